"""`pcgkit train`: train a classifier on your own classes, fit a method, or fine-tune one."""

from functools import partial
from typing import Annotated

import typer

from pcgkit.cli import console, options
from pcgkit.cli.evaluate import print_problems, print_tables
from pcgkit.evaluation.intervals import percent
from pcgkit.training.api import train

Init = Annotated[
    str | None,
    typer.Option(
        "--init", metavar="default|FILE", help="Fine-tune the shipped model, or this one."
    ),
]
Steps = Annotated[
    int | None,
    typer.Option("--steps", metavar="N", min=1, help="Batches to learn from, if not the usual."),
]
WithoutSource = Annotated[
    list[str] | None,
    typer.Option(
        "--without-source", metavar="NAME", help="Leave out a source, such as training-f."
    ),
]


def command(
    out: options.OutFile = None,
    method: options.Method = "default",
    data: options.Data = None,
    manifest: options.Manifest = None,
    target: options.Target = None,
    positive: options.Positive = None,
    confounders: options.Confounders = None,
    threshold: options.Threshold = None,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    encoding: options.Encoding = None,
    init: Init = None,
    without_source: WithoutSource = None,
    steps: Steps = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    as_json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Train a classifier on your own classes, fit a method, or fine-tune the default model.

    With --manifest and --target, it learns the classes in that column, and cross-validates by
    patient. Otherwise it fits --method on the public collections or on a manifest's labels, and the
    same command goes on after an interruption. The result loads with --model.
    """
    result = train(
        out=out,
        method=method,
        data=data,
        manifest=manifest,
        target=target,
        positive=positive,
        confounders=confounders or (),
        threshold=threshold,
        sample_rate=sample_rate,
        channel=options.parse_channel(channel),
        encoding=encoding,
        init=init,
        without_source=without_source or (),
        steps=steps,
        seed=seed,
        overwrite=overwrite,
        jobs=jobs,
        log=console.note,
        progress=partial(console.progress, label="Analysing"),
    )
    if scores := result.cross_validation:
        if as_json:
            console.print_json(result.to_dict())
        else:
            print_tables(scores, f"Cross-validated by patient, in {scores.extra['folds']} folds")
            console.say()
            console.say(f"Wrote {result.file}. Use it with classify --model.")
            console.say(f"Beside it: {', '.join(file.name for file in result.other_files)}")
        print_problems(scores.warnings, scores.failures)
        return
    if as_json:
        console.print_json(result.to_dict())
        return
    f1 = result.centre60_f1
    for when, estimate in f1.items():
        if estimate.value is not None:
            console.say(f"F1 centre60 on held-out subjects, {when}: {percent(estimate)}")
    if "before" in f1 and (f1["after"].value or 0) < (f1["before"].value or 0):
        console.warn("The model got worse on the held-out subjects: correct more recordings")
    console.say(f"Wrote {result.file}. Use it with --model.")
