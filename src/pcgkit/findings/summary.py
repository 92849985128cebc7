"""The summary of a recording or a patient, as a clinician would write it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pcgkit.findings.extra_sounds import ExtraSound
from pcgkit.findings.rhythm_words import AS_IN_FIBRILLATION, rate_words, rhythm_words
from pcgkit.findings.sites import site_words
from pcgkit.findings.verdict import UNKNOWN, Murmur, SiteFindings
from pcgkit.findings.words import (
    capitalised,
    is_split,
    murmur_words,
    murmurs_heard,
    sound_name,
    sound_words,
)


def summary_of(murmur: Murmur, sites: Sequence[SiteFindings]) -> str:
    """Give the rate, the rhythm, each murmur, extra sounds, and what could not be judged.

    Splits, which are mostly normal, come last. Sites are named if there are several.

    Args:
        murmur: The verdict on all the recordings together.
        sites: What is heard in each.
    """
    sentences = [
        *_pulse(sites),
        *_murmurs(murmur, sites),
        *_sounds(sites, splits=False),
        *_not_judged(murmur, sites),
        *_sounds(sites, splits=True),
    ]
    return " ".join(f"{capitalised(each).removesuffix('.')}." for each in sentences)


def at(chosen: Sequence[SiteFindings], sites: Sequence[SiteFindings]) -> str:
    """Return ` at` and the chosen sites, or nothing if there is only one recording."""
    if len(sites) == 1:
        return ""
    if len(chosen) == len(sites):
        return " at every site"
    numbers = {id(each): number for number, each in enumerate(sites, 1)}
    return " at " + site_words(each.site or f"recording {numbers[id(each)]}" for each in chosen)


def _pulse(sites: Sequence[SiteFindings]) -> Iterator[str]:
    rated = [(each.heart_rate_bpm, each.rhythm) for each in sites if each.heart_rate_bpm]
    if not rated:
        return
    lowest, highest = (round(extreme(rate for rate, _ in rated)) for extreme in (min, max))
    rate = rate_words(*rated[0]) if lowest == highest else f"{lowest} to {highest} bpm"
    irregular = [each for each in sites if each.rhythm.irregular]
    regular = any(each.rhythm.pattern == "regular" for each in sites)
    if not irregular:
        yield f"heart rate {rate}, {'regular' if regular else 'rhythm uncertain'}"
        return
    yield f"heart rate {rate}"
    for pattern in ("irregularly_irregular", "early_or_missed_beats"):
        if not (alike := [each for each in irregular if each.rhythm.pattern == pattern]):
            continue
        if len(alike) == 1:
            words = rhythm_words(alike[0].rhythm, alike[0].duration_s)
        elif pattern == "irregularly_irregular":
            words = f"irregularly irregular, {AS_IN_FIBRILLATION}"
        else:
            kinds = sorted({event.kind for each in alike for event in each.rhythm.events})
            words = " and ".join(f"{kind.replace('_', ' ')}s" for kind in reversed(kinds))
        yield f"rhythm{at(alike, sites)}: {words}"
    if regular:
        yield "regular elsewhere"


def _murmurs(murmur: Murmur, sites: Sequence[SiteFindings]) -> Iterator[str]:
    if murmur.verdict == "absent":
        faint = [each for each in sites if each.murmur.verdict == "present"]
        clear = [each for each in sites if each.murmur.verdict == "absent"]
        if faint:
            yield f"no clear murmur, with only a faint sign of one{at(faint, sites)}"
        else:
            yield "no murmur" + (at(clear, sites) if 0 < len(clear) < len(sites) else "")
    for phase, heard in murmurs_heard(murmur):
        showing = [each for each in sites if phase in dict(murmurs_heard(each.murmur))]
        # The patient's clearest site may be too noisy to show the murmur on its own.
        named = [each for each in sites if each.site == heard.site]
        main = [each for each in showing if each.site == heard.site] or named
        others = [each for each in showing if each.site != heard.site]
        where = at(main, sites) if heard.site is not None or showing else ""
        if others:
            where = f", loudest{where} and also heard{at(others, sites)}"
        yield murmur_words(murmur, phase, where)


def _sounds(sites: Sequence[SiteFindings], *, splits: bool) -> Iterator[str]:
    found: dict[str, list[tuple[SiteFindings, ExtraSound]]] = defaultdict(list)
    for site in sites:
        for sound in site.extra_sounds:
            if is_split(sound) == splits:
                found[sound_name(sound)].append((site, sound))
    for name, heard in found.items():
        where = at([site for site, _ in heard], sites)
        yield sound_words(heard[0][1], where) if len(heard) == 1 else name + where


def _not_judged(murmur: Murmur, sites: Sequence[SiteFindings]) -> Iterator[str]:
    reasons: dict[str, list[SiteFindings]] = defaultdict(list)
    for each in sites:
        if each.murmur.verdict == UNKNOWN and each.murmur.reason:
            reasons[each.murmur.reason.message].append(each)
    if murmur.reason and not reasons:
        reasons[murmur.reason.message] = list(sites)
    for message, unjudged in reasons.items():
        where = at(unjudged, sites)
        yield f"not judged{where}: {message[0].lower()}{message[1:]}" if where else message
