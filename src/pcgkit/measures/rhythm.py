"""The intervals between beats: which are clear, which are normal, and how they vary over time."""

import math
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Bools, Floats, median
from pcgkit.beat.reading import BeatReading
from pcgkit.beat.spacing import running_median
from pcgkit.errors import UsageError
from pcgkit.network.features import FRAME_RATE
from pcgkit.network.predictions import FramePredictions
from pcgkit.network.quality import quality
from pcgkit.segmentation import Segmentation, State, evened_out

NN50_S = 0.05
# An interval is not normal if it differs from the running median by this many times the recording's
# median difference: by at least the customary 20 %, and by less than a missed or false beat gives.
SPREAD_FACTOR = 5
DEVIATION_LIMITS = (0.2, 0.45)
LEAST_CORRELATION_SHARE = 0.6  # of the median correlation with the mean S1; chosen against the ECG
# An interval is clear if the network agrees with its states so far: on average, and at its weakest.
CLEAR_MEAN, CLEAR_WEAKEST = 0.75, 0.4
SURE_WEAKEST = 0.72  # Then an S1 that is unlike the others is an ectopic beat's, and no noise.


class Intervals(NamedTuple):
    """For each beat, the time from its S1 to the next. The arrays have shape (beats,).

    Attributes:
        lengths_s: Between the exact times. NaN for the last beat, across state 0, and where an S1
            is cut or has no time.
        alike: Whether the S1 at each end is like the others.
        total: How many intervals the states have, with an exact time or not.
    """

    lengths_s: Floats
    alike: Bools
    total: int


class Variability(NamedTuple):
    """The figures of some normal-to-normal intervals, or None where there are too few.

    Attributes:
        sdnn_ms: Their standard deviation.
        rmssd_ms: The root mean square of the change from one to the next.
        nn50: How many of those changes exceed 50 ms.
        changes: How many changes there are.
        intervals: How many intervals there are.
    """

    sdnn_ms: float | None
    rmssd_ms: float | None
    nn50: int
    changes: int
    intervals: int


def exact_intervals(reading: BeatReading) -> Intervals:
    """Return the intervals between the exact times of S1."""
    s1, whole_s = reading.sound_times[0], reading.segmentation.beat_intervals_s()
    if not reading.from_labels:  # A method's S1 straight after state 0 may have been cut by it.
        states = reading.segmentation.states
        whole_s[states[(states == State.S1.value).nonzero()[0] - 1] == 0] = np.nan
    lengths_s, alike = np.full(len(whole_s), np.nan), np.ones(len(whole_s), bool)
    lengths_s[:-1] = s1.times_s[1:] - s1.times_s[:-1]
    lengths_s[np.isnan(whole_s) | ~(lengths_s > 0)] = np.nan
    if len(correlations := _known(s1.correlation)):
        unlike = s1.correlation < LEAST_CORRELATION_SHARE * median(correlations)
        alike[:-1] = ~(unlike[:-1] | unlike[1:])
    return Intervals(lengths_s, alike, len(_known(whole_s)))


def clear_intervals(reading: BeatReading, intervals: Intervals) -> Floats:
    """Return each beat's interval, or NaN if noise may have hidden, added or moved a beat in it."""
    if reading.from_labels:
        untimed = np.isnan(intervals.lengths_s)
        return np.where(untimed, reading.segmentation.beat_intervals_s(), intervals.lengths_s)
    if reading.no_heart or not intervals.total:
        return np.full(len(intervals.lengths_s), np.nan)
    mean, weakest = reading.predictions.agreement(reading.segmentation)
    least = np.where(intervals.alike, CLEAR_WEAKEST, SURE_WEAKEST)
    clear = (mean >= CLEAR_MEAN) & (weakest >= least)
    roomy, quiet = reading.pauses
    clear_s = np.where(clear & ~roomy, intervals.lengths_s, np.nan)
    if quiet.any():
        # The network is unsure within a pause, so the sound and the beats around it must vouch.
        heard = np.concatenate([[True], mean[:-1] >= CLEAR_MEAN, [True]])
        paused = np.flatnonzero(quiet & (clear | heard[:-1] & np.append(heard[2:], True)))
        clear_s[paused] = np.diff(reading.segmentation.spans(State.S1)[:, 0])[paused]
    return clear_s


def nn_intervals(intervals: Intervals) -> Floats:
    """Return the `normal_intervals` that have a typical S1 at each end, with NaN for the others."""
    return np.where(intervals.alike, normal_intervals(intervals.lengths_s), np.nan)


def normal_intervals(intervals: Floats) -> Floats:
    """Return successive beat intervals with NaN for those of missed, false and premature beats.

    Examples:
        >>> normal_intervals(np.array([0.8, 0.8, 1.6, 0.8, 0.6, 0.9, 0.8])).tolist()
        [0.8, 0.8, nan, 0.8, nan, nan, 0.8]
    """
    deviations = intervals / running_median(intervals) - 1
    if not len(known := _known(deviations)):
        return intervals
    least, most = DEVIATION_LIMITS
    limit = min(max(SPREAD_FACTOR * median(np.abs(known)), least), most)
    abnormal = np.abs(deviations) > limit
    abnormal[1:] |= deviations[:-1] < -limit  # the pause after a premature beat
    abnormal[:-1] |= deviations[1:] < -0.5  # a false beat shortens both intervals
    return np.where(abnormal, np.nan, intervals)


def variability(nn_intervals_s: Floats) -> Variability:
    """Measure successive intervals, in which NaN stands for one that is not normal."""
    normal, changes = _known(nn_intervals_s), _known(nn_intervals_s[1:] - nn_intervals_s[:-1])
    return Variability(
        sdnn_ms=_rms_ms(normal - normal.mean(), len(normal) - 1) if len(normal) > 1 else None,
        rmssd_ms=_rms_ms(changes, len(changes)) if len(changes) else None,
        nn50=int(np.count_nonzero(abs(changes) > NN50_S)),
        changes=len(changes),
        intervals=len(normal),
    )


def over_time(
    segmentation: Segmentation, frames: FramePredictions, step_s: float, window_s: float
) -> dict[str, Floats]:
    """Return the middle of each step, the heart rate around it, and the quality within it."""
    if not (1 / FRAME_RATE <= step_s < math.inf and window_s > 0):
        raise UsageError("bad_option", "Give a step_s of 0.02 or more, and a window_s above 0")
    starts = np.arange(0, segmentation.duration_s, step_s)
    ends = np.minimum(starts + step_s, segmentation.duration_s)
    times = (starts + ends) / 2

    intervals = segmentation.beat_intervals_s()
    middles = _known(segmentation.spans(State.S1)[:, 0] + intervals / 2)
    intervals = _known(evened_out(intervals))
    # The window stops at the state 0 on either side.
    unknown = segmentation.spans(State.UNKNOWN)
    stretch = np.searchsorted(unknown[:, 0], times, side="right")
    earliest = np.maximum(times - window_s / 2, np.append(0, unknown[:, 1])[stretch])
    latest = np.minimum(times + window_s / 2, np.append(unknown[:, 0], np.inf)[stretch])
    firsts, lasts = np.searchsorted(middles, earliest), np.searchsorted(middles, latest)
    known_rate = (segmentation.states_at(times) != State.UNKNOWN) & (lasts > firsts)
    rates = np.full(len(times), np.nan)
    for row in np.flatnonzero(known_rate):
        rates[row] = 60 / median(intervals[firsts[row] : lasts[row]])

    edges = np.round(np.column_stack([starts, ends]) * FRAME_RATE).astype(int)
    qualities = [quality(frames[min(start, end - 1) : end]) for start, end in edges]
    return {"time_s": times, "heart_rate_bpm": rates, "quality": np.array(qualities, float)}


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def _rms_ms(values_s: Floats, count: int) -> float:
    return round(1000 * math.sqrt(float(values_s @ values_s) / count), 3)
