"""One ordered `map`: in this process, in loky's worker processes, or on a Dask cluster."""

import atexit
import gc
import logging
import math
import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import islice
from typing import Any, NoReturn, TypeVar

from pcgkit.errors import PcgkitError, UsageError
from pcgkit.extras import require

Item = TypeVar("Item")
Result = TypeVar("Result")

# OpenMP, OpenBLAS, MKL and Apple's Accelerate each read one of these as they load.
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
OBJECTS_BETWEEN_COLLECTIONS = 50_000  # about as many as the imports make; Python's own is 700
REUSED_BYTES = 2**23  # more than all the arrays of an ordinary recording
# Enough that one long recording does not idle the other workers; few enough for flat memory.
ITEMS_AHEAD_PER_WORKER = 16
# A short recording takes milliseconds, so with a task for each, one client could not feed a large
# cluster. Quick items go out in bundles, sized by the time that the last ones took.
BUNDLE_S, LARGEST_BUNDLE, BUNDLES_AHEAD_PER_WORKER = 0.25, 32, 4
CONNECT_TIMEOUT_S = 10
RECOUNT_EVERY_S = 5  # Workers may join or leave a cluster during a run.


class WorkerDiedError(PcgkitError):
    """Every worker that took an item died before it answered."""

    def __init__(
        self,
        code: str = "worker_died",
        message: str = "A worker process died: if memory ran out, use fewer jobs",
    ) -> None:
        super().__init__(code, message)


def _raise_died(item: object) -> NoReturn:
    raise WorkerDiedError


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    if_lost: Callable[[Item], Result] = _raise_died,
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
            By default, such an item raises `WorkerDiedError`.

    Examples:
        >>> list(ordered_map(abs, [-1, 2, -3]))
        [1, 2, 3]
    """
    if not isinstance(jobs, int) or jobs < 1:
        raise UsageError("bad_option", f"jobs is {jobs!r}: give a whole number of 1 or more")
    if scheduler is not None:
        return _map_on_cluster(function, iter(items), scheduler, if_lost)
    if jobs > 1:
        return _map_in_processes(function, iter(items), jobs, if_lost)
    return (function(item) for item in items)


def tune_memory() -> None:
    """Reduce garbage collection and page faults. Call it only in pcgkit's own processes."""
    # Searching the imported modules for garbage, as they load and again at exit, finds none and
    # takes a fifth of a cold start.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # glibc keeps free memory in proportion to the largest block yet freed (see mallopt(3)).
    # Otherwise it returns each recording's arrays to the system, and faults them in for the next.
    bytes(REUSED_BYTES)


def _map_in_processes(
    function: Callable[[Item], Result],
    items: Iterator[Item],
    jobs: int,
    if_lost: Callable[[Item], Result],
) -> Generator[Result, None, None]:
    from loky import BrokenProcessPool

    started: deque[tuple[Item, Any]] = deque()
    with closing(_Workers(jobs)) as workers, closing(_Workers(1)) as spare:
        while True:
            for item in islice(items, jobs * ITEMS_AHEAD_PER_WORKER - len(started)):
                started.append((item, workers.submit(function, item)))
            if not started:
                return
            item, future = started.popleft()
            # One death fails every call that loky holds. Trying each alone shows which caused it.
            if isinstance(future.exception(), BrokenProcessPool):
                future = spare.submit(function, item)
            lost = isinstance(future.exception(), BrokenProcessPool)
            yield if_lost(item) if lost else future.result()


class _Workers:
    """A loky executor that starts when it is needed, and again after a worker has died."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._executor: Any = None

    def submit(self, function: Callable[[Any], Any], item: object) -> Any:
        from loky import BrokenProcessPool, ProcessPoolExecutor
        from loky.backend import get_context

        if self._executor:
            with suppress(BrokenProcessPool):
                return self._executor.submit(function, item)
            self.close()
        # Loky's workers would outlive a killed parent. Ours end when this pipe closes.
        lifeline, self._lifeline = get_context().Pipe(duplex=False)
        # Its helper processes must not import a `signal.py` from the folder of recordings.
        with _environment(PYTHONSAFEPATH="1", PYTHONWARNINGS="ignore:resource_tracker"):
            self._executor = ProcessPoolExecutor(
                self._count, initializer=_prepare_worker, initargs=(lifeline,), env=ONE_THREAD
            )
            future = self._executor.submit(function, item)
        # At exit loky waits for unfinished work, before `atexit` runs. Only this hook is earlier.
        threading._register_atexit(self._lifeline.close)  # type: ignore[attr-defined]  # noqa: SLF001
        return future

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)
            self._lifeline.close()


@contextmanager
def _environment(**variables: str) -> Iterator[None]:
    added = {name: value for name, value in variables.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            os.environ.pop(name, None)


def _prepare_worker(lifeline: Any) -> None:
    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which stops us.
    os.dup2(2, 1)  # Whatever a library prints stays out of the results.
    threading.Thread(target=end_with_parent, daemon=True).start()
    tune_memory()


def _map_on_cluster(
    function: Callable[[Item], Result],
    items: Iterator[Item],
    address: str,
    if_lost: Callable[[Item], Result],
) -> Generator[Result, None, None]:
    started: deque[tuple[list[Item], Any]] = deque()
    size = 1
    with closing(_Cluster(address)) as cluster:
        while True:
            while len(started) < cluster.capacity() and (bundle := list(islice(items, size))):
                started.append((bundle, cluster.submit(function, bundle)))
            if not started:
                return
            bundle, future = started.popleft()
            if reply := cluster.reply(future):
                results, error, seconds = reply
                yield from results
                if error:
                    raise error
                size = int(min(max(BUNDLE_S * len(bundle) / max(seconds, 1e-6), 1), LARGEST_BUNDLE))
            elif len(bundle) == 1:
                yield if_lost(bundle[0])
            else:  # Each is tried alone, so that only the one at fault is lost.
                singles = [([item], cluster.submit(function, [item])) for item in bundle]
                started.extendleft(reversed(singles))


class _Cluster:
    """A connection to a Dask scheduler, which itself gives a dead worker's tasks to the others."""

    def __init__(self, address: str) -> None:
        require("distributed", extra="cluster", purpose="`scheduler=`")
        import distributed

        self._dask: Any = distributed
        self._address, self._workers, self._counted_at = address, 1, -math.inf
        # Dask would log a traceback for what is reported here in one line.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = self._dask.Client(
                address, timeout=CONNECT_TIMEOUT_S, set_as_default=False
            )
        except ValueError as error:
            message = f"{address} is not a scheduler address: write tcp://HOST:PORT"
            raise UsageError("bad_option", message) from error
        except OSError as error:
            raise self._unreachable() from error

    def capacity(self) -> int:
        if time.monotonic() - self._counted_at > RECOUNT_EVERY_S:
            self._check_connection()
            try:
                self._workers = max(sum(self._client.nthreads().values()), 1)
            except OSError as error:
                raise self._unreachable() from error
            self._counted_at = time.monotonic()
        return self._workers * BUNDLES_AHEAD_PER_WORKER

    def submit(self, function: Callable[[Any], Any], bundle: list[Any]) -> Any:
        self._check_connection()
        return self._client.submit(pickle.loads, pickle.dumps(_Task(function, bundle)), pure=False)

    def reply(self, future: Any) -> Any:
        """Wait for what `_run_bundle` returned. None means that it killed its workers."""
        try:
            return pickle.loads(future.result())
        except self._dask.KilledWorker:
            return None
        except (self._dask.CancelledError, OSError) as error:
            raise self._unreachable() from error
        except ImportError as error:
            message = f"A Dask worker cannot run pcgkit ({error}): install it on each"
            raise PcgkitError("bad_worker", message) from error

    def close(self) -> None:
        self._client.close()

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._unreachable()

    def _unreachable(self) -> PcgkitError:
        message = f"No Dask scheduler answers at {self._address}: start one with `dask scheduler`"
        return PcgkitError("no_scheduler", message)


class _Task:
    """Unpickling this runs a bundle, so the scheduler sees only bytes and needs no pcgkit."""

    def __init__(self, function: Callable[[Any], Any], bundle: list[Any]) -> None:
        self._arguments = function, bundle

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_bundle, self._arguments


def _run_bundle(function: Callable[[Any], Any], bundle: list[Any]) -> bytes:
    """Pickle the results up to the first exception, that exception, and the seconds taken."""
    results, failure, start_s = [], None, time.perf_counter()
    try:
        for item in bundle:
            results.append(function(item))
    except Exception as error:
        failure = error
    return pickle.dumps((results, failure, time.perf_counter() - start_s))
