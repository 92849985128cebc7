"""Whether an ECG is out of step with a heart sound by whole beats.

Such an ECG still has a complex before each S1. But no two beats are quite the same length, and
the two series of intervals then agree better when one is shifted than as they are.
"""

import numpy as np

from pcgkit.arrays import Floats, Ints, median

MOST_BEATS_SHIFTED = 30
FEWEST_PAIRS = 6
KEPT_SHARE = 0.8  # of the beats: in the rest, a sound or a complex may be missed or misplaced
BETTER_FIT = 0.65  # of the scatter of the beats as they stand
TIMING_ERROR_S = 0.001  # added to each scatter, so that a perfectly steady rate shows no lag


def fits_better_shifted(r_peaks_s: Floats, s1_s: Floats) -> bool:
    """Tell whether the times of S1 follow the R peaks more closely at a lag of some beats.

    Examples:
        >>> r_peaks_s = np.cumsum(np.random.default_rng(0).normal(0.8, 0.02, 20))
        >>> [fits_better_shifted(r_peaks_s - lag_s, r_peaks_s + 0.05) for lag_s in (0, 0.8)]
        [False, True]
    """
    if len(r_peaks_s) < FEWEST_PAIRS:
        return False
    s1_s = s1_s[(s1_s > r_peaks_s[0]) & (s1_s < r_peaks_s[-1])]
    nearest = _nearest(r_peaks_s, s1_s)
    for shift in range(-MOST_BEATS_SHIFTED, MOST_BEATS_SHIFTED + 1):
        shared = (nearest + shift >= 0) & (nearest + shift < len(r_peaks_s))
        if shift and shared.sum() >= max(FEWEST_PAIRS, len(s1_s) / 2):
            times_s, own = s1_s[shared], nearest[shared]
            shifted_s, unshifted_s = (
                _scatter_s(r_peaks_s, times_s - median(times_s - r_peaks_s[paired]))
                for paired in (own + shift, own)
            )
            if shifted_s < BETTER_FIT * unshifted_s:
                return True
    return False


def _nearest(r_peaks_s: Floats, times_s: Floats) -> Ints:
    return np.searchsorted((r_peaks_s[1:] + r_peaks_s[:-1]) / 2, times_s)


def _scatter_s(r_peaks_s: Floats, times_s: Floats) -> float:
    """Return the mean distance from each time to its nearest R peak, without the largest."""
    distances_s = np.sort(np.abs(times_s - r_peaks_s[_nearest(r_peaks_s, times_s)]))
    return float(distances_s[: round(KEPT_SHARE * len(times_s))].mean()) + TIMING_ERROR_S
