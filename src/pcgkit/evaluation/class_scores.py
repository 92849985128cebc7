"""Scores for a user's own classes: each class against all the others, by patient.

A patient with no verdict counts as wrong, and one with no probability ties with everyone.
"""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from pcgkit.arrays import Floats, Ints
from pcgkit.classifiers.custom import NO_VERDICT
from pcgkit.datasets.class_names import class_key
from pcgkit.evaluation import screening_scores as scores
from pcgkit.evaluation.intervals import Estimate, proportion, resample_people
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
        if np.isnan(self.probabilities[:, index]).all():
            return Estimate()
        statistic = scores.auroc(self.truths == index, self.probabilities[:, index])
        return resample_people(self.people, statistic)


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
    """

    name: str
    patients: int
    others: int
    auroc: Estimate
    sensitivity: Estimate
    specificity: Estimate
    chance_sensitivity: float
    chance_specificity: float


@dataclass(frozen=True, kw_only=True)
class ChallengeScores:
    """The 2022 PhysioNet Challenge's scores for outcomes. No verdict counts as abnormal.

    Attributes:
        weighted_accuracy: An abnormal patient counts five times.
        cost: Of screening, treatment and missed disease, for each patient. Lower is better.
    """

    weighted_accuracy: Estimate
    cost: Estimate


def score_classes(predictions: ClassPredictions) -> list[ClassScores]:
    """Return a row for each class; of two classes, for the positive one."""
    rows, people = [], predictions.people
    for index in predictions.scored:
        has, given = predictions.truths == index, predictions.verdicts == index
        denied = ~given & (predictions.verdicts != NO_VERDICT)
        row = ClassScores(
            name=predictions.classes[index],
            patients=int(has.sum()),
            others=int((~has).sum()),
            auroc=predictions.auroc(index),
            sensitivity=proportion([*compress(people, has)], given[has]),
            specificity=proportion([*compress(people, ~has)], denied[~has]),
            chance_sensitivity=float(given.mean()),
            chance_specificity=float(denied.mean()),
        )
        rows.append(row)
    return rows


def class_details(predictions: ClassPredictions) -> dict[str, Any]:
    """Return the results beside the rows, under their JSON keys."""
    classes, truths, verdicts = predictions.classes, predictions.truths, predictions.verdicts
    return {
        "classes": list(classes),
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
        "challenge_2022": challenge_scores(predictions),
    }


def challenge_scores(predictions: ClassPredictions) -> ChallengeScores | None:
    """Return the challenge's scores if the classes are normal and abnormal, as its outcomes are."""
    keys = list(map(class_key, predictions.classes))
    if sorted(keys) != ["abnormal", "normal"]:
        return None
    normal, people = keys.index("normal"), predictions.people
    abnormal, referred = predictions.truths != normal, predictions.verdicts != normal
    return ChallengeScores(
        weighted_accuracy=resample_people(people, scores.outcome_accuracy(abnormal, referred)),
        cost=resample_people(people, scores.outcome_cost(abnormal, referred)),
    )
