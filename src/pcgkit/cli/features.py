"""`pcgkit features`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import typer

from pcgkit.analysis.batch import Failure, analyze_entry
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.cli import console, options
from pcgkit.cli.batch import Batch, checked_options, notices_of
from pcgkit.cli.journal import Line, already_complete, as_line, journalled
from pcgkit.datasets.feature_table import FeatureRow, feature_frame
from pcgkit.datasets.manifest import Entry
from pcgkit.io.table_writer import check_table_name, write_table

Out = Annotated[Path, options.path_option("--out", "FILE", "A .csv or .parquet file to write.")]
By = Annotated[
    Literal["recording", "patient"],
    typer.Option("--by", help="A row for each recording, or the mean over each patient's."),
]


def command(
    out: Out,
    paths: options.Paths = None,
    manifest: options.Manifest = None,
    by: By = "recording",
    model: options.ModelFile = None,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    encoding: options.Encoding = None,
    start_s: options.Start = None,
    end_s: options.End = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    overwrite: options.Overwrite = False,
    resume: options.Resume = False,
) -> None:
    """Write a table of features, with a row for each recording or patient."""
    chosen = checked_options(locals())
    check_table_name(out)
    with Batch(paths, manifest, jobs=jobs, scheduler=scheduler, also_read=[model]) as batch:
        if already_complete(batch, out, overwrite=overwrite, resume=resume):
            return
        run, signature = partial(batch.run, partial(_work, chosen)), chosen.fingerprint()
        with journalled(
            batch, run, out, options=signature | {"for": "features"}, resume=resume
        ) as done:
            if not batch.succeeded:
                return  # An empty table would make the next run need --overwrite.
            results: dict[Entry, FeatureRow | Failure] = dict(batch.failed)
            for entry, (values, reason, quality) in done:
                results[entry] = FeatureRow(np.array(values), reason, quality)
            table = feature_frame(batch.entries, results, chosen.network(), by)
            write_table(out, table, overwrite=overwrite or resume)
        console.note(f"Wrote {console.counted(len(table), by)} to {out}")


def _work(chosen: AnalysisOptions, entry: Entry) -> Line:
    result = analyze_entry(chosen, entry)
    values, reason, quality = FeatureRow.of(result)
    return as_line([values.tolist(), reason, quality], notices_of(result))
