"""What a column of times says about the sample rate, and about samples that are missing."""

from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Floats, Ints

SHORTEST_GAP_S = 0.05  # a shorter step may be rounding or jitter, and moves no beat by much
GAP_RATIO = 3  # a gap is at least this many times the usual step
MIN_REPEATS = 8  # times that a step must occur to count as usual
LONGEST_BURST = 2000  # samples; a usual step also occurs at least once in this many
COARSE_SHARE = 0.003  # of the span; longer steps leave it too uncertain for a heart rate


class Timing(NamedTuple):
    """The even clock that fits a column of times best."""

    sample_rate: float  # apart from gaps
    gap_rows: Ints  # the rows that come after a gap
    gap_lengths_s: Floats
    drift_s: float  # the largest deviation of the times from the clock, beyond their rounding
    start_s: float = 0.0


def fit_timing(times_s: Floats) -> Timing | None:
    """Fit times that never fall. Return None if they are too few to give a rate.

    The rate is (n - 1) / span and not the usual step, which is 0 when times are rounded or come
    in bursts.

    Examples:
        >>> fit_timing(np.round(np.arange(4001) / 4000, 3)).sample_rate
        4000.0
    """
    steps = np.diff(times_s)
    ticks = np.flatnonzero(steps) + 1  # the rows at which the time changes
    if len(ticks) < 2:
        return None
    gap_rows = _find_gaps(steps[ticks - 1], ticks, len(times_s))
    gap_steps = steps[gap_rows - 1]
    span_s = times_s[-1] - times_s[0] - gap_steps.sum()
    if not 0 < span_s < np.inf:
        return None
    rate = (len(steps) - len(gap_rows)) / span_s
    bursts = np.flatnonzero(steps > max(COARSE_SHARE * span_s, 2 / rate)) + 1
    if len(bursts) > 1 and not len(gap_rows) and steps[bursts - 1].sum() > span_s / 2:
        # Whole seconds, say: the first and the last are cut, so count only those between.
        rate = (bursts[-1] - bursts[0]) / (times_s[bursts[-1]] - times_s[bursts[0]])

    steps[gap_rows - 1] = 1 / rate
    stray_s = float(np.abs(np.cumsum(steps - 1 / rate)).max())
    whole = np.round(rate)
    if abs(whole - rate) <= rate * (2 * stray_s / span_s + 1e-9):
        rate = whole
    drift_s = max(0.0, stray_s - float(steps.max()))
    return Timing(round(float(rate), 6), gap_rows, gap_steps - 1 / rate, drift_s)


def _find_gaps(steps: Floats, ticks: Ints, row_count: int) -> Ints:
    rank = min(max(MIN_REPEATS, row_count // LONGEST_BURST), len(steps) // 2)
    usual_s = np.partition(steps, -rank - 1)[-rank - 1]
    long = steps > max(SHORTEST_GAP_S, GAP_RATIO * usual_s)
    # With three significant digits the steps grow, but so do the rows per step: those are not gaps.
    rows = np.diff(ticks, prepend=0, append=row_count)
    rough_rate = rows[:-1][~long].sum() / steps[~long].sum()
    return np.extract(long & (steps > 2 * np.maximum(rows[:-1], rows[1:]) / rough_rate), ticks)
