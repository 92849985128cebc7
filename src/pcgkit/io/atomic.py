"""Write a file whole or not at all."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pcgkit.errors import OutputError

LONGEST_SUFFIX = 16  # characters; a longer one could push the draft's name past the system's limit


def check_free(path: str | os.PathLike[str], overwrite: bool) -> None:
    """Raise `OutputError` if `path` may not be written, so that no work is done in vain."""
    path = Path(path)
    if str(path) == "-":  # other programs take it for standard output
        raise OutputError("cannot_write", "- would be a file of that name: give another name")
    with explain_write_errors(path):
        if not path.exists():
            return
        if path.is_dir():
            raise OutputError("is_folder", f"{path} is a folder: give the name of a file")
        # Publishing renames over the target, which would replace a device such as /dev/null.
        if not path.is_file():
            raise OutputError("cannot_write", f"{path} is a device or a pipe: name a plain file")
        if not overwrite:
            raise OutputError("exists", f"{path} exists: replace it with `overwrite=True`")


@contextmanager
def atomic_write(path: str | os.PathLike[str], *, overwrite: bool) -> Iterator[Path]:
    """Yield a hidden draft beside `path`, and rename it to `path` if the block succeeds.

    Missing folders are made. The draft has the suffix of `path`, for writers that go by it.

    Raises:
        OutputError: If the file exists and `overwrite` is false, or the system refuses a write.
    """
    path = Path(path)
    check_free(path, overwrite)
    target = Path(os.path.realpath(path))  # a link keeps pointing at the new content
    draft = target.with_name(f".pcgkit-{os.urandom(6).hex()}{path.suffix[:LONGEST_SUFFIX]}")
    try:
        with explain_write_errors(path):
            target.parent.mkdir(parents=True, exist_ok=True)
            draft.touch()
            yield draft
            check_free(path, overwrite)  # another program may have made it meanwhile
            with suppress(OSError):
                draft.chmod(target.stat().st_mode)  # a private file stays private
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def explain_write_errors(path: Path) -> Iterator[None]:
    """Report the system's refusal of a write to `path` as an `OutputError`."""
    try:
        yield
    except BrokenPipeError:
        raise  # the terminal's reader has gone, which is not this file's fault
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise OutputError(
                "disk_full", f"No space is left for {path}: free some, or write elsewhere"
            ) from error
        in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
        cause = "part of its path is a file" if in_the_way else error.strerror or error
        raise OutputError(
            "cannot_write", f"{path} cannot be written ({cause}): choose another place"
        ) from error
