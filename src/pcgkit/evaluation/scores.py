"""Scores of a segmentation against a reference.

Conventions:

- The reference comes first, and times are seconds.
- Events match one to one, in the way that gives most hits. The tolerance is inclusive.
- State 0 in the reference is not scored: an unmatched event is an extra only where the labels
  cover its whole tolerance window. State 0 in the estimate earns nothing, so refusing never wins.
- The ends of a recording cut its first and last states. Time 0 is not an onset, and a reference
  sound that touches either end has no known centre, so it is not scored.
- Results are counts: add them to pool recordings. Ratios run from 0 to 1, and are NaN when there
  is nothing to count.
"""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pcgkit.arrays import Bools, Floats
from pcgkit.errors import UsageError
from pcgkit.evaluation.intervals import Estimate, Statistic, pooled_ratio, resample_people, share
from pcgkit.segmentation import CYCLE, Segmentation, State

SOUNDS = (State.S1, State.S2)
CENTRE_TOLERANCE_S = 0.060  # Renna et al. 2018
ONSET_TOLERANCE_S = 0.100  # Wang et al. 2020
BEAT_TOLERANCE_S = 0.150  # Vrbancic et al. 2019
RATE_TOLERANCE = 0.1  # of the true heart rate
ROUNDING_S = 1e-9  # Keeps an event that is exactly at the tolerance inside it.


@dataclass(frozen=True, kw_only=True)
class Counts:
    """How the events of an estimate met those of a reference.

    Attributes:
        hits: Reference events that were found.
        misses: Reference events that were not.
        extras: Estimated events on labelled time that match nothing.

    Examples:
        >>> pooled = Counts(hits=5, misses=2) + Counts(hits=3, extras=2)
        >>> pooled.f1
        0.8
    """

    hits: int = 0
    misses: int = 0
    extras: int = 0

    @property
    def sensitivity(self) -> float:
        """The share of reference events that were found."""
        return ratio(self.hits, self.hits + self.misses)

    @property
    def ppv(self) -> float:
        """The positive predictive value: the share of estimated events that were right."""
        return ratio(self.hits, self.hits + self.extras)

    @property
    def f1(self) -> float:
        """The harmonic mean of sensitivity and positive predictive value."""
        return ratio(2 * self.hits, 2 * self.hits + self.misses + self.extras)

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(
            hits=self.hits + other.hits,
            misses=self.misses + other.misses,
            extras=self.extras + other.extras,
        )


@dataclass(frozen=True, kw_only=True)
class Agreement:
    """How much labelled time an estimate puts in the right state.

    Attributes:
        right_s: The time in the right state.
        labelled_s: The time that the reference labels.
    """

    right_s: float = 0.0
    labelled_s: float = 0.0

    @property
    def accuracy(self) -> float:
        """The share of labelled time in the right state."""
        return ratio(self.right_s, self.labelled_s)

    def __add__(self, other: "Agreement") -> "Agreement":
        return Agreement(
            right_s=self.right_s + other.right_s, labelled_s=self.labelled_s + other.labelled_s
        )


@dataclass(frozen=True, kw_only=True)
class PooledCounts:
    """One score over a group of recordings."""

    f1: Estimate
    sensitivity: Estimate
    ppv: Estimate
    hits: int
    misses: int
    extras: int


def centre60(
    reference: Segmentation, estimate: Segmentation, *, tolerance_s: float = CENTRE_TOLERANCE_S
) -> Counts:
    """Count S1 and S2 whose centres are near a reference sound of the same kind (Renna 2018).

    Examples:
        >>> reference = Segmentation.from_intervals(
        ...     [(0.2, 0.3, 1), (0.3, 0.5, 2), (0.5, 0.6, 3), (0.6, 1.0, 4)]
        ... )
        >>> estimate = Segmentation.from_intervals([(0.25, 0.35, 1), (0.6, 0.7, 3)])
        >>> centre60(reference, estimate)
        Counts(hits=1, misses=1, extras=1)
    """
    _check(reference, estimate)
    counts = (count_sound(reference, estimate, each, tolerance_s=tolerance_s) for each in SOUNDS)
    return sum(counts, Counts())


def onset100(
    reference: Segmentation, estimate: Segmentation, *, tolerance_s: float = ONSET_TOLERANCE_S
) -> Counts:
    """Count onsets of the four states that are near an onset of the same state (Wang 2020)."""
    _check(reference, estimate)
    return sum(
        (
            _count(_onsets(reference, state), _onsets(estimate, state), reference, tolerance_s)
            for state in CYCLE
        ),
        Counts(),
    )


def beat150(
    reference: Segmentation, estimate: Segmentation, *, tolerance_s: float = BEAT_TOLERANCE_S
) -> Counts:
    """Count sounds whose centres are near a reference sound of either kind (Vrbancic 2019)."""
    _check(reference, estimate)
    whole = without_cut_sounds(reference)
    return _count(centres(whole, *SOUNDS), centres(estimate, *SOUNDS), whole, tolerance_s)


def sample_accuracy(reference: Segmentation, estimate: Segmentation) -> Agreement:
    """Measure the labelled time that is in the right state, exactly and at no sample rate."""
    _check(reference, estimate)
    edges = np.union1d(reference.boundaries, estimate.boundaries)
    truth, guess = reference.states_at(edges[:-1]), estimate.states_at(edges[:-1])
    labelled_s = np.diff(edges) * (truth != State.UNKNOWN)
    return Agreement(
        right_s=float((labelled_s * (truth == guess)).sum()), labelled_s=float(labelled_s.sum())
    )


def pooled_f1(counts: Sequence[Counts]) -> Statistic:
    """Return the F1 of some recordings' counts, as a function of a resampling."""
    wholes = [each.hits + (each.misses + each.extras) / 2 for each in counts]
    return pooled_ratio([each.hits for each in counts], wholes)


def pool_counts(people: Sequence[str], counts: Sequence[Counts]) -> PooledCounts:
    """Add up the counts of recordings, given the person of each."""
    hits, total = [each.hits for each in counts], sum(counts, Counts())
    return PooledCounts(
        f1=resample_people(people, pooled_f1(counts)),
        sensitivity=share(people, hits, [each.hits + each.misses for each in counts]),
        ppv=share(people, hits, [each.hits + each.extras for each in counts]),
        hits=total.hits,
        misses=total.misses,
        extras=total.extras,
    )


def count_sound(
    reference: Segmentation,
    estimate: Segmentation,
    sound: State,
    *,
    named: State | None = None,
    tolerance_s: float = CENTRE_TOLERANCE_S,
) -> Counts:
    """Count as `centre60` does, for S1 or S2 alone. The estimate may have `named` it otherwise."""
    whole = without_cut_sounds(reference)
    return _count(centres(whole, sound), centres(estimate, named or sound), whole, tolerance_s)


def rate_is_wrong(rate_bpm: float | None, true_bpm: float) -> bool:
    """Tell whether a heart rate is missing, or off by more than a tenth."""
    return rate_bpm is None or abs(rate_bpm / true_bpm - 1) > RATE_TOLERANCE


def ratio(part: float, whole: float) -> float:
    """Divide, or return NaN when there is nothing to count."""
    return float(part / whole) if whole else math.nan


def centres(segmentation: Segmentation, *states: State) -> Floats:
    """Return the middle of each interval in some states, in order."""
    middles: Floats = (segmentation.boundaries[:-1] + segmentation.boundaries[1:]) / 2
    return middles[np.isin(segmentation.states, states)]


def without_cut_sounds(reference: Segmentation) -> Segmentation:
    """Return the reference with state 0 for a sound that touches either end."""
    states = reference.states.copy()
    for end in (0, -1) if len(states) else ():
        if states[end] in SOUNDS:
            states[end] = State.UNKNOWN
    return Segmentation(boundaries=reference.boundaries, states=states)


def covered(labels: Segmentation, times_s: Floats, tolerance_s: float) -> Bools:
    """Tell for each time whether its whole tolerance window is labelled."""
    reach_s = max(tolerance_s - ROUNDING_S, 0)
    unknown = np.concatenate([[True], labels.states == State.UNKNOWN, [True]])
    unknowns_before = np.concatenate([[0], np.cumsum(unknown)])
    first = np.searchsorted(labels.boundaries, times_s - reach_s, side="right")
    last = np.searchsorted(labels.boundaries, times_s + reach_s, side="right")
    result: Bools = unknowns_before[last + 1] == unknowns_before[first]
    return result


def matched(reference_s: Floats, estimate_s: Floats, tolerance_s: float) -> Bools:
    """Tell which estimated times are hits. Both arrays must be sorted.

    On a line, giving each estimate the earliest free reference in reach makes the most pairs.
    """
    reach_s = tolerance_s + ROUNDING_S
    firsts = np.searchsorted(reference_s, estimate_s - reach_s, side="left").tolist()
    stops = np.searchsorted(reference_s, estimate_s + reach_s, side="right").tolist()
    hits, free = np.zeros(len(estimate_s), bool), 0
    for index, (first, stop) in enumerate(zip(firsts, stops, strict=True)):
        free = max(free, first)
        if free < stop:
            hits[index] = True
            free += 1
    return hits


def _check(reference: object, estimate: object) -> None:
    for role, given in (("reference", reference), ("estimate", estimate)):
        if isinstance(given, Segmentation):
            continue
        if isinstance(given, str | os.PathLike):
            problem = f"the path {given}: read it with pcgkit.read_labels"
        elif hasattr(given, "segmentation"):
            problem = f"of type {type(given).__name__}: give its .segmentation"
        else:
            problem = f"of type {type(given).__name__}: give a Segmentation"
        raise UsageError("bad_segmentation", f"The {role} is {problem}")


def _onsets(segmentation: Segmentation, state: State) -> Floats:
    return np.extract(segmentation.states[1:] == state, segmentation.boundaries[1:-1])


def _count(
    reference_s: Floats, estimate_s: Floats, labels: Segmentation, tolerance_s: float
) -> Counts:
    if not 0 <= tolerance_s < math.inf:
        raise UsageError("bad_option", f"The tolerance is {tolerance_s}: give 0 or more seconds")
    hits = int(matched(reference_s, estimate_s, tolerance_s).sum())
    # Of the matchings with most hits, one leaves the fewest extras: a matching can always be
    # enlarged without dropping an estimate, so the liable estimates may be matched on their own.
    liable_s = estimate_s[covered(labels, estimate_s, tolerance_s)]
    extras = int((~matched(reference_s, liable_s, tolerance_s)).sum())
    return Counts(hits=hits, misses=len(reference_s) - hits, extras=extras)
