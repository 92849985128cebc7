"""Systolic time intervals: each beat's heart sounds against a simultaneous ECG.

EMAT, the electromechanical activation time, runs from the onset of the QRS complex to the peak of
S1; LVST, the left ventricular systolic time, from there to the peak of S2; and QS2 is their sum.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pcgkit.arrays import Floats, median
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

UNUSABLE_ECG = Notice("unusable_ecg", "The ECG has no run of clear beats: check its electrodes.")
NO_SOUND_TO_TIME = Notice(
    "no_sound_to_time", "Too few heart sounds were found to set against the ECG."
)
NO_QRS_ONSET = Notice("no_qrs_onset", "The onset of the ECG's QRS is unclear: try another lead.")
OUT_OF_STEP = Notice(
    "ecg_out_of_step", "The ECG's beats do not keep step with S1: check that both share a clock."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Ecg:
    """The ECG beside a heart sound, and the medians of its intervals over the beats.

    Attributes:
        file: The ECG's own file, or None if it is a channel of the recording or an array.
        channel: The lead's name, or its index if it has none.
        reason: Why there is no interval. The four medians are then None.
        emat_s: From the onset of the QRS complex to the peak of S1.
        qs2_s: From that onset to the peak of S2.
        lvst_s: From the peak of S1 to that of S2.
        emat_share: EMAT over the time from beat to beat.
        q_onsets_s: The onset of each clear QRS complex, or NaN, with shape (complexes,).
        r_peaks_s: Its largest deflection, likewise. Both are on the recording's clock.
    """

    file: str | None
    channel: str | int
    reason: Notice | None
    emat_s: float | None = None
    qs2_s: float | None = None
    lvst_s: float | None = None
    emat_share: float | None = None
    q_onsets_s: Floats = field(repr=False)
    r_peaks_s: Floats = field(repr=False)
    _lead: Lead = field(repr=False)

    def signal(self) -> Recording:
        """Return the lead at 500 Hz, in its own units, with its baseline removed."""
        from pcgkit.dsp.filters import high_pass

        samples = high_pass(joined(self._lead.blocks()), LEAD_RATE, BASELINE_HZ)
        return Recording(
            samples=samples, sample_rate=LEAD_RATE, file=self.file, start_s=self._lead.start_s
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the object that appears in JSON. The marks are in the beat table."""
        values = {name: getattr(self, name) for name in ("emat_s", "qs2_s", "lvst_s", "emat_share")}
        reason = self.reason and self.reason.to_dict()
        return {"file": self.file, "channel": self.channel, "reason": reason, **values}


def measure_ecg(lead: Lead, s1_s: Floats, s2_s: Floats, heart_rate_bpm: float | None) -> Ecg:
    """Find the beats of a lead, and set them against the exact times of S1 and S2 in each beat."""
    q_onsets_s, r_peaks_s = _find_marks(lead)
    columns = pair_beats(q_onsets_s, r_peaks_s, s1_s, s2_s)
    reason = _reason(r_peaks_s, s1_s, columns)
    medians: dict[str, float | None] = {}
    if not reason:
        intervals = {"emat_s": columns["emat_s"], "qs2_s": columns["qs2_s"], "lvst_s": s2_s - s1_s}
        medians = {name: _rounded_median(values) for name, values in intervals.items()}
        medians["emat_share"] = heart_rate_bpm and _rounded_median(
            columns["emat_s"] * heart_rate_bpm / 60
        )
    return Ecg(
        file=lead.file,
        channel=lead.name,
        reason=reason,
        q_onsets_s=q_onsets_s,
        r_peaks_s=r_peaks_s,
        _lead=lead,
        **medians,
    )


def ecg_columns(ecg: Ecg | None, s1_s: Floats, s2_s: Floats) -> dict[str, Floats]:
    """Return the beat table's columns from the ECG. With none, or a poor one, they are NaN."""
    if ecg is None or ecg.reason:
        return pair_beats(np.empty(0), np.empty(0), s1_s, s2_s)
    return pair_beats(ecg.q_onsets_s, ecg.r_peaks_s, s1_s, s2_s)


def _find_marks(lead: Lead) -> tuple[Floats, Floats]:
    from pcgkit.dsp.ecg import find_qrs  # It imports SciPy, which analysis with no ECG must not.
    from pcgkit.preprocess.hum import find_hum, remove_hum

    marks = [np.empty((2, 0))]
    length, context = PIECE_S * LEAD_RATE, CONTEXT_S * LEAD_RATE
    for samples, start, keep in overlapping(lead.blocks(), length=length, context=context):
        scaled = (samples / (np.abs(samples).max() or 1)).astype(np.float32)
        if hum_hz := find_hum(scaled, LEAD_RATE):
            scaled = remove_hum(scaled, LEAD_RATE, hum_hz)
        found_s = np.array(find_qrs(scaled, LEAD_RATE))
        inside = (found_s[1] >= keep.start / LEAD_RATE) & (found_s[1] < keep.stop / LEAD_RATE)
        marks.append(found_s[:, inside] + start / LEAD_RATE)
    q_onsets_s, r_peaks_s = np.hstack(marks).round(5)
    return q_onsets_s, r_peaks_s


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
    return NO_QRS_ONSET if np.isnan(columns["q_onset_s"]).all() else None


def _rounded_median(values: Floats) -> float | None:
    known = values[~np.isnan(values)]
    return round(median(known), 4) if len(known) else None
