"""`evaluate`: check the arguments, and run the benchmark that they ask for."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from pcgkit.analysis.inputs import FilePath
from pcgkit.datasets.split import SPLITS
from pcgkit.errors import UsageError
from pcgkit.evaluation.benchmarks import classes, classifier_hardship, classifiers, ecg, segmenters
from pcgkit.evaluation.benchmarks import findings as findings_benchmark
from pcgkit.evaluation.benchmarks import hardship as hardship_benchmark
from pcgkit.evaluation.benchmarks import refusals as refusals_benchmark
from pcgkit.evaluation.benchmarks import rhythm as rhythm_benchmark
from pcgkit.evaluation.benchmarks import timing as timing_benchmark
from pcgkit.evaluation.benchmarks.run import Run
from pcgkit.evaluation.contenders import ClassifierFunction
from pcgkit.evaluation.predictors import SegmenterFunction
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.running import Progress, Runner
from pcgkit.evaluation.selection import Selection
from pcgkit.io.sheet import TableSource, as_sheet

# Each benchmark, under the arguments that ask for it.
BENCHMARKS = {
    "scoring segmenters": segmenters,
    "`reference=`": ecg,
    "`timing=True`": timing_benchmark,
    "`classifier=`": classifiers,
    "`target=`": classes,
    "`refusals=True`": refusals_benchmark,
    "`findings=True`": findings_benchmark,
    "`rhythm=True`": rhythm_benchmark,
    "`hardship=True`": hardship_benchmark,
    "`classifier=` and `hardship=True`": classifier_hardship,
}
CHOICES = {
    "split": (*SPLITS, "all"),
    "by": ("source", "difficulty"),
    "reference": ("labels", "ecg"),
}
LEAST = {"limit": 1, "worst": 1, "seed": 0, "jobs": 1}


def evaluate(
    data: FilePath | Sequence[FilePath] | None = None,
    *,
    manifest: "TableSource | None" = None,
    collections: str | Sequence[str] | None = None,
    split: str | None = None,
    sample_rate: float | None = None,
    channel: str | int | None = None,
    encoding: str | None = None,
    method: str | SegmenterFunction | Sequence[str | SegmenterFunction] | None = None,
    model: FilePath | Sequence[FilePath] | None = None,
    settings: Mapping[str, object] | None = None,
    predictions: "TableSource | Sequence[TableSource] | None" = None,
    reference: str = "labels",
    by: str | None = None,
    worst: int | None = None,
    classifier: str | ClassifierFunction | Sequence[str | ClassifierFunction] | None = None,
    target: str | None = None,
    positive: str | None = None,
    threshold: float | None = None,
    refusals: bool = False,
    findings: bool = False,
    rhythm: bool = False,
    timing: bool = False,
    hardship: bool = False,
    limit: int | None = None,
    seed: int = 0,
    out: FilePath | None = None,
    overwrite: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    """Score segmenters, anyone's predictions or classifiers, with 95 % intervals by person.

    Of several, each row after the first's has its `difference` from that, paired by person.

    Args:
        data: Collections, or recordings with their labels beside them. By default the
            collections in `PCGKIT_DATA`.
        manifest: A table of your own recordings, with a `labels` column.
        collections: Only these, such as `circor`.
        split: `train`, `validation`, `test` or `all`. By default `test`, and all of your own files.
        sample_rate: In hertz, for your own files that state none.
        channel: The heart sound's name or index in your own files.
        encoding: As for `analyze`, for your own files that have no header.
        method: A segmenter's name, your own function, or a list of those. A function takes a
            one-channel `Recording`, and returns a `Segmentation` or (start_s, end_s, state) rows.
        model: A model file for the one method or built-in classifier. Or classifiers that `train`
            wrote: one, or a list.
        settings: The one method's settings.
        predictions: A folder of label files, named as the recordings, to score as one more method.
            For classes, a table or data frame of verdicts or probabilities. Or a list of those.
        reference: `labels`, or `ecg` to score S1 against R peaks, by heart rate.
        by: `source` or `difficulty`: what the rows are.
        worst: How many of the recordings with most errors to list.
        classifier: `abnormal`, `murmur`, `image-cnn`, your own function, or a list of those. A
            function takes a list of one patient's `Recording`s. It returns the positive class's
            probability, a class, or a dict of each class's probability.
        target: The manifest's column of classes, to score classifiers against. In a collection:
            `murmur`, `abnormal` or `outcome`.
        positive: With `target`, the class to set against all the others.
        threshold: The probability from which the classifier's verdict is positive.
        refusals: Count what the default method refuses, with and without a heart.
        findings: Check murmurs and extra sounds on teaching sounds and on normal adults.
        rhythm: Count the rhythm's patterns in healthy hearts, and in beats spaced as in ECGs.
        timing: Score beat intervals and RMSSD against the ECG, and sum up EMAT and QS2.
        hardship: Measure the robustness of the segmenters, or of `classifier`, on recordings
            that are perturbed one way at a time.
        limit: Use this many recordings, chosen at random; patients, for a classifier.
        seed: Fixes that choice, and every generated sound.
        out: A folder for the plots of `classifier`, `target`, `timing` or `hardship`.
        overwrite: Whether existing plots may be replaced.
        jobs: The number of worker processes.
        scheduler: The address of a Dask scheduler, whose workers are used in place of `jobs`.
        progress: Wraps the results as they come, and takes their `total`, as `tqdm` does.

    Returns:
        The scores. A file that cannot be used is among its `failures`, and raises nothing.

    Raises:
        UsageError: If the arguments do not fit together.
        InputError: If the data holds nothing to score.
    """
    remote = scheduler is not None  # Its workers run in other folders.
    judges, models = _listed(classifier), [_located(Path(each), remote) for each in _listed(model)]
    tables = [_located(as_sheet(each), remote) for each in _listed(predictions)]
    # One of pcgkit's classifiers alone has a fuller benchmark on the collections.
    alone = len(judges) == 1 and isinstance(judges[0], str) and not tables and len(models) < 2
    compared = target is not None or (
        bool(judges)
        and not hardship
        and (not alone or any(map(classes.is_saved_classifier, models)))
    )
    benchmark = _benchmark(
        {"`classifier=`": bool(judges) and not compared, "`refusals=True`": refusals}
        | {"`findings=True`": findings, "`rhythm=True`": rhythm, "`reference=`": reference == "ecg"}
        | {"`timing=True`": timing, "`hardship=True`": hardship, "`target=`": compared},
        {"method": method, "settings": settings or None, "predictions": tables or None, "by": by}
        | {"worst": worst, "threshold": threshold, "out": out, "positive": positive},
    )
    _check_values(
        split=split, reference=reference, by=by, limit=limit, worst=worst, seed=seed, jobs=jobs
    )
    run = Run(
        selection=Selection(
            folders=[Path(each) for each in _listed(data)],
            manifest=None if manifest is None else as_sheet(manifest),
            collections=_listed(collections),
            split=split,
            sample_rate=sample_rate,
            channel=channel,
            encoding=encoding,
            remote=remote,
        ),
        runner=Runner(jobs=jobs, scheduler=scheduler, progress=progress),
        methods=_listed(method),
        models=models,
        settings=settings,
        predictions=tables,
        by=by,
        worst=worst or 0,
        classifiers=judges,
        target=target or "",
        positive=positive,
        threshold=threshold,
        limit=limit,
        seed=seed,
        out=None if out is None else Path(out),
        overwrite=overwrite,
    )
    result: Evaluation = benchmark.evaluate(run)
    return result


def _benchmark(asked: Mapping[str, bool], arguments: Mapping[str, object]) -> ModuleType:
    """Return the benchmark that is asked for. Refuse an argument that it would ignore."""
    task = " and ".join(name for name, given in asked.items() if given) or "scoring segmenters"
    if task not in BENCHMARKS:
        raise UsageError("bad_option", f"{task} are different benchmarks: ask for one")
    for name, value in arguments.items():
        if value is not None and name not in BENCHMARKS[task].ARGUMENTS:
            raise UsageError("bad_option", f"`{name}=` has no use with {task}: leave it out")
    return BENCHMARKS[task]


def _check_values(**values: Any) -> None:
    for name, value in values.items():
        if name in CHOICES and value not in (None, *CHOICES[name]):
            remedy = f"choose from {', '.join(CHOICES[name])}"
        elif name in LEAST and value is not None and value < LEAST[name]:
            remedy = f"give {LEAST[name]} or more"
        else:
            continue
        raise UsageError("bad_option", f"`{name}=` is {value!r}: {remedy}")


def _listed(value: Any) -> list[Any]:
    alone = isinstance(value, str | os.PathLike) or callable(value) or hasattr(value, "columns")
    return [value] if alone else list(() if value is None else value)


def _located(path: Any, remote: bool) -> Any:
    return path.absolute() if remote and isinstance(path, Path) else path
