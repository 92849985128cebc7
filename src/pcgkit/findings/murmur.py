"""Is there a murmur? Present, absent or unknown, with a description for systole and diastole."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from pcgkit.beat.network import BeatScores
from pcgkit.beat.parts import Spans
from pcgkit.beat.reading import BeatReading
from pcgkit.errors import Notice
from pcgkit.findings import unknown
from pcgkit.findings.murmur_description import PHASES, contrast_db, describe_murmur
from pcgkit.findings.verdict import UNKNOWN, Murmur, PhaseMurmur
from pcgkit.network.predictions import sigmoid

# The 2022 challenge weighs present and absent 5 : 1, and unknown and absent 3 : 1. With calibrated
# probabilities, the best thresholds follow from those weights, and need no tuning.
THRESHOLD, UNSURE_THRESHOLD = 1 / (1 + 5), 1 / (1 + 3)
LIKELY = 0.5  # more likely than not
# A murmur in both phases is far rarer in patients than in training. This makes even odds in
# training meet the default threshold.
SECOND_PHASE_SHIFT = -1.6
# A recording has many parts, so one of them must be clearer than a whole recording need be.
PART_PENALTY = 1.5
CONTRAST_DB_A_LOGIT = 3.0  # how much less contrast counts as one logit more of `unsure`
PATIENT = "patient_murmur"  # the calibration for several sites


class Site(NamedTuple):
    """A recording that has enough beats to judge.

    Attributes:
        scores: Of the whole recording, or of the parts in `heard_s`.
        logit: That of a murmur, before calibration.
        heard_s: If a murmur is in only part of the recording, the start and end of each part.
    """

    reading: BeatReading
    scores: BeatScores
    logit: float
    heard_s: Spans | None = None

    @property
    def probability(self) -> float:
        """The probability of a murmur, from this recording alone."""
        return self.reading.calibrated(self.logit, "murmur")

    @property
    def unsure_logit(self) -> float:
        """The logit, up to a constant, that a listener could not tell whether there is a murmur."""
        contrast = contrast_db(self.scores.beats.spectrogram)
        return self.scores.logits["unsure"] - contrast / CONTRAST_DB_A_LOGIT

    def calibrated(self, output: str) -> float:
        """Return the probability of one of the beat network's outputs."""
        return self.reading.calibrated(self.scores.logits[output], output)


class Evidence(NamedTuple):
    """What a patient's recordings say of a murmur.

    Attributes:
        sites: The recordings that can be judged.
        probability: That of a murmur. With too few beats, it is from the frame network alone.
        reason: Why there can be no verdict at all.
    """

    sites: list[Site]
    probability: float | None
    reason: Notice | None

    @property
    def masking_reason(self) -> Notice | None:
        """Why a negative verdict cannot be trusted."""
        return unknown.masking_reason([(each.reading, each.scores.beats) for each in self.sites])


def judge_murmur(readings: Sequence[BeatReading], threshold: float | None = None) -> Murmur:
    """Judge one recording, or the recordings of one patient."""
    threshold = THRESHOLD if threshold is None else float(threshold)
    return replace(_verdict(weigh_evidence(readings), threshold), threshold=threshold)


def unconfirmed_murmur(reading: BeatReading, threshold: float | None) -> Murmur:
    """Give a probability but no verdict, for beats where the network hears no heart."""
    judged = judge_murmur([replace(reading, no_heart=None)], threshold)
    return Murmur(
        verdict=UNKNOWN,
        probability=judged.probability,
        reason=reading.no_heart,
        threshold=judged.threshold,
    )


def weigh_evidence(readings: Sequence[BeatReading]) -> Evidence:
    """Choose which of a patient's recordings can be judged, and pool them."""
    usable, reason = unknown.screenable(readings)
    if not usable:
        return Evidence([], None, reason)
    sites = [_site(each, each.scores) for each in usable if each.scores]
    phased = [each for each in sites if unknown.has_phases(each.reading, each.scores.beats)]
    if not phased:
        reason = reason or (unknown.PHASES_UNCERTAIN if sites else unknown.TOO_FEW_BEATS)
    sites = phased or sites
    logits = [each.logit for each in sites] or [each.frame_logits["murmur"] for each in usable]
    output = "murmur" if len(logits) == 1 else PATIENT
    return Evidence(sites, usable[0].calibrated(over_sites(logits), output), reason)


def over_sites(logits: Sequence[float]) -> float:
    """Return a patient's murmur logit: half-way between that of the clearest site and the mean.

    A murmur may be heard at one site alone, but a noise at one site should not count as much as
    a faint murmur at all of them.
    """
    return (max(logits) + sum(logits) / len(logits)) / 2


def _site(reading: BeatReading, whole: BeatScores) -> Site:
    part = reading.part_scores
    if part and part.murmur > max(whole.murmur, PART_PENALTY):
        logit = max(whole.murmur, part.murmur - PART_PENALTY)
        return Site(reading, part, logit, reading.part_spans_s)
    return Site(reading, whole, whole.murmur)


def _verdict(evidence: Evidence, threshold: float) -> Murmur:
    sites, chance, reason = evidence
    if reason or chance is None:
        return Murmur(verdict=UNKNOWN, probability=chance, reason=reason)
    if chance < max(threshold, LIKELY):
        unsure = fmean(each.reading.calibrated(each.unsure_logit, "unsure") for each in sites)
        unclear = unknown.UNCLEAR if unsure >= UNSURE_THRESHOLD else None
        reason = evidence.masking_reason or unclear
    if reason:  # in a poor recording, a faint sign of a murmur is as doubtful as none
        threshold = max(threshold, LIKELY)
    negative = UNKNOWN if reason else "absent"
    systolic, diastolic = (
        _phase_murmur(phase, sites, chance, threshold, negative) for phase in PHASES
    )
    murmur = Murmur(
        verdict=negative, probability=chance, reason=reason, systolic=systolic, diastolic=diastolic
    )
    if chance < threshold:
        return murmur
    loudest = max(sites, key=lambda each: each.logit)
    clear = [each for each in sites if each.probability >= LIKELY]
    loud = max(each.calibrated("loud") for each in [loudest, *clear])
    both = systolic.verdict == diastolic.verdict
    return replace(
        murmur,
        verdict="present",
        phase="both" if both else "systolic" if systolic.verdict == "present" else "diastolic",
        timing=systolic.timing or diastolic.timing,
        loudness="loud" if loud >= LIKELY else "soft",
        loudest_site=loudest.reading.site,
    )


def _phase_murmur(
    phase: str, sites: Sequence[Site], chance: float, threshold: float, negative: str
) -> PhaseMurmur:
    """Judge one phase at the site where it is likeliest, given the patient's probability.

    The site with the clearest murmur has the patient's probability. Another site counts only if
    its own murmur is more likely than not, so that a noisy site does not add a phase.
    """
    clearest = max(each.logit for each in sites)

    def probability(site: Site) -> float:
        own = 1.0 if site.logit == clearest else site.probability
        return round(min(chance, own) * (own >= LIKELY) * _share_of_phase(site.scores, phase), 6)

    site = max(sites, key=probability)
    if probability(site) < threshold:
        return PhaseMurmur(verdict=negative, probability=probability(site))
    return PhaseMurmur(
        verdict="present",
        probability=probability(site),
        **describe_murmur(site.scores.beats, phase)._asdict(),
        heard_s=site.heard_s,
        site=site.reading.site,
    )


def _share_of_phase(scores: BeatScores, phase: str) -> float:
    """Return the probability of a murmur in one phase, given that there is a murmur."""
    if phase == max(PHASES, key=scores.logits.__getitem__):
        return 1.0
    return float(sigmoid(scores.logits[phase] + SECOND_PHASE_SHIFT))
