"""Commands that write files for each recording: what may be written, and what is already done."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pcgkit.analysis.batch import Failure, failure_of
from pcgkit.cli import console
from pcgkit.cli.batch import Batch
from pcgkit.datasets.manifest import Entry
from pcgkit.errors import OutputError, UsageError
from pcgkit.io.atomic import explain_write_errors

Result = TypeVar("Result")

# Left in the folder while a run replaces files, so that --resume can tell new files from old.
OVERWRITING_MARK = ".pcgkit-overwriting"
FILE_SUFFIXES = (".tsv", ".txt", ".textgrid", ".json", ".jsonl", ".csv")
_DRAFTS = ".pcgkit-" + "[0-9a-f]" * 12 + "*"  # as `io.atomic` names them


def mirrored(folder: Path, entry: Entry, suffix: str) -> Path:
    """Return where a recording's output goes: under the same subfolders as the recording."""
    return folder / f"{entry.name}{suffix}"


@dataclass(frozen=True)
class ResultFiles:
    """Where the JSON files and the plots go."""

    out: Path | None
    plot_file: Path | None
    plot_folder: Path | None

    @classmethod
    def checked(cls, out: Path | None, plot: Path | None, recordings: int) -> "ResultFiles":
        """Take `plot` for a file if it is named like one, and otherwise for a folder."""
        if plot is None or not plot.suffix or plot.is_dir():
            return cls(out, None, plot)
        from pcgkit.plotting import figure_format

        figure_format(plot)
        if recordings > 1:
            raise UsageError(
                "bad_option", f"{plot} cannot show {recordings:,} recordings: give --plot a folder"
            )
        return cls(out, plot, None)

    @property
    def folder(self) -> Path | None:
        """The first folder that is written to, if any is."""
        return self.out or self.plot_folder or (self.plot_file and self.plot_file.parent)

    def of(self, entry: Entry) -> list[Path]:
        """Return a recording's plot and its JSON file, of those that are wanted."""
        plot = self.plot_file or (self.plot_folder and mirrored(self.plot_folder, entry, ".png"))
        return [path for path in (plot, self.out and mirrored(self.out, entry, ".json")) if path]


def write_each(
    batch: Batch,
    work: Callable[[Entry], Result],
    save: Callable[[Entry, Result, bool], None],
    *,
    folder: Path,
    outputs: Callable[[Entry], Sequence[Path]],
    overwrite: bool,
    resume: bool,
) -> Iterator[tuple[Entry, Result]]:
    """Work on each recording whose outputs are free, save them, and yield its result.

    Workers only compute. Every file is written by this process, so a dead worker leaves nothing
    behind, and a cluster needs no access to the output folder.

    Args:
        batch: The run.
        work: Computes what is to be written.
        save: Writes one recording's outputs; its last argument says whether it may replace them.
        folder: The folder that the outputs are under.
        outputs: Names one recording's outputs.
        overwrite: Whether files that exist may be replaced.
        resume: Whether to pass over recordings whose outputs are all there.
    """
    _check_folder_name(folder)
    mark = folder / OVERWRITING_MARK
    _make_folder(folder)
    every_output = (path for entry in batch.entries for path in outputs(entry))
    if overwrite and not resume and any(map(os.path.exists, every_output)):
        with explain_write_errors(folder):
            mark.touch()
    new_since_ns = mark.stat().st_mtime_ns if mark.exists() else 0
    may_replace = overwrite or (resume and mark.exists())
    left, refused = _plan(batch, outputs, overwrite, new_since_ns if resume else None)
    if len(left) < len(batch.entries):
        console.note(f"Resuming: {len(left):,} of {len(batch.entries):,} files are left.")
    folders = {path.parent for entry in left for path in outputs(entry)} if resume else ()
    with sweeping_drafts(folders):
        for entry, result in batch.run(work, left, refused=refused):
            try:
                save(entry, result, may_replace)
            except OutputError as error:
                if error.code == "disk_full":
                    raise  # Every later file would fail too.
                batch.fail(failure_of(entry.file, error), entry)
            else:
                yield entry, result
    if overwrite or resume:
        mark.unlink(missing_ok=True)


@contextmanager
def sweeping_drafts(folders: Iterable[Path]) -> Iterator[None]:
    """On leaving the block, remove the temporary files that a killed run left.

    Files changed since the block began are kept: another run may be writing them.
    """
    began = time.time()
    yield
    for folder in folders:
        for draft in folder.glob(_DRAFTS):
            with suppress(OSError):
                if draft.stat().st_mtime < began:
                    draft.unlink()


def _check_folder_name(folder: Path) -> None:
    """Refuse a new output folder whose name looks like a file's, or is `-`."""
    if (str(folder) == "-" or folder.suffix.lower() in FILE_SUFFIXES) and not os.path.isdir(folder):  # noqa: PTH112
        raise UsageError(
            "bad_option", f"{folder} would be a folder of files: give --out a folder's name"
        )


def _make_folder(folder: Path) -> None:
    with explain_write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        # Checked once, before any analysis whose result could not be saved.
        if not os.access(folder, os.W_OK):
            raise PermissionError("it is read-only")


def _plan(
    batch: Batch,
    outputs: Callable[[Entry], Sequence[Path]],
    overwrite: bool,
    done_since_ns: int | None,
) -> tuple[list[Entry], dict[Entry, Failure]]:
    """Return the recordings that are not done, and those of them whose outputs are not free."""
    left, refused = [], {}
    for entry in batch.entries:
        paths = outputs(entry)
        try:
            for path in paths:
                batch.check_output(path, overwrite=overwrite or done_since_ns is not None)
        except OutputError as error:
            refused[entry] = failure_of(entry.file, error)
        else:
            if done_since_ns is not None and all(_written(path, done_since_ns) for path in paths):
                continue
        left.append(entry)
    return left, refused


def _written(path: Path, since_ns: int) -> bool:
    return path.exists() and path.stat().st_mtime_ns >= since_ns
