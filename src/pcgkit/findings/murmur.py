"""Is there a murmur? Present, absent or unknown, with a description for systole and diastole."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low
from typing import NamedTuple

from pcgkit.beat.network import BeatScores
from pcgkit.beat.reading import BeatReading
from pcgkit.errors import Notice
from pcgkit.findings import unknown
from pcgkit.findings.extra_sounds import extra_sounds_of
from pcgkit.findings.murmur_description import PHASES, describe_murmur, has_own_sound
from pcgkit.findings.verdict import UNKNOWN, Murmur, PhaseMurmur
from pcgkit.network.predictions import sigmoid

# The 2022 challenge weighs present and absent 5 : 1. With calibrated probabilities, the best
# threshold follows from those weights, and needs no tuning.
THRESHOLD = 1 / (1 + 5)
LIKELY = 0.5  # more likely than not
QUIET_LIKELY = 0.9  # At a very low gain, the rounding follows the heart and sounds like a murmur.
# One of several sites is often just over the threshold by chance, so its odds are divided by this.
# At the default threshold, it then counts from a probability of 1/3.
ONE_SITE_ODDS = 2.5
# A murmur in both phases is far rarer in patients than in training. This makes even odds in
# training meet the default threshold.
SECOND_PHASE_SHIFT = -1.6
# A recording has many parts, so one of them must be clearer than a whole recording need be.
PART_PENALTY = 1.5
NOISY_LOGITS = 2.3  # Noise may take this much from one clean recording in twenty.
SHORT_BEATS = 8  # With fewer, the best advice is to record for longer.
PATIENT, MASKING = "patient_murmur", "masking"  # entries of a model's calibration


@dataclass(frozen=True, eq=False)
class Site:
    """A recording that has enough beats to judge.

    Attributes:
        scores: Of the whole recording, or of the part with a murmur if that is clearer.
        logit: That of a murmur, before calibration.
        diastolic: Whether the beat network points to diastole, and a lasting sound is there.
    """

    reading: BeatReading
    scores: BeatScores
    logit: float
    diastolic: bool

    @cached_property
    def probability(self) -> float:
        """The probability of a murmur, from this recording alone."""
        return self.reading.calibrated(self.logit, "murmur")

    @cached_property
    def masked_logits(self) -> float:
        """How much higher the logit might be without the noise, and with more beats."""
        measures = unknown.masking_measures(self.scores)
        return max(float(measures @ self.reading.calibration[MASKING]), 0)

    @cached_property
    def poor(self) -> Notice | None:
        """Why the recording can show only a likely murmur."""
        return unknown.poor_sound(self.reading, self.scores.beats)

    @property
    def may_mislead(self) -> bool:
        """Whether a faint sign of a murmur may be noise: it is poor, or a voice comes and goes."""
        return bool(self.poor) or unknown.comes_and_goes(self.scores.beats)

    @property
    def least_credible(self) -> float:
        """The probability under which a murmur here may be made by the noise or the device."""
        if self.poor is unknown.TOO_QUIET:
            return QUIET_LIKELY
        return LIKELY if self.may_mislead else 0.0

    def doubt(self, threshold: float) -> Notice | None:
        """Return why a murmur could have been missed here, with what to change."""
        at_most = self.reading.calibrated(self.logit + self.masked_logits, "murmur")
        if self.poor or at_most < threshold:
            return self.poor
        if self.scores.beats.count < SHORT_BEATS:
            return unknown.TOO_FEW_BEATS
        noisy = self.masked_logits >= NOISY_LOGITS or self.may_mislead
        return unknown.TOO_NOISY if noisy else unknown.UNCLEAR

    def in_phase(self, phase: str) -> tuple[float, BeatScores]:
        """Return the probability that a murmur here is in a phase, and the beats that show it."""
        for half, other in zip(self.reading.halves, self.reading.halves[::-1], strict=True):
            here = self.reading.calibrated(half.murmur - PART_PENALTY, "murmur")
            there = self.reading.calibrated(other.murmur, "murmur") * _share(other, phase)
            if there < THRESHOLD and here * _share(half, phase) >= LIKELY:
                return 1.0, half
        return _share(self.scores, phase), self.scores

    def alone(self) -> float:
        """Return the probability that this site gives a patient, whatever the others show.

        A diastolic murmur is often heard at one site only, and is seldom a false alarm.
        """
        chance = self.probability
        if chance < self.least_credible:
            return 0.0
        if self.diastolic:
            return chance
        return round(chance / (chance + ONE_SITE_ODDS * (1 - chance)), 6)


class Evidence(NamedTuple):
    """What a patient's recordings say of a murmur.

    Attributes:
        sites: The recordings that can be judged.
        probability: That of a murmur, from all of them together. With too few beats, it is from
            the frame network alone.
        reason: Why there can be no verdict at all.
    """

    sites: list[Site]
    probability: float | None
    reason: Notice | None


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
    scores, penalty = whole, 0.0
    if reading.part and reading.part.murmur > max(whole.murmur, PART_PENALTY):
        scores, penalty = reading.part, PART_PENALTY
    logits = scores.logits
    diastolic = logits["diastolic"] > logits["systolic"] and has_own_sound(
        scores.beats, "diastolic"
    )
    # The frame network often misses a soft diastolic murmur, so it may not lower that logit.
    logit = max(scores.murmur, logits["murmur"]) if diastolic else scores.murmur
    if not diastolic and _may_be_a_click(reading, logit):  # which the beat network knows better
        return Site(reading, whole, min(whole.murmur, whole.logits["murmur"]), diastolic)
    return Site(reading, scores, max(whole.murmur, logit - penalty), diastolic)


def _may_be_a_click(reading: BeatReading, logit: float) -> bool:
    """Tell whether a murmur is faint, and systole holds a click but no lasting sound."""
    if not reading.aligned or not THRESHOLD / 2 <= reading.calibrated(logit, "murmur") < LIKELY:
        return False
    has_click = any(sound.kind == "click" for sound in extra_sounds_of(reading))
    return has_click and not has_own_sound(reading.aligned, "systolic")


def _verdict(evidence: Evidence, threshold: float) -> Murmur:
    sites, pooled, reason = evidence
    if reason or pooled is None:
        return Murmur(verdict=UNKNOWN, probability=pooled, reason=reason)
    chances = [each.alone() for each in sites] if len(sites) > 1 else [0.0]
    least = median_low(each.least_credible for each in sites)
    clearest = max(range(len(sites)), key=lambda index: sites[index].logit)
    needed = max(threshold, least) if max(chances) < threshold else threshold
    chances[clearest] = max(chances[clearest], pooled)
    chance = max(chances)
    if threshold <= chance < needed:
        reason = sites[clearest].poor or unknown.TOO_NOISY
    elif chance >= threshold:
        noisy = [each.poor or each.masked_logits >= NOISY_LOGITS for each in sites]
        reason = unknown.TOO_NOISY if _most(noisy) else None  # for the phase with no murmur
    elif _most(doubts := [each.doubt(threshold) for each in sites]):
        reason = max(filter(None, doubts), key=doubts.count)
    negative = UNKNOWN if reason else "absent"
    systolic, diastolic = (_in_phase(phase, sites, chances, needed, negative) for phase in PHASES)
    murmur = Murmur(
        verdict=negative, probability=chance, reason=reason, systolic=systolic, diastolic=diastolic
    )
    if chance < needed:
        return murmur
    heard = [each for each, own in zip(sites, chances, strict=True) if own >= needed]
    loudest = max(heard, key=lambda each: each.logit)
    clear = [loudest, *(each for each in heard if each.probability >= LIKELY)]
    loud = max(each.reading.calibrated(each.scores.logits["loud"], "loud") for each in clear)
    both = systolic.verdict == diastolic.verdict
    return replace(
        murmur,
        verdict="present",
        reason=None,
        phase="both" if both else "systolic" if systolic.verdict == "present" else "diastolic",
        timing=(systolic if systolic.verdict == "present" else diastolic).timing,
        loudness="loud" if loud >= LIKELY else "soft",
        loudest_site=loudest.reading.site,
    )


def _in_phase(
    phase: str, sites: Sequence[Site], chances: Sequence[float], threshold: float, negative: str
) -> PhaseMurmur:
    """Judge one phase at the site where it is likeliest, given what each site gives the patient."""
    found = []
    for site, chance in zip(sites, chances, strict=True):
        share, scores = site.in_phase(phase)
        found.append((round(chance * share, 6), scores, site.reading))
    probability, scores, reading = max(found, key=lambda each: each[0])
    if probability < threshold:
        return PhaseMurmur(verdict=negative, probability=probability)
    return PhaseMurmur(
        verdict="present",
        probability=probability,
        **describe_murmur(scores.beats, phase)._asdict(),
        heard_s=reading.spans_on_clock(scores.spans_s),
        site=reading.site,
    )


def _share(scores: BeatScores, phase: str) -> float:
    """Return the probability of a murmur in one phase, given that there is a murmur."""
    shares = {each: float(sigmoid(scores.logits[each] + SECOND_PHASE_SHIFT)) for each in PHASES}
    first = max(PHASES, key=scores.logits.__getitem__)
    # A false second phase is mostly diastolic: the tail of a loud systolic murmur.
    if min(shares.values()) >= LIKELY and not has_own_sound(scores.beats, "diastolic"):
        return float(phase == "systolic")
    if phase == first:
        return 1.0
    is_tail = THRESHOLD <= shares[phase] < LIKELY and not has_own_sound(scores.beats, phase)
    return 0.0 if is_tail else shares[phase]


def _most(flags: Sequence[object]) -> bool:
    return 2 * sum(map(bool, flags)) > len(flags)
