"""Each patient's class, and a shipped classifier's verdict on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pcgkit.analysis.screening import classify
from pcgkit.classifiers import find_classifier
from pcgkit.datasets.example import Example
from pcgkit.datasets.patients import Patient, group_by_patient
from pcgkit.evaluation.running import Runner
from pcgkit.findings.verdict import UNKNOWN, Verdict


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """A verdict on one patient.

    Attributes:
        example: The patient's first recording, which carries the facts about them.
        truth: The publisher's class, in the words of the verdicts.
        verdict: The classifier's answer.
    """

    example: Example
    truth: str
    verdict: Verdict


def truth_of(example: Example, classifier: str) -> str | None:
    """Return the class that a classifier should answer, if the collection gives it."""
    if classifier == "murmur":
        return example.murmur
    return None if example.abnormal is None else "abnormal" if example.abnormal else "normal"


def is_normal_adult(example: Example) -> bool:
    """Tell whether a recording is a clear one of a healthy adult."""
    return example.collection == "senssmarttech" or (
        example.abnormal is False and not example.noisy
    )


def collect_predictions(
    examples: Sequence[Example],
    *,
    classifier: str = "abnormal",
    model: Path | None = None,
    threshold: float | None = None,
    runner: Runner | None = None,
) -> list[Prediction]:
    """Classify each patient whose class is known. One who cannot be classified is `unknown`."""
    find_classifier(classifier).load(model)
    patients = group_by_patient(each for each in examples if truth_of(each, classifier))
    verdicts = (runner or Runner()).map(partial(_classify, classifier, model, threshold), patients)
    failed = Verdict(verdict=UNKNOWN, probability=None)
    return [
        Prediction(example=patient.recordings[0], truth=truth, verdict=verdict or failed)
        for patient, verdict in zip(patients, verdicts, strict=True)
        if (truth := truth_of(patient.recordings[0], classifier))
    ]


def _classify(
    classifier: str, model: Path | None, threshold: float | None, patient: Patient[Example]
) -> Verdict:
    return classify(
        [example.file for example in patient.recordings],
        classifier=classifier,
        model=model,
        threshold=threshold,
        sites=[example.site for example in patient.recordings],
    )
