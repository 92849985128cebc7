"""Worker processes on this machine.

`multiprocessing` does not serve here. Forking is unsafe beside threads, spawning runs an unguarded
script again, and one dead worker breaks a whole `ProcessPoolExecutor`. So each worker is a fresh
interpreter on two pipes, and a thread of this process waits for each.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from pcgkit.parallel import WorkerDiedError
from pcgkit.parallel.threads import ONE_THREAD
from pcgkit.parallel.worker import receive, send

Result = TypeVar("Result")

ATTEMPTS = 2  # The first death may be no fault of the item's.


class ProcessPool:
    """Up to `jobs` workers, each started when there is work for it and replaced if it dies."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._threads = ThreadPoolExecutor(jobs, thread_name_prefix="pcgkit")
        self._workers: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False
        self._folder = os.getcwd()  # noqa: PTH109

    def size(self) -> int:
        """Return how many items can be worked on at once."""
        return self._jobs

    def submit(self, function: Callable[[Any], Result], item: object) -> Callable[[], Result]:
        """Start on an item, and return a function that waits for its result."""
        return self._threads.submit(self._call, pickle.dumps((function, item))).result

    def close(self) -> None:
        """Stop every worker at once."""
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            _reap(worker)

    def _call(self, request: bytes) -> Any:
        for _ in range(ATTEMPTS):
            worker = self._own_worker()
            assert worker.stdin is not None
            assert worker.stdout is not None
            try:
                send(worker.stdin, request)
                reply = receive(worker.stdout)
            except (EOFError, OSError):
                _reap(worker)
                continue
            result, error = pickle.loads(reply)
            if error is not None:
                raise error
            return result
        raise WorkerDiedError

    def _own_worker(self) -> subprocess.Popen[bytes]:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise WorkerDiedError
            if thread not in self._workers or self._workers[thread].returncode is not None:
                self._workers[thread] = _start_worker(self._folder)
            return self._workers[thread]


def _start_worker(folder: str) -> subprocess.Popen[bytes]:
    # The worker imports from where this process does, and (-P) not from a folder of recordings.
    search_path = os.pathsep.join(map(str, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "pcgkit.parallel.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=folder,
        env=os.environ | ONE_THREAD | {"PYTHONPATH": search_path},
        # Ctrl-C is for this process alone, which then stops the workers.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _reap(worker: subprocess.Popen[bytes]) -> None:
    worker.kill()
    for pipe in filter(None, (worker.stdin, worker.stdout)):
        with suppress(OSError):
            pipe.close()
    worker.wait()
