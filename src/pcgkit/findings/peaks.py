"""Finding S1, S2 and the narrow peaks between them in the envelopes of the beats."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Bools, Floats, Ints
from pcgkit.beat.envelopes import FRAME_S
from pcgkit.findings.extra_sound_settings import HIGH, LOW, MID, PeakRule, Range

# The least sound in each band, against the envelope's peak. The last band is for dull snaps.
AUDIBLE_DB = np.array([[-36], [-36], [-36], [-48]])
# Where the peaks of S1 and S2 are sought, from the middles of their states.
S1_REACH_S, S2_REACH_S = (-0.068, 0.088), (-0.068, 0.068)
MAIN_WITHIN_DB = 5  # The peak of S1 or S2 is the first that comes this near to the highest.
# Two such peaks further apart than this are S4 and S1, unless the second has more in the high band
# than a click's tilt, or falls as slowly as a murmur.
S1_SPAN_S, CLICK_TILT_DB, S1_FALL_DB = 0.064, -3, 10
S4_SHARE = 0.6  # of diastole: a gallop after it is S4, and one before it is S3
NO_TREBLE_DB = -20  # S2's high band against its low one, on a stethoscope that passes only bass
CHANCE_DB = 10  # Every contrast and dip must be greater by this over the number of beats.
# A contrast must also be greater by this times the background's mean second difference: averaging
# does not smooth a murmur in a clip that loops one beat.
RIPPLE_WEIGHT = 2.5
RIPPLE_DB = 1
WIDTH_DB = 6  # how far below a peak its width is measured, at most
WANDER_S = 0.016  # how far a sound may lie from its typical time in one beat
BEAT_WITHIN_DB = 10  # A beat that has a sound comes this near to its typical level.


class Typical(NamedTuple):
    """The mean envelopes of some beats.

    Attributes:
        levels_db: By band and frame.
        peaks: The band, frame and level of each audible peak, the highest first.
        main: The frames at which S1, S2 and the next S1 peak.
        beat_count: How many beats there are.
    """

    levels_db: list[list[float]]
    peaks: list[tuple[int, int, float]]
    main: tuple[int, int, int]
    beat_count: int


class Candidate(NamedTuple):
    """A possible sound, with an entry in each array for every beat.

    Attributes:
        band: The band that shows it.
        margins_db: How clearly the beat has it. Below 0, it does not.
        frames: Where it would be.
        delays: Its delay in frames.
    """

    band: int
    margins_db: Floats
    frames: Ints
    delays: Ints


def find_main_sounds(levels_db: Floats, anchors: tuple[int, int, int]) -> tuple[int, int, int]:
    """Time S1 and S2 at their own peaks, for their states may have swallowed a nearby sound.

    Args:
        levels_db: The typical envelopes, with shape (bands, frames).
        anchors: The frames of the middles of the states: S1, S2 and the next S1.
    """
    # The middle band hears little of a gallop below it, or of a click or a murmur above it.
    curve, span = levels_db[MID].tolist(), frames_in(S1_SPAN_S)
    candidates = _strong_peaks(curve, anchors[0], S1_REACH_S)
    like_s1 = [
        frame
        for frame in candidates
        if levels_db[HIGH, frame] < curve[frame] + CLICK_TILT_DB
        and min(curve[frame : frame + span]) <= curve[frame] - S1_FALL_DB
    ]
    s1 = next(frame for frame in candidates if frame >= max(like_s1, default=0) - span)
    return s1, _strong_peaks(curve, anchors[1], S2_REACH_S)[0], s1 + anchors[2] - anchors[0]


def list_peaks(levels_db: Floats, main: tuple[int, int, int], count: int) -> Typical:
    """List the peaks in the mean envelopes of `count` beats, which have shape (bands, frames)."""
    inner = levels_db[:, main[0] : main[2]]
    # A peak that the level does not fall away from within 16 ms is only a ripple.
    sharp = inner >= RIPPLE_DB + np.minimum(
        levels_db[:, main[0] - 4 : main[2] - 4], levels_db[:, main[0] + 4 : main[2] + 4]
    )
    bands, frames = (is_peak(inner) & sharp & (inner >= AUDIBLE_DB)).nonzero()
    heights_db = inner[bands, frames].tolist()
    places = zip(bands.tolist(), (frames + main[0]).tolist(), heights_db, strict=True)
    peaks = sorted(places, key=lambda peak: -peak[2])
    return Typical(levels_db.tolist(), peaks, main, count)


def find_peak(typical: Typical, beats_db: Floats, rule: PeakRule) -> Candidate | None:
    """Return the highest peak of the typical envelope that meets a rule, as each beat has it."""
    reference, start, end, frames = _search_range(typical.main, rule)
    levels, (s1, s2, _) = typical.levels_db, typical.main
    has_treble = levels[HIGH][s2] - levels[LOW][s2] > NO_TREBLE_DB
    if typical.beat_count < rule.fewest_beats or (rule.bass_only and has_treble):
        return None
    least_db = {
        band: level_db + max(levels[band][s1], levels[band][s2])
        for band, level_db in rule.level_db.items()
    }
    for band, frame, height_db in typical.peaks:
        if frame not in frames or height_db < least_db.get(band, math.inf):
            continue
        low, mid, high, _ = gains_db = [each[frame] - each[reference] for each in levels]
        curve = levels[band]
        if (
            all(gains_db[each] <= -least for each, least in rule.softer_db.items())
            and curve[s1] - curve[s2] >= rule.s1_db
            and rule.treble_db[0] <= high - mid <= rule.treble_db[1]
            and rule.bass_db[0] <= low - max(mid, high) <= rule.bass_db[1]
            and (
                quiet := _background(
                    curve[start : end + 1], frame - start, typical.beat_count, rule
                )
            )
        ):
            curves, wander = beats_db[:, band], frames_in(WANDER_S)
            near = curves[:, frame - wander : frame + wander + 1]
            clear_db = curves[:, np.add(quiet, start)].mean(axis=1) + rule.beat_db
            margins_db = near.max(axis=1) - np.maximum(clear_db, height_db - BEAT_WITHIN_DB)
            at = frame - wander + near.argmax(axis=1)
            return Candidate(band, margins_db, at, at - reference)
    return None


def is_peak(curves: Floats) -> Bools:
    """Mark each local maximum along the last axis."""
    peaks = np.zeros(curves.shape, bool)
    inner = curves[..., 1:-1]
    peaks[..., 1:-1] = (inner > curves[..., :-2]) & (inner >= curves[..., 2:])
    return peaks


@cache
def frames_in(seconds: float) -> int:
    """Return a time as a number of the envelopes' frames."""
    return round(seconds / FRAME_S)


def _strong_peaks(curve: list[float], anchor: int, reach_s: Range) -> list[int]:
    """Return the frames of the peaks that could be S1 or S2, or else the middle of its state."""
    first, last = (anchor + frames_in(each) for each in reach_s)
    least = max(curve[first : last + 1]) - MAIN_WITHIN_DB
    high = (at for at in range(first + 1, last) if curve[at] >= least)
    return [at for at in high if curve[at - 1] < curve[at] >= curve[at + 1]] or [anchor]


def _search_range(main: tuple[int, int, int], rule: PeakRule) -> tuple[int, int, int, range]:
    """Return the frames of a rule's reference, of its phase's start and end, and to look in."""
    s1, s2, following = main
    seam = s2 + int(S4_SHARE * (following - s2))
    if rule.reference == "s2":
        reference, start, end, first, last = s2, s2, following, s2, seam
    elif rule.delay_s[0] < 0:
        reference, start, end, first, last = following, s2, following, seam + 1, following
    else:
        reference, start, end, first, last = s1, s1, s2, s1, s2 - frames_in(rule.guard_s)
    earliest, latest = (reference + frames_in(each) for each in rule.delay_s)
    frames = range(max(first, earliest, start + 1), min(last, latest, end - 1) + 1)
    return reference, start, end, frames


def _background(curve: list[float], peak: int, beat_count: int, rule: PeakRule) -> list[int]:
    """Return the frames of a peak's background, or none unless the peak stands out from it.

    The curve runs from the peak of one main sound to that of the next.
    """
    height, chance_db = curve[peak], CHANCE_DB / beat_count
    valleys_db = min(curve[:peak]), min(curve[peak:])
    dip_db = height - max(valleys_db) - chance_db
    if dip_db < rule.dip_db:
        return []
    nearest, furthest = map(frames_in, rule.flank_s)
    guard = frames_in(rule.guard_s)
    flanks = (
        range(max(peak - furthest, guard), min(peak - nearest + 1, len(curve) - guard)),
        range(peak + nearest, min(peak + furthest + 1, len(curve) - guard)),
    )
    background_db = min(valleys_db)  # at a fast rate, S1 and S2 leave room for no flank
    for flank in filter(None, flanks):
        ripple_db = sum(abs(curve[i - 1] - 2 * curve[i] + curve[i + 1]) for i in flank)
        total_db = sum(curve[flank.start : flank.stop]) + RIPPLE_WEIGHT * ripple_db
        background_db = max(background_db, total_db / len(flank))
    if height - background_db - chance_db < max(rule.contrast_db, rule.total_db - dip_db):
        return []
    valleys = curve.index(valleys_db[0]), curve.index(valleys_db[1], peak)
    near = curve[max(valleys[0], peak - furthest) : min(valleys[1], peak + furthest) + 1]
    edge_db = height - min(WIDTH_DB, rule.contrast_db)
    if sum(level > edge_db for level in near) > frames_in(rule.width_s):
        return []
    return [*flanks[0], *flanks[1]] or [valleys[valleys_db[1] < valleys_db[0]]]
