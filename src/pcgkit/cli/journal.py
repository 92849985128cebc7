"""`--resume` for commands that write one file: results wait in a journal until all are in.

The journal is a hidden SQLite file beside the output. It holds a hash of the run's options, and
each recording's result as JSON. After a run in which files failed it stays, with a key for the
output, so that they can be tried again.
"""

import errno
import hashlib
import json
import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any
from urllib.parse import quote

from pcgkit.cli import console
from pcgkit.cli.batch import Batch
from pcgkit.cli.outputs import sweeping_drafts
from pcgkit.datasets.manifest import Entry
from pcgkit.errors import Notice, OutputError, UsageError
from pcgkit.io.atomic import explain_write_errors
from pcgkit.version import __version__

# On a full disk, a journal of fewer recordings is deleted to free its space.
MIN_RESULTS_KEPT = 100
# Network drives often have no file locks, and only one run uses a journal.
NO_LOCKS = "win32-none" if os.name == "nt" else "unix-none"
# With a write-ahead log, a commit does not wait for the disk, and a crash loses only the last few.
SETUP = """
    PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    CREATE TABLE IF NOT EXISTS results (key TEXT PRIMARY KEY, result BLOB);
"""
STORE = "REPLACE INTO results VALUES (?, ?)"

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
    signature, path = _digest([__version__, options]), _journal_path(out)
    with explain_write_errors(out):
        out.parent.mkdir(parents=True, exist_ok=True)
        if not resume:
            _remove(path)
        path.touch(mode=0o600)  # It holds patients' measures, so it is its owner's alone.
    done: set[str] = set()
    keep = resume
    try:
        with _opened(out) as journal:
            done = {key for (key,) in journal.execute("SELECT key FROM results")}
            if done and signature not in done:
                raise UsageError(
                    "cannot_resume",
                    f"{out} was begun with other options or another model: "
                    "give the same ones, or start again with --overwrite in place of --resume",
                )
            left = [entry for entry in batch.entries if keys[entry] not in done]
            if keep := bool(done):
                console.note(f"Resuming: {len(left):,} of {len(batch.entries):,} files are left.")
            with sweeping_drafts([out.parent] if resume else []):
                for entry, (line, warnings) in run(left):
                    batch.warn(entry.file, warnings)
                    if not done:
                        journal.execute(STORE, (signature, None))
                    journal.execute(STORE, (keys[entry], line))
                    done.add(keys[entry])
                    keep = True
                stored = (entry for entry in batch.entries if keys[entry] in done)
                yield ((entry, _read(journal, keys[entry])) for entry in stored)
            if keep := bool(batch.failures and batch.succeeded):
                journal.execute(STORE, (_output_key(out), None))
    except OutputError:
        # One that could not even be read may hold many results.
        keep = len(done) >= MIN_RESULTS_KEPT or (keep and not done)
        raise
    finally:
        if not keep:
            with suppress(OSError):
                _remove(path)


def as_line(result: object, warnings: list[Notice]) -> Line:
    """Encode a result for the journal."""
    return json.dumps(result, separators=(",", ":")).encode(), warnings


@contextmanager
def _opened(out: Path) -> Iterator[sqlite3.Connection]:
    """Open the journal of an output, and put SQLite's errors in the user's terms."""
    path = _journal_path(out)
    uri = f"file:{quote(os.fsencode(path.absolute()))}?vfs={NO_LOCKS}"
    try:
        with closing(sqlite3.connect(uri, uri=True, isolation_level=None)) as journal:
            journal.executescript(SETUP)
            yield journal
    except sqlite3.OperationalError as error:
        full = error.sqlite_errorcode == sqlite3.SQLITE_FULL
        with explain_write_errors(out):
            raise OSError(errno.ENOSPC if full else errno.EIO, str(error)) from error
    except (sqlite3.DatabaseError, json.JSONDecodeError) as error:
        message = (
            f"{path} is damaged, or is from another release: leave out --resume to start again"
        )
        raise UsageError("cannot_resume", message) from error


def _read(journal: sqlite3.Connection, key: str) -> Any:
    [(line,)] = journal.execute("SELECT result FROM results WHERE key = ?", (key,))
    return json.loads(line)


def _remove(path: Path) -> None:
    for each in (path, Path(f"{path}-wal")):
        each.unlink(missing_ok=True)


def _wrote(out: Path) -> bool:
    """Tell whether `out` is just as the run that left the journal wrote it."""
    if not _journal_path(out).exists():
        return False
    with _opened(out) as journal:
        return any(journal.execute("SELECT 1 FROM results WHERE key = ?", (_output_key(out),)))


def _output_key(out: Path) -> str:
    return _digest(["output", _version(out)])


def _journal_path(out: Path) -> Path:
    return out.with_name(f".pcgkit-resume-{_digest(out.name)}")


def _key(entry: Entry) -> str:
    """Return a key that changes when the recording, its labels or its manifest row do."""
    versions = [_version(path) for path in entry.inputs]
    return _digest([asdict(entry) | {"name": None}, versions])


def _version(path: Path) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        status = path.stat()
        return status.st_size, status.st_mtime_ns
    return None


def _digest(content: object) -> str:
    text = json.dumps(content, default=str, sort_keys=True)
    return hashlib.blake2b(text.encode(), digest_size=12).hexdigest()
