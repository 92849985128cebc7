"""Which measures a fitted classifier leans on. This describes the model, and tests nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pcgkit.arrays import Floats, Ints
from pcgkit.classifiers.custom import LinearModel, standardise
from pcgkit.classifiers.features import pool_features

MOST_MEASURES = 10
MOST_OF_A_GROUP = 3  # Neighbouring levels of the typical beat say the same thing.


@dataclass(frozen=True, kw_only=True)
class Importance:
    """One feature's part in a classifier.

    Attributes:
        feature: Its name.
        group: Its group, such as `timing`.
        share: Its part of the variance of the classifier's scores. All of them sum to 1.
        means: Its mean in each class, in its own unit.
    """

    feature: str
    group: str
    share: float
    means: dict[str, float | None]


def importances(
    model: LinearModel,
    features: Floats,
    truths: Ints,
    classes: Sequence[str],
    groups: Mapping[str, Sequence[str]],
) -> list[Importance]:
    """Rank the features by the covariance of each one's term with the whole score."""
    inputs = standardise(features, model.means, model.deviations)
    inputs -= inputs.mean(axis=0)
    parts = (model.weights * ((inputs @ model.weights.T).T @ inputs)).sum(axis=0)
    shares = parts / (parts.sum() or 1)
    means = np.array([pool_features(list(features[truths == i])) for i in range(len(classes))])
    names = [(name, group) for group, members in groups.items() for name in members]
    rows = [
        Importance(
            feature=name,
            group=group,
            share=float(share),
            means={
                each: None if np.isnan(mean) else float(mean)
                for each, mean in zip(classes, own, strict=True)
            },
        )
        for (name, group), share, own in zip(names, shares, means.T, strict=True)
    ]
    return sorted(rows, key=lambda row: -row.share)


def group_shares(rows: Sequence[Importance]) -> dict[str, float]:
    """Return each group's share, the largest first."""
    shares: dict[str, float] = {}
    for row in rows:
        shares[row.group] = shares.get(row.group, 0) + row.share
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def leading_measures(rows: Sequence[Importance]) -> list[Importance]:
    """Return the first few features that have a meaning of their own, from several groups."""
    chosen: list[Importance] = []
    for row in rows:
        room = sum(each.group == row.group for each in chosen) < MOST_OF_A_GROUP
        if room and row.group != "embedding":
            chosen.append(row)
    return chosen[:MOST_MEASURES]
