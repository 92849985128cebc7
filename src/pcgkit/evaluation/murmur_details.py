"""How often a murmur's description agrees with the annotator's."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from pcgkit.datasets.example import Example, MurmurDescription
from pcgkit.evaluation.intervals import (
    Estimate,
    proportion,
)
from pcgkit.evaluation.patient_verdicts import Prediction
from pcgkit.evaluation.tables import Table, percent, with_interval
from pcgkit.findings.verdict import Murmur

LOUD_FROM_GRADE = 3


@dataclass(frozen=True, kw_only=True)
class DetailScores:
    """How often one detail is right, among the true murmurs that were found.

    Attributes:
        detail: `phase`, `timing`, `shape`, `pitch`, `loudness` or `loudest_site`.
        patients: Those for whom both the publisher and pcgkit give it.
        accuracy: The share that is right.
        commonest_answer: The accuracy of always giving the commonest answer.
    """

    detail: str
    patients: int
    accuracy: Estimate
    commonest_answer: float


def summarise_murmur_details(predictions: Sequence[Prediction]) -> list[DetailScores]:
    """Return the accuracy of each detail of a murmur for which some truth is known."""
    answers = defaultdict(list)
    for each in predictions:
        if isinstance(each.verdict, Murmur) and each.truth == each.verdict.verdict == "present":
            for detail, (truth, answer) in _details(each.example, each.verdict).items():
                if truth is not None and answer is not None:
                    answers[detail].append((each.example.person, truth, answer == truth))
    return [
        DetailScores(
            detail=detail,
            patients=len(rows),
            accuracy=proportion([row[0] for row in rows], [row[2] for row in rows]),
            commonest_answer=max(Counter(row[1] for row in rows).values()) / len(rows),
        )
        for detail, rows in answers.items()
    ]


def _details(example: Example, murmur: Murmur) -> dict[str, tuple[str | None, str | None]]:
    grade = example.murmur_grade
    loudness = None if grade is None else "loud" if grade >= LOUD_FROM_GRADE else "soft"
    described = example.systolic_murmur or MurmurDescription()
    return {
        "phase": (example.murmur_phase, murmur.phase),
        # The published timing is that of systole, so a timing within diastole is never right.
        "timing": (
            example.murmur_timing,
            "diastolic" if murmur.phase == "diastolic" else murmur.timing,
        ),
        "shape": (described.shape, murmur.systolic.shape),
        "pitch": (described.pitch, murmur.systolic.pitch),
        "loudness": (loudness, murmur.loudness),
        "loudest_site": (example.loudest_site, murmur.loudest_site),
    }


def details_table(rows: Sequence[DetailScores]) -> Table:
    """Return the details' scores as the terminal shows them."""
    return Table(
        "Details of the true murmurs that were found",
        ["detail", "patients", "accuracy", "commonest answer"],
        [
            [r.detail, r.patients, with_interval(r.accuracy), percent(r.commonest_answer)]
            for r in rows
        ],
    )
