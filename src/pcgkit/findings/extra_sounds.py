"""Gallops, clicks, snaps and splits, found by rule in the typical beat.

A gallop, a click or a snap is a narrow peak of the typical envelope. Its time from S1 or S2, and
its pitch against theirs, name it. Each beat says how clearly it has the sound, which is reported
only if separate sets of the beats agree: throughout the recording, or throughout a part of it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from pcgkit.arrays import Bools, Floats, Ints
from pcgkit.beat.aligned import AlignedBeats
from pcgkit.beat.envelopes import FRAME_S
from pcgkit.beat.reading import BeatReading
from pcgkit.beat.spectra import interquartile_mean
from pcgkit.dsp.runs import find_runs
from pcgkit.findings.extra_sound_settings import (
    CLICK,
    HIGH,
    MID,
    PEAKS,
    SPLITS,
    UPPER,
    PeakRule,
    SplitRule,
)
from pcgkit.findings.peaks import (
    Candidate,
    find_main_sounds,
    find_peak,
    frames_in,
    list_peaks,
)
from pcgkit.findings.splits import find_split, split_shares
from pcgkit.preprocess import SAMPLE_RATE

KINDS = ("s3", "s4", "click", "opening_snap", "split_s1", "split_s2")
FLOOR_DB = -62  # Levels are raised to this, against the envelope's peak, to hide a codec's noise.
OUTLIER_DB = 6  # A beat counts in the mean level up to this far above it.
PLAIN_DB = 3  # With a margin of this either way, a beat plainly has a sound, or plainly lacks it.
TOTAL_MARGIN_DB = 5  # the least mean margin, times the number of beats
SET_MARGIN_DB = -0.75  # the least mean margin of the odd beats, and of the even ones
PART_BEATS = 8  # in a part with a sound, and in the rest of the recording
PART_DB = 5  # how far a stretch of that many must rise over the whole, to be searched on its own
LATE_CLICK_S = 0.072  # before S2
SAME_SOUND_S = 0.028  # Peaks nearer than this are one sound.
EJECTION_S, LATE_SHARE = 0.088, 0.67  # after S1, and of systole: the limits of a mid-systolic click
# For a sound found in each band: the window in samples, and where in hertz its pitch is sought.
PITCH_SEARCH = ((128, 20, 150), (64, 40, 250), (48, 130, 700), (64, 40, 400))
PITCH_STEP_HZ = 5


@dataclass(frozen=True, kw_only=True)
class ExtraSound:
    """A short sound that repeats with the beat. It says what is heard, and is not a diagnosis.

    Attributes:
        kind: `s3`, `s4`, `click`, `opening_snap`, `split_s1` or `split_s2`. Of a split, the other
            attributes describe the second component.
        timing: For a click, `ejection`, `mid` or `late`.
        reference: `s1` or `s2`: the sound that it is timed from.
        delay_s: From that sound's peak to its own; negative for S4. Of a split, from the first
            component to the second, in the beats that are split.
        time_s: Its place among the typical beat's `times_s`.
        level_db: Its peak against that of the louder of S1 and S2.
        pitch_hz: The peak of its spectrum.
        beat_share: The share of the typical beat's beats that have it.
        by_beat: For each of those beats, the sound's time in the recording and its delay.
        heard_s: If it is in only part of the recording, the start and end of each such part.
    """

    kind: str
    timing: str | None
    reference: str
    delay_s: float
    time_s: float
    level_db: float
    pitch_hz: float
    beat_share: float
    by_beat: tuple[tuple[float, float], ...] = field(repr=False)
    heard_s: tuple[tuple[float, float], ...] | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the sound as it appears in JSON."""
        heard_s = self.heard_s and list(map(list, self.heard_s))
        return vars(self) | {"by_beat": list(map(list, self.by_beat)), "heard_s": heard_s}


# The murmur's description and the picture ask for the same sounds again.
_FOUND: WeakKeyDictionary[AlignedBeats, tuple[tuple[int, int, int], list[ExtraSound]]]
_FOUND = WeakKeyDictionary()


def extra_sounds_of(reading: BeatReading) -> list[ExtraSound]:
    """Return the extra sounds of a recording. What is not a heart sound has none."""
    sounds = [] if reading.no_heart else find_extra_sounds(reading.aligned)
    if not (start_s := reading.signal.start_s):
        return sounds
    return [
        replace(
            sound,
            by_beat=tuple((round(start_s + at_s, 3), delay_s) for at_s, delay_s in sound.by_beat),
            heard_s=reading.spans_on_clock(sound.heard_s),
        )
        for sound in sounds
    ]


def find_extra_sounds(beat: AlignedBeats | None) -> list[ExtraSound]:
    """Return the extra sounds of a typical beat, in the order in which they follow S1.

    Examples:
        >>> from pcgkit import simulate
        >>> from pcgkit.beat.aligned import align_beats
        >>> heart = simulate(s3=0.3, sample_rate=2000)
        >>> beat = align_beats([heart.recording.samples], heart.segmentation)
        >>> [sound.kind for sound in find_extra_sounds(beat)]
        ['s3']
    """
    return list(_search(beat)[1]) if beat else []


def main_sounds(beat: AlignedBeats) -> tuple[int, int, int]:
    """Return the frames at which S1, S2 and the next S1 peak."""
    return _search(beat)[0]


def beat_shares(reading: BeatReading) -> list[float]:
    """Return the feature `<kind>_beat_share` for each of `KINDS`."""
    if reading.no_heart or reading.aligned is None:
        return [0] * len(KINDS)
    sounds = find_extra_sounds(reading.aligned)
    shares = {each.kind: each.beat_share for each in sounds if not each.kind.startswith("split")}
    shares |= split_shares(reading.every_beat.beats if reading.every_beat else reading.aligned)
    return [shares.get(kind, 0) for kind in KINDS]


def _search(beat: AlignedBeats) -> tuple[tuple[int, int, int], list[ExtraSound]]:
    if beat in _FOUND:
        return _FOUND[beat]
    beats_db, upper_db = _smooth_levels(beat)
    weights = _weights(beat)
    typical_db = _mean(beats_db, weights[0])
    main = find_main_sounds(typical_db, beat.envelopes.anchors)
    loudest_db = float(typical_db[:UPPER, main[:2]].max())
    sounds: list[ExtraSound] = []
    for rule, found, whole in _candidates(beat, beats_db, upper_db, typical_db, main):
        margins_db = np.minimum(np.maximum(found.margins_db, -PLAIN_DB), rule.vote_db)
        everyone, *sets = (weights @ margins_db).tolist()
        parts = _parts(margins_db)
        if parts or (
            whole and everyone >= TOTAL_MARGIN_DB / beat.count and min(sets) >= SET_MARGIN_DB
        ):
            sound = _measure(beat, rule, found, parts, beats_db, loudest_db, main)
            if not _is_named(sound, sounds, beat.cycle_s):
                sounds.append(sound)
    _FOUND[beat] = main, sorted(sounds, key=lambda sound: sound.time_s)
    return _FOUND[beat]


def _smooth_levels(beat: AlignedBeats) -> tuple[Floats, Floats]:
    """Return each beat's level in dB: by band and frame, and by frame in the upper bands' sum."""
    power = beat.envelopes.power
    levels = np.empty((len(power), 4, power.shape[2]), np.float32)
    levels[:, :UPPER] = power
    np.add(power[:, MID], power[:, HIGH], out=levels[:, UPPER])
    # One beat ripples, so smooth by 1, 3, 4, 3, 1. Nothing is sought where one row meets the next.
    flat = levels.reshape(-1)
    sums = flat[:-2] + flat[1:-1] + flat[2:]
    sums = sums[:-1] + sums[1:]
    np.add(sums[:-1], sums[1:], out=flat[2:-2])
    levels /= 12 * beat.envelope.max()
    np.log(np.maximum(levels, 10 ** (FLOOR_DB / 10), out=levels), out=levels)
    levels *= 10 / math.log(10)
    upper = levels[:, UPPER].copy()
    levels[:, UPPER] = (levels[:, MID] + levels[:, HIGH]) / 2
    return levels, upper


def _weights(beat: AlignedBeats) -> Floats:
    """Return each beat's weight among all beats, the odd and the even, with shape (3, beats).

    The first and last count least, so that little depends on where a recording was cut.
    """
    weights = np.zeros((3, beat.count), np.float32)
    weights[0] = np.sin(np.pi * (np.arange(beat.count) + 0.5) / beat.count)
    weights[1, ::2], weights[2, 1::2] = weights[0, ::2], weights[0, 1::2]
    return np.asarray(weights / (weights.sum(axis=1, keepdims=True) + 1e-9))


def _mean(beats_db: Floats, weights: Floats) -> Floats:
    """Return a weighted mean over the beats, in which a knock counts for little."""
    rows = beats_db.reshape(len(beats_db), -1)
    return np.reshape(weights @ np.minimum(rows, weights @ rows + OUTLIER_DB), beats_db.shape[1:])


def _candidates(
    beat: AlignedBeats,
    beats_db: Floats,
    upper_db: Floats,
    typical_db: Floats,
    main: tuple[int, int, int],
) -> Iterator[tuple[PeakRule | SplitRule, Candidate, bool]]:
    """Yield each possible sound with its rule, and whether the whole recording's mean shows it."""
    if beat.count < 2:  # Nothing can be seen to repeat.
        return
    means = [(typical_db, beat.count), *_unlike_stretches(beats_db, typical_db)]
    for mean_db, count in means:
        typical = list_peaks(mean_db, main, count)
        for rule in PEAKS:
            if (beat.s2_s or rule.reference == "s1") and (
                found := find_peak(typical, beats_db, rule)
            ):
                yield rule, found, count == beat.count
    for split, peak in zip(SPLITS, main[: 2 if beat.s2_s else 1], strict=False):
        found = find_split(upper_db, peak, split)
        has = found.margins_db >= 0
        # A sound well before S2 is no part of it, but a click whose time wanders.
        early = has & (found.frames - found.delays <= main[1] - frames_in(LATE_CLICK_S))
        if split.reference == "s2" and 2 * np.count_nonzero(early) > np.count_nonzero(has):
            frames = found.frames - found.delays
            yield CLICK, Candidate(MID, found.margins_db, frames, frames - main[0]), True
        else:
            yield split, found, True


def _unlike_stretches(beats_db: Floats, typical_db: Floats) -> list[tuple[Floats, int]]:
    """Return the mean of each stretch of beats that has a sound which the whole lacks."""
    count = len(beats_db) // PART_BEATS
    if count < 3:
        return []
    stretches = beats_db[: count * PART_BEATS].reshape(count, PART_BEATS, *typical_db.shape)
    means_db = stretches.mean(axis=1)
    gains_db = means_db - typical_db
    rises_db = (gains_db.max(axis=2) - gains_db.mean(axis=2)).max(axis=1)
    return [(mean_db, PART_BEATS) for mean_db in means_db[rises_db >= PART_DB]]


def _parts(margins_db: Floats) -> list[tuple[int, int]]:
    """Return each run of beats that plainly has a sound, if the rest plainly does not."""
    clear = margins_db >= PLAIN_DB
    if not PART_BEATS <= np.count_nonzero(clear) <= len(clear) - PART_BEATS:
        return []
    runs = find_runs(np.convolve(clear, np.ones(5), "same") >= 3, PART_BEATS + 2)
    rest = margins_db[~_within(runs, len(clear))]
    return runs if len(rest) >= PART_BEATS and rest.mean() <= -PLAIN_DB * 2 / 3 else []


def _within(runs: list[tuple[int, int]], count: int) -> Bools:
    inside = np.zeros(count, bool)
    for first, end in runs:
        inside[first:end] = True
    return inside


def _is_named(sound: ExtraSound, others: list[ExtraSound], cycle_s: float) -> bool:
    """Tell whether a sound is among some others already, or either component of a split is."""
    first_s = sound.time_s - sound.delay_s
    times_s = (sound.time_s, first_s, first_s + cycle_s)  # S4 is timed before the next S1
    return any(abs(t - other.time_s) < SAME_SOUND_S for t in times_s for other in others)


def _measure(
    beat: AlignedBeats,
    rule: PeakRule | SplitRule,
    found: Candidate,
    parts: list[tuple[int, int]],
    beats_db: Floats,
    loudest_db: float,
    main: tuple[int, int, int],
) -> ExtraSound:
    beats = np.flatnonzero((found.margins_db >= 0) & (_within(parts, beat.count) | (not parts)))
    frames, delays_s = found.frames[beats], found.delays[beats] * FRAME_S
    heights_db = beats_db[beats, :UPPER, frames].max(axis=1)
    each = np.column_stack([delays_s, beat.times_s[frames], heights_db])
    delay_s, time_s, height_db = interquartile_mean(each).tolist()
    timing = None
    if rule.kind == "click":
        late = delay_s > LATE_SHARE * (main[1] - main[0]) * FRAME_S
        timing = "ejection" if delay_s <= EJECTION_S else "late" if late else "mid"
    samples_at = beat.envelopes.samples_at[beats, frames]
    cut_out_s = (beat.anchors_s - beat.excerpt_anchors_s)[beats, 0]
    by_beat = np.column_stack([samples_at / SAMPLE_RATE + cut_out_s, delays_s])
    anchors_s = beat.anchors_s.round(2).tolist()
    return ExtraSound(
        kind=rule.kind,
        timing=timing,
        reference=rule.reference,
        delay_s=round(delay_s, 3),
        time_s=round(time_s, 3),
        level_db=round(height_db - loudest_db, 1),
        pitch_hz=_pitch_hz(beat.excerpt, samples_at, found.band),
        beat_share=round(len(beats) / beat.count, 2),
        by_beat=tuple(map(tuple, by_beat.round(3).tolist())),
        heard_s=tuple((anchors_s[first][0], anchors_s[end - 1][2]) for first, end in parts) or None,
    )


def _pitch_hz(samples: Floats, centres: Ints, band: int) -> float:
    """Return the peak of the typical spectrum around some samples."""
    hertz, basis = _fourier_basis(band)
    cuts = samples.take(centres[:, None] + np.arange(len(basis)) - len(basis) // 2, mode="clip")
    return float(hertz[interquartile_mean(np.abs(cuts @ basis)).argmax()])


@cache
def _fourier_basis(band: int) -> tuple[Ints, NDArray[np.complex64]]:
    length, low_hz, high_hz = PITCH_SEARCH[band]
    hertz, time = np.arange(low_hz, high_hz + 1, PITCH_STEP_HZ), np.arange(length) + 0.5
    window = np.sin(np.pi * time / length)[:, None] ** 2
    waves = np.exp(2j * np.pi * np.outer(time, hertz) / SAMPLE_RATE)
    return hertz, (window * waves).astype(np.complex64)
