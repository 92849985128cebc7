"""Whether a systolic interval repeats in a person's next recording, within its uncertainty."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pcgkit.datasets.example import Example
from pcgkit.evaluation.intervals import Estimate, share

LIKE_RATE_BPM = 10
LARGE_DIFFERENCE_S = 0.012
# Systole truly shortens as the rate rises (Weissler et al. 1968), so a pair is set to one rate.
SLOPES_S_PER_BPM = {"EMAT": 0.0, "QS2": -0.0021, "LVST": -0.0021}


class Measured(NamedTuple):
    """A recording, its ECG's rate, and its `Ecg.intervals()`."""

    example: Example
    rate_bpm: float
    intervals_s: Mapping[str, tuple[float, float]]


@dataclass(frozen=True, kw_only=True)
class Repeatability:
    """How one interval repeats. A pair is two neighbouring recordings at a like rate.

    Attributes:
        given: The share of the recordings that have the interval.
        pairs: How many pairs have it in both recordings.
        over_12_ms: The share of those in which it differs by over 12 ms.
        covered: The share in which it differs by no more than their joint uncertainty.
        uncertainty_ms: The median uncertainty of a recording, or None if none has the interval.
    """

    given: Estimate
    pairs: int
    over_12_ms: Estimate
    covered: Estimate
    uncertainty_ms: float | None


def repeatability(name: str, recordings: Sequence[Measured]) -> Repeatability:
    """Score one interval. Neighbours are of one person and site, and next in order of name."""
    people, differences_s, joint_s = [], [], []
    for one, other in pairwise(sorted(recordings, key=lambda r: (_place(r), r.example.name))):
        change_bpm = other.rate_bpm - one.rate_bpm
        alike = _place(one) == _place(other) and abs(change_bpm) <= LIKE_RATE_BPM
        if alike and name in one.intervals_s and name in other.intervals_s:
            values_s, uncertainties_s = np.transpose([r.intervals_s[name] for r in (one, other)])
            people.append(one.example.person)
            differences_s.append(abs(np.diff(values_s)[0] - SLOPES_S_PER_BPM[name] * change_bpm))
            joint_s.append(math.hypot(*uncertainties_s))
    given = [name in each.intervals_s for each in recordings]
    all_ms = [1000 * each.intervals_s[name][1] for each in recordings if name in each.intervals_s]
    ones = np.ones(len(people))
    return Repeatability(
        given=share([each.example.person for each in recordings], given, np.ones(len(given))),
        pairs=len(people),
        over_12_ms=share(people, np.greater(differences_s, LARGE_DIFFERENCE_S), ones),
        covered=share(people, np.less_equal(differences_s, joint_s), ones),
        uncertainty_ms=float(np.median(all_ms)) if all_ms else None,
    )


def _place(recording: Measured) -> tuple[str, str]:
    return recording.example.person, recording.example.site or ""
