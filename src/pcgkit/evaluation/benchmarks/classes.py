"""A user's classifier, or a table of predictions, on a manifest's column."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pcgkit.analysis.options import AnalysisOptions
from pcgkit.classifiers.custom import (
    CustomClassifier,
    check_has_threshold,
    choose_classes,
    load_custom,
)
from pcgkit.datasets.patients import Patient
from pcgkit.datasets.study import Study, read_study
from pcgkit.datasets.verdicts import classify_patient
from pcgkit.errors import InputError, Notice, UsageError
from pcgkit.evaluation.benchmarks.run import Run
from pcgkit.evaluation.class_scores import (
    ChallengeScores,
    ClassPredictions,
    ClassScores,
    class_details,
    score_classes,
)
from pcgkit.evaluation.overlap import leak_notices, learned_from
from pcgkit.evaluation.prediction_table import read_predictions
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.tables import Table, percent, with_interval
from pcgkit.models.file import CUSTOM_METHOD, load_model

ARGUMENTS = {"predictions", "positive", "threshold", "out"}


def evaluate(run: Run) -> Evaluation:
    """Score a model or a table on every patient of the manifest who has a class."""
    selection, model, table, threshold = run.selection, run.model, run.predictions, run.threshold
    if selection.manifest is None or selection.folders or selection.collections:
        raise UsageError("bad_option", "`target=` is a column of a manifest: give only `manifest=`")
    if selection.split not in (None, "all") or run.limit:
        message = "`target=` scores the whole manifest: leave out `split=` and `limit=`"
        raise UsageError("bad_option", message)
    if (model is None) == (table is None):
        raise UsageError("bad_option", "With `target=`, give either `model=` or `predictions=`")
    if model and run.positive is not None:
        raise UsageError("bad_option", f"{model} has its own classes: leave out `positive=`")
    options = AnalysisOptions.from_arguments(vars(selection) | {"threshold": threshold}, Path.cwd())
    options.check()
    plot_files = run.plot_files("roc.png", "calibration.png")
    study = read_study(selection.manifest, run.target)
    if model:
        classifier, stored = load_custom(model), load_model(CUSTOM_METHOD, model)
        study = study.with_classes(classifier.classes, against_rest=classifier.against_rest)
        check_has_threshold(study.classes, threshold)
        examples, model_id = study.examples_with(options), stored.id
        if heard := learned_from(stored, examples):
            raise InputError(
                "trained_on_scored_people",
                f"{model} was trained on the audio of {len(heard):,} of these {len(examples):,} "
                f"recordings, such as {heard[0].file}: leave their patients out, or report the "
                "cross-validated scores that train wrote",
            )
        predictions = _classify(run, study, classifier, model, options)
        notices = leak_notices([stored], examples, by_audio=False)
        notices += leak_notices([classifier.network], examples)
    else:
        assert table
        study = study.with_positive(run.positive)
        check_has_threshold(study.classes, threshold)
        predictions, notices = read_predictions(table, study, threshold)
        model_id = None
    if plot_files:
        from pcgkit.evaluation.plots import plot_classes

        run.save(plot_classes(study, {"": predictions}), plot_files)
    result = class_evaluation(study, predictions, notices, model=model_id, threshold=threshold)
    return replace(result, seed=run.seed, failures=run.runner.failures, plots=plot_files)


def class_evaluation(
    study: Study, predictions: ClassPredictions, notices: Sequence[Notice], **extra: Any
) -> Evaluation:
    """Score predictions. `extra` holds further results, under their JSON keys."""
    rows = score_classes(predictions)
    extra = {"target": study.target, **class_details(predictions), **extra}
    tables = [
        _scores_table(rows),
        _confusion_table(extra),
        _challenge_table(extra["challenge_2022"]),
    ]
    if "confounders" in extra:  # from `train`
        tables += [
            _confounders_table(extra["confounders"]),
            _groups_table(extra),
            _measures_table(extra),
        ]
    return Evaluation(
        task="classes",
        split="all",
        limit=None,
        seed=0,
        rows=rows,
        extra=extra,
        tables=tables,
        warnings=[*study.warnings, *notices],
        failures=[],
        plots=[],
    )


def _classify(
    run: Run, study: Study, classifier: CustomClassifier, model: Path, options: AnalysisOptions
) -> ClassPredictions:
    work = partial(classify_patient, options, CUSTOM_METHOD, model)
    patients: list[Patient[Any]] = study.patients
    probabilities = np.full((len(patients), len(study.classes)), np.nan)
    for row, result in zip(probabilities, run.runner.map(work, patients), strict=True):
        run.runner.failures += result.failures if result else []
        if given := getattr(result and result.verdict, "probabilities", None):
            row[:] = list(given.values())
    threshold = classifier.threshold if options.threshold is None else options.threshold
    return ClassPredictions(
        classes=study.classes,
        people=study.people,
        truths=study.truths,
        verdicts=choose_classes(probabilities, threshold),
        probabilities=probabilities,
    )


def _scores_table(rows: Sequence[ClassScores]) -> Table:
    lines: list[list[object]] = []
    for row in rows:
        estimates = map(with_interval, (row.auroc, row.sensitivity, row.specificity))
        chances = map(percent, (0.5, row.chance_sensitivity, row.chance_specificity))
        lines.append([row.name, f"{row.patients} of {row.patients + row.others}", *estimates])
        lines.append(["  by chance", "", *chances])
    columns = ["class", "patients", "AUROC", "sensitivity", "specificity"]
    return Table("Each class against the others", columns, lines)


def _confusion_table(extra: Mapping[str, Any]) -> Table:
    rows = extra["confusion"].items()
    return Table(
        "Patients by true class, and by verdict",
        ["truth", *extra["classes"], "no verdict"],
        [[truth, *counts.values(), extra["unknown"][truth]] for truth, counts in rows],
    )


def _challenge_table(scores: ChallengeScores | None) -> Table:
    rows = []
    if scores:
        cost = scores.cost
        interval = "" if cost.low is None else f" ({cost.low:,.0f}-{cost.high:,.0f})"
        rows = [[with_interval(scores.weighted_accuracy), f"{cost.value:,.0f}{interval}"]]
    return Table("As the 2022 PhysioNet Challenge scores", ["weighted accuracy", "cost"], rows)


def _confounders_table(rows: Sequence[Any]) -> Table:
    return Table(
        "What the class can be told by, without the heart",
        ["confounder", "class", "AUROC", "warning"],
        [
            [row.confounder, row.name, with_interval(row.auroc), "yes" if row.suspect else "no"]
            for row in rows
        ],
    )


def _groups_table(extra: Mapping[str, Any]) -> Table:
    shares = extra["feature_groups"]
    return Table("Share of each group in the model", [*shares], [[*map(percent, shares.values())]])


def _measures_table(extra: Mapping[str, Any]) -> Table:
    return Table(
        "The measures that mattered most, and their mean in each class",
        ["measure", "share", *extra["classes"]],
        [
            [
                *(row.feature, percent(row.share)),
                *(None if mean is None else f"{mean:z.3g}" for mean in row.means.values()),
            ]
            for row in extra["measures"]
        ],
    )
