"""One `map`: in this process, in worker processes, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from itertools import islice
from typing import Any, Protocol, TypeVar

from pcgkit.errors import PcgkitError, UsageError

Item = TypeVar("Item")
Result = TypeVar("Result")

# Enough that one long recording does not idle the other workers; few enough for flat memory.
ITEMS_AHEAD_PER_WORKER = 16


class WorkerDiedError(PcgkitError):
    """Every worker that took an item died before it answered."""

    def __init__(
        self,
        code: str = "worker_died",
        message: str = "A worker process died: if memory ran out, use fewer jobs",
    ) -> None:
        super().__init__(code, message)


class Pool(Protocol):
    """Workers, here or elsewhere."""

    def size(self) -> int:
        """Return how many items can be worked on at once."""

    def submit(self, function: Callable[[Any], Result], item: object) -> Callable[[], Result]:
        """Start on an item, and return a function that waits for its result."""

    def close(self) -> None:
        """Give up the work that is left."""


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    if_lost: Callable[[Item], Result] | None = None,
) -> Generator[Result, None, None]:
    """Lazily yield `function(item)` for each item, in order.

    An exception from `function` is raised in its item's turn, and ends the map. Closing the
    generator stops the workers.

    Args:
        function: A function of an importable module, or a `functools.partial` of one.
        items: Picklable items. Only a few are drawn ahead of the results.
        jobs: The number of worker processes; 1 works in this process.
        scheduler: The address of a Dask scheduler, whose workers are used in place of `jobs`.
        if_lost: Gives the result for an item that kills its worker each time that it is tried.
            Without it, such an item raises `WorkerDiedError`.

    Example:
        >>> list(ordered_map(abs, [-1, 2, -3]))
        [1, 2, 3]
    """
    if not isinstance(jobs, int) or jobs < 1:
        raise UsageError("bad_option", f"jobs is {jobs!r}: give a whole number of 1 or more")
    if jobs == 1 and scheduler is None:
        return (function(item) for item in items)
    return _pooled_map(function, items, jobs, scheduler, if_lost)


def _pooled_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    jobs: int,
    scheduler: str | None,
    if_lost: Callable[[Item], Result] | None,
) -> Generator[Result, None, None]:
    remaining = iter(items)
    started: deque[tuple[Item, Callable[[], Result]]] = deque()
    with closing(_open_pool(jobs, scheduler)) as pool:
        while True:
            room = max(ITEMS_AHEAD_PER_WORKER * pool.size() - len(started), 0)
            started.extend((item, pool.submit(function, item)) for item in islice(remaining, room))
            if not started:
                return
            item, wait = started.popleft()
            try:
                result = wait()
            except WorkerDiedError:
                if if_lost is None:
                    raise
                result = if_lost(item)
            yield result


def _open_pool(jobs: int, scheduler: str | None) -> Pool:
    if scheduler is None:
        from pcgkit.parallel.processes import ProcessPool

        return ProcessPool(jobs)
    from pcgkit.parallel.cluster import ClusterPool

    return ClusterPool(scheduler)
