"""Where each beat of a segmentation lies."""

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.segmentation import Segmentation, State


def beat_edges(segmentation: Segmentation) -> Floats:
    """Return a row a beat: the starts and ends of S1 and S2, and the end of its last state.

    The beat ends at the next S1, at state 0, or with the recording. A missing S2 is NaN.
    """
    states, times = np.append(segmentation.states, [0, 0]), segmentation.boundaries
    s1 = np.flatnonzero(states == State.S1)
    s2 = s1 + 1 + (states[s1 + 1] == State.SYSTOLE)
    edges = times.take(np.column_stack([s1, s1 + 1, s2, s2 + 1]), mode="clip")
    edges[states[s2] != State.S2, 2:] = np.nan
    stops = (states[:-1] == State.S1) | (states[:-1] == State.UNKNOWN)
    ends = segmentation.boundaries[stops]
    return np.column_stack([edges, ends[np.searchsorted(ends, edges[:, 0], side="right")]])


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
    s1 = np.flatnonzero(states == State.S1)
    first, following = s1[:-1], s1[1:]
    second = np.minimum(first + 1 + (states[first + 1] == State.SYSTOLE), following)
    s2 = np.where(states[second] == State.S2, middles[second], boundaries[second])
    gaps = np.cumsum(states == State.UNKNOWN)
    whole = (gaps[first] == gaps[following]) & (second < following)
    return np.asarray(np.column_stack([middles[first], s2, middles[following]])[whole])
