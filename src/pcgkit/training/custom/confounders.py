"""Whether something that is not the heart tells the classes apart as well as the heart does.

If the patients of one class were recorded with another stethoscope, a classifier can score well by
recognising the stethoscope. So each suspect gets a model of its own, on the same folds.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pcgkit.arrays import Floats, Ints
from pcgkit.datasets.class_names import class_key
from pcgkit.datasets.study import Study
from pcgkit.errors import Notice
from pcgkit.evaluation.class_scores import ClassPredictions
from pcgkit.evaluation.intervals import Estimate
from pcgkit.io.opening import quoted
from pcgkit.io.tables.cells import column_name
from pcgkit.training.custom.cohort import Cohort
from pcgkit.training.custom.regression import fit_path

# Columns that are checked without being named.
USUAL_SUSPECTS = re.compile(
    r"\b(hospital|clinic|cent(er|re)|institution|ward|device|stethoscope|recorder|microphone|phone"
    r"|operator|source|campaign|batch)\b"
)
NOISE_FLOOR, SAMPLE_RATE = "noise floor", "sample rate"
C = 1.0  # A suspect has few features, so the penalty matters little.
MOST_CODES = 12  # A column with no more numbers than this may hold codes, such as hospital 3.
LEAST_FLOOR_DIFFERENCE_DB = 3.0  # A loud murmur alone moves the floor by less.
LEAST_AUROC = 0.6
AUROC_MARGIN = 0.05  # "as well as the heart" is within this, or within the heart's interval


@dataclass(frozen=True, kw_only=True)
class Confounder:
    """How well one thing that is not the heart tells a class from the others.

    Attributes:
        confounder: `sample rate`, `noise floor`, or a column's heading.
        name: The class.
        auroc: Cross-validated, on the classifier's folds.
        suspect: Whether that is above chance, and as good as the classifier's.
    """

    confounder: str
    name: str
    auroc: Estimate
    suspect: bool


def confounder_columns(study: Study, named: Sequence[str]) -> list[str]:
    """Return the headings to check: those named, and those such as `hospital` or `device`."""
    usual = [each for each in study.roster.headings if USUAL_SUSPECTS.search(column_name(each)[0])]
    headings = [*map(study.roster.column, named), *usual]
    return [heading for heading in dict.fromkeys(headings) if heading != study.target]


def check_confounders(
    study: Study, cohort: Cohort, columns: Sequence[str], heart: ClassPredictions, folds: Ints
) -> list[Confounder]:
    """Score each suspect that varies among the usable patients, whose folds are `folds`."""
    usable, rows = cohort.usable, []
    truths, references = study.truths[usable], {i: heart.auroc(i) for i in heart.scored}
    for confounder, features in _suspects(study, cohort, columns):
        probabilities = np.full(heart.probabilities.shape, np.nan)
        probabilities[usable] = _cross_validate(features, truths, folds)
        for index, reference in references.items():
            auroc = replace(heart, probabilities=probabilities).auroc(index)
            suspect = _rivals(auroc, reference)
            if confounder == NOISE_FLOOR:
                gap_db = features[truths == index].mean(0) - features[truths != index].mean(0)
                suspect &= bool(np.abs(gap_db).max() >= LEAST_FLOOR_DIFFERENCE_DB)
            name = study.classes[index]
            rows.append(Confounder(confounder=confounder, name=name, auroc=auroc, suspect=suspect))
    return rows


def confounder_notices(study: Study, rows: Sequence[Confounder]) -> Iterator[Notice]:
    """Yield one warning for each confounder that rivals the classifier."""
    for row in {row.confounder: row for row in reversed(rows) if row.suspect}.values():
        measured = row.confounder in (NOISE_FLOOR, SAMPLE_RATE)
        what = row.confounder if measured else f"column {quoted(row.confounder)}"
        name = quoted(study.label(study.classes.index(row.name)))
        yield Notice(
            "confounded",
            f"The {what} alone predicts {name} as well as the heart sound does (AUROC "
            f"{row.auroc.value:.2f}), so the classifier may have learned "
            f"{'the device or the room' if measured else 'that'} and not the heart: "
            "record every class under the same conditions.",
        )


def _suspects(study: Study, cohort: Cohort, columns: Sequence[str]) -> Iterator[tuple[str, Floats]]:
    yield NOISE_FLOOR, cohort.noise_floor_db[cohort.usable]
    listed = [(SAMPLE_RATE, cohort.sample_rates), *((each, study.cells(each)) for each in columns)]
    for name, cells in listed:
        keys = np.array(list(map(class_key, cells)))[cohort.usable]
        if len(set(keys)) > 1:
            yield name, _encoded(keys.tolist())


def _encoded(cells: list[str]) -> Floats:
    """Return a column of numbers as it is, and any other as one column for each repeated value."""
    values, counts = np.unique(cells, return_counts=True)
    indicators = (np.array(cells)[:, None] == values[counts > 1]).astype(float)
    try:
        numbers = np.array([[float(cell.replace(",", ".") or "nan")] for cell in cells])
    except ValueError:
        numbers = np.zeros((len(cells), 1))
    else:
        numbers[np.isinf(numbers)] = np.nan
        if len(values) > MOST_CODES:
            indicators = np.isnan(numbers).astype(float)
    return np.hstack([numbers, indicators])


def _cross_validate(features: Floats, truths: Ints, folds: Ints) -> Floats:
    probabilities = np.empty((len(truths), truths.max() + 1))
    for fold in range(folds.max() + 1):
        held = folds == fold
        (model,) = fit_path(features[~held], truths[~held], np.ones(features.shape[1]), [C])
        probabilities[held] = model.probabilities(features[held])
    return probabilities


def _rivals(confounder: Estimate, heart: Estimate) -> bool:
    value, low = confounder.value or 0, confounder.low or 0
    near_heart = min(heart.low or 0, (heart.value or 0) - AUROC_MARGIN)
    return low > 0.5 and value >= max(LEAST_AUROC, near_heart)
