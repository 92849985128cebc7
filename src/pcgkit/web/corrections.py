"""Which labels a recording has, where its corrections go, and what a save keeps."""

import glob
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from typing import NamedTuple

from pcgkit.datasets.manifest import Entry
from pcgkit.errors import OutputError
from pcgkit.io.companions import labels_beside, namesake
from pcgkit.io.table_writer import guard_formula
from pcgkit.web.correction_list import CorrectionList, Listed
from pcgkit.web.history import (
    REPLACED,
    SAVED,
    History,
    Version,
    content_digest,
    digest,
    fingerprint,
)
from pcgkit.web.workspace import Workspace, real_path

CHECKED, CORRECTED = "checked", "corrected"
# The suffixes of copies: our last version but one, another's file, and the loser of a conflict.
PREVIOUS, ORIGINAL, CONFLICT = ".previous", ".original", ".conflict"
FOR_OUTSIDERS = "corrected"  # the folder for labels that may not go beside their recording


class StoredLabels(NamedTuple):
    """What is on disk for one recording.

    Attributes:
        labels: The label file to show, if there is one.
        status: `checked` or `corrected`, if it was ever saved from the page.
        version: Changes whenever the file that saving would replace does.
        read_as: How the recording was read when its labels were saved.
    """

    labels: Path | None = None
    status: str | None = None
    version: str = ""
    read_as: Entry | None = None


class Corrections:
    """The label files of some recordings. It is not thread-safe."""

    def __init__(self, entries: Sequence[Entry], workspace: Workspace) -> None:
        self._list = CorrectionList(workspace.home, [entry.file for entry in entries])
        self.manifest = self._list.path
        self.workspace = workspace
        self._uses = Counter(real_path(entry.labels) for entry in entries if entry.labels)
        self._entries: dict[Path, list[Entry]] = {}
        for entry in entries:
            self._entries.setdefault(real_path(entry.file), []).append(entry)

    def tag(self, entry: Entry) -> str:
        """Return what tells a recording from other entries of the same file, if there are any."""
        siblings = self._siblings(entry)
        if len(siblings) == 1:
            return ""
        if entry.channel is not None and [e.channel for e in siblings].count(entry.channel) == 1:
            return f" (channel {entry.channel})"
        return f" ({[each.name for each in siblings].index(entry.name) + 1})"

    def stored(self, entry: Entry) -> StoredLabels:
        """Return a recording's corrections, or else the labels that it came with."""
        row, target = self._find(entry)
        version = digest(target)
        saved = row.entry.labels if row and row.cells.get("status") else None
        if row and saved and (sha256 := digest(saved)):
            # A check vouches for the labels that were checked, and for no later ones.
            checked = (row.cells["status"].lower(), row.cells.get("sha256")) == (CHECKED, sha256)
            return StoredLabels(saved, CHECKED if checked else CORRECTED, version, row.entry)
        if entry.labels and (self.workspace.beside or not version):
            return StoredLabels(entry.labels, None, version)
        found = filter(None, (target if version else None, labels_beside(entry.file)))
        free = (path for path in found if self._is_free(path, entry, row))
        return StoredLabels(next(free, None), None, version)

    def notes(self, entry: Entry) -> Iterator[str]:
        """Yield a sentence on corrections that have moved, and on labels that are not shown."""
        row, _ = self._find(entry)
        if row and row.moved_from:
            yield (
                f"These corrections were saved when the recording was {row.moved_from}. "
                f"The next save brings {self.manifest.name} up to date."
            )
        remedy = "If they are this recording's, drop that file on the page."
        for other in () if row else self._list.lookalikes(entry.file):
            is_sibling = other.file == entry.file and other.channel is not None
            if other.labels and digest(other.labels) and not is_sibling:
                yield f"Corrections of {other.file} are in {other.labels}. {remedy}"
        shared = entry.file.parent / f"{entry.file.stem}.tsv"
        if not self.stored(entry).labels and digest(shared) and shared != entry.file:
            owner = self._list.owners.get(real_path(shared))
            if other_file := owner.entry.file if owner else namesake(entry.file):
                yield f"The labels in {shared.name} are left to {other_file.name}. {remedy}"

    def other_versions(self, entry: Entry) -> Iterator[Version]:
        """Yield a recording's label files, with the copies that this or an earlier release made."""
        _, target = self._find(entry)
        files = [target, self.stored(entry).labels, entry.labels, labels_beside(entry.file)]
        for kind in (PREVIOUS, ORIGINAL, CONFLICT):
            files += target.parent.glob(f"{glob.escape(target.name)}{kind}*")
        for file in filter(os.path.isfile, filter(None, files)):
            yield Version(
                datetime.fromtimestamp(file.stat().st_mtime, UTC), file.name, "", "", file
            )

    def save(
        self,
        entry: Entry,
        content: bytes,
        history: History,
        *,
        read_as: Entry,
        checked: bool,
        version: str | None,
    ) -> Path:
        """Write a recording's labels, list them, keep what they replace, and return their file.

        Args:
            entry: The recording, as the run lists it.
            content: The label file.
            history: The recording's history.
            read_as: The recording with the channel, rate, encoding and ECG to list.
            checked: Whether a person vouches for the labels.
            version: That of the label file when the edits began; None to overrule a conflict.

        Raises:
            OutputError: With code `changed_on_disk` if the file now holds other labels.
        """
        row, target = self._find(entry)
        if target.parent == entry.file.parent and not target.parent.exists():
            # Making it again would stand in the way of the folder's return.
            message = f"The folder {target.parent} is gone: put it back, and save again"
            raise OutputError("not_found", message)
        on_disk, sha256 = digest(target), content_digest(content)
        if version is not None and on_disk not in ("", version, sha256):
            raise OutputError("changed_on_disk", f"{target} has changed since it was opened")
        now, previous = datetime.now(UTC), Path(f"{target}{PREVIOUS}")
        files: dict[Path, bytes | Path] = {history.file_for(SAVED, now): content}
        for age, old in enumerate((target, previous), 1):
            if digest(old) and not history.has_kept(old.read_bytes()):
                files[history.file_for(REPLACED, now - timedelta(microseconds=age))] = old
        if on_disk and not (row and on_disk == row.cells.get("sha256")):
            files[_unused_copy(target, ORIGINAL)] = target
        elif on_disk not in ("", sha256):
            files[_unused_copy(target, CONFLICT) if version is None else previous] = target
        if not self._list.is_verbatim:
            files[_unused_copy(self.manifest, ORIGINAL)] = self.manifest
        cells = self._cells(read_as) | {
            "labels": self._list.cell(target),
            "status": CHECKED if checked else CORRECTED,
            "sha256": sha256,
        }
        files |= {target: content, self.manifest: self._list.content_with(row, cells)}
        self.workspace.write(files, like=target)
        return target

    def _find(self, entry: Entry) -> tuple[Listed | None, Path]:
        """Return a recording's row in the list as it is now, and the file that saving writes."""
        self._list.refresh()
        row = self._row(entry)
        saved = row.entry.labels if row and row.cells.get("sha256") else None
        if saved and self._may_replace(saved):
            return row, saved
        return row, next(p for p in self._candidates(entry) if self._is_free(p, entry, row))

    def _row(self, entry: Entry) -> Listed | None:
        """Return an entry's own row. A manifest may list a file once for each channel or reader."""
        rows = self._list.rows.get(real_path(entry.file), [])
        channels = [each.channel for each in self._siblings(entry)]
        if channels.count(entry.channel) > 1:
            own = self._list.owners.get(real_path(next(self._candidates(entry))))
            return own if own in rows else None
        fitting = [row for row in rows if row.entry.channel == entry.channel]
        if entry.channel is None or len(channels) == len(rows) == 1:  # Labels fit every channel.
            fitting += [row for row in rows if row.entry.channel not in channels]
        return next(iter(fitting), None)

    def _siblings(self, entry: Entry) -> list[Entry]:
        return self._entries.get(real_path(entry.file), [entry])

    def _candidates(self, entry: Entry) -> Iterator[Path]:
        """Yield the names that a recording's corrections may take, the best first."""
        workspace, names = self.workspace, [each.name for each in self._siblings(entry)]
        beside = workspace.beside and workspace.holds(entry.file)
        named = entry.labels if workspace.beside else None
        if named and self._may_replace(named) and self._uses[real_path(named)] <= 1:
            yield named
        folder = workspace.home / FOR_OUTSIDERS if workspace.beside else workspace.home
        stem = entry.file.with_suffix("") if beside else folder / entry.name
        # The name of a recording that shares its stem within the run has its suffix already.
        whole = str(stem).removesuffix(entry.file.suffix) + entry.file.suffix
        if len(names) == 1:
            yield from filter(None, [beside and labels_beside(entry.file)])
            if namesake(entry.file) is None:
                yield Path(f"{stem}.tsv")
            yield Path(f"{whole}.tsv")
        first = names.index(entry.name) + 1 if len(names) > 1 else 2
        yield from (Path(f"{whole}.{number}.tsv") for number in count(first))

    def _may_replace(self, labels: Path) -> bool:
        return labels.suffix == ".tsv" and self.workspace.holds(labels)

    def _is_free(self, path: Path, entry: Entry, row: Listed | None) -> bool:
        """Return whether a path is neither a recording nor the labels of another one."""
        path = real_path(path)
        own_use = entry.labels is not None and real_path(entry.labels) == path
        is_recording = path == real_path(entry.file) or path in self._entries
        is_shared = self._uses[path] > own_use
        return not (is_recording or is_shared) and self._list.owners.get(path, row) is row

    def _cells(self, entry: Entry) -> dict[str, str]:
        """Return the cells that describe a recording. What is not known leaves the old cell."""
        cells = {
            "file": self._list.cell(entry.file),
            "patient": guard_formula(entry.patient or ""),
            "site": guard_formula(entry.site or ""),
            "channel": entry.channel,
            "sample_rate": entry.sample_rate and f"{entry.sample_rate:.15g}",
            "fingerprint": fingerprint(entry.file),
            "encoding": entry.encoding,
            "ecg": self._list.cell(entry.ecg) if isinstance(entry.ecg, Path) else entry.ecg,
        }
        return {column: str(cell) for column, cell in cells.items() if cell not in (None, "")}


def _unused_copy(path: Path, kind: str) -> Path:
    """Return the first name for a copy of a file that holds nothing else."""
    names = (Path(f"{path}{kind}{'' if n == 1 else f'-{n}'}") for n in count(1))
    return next(name for name in names if digest(name) in ("", digest(path)))
