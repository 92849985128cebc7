"""`pcgkit study`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pcgkit.cli import console, options
from pcgkit.cli.evaluate import print_problems
from pcgkit.datasets.manifest import CLASS_COLUMN
from pcgkit.training.study.api import study

Out = Annotated[Path, options.path_option("--out", "DIR", "The folder to write to.")]
Targets = Annotated[
    list[str] | None,
    typer.Option("--target", metavar="COLUMN...", help="One column of classes, or several."),
]
# The parser gives a flag one value, so the columns after the first arrive as arguments.
MoreTargets = Annotated[list[str] | None, typer.Argument(metavar="COLUMN...", hidden=True)]
Against = Annotated[
    str | None,
    typer.Option(
        "--against",
        metavar="GROUP",
        help="In place of everyone else: a column of yes and no, COLUMN=VALUE, or a class.",
    ),
]


def command(
    manifest: options.Cohort,
    out: Out,
    targets: Targets = None,
    more_targets: MoreTargets = None,
    against: Against = None,
    positive: options.Positive = None,
    sites: options.Sites = None,
    confounders: options.Confounders = None,
    threshold: options.Threshold = None,
    model: options.ModelFile = None,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    encoding: options.Encoding = None,
    start_s: options.Start = None,
    end_s: options.End = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    as_json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Test how well heart sounds tell your diagnoses, and write a page, tables and figures."""
    result = study(
        manifest,
        [*(targets or ()), *(more_targets or ())] or CLASS_COLUMN,
        out=out,
        against=against,
        positive=positive,
        sites=sites or (),
        confounders=confounders or (),
        threshold=threshold,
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
    if as_json:
        console.print_json(result.to_dict())
    else:
        console.print_table(result.table.columns, result.table.rows, title=result.table.title)
        console.say()
        console.say(f"Wrote {result.files[0]}, with its tables and figures beside it.")
    print_problems(result.warnings, result.failures)
