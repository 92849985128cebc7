"""Finding S1, S2 and the narrow peaks between them in the envelopes of the beats."""

import math
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Bools, Floats, Ints
from pcgkit.beat.envelopes import BANDS, FRAME_S
from pcgkit.beat.spectra import interquartile_mean
from pcgkit.findings.extra_sound_settings import ExtraSoundSettings, PeakRule, Range, SplitRule

LOW, MID, HIGH = range(len(BANDS))


class Levels(NamedTuple):
    """The envelopes in dB.

    Attributes:
        beats: With shape (beats, bands, frames).
        power: Not in dB: each beat's sum of the two upper bands, in which splits are sought.
        typical: The mean of the beats' middle half, by band and frame.
        peaks: The band and the frame of each audible peak of that, the highest first.
        main: The frames at which S1, S2 and the next S1 peak.
    """

    beats: Floats
    power: Floats
    typical: list[list[float]]
    peaks: list[tuple[int, int]]
    main: tuple[int, int, int]


class Occurrences(NamedTuple):
    """A sound, with an entry in each array for every beat that has it."""

    band: int
    beats: Ints
    frames: Ints
    delays: Ints


def find_main_sounds(
    envelopes: Floats, anchors: tuple[int, int, int], settings: ExtraSoundSettings
) -> Levels:
    """Time S1 and S2 at their own peaks, for their states may have swallowed a nearby sound.

    Args:
        envelopes: Power over the typical envelope's peak, with shape (beats, bands, frames).
        anchors: The frames of the middles of the states: S1, S2 and the next S1.
        settings: The thresholds.
    """
    power = np.maximum(envelopes, 10 ** (settings.floor_db / 10))
    beats = 10 * np.log10(power)
    typical = interquartile_mean(beats)
    # The middle band hears little of a gallop below it, or of a click or a murmur above it.
    curve, span = typical[MID], _frames(settings.s1_span_s)
    candidates = _strong_peaks(curve, anchors[0], settings.s1_reach_s, settings)
    like_s1 = [
        frame
        for frame in candidates
        if typical[HIGH, frame] < curve[frame] + settings.click_tilt_db
        and curve[frame : frame + span].min() <= curve[frame] - settings.s1_fall_db
    ]
    s1 = next(frame for frame in candidates if frame >= max(like_s1, default=0) - span)
    s2 = _strong_peaks(curve, anchors[1], settings.s2_reach_s, settings)[0]
    bands, frames = np.nonzero(_is_peak(typical) & (typical >= settings.audible_db))
    order = np.argsort(-typical[bands, frames], kind="stable")
    peaks = list(zip(bands[order].tolist(), frames[order].tolist(), strict=True))
    main = (s1, s2, s1 + anchors[2] - anchors[0])
    return Levels(beats, power[:, MID] + power[:, HIGH], typical.tolist(), peaks, main)


def find_peak(levels: Levels, rule: PeakRule, settings: ExtraSoundSettings) -> Occurrences | None:
    """Return the highest peak of the typical envelope that meets a rule, if most beats have it."""
    reference, start, end, frames = _search_range(levels, rule, settings)
    typical, (s1, s2, _) = levels.typical, levels.main
    lower = list(BANDS).index(rule.bands[0])
    least_db = {
        band: level_db + max(typical[band][s1], typical[band][s2])
        for band, level_db in enumerate(rule.level_db, lower)
    }
    below, above = typical[lower : lower + 2]
    for band, frame in levels.peaks:
        if frame not in frames or typical[band][frame] < least_db.get(band, math.inf):
            continue
        tilt_db = above[frame] - below[frame] - (above[reference] - below[reference])
        if not rule.tilt_db[0] <= tilt_db <= rule.tilt_db[1]:
            continue
        phase = typical[band][start : end + 1]
        if quiet := _background(phase, frame - start, len(levels.beats), rule, settings):
            return _in_beats(levels, band, frame, reference, np.add(quiet, start), settings)
    return None


def find_split(levels: Levels, rule: SplitRule, settings: ExtraSoundSettings) -> Occurrences | None:
    """Return the second component of S1 or S2 in each beat that has two, if enough beats do."""
    shortest, longest = map(_frames, rule.delay_s)
    nearest, furthest = map(_frames, rule.flank_s)
    reach, gaps = longest + furthest, slice(shortest, longest + 1)
    first = levels.main[rule.reference == "s2"] - _frames(settings.wander_s)
    around = np.arange(first - reach - 1, first + longest + reach + 1)
    power = levels.power.take(around, axis=1, mode="clip")
    curves = 10 * np.log10(power[:, :-2] + 2 * power[:, 1:-1] + power[:, 2:])  # one beat ripples
    count = len(curves)
    louder = reach + curves[:, reach : reach + longest].argmax(axis=1)

    # Each beat from its louder component outward, in both directions: shape (beats, 2, steps).
    steps = np.arange(reach + 1) * np.array([[-1], [1]])
    outward = curves.take((louder + np.arange(count) * curves.shape[1])[:, None, None] + steps)
    outward = outward - outward[..., :1]
    heights, near = outward[..., gaps], outward[..., : longest + 2]
    beyond = np.arange(reach + 1)[:, None] - np.arange(shortest, longest + 1)
    flanks = outward @ ((beyond > nearest) & (beyond <= furthest)).astype(np.float32)
    contrasts = heights - flanks / (furthest - nearest)
    least_dips = rule.dip_db + rule.noise_dip_db * 10 ** (-contrasts / 20)
    passes = (
        _is_peak(near)[..., gaps]
        & (heights >= np.array(rule.level_db)[:, None])
        & (_rises(near)[..., gaps] >= least_dips - rule.dip_per_db * heights)
        & (contrasts >= rule.contrast_db)
    )
    beats = np.flatnonzero(passes.any(axis=(1, 2)))
    if len(beats) < min(rule.beat_share * count + settings.chance_beats, count):
        return None
    best = np.where(passes, heights, -np.inf).reshape(count, -1)[beats].argmax(axis=1)
    forward, delays = np.divmod(best, heights.shape[2])
    # Chance dips fall at different times, and so cancel in the mean of the split beats.
    mean_dip = _rises(outward[beats, forward].mean(axis=0))[gaps].max()
    if mean_dip < least_dips[beats, forward, delays].mean():
        return None
    delays += shortest
    frames = first - reach + louder[beats] + forward * delays
    return Occurrences(MID, beats, np.minimum(frames, levels.beats.shape[2] - 1), delays)


def _strong_peaks(
    curve: Floats, anchor: int, reach_s: Range, settings: ExtraSoundSettings
) -> list[int]:
    """Return the frames of the peaks that could be S1 or S2, or else the middle of its state."""
    first, last = (anchor + _frames(each) for each in reach_s)
    near = curve[first : last + 1]
    strong = _is_peak(near) & (near >= near.max() - settings.main_within_db)
    return (first + np.flatnonzero(strong)).tolist() or [anchor]


def _search_range(
    levels: Levels, rule: PeakRule, settings: ExtraSoundSettings
) -> tuple[int, int, int, range]:
    """Return the frames of a rule's reference, of its phase's start and end, and to look in."""
    s1, s2, following = levels.main
    seam = s2 + int(settings.s4_share * (following - s2))
    if rule.reference == "s2":
        reference, start, end, first, last = s2, s2, following, s2, seam
    elif rule.delay_s[0] < 0:
        reference, start, end, first, last = following, s2, following, seam + 1, following
    else:
        reference, start, end, first, last = s1, s1, s2, s1, s2 - _frames(rule.guard_s)
    earliest, latest = (reference + _frames(each) for each in rule.delay_s)
    frames = range(max(first, earliest, start + 1), min(last, latest, end - 1) + 1)
    return reference, start, end, frames


def _background(
    curve: list[float], peak: int, beat_count: int, rule: PeakRule, settings: ExtraSoundSettings
) -> list[int]:
    """Return the frames of a peak's background, or none unless the peak stands out from it.

    The curve runs from the peak of one main sound to that of the next.
    """
    height, chance_db = curve[peak], settings.chance_db / beat_count
    valleys_db = min(curve[:peak]), min(curve[peak:])
    if height - max(valleys_db) < rule.dip_db + chance_db:
        return []
    nearest, furthest = map(_frames, rule.flank_s)
    guard = _frames(rule.guard_s)
    flanks = (
        range(max(peak - furthest, guard), min(peak - nearest + 1, len(curve) - guard)),
        range(max(peak + nearest, guard), min(peak + furthest + 1, len(curve) - guard)),
    )
    background_db = min(valleys_db)  # at a fast rate, S1 and S2 leave room for no flank
    for flank in filter(None, flanks):
        ripple_db = sum(abs(curve[i - 1] - 2 * curve[i] + curve[i + 1]) for i in flank)
        total_db = sum(curve[i] for i in flank) + settings.ripple_weight * ripple_db
        background_db = max(background_db, total_db / len(flank))
    if height - background_db < rule.contrast_db + chance_db:
        return []
    valleys = curve.index(valleys_db[0]), curve.index(valleys_db[1], peak)
    near = curve[max(valleys[0], peak - furthest) : min(valleys[1], peak + furthest) + 1]
    if sum(level > height - settings.width_db for level in near) > _frames(rule.width_s):
        return []
    return [*flanks[0], *flanks[1]] or [valleys[valleys_db[1] < valleys_db[0]]]


def _in_beats(
    levels: Levels, band: int, frame: int, reference: int, quiet: Ints, settings: ExtraSoundSettings
) -> Occurrences | None:
    """Find a peak of the typical envelope in the single beats, unless too few have it."""
    curves, wander = levels.beats[:, band], _frames(settings.wander_s)
    around = curves[:, frame - wander - 1 : frame + wander + 2]
    near = np.where(_is_peak(around), around, -np.inf)
    least_db = np.maximum(
        curves[:, quiet].mean(axis=1) + settings.beat_contrast_db,
        levels.typical[band][frame] - settings.beat_within_db,
    )
    beats = np.flatnonzero(near.max(axis=1) >= least_db)
    if len(beats) < settings.beat_share * len(curves):
        return None
    frames = frame - wander - 1 + near[beats].argmax(axis=1)
    return Occurrences(band, beats, frames, frames - reference)


def _is_peak(curves: Floats) -> Bools:
    """Mark each local maximum along the last axis."""
    is_peak = np.zeros(curves.shape, bool)
    inner = curves[..., 1:-1]
    is_peak[..., 1:-1] = (inner > curves[..., :-2]) & (inner >= curves[..., 2:])
    return is_peak


def _rises(curves: Floats) -> Floats:
    """Return how far each value lies above the lowest before it, along the last axis."""
    return np.asarray(curves - np.minimum.accumulate(curves, axis=-1))


def _frames(seconds: float) -> int:
    return round(seconds / FRAME_S)
