"""`pcgkit trend`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.result_tables import TREND_COLUMNS, as_frame, with_cells
from pcgkit.analysis.trend import WINDOW_S, Trend, check_window, trend_entry
from pcgkit.cli import console, options
from pcgkit.cli.batch import Batch, checked_options
from pcgkit.cli.outputs import ResultFiles
from pcgkit.datasets.manifest import Entry
from pcgkit.io.atomic import atomic_write
from pcgkit.io.table_writer import write_table
from pcgkit.plotting import figure_format, render

Out = Annotated[Path, options.path_option("--out", "FILE", "A .csv or .parquet file to write.")]
Window = Annotated[float, typer.Option("--window", metavar="S", help="The seconds in each row.")]
Plot = Annotated[
    Path | None,
    options.path_option(
        "--plot", "FILE|DIR", "A PNG, SVG or PDF, or a folder; by default named after the table."
    ),
]


def command(
    out: Out,
    paths: options.Paths = None,
    manifest: options.Manifest = None,
    window_s: Window = WINDOW_S,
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
) -> None:
    """Follow recordings over time: a table with a row for each window, and a figure for each."""
    chosen = checked_options(locals())
    check_window(window_s)
    with Batch(paths, manifest, jobs=jobs, scheduler=scheduler, also_read=[model]) as batch:
        batch.use_labels(labels, method)
        batch.use_ecg(ecg)
        batch.check_table(out, overwrite=overwrite)
        if plot or len(batch.entries) == 1:
            files = ResultFiles.checked(None, plot or out.with_suffix(".png"), len(batch.entries))
        else:
            files = ResultFiles(None, None, out.with_name(f"{out.stem}-plots"))
        for entry in batch.entries:
            batch.check_figure(files.of(entry)[0], out, overwrite=overwrite)
        rows: dict[Entry, list[list[object]]] = {}
        for entry, (found, figure) in batch.run(partial(_work, chosen, window_s, files)):
            batch.warn(entry.file, found.warnings)
            rows[entry] = found.rows
            with atomic_write(files.of(entry)[0], overwrite=overwrite) as draft:
                draft.write_bytes(figure)
        if not rows:
            return
        every = [
            (row, entry.cells)
            for entry in batch.entries
            for row in rows.get(entry) or [[None, None, *batch.failure_row(entry)]]
        ]
        table = as_frame([row for row, _ in every], TREND_COLUMNS)
        write_table(out, with_cells(table, [cells for _, cells in every]), overwrite=overwrite)
        count, figures = console.counted(len(table), "row"), files.plot_file or files.plot_folder
        console.note(f"Wrote {count} to {out}, and drew them in {figures}")


def _work(
    chosen: AnalysisOptions, window_s: float, files: ResultFiles, entry: Entry
) -> tuple[Trend, bytes]:
    found = trend_entry(chosen, window_s, entry)
    return found, render(found.plot(), figure_format(files.of(entry)[0]))
