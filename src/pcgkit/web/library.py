"""The recordings that the page may see. It asks for them by number, never by path."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from pcgkit.analysis.batch import Failure, attempt, map_entries
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.reference_labels import labels_for
from pcgkit.analysis.result import Analysis
from pcgkit.datasets.manifest import Entry
from pcgkit.errors import InputError, Notice, OutputError, PcgkitError
from pcgkit.io.labels.writing import tsv_bytes
from pcgkit.models.file import Model
from pcgkit.recording import as_rate
from pcgkit.report.names import shown_name
from pcgkit.segmentation import Segmentation
from pcgkit.web import describe
from pcgkit.web.corrections import CHECKED, CORRECTED, Corrections, StoredLabels
from pcgkit.web.describe import Row, StoredRecording
from pcgkit.web.dropped import is_named_after
from pcgkit.web.ecg_header import ecg_header
from pcgkit.web.history import content_key, keys_with_drafts
from pcgkit.web.item import Item
from pcgkit.web.workspace import Workspace

SHORTEST_S = 0.1  # A browser may not decode a few samples, and they hold nothing to hear.
LONGEST_S = 2 * 3600  # A browser holds two hours of decoded sound in 230 MB.


class Library:
    """The recordings, their rows in the list, and their corrections. It is thread-safe."""

    def __init__(
        self, entries: Sequence[Entry], options: AnalysisOptions, workspace: Workspace
    ) -> None:
        self._given, self._options = options, replace(options, channel=None, ecg=None)
        entries = [self._with_options(entry) for entry in entries]
        self._corrections = Corrections(entries, workspace)
        self.manifest = self._corrections.manifest
        self._lock = threading.RLock()
        self._items: list[Item] = []
        self._changes: list[int] = []  # Whose row changed; a revision is a place in this list.
        self._last_opened: tuple[int, Analysis] | None = None
        for entry in entries:
            self._append(entry)
        for key in keys_with_drafts(workspace):
            for number in self._with_key(key):
                self._publish(number, self._items[number].row)

    def __contains__(self, number: int) -> bool:
        return 0 <= number < len(self._items)

    def fill_rows(
        self, stop: threading.Event, jobs: int = 1, numbers: Sequence[int] | None = None
    ) -> None:
        """Analyse some recordings for the list, or all, until done or until `stop` is set."""
        numbers = range(len(self._items)) if numbers is None else numbers
        work = partial(describe.list_row, self._options)
        with closing(map_entries(work, map(self._stored_or_bare, numbers), jobs=jobs)) as rows:
            for number, row in zip(numbers, rows, strict=False):
                if stop.is_set():
                    return
                if isinstance(row, Failure):
                    row = describe.failed_row(self._items[number].entry, row.error)
                with self._lock:
                    # If it was opened meanwhile, its row is newer than this one.
                    if self._items[number].row.get("waiting"):
                        self._publish(number, row)

    def changes(self, since: int) -> dict[str, Any]:
        """Return the rows that have changed since a revision, and the revision that is reached."""
        with self._lock:
            return {
                "revision": len(self._changes),
                "rows": [self._items[n].row for n in dict.fromkeys(self._changes[since:])],
                "waiting": any(item.row.get("waiting") for item in self._items),
            }

    def open(self, number: int) -> dict[str, Any]:
        """Analyse a recording afresh. One that cannot be read has no `analysis`, and a notice."""
        item, self._last_opened = self._items[number], None
        try:
            item.key = content_key(item.entry.file) or item.key
            recording = self._stored(number)
            result = attempt(partial(describe.analyze_stored, self._options), recording)
            with self._lock:
                notes = [] if item.drop else list(self._corrections.notes(item.entry))
        except PcgkitError as error:
            return self._failed(number, Notice(error.code, error.message))
        if isinstance(result, Failure):
            return self._failed(number, result.error)
        row = self._publish(number, describe.analyzed_row(recording, result))
        if result.duration_s < SHORTEST_S:
            return _refusal(item, "The recording is too short to show: record for some seconds.")
        if result.duration_s > LONGEST_S:
            return _refusal(item, "The page shows two hours at most: cut the recording into parts.")
        self._last_opened = (number, result)
        item.note_shown(recording.entry, self._options, result)
        return describe.details(recording, result, notes) | {
            "row": row,
            "key": item.key,
            "asks_rate": item.rate_typed and not recording.stored.status,
        }

    def analysis(self, number: int) -> Analysis:
        """Return a recording's analysis as it was opened."""
        last = self._last_opened
        if last and last[0] == number:
            return last[1]
        return describe.analyze_stored(self._options, self._stored(number))

    def automatic(self, number: int) -> Analysis:
        """Return a recording's analysis by the method, whatever labels it has."""
        return describe.analyze_unlabelled(self._options, self._stored(number).entry)

    def network(self) -> Model:
        """Return the default model that gives the findings."""
        return self._options.network()

    def name(self, number: int) -> str:
        """Return the name by which the list shows a recording."""
        return self._items[number].name

    def set_sample_rate(self, number: int, hertz: float) -> None:
        """Give the sample rate of a recording that states none."""
        item = self._items[number]
        item.entry, item.rate_typed = replace(item.entry, sample_rate=as_rate(hertz)), True

    def add_dropped(self, entries: Sequence[Entry], drop: Path) -> list[Row]:
        """List recordings from a temporary folder. Each is kept only if its labels are saved."""
        with self._lock:
            # Two patients' files of one name must not look alike in the list.
            taken = {shown_name(item.entry) for item in self._items if item.drop}
            prefixes = ("" if n == 1 else f"drop {n}/" for n in count(1))
            names = [shown_name(entry) for entry in entries]
            prefix = next(p for p in prefixes if taken.isdisjoint(p + name for name in names))
            return [
                self._append(self._with_options(replace(entry, name=prefix + entry.name)), drop)
                for entry in entries
            ]

    def read_dropped_labels(self, file: Path, open_number: int | None) -> dict[str, Any]:
        """Read labels for the recording that they are named after, or else for the open one."""
        fits = {
            number: (
                file.stem == Path(item.name).name,  # as the page downloads them
                file.name.startswith(item.entry.file.name),
                len(item.entry.file.stem),
            )
            for number, item in enumerate(self._items)
            if is_named_after(file.name, item.entry.file.name)
        }
        named = [number for number, fit in fits.items() if fit == max(fits.values())]
        number = named[0] if len(named) == 1 else open_number
        if number is None or number not in (named or self):
            message = f"{file.name} holds labels: open their recording first, or drop both together"
            raise InputError("bad_labels", message)
        return {"id": number, "intervals": self._read_labels(number, file).intervals}

    def find(self, key: str, name: str) -> int:
        """Return the recording with some content. Of identical ones, prefer that of some name."""
        if numbers := self._with_key(key):
            return max(numbers, key=lambda number: self.name(number) == name)
        raise InputError("not_listed", f"{name} is not listed")

    def keep_draft(
        self, number: int, draft: str, time: datetime, labels: Segmentation, set_aside: bool
    ) -> Row:
        """Keep edits in a recording's history, and return its row. See `History.keep_draft`."""
        with self._writing():
            item = self._items[number]
            item.history.keep_draft(draft, time, tsv_bytes(labels), set_aside=set_aside)
            return self._publish(number, item.row)

    def versions(self, number: int) -> list[dict[str, Any]]:
        """Describe each different version of a recording's labels, the newest first."""
        with self._lock:
            own, versions = self._items[number].history.channel, self._items[number].versions()
        return [
            {"sha256": sha256, "time": time.isoformat(), "kind": kind}
            | {"channel": None if channel in ("", own) else channel}
            for sha256, (time, kind, _, channel, _) in versions.items()
        ]

    def read_version(self, number: int, sha256: str) -> Segmentation:
        """Return one of the `versions`, at the recording's length."""
        with self._lock:
            version = self._items[number].versions().get(sha256)
        if version is None:
            raise InputError("not_found", "That version has changed since: open the history again")
        if not version.draft:
            return self._read_labels(number, version.file)
        # Edits in progress may be such that the reader of labels would refuse them.
        rows = [(start, end, int(state)) for start, end, state in np.loadtxt(version.file, ndmin=2)]
        return Segmentation.from_intervals(rows, duration_s=self.analysis(number).duration_s)

    def save(
        self, number: int, labels: Segmentation, *, checked: bool, version: str | None
    ) -> dict[str, Any]:
        """Save a recording's labels, and open it again from them. See `Corrections.save`."""
        item = self._items[number]
        opened = {} if item.read_as else self.open(number)
        if not item.read_as:
            raise InputError("cannot_read", opened["notices"][0]["message"])
        with self._writing():
            file, version = item.save(labels, checked=checked, version=version)
        # The recording may be unreadable by now. The labels are saved all the same.
        opened = self.open(number)
        status = {"status": CHECKED if checked else CORRECTED}
        return opened | {
            "row": self._publish(number, opened["row"] | status),
            "version": version,
            "labels_file": str(file),
        }

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except OutputError as error:
            if error.code not in ("cannot_write", "disk_full"):
                raise
            raise OutputError(error.code, f"{error.message}, with --out DIR") from error

    def _read_labels(self, number: int, file: Path) -> Segmentation:
        result = self.analysis(number)
        try:
            return labels_for(result.reading.signal, result.duration_s, file)
        except InputError as error:
            entry = replace(self._items[number].entry, labels=file)
            raise InputError(error.code, describe.page_message(error.message, entry)) from error

    def _with_key(self, key: str) -> list[int]:
        return [number for number, item in enumerate(self._items) if item.has_key(key)]

    def _with_options(self, entry: Entry) -> Entry:
        """Give an entry the run's channel and ECG, unless it has its own."""
        channel = self._given.channel if entry.channel is None else entry.channel
        ecg: Any = self._given.ecg if entry.ecg is None else entry.ecg
        if isinstance(ecg, str | int) and entry.file.suffix != ".hea":
            ecg = ecg_header(entry.file) or ecg
        return replace(entry, channel=channel, ecg=ecg)

    def _stored(self, number: int) -> StoredRecording:
        with self._lock:
            return self._items[number].stored()

    def _stored_or_bare(self, number: int) -> StoredRecording:
        try:
            return self._stored(number)
        except PcgkitError:  # Opening the recording will say what is wrong with its labels.
            return StoredRecording(self._items[number].entry, StoredLabels())

    def _append(self, entry: Entry, drop: Path | None = None) -> Row:
        self._items.append(Item(entry, self._corrections, drop))
        return self._publish(len(self._items) - 1, describe.bare_row(entry) | {"waiting": True})

    def _failed(self, number: int, error: Notice) -> dict[str, Any]:
        item = self._items[number]
        return _refusal(
            item, self._publish(number, describe.failed_row(item.entry, error))["error"]
        )

    def _publish(self, number: int, row: Row) -> Row:
        with self._lock:
            item = self._items[number]
            has_draft = bool(item.key) and item.history.has_draft()
            item.row = row | {"id": number, "name": item.name, "has_draft": has_draft}
            self._changes.append(number)
            return item.row


def _refusal(item: Item, message: str) -> dict[str, Any]:
    return {
        "row": item.row,
        "analysis": None,
        "notices": [{"message": message, "grave": True}],
        "asks_rate": item.rate_typed or item.row.get("needs_rate", False),
    }
