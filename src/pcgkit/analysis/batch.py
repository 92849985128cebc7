"""Many recordings: in order, in parallel, and with a bad file failing alone."""

import json
import os
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

from pcgkit.analysis.inputs import FilePath
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.pipeline import Segmented, make_analysis, segment_source
from pcgkit.analysis.result import SCHEMA, Analysis
from pcgkit.errors import ModelError, Notice, PcgkitError, UsageError
from pcgkit.io.search import find_recordings
from pcgkit.parallel import WorkerDiedError, ordered_map
from pcgkit.recording import Recording


class HasFile(Protocol):
    """Anything that stands for one file, such as a row of a manifest."""

    @property
    def file(self) -> Path | str | None:
        """The path, as the user gave it."""


class ManifestRow(Protocol):
    """What the pipeline reads of a manifest's `Entry`."""

    @property
    def file(self) -> Path: ...  # noqa: D102
    @property
    def patient(self) -> str | None: ...  # noqa: D102
    @property
    def site(self) -> str | None: ...  # noqa: D102
    @property
    def labels(self) -> Path | None: ...  # noqa: D102
    @property
    def channel(self) -> str | int | None: ...  # noqa: D102
    @property
    def ecg(self) -> Path | str | int | None: ...  # noqa: D102
    @property
    def sample_rate(self) -> float | None: ...  # noqa: D102
    @property
    def encoding(self) -> str | None: ...  # noqa: D102


Item = TypeVar("Item", bound=HasFile)
Result = TypeVar("Result")


@dataclass(frozen=True, kw_only=True)
class Failure:
    """Takes the place of a result when a file could not be analysed.

    Attributes:
        file: The path, as it was given.
        error: A code, and a message with the cause and the remedy.
    """

    file: str | None
    error: Notice

    def to_dict(self) -> dict[str, Any]:
        """Return the failure as it appears in JSON."""
        return {"schema": SCHEMA, "file": self.file, "error": self.error.to_dict()}

    def to_json(self) -> str:
        """Return the failure as one line of JSON."""
        return json.dumps(self.to_dict())


def analyze_many(
    sources: Iterable[FilePath | Recording] | FilePath,
    sample_rate: float | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    method: str = "default",
    model: FilePath | None = None,
    channel: int | str | None = None,
    encoding: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    ecg: str | int | None = None,
    settings: Mapping[str, object] | None = None,
    threshold: float | None = None,
) -> Iterator[Analysis | Failure]:
    """Analyse many recordings, lazily and in order.

    It needs no `if __name__ == "__main__"` guard, and works in a notebook. A result keeps its
    signal, so from thousands of recordings keep what you need, such as `to_dict()`.

    `sources` are paths of files, paths of folders to search, or `Recording`s. `jobs` is the number
    of worker processes; with 1, the work is done in this process. `scheduler` is the address of a
    Dask scheduler, whose workers take their place. `ecg` is a channel. The other arguments are
    those of `analyze`.

    Returns:
        An `Analysis` for each recording, or a `Failure` if it could not be analysed.

    Raises:
        UsageError: If an option is wrong.
        ModelError: If the model file cannot be used.

    Examples:
        >>> [item.error.code for item in analyze_many(["nowhere.wav"])]
        ['not_found']
    """
    options = AnalysisOptions.from_arguments(locals(), Path.cwd())
    options.check()
    if isinstance(sources, str | os.PathLike | Recording):
        sources = [sources]
    work = partial(_analyze_item, options)
    return map_entries(work, _expanded(sources), jobs=jobs, scheduler=scheduler)


def analyze_entry(options: AnalysisOptions, row: ManifestRow) -> Analysis:
    """Analyse one row of a manifest."""
    return make_analysis(
        segment_entry(options, row), row_options(options, row), row.patient, row.site
    )


def segment_entry(options: AnalysisOptions, row: ManifestRow) -> Segmented:
    """Segment a row. Its cells override the options, but its labels only the default method."""
    labels = row.labels if options.method == "default" else None
    return _segment_file(row_options(options, row), row.file, labels)


def map_entries(
    work: Callable[[Item], Result],
    entries: Iterable[Item],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Generator[Result | Failure, None, None]:
    """Yield `work(entry)` for each entry in order, or a `Failure` where it could not be done."""
    return ordered_map(
        partial(attempt, work), entries, jobs=jobs, scheduler=scheduler, if_lost=lost
    )


def attempt(work: Callable[[Item], Result], entry: Item) -> Result | Failure:
    """Return `work(entry)` or its `Failure`. Raise only what would fail every file alike."""
    try:
        return work(entry)
    except (ModelError, UsageError):
        raise
    except PcgkitError as error:
        return failure_of(entry.file, error)
    except MemoryError:
        problem = PcgkitError("out_of_memory", f"{entry.file} does not fit in memory: split it")
    except Exception as error:  # A fault of ours that one file meets must not end a long run.
        problem = PcgkitError(
            "internal_error", f"{entry.file} met a fault in pcgkit ({error!r}): please report it"
        )
    return failure_of(entry.file, problem)


def lost(entry: HasFile) -> Failure:
    """Return the failure of an entry whose worker died."""
    return failure_of(entry.file, WorkerDiedError())


def failure_of(file: Path | str | None, error: PcgkitError) -> Failure:
    """Return an error as the failure of one file."""
    return Failure(file=None if file is None else str(file), error=Notice(*error.args))


def row_options(options: AnalysisOptions, row: ManifestRow) -> AnalysisOptions:
    """Return the options with a row's own cells in their place."""
    cells = {name: getattr(row, name) for name in ("channel", "sample_rate", "encoding", "ecg")}
    given = {name: cell for name, cell in cells.items() if cell is not None}
    return replace(options, **given) if given else options


class _File(NamedTuple):
    file: str


def _expanded(sources: Iterable[FilePath | Recording]) -> Iterator[_File | Recording]:
    for source in sources:
        if isinstance(source, Recording):
            yield source
        elif isinstance(source, str | os.PathLike):
            # A folder with no recordings stays in the list, so that it fails in its turn.
            is_folder = os.path.isdir(source)  # noqa: PTH112
            found: list[FilePath] = list(find_recordings(Path(source))) if is_folder else []
            yield from (_File(os.fspath(path)) for path in found or [source])
        else:
            message = f"A {type(source).__name__} is not a recording: give a path or Recording"
            raise UsageError("bad_source", message)


def _analyze_item(options: AnalysisOptions, item: _File | Recording) -> Analysis:
    if isinstance(item, Recording):
        return make_analysis(segment_source(item, options), options)
    return make_analysis(_segment_file(options, item.file, None), options)


def _segment_file(options: AnalysisOptions, file: FilePath, labels: FilePath | None) -> Segmented:
    """Segment a file from any working directory, and name paths as the caller gave them."""

    def as_given(message: str) -> str:
        for path in filter(None, (file, labels)):
            message = message.replace(os.fspath(options.located(path)), os.fspath(path))
        return message

    try:
        found = segment_source(options.located(file), options, labels and options.located(labels))
    except PcgkitError as error:
        raise type(error)(error.code, as_given(error.message)) from error
    warnings = [Notice(each.code, as_given(each.message)) for each in found.warnings]
    return found._replace(file=os.fspath(file), warnings=warnings)
