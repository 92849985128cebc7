"""The states of the heart cycle over time: what every segmenter gives and every score takes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from pcgkit.arrays import Floats, Ints, median
from pcgkit.errors import Notice, UsageError


class State(IntEnum):
    """A part of the heart cycle, numbered as in CirCor."""

    UNKNOWN = 0
    S1 = 1
    SYSTOLE = 2
    S2 = 3
    DIASTOLE = 4


CYCLE = (State.S1, State.SYSTOLE, State.S2, State.DIASTOLE)
_STATE_NUMBERS = frozenset(map(int, State))
PREMATURE_SHARE = 0.85  # of the intervals on either side
SHORTEST_GAP_S = 0.0005  # resampling moves the end of a part by less than this


class Interval(NamedTuple):
    """One state, from `start_s` up to but not including `end_s`."""

    start_s: float
    end_s: float
    state: State


@dataclass(frozen=True, kw_only=True)
class Beat:
    """One heartbeat. S2 is None if it is not heard, or the usable signal ends before it.

    Attributes:
        s1_start_s: The start of the first heart sound.
        s1_end_s: Its end.
        s2_start_s: The start of the second heart sound.
        s2_end_s: Its end.
        confidence: From 0 to 1, the default network's probability of the less certain sound.
        s1_time_s: The exact time of S1: the same point in every beat, at the typical S1's centre.
            Only `analyze` gives it, and not for a sound that an end of the recording cuts.
        s2_time_s: The same for S2.
    """

    s1_start_s: float
    s1_end_s: float
    s2_start_s: float | None
    s2_end_s: float | None
    confidence: float | None = None
    s1_time_s: float | None = None
    s2_time_s: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Segmentation:
    """Sorted, half-open intervals that cover a recording from time 0 with no gap.

    Neighbours in the same state are joined, and empty intervals are dropped.

    Attributes:
        boundaries: The n + 1 times in seconds that bound n intervals. The first is 0.
        states: The n states, as the numbers of `State`.

    Examples:
        >>> labels = Segmentation.from_intervals([(0.2, 0.3, 1), (0.3, 0.5, 2)], duration_s=1)
        >>> [interval.state.name for interval in labels]
        ['UNKNOWN', 'S1', 'SYSTOLE', 'UNKNOWN']
    """

    boundaries: Floats
    states: Ints

    def __post_init__(self) -> None:
        boundaries, states = np.asarray(self.boundaries, float), np.asarray(self.states)
        _check(boundaries, states)
        filled = boundaries[1:] > boundaries[:-1]
        starts, states = boundaries[:-1][filled], states[filled].astype(np.int8)
        changed = np.ones(len(states), bool)
        changed[1:] = states[1:] != states[:-1]
        boundaries, states = np.concatenate([starts[changed], boundaries[-1:]]), states[changed]
        boundaries.flags.writeable = states.flags.writeable = False
        object.__setattr__(self, "boundaries", boundaries)
        object.__setattr__(self, "states", states)

    @classmethod
    def from_intervals(
        cls, intervals: Iterable[tuple[float, float, int]], *, duration_s: float | None = None
    ) -> Self:
        """Build from (start, end, state) rows in any order.

        Gaps become state 0. Where two rows overlap, the earlier one ends where the later begins.
        With `duration_s`, the result is cut or padded to that length.
        """
        rows = sorted((start, end, state) for start, end, state in intervals)
        if not all(start <= end for start, end, _ in rows):
            raise UsageError("bad_segmentation", "An interval must not end before it starts")
        boundaries, states = [0.0], []
        for start, end, state in rows:
            if end <= max(start, 0):
                continue
            if start > boundaries[-1]:
                boundaries.append(start)
                states.append(0)
            boundaries[-1] = max(start, 0.0)
            boundaries.append(end)
            states.append(state)
        result = cls(boundaries=np.array(boundaries), states=np.array(states))
        return result if duration_s is None else result.cut(0, duration_s)

    @classmethod
    def from_frames(cls, states: ArrayLike, *, frame_rate: float, duration_s: float) -> Self:
        """Build from a state for each frame; frame i starts at i / `frame_rate`.

        The last state runs on to `duration_s`.
        """
        frames = np.asarray(states)
        if not len(frames):
            return cls.from_intervals([], duration_s=duration_s)
        first = np.append(0, np.flatnonzero(frames[1:] != frames[:-1]) + 1)
        boundaries = np.append(np.minimum(first / frame_rate, duration_s), duration_s)
        return cls(boundaries=boundaries, states=frames[first])

    @property
    def duration_s(self) -> float:
        """The time that the intervals cover."""
        return float(self.boundaries[-1])

    @property
    def intervals(self) -> list[Interval]:
        """Every interval, in order."""
        return list(self)

    def states_at(self, times_s: ArrayLike) -> Ints:
        """Return the state at each time, which is 0 outside the recording."""
        padded = np.zeros(len(self) + 2, np.int8)
        padded[1:-1] = self.states
        return padded[self.boundaries.searchsorted(np.asarray(times_s, float), side="right")]

    def spans(self, state: State) -> Floats:
        """Return the start and end of each interval in one state, with shape (intervals, 2)."""
        (index,) = (self.states == int(state)).nonzero()
        return np.asarray(self.boundaries[index[:, None] + (0, 1)])

    def cut(self, start_s: float, end_s: float) -> Self:
        """Return the part between two times, moved to time 0. What lies outside is state 0."""
        edges = np.concatenate([[-np.inf], self.boundaries, [np.inf]])
        boundaries = np.clip(edges, start_s, end_s) - start_s
        return type(self)(boundaries=boundaries, states=np.pad(self.states, 1))

    def beats(self) -> list[Beat]:
        """Return a beat for each S1, with the S2 that follows before the next S1 or state 0."""
        times, states = self.boundaries.tolist(), [*self.states.tolist(), 0, 0]
        beats = []
        for s1 in np.flatnonzero(self.states == State.S1).tolist():
            s2 = s1 + 2 if states[s1 + 1] == State.SYSTOLE else s1 + 1
            heard = states[s2] == State.S2
            beats.append(
                Beat(
                    s1_start_s=times[s1],
                    s1_end_s=times[s1 + 1],
                    s2_start_s=times[s2] if heard else None,
                    s2_end_s=times[s2 + 1] if heard else None,
                )
            )
        return beats

    def beat_intervals_s(self) -> Floats:
        """Return for each beat the time from its S1 to the next S1.

        It is NaN for the last beat and across state 0. The true onset of an S1 that opens the
        recording is not known, so its interval is NaN too, unless there is no other.
        """
        return self._beat_intervals_s.copy()

    @cached_property
    def _beat_intervals_s(self) -> Floats:
        (s1,) = (self.states == State.S1.value).nonzero()
        stretch, starts_s = (self.states == 0).cumsum()[s1], self.boundaries[s1]
        intervals = np.full(len(s1), np.nan)
        whole = stretch[1:] == stretch[:-1]
        if whole[1:].any():
            whole &= s1[:-1] > 0
        intervals[:-1][whole] = (starts_s[1:] - starts_s[:-1])[whole]
        return intervals

    @cached_property
    def heart_rate_bpm(self) -> float | None:
        """60 over the median time from S1 to S1, or None with too few beats.

        A premature beat and the pause after it count as two intervals of their mean length.
        """
        intervals = evened_out(self.beat_intervals_s())
        known = intervals[~np.isnan(intervals)]
        return 60 / median(known) if len(known) else None

    def __iter__(self) -> Iterator[Interval]:
        times = self.boundaries.tolist()
        return map(Interval, times, times[1:], map(tuple(State).__getitem__, self.states.tolist()))

    def __len__(self) -> int:
        return len(self.states)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Segmentation):
            return NotImplemented
        return np.array_equal(self.boundaries, other.boundaries) and np.array_equal(
            self.states, other.states
        )

    def __repr__(self) -> str:
        return f"<Segmentation: {len(self)} intervals over {self.duration_s:.2f} s>"


class FoundBeats(NamedTuple):
    """What a segmenter makes of a whole channel: its states, why it refuses it, and warnings."""

    segmentation: Segmentation
    refusal: Notice | None = None
    warnings: tuple[Notice, ...] = ()


def evened_out(intervals_s: Floats) -> Floats:
    """Give each interval that is far shorter than both neighbours, and the next, their mean length.

    In bigeminy half of the intervals are short and half are long, so their plain median is either.

    Examples:
        >>> evened_out(np.array([1.1, 0.5, 1.1, 0.5, 1.1, 0.8])).tolist()
        [1.1, 0.8, 0.8, 0.8, 0.8, 0.8]
    """
    neighbours_s = np.minimum(intervals_s[:-2], intervals_s[2:])
    short = (intervals_s[1:-1] < PREMATURE_SHARE * neighbours_s).nonzero()[0] + 1
    evened_s = intervals_s.copy()
    evened_s[short] = evened_s[short + 1] = (intervals_s[short] + intervals_s[short + 1]) / 2
    return evened_s


def join_segmentations(parts: list[tuple[float, Segmentation]], duration_s: float) -> Segmentation:
    """Join (start in seconds, segmentation) pairs in order, with state 0 between them."""
    if len(parts) == 1 and parts[0][0] == 0 and parts[0][1].duration_s == duration_s:
        return parts[0][1]
    starts, states, end_s = [], [], 0.0
    for start_s, part in [*parts, (duration_s, Segmentation.from_intervals([]))]:
        if start_s - end_s > SHORTEST_GAP_S or not end_s:
            starts.append(np.array([end_s]))
            states.append(np.array([State.UNKNOWN]))
        starts.append(start_s + part.boundaries[:-1])
        states.append(part.states)
        end_s = start_s + part.duration_s
    times = np.minimum(np.concatenate(starts).round(6), duration_s)
    return Segmentation(boundaries=np.append(times, duration_s), states=np.concatenate(states))


def _check(boundaries: Floats, states: Ints) -> None:
    if states.ndim != 1 or boundaries.shape != (len(states) + 1,):
        problem = "needs one more boundary than it has states"
    elif boundaries[0] or boundaries[-1] == np.inf or not (boundaries[1:] >= boundaries[:-1]).all():
        problem = "needs finite boundaries that rise from 0"
    elif not set(states.tolist()) <= _STATE_NUMBERS:
        problem = "has only the states 0 to 4"
    else:
        return
    raise UsageError("bad_segmentation", f"A segmentation {problem}")
