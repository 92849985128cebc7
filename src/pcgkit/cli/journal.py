"""`--resume` for commands that write one file: results wait in a journal until all are in.

The journal is a hidden file beside the output. Its first line is a hash of the run's options, and
each later line holds a key for one recording, a tab, and that recording's result as JSON. After
a run in which files failed it stays, with a key for the output, so that they can be tried again.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pcgkit.cli import console
from pcgkit.cli.batch import Batch
from pcgkit.cli.outputs import sweeping_drafts
from pcgkit.datasets.manifest import Entry
from pcgkit.errors import Notice, OutputError, UsageError
from pcgkit.io.atomic import explain_write_errors
from pcgkit.version import __version__

# On a full disk, a journal of fewer recordings is deleted to free its space.
MIN_RESULTS_KEPT = 100

Line = tuple[bytes, list[Notice]]  # a result as JSON, and the warnings to print
Run = Callable[[Sequence[Entry]], Iterable[tuple[Entry, Line]]]


def already_complete(batch: Batch, out: Path, *, overwrite: bool, resume: bool) -> bool:
    """Return whether a resumed run had in fact finished. Otherwise check that `out` is free.

    To a resumed run, the output of the run that it continues is free, if that is unchanged.
    """
    batch.protect(out)
    if resume and not overwrite and out.is_file() and not _journal_path(out).exists():
        console.note(f"{out} exists, so there is nothing to resume.")
        return True
    batch.check_output(out, overwrite=overwrite or (resume and _wrote(out)))
    return False


@contextmanager
def journalled(
    batch: Batch, run: Run, out: Path, *, options: Mapping[str, object], resume: bool
) -> Iterator[Iterator[tuple[Entry, Any]]]:
    """Work on every recording that the journal lacks, then give all the results, in order.

    The caller writes `out` inside the block. The journal is then removed, unless a file failed.

    Args:
        batch: The run.
        run: Works on the recordings that are left, and yields those that succeed.
        out: The file that the run is for.
        options: Whatever changes a result. A run resumes only with the same ones.
        resume: Whether to use what an earlier run left.
    """
    keys = {entry: _key(entry) for entry in batch.entries}
    journal = _Journal(out, resume=resume)
    keep = True
    try:
        journal.start(_digest([__version__, options]))
        left = [entry for entry in batch.entries if keys[entry] not in journal.offsets]
        if journal.offsets:
            console.note(f"Resuming: {len(left):,} of {len(batch.entries):,} files are left.")
        with sweeping_drafts([out.parent] if resume else []):
            for entry, (line, warnings) in run(left):
                batch.warn(entry.file, warnings)
                journal.append(keys[entry], line)
            done = (entry for entry in batch.entries if keys[entry] in journal.offsets)
            yield ((entry, journal.read(keys[entry])) for entry in done)
        keep = bool(batch.failures and batch.succeeded)
        if keep:
            journal.append(_output_key(out), b"null")
    except OutputError:
        keep = len(journal.offsets) >= MIN_RESULTS_KEPT
        raise
    finally:
        journal.close(keep=keep)


class _Journal:
    """The file, and where in it each recording's result is."""

    def __init__(self, out: Path, *, resume: bool) -> None:
        self.offsets: dict[bytes, int] = {}
        self._out = out
        self._path = _journal_path(out)
        with explain_write_errors(out):
            out.parent.mkdir(parents=True, exist_ok=True)
            if not resume:
                self._path.unlink(missing_ok=True)
            # It holds patients' measures, so it is its owner's alone.
            self._path.touch(mode=0o600)
            self._file = self._path.open("a+b")

    def start(self, signature: bytes) -> None:
        """Index an earlier run's results, and drop a last line that is incomplete."""
        self._file.seek(0)
        header = self._file.readline()
        end = len(header)
        for line in self._file:
            if not line.endswith(b"\n"):
                break
            self.offsets[line.partition(b"\t")[0]] = end
            end += len(line)
        if self.offsets and header != signature + b"\n":
            raise UsageError(
                "cannot_resume",
                f"{self._out} was begun with other options or another model: "
                "give the same ones, or start again with --overwrite in place of --resume",
            )
        with explain_write_errors(self._out):
            self._file.truncate(end if self.offsets else 0)
            if not self.offsets:
                self._write(signature)

    def append(self, key: bytes, result: bytes) -> None:
        with explain_write_errors(self._out):
            self.offsets[key] = self._write(key + b"\t" + result)

    def read(self, key: bytes) -> Any:
        self._file.seek(self.offsets[key])
        try:
            return json.loads(self._file.readline().partition(b"\t")[2])
        except ValueError as error:
            raise UsageError(
                "cannot_resume", f"{self._path} is damaged: leave out --resume to start again"
            ) from error

    def close(self, *, keep: bool) -> None:
        with suppress(OSError):
            self._file.close()
        if not (keep and self.offsets):
            with suppress(OSError):
                self._path.unlink()

    def _write(self, line: bytes) -> int:
        offset = self._file.seek(0, 2)
        self._file.write(line + b"\n")
        self._file.flush()
        return offset


def _wrote(out: Path) -> bool:
    """Tell whether `out` is just as the run that left the journal wrote it."""
    key = _output_key(out)
    with suppress(OSError), _journal_path(out).open("rb") as lines:
        return any(line.startswith(key) for line in lines)
    return False


def _output_key(out: Path) -> bytes:
    return _digest(["output", _version(out)])


def _journal_path(out: Path) -> Path:
    return out.with_name(f".pcgkit-resume-{_digest(out.name).decode()}")


def as_line(result: object, warnings: list[Notice]) -> Line:
    """Encode a result for the journal."""
    return json.dumps(result, separators=(",", ":")).encode(), warnings


def _key(entry: Entry) -> bytes:
    """Return a key that changes when the recording, its labels or its manifest row do."""
    versions = [_version(path) for path in entry.inputs]
    return _digest([asdict(entry) | {"name": None}, versions])


def _version(path: Path) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        status = path.stat()
        return status.st_size, status.st_mtime_ns
    return None


def _digest(content: object) -> bytes:
    text = json.dumps(content, default=str, sort_keys=True)
    return hashlib.blake2b(text.encode(), digest_size=12).hexdigest().encode()
