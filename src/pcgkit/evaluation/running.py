"""What the benchmarks share: work on many recordings, and seeded draws."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.random import Generator

from pcgkit.analysis.batch import Failure, HasFile, map_entries

Item = TypeVar("Item", bound=HasFile)
Result = TypeVar("Result")
Member = TypeVar("Member")
Key = TypeVar("Key")
Progress = Callable[..., Iterable[Any]]  # called as tqdm is: progress(results, total=count)


@dataclass(kw_only=True)
class Runner:
    """Runs work on many files, and keeps the failures.

    Attributes:
        jobs: The number of worker processes.
        scheduler: The address of a Dask scheduler, in place of `jobs`.
        progress: Wraps the results and their number, to show progress.
        failures: The files that could not be used so far.
    """

    jobs: int = 1
    scheduler: str | None = None
    progress: Progress | None = None
    failures: list[Failure] = field(default_factory=list)

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result | None]:
        """Return the result for each item, or None where it failed."""
        jobs = max(min(self.jobs, len(items)), 1)
        with closing(map_entries(work, items, jobs=jobs, scheduler=self.scheduler)) as results:
            outcomes = list(self.progress(results, total=len(items)) if self.progress else results)
        self.failures += [each for each in outcomes if isinstance(each, Failure)]
        return [None if isinstance(each, Failure) else each for each in outcomes]

    def gather(self, work: Callable[[Item], list[Result]], items: Sequence[Item]) -> list[Result]:
        """Join the lists that `work` returns, leaving out the items that failed."""
        return [each for results in self.map(work, items) for each in results or ()]


def generator_for(seed: int, *names: str) -> Generator:
    """Return random draws that depend on a seed and names, and not on the order of the work."""
    numbers = [zlib.crc32(name.encode(errors="surrogateescape")) for name in names]
    return np.random.default_rng([seed, *numbers])


def at_most(items: Sequence[Item], limit: int | None, seed: int) -> list[Item]:
    """Return a random choice of items in their own order. A higher limit only adds to it."""
    chosen = np.random.default_rng(seed).permutation(len(items))[:limit]
    return [items[index] for index in sorted(chosen)]


def distinct_names(names: Sequence[str]) -> list[str]:
    """Number each name that has been used before.

    Examples:
        >>> distinct_names(["a", "b", "a"])
        ['a', 'b', 'a-2']
    """
    counts = (names[: index + 1].count(name) for index, name in enumerate(names))
    return [name if n == 1 else f"{name}-{n}" for name, n in zip(names, counts, strict=True)]


def grouped(members: Iterable[Member], key: Callable[[Member], Key]) -> dict[Key, list[Member]]:
    """Return the members under each key, with the keys in order of first appearance."""
    groups: dict[Key, list[Member]] = {}
    for member in members:
        groups.setdefault(key(member), []).append(member)
    return groups
