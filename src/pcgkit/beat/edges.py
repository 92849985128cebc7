"""Where each beat of a segmentation lies."""

from collections.abc import Callable

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.network.channel import ChannelPredictions
from pcgkit.segmentation import Beat, Segmentation, State

# NumPy compares with a plain number several times as quickly as with a member of an enum.
_UNKNOWN, _S1, _SYSTOLE, _S2, _DIASTOLE = map(int, State)


def beat_edges(segmentation: Segmentation) -> Floats:
    """Return a row a beat: the starts and ends of S1 and S2, and the end of its last state.

    The beat ends at the next S1, at state 0, or with the recording. A missing S2 is NaN.
    """
    states, times = np.concatenate([segmentation.states, (0, 0)]), segmentation.boundaries
    (s1,) = (states == _S1).nonzero()
    s2 = s1 + 1 + (states[s1 + 1] == _SYSTOLE)
    (stops,) = (states[:-1] <= _S1).nonzero()
    ends = stops[stops.searchsorted(s1, side="right")]
    edges = times.take(np.array([s1, s1 + 1, s2, s2 + 1, ends]).T, mode="clip")
    edges[states[s2] != _S2, 2:4] = np.nan
    return edges


def measured_beats(
    segmentation: Segmentation,
    predictions: ChannelPredictions,
    *times_s: Floats,
    on_clock: Callable[[Floats], Floats] = np.asarray,
) -> list[Beat]:
    """Return the beats with the network's confidence, and any exact times of S1 and of S2."""
    edges_s = beat_edges(segmentation)[:, :4]
    exact_s = times_s or np.full((2, len(edges_s)), np.nan)
    numbers = np.array(
        [*on_clock(np.array([*edges_s.T, *exact_s])), predictions.confidences(edges_s)]
    ).T
    return [
        Beat(
            s1_start_s=row[0],
            s1_end_s=row[1],
            s2_start_s=row[2],
            s2_end_s=row[3],
            s1_time_s=row[4],
            s2_time_s=row[5],
            confidence=row[6],
        )
        for row in np.where(np.isnan(numbers), np.array(None), numbers).tolist()
    ]


def beat_anchors(segmentation: Segmentation) -> Floats:
    """Return the middles of S1, S2 and the next S1 for each whole beat.

    Where S2 is not heard, the end of systole stands for it. A beat is whole if no state 0 lies
    between its S1 and the next.

    Returns:
        Times in seconds, with shape (beats, 3).

    Examples:
        >>> rows = [(0, 0.1, 1), (0.1, 0.3, 2), (0.3, 0.4, 3), (0.4, 1, 4), (1, 1.1, 1)]
        >>> beat_anchors(Segmentation.from_intervals(rows)).round(2)
        array([[0.05, 0.35, 1.05]])
    """
    states, boundaries = segmentation.states, segmentation.boundaries
    middles = (boundaries[:-1] + boundaries[1:]) / 2
    (s1,) = (states == _S1).nonzero()
    first, following = s1[:-1], s1[1:]
    second = np.minimum(first + 1 + (states[first + 1] == _SYSTOLE), following)
    s2 = np.where(states[second] == _S2, middles[second], boundaries[second])
    gaps = (states == _UNKNOWN).cumsum()
    whole = (gaps[first] == gaps[following]) & (second < following)
    return np.asarray(np.array([middles[first], s2, middles[following]]).T[whole])
