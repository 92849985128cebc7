"""The entry point: load one command, run it, and turn what goes wrong into one line."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from io import TextIOWrapper
from typing import Any, NoReturn

from pcgkit.cli import console
from pcgkit.errors import InputWarning, PcgkitError, UsageError
from pcgkit.parallel import ONE_THREAD, tune_memory

EXIT_FAILED = 1
EXIT_WRONG_CALL = 2
# A shell reports a program that a signal ended as 128 plus the signal's number.
EXIT_INTERRUPTED = 130
EXIT_CLOSED_PIPE = 141
EXIT_BY_SIGNAL = 128
# `kill`, a closed terminal, and Ctrl-Break on Windows.
ENDING_SIGNALS = [s for s in signal.Signals if s.name in ("SIGTERM", "SIGHUP", "SIGBREAK")]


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
    with _unwinding_on_termination(), _plain_warnings(), console.noticing_closed_pipes():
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
    """Unwind the stack on an ending signal as on Ctrl-C, so that files are finished or removed."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    previous = {s: signal.getsignal(s) for s in ENDING_SIGNALS if in_main_thread}

    def end(number: int, _: object) -> None:
        for each in ENDING_SIGNALS:  # A closed terminal sends SIGHUP more than once.
            signal.signal(each, signal.SIG_IGN)
        sys.exit(EXIT_BY_SIGNAL + number)

    for number, handler in previous.items():
        # Under nohup, SIGHUP stays ignored.
        if handler != signal.SIG_IGN:
            signal.signal(number, end)
    try:
        yield
    finally:
        for number, handler in previous.items():
            if handler is not None:  # one that was set outside Python cannot be put back
                signal.signal(number, handler)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print each `InputWarning` once, as one line."""
    show_others, shown = warnings.showwarning, set()

    def show(message: Warning | str, category: type[Warning], *args: Any, **kwargs: Any) -> None:
        if not issubclass(category, InputWarning):
            show_others(message, category, *args, **kwargs)
        elif str(message) not in shown:
            shown.add(str(message))
            console.warn(message)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield
