"""Where corrected labels go, and which earlier versions are kept.

`corrections.csv` holds a digest of each label file that was saved. That tells our own file, of
which one previous version is enough, from anybody else's, which is kept for good.
"""

import glob
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from pcgkit.datasets.manifest import Entry
from pcgkit.errors import OutputError
from pcgkit.io.atomic import atomic_write
from pcgkit.io.companions import labels_beside, namesake
from pcgkit.io.labels.writing import tsv_bytes
from pcgkit.io.table_writer import guard_formula
from pcgkit.segmentation import Segmentation
from pcgkit.web.correction_list import (
    CorrectionList,
    content_digest,
    digest,
    fingerprint,
    real_path,
)

CHECKED, CORRECTED = "checked", "corrected"
# The suffixes of copies: our last version but one, another's file, and the loser of a conflict.
PREVIOUS, ORIGINAL, CONFLICT = ".previous", ".original", ".conflict"


class StoredLabels(NamedTuple):
    """What is on disk for one recording.

    Attributes:
        labels: The label file to show, if there is one.
        status: `checked` or `corrected`, if it was ever saved from the page.
        version: Changes whenever the file that saving would replace does.
        channel: The channel on which the labels were corrected.
        sample_rate: The rate in hertz that was given then, if the recording states none.
    """

    labels: Path | None = None
    status: str | None = None
    version: str = ""
    channel: str | int | None = None
    sample_rate: float | None = None


class SavedLabels(NamedTuple):
    """A label file that was written, its new version, and any copy that was kept for good."""

    path: Path
    version: str
    kept: Path | None


class Corrections:
    """The label files of some recordings. It is not thread-safe.

    Args:
        entries: The recordings, so that no label file takes the place of one.
        home: The folder of `corrections.csv`.
        beside: Whether labels go beside their recordings, rather than under `home`.
    """

    def __init__(self, entries: Sequence[Entry], home: Path, *, beside: bool) -> None:
        self._list = CorrectionList(home, [entry.file for entry in entries])
        self.home = home
        self.manifest = self._list.path
        self._beside = beside
        self._recordings = {real_path(entry.file) for entry in entries}
        self._uses = Counter(real_path(entry.labels) for entry in entries if entry.labels)

    def stored(self, entry: Entry) -> StoredLabels:
        """Return a recording's corrections, or else the labels that it came with."""
        self._list.refresh()
        target, row = self._target(entry), self._list.rows.get(real_path(entry.file))
        version = digest(target)
        if version and row and row.cells.get("status"):
            # A check vouches for the labels that were checked, and for no later ones.
            checked = (row.cells["status"].lower(), row.cells.get("sha256")) == (CHECKED, version)
            status = CHECKED if checked else CORRECTED
            return StoredLabels(target, status, version, row.entry.channel, row.entry.sample_rate)
        if entry.labels and (self._beside or not version):
            return StoredLabels(entry.labels, None, version)
        found = filter(None, (target if version else None, labels_beside(entry.file)))
        return StoredLabels(
            next((p for p in found if self._is_free(p, entry)), None), None, version
        )

    def notes(self, entry: Entry) -> Iterator[str]:
        """Yield a sentence on corrections that have moved, and on labels that are not shown."""
        self._list.refresh()
        row = self._list.rows.get(real_path(entry.file))
        if row and row.moved_from:
            yield (
                f"These corrections were saved when the recording was {row.moved_from}. "
                f"The next save brings {self.manifest.name} up to date."
            )
        remedy = "If they are this recording's, drop that file on the page."
        for other in () if row else self._list.lookalikes(entry.file):
            if other.labels and digest(other.labels):
                yield f"Corrections of {other.file} are in {other.labels}. {remedy}"
        shared = entry.file.parent / f"{entry.file.stem}.tsv"
        if not self.stored(entry).labels and digest(shared) and shared != entry.file:
            owner = self._list.owners.get(real_path(shared)) or namesake(entry.file)
            if owner:
                yield f"The labels in {shared.name} are left to {owner.name}. {remedy}"

    def copies(self, entry: Entry) -> list[Path]:
        """Return the other versions of a recording's labels that are kept for good."""
        target = self._target(entry)
        patterns = (f"{glob.escape(target.name)}{kind}*" for kind in (ORIGINAL, CONFLICT))
        return [copy for pattern in patterns for copy in sorted(target.parent.glob(pattern))]

    def save(
        self, entry: Entry, segmentation: Segmentation, *, checked: bool, version: str | None
    ) -> SavedLabels:
        """Write a recording's labels, keep those that were there, and list it in the manifest.

        Args:
            entry: The recording, with the channel and the sample rate to list.
            segmentation: The labels.
            checked: Whether a person vouches for them.
            version: That of the label file when the edits began; None to overrule a conflict.

        Raises:
            OutputError: With code `changed_on_disk` if the file no longer has that version.
        """
        if self._beside and not entry.file.parent.exists():
            # Making it again would stand in the way of the folder's return.
            message = f"The folder {entry.file.parent} is gone: put it back, and save again"
            raise OutputError("not_found", message)
        self._list.refresh()
        target, row = self._target(entry), self._list.rows.get(real_path(entry.file))
        on_disk, content = digest(target), tsv_bytes(segmentation)
        if version not in (None, on_disk):
            raise OutputError("changed_on_disk", f"{target} has changed since it was opened")
        new_version = content_digest(content)
        cells = _describe(entry) | {
            "labels": self._list.cell(target),
            "status": CHECKED if checked else CORRECTED,
            "sha256": new_version,
        }
        kind = None
        if on_disk and not (row and on_disk == row.cells.get("sha256")):
            kind = ORIGINAL
        elif on_disk not in ("", new_version):
            kind = CONFLICT if version is None else PREVIOUS
        # Both drafts are complete before any file is replaced, so a full disk changes nothing.
        with atomic_write(self.manifest, overwrite=True) as list_draft:
            list_draft.write_bytes(self._list.content_with(entry.file, cells))
            if not self._list.is_verbatim:
                _keep_copy(self.manifest, ORIGINAL)
            with atomic_write(target, overwrite=True) as labels_draft:
                labels_draft.write_bytes(content)
                copy = _keep_copy(target, kind) if kind else None
        return SavedLabels(target, new_version, None if kind == PREVIOUS else copy)

    def _target(self, entry: Entry) -> Path:
        """Return the file that saving writes."""
        row = self._list.rows.get(real_path(entry.file))
        labels = row.entry.labels if row and row.cells.get("sha256") else None
        if labels and labels.suffix == ".tsv":
            return labels
        return next(path for path in self._candidates(entry) if self._is_free(path, entry))

    def _candidates(self, entry: Entry) -> Iterator[Path]:
        if self._beside:
            named = entry.labels if entry.labels and entry.labels.suffix == ".tsv" else None
            yield from filter(None, (named, labels_beside(entry.file)))
        stem = entry.file.with_suffix("") if self._beside else self.home / entry.name
        # The name of a recording that shares its stem within the run has its suffix already.
        whole = str(stem).removesuffix(entry.file.suffix) + entry.file.suffix
        if namesake(entry.file) is None:
            yield Path(f"{stem}.tsv")
        yield Path(f"{whole}.tsv")
        yield from (Path(f"{whole}.{number}.tsv") for number in count(2))

    def _is_free(self, path: Path, entry: Entry) -> bool:
        """Return whether a path is neither a recording nor the labels of another one."""
        path, file = real_path(path), real_path(entry.file)
        own_use = entry.labels is not None and real_path(entry.labels) == path
        taken = path == file or path in self._recordings or self._uses[path] > own_use
        return not taken and self._list.owners.get(path, file) == file


def _describe(entry: Entry) -> dict[str, str]:
    """Return the cells that describe a recording. What is not known leaves the old cell alone."""
    cells = {
        "patient": guard_formula(entry.patient or ""),
        "site": guard_formula(entry.site or ""),
        "channel": "" if entry.channel is None else str(entry.channel),
        "sample_rate": f"{entry.sample_rate:.15g}" if entry.sample_rate else "",
        "fingerprint": fingerprint(entry.file),
    }
    return {column: cell for column, cell in cells.items() if cell}


def _keep_copy(path: Path, kind: str) -> Path:
    """Copy a file to its name plus `kind`. Only a `.previous` copy is ever replaced."""
    names = (Path(f"{path}{kind}{'' if n == 1 else f'-{n}'}") for n in count(1))
    copy = next(name for name in names if kind == PREVIOUS or digest(name) in ("", digest(path)))
    with atomic_write(copy, overwrite=True) as draft:
        shutil.copy(path, draft)  # With its permissions: a private file stays private.
    return copy
