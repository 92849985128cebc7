"""A split S1 or S2. It comes and goes with the breath, so it is sought in each beat."""

from functools import cache
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Floats, Ints
from pcgkit.beat.aligned import AlignedBeats
from pcgkit.beat.spectra import interquartile_mean
from pcgkit.findings.extra_sound_settings import HIGH, MID, SPLITS, SplitRule
from pcgkit.findings.peaks import (
    WANDER_S,
    Candidate,
    find_main_sounds,
    frames_in,
    is_peak,
)

# The dip between two components must be deeper for each dB that they differ by, since the tail of
# any sound ripples, and deeper again by the background's amplitude over the softer one's.
DIP_DB, DIP_PER_DB, NOISE_DIP_DB = 1, 0.1, 22
FLANK = (10, 22)  # from how near to how far beyond the softer one the background is, in frames
CONTRAST_DB = 12  # its least rise over that background
SHARE_FLOOR_DB = -55  # against the envelope's peak
EARLIER = 10  # frames: the louder component may come this long before the typical peak


class _Components(NamedTuple):
    """Each place for a softer component, in arrays of shape (beats, before or after, gaps)."""

    louder: Ints  # the frame of the louder one, with shape (beats,)
    outward_db: Floats  # the level from there outward, at every step
    gaps: slice  # the steps that can be a gap
    least_dips_db: Floats
    margins_db: Floats


def find_split(levels_db: Floats, peak: int, rule: SplitRule) -> Candidate:
    """Return the likeliest second component of a sound in each beat.

    Args:
        levels_db: The sum of the two upper bands, with shape (beats, frames).
        peak: The frame at which the sound typically peaks.
        rule: What a split must be.
    """
    first = peak - frames_in(WANDER_S)
    found = _components(levels_db, first - EARLIER, first + frames_in(rule.delay_s[1]), rule)
    margins_db = found.margins_db.reshape(len(levels_db), -1)
    heights_db = found.outward_db[..., found.gaps].reshape(margins_db.shape)
    best = (heights_db - 1000 * (margins_db < 0)).argmax(axis=1)
    after, gaps = np.divmod(best, found.margins_db.shape[2])
    gaps += found.gaps.start
    frames = np.minimum(found.louder + after * gaps, levels_db.shape[1] - 1)
    return Candidate(MID, margins_db.max(axis=1), frames, gaps)


def split_shares(beat: AlignedBeats) -> dict[str, float]:
    """Return the features `split_s1_beat_share` and `split_s2_beat_share`, by kind.

    Users' classifiers are stored with weights for them, so their definition cannot change. They
    count finer and rarer splits than are reported.
    """
    power = np.maximum(beat.envelopes.power / beat.envelope.max(), 10 ** (SHARE_FLOOR_DB / 10))
    main = find_main_sounds(interquartile_mean(10 * np.log10(power)), beat.envelopes.anchors)
    upper = np.pad(power[:, MID] + power[:, HIGH], ((0, 0), (1, 1)), "edge")
    levels_db = 10 * np.log10(upper[:, :-2] + 2 * upper[:, 1:-1] + upper[:, 2:])
    shares = {}
    for rule, peak in zip(SPLITS, main[: 2 if beat.s2_s else 1], strict=False):
        first = peak - frames_in(WANDER_S)
        _, outward_db, gaps, least_dips_db, margins_db = _components(
            levels_db, first, first + frames_in(rule.delay_s[1]), rule
        )
        passes = is_peak(outward_db)[..., gaps] & (margins_db >= 0)
        split = np.flatnonzero(passes.any(axis=(1, 2)))
        if len(split) < min(rule.beat_share * beat.count + 1, beat.count):
            continue
        heights_db = np.where(passes, outward_db[..., gaps], -np.inf).reshape(beat.count, -1)
        after, gap = np.divmod(heights_db[split].argmax(axis=1), passes.shape[2])
        # Chance dips fall at different times, and so cancel in the mean of the split beats.
        mean_dip_db = _rises(outward_db[split, after].mean(axis=0))[gaps].max()
        if mean_dip_db >= least_dips_db[split, after, gap].mean():
            shares[rule.kind] = round(len(split) / beat.count, 2)
    return shares


def _components(levels_db: Floats, first: int, end: int, rule: SplitRule) -> _Components:
    """Measure each beat outward from its highest level in a range of frames."""
    shortest, longest = map(frames_in, rule.delay_s)
    steps, flanks = _steps_and_flanks(shortest, longest)
    count, length = levels_db.shape
    louder = max(first, 0) + levels_db[:, max(first, 0) : end].argmax(axis=1)
    frames = np.minimum(np.maximum(louder[:, None, None] + steps, 0), length - 1)
    outward = levels_db.take(frames + np.arange(0, count * length, length)[:, None, None])
    outward -= outward[..., :1].copy()
    gaps = slice(shortest, longest + 1)
    heights = outward[..., gaps]
    contrasts = heights - outward @ flanks
    least_dips = DIP_DB + NOISE_DIP_DB * np.exp(contrasts * (-np.log(10) / 20).item())
    least_db = np.array(rule.level_db, np.float32)[:, None]
    margins = np.minimum(heights - least_db, contrasts - CONTRAST_DB)
    dips = _rises(outward[..., : longest + 1])[..., gaps] - least_dips + DIP_PER_DB * heights
    return _Components(louder, outward, gaps, least_dips, np.minimum(margins, dips))


@cache
def _steps_and_flanks(shortest: int, longest: int) -> tuple[Ints, Floats]:
    """Return the steps back and forward, and the weights that average each gap's background."""
    steps = np.arange(longest + FLANK[1] + 1)
    beyond = steps[:, None] - np.arange(shortest, longest + 1)
    flanks = ((beyond > FLANK[0]) & (beyond <= FLANK[1])) / (FLANK[1] - FLANK[0])
    return np.array([-steps, steps]), flanks.astype(np.float32)


def _rises(curves: Floats) -> Floats:
    """Return how far each value lies above the lowest before it, along the last axis."""
    return np.asarray(curves - np.minimum.accumulate(curves, axis=-1))
