"""Any classifiers side by side, on a manifest's column or on a collection's classes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pcgkit.analysis.options import AnalysisOptions
from pcgkit.classifiers.custom import check_has_threshold, find_custom, load_custom
from pcgkit.datasets.class_names import MURMUR_CLASSES, class_key, listed
from pcgkit.datasets.patients import group_by_patient
from pcgkit.datasets.roster import roster_of
from pcgkit.datasets.study import Study, read_study, study_of
from pcgkit.errors import UsageError
from pcgkit.evaluation import contenders, intervals
from pcgkit.evaluation.benchmarks.run import Run
from pcgkit.evaluation.class_scores import ClassScores, class_details, score_classes
from pcgkit.evaluation.contenders import Contender
from pcgkit.evaluation.intervals import Estimate
from pcgkit.evaluation.patient_verdicts import truth_of
from pcgkit.evaluation.prediction_table import read_predictions
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.running import at_most, distinct_names
from pcgkit.evaluation.tables import Table, percent, with_interval

ARGUMENTS = {"predictions", "positive", "threshold", "out"}
COLLECTION_TARGETS = ("murmur", "abnormal", "outcome")
SCORES = ("auroc", "sensitivity", "specificity")


def evaluate(run: Run) -> Evaluation:
    """Score each classifier on every patient who has a class, and set it against the first."""
    saved = [model for model in run.models if is_saved_classifier(model)]
    networks = [model for model in run.models if model not in saved]
    built_in = [each for each in run.classifiers if isinstance(each, str)]
    if networks and len(built_in) != 1:
        message = f"{networks[0]} is not a classifier that train wrote: give its one `classifier=`"
        raise UsageError("bad_option", message)
    if not (run.classifiers or saved or run.predictions):
        message = "With `target=`, give `classifier=`, `model=` or `predictions=`"
        raise UsageError("bad_option", message)
    selection, runner = run.selection, run.runner
    options = AnalysisOptions.from_arguments(
        vars(selection) | {"threshold": run.threshold}, Path.cwd()
    )
    options.check()
    plot_files = run.plot_files("roc.png", "calibration.png")
    study = _with_classes(_study(run), saved, run.positive)
    check_has_threshold(study.classes, run.threshold)
    tables = [
        Contender(str(t), None, *read_predictions(t, study, run.threshold)) for t in run.predictions
    ]
    for model in saved:
        contenders.refuse_learned_audio(model, study.examples_with(options))
    scored = []
    for each in run.classifiers:
        if isinstance(each, str):
            files: Sequence[Path | None] = networks or [None]
            scored += [contenders.run_built_in(each, f, study, options, runner) for f in files]
        else:
            scored.append(contenders.run_function(each, study, options, runner))
    scored += [*(contenders.run_saved(model, study, options, runner) for model in saved), *tables]
    names = distinct_names([each.name for each in scored])
    scored = [each._replace(name=name) for each, name in zip(scored, names, strict=True)]
    if plot_files:
        from pcgkit.evaluation.plots import plot_classes

        run.save(plot_classes(study, {each.name: each.predictions for each in scored}), plot_files)
    return replace(
        class_evaluation(study, scored, threshold=run.threshold),
        split=selection.split_name(list(study.roster.examples.values()))
        if selection.manifest is None
        else "all",
        limit=run.limit,
        seed=run.seed,
        failures=list(dict.fromkeys(runner.failures)),
        plots=plot_files,
    )


def is_saved_classifier(model: Path) -> bool:
    """Tell whether a model file is a user's classifier, and not a network for one of pcgkit's."""
    return find_custom("abnormal", model) is not None


def class_evaluation(study: Study, scored: Sequence[Contender], **extra: Any) -> Evaluation:
    """Score predictions. `extra` holds further results, under their JSON keys."""
    rows, details = [], []
    for each in scored:
        first = None if each is scored[0] else scored[0].predictions
        rows += score_classes(each.predictions, each.name, first)
        named = {"classifier": each.name, "model": each.model}
        details.append(named | class_details(each.predictions, first))
    own = {"target": study.target, "classes": list(study.classes), "classifiers": details}
    extra = own | details[0] | extra
    tables = [_scores_table(rows), _challenge_table(details), *map(_confusion_table, details)]
    if "confounders" in extra:  # from `train`
        tables += [
            _confounders_table(extra["confounders"]),
            _groups_table(extra),
            _measures_table(extra),
        ]
    notices = [*study.warnings, *(notice for each in scored for notice in each.warnings)]
    return Evaluation(
        task="classes",
        split="all",
        limit=None,
        seed=0,
        rows=rows,
        extra=extra,
        tables=tables,
        warnings=list(dict.fromkeys(notices)),
        failures=[],
        plots=[],
    )


def _study(run: Run) -> Study:
    selection = run.selection
    if selection.manifest is not None:
        if selection.folders or selection.collections or not run.target:
            message = "A manifest's classes are in a column: give only `manifest=` and `target=`"
            raise UsageError("bad_option", message)
        if selection.split not in (None, "all") or run.limit:
            message = "`target=` scores the whole manifest: leave out `split=` and `limit=`"
            raise UsageError("bad_option", message)
        return read_study(selection.manifest, run.target)
    if run.target not in ("", *COLLECTION_TARGETS):
        remedy = f"give `manifest=`, or for a collection choose from {listed(COLLECTION_TARGETS)}"
        raise UsageError("bad_option", f"`target=` is a column of a manifest: {remedy}")
    selected = selection.examples()
    named = [
        "murmur" if each == "murmur" else "abnormal"
        for each in run.classifiers
        if isinstance(each, str)
    ]
    for target in [run.target] if run.target else named[:1] or COLLECTION_TARGETS:
        truths = {e: e.outcome if target == "outcome" else truth_of(e, target) for e in selected}
        if known := group_by_patient(filter(truths.get, selected)):
            examples = [e for each in at_most(known, run.limit, run.seed) for e in each.recordings]
            cells = [truths[example] or "" for example in examples]
            return study_of(roster_of(examples, examples[0].file.parent, target, cells), target)
    raise run.nothing_to_score(selected, "such a class", "give circor or physionet2016")


def _with_classes(study: Study, saved: Sequence[Path], positive: str | None) -> Study:
    """Put the truths in the classes of the saved classifiers, if there are any."""
    if not saved:
        return study.with_positive(positive)
    if positive is not None:
        raise UsageError("bad_option", f"{saved[0]} has its own classes: leave out `positive=`")
    classifiers = list(map(load_custom, saved))
    keys = [set(map(class_key, own)) for own in (study.classes, *(c.classes for c in classifiers))]
    if keys[0] == MURMUR_CLASSES and all(own >= {"present", "absent"} for own in keys):
        return study  # A murmur model need never answer `unknown` to be scored as in 2022.
    for model, own in zip(saved[1:], keys[2:], strict=True):
        if own != keys[1]:
            message = f"{saved[0]} and {model} have different classes: score them one at a time"
            raise UsageError("bad_option", message)
    return study.with_classes(classifiers[0].classes, against_rest=classifiers[0].against_rest)


def _scores_table(rows: Sequence[ClassScores]) -> Table:
    several = len({row.classifier for row in rows}) > 1
    lines: list[list[object]] = []
    for row in rows:
        name = f"{row.classifier}: {row.name}" if several else row.name
        estimates = (with_interval(getattr(row, score)) for score in SCORES)
        lines.append([name, f"{row.patients} of {row.patients + row.others}", *estimates])
        if row.difference:
            gains = (intervals.percent(row.difference.get(score, Estimate())) for score in SCORES)
            lines.append([f"  minus {rows[0].classifier}", "", *gains])
        elif not several:
            chances = map(percent, (0.5, row.chance_sensitivity, row.chance_specificity))
            lines.append(["  by chance", "", *chances])
    columns = ["class", "patients", "AUROC", "sensitivity", "specificity"]
    return Table("Each class against the others", columns, lines)


def _confusion_table(details: Mapping[str, Any]) -> Table:
    confusion, unknown = details["confusion"], details["unknown"]
    rows = [[truth, *counts.values(), unknown[truth]] for truth, counts in confusion.items()]
    title = f"{details['classifier']}: patients by true class, and by verdict"
    return Table(title, ["truth", *confusion, "no verdict"], rows)


def _challenge_table(details: Sequence[Mapping[str, Any]]) -> Table:
    def cells(name: str, scores: Mapping[str, Estimate]) -> list[object]:
        cost = scores.get("cost", Estimate())
        interval = "" if cost.low is None else f" ({cost.low:,.0f} to {cost.high:,.0f})"
        shown = None if cost.value is None else f"{cost.value:,.0f}{interval}"
        return [name, intervals.percent(scores["weighted_accuracy"]), shown]

    rows = []
    for each in details:
        if scores := each["challenge_2022"]:
            rows.append(cells(each["classifier"], vars(scores)))
            if scores.difference:
                rows.append(cells(f"  minus {details[0]['classifier']}", scores.difference))
    columns = ["classifier", "weighted accuracy", "cost"]
    return Table("As the 2022 PhysioNet Challenge scores", columns, rows)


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
