"""`pcgkit segment`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pcgkit.analysis.batch import segment_entry
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.pipeline import no_heart_warnings
from pcgkit.cli import console, options
from pcgkit.cli.batch import Batch, checked_options, notices_of
from pcgkit.cli.outputs import mirrored, write_each
from pcgkit.datasets.manifest import Entry
from pcgkit.errors import Notice, UsageError
from pcgkit.io.labels import SUFFIXES, write_labels
from pcgkit.segmentation import Segmentation

Out = Annotated[Path, options.path_option("--out", "DIR", "The folder for the label files.")]
Format = Annotated[
    str, typer.Option("--format", metavar="NAME", help=f"One of {', '.join(SUFFIXES)}.")
]
_Done = tuple[Segmentation, list[Notice]]


def command(
    out: Out,
    paths: options.Paths = None,
    manifest: options.Manifest = None,
    format: Format = "tsv",
    method: options.Method = "default",
    model: options.ModelFile = None,
    settings: options.Settings = None,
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
    """Write a label file for each recording: S1, systole, S2 and diastole over time."""
    format = format.lower()
    if format not in SUFFIXES:
        raise UsageError(
            "bad_format", f"There is no format {format!r}: choose from {', '.join(SUFFIXES)}"
        )
    chosen = checked_options(locals())
    path_of = partial(mirrored, out, suffix=SUFFIXES[format])

    def save(entry: Entry, done: _Done, may_replace: bool) -> None:
        write_labels(done[0], path_of(entry), format=format, overwrite=may_replace)

    with Batch(paths, manifest, jobs=jobs, scheduler=scheduler, also_read=[model]) as batch:
        count = 0
        for entry, (_, notices) in write_each(
            batch,
            partial(_work, chosen),
            save,
            folder=out,
            outputs=lambda entry: [path_of(entry)],
            overwrite=overwrite,
            resume=resume,
        ):
            batch.warn(entry.file, notices)
            count += 1
        console.note(f"Wrote {console.counted(count, 'label file')} to {out}")


def _work(chosen: AnalysisOptions, entry: Entry) -> _Done:
    # A manifest's labels are left aside: a copy of them must not pass for a method's answer.
    result = segment_entry(chosen, replace(entry, labels=None))
    return result.on_clock(), notices_of(result) + no_heart_warnings(result, chosen)
