"""Is the heart sound abnormal? The answer rests only on the findings, and names them."""

from collections.abc import Sequence

from pcgkit.beat.reading import BeatReading
from pcgkit.errors import Notice
from pcgkit.findings.murmur import LIKELY
from pcgkit.findings.patient import Examination, examine
from pcgkit.findings.sites import listed
from pcgkit.findings.verdict import UNKNOWN, Overall
from pcgkit.findings.words import capitalised, is_split, murmurs_heard, sound_name

THRESHOLD = 0.5
# What a finding other than a murmur counts for. No collection labels these, so we set them.
PLAIN, DOUBTFUL = 0.9, 0.2


def judge_overall(readings: Sequence[BeatReading], threshold: float | None = None) -> Overall:
    """Judge one recording, or the recordings of one patient.

    A likely murmur or an irregularly irregular rhythm is `abnormal`. With any lesser finding, or
    where a murmur could have been missed, the verdict is `unknown`.
    """
    threshold = THRESHOLD if threshold is None else float(threshold)
    found = examine(readings)
    murmur, others = found.murmur, _other_findings(found)
    murmurs = [
        f"{'possible ' * ((each.probability or 0) < LIKELY)}{phase} murmur"
        for phase, each in murmurs_heard(murmur)
    ]
    if not murmurs and any(each.murmur.verdict == "present" for each in found.sites):
        murmurs = ["possible murmur"]
    grounds, chance, reason = (*murmurs, *others), murmur.probability, murmur.reason
    if chance is not None:
        chance = round(1 - (1 - chance) * (1 - max(others.values(), default=0)), 6)
    # Lesser findings do not add up to `abnormal`: one must reach the threshold by itself.
    heard = 0 if reason else murmur.probability or 0
    if chance is not None and max([heard, *others.values()]) >= threshold:
        verdict, reason = "abnormal", None
    elif grounds:
        message = f"{capitalised(listed(grounds))}: not enough to call it abnormal or normal."
        verdict, reason = UNKNOWN, reason or Notice("inconclusive", message)
    else:
        verdict = UNKNOWN if reason else "normal"
    return Overall(
        verdict=verdict,
        probability=chance,
        reason=reason,
        threshold=threshold,
        summary=found.summary,
        grounds=grounds,
    )


def _other_findings(found: Examination) -> dict[str, float]:
    """Return what each finding counts for. A split, and a single early beat, are normal."""
    rhythms = [each.rhythm for each in found.sites if each.rhythm.pattern != UNKNOWN]
    fibrillating = sum(each.pattern == "irregularly_irregular" for each in rhythms)
    findings = {}
    if fibrillating:  # Every site has the same pulse, so most of them should agree.
        agreed = 2 * fibrillating >= len(rhythms)
        findings["irregularly irregular rhythm"] = PLAIN if agreed else DOUBTFUL
    elif any(
        [event.kind for event in each.events] not in ([], ["premature_beat"]) for each in rhythms
    ):
        findings["early or missed beats"] = DOUBTFUL
    sounds = (sound for each in found.sites for sound in each.extra_sounds if not is_split(sound))
    return findings | dict.fromkeys(map(sound_name, sounds), DOUBTFUL)
