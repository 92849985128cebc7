"""Folds for cross-validation that keep each person whole."""

from collections.abc import Sequence

from pcgkit.datasets.example import Example
from pcgkit.datasets.split import deal_people
from pcgkit.errors import UsageError


def person_folds(examples: Sequence[Example], k: int, seed: int = 0) -> list[list[Example]]:
    """Divide examples into `k` folds by person, stratified by source and class.

    The folds hold like numbers of people and of recordings, as far as whole people allow.
    """
    people = len({example.person for example in examples})
    if not 2 <= k <= people:
        raise UsageError(
            "bad_option",
            f"{people} people cannot make {k} folds: ask for two or more, and at most one a person",
        )
    fold_of = deal_people(examples, [1 / k] * k, seed=seed)
    return [[each for each in examples if fold_of[each.person] == fold] for fold in range(k)]
