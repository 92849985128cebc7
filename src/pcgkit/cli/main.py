"""The entry point: load one command, run it, and turn what goes wrong into one line."""

import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from io import TextIOWrapper
from typing import NoReturn

from pcgkit.cli import console
from pcgkit.errors import PcgkitError, UsageError
from pcgkit.parallel.tuning import ONE_THREAD, tune_memory

EXIT_FAILED = 1
EXIT_WRONG_CALL = 2
# A shell reports a program that a signal ended as 128 plus the signal's number.
EXIT_INTERRUPTED = 130
EXIT_CLOSED_PIPE = 141
EXIT_TERMINATED = 143


def main(argv: Sequence[str] | None = None) -> NoReturn:
    """Run the command line and exit with its status.

    Args:
        argv: The arguments after the program's name; by default those of this process.
    """
    # BLAS reads these once, when NumPy loads. Our arrays are too small to gain from its threads.
    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)
    if argv is None:
        tune_memory()
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with _unwinding_on_termination():
        status = _run(list(sys.argv[1:] if argv is None else argv))
    sys.exit(status)


def _run(arguments: list[str]) -> int:
    try:
        # Imported here so that Ctrl-C during the import is as quiet as it is later.
        from pcgkit.cli.commands import dispatch

        status = dispatch(arguments)
        print(end="", flush=True)
        return status
    except KeyboardInterrupt:
        return _stop("Interrupted.", EXIT_INTERRUPTED)
    except BrokenPipeError:
        return _stop(None, EXIT_CLOSED_PIPE)
    except UsageError as error:
        return _stop(error.message, EXIT_WRONG_CALL)
    except PcgkitError as error:
        return _stop(error.message, EXIT_FAILED)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _stop(f"{where}{error.strerror or error}", EXIT_FAILED)
    except MemoryError:
        return _stop("Out of memory: use fewer --jobs or shorter recordings", EXIT_FAILED)


def _stop(message: str | None, status: int) -> int:
    if message is not None:
        with suppress(OSError):
            console.error(message)
    # Python flushes both streams as it exits, and would complain of one that takes no more.
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return status


@contextmanager
def _unwinding_on_termination() -> Iterator[None]:
    """Make `kill` unwind the stack as Ctrl-C does, which removes unfinished files."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda *_: sys.exit(EXIT_TERMINATED))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
