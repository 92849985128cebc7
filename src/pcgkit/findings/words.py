"""Findings as a clinician would say them: what is heard, and never a disease."""

from collections.abc import Iterator, Sequence

from pcgkit.findings.extra_sounds import ExtraSound
from pcgkit.findings.murmur import LIKELY
from pcgkit.findings.verdict import Murmur, PhaseMurmur

SOUND_NAMES = {
    "s3": "S3",
    "s4": "S4",
    "opening_snap": "opening snap",
    "split_s1": "split S1",
    "split_s2": "split S2",
}
CLICK_NAMES = {
    "ejection": "ejection click",
    "mid": "mid-systolic click",
    "late": "late systolic click",
}
TIMING_PREFIXES = {None: "", "early": "early ", "mid": "mid-", "late": "late ", "holo": "holo"}
SHAPE_NAMES = {"diamond": "diamond-shaped"}
STEADY_SHARE = 0.75  # A split in fewer of the beats is said to come and go.


def findings_words(murmur: Murmur, extra_sounds: Sequence[ExtraSound] = ()) -> str:
    """List a recording's murmurs and extra sounds, for a table's cell. It is empty with none.

    Examples:
        >>> systolic = PhaseMurmur(verdict="present", probability=0.9, timing="mid",
        ...                        shape="diamond", pitch="high")
        >>> findings_words(Murmur(verdict="present", probability=0.9, systolic=systolic))
        'high-pitched mid-systolic diamond-shaped murmur'
    """
    murmurs = [murmur_words(murmur, phase) for phase, _ in murmurs_heard(murmur)]
    return "; ".join([*murmurs, *map(sound_words, sorted(extra_sounds, key=is_split))])


def murmur_words(murmur: Murmur, phase: str, where: str = "") -> str:
    """Describe the murmur in one phase: how sure and how loud it is, its kind, where and when."""
    heard = dict(murmurs_heard(murmur))
    own = heard[phase]
    doubt = "possible " if (own.probability or 0) < LIKELY else ""
    # The loudness is graded once, and for systole if both phases have a murmur.
    loud = "loud " if murmur.loudness == "loud" and phase == next(iter(heard)) else ""
    pitch = f"{own.pitch}-pitched " if own.pitch in ("low", "high") else ""
    return (doubt or loud) + pitch + murmur_name(phase, own) + _when(own) + where


def sound_words(sound: ExtraSound, where: str = "") -> str:
    """Describe an extra sound: its name, where and when, and the width of a split."""
    words = sound_name(sound) + _when(sound) + where
    if not is_split(sound):
        return words
    sometimes = " in some beats" if sound.beat_share < STEADY_SHARE else ""
    return f"{words}{sometimes}, {1000 * sound.delay_s:.0f} ms"


def is_split(sound: ExtraSound) -> bool:
    """Tell whether a sound is the second part of S1 or S2."""
    return sound.kind.startswith("split")


def murmurs_heard(murmur: Murmur) -> Iterator[tuple[str, PhaseMurmur]]:
    """Yield `systolic` and `diastolic`, each with its murmur, if it has one."""
    if murmur.verdict != "present":
        return
    for phase, each in (("systolic", murmur.systolic), ("diastolic", murmur.diastolic)):
        if each.verdict == "present":
            yield phase, each


def murmur_name(phase: str, murmur: PhaseMurmur) -> str:
    """Return a murmur's timing and shape, such as `holosystolic plateau murmur`."""
    shape = murmur.shape and SHAPE_NAMES.get(murmur.shape, murmur.shape)
    return " ".join(filter(None, [TIMING_PREFIXES[murmur.timing] + phase, shape, "murmur"]))


def sound_name(sound: ExtraSound) -> str:
    """Return the name of an extra sound, such as `S4` or `ejection click`."""
    return CLICK_NAMES[sound.timing] if sound.timing else SOUND_NAMES[sound.kind]


def capitalised(words: str) -> str:
    """Return words with a capital first letter. `str.capitalize` would turn S2 into s2."""
    return words[:1].upper() + words[1:]


def _when(finding: PhaseMurmur | ExtraSound) -> str:
    spans_s = finding.heard_s or ()
    return " and".join(f" from {start:.0f} to {end:.0f} s" for start, end in spans_s)
