"""`pcgkit arrays`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from pcgkit.cli import console, options
from pcgkit.training.custom.beat_arrays import beat_arrays

Out = Annotated[Path, options.path_option("--out", "FILE", "The .npz file to write.")]
Kind = Annotated[
    Literal["waveform", "spectrogram"], typer.Option("--kind", help="The form of each beat.")
]


def command(
    manifest: options.Cohort,
    out: Out,
    target: options.Target = None,
    kind: Kind = "waveform",
    positive: options.Positive = None,
    sites: options.Sites = None,
    model: options.ModelFile = None,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    encoding: options.Encoding = None,
    start_s: options.Start = None,
    end_s: options.End = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    overwrite: options.Overwrite = False,
) -> None:
    """Write a cohort's whole beats as NumPy arrays, each with its patient, label and fold."""
    arrays = beat_arrays(
        manifest,
        target,
        kind=kind,
        out=out,
        positive=positive,
        sites=sites or (),
        model=model,
        sample_rate=sample_rate,
        channel=options.parse_channel(channel),
        encoding=encoding,
        start_s=start_s,
        end_s=end_s,
        seed=seed,
        jobs=jobs,
        overwrite=overwrite,
        progress=partial(console.progress, label="Analysing"),
    )
    beats = console.counted(len(arrays["beats"]), "beat")
    console.note(
        f"Wrote {beats} of {console.counted(len({*arrays['patient']}), 'patient')} to {out}"
    )
    if len(arrays["failed_files"]):
        raise typer.Exit(1)
