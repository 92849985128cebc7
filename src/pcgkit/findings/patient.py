"""All that is heard in a patient: at each site, and taken together."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pcgkit.beat.reading import BeatReading
from pcgkit.findings.extra_sounds import extra_sounds_of
from pcgkit.findings.murmur import judge_murmur
from pcgkit.findings.rhythm import rhythm_of
from pcgkit.findings.summary import summary_of
from pcgkit.findings.verdict import Murmur, SiteFindings


class Examination(NamedTuple):
    """A patient's verdict on murmurs, and the findings in each of their recordings."""

    murmur: Murmur
    sites: tuple[SiteFindings, ...]

    @property
    def summary(self) -> str:
        """The findings as a clinician would write them."""
        return summary_of(self.murmur, self.sites)


def examine(readings: Sequence[BeatReading], threshold: float | None = None) -> Examination:
    """Judge one recording, or the recordings of one patient. `threshold` is that of a murmur."""
    sites = tuple(
        SiteFindings(
            site=each.site,
            duration_s=each.signal.duration_s,
            heart_rate_bpm=None if each.no_heart else each.segmentation.heart_rate_bpm,
            rhythm=rhythm_of(each),
            murmur=judge_murmur([each], threshold),
            extra_sounds=tuple(extra_sounds_of(each)),
        )
        for each in readings
    )
    murmur = sites[0].murmur if len(sites) == 1 else judge_murmur(readings, threshold)
    return Examination(murmur, sites)


def screen_for_murmur(readings: Sequence[BeatReading], threshold: float | None = None) -> Murmur:
    """Return the murmur classifier's answer: the verdict, with its summary and its sites."""
    found = examine(readings, threshold)
    sites = found.sites if len(readings) > 1 else ()
    return replace(found.murmur, summary=found.summary, sites=sites)
