"""`corrections.csv`: the manifest of every recording whose labels were saved from the page."""

import csv
import io
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from pathlib import Path

from pcgkit.datasets.manifest import Entry, entry_from_row
from pcgkit.errors import InputError
from pcgkit.io.manifest import read_listing
from pcgkit.io.table_writer import FORMULA_STARTS
from pcgkit.web.history import content_digest, digest, fingerprint, size
from pcgkit.web.workspace import real_path

FILE_NAME = "corrections.csv"
COLUMNS = (
    *("file", "patient", "site", "labels", "status", "sha256"),
    *("channel", "sample_rate", "fingerprint"),
)


@dataclass(frozen=True, eq=False)
class Listed:
    """One row of the list.

    Attributes:
        entry: The row as every command reads it.
        cells: Its text by heading, with any column that a person has added.
        moved_from: Where the file on disk still says that the recording is, if it has moved.
    """

    entry: Entry
    cells: dict[str, str]
    moved_from: Path | None = None


class CorrectionList:
    """The list in one folder. A person or another run may change it at any time.

    Args:
        folder: Where the list is, or will be.
        recordings: The files of this run, among which to look for recordings that have moved.

    Attributes:
        rows: The rows of each recording, by its real path. Each channel may have one.
        owners: The row of each label file, by its real path.
        is_verbatim: Whether writing the rows again would keep all that the file holds.
    """

    def __init__(self, folder: Path, recordings: Sequence[Path]) -> None:
        self.path = folder / FILE_NAME
        self.rows: dict[Path, list[Listed]] = {}
        self.owners: dict[Path, Listed] = {}
        self.is_verbatim = True
        self._recordings = {real_path(file): file for file in recordings}
        self._read_at: tuple[int, ...] | None = None
        self.refresh()

    def refresh(self) -> None:
        """Read the file again if it has changed.

        Raises:
            InputError: If it cannot be wholly understood, for saving would rewrite it.
        """
        try:
            status = self.path.stat()
        except OSError:
            self.rows, self.owners, self.is_verbatim, self._read_at = {}, {}, True, None
            return
        stamp = (status.st_ino, status.st_mtime_ns, status.st_size)
        if stamp != self._read_at:
            self._read()
            self._follow_moves()
            self.owners = {real_path(r.entry.labels): r for r in self._all() if r.entry.labels}
            self._read_at = stamp

    def content_with(self, old: Listed | None, cells: Mapping[str, str]) -> bytes:
        """Return the list as CSV, with some cells of a row replaced, or with a new row."""
        rows = [{**row.cells, **cells} if row is old else row.cells for row in self._all()]
        return _as_csv(rows if old else [*rows, dict(cells)], COLUMNS)

    def cell(self, path: Path) -> str:
        """Name a file inside the list's folder relative to it, so that the folder can move."""
        path, folder = (Path(os.path.abspath(each)) for each in (path, self.path.parent))  # noqa: PTH100
        cell = (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
        try:
            cell.encode()
        except UnicodeError:  # A name that is not UTF-8 is listed as one letter for each byte.
            cell = os.fsencode(cell).decode("latin-1")
        return f"./{cell}" if cell.startswith((*FORMULA_STARTS, " ", "#")) else cell

    def lookalikes(self, file: Path) -> Iterator[Entry]:
        """Yield the rows that may be about a recording which has no row of its own.

        They have its content. Or they have no fingerprint, its name, and no other file.
        """
        own = fingerprint(file) if self.rows else ""
        for row in self._all():
            listed, other = row.cells.get("fingerprint"), row.entry.file
            is_other = os.path.lexists(other) and real_path(other) != real_path(file)
            if (listed == own) if listed else (other.name == file.name and not is_other):
                yield row.entry

    def _all(self) -> list[Listed]:
        return [row for rows in self.rows.values() for row in rows]

    def _read(self) -> None:
        try:
            rows = [self._listed(cells) for cells in read_listing(self.path, as_written=True)]
        except InputError as error:
            if error.code not in ("no_recordings", "empty_file"):
                message = f"{error.message}. Or save elsewhere with --out DIR"
                raise InputError("bad_manifest", message) from error
            rows = []
        self.rows = {}
        for row in rows:
            self.rows.setdefault(real_path(row.entry.file), []).append(row)
        self.is_verbatim = digest(self.path) == content_digest(_as_csv([r.cells for r in rows]))

    def _listed(self, cells: dict[str, str]) -> Listed:
        cells = {key.lower() if key.lower() in COLUMNS else key: cells[key] for key in cells}
        entry = entry_from_row(cells, self.path)
        file, labels = self._respelt(entry.file), entry.labels and self._respelt(entry.labels)
        return Listed(replace(entry, file=file, labels=labels), cells)

    def _respelt(self, path: Path) -> Path:
        """Return a path that was listed byte by byte as the system spells it."""
        if str(path).isascii() or os.path.lexists(path):
            return path
        folder = self.path.parent
        cell = str(path.relative_to(folder) if path.is_relative_to(folder) else path)
        for encoding in ("latin-1", "cp1252"):  # The reader takes raw bytes for the second.
            with suppress(UnicodeError):
                spelt = folder / os.fsdecode(cell.encode(encoding))
                if os.path.lexists(spelt):
                    return spelt
        return path

    def _follow_moves(self) -> None:
        """Give each row whose recording is gone to an unlisted one with the same content."""
        gone = {
            key: rows[0].cells["fingerprint"]
            for key, rows in self.rows.items()
            if rows[0].cells.get("fingerprint")
            and key not in self._recordings
            and not os.path.lexists(key)
        }
        sizes = {listed.partition("-")[0] for listed in gone.values()}
        unlisted: dict[str, list[Path]] = {}
        for key, file in self._recordings.items() if gone else ():
            if key not in self.rows and str(size(file)) in sizes:
                unlisted.setdefault(fingerprint(file), []).append(file)
        for key, listed in gone.items():
            if same := unlisted.get(listed):
                file = max(same, key=partial(_shared_ending, key))
                same.remove(file)
                self.rows[real_path(file)] = [self._moved(row, file) for row in self.rows.pop(key)]

    def _moved(self, row: Listed, file: Path) -> Listed:
        old, cells = row.entry, row.cells | {"file": self.cell(file)}
        labels = old.labels
        if labels and labels.parent == old.file.parent and not os.path.lexists(labels):
            # Labels that lay beside the recording have gone with it.
            labels = file.with_name(file.stem + labels.name.removeprefix(old.file.stem))
            cells["labels"] = self.cell(labels)
        return Listed(replace(old, file=file, labels=labels), cells, moved_from=old.file)


def _shared_ending(first: Path, second: Path) -> int:
    """Count the parts at the end of two paths that are the same."""
    pairs = zip(reversed(first.parts), reversed(second.parts), strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))


def _as_csv(rows: list[dict[str, str]], first_columns: Sequence[str] = ()) -> bytes:
    columns = dict.fromkeys([*first_columns, *(name for row in rows for name in row)])
    text = io.StringIO()
    writer = csv.DictWriter(text, list(columns), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode(errors="backslashreplace")
