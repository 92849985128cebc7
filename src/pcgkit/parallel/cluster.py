"""Workers of a Dask distributed cluster."""

import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from pcgkit.errors import PcgkitError, UsageError
from pcgkit.extras import require
from pcgkit.parallel import WorkerDiedError

Result = TypeVar("Result")

CONNECT_TIMEOUT_S = 10
RECOUNT_EVERY_S = 5  # Workers may join or leave during a run.


class ClusterPool:
    """A connection to a scheduler, which itself gives a dead worker's items to the others."""

    def __init__(self, address: str) -> None:
        require("distributed", extra="cluster", purpose="--scheduler")
        import distributed

        self._address = address
        self._threads, self._counted_at = 1, -float("inf")
        self._dask: Any = distributed
        # Dask would log a traceback for what is reported here in one line.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = self._dask.Client(
                address, timeout=CONNECT_TIMEOUT_S, set_as_default=False
            )
        except ValueError as error:
            raise UsageError(
                "bad_option", f"{address} is no scheduler's address: write tcp://HOST:PORT"
            ) from error
        except OSError as error:
            raise self._unreachable() from error

    def size(self) -> int:
        """Return how many items can be worked on at once."""
        if time.monotonic() - self._counted_at > RECOUNT_EVERY_S:
            self._check_connection()
            self._threads = max(sum(self._client.nthreads().values()), 1)
            self._counted_at = time.monotonic()
        return self._threads

    def submit(self, function: Callable[[Any], Result], item: object) -> Callable[[], Result]:
        """Start on an item, and return a function that waits for its result."""
        self._check_connection()
        # Bound first, because Dask looks inside arguments for tasks and collections of its own.
        return partial(self._wait, self._client.submit(partial(function, item), pure=False))

    def close(self) -> None:
        """Disconnect, which cancels the work that is left. The cluster runs on."""
        self._client.close()

    def _wait(self, future: Any) -> Any:
        try:
            return future.result()
        except self._dask.KilledWorker as error:
            raise WorkerDiedError from error
        except (self._dask.CancelledError, self._dask.comm.CommClosedError) as error:
            raise self._unreachable() from error

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._unreachable()

    def _unreachable(self) -> PcgkitError:
        return PcgkitError(
            "no_scheduler",
            f"No Dask scheduler answers at {self._address}: start one with `dask scheduler`",
        )
