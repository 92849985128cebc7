"""The report's table of what is heard: a row for each murmur and each extra sound."""

from typing import NamedTuple

from pcgkit.analysis.result import Analysis
from pcgkit.findings.extra_sounds import ExtraSound
from pcgkit.findings.verdict import PhaseMurmur
from pcgkit.findings.words import murmur_name, murmurs_heard, sound_name

MS = 1000


class FindingRow(NamedTuple):
    """One finding: its name, its place in the beat, its pitch and level, and how much has it."""

    name: str
    when: str
    pitch_hz: float | None
    level: str
    extent: str


def finding_rows(result: Analysis) -> list[FindingRow]:
    """Return the murmurs that were measured, and then the extra sounds."""
    murmurs = [_murmur_row(phase, each) for phase, each in murmurs_heard(result.murmur)]
    return [*filter(None, murmurs), *map(_sound_row, result.extra_sounds)]


def _murmur_row(phase: str, murmur: PhaseMurmur) -> FindingRow | None:
    if murmur.onset_s is None or murmur.offset_s is None:
        return None
    levels = (("S1", murmur.level_s1_db), ("S2", murmur.level_s2_db))
    return FindingRow(
        murmur_name(phase, murmur),
        f"{MS * murmur.onset_s:.0f} to {MS * murmur.offset_s:.0f} ms from the middle of S1",
        murmur.pitch_hz,
        ", ".join(f"{level:z.0f} re {sound}" for sound, level in levels if level is not None),
        _parts(murmur) or "the whole recording",
    )


def _sound_row(sound: ExtraSound) -> FindingRow:
    if sound.kind.startswith("split"):
        gaps_ms = [MS * delay_s for _, delay_s in sound.by_beat]
        when = f"{MS * sound.delay_s:.0f} ms apart ({min(gaps_ms):.0f} to {max(gaps_ms):.0f})"
    else:
        side = "after" if sound.delay_s > 0 else "before"
        when = f"{MS * abs(sound.delay_s):.0f} ms {side} {sound.reference.upper()}"
    level = f"{sound.level_db:z.0f} re the louder of S1 and S2"
    extent = _parts(sound) or f"{100 * sound.beat_share:.0f} % of beats"
    return FindingRow(sound_name(sound), when, sound.pitch_hz, level, extent)


def _parts(finding: PhaseMurmur | ExtraSound) -> str:
    return ", ".join(f"{start:.0f} to {end:.0f} s" for start, end in finding.heard_s or ())
