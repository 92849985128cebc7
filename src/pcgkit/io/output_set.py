"""Replace several files that belong together: all of them, or none."""

import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from pcgkit.errors import OutputError
from pcgkit.io.atomic import check_free, explain_write_errors


def check_outputs(
    files: Iterable[Path], inputs: Iterable[str | os.PathLike[str]], *, overwrite: bool
) -> None:
    """Refuse, before any work, a file that is an input or that may not be replaced."""
    read = set(map(os.path.realpath, inputs))
    for file in files:
        if os.path.realpath(file) in read:
            raise OutputError("is_input", f"{file} is an input of this run: write elsewhere")
        check_free(file, overwrite)


@contextmanager
def write_together(files: Sequence[Path], *, overwrite: bool) -> Iterator[Path]:
    """Yield a hidden folder in which to write files of these names, and then put them in place.

    The files share one folder. The first is the last to appear, so that it stands for a whole set.
    """
    folder = files[0].parent
    with explain_write_errors(files[0]):
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".pcgkit-", dir=folder) as hidden:
            drafts = folder / Path(hidden).name
            try:
                yield drafts
            except OutputError as error:
                message = error.message.replace(f"{drafts.name}{os.sep}", "")
                raise OutputError(error.code, message) from error
            check_outputs(files, (), overwrite=overwrite)
            _swap(files, drafts)


def _swap(files: Sequence[Path], drafts: Path) -> None:
    """Move every old file out before any new one comes in, so that even a kill cannot mix them."""
    (old := drafts / ".old").mkdir()
    places = {file.name: Path(os.path.realpath(file)) for file in files}  # a link keeps its target
    moves = [(place, old / name) for name, place in places.items() if place.exists()]
    for place, aside in moves:
        with suppress(OSError):
            shutil.copymode(place, drafts / aside.name)  # a private file stays private
    moves += [(drafts / name, place) for name, place in reversed(places.items())]
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            shutil.move(source, target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists() and target.exists():
                shutil.move(target, source)
        raise
