"""Systolic time intervals: each beat's heart sounds against a simultaneous ECG.

EMAT, the electromechanical activation time, runs from the onset of the QRS complex to the centre of
S1; LVST, the left ventricular systolic time, from there to the centre of S2; and QS2 is their sum.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pcgkit.arrays import Floats, median
from pcgkit.beat.exact_times import SoundTimes
from pcgkit.dsp.blocks import joined, overlapping
from pcgkit.errors import Notice
from pcgkit.measures.ecg_lag import fits_better_shifted
from pcgkit.preprocess.lead import LEAD_RATE, Lead
from pcgkit.recording import Recording

PIECE_S, CONTEXT_S = 120, 5
BASELINE_HZ = 0.5  # the low edge of a bedside monitor
R_TO_S1_S = (-0.03, 0.22)  # the peak of S1 follows R, later in bundle branch block
# The median deviation of that delay. Breathing moves it by a few milliseconds; an ECG on another
# clock, or of another recording, by far more.
LARGEST_SCATTER_S = 0.02
LEAST_PAIRED_SHARE = 0.5
FEWEST_BEATS = 3
WIDEST_SOUND_S = 0.044  # of `SoundTimes.spreads_s`: a sound that spreads further has no one place
# A point's uncertainty has a fixed part, and a share of its spread. They were chosen to cover 95 %
# of the differences between neighbouring recordings, on SensSmartTech's subjects for
# training and validation.
SOUND_UNCERTAINTY_S = 0.006
ONSET_SHARE, S1_SHARE, S2_SHARE = 1.5, 0.2, 0.5
MEDIAN_ERROR = 3.6  # 1.96 standard errors of a median, in median deviations over √n
INTERVALS = ("emat", "qs2", "lvst")

UNUSABLE_ECG = Notice("unusable_ecg", "The ECG has no run of clear beats: check its electrodes.")
NO_SOUND_TO_TIME = Notice(
    "no_sound_to_time", "Too few heart sounds were found to set against the ECG."
)
NO_QRS_ONSET = Notice(
    "no_qrs_onset", "The QRS onset cannot be told from the P wave or from noise: try another lead."
)
UNCLEAR_S1 = Notice(
    "unclear_s1", "S1 is too faint or drawn out to time against the ECG: try nearer the apex."
)
UNCLEAR_S2 = Notice(
    "unclear_s2", "S2 is too faint or drawn out to give QS2 and LVST: try nearer the base."
)
OUT_OF_STEP = Notice(
    "ecg_out_of_step", "The ECG's beats do not keep step with S1: check that both share a clock."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Ecg:
    """The ECG beside a heart sound, and the medians of its intervals over the beats.

    Attributes:
        file: The ECG's own file, or None if it is a channel of the recording or an array.
        channel: The lead's name, or its index if it has none.
        reason: Why there is no interval. The medians and their uncertainties are then None.
        emat_s: From the onset of the QRS complex to the centre of S1.
        qs2_s: From that onset to the centre of S2, or None if S2 is unclear.
        lvst_s: From the centre of S1 to that of S2, likewise.
        emat_uncertainty_s: Half the width of a 95 % interval around `emat_s`. It covers where the
            points lie within the complex and the sound, and the scatter of the beats.
        qs2_uncertainty_s: The same for `qs2_s`.
        lvst_uncertainty_s: The same for `lvst_s`.
        emat_share: EMAT over the time from beat to beat.
        q_onsets_s: The onset of each clear QRS complex, or NaN, with shape (complexes,).
        r_peaks_s: Its largest deflection, likewise. Both are on the recording's clock.
        to_sounds_s: From each onset to its S1 and its S2, with shape (2, complexes), and NaN for
            a sound that was not used.
    """

    file: str | None
    channel: str | int
    reason: Notice | None
    emat_s: float | None = None
    qs2_s: float | None = None
    lvst_s: float | None = None
    emat_uncertainty_s: float | None = None
    qs2_uncertainty_s: float | None = None
    lvst_uncertainty_s: float | None = None
    emat_share: float | None = None
    q_onsets_s: Floats = field(repr=False)
    r_peaks_s: Floats = field(repr=False)
    to_sounds_s: Floats = field(repr=False)
    _lead: Lead = field(repr=False)

    @property
    def warnings(self) -> list[Notice]:
        """Why all of the intervals are missing, or those that end at S2."""
        return [self.reason or UNCLEAR_S2] if self.qs2_s is None else []

    @property
    def points_s(self) -> Floats:
        """The QRS onset, S1 and S2 of each beat that gave an EMAT, with shape (3, beats)."""
        points_s = np.vstack([self.q_onsets_s, self.q_onsets_s + self.to_sounds_s])
        return points_s[:, ~np.isnan(points_s[1])]

    def intervals(self) -> dict[str, tuple[float, float]]:
        """Return the median and the uncertainty of each interval that is known, by its name."""
        return {
            name.upper(): (value_s, getattr(self, f"{name}_uncertainty_s"))
            for name in INTERVALS
            if (value_s := getattr(self, f"{name}_s")) is not None
        }

    def signal(self) -> Recording:
        """Return the lead at 500 Hz, in its own units, with its baseline removed."""
        from pcgkit.dsp.filters import high_pass

        samples = high_pass(joined(self._lead.blocks()), LEAD_RATE, BASELINE_HZ)
        return Recording(
            samples=samples, sample_rate=LEAD_RATE, file=self.file, start_s=self._lead.start_s
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the object that appears in JSON. The marks are in the beat table."""
        names = [f"{name}{unit}" for unit in ("_s", "_uncertainty_s") for name in INTERVALS]
        values = {name: getattr(self, name) for name in (*names, "emat_share")}
        reason = self.reason and self.reason.to_dict()
        return {"file": self.file, "channel": self.channel, "reason": reason, **values}


def measure_ecg(lead: Lead, s1: SoundTimes, s2: SoundTimes, heart_rate_bpm: float | None) -> Ecg:
    """Find the beats of a lead, and set them against the exact times of S1 and S2 in each beat."""
    q_onsets_s, r_peaks_s, onset_spreads_s = _find_marks(lead)
    columns = pair_beats(q_onsets_s, r_peaks_s, s1.times_s, s2.times_s)
    emat_s = _where_clear(columns["emat_s"], s1)
    qs2_s = _where_clear(np.where(np.isnan(emat_s), np.nan, columns["qs2_s"]), s2)
    reason = _reason(r_peaks_s, s1.times_s, columns) or (
        None if _known(emat_s).size else UNCLEAR_S1
    )
    to_sounds_s, values = np.full((2, len(r_peaks_s)), np.nan), {}
    if not reason:
        used = ~np.isnan(emat_s)
        complexes = np.searchsorted(r_peaks_s, columns["r_peak_s"][used])
        to_sounds_s[:, complexes] = emat_s[used], qs2_s[used]
        at_onset_s = ONSET_SHARE * median(onset_spreads_s[complexes])
        at_s1_s = _sound_uncertainty_s(S1_SHARE * s1.spreads_s[used])
        values = _summarise("emat", emat_s, at_onset_s, at_s1_s)
        if heart_rate_bpm:
            values["emat_share"] = round(values["emat_s"] * heart_rate_bpm / 60, 4)
        if _known(qs2_s).size:
            at_s2_s = _sound_uncertainty_s(S2_SHARE * s2.spreads_s[~np.isnan(qs2_s)])
            values |= _summarise("qs2", qs2_s, at_onset_s, at_s2_s)
            values |= _summarise("lvst", qs2_s - emat_s, at_s1_s, at_s2_s)
    return Ecg(
        file=lead.file,
        channel=lead.name,
        reason=reason,
        q_onsets_s=q_onsets_s,
        r_peaks_s=r_peaks_s,
        to_sounds_s=to_sounds_s,
        _lead=lead,
        **values,
    )


def ecg_columns(ecg: Ecg | None, s1_s: Floats, s2_s: Floats) -> dict[str, Floats]:
    """Return the beat table's columns from the ECG. With none, or a poor one, they are NaN."""
    if ecg is None or ecg.reason:
        return pair_beats(np.empty(0), np.empty(0), s1_s, s2_s)
    columns = pair_beats(ecg.q_onsets_s, ecg.r_peaks_s, s1_s, s2_s)
    complexes = np.searchsorted(ecg.r_peaks_s, columns["r_peak_s"])
    for name, used_s in zip(("emat_s", "qs2_s"), ecg.to_sounds_s, strict=True):
        columns[name][np.isnan(used_s.take(complexes, mode="clip"))] = np.nan
    return columns


def _find_marks(lead: Lead) -> Floats:
    """Return the rows of `Complexes` for the whole lead."""
    from pcgkit.dsp.ecg import find_qrs  # It imports SciPy, which analysis with no ECG must not.
    from pcgkit.preprocess.hum import find_hum, remove_hum

    marks: list[Floats] = [np.empty((3, 0))]
    length, context = PIECE_S * LEAD_RATE, CONTEXT_S * LEAD_RATE
    for samples, start, keep in overlapping(lead.blocks(), length=length, context=context):
        scaled = (samples / (np.abs(samples).max() or 1)).astype(np.float32)
        if hum_hz := find_hum(scaled, LEAD_RATE):
            scaled = remove_hum(scaled, LEAD_RATE, hum_hz)
        found_s = np.array(find_qrs(scaled, LEAD_RATE))
        inside = (found_s[1] >= keep.start / LEAD_RATE) & (found_s[1] < keep.stop / LEAD_RATE)
        found_s[:2] += start / LEAD_RATE
        marks.append(found_s[:, inside])
    return np.hstack(marks).round(5)


def pair_beats(
    q_onsets_s: Floats, r_peaks_s: Floats, s1_s: Floats, s2_s: Floats
) -> dict[str, Floats]:
    """Return the table's ECG columns: each beat gets the complex that its S1 follows, or NaN."""
    earliest_s, latest_s = R_TO_S1_S
    last = np.searchsorted(r_peaks_s, s1_s - earliest_s) - 1
    q_s, r_s = (np.append(marks_s, np.nan)[last] for marks_s in (q_onsets_s, r_peaks_s))
    q_s, r_s = np.where(s1_s - r_s <= latest_s, [q_s, r_s], np.nan)
    return {
        "q_onset_s": q_s,
        "r_peak_s": r_s,
        "emat_s": (s1_s - q_s).round(5),
        "qs2_s": (s2_s - q_s).round(5),
    }


def _reason(r_peaks_s: Floats, s1_s: Floats, columns: dict[str, Floats]) -> Notice | None:
    sound_count = int(np.count_nonzero(~np.isnan(s1_s)))
    if len(r_peaks_s) < FEWEST_BEATS:
        return UNUSABLE_ECG
    if sound_count < FEWEST_BEATS:
        return NO_SOUND_TO_TIME
    delays_s = (s1_s - columns["r_peak_s"])[~np.isnan(columns["r_peak_s"])]
    enough = max(FEWEST_BEATS, LEAST_PAIRED_SHARE * min(sound_count, len(r_peaks_s)))
    if len(delays_s) < enough or median(np.abs(delays_s - median(delays_s))) > LARGEST_SCATTER_S:
        return OUT_OF_STEP
    if fits_better_shifted(r_peaks_s, s1_s):
        return OUT_OF_STEP
    return NO_QRS_ONSET if len(_known(columns["q_onset_s"])) < FEWEST_BEATS else None


def _where_clear(intervals_s: Floats, sound: SoundTimes) -> Floats:
    """Keep the intervals that end at a sound with one place; none, if too few of them do."""
    kept_s = np.where(sound.spreads_s <= WIDEST_SOUND_S, intervals_s, np.nan)
    return kept_s if len(_known(kept_s)) >= FEWEST_BEATS else np.full_like(kept_s, np.nan)


def _sound_uncertainty_s(shares_of_spread_s: Floats) -> float:
    return math.hypot(SOUND_UNCERTAINTY_S, median(shares_of_spread_s))


def _summarise(name: str, intervals_s: Floats, *at_ends_s: float) -> dict[str, float]:
    """Return an interval's median and its uncertainty, given that of the point at each end."""
    known_s = _known(intervals_s)
    median_s = median(known_s)
    scatter_s = MEDIAN_ERROR * median(np.abs(known_s - median_s)) / len(known_s) ** 0.5
    return {
        f"{name}_s": round(median_s, 4),
        f"{name}_uncertainty_s": round(math.hypot(scatter_s, *at_ends_s), 4),
    }


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]
