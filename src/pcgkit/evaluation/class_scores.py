"""Scores for a user's own classes: each class against all the others, by patient.

A patient with no verdict counts as wrong, and one with no probability ties with everyone.
"""

from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from pcgkit.arrays import Floats, Ints
from pcgkit.classifiers.custom import NO_VERDICT
from pcgkit.datasets.class_names import MURMUR_CLASSES, class_key
from pcgkit.evaluation import screening_scores as scores
from pcgkit.evaluation.intervals import (
    Estimate,
    Statistic,
    paired_difference,
    pooled_ratio,
    proportion,
    resample_people,
    with_exact_bound,
)
from pcgkit.findings.verdict import UNKNOWN


@dataclass(frozen=True, kw_only=True)
class ClassPredictions:
    """What a classifier said of each patient.

    Attributes:
        classes: Their names. Of two, the second is the positive one.
        people: Each patient's person: the unit that intervals resample.
        truths: Each patient's class, as an index.
        verdicts: The class that was given, or `NO_VERDICT`.
        probabilities: Shape (patients, classes), with NaN where none was given.
    """

    classes: tuple[str, ...]
    people: list[str]
    truths: Ints
    verdicts: Ints
    probabilities: Floats

    @property
    def scored(self) -> range:
        """The classes that get a row and a curve: of two, the positive one alone."""
        return range(len(self.classes) == 2, len(self.classes))

    def auroc(self, index: int) -> Estimate:
        """Return the AUROC of one class against the others."""
        statistic = self.statistics(index).get("auroc")
        return resample_people(self.people, statistic) if statistic else Estimate()

    def statistics(self, index: int) -> dict[str, Statistic]:
        """Return each score that one class has, as a function of a resampling."""
        has, given = self.truths == index, self.verdicts == index
        denied = ~given & (self.verdicts != NO_VERDICT)
        ranked = not np.isnan(self.probabilities[:, index]).all()
        return {
            **({"auroc": scores.auroc(has, self.probabilities[:, index])} if ranked else {}),
            "sensitivity": pooled_ratio(given & has, has),
            "specificity": pooled_ratio(denied & ~has, ~has),
        }

    def challenge_statistics(self) -> dict[str, Statistic]:
        """Return the 2022 challenge's scores, if the classes are its outcomes or its murmurs."""
        keys = np.array([*map(class_key, self.classes), UNKNOWN])  # `NO_VERDICT` picks the last
        truths, verdicts = keys[self.truths], keys[self.verdicts]
        if set(keys) == MURMUR_CLASSES:
            return {"weighted_accuracy": scores.weighted_accuracy(truths, truths == verdicts)}
        if sorted(keys[:-1]) != ["abnormal", "normal"]:
            return {}
        abnormal, referred = truths != "normal", verdicts != "normal"
        return {
            "weighted_accuracy": scores.outcome_accuracy(abnormal, referred),
            "cost": scores.outcome_cost(abnormal, referred),
        }


@dataclass(frozen=True, kw_only=True)
class ClassScores:
    """How well one class is told from the others.

    Attributes:
        name: The class.
        patients: How many have it.
        others: How many do not.
        auroc: By chance it is 0.5.
        sensitivity: The share of its patients who are given it.
        specificity: The share of the others who are given another class.
        chance_sensitivity: That of the same verdicts, dealt to the patients at random.
        chance_specificity: Likewise.
        classifier: Whose scores they are.
        difference: Each score less that of the first classifier, paired by person.
    """

    name: str
    patients: int
    others: int
    auroc: Estimate
    sensitivity: Estimate
    specificity: Estimate
    chance_sensitivity: float
    chance_specificity: float
    classifier: str = field(default="", compare=False)
    difference: dict[str, Estimate] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class ChallengeScores:
    """The 2022 PhysioNet Challenge's scores. No verdict counts as abnormal, or murmur unknown.

    Attributes:
        weighted_accuracy: An abnormal patient counts five times; for murmurs, present, unknown and
            absent count 5 : 3 : 1.
        cost: For outcomes: of screening, treatment and missed disease, for each patient.
        difference: Each score less that of the first classifier, paired by person.
    """

    weighted_accuracy: Estimate
    cost: Estimate = field(default_factory=Estimate)
    difference: dict[str, Estimate]


def score_classes(
    predictions: ClassPredictions, classifier: str = "", first: ClassPredictions | None = None
) -> list[ClassScores]:
    """Return a row for each class; of two, for the positive one. `first` is the one to beat."""
    rows, people = [], predictions.people
    for index in predictions.scored:
        has, given = predictions.truths == index, predictions.verdicts == index
        denied = ~given & (predictions.verdicts != NO_VERDICT)
        # A perfect ranking is perfect in every resampling, but rests on few separate pairs.
        pairs = min(len({*compress(people, side)}) for side in (has, ~has))
        row = ClassScores(
            name=predictions.classes[index],
            patients=int(has.sum()),
            others=int((~has).sum()),
            auroc=with_exact_bound(predictions.auroc(index), pairs),
            sensitivity=proportion([*compress(people, has)], given[has]),
            specificity=proportion([*compress(people, ~has)], denied[~has]),
            chance_sensitivity=float(given.mean()),
            chance_specificity=float(denied.mean()),
            classifier=classifier,
            difference=_differences(
                people, first.statistics(index) if first else {}, predictions.statistics(index)
            ),
        )
        rows.append(row)
    return rows


def class_details(
    predictions: ClassPredictions, first: ClassPredictions | None = None
) -> dict[str, Any]:
    """Return the results beside the rows, under their JSON keys."""
    classes, truths, verdicts = predictions.classes, predictions.truths, predictions.verdicts
    return {
        "confusion": {
            truth: {
                name: int(((truths == row) & (verdicts == column)).sum())
                for column, name in enumerate(classes)
            }
            for row, truth in enumerate(classes)
        },
        UNKNOWN: {
            truth: int(((truths == row) & (verdicts == NO_VERDICT)).sum())
            for row, truth in enumerate(classes)
        },
        "challenge_2022": _challenge_scores(predictions, first),
    }


def _challenge_scores(
    predictions: ClassPredictions, first: ClassPredictions | None
) -> ChallengeScores | None:
    people, own = predictions.people, predictions.challenge_statistics()
    difference = _differences(people, first.challenge_statistics() if first else {}, own)
    estimates = {name: resample_people(people, statistic) for name, statistic in own.items()}
    return ChallengeScores(**estimates, difference=difference) if own else None


def _differences(
    people: list[str], first: dict[str, Statistic], own: dict[str, Statistic]
) -> dict[str, Estimate]:
    return {
        name: paired_difference(people, first[name], own[name]) for name in own if name in first
    }
