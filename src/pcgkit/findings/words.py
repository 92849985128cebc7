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


def findings_words(
    murmur: Murmur, extra_sounds: Sequence[ExtraSound] = (), *, patient: bool = False
) -> str:
    """Describe what is heard, or return an empty string if it is only S1 and S2.

    Args:
        murmur: The verdict on a recording or a patient. A patient's holds their extra sounds too.
        extra_sounds: Those of a recording.
        patient: Whether to say where each murmur is loudest.

    Examples:
        >>> systolic = PhaseMurmur(verdict="present", probability=0.9, timing="mid",
        ...                        shape="diamond", pitch_hz=183)
        >>> findings_words(Murmur(verdict="present", probability=0.9, systolic=systolic))
        'mid-systolic diamond-shaped murmur, 180 Hz'
    """
    phrases = []
    for index, (phase, each) in enumerate(murmurs_heard(murmur)):
        # The loudness is graded once, and for systole if both phases have a murmur.
        loud = "loud " if murmur.loudness == "loud" and not index else ""
        doubt = "possible " if _is_doubtful(each, murmur) else ""
        site = (each.site or murmur.loudest_site) if patient and murmur.loudest_site else None
        where = [site and f"loudest at {site}", _when(each)]
        phrases.append(", ".join(filter(None, [doubt + loud + murmur_name(phase, each), *where])))
    phrases += map(_sound_words, extra_sounds)
    sites: dict[str, dict[str | None, None]] = {}
    for recording in murmur.sites:
        for sound in recording.extra_sounds:
            sites.setdefault(sound_name(sound), {})[recording.site] = None
    for name, heard_at in sites.items():
        named = ", ".join(str(site) for site in heard_at if site)
        phrases.append(f"{name} at {named}" if named else name)
    return "; ".join(phrases)


def murmurs_heard(murmur: Murmur) -> Iterator[tuple[str, PhaseMurmur]]:
    """Yield `systolic` and `diastolic`, each with its murmur, if it has one."""
    if murmur.verdict != "present":
        return
    for phase, each in (("systolic", murmur.systolic), ("diastolic", murmur.diastolic)):
        if each.verdict == "present":
            yield phase, each


def murmur_name(phase: str, murmur: PhaseMurmur) -> str:
    """Return a murmur's timing, shape and pitch, such as `holosystolic plateau murmur, 250 Hz`."""
    shape = murmur.shape and SHAPE_NAMES.get(murmur.shape, murmur.shape)
    name = " ".join(filter(None, [TIMING_PREFIXES[murmur.timing] + phase, shape, "murmur"]))
    return name if murmur.pitch_hz is None else f"{name}, {round(murmur.pitch_hz, -1):.0f} Hz"


def sound_name(sound: ExtraSound) -> str:
    """Return the name of an extra sound, such as `S4` or `ejection click`."""
    return CLICK_NAMES[sound.timing] if sound.timing else SOUND_NAMES[sound.kind]


def capitalised(words: str) -> str:
    """Return words with a capital first letter. `str.capitalize` would turn S2 into s2."""
    return words[:1].upper() + words[1:]


def _is_doubtful(phase: PhaseMurmur, murmur: Murmur) -> bool:
    """Tell whether a likely murmur's probability, which stands beside it, overstates this phase."""
    return phase.probability is not None and phase.probability < LIKELY <= (murmur.probability or 0)


def _when(murmur: PhaseMurmur) -> str:
    return " and ".join(f"from {start:.0f} to {end:.0f} s" for start, end in murmur.heard_s or ())


def _sound_words(sound: ExtraSound) -> str:
    if not sound.kind.startswith("split"):
        return sound_name(sound)
    sometimes = " in some beats" if sound.beat_share < STEADY_SHARE else ""
    return f"{sound_name(sound)}{sometimes}, {1000 * sound.delay_s:.0f} ms"
