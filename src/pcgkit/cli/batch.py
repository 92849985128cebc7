"""What every command on many files shares: order, progress, error lines and the exit status."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

import typer

from pcgkit.analysis.batch import Failure, map_entries
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.pipeline import Segmented
from pcgkit.analysis.result import Analysis
from pcgkit.analysis.result_tables import recording_row
from pcgkit.cli import console, options
from pcgkit.datasets.manifest import Entry, find_entries
from pcgkit.errors import Notice, OutputError, UsageError
from pcgkit.io.atomic import check_free
from pcgkit.io.table_writer import check_table_name

Item = TypeVar("Item")
Result = TypeVar("Result")


def checked_options(flags: Mapping[str, Any]) -> AnalysisOptions:
    """Pick the options out of a command's `locals()`, and refuse what would fail every file."""
    parsed = {
        "settings": options.parse_settings(flags.get("settings")),
        "channel": options.parse_channel(flags.get("channel")),
        "ecg": options.parse_channel(flags.get("ecg")),
    }
    chosen = AnalysisOptions.from_arguments({**flags, **parsed}, Path.cwd())
    chosen.check()
    return chosen


def notices_of(result: Analysis | Segmented) -> list[Notice]:
    """Return a result's warnings, and its reason for refusal if it has one."""
    return [*result.warnings, *filter(None, [result.reason])]


class Batch:
    """One run over the recordings that a command was given.

    Leaving the `with` block stops the workers, and exits with status 1 if any file failed.

    Attributes:
        entries: The recordings, in order.
        failures: Those that have failed so far.
        failed: The same, by entry, where the entry is known.
    """

    def __init__(
        self,
        paths: Sequence[Path] | None,
        manifest: Path | None,
        *,
        jobs: int = 1,
        scheduler: str | None = None,
        as_json: bool = False,
        also_read: Iterable[Path | None] = (),
    ) -> None:
        self.entries: list[Entry] = find_entries(paths, manifest)
        self.failures: list[Failure] = []
        self.failed: dict[Entry, Failure] = {}
        # A worker takes longer to start than one recording takes to analyse.
        self.jobs = max(min(jobs, len(self.entries)), 1)
        self.scheduler = scheduler
        self._as_json = as_json
        self._also_read = [manifest, *also_read]
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._cleanup.close()
        if kind is None and self.failures:
            if len(self.entries) > 1:
                console.note(f"{len(self.failures):,} of {len(self.entries):,} files failed.")
            raise typer.Exit(1)

    @property
    def succeeded(self) -> int:
        """How many recordings have not failed."""
        return len(self.entries) - len(self.failures)

    def use_labels(self, labels: Path | None, method: str) -> None:
        """Give the one recording the file of `--labels`, if there is one."""
        if labels is None:
            return
        if method != "default":
            raise UsageError("bad_option", "--labels takes the place of --method: give one of them")
        if len(self.entries) > 1:
            raise UsageError(
                "bad_option",
                "--labels is for one recording: give many in a manifest's labels column",
            )
        self.entries = [replace(self.entries[0], labels=labels)]

    def use_ecg(self, ecg: str | None) -> None:
        """Give the one recording the file of `--ecg`, if that is a file and not a channel."""
        if ecg is None or not os.path.isfile(ecg):  # noqa: PTH113
            return
        if len(self.entries) > 1:
            raise UsageError(
                "bad_option",
                "An ECG file is for one recording: give many in a manifest's ecg column",
            )
        self.entries = [replace(self.entries[0], ecg=self.entries[0].ecg or Path(ecg))]

    def run(
        self,
        work: Callable[[Entry], Result],
        entries: Sequence[Entry] | None = None,
        *,
        refused: Mapping[Entry, Failure] | None = None,
    ) -> Iterator[tuple[Entry, Result]]:
        """Yield each entry with the result of `work`, in order, and report those that fail.

        Args:
            work: A function of an importable module, or a partial of one.
            entries: Those to work on; by default, all.
            refused: Entries known to fail, which are reported in their turn with no work done.
        """
        entries = self.entries if entries is None else entries
        refused = refused or {}
        wanted = (entry for entry in entries if entry not in refused)
        results = map_entries(work, wanted, jobs=self.jobs, scheduler=self.scheduler)
        self._cleanup.callback(results.close)
        outcomes = ((each, refused[each] if each in refused else next(results)) for each in entries)
        for entry, outcome in self.track(outcomes, len(entries)):
            if isinstance(outcome, Failure):
                self.fail(outcome, entry)
            else:
                yield entry, outcome

    def track(self, items: Generator[Item, None, None], total: int) -> Iterator[Item]:
        """Yield items under a progress bar. Both are closed however the run ends."""
        self._cleanup.callback(items.close)
        bar = console.progress(items, total=total, label="Analysing")
        return self._cleanup.enter_context(closing(bar))

    def fail(self, failure: Failure, entry: Entry | None = None) -> None:
        """Report a file that gave no result."""
        if entry:
            self.failed[entry] = failure
        self.failures.append(failure)
        console.error(console.naming(failure.file, failure.error.message))
        if self._as_json:
            console.print_json(failure.to_dict())

    def failure_row(self, entry: Entry) -> list[object]:
        """Return the row of `analyze --table` for a recording that failed."""
        names = {"patient": entry.patient, "site": entry.site}
        return recording_row(self.failed[entry].to_dict() | names)

    def warn(self, file: object, warnings: Iterable[Notice]) -> None:
        """Report what was noticed in a file."""
        for warning in warnings:
            console.warn(console.naming(file, warning.message))

    def protect(self, path: Path) -> None:
        """Refuse an output that is one of the run's inputs, under any name or link."""
        identity = _identity(path)
        if identity is not None and identity in self._inputs:
            raise OutputError("is_input", f"{path} is an input of this run: write elsewhere")

    def check_output(self, path: Path, *, overwrite: bool) -> None:
        """Refuse an output that is an input, or that exists and may not be replaced."""
        self.protect(path)
        check_free(path, overwrite)

    def check_table(self, path: Path | None, *, overwrite: bool) -> None:
        """Refuse a table that could not be written once the work is done."""
        if path is not None:
            check_table_name(path)
            self.check_output(path, overwrite=overwrite)

    def check_figure(self, path: Path, table: Path | None, *, overwrite: bool) -> None:
        """Refuse a figure that could not be written beside its table."""
        if table and path.resolve() == table.resolve():
            raise UsageError("bad_format", f"{table} would hold CSV: end it in .csv or .parquet")
        self.check_output(path, overwrite=overwrite)

    @cached_property
    def _inputs(self) -> set[tuple[int, int] | None]:
        listed = (path for entry in self.entries for path in entry.inputs)
        return {_identity(path) for path in (*listed, *self._also_read) if path is not None}


def _identity(path: Path) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        status = path.stat()
        return status.st_dev, status.st_ino
    return None
