"""The heart rate over time, and how it varies from beat to beat. Nothing spans state 0."""

import math
from dataclasses import dataclass

import numpy as np

from pcgkit.arrays import Floats, median
from pcgkit.beat.exact_times import SoundTimes
from pcgkit.dsp.blocks import windows_at
from pcgkit.errors import UsageError
from pcgkit.network.features import FRAME_RATE
from pcgkit.network.predictions import FramePredictions
from pcgkit.network.quality import quality
from pcgkit.segmentation import Segmentation, State

# In atrial fibrillation, one interval differs from the next by about a fifth of their length.
IRREGULAR_CHANGE = 0.1
FEWEST_CHANGES = 5
NN50_S = 0.05
NEIGHBOURS = 11  # intervals in the running median
# An interval is not normal if it differs from that median by this many times the recording's median
# difference: by at least the customary 20 %, and by less than a missed or a false beat would give.
SPREAD_FACTOR = 5
DEVIATION_LIMITS = (0.2, 0.45)
LEAST_CORRELATION_SHARE = 0.6  # of the median correlation with the mean S1; chosen against the ECG


@dataclass(frozen=True, kw_only=True)
class Rhythm:
    """Heart-rate variability. A value is None when there are too few beats for it.

    All but `irregular` are of the normal-to-normal (NN) intervals between exact times of S1.

    Attributes:
        sdnn_ms: The standard deviation of the NN intervals.
        rmssd_ms: The root mean square of the change from one NN interval to the next.
        irregular: Whether, over all intervals, the median change is over a tenth of the median.
        pnn50_percent: The share of those changes that exceed 50 ms.
        excluded_share: The share of the intervals, from 0 to 1, that were left out as not normal.
    """

    sdnn_ms: float | None
    rmssd_ms: float | None
    irregular: bool | None
    pnn50_percent: float | None = None
    excluded_share: float | None = None


def measure_rhythm(segmentation: Segmentation, s1: SoundTimes, *, trust_onsets: bool) -> Rhythm:
    """Measure the variation of the beat intervals.

    Args:
        segmentation: The states.
        s1: The exact times of S1.
        trust_onsets: Whether an S1 straight after state 0 starts where it is marked. A person's
            does; a method's may have been cut by the gap.
    """
    nn_intervals_s = nn_intervals(segmentation, s1, trust_onsets=trust_onsets)
    normal, changes = _known(nn_intervals_s), _known(np.diff(nn_intervals_s))
    intervals = _whole_intervals(segmentation, trust_onsets)
    every, every_change = _known(intervals), _known(np.abs(np.diff(intervals)))
    irregular = None
    if len(every_change) >= FEWEST_CHANGES:
        irregular = median(every_change) > IRREGULAR_CHANGE * median(every)
    return Rhythm(
        sdnn_ms=_rms_ms(normal - normal.mean(), len(normal) - 1) if len(normal) > 1 else None,
        rmssd_ms=_rms_ms(changes, len(changes)) if len(changes) else None,
        irregular=irregular,
        pnn50_percent=round(100 * float(np.mean(abs(changes) > NN50_S)), 2)
        if len(changes)
        else None,
        excluded_share=round(1 - len(normal) / len(every), 4) if len(every) else None,
    )


def nn_intervals(segmentation: Segmentation, s1: SoundTimes, *, trust_onsets: bool) -> Floats:
    """Return for each beat the time to the next S1, or NaN if the interval is not normal.

    Beyond the rule of `normal_intervals`, the S1 at each end must be like the others.
    """
    intervals = np.diff(s1.times_s, append=np.nan)
    intervals[np.isnan(_whole_intervals(segmentation, trust_onsets)) | ~(intervals > 0)] = np.nan
    if np.isnan(intervals).all():
        return intervals
    unlike = s1.correlation < LEAST_CORRELATION_SHARE * median(_known(s1.correlation))
    return np.where(unlike | np.append(unlike[1:], False), np.nan, normal_intervals(intervals))


def normal_intervals(intervals: Floats) -> Floats:
    """Return successive beat intervals with NaN for those of missed, false and premature beats.

    Examples:
        >>> normal_intervals(np.array([0.8, 0.8, 1.6, 0.8, 0.6, 0.9, 0.8])).tolist()
        [0.8, 0.8, nan, 0.8, nan, nan, 0.8]
    """
    beats = np.flatnonzero(~np.isnan(intervals))
    if not len(beats):
        return intervals
    # Each window of neighbours is moved inward at the ends, so that it stays full.
    width = min(NEIGHBOURS, len(beats))
    firsts = np.minimum(np.maximum(np.arange(len(beats)) - width // 2, 0), len(beats) - width)
    usual = np.sort(windows_at(intervals[beats], firsts, width))[:, (width - 1) // 2]
    deviations = np.zeros(len(intervals))
    deviations[beats] = intervals[beats] / usual - 1
    least, most = DEVIATION_LIMITS
    limit = min(max(SPREAD_FACTOR * median(np.abs(deviations[beats])), least), most)
    abnormal = np.abs(deviations) > limit
    abnormal[1:] |= deviations[:-1] < -limit  # the pause after a premature beat
    abnormal[:-1] |= deviations[1:] < -0.5  # a false beat shortens both intervals
    return np.where(abnormal, np.nan, intervals)


def _whole_intervals(segmentation: Segmentation, trust_onsets: bool) -> Floats:
    """Return the states' beat intervals, with NaN where one spans state 0 or has a cut S1."""
    intervals, states = segmentation.beat_intervals_s(), segmentation.states
    if not trust_onsets:
        intervals[states[(states == State.S1.value).nonzero()[0] - 1] == 0] = np.nan
    return intervals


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
    intervals = _known(intervals)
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
