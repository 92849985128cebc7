"""Checking a heart rate against the signal's own periodicity."""

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.beat.aligned import AlignedBeats
from pcgkit.beat.spectra import POINTS, SYSTOLE_POINTS

BANDS = slice(0, 8)  # up to 240 Hz, where S1 and S2 are
# A cycle that differs from itself, shifted by a half or a third, by less than this share of its
# variance is several beats.
LEAST_SELF_DIFFERENCE = 0.06
# Neighbours that differ this many times as much as beats two apart are the halves of one beat.
MOST_ALTERNATION = 2.0
MIN_BEATS_TO_CHECK = 6
BIGEMINY_SHARE = 0.4  # of the beats are premature


def beats_are_doubtful(beats: AlignedBeats) -> bool:
    """Tell whether these beats may be halves or multiples of the true ones."""
    if beats.premature_share >= BIGEMINY_SHARE:
        return beats.s2_s is None  # The early "beats" may then be the second sounds.
    return rate_is_doubtful(beats.spectra, beats.anchors_s)


def rate_is_doubtful(spectra: Floats, anchors_s: Floats) -> bool:
    """Tell whether the signal repeats at another period than that of its beats.

    Args:
        spectra: From `beat_spectra`, with shape (beats, 80 points, 16 bands).
        anchors_s: The same beats' `beat_anchors`.
    """
    if len(spectra) < MIN_BEATS_TO_CHECK:
        return False
    amplitudes = np.sqrt(np.sqrt(spectra[:, :, BANDS].copy()))
    return (
        self_difference(amplitudes.mean(axis=0), anchors_s) < LEAST_SELF_DIFFERENCE
        or alternation(amplitudes, anchors_s) > MOST_ALTERNATION
    )


def self_difference(cycle: Floats, anchors_s: Floats) -> float:
    """Return 1 less the circular autocorrelation of a cycle at a half or a third of its length.

    `cycle` has shape (80 points, bands). The result is near 0 if the rate is too low.
    """
    typical_s = (anchors_s - anchors_s[:, :1]).mean(axis=0)
    even_s = np.arange(96) / 96 * typical_s[2]
    points = np.interp(even_s, typical_s, [0, SYSTOLE_POINTS, POINTS])
    even = cycle[np.rint(points).astype(int) % POINTS]
    even = even - even.mean(axis=0)
    twice = np.concatenate([even, even])
    likeness = max(np.vdot(even, twice[lag : lag + len(even)]) for lag in (48, 32))
    return 1 - float(likeness / (np.vdot(even, even) + 1e-30))


def alternation(amplitudes: Floats, anchors_s: Floats) -> float:
    """Return the mean squared difference of neighbouring beats, over that of beats two apart.

    `amplitudes` has shape (beats, 80 points, bands). The result is far above 1 if the rate is
    twice too high.
    """
    joined = anchors_s[1:, 0] == anchors_s[:-1, 2]
    first = np.flatnonzero(joined[:-1] & joined[1:])
    if len(first) < MIN_BEATS_TO_CHECK - 2:
        return 1.0
    beats = amplitudes.reshape(len(amplitudes), -1)
    beats = beats - beats.mean()
    products = beats @ beats.T
    squares = products.diagonal()
    near, far = (
        (squares[first] + squares[first + step] - 2 * products[first, first + step]).sum()
        for step in (1, 2)
    )
    # A loop of one beat has no differences but rounding.
    return float(near / (far + 0.01 * len(first) * squares.sum() / len(beats) + 1e-30))
