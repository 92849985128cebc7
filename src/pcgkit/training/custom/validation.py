"""Cross-validating one target, with its guards. `train` and `study` both score this way."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pcgkit.analysis.options import AnalysisOptions
from pcgkit.arrays import Floats, Ints
from pcgkit.classifiers.custom import THRESHOLD, check_has_threshold, choose_classes
from pcgkit.classifiers.features import feature_groups
from pcgkit.datasets.study import Study
from pcgkit.errors import Notice
from pcgkit.evaluation.class_scores import ClassPredictions
from pcgkit.evaluation.overlap import leak_notices
from pcgkit.training.custom import regression
from pcgkit.training.custom.cohort import Cohort, check_enough
from pcgkit.training.custom.confounders import (
    Confounder,
    check_confounders,
    confounder_columns,
    confounder_notices,
)


class Validation(NamedTuple):
    """What each patient was given by a model that had not learned from them.

    Attributes:
        folds: Each patient's, counted from 1; 0 for one with no usable recording.
        threshold: Of two classes, the probability from which a verdict is positive.
        scales: What each standardised feature was multiplied by.
        warnings: Those of the guards, beyond the study's own.
    """

    study: Study
    cohort: Cohort
    predictions: ClassPredictions
    folds: Ints
    threshold: float
    scales: Floats
    confounders: list[Confounder]
    warnings: list[Notice]


def check_study(study: Study, options: AnalysisOptions, confounders: Sequence[str]) -> None:
    """Refuse now what would otherwise fail after every recording was measured."""
    confounder_columns(study, confounders)
    check_has_threshold(study.classes, options.threshold)
    check_enough(study, study.truths, np.unique(study.people, return_inverse=True)[1], "patients")


def patient_folds(study: Study, cohort: Cohort, seed: int) -> Ints:
    """Return each patient's fold, counted from 1; 0 for one with no usable recording."""
    usable, folds = cohort.usable, np.zeros(len(study.patients), int)
    truths, people = study.truths[usable], cohort.people[usable]
    folds[usable] = 1 + regression.assign_folds(truths, people, regression.OUTER_FOLDS, seed)
    return folds


def validate(
    study: Study, cohort: Cohort, options: AnalysisOptions, confounders: Sequence[str], seed: int
) -> Validation:
    """Cross-validate by person, and check what else tells the classes apart."""
    usable, network = cohort.usable, options.network()
    features, truths, people = cohort.features[usable], study.truths[usable], cohort.people[usable]
    few = check_enough(study, truths, people, "patients with usable audio of their own")
    scales = regression.group_scales([len(names) for names in feature_groups(network).values()])
    numbers = patient_folds(study, cohort, seed)
    folds = numbers[usable] - 1
    probabilities = np.full((len(usable), len(study.classes)), np.nan)
    probabilities[usable] = regression.cross_validate(features, truths, people, scales, folds, seed)
    probabilities = probabilities.round(6)  # as they are written, so that the table scores the same
    threshold = THRESHOLD if options.threshold is None else float(options.threshold)
    names = dict(zip(cohort.people.tolist(), study.people, strict=True))
    predictions = ClassPredictions(
        classes=study.classes,
        people=[names[person] for person in cohort.people.tolist()],
        truths=study.truths,
        verdicts=choose_classes(probabilities, threshold),
        probabilities=probabilities,
    )
    columns = confounder_columns(study, confounders)
    rivals = check_confounders(study, cohort, columns, predictions, folds)
    leaks = leak_notices([network], study.examples_with(options))
    warnings = [*cohort.warnings, *few, *leaks, *confounder_notices(study, rivals)]
    return Validation(study, cohort, predictions, numbers, threshold, scales, rivals, warnings)
