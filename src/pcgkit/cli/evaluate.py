"""`pcgkit evaluate`: score segmenters, predictions or classifiers."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from pcgkit.analysis.batch import Failure
from pcgkit.cli import console, options
from pcgkit.errors import Notice
from pcgkit.evaluation.api import evaluate
from pcgkit.evaluation.result import UNITS, Evaluation

# Two panels of the help. The other flags say which recordings to read, and how to run.
SCORING = "Score a method, your predictions or a classifier"
CHECKS = "The project's own checks of its models"


def _flag(panel: str, name: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel=panel, readable=False)


Paths = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="PATH...",
        help="Collections, or recordings with their labels beside them.",
        readable=False,
    ),
]
Split = Annotated[
    Literal["train", "validation", "test", "all"] | None,
    typer.Option("--split", help="Whom to score: by default test, or all of your own files."),
]
Collections = Annotated[
    list[str] | None,
    typer.Option("--collection", metavar="NAME", help="One that `pcgkit data` lists. Repeatable."),
]
Methods = Annotated[
    list[str] | None, _flag(SCORING, "--method", "A segmenter. Repeatable.", "NAME")
]
Predictions = Annotated[
    list[Path] | None,
    _flag(
        SCORING,
        "--predictions",
        "Label files named as recordings; for classes, a table. Repeatable.",
        "DIR|FILE",
    ),
]
Reference = Annotated[
    Literal["labels", "ecg"],
    _flag(SCORING, "--reference", "Score against the labels, or S1 against the ECG's R peaks."),
]
By = Annotated[
    Literal["source", "difficulty"] | None,
    _flag(SCORING, "--by", "The rows of the table: by default source."),
]
Timing = Annotated[
    bool, _flag(SCORING, "--timing", "Score beat intervals and RMSSD against the ECG.")
]
Classifier = Annotated[
    list[str] | None,
    _flag(SCORING, "--classifier", "abnormal, murmur or image-cnn. Repeatable.", "NAME"),
]
Models = Annotated[
    list[Path] | None,
    _flag(SCORING, "--model", "A model file. Repeatable for your own classifiers.", "FILE"),
]
Target = Annotated[
    str | None, _flag(SCORING, "--target", "The manifest's column of your own classes.", "COLUMN")
]
Positive = Annotated[
    str | None, _flag(SCORING, "--positive", "Set this class against all the others.", "CLASS")
]
Refusals = Annotated[
    bool, _flag(CHECKS, "--refusals", "Count what is refused, with and without a heart.")
]
Findings = Annotated[
    bool, _flag(CHECKS, "--findings", "Check findings on teaching sounds and normal adults.")
]
Rhythm = Annotated[
    bool, _flag(CHECKS, "--rhythm", "Check the rhythm on healthy hearts and on ECGs' rhythms.")
]
Hardship = Annotated[
    bool, _flag(CHECKS, "--hardship", "Measure the robustness of methods or of --classifier.")
]
Worst = Annotated[
    int | None,
    typer.Option("--worst", metavar="N", min=1, help="List the recordings with most errors."),
]
Limit = Annotated[
    int | None, typer.Option("--limit", metavar="N", min=1, help="Use a random N recordings.")
]
Plots = Annotated[
    Path | None,
    options.path_option(
        "--out", "DIR", "For plots of --classifier, --target, --timing or --hardship."
    ),
]


def command(
    paths: Paths = None,
    data: options.Data = None,
    manifest: options.Manifest = None,
    split: Split = None,
    collections: Collections = None,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    encoding: options.Encoding = None,
    methods: Methods = None,
    model: Models = None,
    settings: options.Settings = None,
    predictions: Predictions = None,
    reference: Reference = "labels",
    by: By = None,
    worst: Worst = None,
    classifier: Classifier = None,
    target: Target = None,
    positive: Positive = None,
    threshold: options.Threshold = None,
    refusals: Refusals = False,
    findings: Findings = False,
    rhythm: Rhythm = False,
    timing: Timing = False,
    hardship: Hardship = False,
    limit: Limit = None,
    seed: options.Seed = 0,
    out: Plots = None,
    overwrite: options.Overwrite = False,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Score a method, anyone's predictions or a classifier, with 95 % intervals."""
    result = evaluate(
        [*(paths or []), *filter(None, [data])],
        manifest=manifest,
        collections=collections,
        split=split,
        sample_rate=sample_rate,
        channel=options.parse_channel(channel),
        encoding=encoding,
        method=methods,
        model=model,
        settings=options.parse_settings(settings),
        predictions=predictions,
        reference=reference,
        by=by,
        worst=worst,
        classifier=classifier,
        target=target,
        positive=positive,
        threshold=threshold,
        refusals=refusals,
        findings=findings,
        rhythm=rhythm,
        timing=timing,
        hardship=hardship,
        limit=limit,
        seed=seed,
        out=out,
        overwrite=overwrite,
        jobs=jobs,
        scheduler=scheduler,
        progress=partial(console.progress, label="Scoring"),
    )
    if as_json:
        console.print_json(result.to_dict())
    else:
        print_tables(result, f"Split: {result.split}")
    for file in result.plots:
        console.note(f"Wrote {file}")
    print_problems(result.warnings, result.failures)


def print_tables(result: Evaluation, scope: str) -> None:
    """Print the tables that have rows, under a line that says who was scored."""
    if tables := [table for table in result.tables if table.rows]:
        console.say(f"{scope}. {UNITS}")
        for table in tables:
            console.say()
            console.print_table(table.columns, table.rows, title=table.title)


def print_problems(warnings: list[Notice], failures: list[Failure]) -> None:
    """Print the warnings and the failures, and exit with status 1 if a file failed."""
    for notice in warnings:
        console.warn(notice.message)
    for failure in failures:
        console.error(console.naming(failure.file, failure.error.message))
    if failures:
        raise typer.Exit(1)
