"""Logistic regression for few patients and many features, and its cross-validation.

Whatever is learned (means, scales, the penalty, the weights) is learned from the training patients
of a fold alone. The classes are weighted to count equally.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold

from pcgkit.arrays import Floats, Ints
from pcgkit.classifiers.custom import LinearModel, standardise
from pcgkit.classifiers.features import pool_features

OUTER_FOLDS, INNER_FOLDS = 10, 5
# scikit-learn's C, for features whose variances sum to 1. The smallest is the strongest penalty.
C_GRID = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0)
CONSTANT_DEVIATION = 1e-9  # A feature that varies less than this is constant but for rounding.


def group_scales(sizes: Sequence[int]) -> Floats:
    """Return a factor for each feature, such that a group's variance grows as the root of its size.

    With equal factors, 320 neighbouring levels of the typical beat would drown 11 timings. With
    equal groups, each timing would count as much as 15 levels.

    Examples:
        >>> (group_scales([1, 4]) ** 2 * 6).round(2)
        array([2., 1., 1., 1., 1.])
    """
    variances = np.repeat(np.maximum(sizes, 1) ** -0.5, sizes)
    return np.asarray(np.sqrt(variances / variances.sum()))


def assign_folds(truths: Ints, people: Ints, most: int, seed: int) -> Ints:
    """Return each patient's fold. A person stays whole, and every fold has every class."""
    _, firsts, person_of = np.unique(people, return_index=True, return_inverse=True)
    classes = truths[firsts]
    count = min(most, int(np.unique(classes, return_counts=True)[1].min()))
    folds = np.zeros(len(firsts), int)
    if count < 2:  # one person alone
        return folds[person_of]
    splitter = StratifiedKFold(count, shuffle=True, random_state=seed % 2**32)
    for fold, (_, held_out) in enumerate(splitter.split(classes, classes)):
        folds[held_out] = fold
    return folds[person_of]


def fit_path(
    features: Floats, truths: Ints, scales: Floats, grid: Sequence[float]
) -> Iterator[LinearModel]:
    """Yield a model for each C of the grid. `features` has shape (patients, features)."""
    means = np.nan_to_num(pool_features(list(features)))
    deviations = np.sqrt(pool_features(list((features - means) ** 2)))
    varies = deviations > CONSTANT_DEVIATION
    deviations, scales = np.where(varies, deviations, 1), scales * varies
    inputs = standardise(features, means, deviations) * scales
    regression = LogisticRegression(class_weight="balanced", warm_start=True, max_iter=1000)
    for c in grid:
        regression.set_params(C=c).fit(inputs, truths)
        weights, intercepts = regression.coef_ * scales, regression.intercept_.copy()
        if len(weights) == 1:  # Of two classes, scikit-learn gives the second against the first.
            weights, intercepts = np.vstack([0 * weights, weights]), np.append(0, intercepts)
        yield LinearModel(means, deviations, weights, intercepts)


def fit(
    features: Floats, truths: Ints, people: Ints, scales: Floats, seed: int
) -> tuple[LinearModel, float]:
    """Return the model with the C of least cross-validated log loss, and that C."""
    folds, losses = assign_folds(truths, people, INNER_FOLDS, seed), np.zeros(len(C_GRID))
    worth = 1 / np.bincount(truths)[truths]
    for fold in range(folds.max() + 1):
        held = folds == fold
        for index, model in enumerate(fit_path(features[~held], truths[~held], scales, C_GRID)):
            of_truth = np.take_along_axis(
                model.probabilities(features[held]), truths[held, None], 1
            )
            losses[index] -= worth[held] @ np.log(of_truth[:, 0])
    c = C_GRID[losses.argmin()]
    return next(fit_path(features, truths, scales, [c])), c


def cross_validate(
    features: Floats, truths: Ints, people: Ints, scales: Floats, folds: Ints, seed: int
) -> Floats:
    """Return each patient's probabilities, from a model that `fit` made without their fold."""
    probabilities = np.empty((len(truths), truths.max() + 1))
    for fold in range(folds.max() + 1):
        held = folds == fold
        model, _ = fit(features[~held], truths[~held], people[~held], scales, seed)
        probabilities[held] = model.probabilities(features[held])
    return probabilities
