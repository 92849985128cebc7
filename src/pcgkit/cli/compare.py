"""`pcgkit compare`."""

import warnings
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pcgkit.cli import console, options
from pcgkit.cli.batch import Batch, checked_options
from pcgkit.errors import InputWarning
from pcgkit.evaluation.conditions import comparison_of, measure_entry, read_design
from pcgkit.io.table_writer import write_table
from pcgkit.plotting import figure_format, save_figure

Manifest = Annotated[
    Path, options.path_option("--manifest", "FILE", "A table with a file and a patient column.")
]
By = Annotated[str, typer.Option("--by", metavar="COLUMN", help="Its column of conditions.")]
Baseline = Annotated[
    str | None,
    typer.Option(
        "--baseline", metavar="NAME", help="The condition to subtract; by default the first."
    ),
]
Out = Annotated[
    Path | None, options.path_option("--out", "FILE", "Write every measure, as .csv or .parquet.")
]
Plot = Annotated[
    Path | None,
    options.path_option("--plot", "FILE", "A PNG, SVG or PDF; by default named after the table."),
]


def command(
    manifest: Manifest,
    by: By,
    baseline: Baseline = None,
    out: Out = None,
    plot: Plot = None,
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
    """Compare conditions, such as before and after: each measure's paired difference by person."""
    chosen = checked_options(locals())
    design = read_design(manifest, by, baseline)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # The design has them.
        batch = Batch(None, manifest, jobs=jobs, scheduler=scheduler, also_read=[model])
    with batch:
        batch.check_table(out, overwrite=overwrite)
        if plot := plot or (out and out.with_suffix(".png")):
            figure_format(plot)
            batch.check_figure(plot, out, overwrite=overwrite)
        batch.use_ecg(ecg)
        results = dict(batch.run(partial(measure_entry, chosen), list(design.conditions)))
        if not results:
            return
        found = comparison_of(design, results)
        console.print_table(found.table.columns, found.table.rows, title=found.table.title)
        for warning in found.warnings:
            console.warn(warning.message)
        if out:
            write_table(out, found.to_frame(), overwrite=overwrite)
        if plot:
            save_figure(found.plot(), plot, overwrite=overwrite)
            console.note(f"Wrote {out} and {plot}" if out else f"Wrote {plot}")
