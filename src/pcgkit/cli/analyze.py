"""`pcgkit analyze`."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated, NamedTuple

from pcgkit.analysis.batch import analyze_entry
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.result_tables import RECORDING_COLUMNS, as_frame, recording_row, with_cells
from pcgkit.cli import console, options
from pcgkit.cli.batch import Batch, checked_options
from pcgkit.cli.outputs import ResultFiles, mirrored, write_each
from pcgkit.cli.summary import Summary, print_closing_note, print_summary, summarise
from pcgkit.datasets.manifest import Entry
from pcgkit.errors import InputError, Notice, UsageError
from pcgkit.io.atomic import atomic_write
from pcgkit.io.table_writer import write_table

Out = Annotated[
    Path | None, options.path_option("--out", "DIR", "Also write a JSON file for each recording.")
]
Table = Annotated[
    Path | None,
    options.path_option("--table", "FILE", "Also write a row for each, as .csv or .parquet."),
]
Plot = Annotated[
    Path | None,
    options.path_option(
        "--plot", "FILE|DIR", "Save a PNG, SVG or PDF plot; in a folder, a PNG for each recording."
    ),
]


def command(
    paths: options.Paths = None,
    manifest: options.Manifest = None,
    as_json: options.Json = False,
    out: Out = None,
    table: Table = None,
    plot: Plot = None,
    labels: options.Labels = None,
    threshold: options.Threshold = None,
    method: options.Method = "default",
    model: options.ModelFile = None,
    settings: options.Settings = None,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    encoding: options.Encoding = None,
    start_s: options.Start = None,
    end_s: options.End = None,
    ecg: options.Ecg = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    overwrite: options.Overwrite = False,
    resume: options.Resume = False,
) -> None:
    """Summarise recordings: the beats, the heart rate, whether to trust them, and any murmur."""
    chosen = checked_options(locals())
    if resume and not out and (table or not plot):
        raise UsageError("bad_option", "--resume goes by the files written so far: give --out DIR")
    with Batch(
        paths, manifest, jobs=jobs, scheduler=scheduler, as_json=as_json, also_read=[model]
    ) as batch:
        batch.use_labels(labels, method)
        batch.use_ecg(ecg)
        files = ResultFiles.checked(out, plot, len(batch.entries))
        batch.check_table(table, overwrite=overwrite)
        work = partial(_work, chosen, files, as_json, table is not None)
        rows: dict[Entry, list[object]] = {}
        thresholds: list[float | None] = []
        if files.folder is None:
            results = batch.run(work)
        else:
            results = write_each(
                batch,
                work,
                partial(_save, resume),
                folder=files.folder,
                outputs=files.of,
                overwrite=overwrite,
                resume=resume,
            )
        for index, (entry, done) in enumerate(results):
            if isinstance(done.shown, str):
                print(done.shown, flush=True)
            else:
                if index:
                    console.say()
                print_summary(done.shown, last=False)
                thresholds.append(done.shown.threshold)
            batch.warn(entry.file, done.warnings)
            if table:
                rows[entry] = done.row
        for used in set(thresholds) - {None}:
            print_closing_note("present", used)
        if table and batch.succeeded:
            every = [rows.get(each) or _other_row(each, batch, out) for each in batch.entries]
            cells = [entry.cells for entry in batch.entries]
            frame = with_cells(as_frame(every, RECORDING_COLUMNS), cells)
            write_table(table, frame, overwrite=overwrite)
            console.note(f"Wrote {console.counted(len(every), 'row')} to {table}")


def _other_row(entry: Entry, batch: Batch, out: Path | None) -> list[object]:
    """Return the row of a recording that failed, or that the run before a resumed one analysed."""
    if entry in batch.failed:
        return batch.failure_row(entry)
    assert out
    file = mirrored(out, entry, ".json")
    try:
        return recording_row(json.loads(file.read_bytes()))
    except (OSError, ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(
            "cannot_resume", f"{file} is not a result of analyze: delete it, and resume again"
        ) from error


class _Done(NamedTuple):
    """All that a worker sends back: text and bytes, so that this process only writes."""

    shown: str | Summary  # a line of JSON, or words
    contents: dict[Path, bytes]
    warnings: list[Notice]
    row: list[object]  # empty unless a table is wanted


def _work(
    chosen: AnalysisOptions, files: ResultFiles, as_json: bool, tabled: bool, entry: Entry
) -> _Done:
    result = analyze_entry(chosen, entry)
    json_line = result.to_json() if as_json or files.out else ""
    contents = {}
    for path in files.of(entry):
        if path.suffix == ".json":
            contents[path] = f"{json_line}\n".encode()
        else:
            from pcgkit.plotting import figure_format, render

            contents[path] = render(result.plot_overview(), figure_format(path))
    row = recording_row(result.to_dict()) if tabled else []
    return _Done(json_line if as_json else summarise(result), contents, result.warnings, row)


def _save(resume: bool, _: Entry, done: _Done, may_replace: bool) -> None:
    for path, content in done.contents.items():
        if resume and not may_replace and path.exists():
            continue  # Only the recording's other file is missing.
        with atomic_write(path, overwrite=may_replace) as draft:
            draft.write_bytes(content)
