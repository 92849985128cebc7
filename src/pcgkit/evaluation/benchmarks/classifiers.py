"""A shipped classifier's verdicts on patients, against the publisher's classes.

Verdicts are collected and summarised in two steps, so that cross-validation can pool the
predictions of several models.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from pcgkit.arrays import Bools, Floats
from pcgkit.classifiers import find_classifier
from pcgkit.datasets.example import Example
from pcgkit.datasets.patients import group_by_patient
from pcgkit.errors import InputError
from pcgkit.evaluation import screening_scores as scores
from pcgkit.evaluation.benchmarks.run import Run
from pcgkit.evaluation.intervals import (
    Estimate,
    proportion,
    resample_people,
)
from pcgkit.evaluation.murmur_details import details_table, summarise_murmur_details
from pcgkit.evaluation.overlap import leak_notices
from pcgkit.evaluation.patient_verdicts import Prediction, collect_predictions, truth_of
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.running import at_most
from pcgkit.evaluation.tables import Table, percent, with_interval
from pcgkit.findings.verdict import UNKNOWN

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ARGUMENTS = {"threshold", "out"}
# The positive verdict comes first, and the negative one last.
MURMUR_VERDICTS = ("present", UNKNOWN, "absent")
ABNORMAL_VERDICTS = ("abnormal", UNKNOWN, "normal")


@dataclass(frozen=True, kw_only=True)
class ScreeningScores:
    """A classifier's scores on one group of patients.

    Attributes:
        group: A source, or `all`.
        patients: The number of verdicts. PhysioNet 2016 has one for each recording.
        people: The number of people.
        score: The official score: weighted accuracy (2022) for murmurs, and else the mean of
            sensitivity and specificity with `unknown` right on a noisy recording (2016).
        source_only: The best such score from knowing only each patient's source.
        mean_se_sp: The mean of sensitivity and specificity, with `unknown` always wrong.
        sensitivity: The share of positive patients with the positive verdict.
        specificity: The share of negative patients with the negative verdict.
        auroc: Of positive against negative patients.
        confusion: The number of patients for each truth, then for each verdict.
    """

    group: str
    patients: int
    people: int
    score: Estimate
    source_only: Estimate
    mean_se_sp: Estimate
    sensitivity: Estimate
    specificity: Estimate
    auroc: Estimate
    confusion: dict[str, dict[str, int]]


def evaluate(run: Run) -> Evaluation:
    """Score a classifier on each source, and draw its ROC and calibration curves."""
    model = find_classifier(run.classifier).load(run.model)
    files = run.plot_files("roc.png", "calibration.png")
    selected = run.selection.examples()
    known = [example for example in selected if truth_of(example, run.classifier)]
    if not known:
        raise no_class_error(run, selected)
    # A limit keeps patients whole: a verdict on some of their sites would be another test.
    patients = at_most(group_by_patient(known), run.limit, run.seed)
    examples = [example for patient in patients for example in patient.recordings]
    predictions = collect_predictions(
        examples,
        classifier=run.classifier,
        model=run.model,
        threshold=run.threshold,
        runner=run.runner,
    )
    if files:
        run.save(_figures(predictions), files)
    rows, details = summarise_predictions(predictions), summarise_murmur_details(predictions)
    tables = [_scores_table(rows), _confusion_table(rows[-1]), details_table(details)]
    warnings = leak_notices([model], examples)
    chosen: dict[str, Any] = {
        "classifier": run.classifier,
        "model": model.id,
        "threshold": run.threshold,
    }
    return run.result(
        "classifier", examples, rows, tables, warnings, files, **chosen, details=details
    )


def no_class_error(run: Run, selected: list[Example]) -> InputError:
    """Return the error for recordings of which none has the classifier's kind of class."""
    needed = "circor" if run.classifier == "murmur" else "physionet2016"
    return run.nothing_to_score(
        selected, f"a class for {run.classifier}", f"give the collection {needed}"
    )


def summarise_predictions(predictions: Sequence[Prediction]) -> list[ScreeningScores]:
    """Return the scores on each source and, if there are several, on `all` of them last."""
    return [_summarise(group, members) for group, members in _by_source(predictions).items()]


def _by_source(predictions: Sequence[Prediction]) -> dict[str, list[Prediction]]:
    """Group predictions by source, with `all` last if there are several."""
    sources = sorted({each.example.source for each in predictions})
    groups = {name: [p for p in predictions if p.example.source == name] for name in sources}
    return groups | ({"all": list(predictions)} if len(groups) > 1 else {})


def _verdicts_of(predictions: Sequence[Prediction]) -> tuple[str, str, str]:
    """Return the three verdicts that these predictions choose from."""
    return MURMUR_VERDICTS if predictions[0].truth in MURMUR_VERDICTS else ABNORMAL_VERDICTS


def _ranking(predictions: Sequence[Prediction]) -> tuple[list[str], Bools, Floats]:
    """Return the person, the truth and the probability (or NaN) of each positive or negative."""
    known = [each for each in predictions if each.truth != UNKNOWN]
    return (
        [each.example.person for each in known],
        np.array([each.truth == _verdicts_of(known)[0] for each in known], bool),
        np.array([each.verdict.probability for each in known], float),
    )


def _summarise(group: str, predictions: Sequence[Prediction]) -> ScreeningScores:
    people, verdicts = [each.example.person for each in predictions], _verdicts_of(predictions)
    truths = np.array([each.truth for each in predictions])
    answers = np.array([each.verdict.verdict for each in predictions])
    right, positive, negative = truths == answers, truths == verdicts[0], truths == verdicts[-1]
    if verdicts == MURMUR_VERDICTS:
        official, credited = partial(scores.weighted_accuracy, truths), right
        worth = [scores.MURMUR_WEIGHTS[truth] * 1.0 for truth in truths]
    else:
        official = partial(scores.mean_of_se_and_sp, positive)
        credited = right | (answers == UNKNOWN) & [each.example.noisy for each in predictions]
        worth = [1 / int((truths == truth).sum()) for truth in truths]
    known = positive | negative
    known_people, known_positive, probabilities = _ranking(predictions)
    return ScreeningScores(
        group=group,
        patients=len(predictions),
        people=len(set(people)),
        score=resample_people(people, official(credited)),
        source_only=resample_people(people, official(_source_guesses(predictions, worth))),
        mean_se_sp=resample_people(
            known_people, scores.mean_of_se_and_sp(known_positive, right[known])
        ),
        sensitivity=proportion([*compress(people, positive)], right[positive]),
        specificity=proportion([*compress(people, negative)], right[negative]),
        auroc=resample_people(known_people, scores.auroc(known_positive, probabilities)),
        confusion={
            truth: {each: int(((truths == truth) & (answers == each)).sum()) for each in verdicts}
            for truth in verdicts
            if truth != UNKNOWN or verdicts == MURMUR_VERDICTS
        },
    )


def _source_guesses(predictions: Sequence[Prediction], worth: Sequence[float]) -> Bools:
    """Tell who is classed rightly if each source gets the one verdict that earns most there."""
    earnings: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for each, points in zip(predictions, worth, strict=True):
        earnings[each.example.source][each.truth] += points
    guesses = {source: max(own, key=own.__getitem__) for source, own in earnings.items()}
    return np.array([each.truth == guesses[each.example.source] for each in predictions])


def _figures(predictions: Sequence[Prediction]) -> list["Figure"]:
    """Draw each source's ROC curve, and the calibration of all together."""
    from pcgkit.evaluation.plots import plot_calibration, plot_roc

    groups = {name: _ranking(members)[1:] for name, members in _by_source(predictions).items()}
    _, positive, probabilities = _ranking(predictions)
    given = ~np.isnan(probabilities)
    positive, probabilities = positive[given], probabilities[given]
    verdicts = _verdicts_of(predictions)
    label, weights = f"Share that is {verdicts[0]}", np.ones(len(positive))
    if verdicts == ABNORMAL_VERDICTS:  # The share of disease is the collectors' choice.
        label += " (classes balanced)"
        weights /= np.where(positive, positive.sum(), (~positive).sum())
    return [
        plot_roc(groups, bold=[*groups][-1]),
        plot_calibration({verdicts[0]: (positive, probabilities)}, weights, label),
    ]


def _scores_table(rows: Sequence[ScreeningScores]) -> Table:
    murmur = MURMUR_VERDICTS[0] in rows[0].confusion
    official = "the weighted accuracy of 2022" if murmur else "that of the 2016 challenge"
    return Table(
        f"The score is {official}. In Se and Sp, unknown is wrong",
        ["group", "patients", "people", "score", "source only", "(Se+Sp)/2", "Se", "Sp", "AUROC"],
        [
            [
                *(row.group, row.patients, row.people, with_interval(row.score)),
                *(percent(row.source_only.value), with_interval(row.mean_se_sp)),
                *(percent(row.sensitivity.value), percent(row.specificity.value)),
                with_interval(row.auroc),
            ]
            for row in rows
        ],
    )


def _confusion_table(row: ScreeningScores) -> Table:
    return Table(
        f"Verdicts on {row.group}",
        ["truth", *next(iter(row.confusion.values()))],
        [[truth, *counts.values()] for truth, counts in row.confusion.items()],
    )
