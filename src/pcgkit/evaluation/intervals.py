"""Intervals of 95 % from resampling people.

The recordings of one person are alike, so resampling recordings would give too narrow an interval.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pcgkit.arrays import Bools, Floats

DRAWS = 1000
DRAWS_AT_ONCE = 100  # Bounds the memory for a large collection.
QUANTILES = (0.025, 0.975)
LIMITS_SD = 1.96  # Bland and Altman's 95 % limits of agreement

# Takes how often each item is drawn, with shape (draws, items), and gives a value for each draw.
Statistic = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Estimate:
    """A figure with its 95 % interval.

    Attributes:
        value: The figure, or None if there was nothing to count.
        low: The interval's lower end, or None with fewer than two people.
        high: Its upper end.
    """

    value: float | None = None
    low: float | None = None
    high: float | None = None


def percent(estimate: Estimate) -> str:
    """Return a share in per cent, with its interval if it has one.

    Examples:
        >>> percent(Estimate(0.9612, 0.95, 0.9704)), percent(Estimate(0.5)), percent(Estimate())
        ('96.1 (95.0 to 97.0)', '50.0', '-')
    """
    value, low, high = estimate.value, estimate.low, estimate.high
    if value is None:
        return "-"
    interval = "" if low is None or high is None else f" ({100 * low:.1f} to {100 * high:.1f})"
    return f"{100 * value:.1f}{interval}"


def resample_people(people: Sequence[str], statistic: Statistic) -> Estimate:
    """Return a statistic with its percentile bootstrap interval, the same on every run.

    Args:
        people: The person of each item.
        statistic: It may divide by zero: a draw that gives NaN is left out.
    """
    if not people:
        return Estimate()
    names, person_of = np.unique(people, return_inverse=True)
    rng, equal = np.random.default_rng(0), np.full(len(names), 1 / len(names))
    with np.errstate(divide="ignore", invalid="ignore"):
        value = float(statistic(np.ones((1, len(people))))[0])
        if not np.isfinite(value):
            return Estimate()
        if len(names) < 2:
            return Estimate(value)
        batches = (
            rng.multinomial(len(names), equal, DRAWS_AT_ONCE)[:, person_of].astype(float)
            for _ in range(DRAWS // DRAWS_AT_ONCE)
        )
        drawn = np.concatenate([statistic(batch) for batch in batches])
    return Estimate(value, *np.quantile(drawn[np.isfinite(drawn)], QUANTILES).tolist())


def paired_difference(people: Sequence[str], first: Statistic, second: Statistic) -> Estimate:
    """Return the second statistic less the first. Each resampling of people serves both."""
    return resample_people(people, lambda drawn: second(drawn) - first(drawn))


def share(people: Sequence[str], parts: ArrayLike, wholes: ArrayLike = 1) -> Estimate:
    """Return the sum of `parts` over the sum of `wholes`, with its interval.

    Examples:
        >>> share(["a", "b"], [2, 1], [2, 2])
        Estimate(value=0.75, low=0.5, high=1.0)
    """
    return resample_people(people, pooled_ratio(parts, wholes))


def proportion(people: Sequence[str], flags: Sequence[bool] | Bools) -> Estimate:
    """Return the share of flags that are true, with its interval.

    If all are true, or none, so is every resampling, and the interval would have no width. It is
    then the exact binomial one (Clopper and Pearson) for that many people.

    Examples:
        >>> round(proportion(list("abcdefgh"), [True] * 8).low, 2)
        0.63
    """
    return with_exact_bound(share(people, flags), len(set(people)))


def with_exact_bound(estimate: Estimate, trials: int) -> Estimate:
    """Give an estimate of 0 or 1 the exact interval for so many independent trials."""
    if estimate.low is None or estimate.value not in (0, 1):
        return estimate
    bound = QUANTILES[0] ** (1 / trials)
    return Estimate(1.0, bound, 1.0) if estimate.value else Estimate(0.0, 0.0, 1 - bound)


def pooled_ratio(parts: ArrayLike, wholes: ArrayLike = 1) -> Statistic:
    """Return the statistic that divides one sum by another."""
    above, below = np.broadcast_arrays(np.asarray(parts, float), np.asarray(wholes, float))
    return lambda drawn: (drawn @ above) / (drawn @ below)


def limits_of_agreement(differences: Floats) -> tuple[float, list[float]]:
    """Return the mean of two or more differences, and the lower and upper 95 % limits.

    Examples:
        >>> limits_of_agreement(np.array([-1.0, 0.0, 1.0]))
        (0.0, [-1.96, 1.96])
    """
    bias, reach = float(differences.mean()), LIMITS_SD * float(differences.std(ddof=1))
    return bias, [bias - reach, bias + reach]
