"""The recordings that the page may see. It asks for them by number, never by path."""

import threading
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from pcgkit.analysis.batch import Failure, attempt, map_entries
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.reference_labels import labels_for
from pcgkit.analysis.result import Analysis
from pcgkit.datasets.manifest import Entry
from pcgkit.errors import InputError, Notice, OutputError, PcgkitError
from pcgkit.recording import as_rate
from pcgkit.report.names import shown_name
from pcgkit.segmentation import Segmentation
from pcgkit.web import describe
from pcgkit.web.correction_list import fingerprint
from pcgkit.web.corrections import CHECKED, CORRECTED, Corrections, StoredLabels
from pcgkit.web.describe import Row, StoredRecording
from pcgkit.web.dropped import keep_dropped

SHORTEST_S = 0.1  # A browser may not decode a few samples, and they hold nothing to hear.
LONGEST_S = 2 * 3600  # A browser holds two hours of decoded sound in 230 MB.
SAME_LENGTH_S = 0.001


@dataclass
class _Item:
    """One recording of the list.

    Attributes:
        key: Identifies it to a page from an earlier run, for edits that could not be saved.
        drop: The temporary folder that it was dropped into, until it is saved.
        rate_typed: Whether its sample rate was typed on the page.
        shown: Its duration in seconds, channel and given sample rate when it was last opened.
    """

    entry: Entry
    key: str
    row: Row
    drop: Path | None = None
    rate_typed: bool = False
    shown: tuple[float, str | int | None, float | None] | None = None


class Library:
    """The recordings, their rows in the list, and their corrections. It is thread-safe."""

    def __init__(
        self, entries: Sequence[Entry], options: AnalysisOptions, corrections: Corrections
    ) -> None:
        self._options = options
        self._corrections = corrections
        self._lock = threading.RLock()
        self._items: list[_Item] = []
        self._changes: list[int] = []  # Whose row changed; a revision is a place in this list.
        self._last_opened: tuple[int, Analysis] | None = None
        for entry in entries:
            self._append(entry, describe.path_key(entry.file))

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
            recording = self._stored(number)
            result = attempt(partial(describe.analyze_stored, self._options), recording)
            with self._lock:
                notes = [] if item.drop else list(self._corrections.notes(item.entry))
                copies = [] if item.drop else self._corrections.copies(item.entry)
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
        item.shown = (result.duration_s, *self._channel_and_rate(recording.entry, result))
        return describe.details(recording, result, notes) | {
            "row": row,
            "copies": [copy.name for copy in copies],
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

    def name(self, number: int) -> str:
        """Return the name by which the list shows a recording."""
        return shown_name(self._items[number].entry)

    def set_sample_rate(self, number: int, hertz: float) -> None:
        """Give the sample rate of a recording that states none."""
        item = self._items[number]
        item.entry, item.rate_typed = replace(item.entry, sample_rate=as_rate(hertz)), True

    def add_dropped(self, entries: Sequence[Entry], drop: Path) -> list[Row]:
        """List recordings from a temporary folder. Each is kept only if its labels are saved."""
        keys = [fingerprint(entry.file) for entry in entries]
        with self._lock:
            # Two patients' files of one name must not look alike in the list.
            taken = {shown_name(item.entry) for item in self._items if item.drop}
            prefixes = ("" if n == 1 else f"drop {n}/" for n in count(1))
            names = [shown_name(entry) for entry in entries]
            prefix = next(p for p in prefixes if taken.isdisjoint(p + name for name in names))
            return [
                self._append(replace(entry, name=prefix + entry.name), key, drop)
                for entry, key in zip(entries, keys, strict=True)
            ]

    def read_dropped_labels(self, file: Path, open_number: int | None) -> dict[str, Any]:
        """Read labels for the one recording that they are named after, or else the open one."""
        named = [
            number
            for number, item in enumerate(self._items)
            if file.stem in (item.entry.file.name, item.entry.file.stem)
        ]
        number = named[0] if len(named) == 1 else open_number
        if number is None or number not in self:
            message = f"{file.name} holds labels: open their recording first, or drop both together"
            raise InputError("bad_labels", message)
        result = self.analysis(number)
        try:
            labels = labels_for(result.reading.signal, result.duration_s, file)
        except InputError as error:
            entry = replace(self._items[number].entry, labels=file)
            raise InputError(error.code, describe.page_message(error.message, entry)) from error
        return {"id": number, "intervals": labels.intervals}

    def save(
        self, number: int, labels: Segmentation, *, checked: bool, version: str | None
    ) -> dict[str, Any]:
        """Save a recording's labels, and open it again from them. See `Corrections.save`."""
        item = self._items[number]
        opened = {} if item.shown else self.open(number)
        if not item.shown:
            raise InputError("cannot_read", opened["notices"][0]["message"])
        duration_s, channel, sample_rate = item.shown
        if abs(labels.duration_s - duration_s) > SAME_LENGTH_S:
            message = (
                f"The labels cover {labels.duration_s:.3f} s, but {self.name(number)} now lasts "
                f"{duration_s:.3f} s: put back the recording that they were made for"
            )
            raise InputError("bad_labels", message)
        with self._lock:
            try:
                if item.drop:
                    item.entry = keep_dropped(item.entry, item.drop, self._corrections.home)
                    item.drop, item.key = None, describe.path_key(item.entry.file)
                entry = replace(item.entry, channel=channel, sample_rate=sample_rate)
                saved = self._corrections.save(entry, labels, checked=checked, version=version)
            except OutputError as error:
                if error.code not in ("cannot_write", "disk_full"):
                    raise
                raise OutputError(error.code, f"{error.message}, with --out DIR") from error
        # The recording may be unreadable by now. The labels are saved all the same.
        opened = self.open(number)
        status = {"status": CHECKED if checked else CORRECTED}
        return opened | {
            "row": self._publish(number, opened["row"] | status),
            "version": saved.version,
            "labels_file": str(saved.path),
            "kept_file": saved.kept and str(saved.kept),
            "manifest": str(self._corrections.manifest),
        }

    def _stored(self, number: int) -> StoredRecording:
        """Return a recording with its labels, read as it was when they were corrected."""
        with self._lock:
            item = self._items[number]
            entry = item.entry
            # A dropped file must not borrow the labels of a recording with the same name.
            stored = StoredLabels(entry.labels) if item.drop else self._corrections.stored(entry)
        # Labels fit every channel, so a chosen one wins. They fit only the rate that they had.
        if entry.channel is None and self._options.channel is None:
            entry = replace(entry, channel=stored.channel)
        entry = replace(entry, sample_rate=stored.sample_rate or entry.sample_rate)
        return StoredRecording(entry, stored)

    def _stored_or_bare(self, number: int) -> StoredRecording:
        try:
            return self._stored(number)
        except PcgkitError:  # Opening the recording will say what is wrong with its labels.
            return StoredRecording(self._items[number].entry, StoredLabels())

    def _channel_and_rate(
        self, entry: Entry, result: Analysis
    ) -> tuple[str | int | None, float | None]:
        """Return the cells with which a manifest gives the signal that was analysed."""
        channel = self._options.channel if entry.channel is None else entry.channel
        # A manifest would take a name such as "2" for an index, and a spreadsheet "=2" for a sum.
        if channel is None and (isinstance(result.channel, int) or result.channel[0].isalpha()):
            channel = result.channel
        rate = entry.sample_rate or self._options.sample_rate
        return channel, rate if rate == result.sample_rate_hz else None

    def _append(self, entry: Entry, key: str, drop: Path | None = None) -> Row:
        self._items.append(_Item(entry, key, {}, drop))
        return self._publish(len(self._items) - 1, describe.bare_row(entry) | {"waiting": True})

    def _failed(self, number: int, error: Notice) -> dict[str, Any]:
        item = self._items[number]
        return _refusal(
            item, self._publish(number, describe.failed_row(item.entry, error))["error"]
        )

    def _publish(self, number: int, row: Row) -> Row:
        with self._lock:
            item = self._items[number]
            item.row = row | {"id": number, "key": item.key}
            self._changes.append(number)
            return item.row


def _refusal(item: _Item, message: str) -> dict[str, Any]:
    return {
        "row": item.row,
        "analysis": None,
        "notices": [{"message": message, "grave": True}],
        "asks_rate": item.rate_typed or item.row.get("needs_rate", False),
    }
