"""Is the heart sound abnormal? Normal, abnormal or unknown, from the default network.

"Abnormal" is PhysioNet 2016's label: a confirmed heart disease, with or without a murmur. Its
probability assumes that the two classes are equally common. A murmur is abnormal too, so the
probability is never below that of a murmur.
"""

from collections.abc import Sequence
from statistics import fmean

from pcgkit.classifiers.screening import judgeable, murmur_probability, probability
from pcgkit.classifiers.verdict import UNKNOWN, Evidence, Verdict
from pcgkit.models.file import Model

THRESHOLD = 0.5


def classify(evidence: Sequence[Evidence], model: Model, threshold: float | None = None) -> Verdict:
    """Judge one recording, or the recordings of one patient."""
    judged, reason = judgeable(evidence)
    if not judged:
        return Verdict(verdict=UNKNOWN, probability=None, reason=reason)
    chance = max(
        round(fmean(probability(each, "abnormal", model) for each in judged), 6),
        murmur_probability(judged, model),
    )
    if reason:
        return Verdict(verdict=UNKNOWN, probability=chance, reason=reason)
    abnormal = chance >= (THRESHOLD if threshold is None else threshold)
    return Verdict(verdict="abnormal" if abnormal else "normal", probability=chance)
