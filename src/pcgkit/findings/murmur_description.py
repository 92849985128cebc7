"""Describing a murmur from one measurement: its course through the typical beat.

The course is the level in the bands where the murmur stands out. Its span is where that level stays
high, between the heart sounds and apart from any click or snap. Every word follows from the span.
"""

import math
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Floats, Ints, median
from pcgkit.beat.aligned import AlignedBeats
from pcgkit.beat.spectra import BAND_CENTRES_HZ, POINTS
from pcgkit.beat.typical import background_db, band_levels_db
from pcgkit.dsp.runs import find_runs
from pcgkit.findings.extra_sounds import find_extra_sounds, main_sounds

PHASES = ("systolic", "diastolic")
TIMINGS = ("early", "mid", "late", "holo")
SHAPES = ("plateau", "diamond", "crescendo", "decrescendo")
MURMUR_BANDS = slice(3, 8)  # 100 to 240 Hz, where nearly every murmur has power

# Lengths are in frames of 4 ms.
SOUND_REACH = (7, 25)  # From its peak, S1 or S2 lasts at least and at most this long,
SOUND_SLOPE_DB = 0.4  # and goes on while it falls by this much a frame.
EXTRA_REACH = 8  # of an extra sound, on each side of its peak
SHORTEST = 12  # A murmur lasts at least this long.
LONG = 18  # Sound that lasts this long is no click, gallop or edge of a heart sound.

# A murmur starts and ends this far below its top, or if it is faint, at this share of its height.
EDGE_DB, EDGE_SHARE = 10, 0.3
RIPPLE_DB = 1  # A dip that goes no further below that edge does not end it.
HEARD_DB = 2  # the least rise over the background that has a span
CLEAR_DB = 5  # the least that has a shape and a pitch
DIAMOND_DB, SLOPE_DB = 2, 3.5  # the least fall from its top: to both ends, or to one
FILLED_SHARE = 0.65  # of a span: with more silence in it, its stretches are not one murmur
VALLEY_DB = 3.5  # A murmur that falls this far into both heart sounds is apart from them.
SILENT_SHARE, LATE_SHARE = 0.1, 0.3  # of the gap between the sounds, left silent on one side
# A sound of a phase's own rises this far: for a length that depends on its lead in dB over the
# other phase, or for a share of the gap.
OWN_DB, OWN_LENGTH, OWN_SHARE = 3, ((-4, 0, 4), (38, 25, SHORTEST)), 0.7
SYSTOLE_SHARE = 0.65  # of that length: systole is the shorter phase, and so are its murmurs
# Pitch is a murmur's gain on the same heart's S1 and S2, in dB an octave.
MEDIUM_SLOPE_DB, HIGH_SLOPE_DB = 2, 6
LEAST_LEAD = 0.15  # in octaves, of its centre over theirs


class MurmurMeasures(NamedTuple):
    """The attributes of the same names in `PhaseMurmur`. None is what the evidence cannot tell."""

    timing: str | None = None
    shape: str | None = None
    pitch_hz: float | None = None
    pitch: str | None = None
    level_s1_db: float | None = None
    level_s2_db: float | None = None
    onset_s: float | None = None
    offset_s: float | None = None


class _Trace(NamedTuple):
    """The lasting sound in one phase.

    Attributes:
        gap: The first and the last frame between the two heart sounds.
        heard: The frames that hold the murmur.
        course_db: Its level over the background in each of those.
        apart: Whether a valley parts it from each heart sound.
    """

    gap: tuple[int, int]
    heard: Ints
    course_db: Floats
    apart: bool


def describe_murmur(beats: AlignedBeats, phase: str) -> MurmurMeasures:
    """Measure the murmur in the `systolic` or `diastolic` phase of a typical beat."""
    levels = band_levels_db(beats)
    trace = _trace(beats, levels, phase)
    if trace is None:
        return MurmurMeasures()
    clear = trace.course_db.max() >= CLEAR_DB
    shape = _shape(trace.course_db) if clear else None
    power, floor = 10 ** (levels / 10), 10 ** (background_db(levels)[:, 0] / 10)
    # The upper quartile over the span is the murmur's: the edge of a sound is too brief to count.
    murmur = np.sort(power[:, trace.heard])[:, len(trace.heard) * 3 // 4]
    excess = np.maximum(murmur - 1.5 * floor, 1e-6 * floor)
    sounds = power[:, main_sounds(beats)[: 2 if beats.s2_s else 1]]
    levels_db = (10 * np.log10(excess.sum() / sounds.sum(axis=0))).round(1).tolist()
    pitch_hz = 2 ** _centre(np.log2(BAND_CENTRES_HZ), excess)
    onset_s, offset_s = beats.times_s[trace.heard[[0, -1]]].round(3).tolist()
    return MurmurMeasures(
        timing=_timing(trace, shape),
        shape=shape,
        pitch_hz=round(pitch_hz) if clear else None,
        pitch=_pitch(murmur, np.exp(np.log(sounds).mean(axis=1)), floor) if clear else None,
        level_s1_db=levels_db[0],
        level_s2_db=levels_db[1] if beats.s2_s else None,
        onset_s=onset_s,
        offset_s=offset_s,
    )


def has_own_sound(beats: AlignedBeats, phase: str) -> bool:
    """Tell whether a phase holds a lasting sound: more than noise, a click or the other's tail.

    The weaker it is beside what the other phase holds, the longer it must last.
    """
    levels = band_levels_db(beats)
    own, other = (_trace(beats, levels, each) for each in (phase, PHASES[phase == PHASES[0]]))
    if own is None:
        return False
    lead_db = own.course_db.max() - (other.course_db.max() if other else 0)
    length = np.interp(lead_db, *OWN_LENGTH) * (SYSTOLE_SHARE if phase == "systolic" else 1)
    needed = min(length, OWN_SHARE * (own.gap[1] - own.gap[0]))
    return bool(np.count_nonzero(own.course_db >= OWN_DB) >= needed)


def _trace(beats: AlignedBeats, levels_db: Floats, phase: str) -> _Trace | None:
    """Follow what lasts in a phase, or return None if nothing rises over the background."""
    start, end = main_sounds(beats)[PHASES.index(phase) :][:2]
    if end - start < 2 * SOUND_REACH[0] + SHORTEST:
        return None
    # A band counts by how far the murmur rises in it, and by how little S1 and S2 outdo it there.
    over = np.maximum(levels_db - background_db(levels_db), 0)
    core = np.sort(over[:, start + (end - start) // 5 : end - (end - start) // 5])
    rise = core[:, core.shape[1] * 3 // 4]
    outdone_db = np.maximum(over[:, [start, end]].max(axis=1) - rise, 0)
    weights = np.minimum(rise, 15) ** 2 * 10 ** (-outdone_db / 20) + 1e-12
    course = np.convolve(weights @ over / weights.sum(), np.ones(5) / 5, "same")
    course -= np.sort(course)[len(course) // 10]

    first, last = start + _sound_length(course[start:]), end - _sound_length(course[end::-1])
    frames = np.arange(len(course))
    free = (frames >= first) & (frames <= last)
    for sound in find_extra_sounds(beats):
        at = int(np.searchsorted(beats.times_s, sound.time_s))
        free &= np.abs(frames - at) > EXTRA_REACH
        if sound.kind.startswith("split") and start < at < (start + end) / 2:
            first = min(max(first, at + EXTRA_REACH), last)
    free[:first] = False
    top = (course * free)[frames[:-SHORTEST] + np.arange(SHORTEST)[:, None]].min(axis=0).max()
    if top < HEARD_DB:
        return None
    edge = max(top - EDGE_DB, top * EDGE_SHARE, HEARD_DB)
    sounding = free & (course >= edge)
    runs = find_runs(course >= edge - RIPPLE_DB, SHORTEST)
    stretches = [begin + np.flatnonzero(sounding[begin:stop]) for begin, stop in runs]
    # The strongest stretch is the murmur, with any other that is too long to be anything else.
    strongest = max(stretches, key=lambda each: course[each].sum())
    heard = np.concatenate([each for each in stretches if each is strongest or len(each) >= LONG])
    if len(heard) < FILLED_SHARE * (heard[-1] - heard[0]):
        heard = strongest
    rims = np.minimum(course[[start, end]], median(course[heard]))
    apart = (rims - course[[first, last]]).min() >= VALLEY_DB
    # No valve opens within some 50 ms of the sound before, so silence there is no late start.
    gap = min(max(first, start + SHORTEST), last - 1), last
    return _Trace(gap, heard, course[heard], bool(apart))


def _sound_length(course_db: Floats) -> int:
    """Return how many frames a heart sound lasts, given the course from its peak outward."""
    least, most = SOUND_REACH
    falls = -np.diff(course_db[: most + 1])
    steepest = int(falls[: 2 * least].argmax())
    if falls[steepest] < SOUND_SLOPE_DB or course_db[0] < course_db[steepest] - 1:
        return least
    return max(least, steepest + int(np.append(falls[steepest:] >= SOUND_SLOPE_DB, 0).argmin()))


def _timing(trace: _Trace, shape: str | None) -> str:
    """Name a span by the silence that it leaves on each side. A diamond fades into both."""
    first, last = trace.gap
    before, after = np.maximum([trace.heard[0] - first, last - trace.heard[-1]], 0) / (last - first)
    if before >= LATE_SHARE and before > 3 * after:
        return "late"
    prompt = trace.heard[0] - first < EXTRA_REACH and after > 2 * before  # not after a snap
    if prompt and after >= (LATE_SHARE if shape == "diamond" else SILENT_SHARE):
        return "early"
    fades = trace.apart or shape == "diamond"
    return "mid" if fades or max(before, after) >= SILENT_SHARE else "holo"


def _shape(course_db: Floats) -> str | None:
    """Compare the ends of a span with its middle. One that is short, or that dips, has no shape."""
    if len(course_db) < 1.5 * SHORTEST:
        return None
    # The window blurs even a sudden start or end over a few frames.
    inner = course_db[2:-2]
    sevenths = np.arange(len(inner)) * 7 // len(inner)
    levels = (np.bincount(sevenths, inner) / np.bincount(sevenths)).tolist()
    first, *middle, last = levels
    top = max(levels)
    if min(middle) < min(first, last) - DIAMOND_DB:
        return None
    is_level = abs(last - first) < SLOPE_DB
    # Off the middle, a top must stand higher over the nearer end than the two ends differ.
    centred = is_level or levels.index(top) == len(levels) // 2
    if top - max(first, last) >= (DIAMOND_DB if centred else 1.2 * abs(last - first)):
        return "diamond"
    if is_level:
        return "plateau"
    # A slope runs through the middle too, and is more than a soft start or end.
    trend_db = (sum(middle[-2:]) - sum(middle[:2])) / 2 * np.sign(last - first)
    if trend_db < SLOPE_DB / 2:
        return None
    return "crescendo" if last > first else "decrescendo"


def _pitch(murmur: Floats, sounds: Floats, floor: Floats) -> str | None:
    """Name a murmur's pitch, given each band's power: in it, in S1 and S2, and in the background.

    A device colours the murmur and the sounds alike, so their ratio is the heart's own.
    """
    shown = np.maximum(murmur, sounds) >= floor * 10 ** (CLEAR_DB / 10)
    if np.count_nonzero(shown) < 4 or (sounds < 2 * murmur).all():  # or it covers S1 and S2
        return None
    murmur, sounds = (np.maximum(each - floor, floor / 2)[shown] for each in (murmur, sounds))
    octaves = np.log2(BAND_CENTRES_HZ[shown])
    lead = _centre(octaves, murmur) - _centre(octaves, sounds)
    octaves -= octaves.mean()
    slope = 10 * np.log10(murmur / sounds) @ octaves / (octaves @ octaves)
    if lead <= 0 or slope < MEDIUM_SLOPE_DB:
        return "low"
    if lead < LEAST_LEAD:  # It may only be broader than they are.
        return None
    return "medium" if slope < HIGH_SLOPE_DB else "high"


def _centre(octaves: Floats, power: Floats) -> float:
    """Return the mean of some bands' frequencies, weighted by amplitude."""
    return float(np.sqrt(power) @ octaves / np.sqrt(power).sum())


def contrast_db(spectrogram: Floats) -> float:
    """Return how far the typical beat rises above its background, in the bands of a murmur.

    A murmur is seldom louder than the heart sounds, so noise that hides them would hide it.
    """
    levels = spectrogram[0][:, MURMUR_BANDS]
    return float(np.mean(levels.max(axis=0) - _floor(levels))) * 10 / math.log(10)


def _floor(levels: Floats) -> Floats:
    """Return each band's background: the level that a tenth of the cycle lies under."""
    return np.asarray(np.sort(levels, axis=0)[POINTS // 10])
