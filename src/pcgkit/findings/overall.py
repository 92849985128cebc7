"""Is the heart sound abnormal? Normal, abnormal or unknown, from the beat network.

"Abnormal" is PhysioNet 2016's label: a confirmed heart disease, with or without a murmur. Its
probability assumes that the two classes are equally common. A murmur is abnormal too, so the
probability is never below that of a murmur.
"""

from collections.abc import Sequence
from statistics import fmean

from pcgkit.beat.reading import BeatReading
from pcgkit.findings.murmur import weigh_evidence
from pcgkit.findings.verdict import UNKNOWN, Verdict

THRESHOLD = 0.5


def judge_overall(readings: Sequence[BeatReading], threshold: float | None = None) -> Verdict:
    """Judge one recording, or the recordings of one patient."""
    threshold = THRESHOLD if threshold is None else float(threshold)
    evidence = weigh_evidence(readings)
    sites, chance, reason = evidence
    if chance is not None:
        abnormal = fmean([each.calibrated("abnormal") for each in sites] or [0])
        chance = max(round(abnormal, 6), chance)
        if not reason and chance >= threshold:
            return Verdict(verdict="abnormal", probability=chance, threshold=threshold)
    reason = reason or evidence.masking_reason
    verdict = UNKNOWN if reason else "normal"
    return Verdict(verdict=verdict, probability=chance, reason=reason, threshold=threshold)
