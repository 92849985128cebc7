"""Beats that are out of step, by their spacing alone. NaN stands for an unknown interval."""

import numpy as np

from pcgkit.arrays import Bools, Floats
from pcgkit.dsp.blocks import sliding_windows
from pcgkit.segmentation import evened_out

NEIGHBOURS = 11  # intervals in the running median
PLAIN_STEP = 1.2  # The customary 20 %: a breath seldom changes the interval as much in one beat.
VERY_SHORT, LONG = 0.75, 1.4  # times the usual interval
LONGEST_COMPENSATION = 2.0  # Up to this, the pause after a premature beat belongs to it.
# Two short intervals that add up to a usual one hold one extra beat: the next is on time.
INTERPOLATION_TOLERANCE = 0.1


def running_median(values: Floats) -> Floats:
    """Return the median of the 11 known values around each known value."""
    known, medians = (~np.isnan(values)).nonzero()[0], values.copy()
    if width := min(NEIGHBOURS, len(known)):
        # Each window is moved inward at the ends, so that it stays full.
        firsts = np.minimum(np.maximum(np.arange(len(known)) - width // 2, 0), len(known) - width)
        medians[known] = np.sort(sliding_windows(values[known], width)[firsts])[:, (width - 1) // 2]
    return medians


def usual_intervals(intervals_s: Floats) -> Floats:
    """Return the length that each interval would have in a steady rhythm."""
    return running_median(evened_out(intervals_s))


def out_of_step(intervals_s: Floats, step: float | Floats = PLAIN_STEP) -> tuple[Bools, Bools]:
    """Return which intervals end in a premature beat, and which are long for another reason.

    A premature beat comes abruptly: its interval is shorter than both neighbours, on average by
    the factor `step`, or is very short, as in a run of such beats.

    Examples:
        >>> short, long = out_of_step(np.array([0.8, 0.8, 0.5, 1.1, 0.8, 0.8, 1.6, 0.8, 0.8]))
        >>> np.flatnonzero(short).tolist(), np.flatnonzero(long).tolist()
        ([2], [6])
    """
    shares = intervals_s / usual_intervals(intervals_s)
    padded = np.concatenate([[np.nan], shares, [np.nan]])
    before, after = padded[:-2], padded[2:]
    fall, rise = before / shares, np.where(np.isnan(after), before, after) / shares
    abrupt = (fall * rise > step**2) & (np.minimum(fall, rise) ** 2 > step) & (shares**2 * step < 1)
    short = abrupt | (shares < VERY_SHORT)
    short[1:] &= ~(short[:-1] & (abs(shares + before - 1) < INTERPOLATION_TOLERANCE)[1:])
    long = shares > LONG
    long[1:] &= ~short[:-1] | (shares[1:] > LONGEST_COMPENSATION)
    return short, long
