"""Open a user's file, and turn whatever goes wrong in reading it into one clear line."""

import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO

from pcgkit.errors import InputError, PcgkitError

LONGEST_QUOTE = 80  # characters of a user's text, or a library's, that a message repeats
MOST_NAMES_LISTED = 20


@contextmanager
def open_input(path: str | os.PathLike[str], file: str | None = None) -> Iterator[BinaryIO]:
    """Open a regular, non-empty file. The stream is nameless, so no library sees a suffix.

    Args:
        path: Where the file is.
        file: What messages call it, if not `path`.
    """
    file = file or os.fspath(path)
    try:
        _check_regular(path, file)
        descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        with os.fdopen(descriptor, "rb") as stream:
            yield stream
    except (FileNotFoundError, NotADirectoryError) as error:
        raise InputError("not_found", f"{file} does not exist: check the path") from error
    except OSError as error:
        raise InputError(
            "unreadable", f"{file} cannot be read ({error.strerror or error}): check access to it"
        ) from error
    except MemoryError as error:
        raise out_of_memory(file) from error


def absolute(file: str) -> str:
    """Return a path that survives a change of folder. A `Path` would add a fifth to a short WAV."""
    return file if os.path.isabs(file) else os.path.join(os.getcwd(), file)  # noqa: PTH109, PTH117, PTH118


def _check_regular(path: str | os.PathLike[str], file: str) -> None:
    try:
        status = os.stat(path)  # noqa: PTH116
    except ValueError as error:  # a null character in the name
        raise FileNotFoundError from error
    if stat.S_ISDIR(status.st_mode):
        raise InputError("not_a_file", f"{file} is a folder with no file to read: name a file")
    if not stat.S_ISREG(status.st_mode):
        raise InputError("not_a_file", f"{file} is a pipe or a device: save it to a file first")
    if not status.st_size:
        raise InputError("empty_file", f"{file} is empty: copy or save it again")


@contextmanager
def decoding(file: str, kind: str, cause: str | None = None) -> Iterator[None]:
    """Report any failure of a format's library as damage to the file.

    On damaged input these libraries raise nearly every built-in exception, so none can be listed.
    The message gives `cause`, or else the library's own words.
    """
    try:
        yield
    except PcgkitError:
        raise
    except MemoryError as error:
        raise out_of_memory(file) from error
    except Exception as error:
        cause = cause or " ".join(str(error).split())[:LONGEST_QUOTE]
        raise damaged(file, kind, cause) from error


def damaged(file: str, kind: str, cause: str) -> InputError:
    """Return the error for a file that begins as a known format and does not keep to it."""
    return InputError(
        "damaged_file", f"{file} cannot be read as {kind} ({cause}): copy or export it again"
    )


def out_of_memory(file: str) -> InputError:
    """Return the error for a file that does not fit in memory."""
    return InputError(
        "too_large", f"{file} does not fit in memory: split it, or analyse it as WAV or FLAC"
    )


def quoted(text: object) -> str:
    """Return a piece of a user's file, short and printable, for a message."""
    text = str(text)
    return repr(text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "...")


def shortened(names: Sequence[str]) -> str:
    """Return a list for a message, without the middle of a long one."""
    fits = len(names) <= MOST_NAMES_LISTED
    return ", ".join(names if fits else [*names[: MOST_NAMES_LISTED - 1], "...", names[-1]])
