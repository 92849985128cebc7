"""The answers that classifiers give."""

from dataclasses import dataclass, field, fields
from typing import Any

from pcgkit.errors import Notice
from pcgkit.findings.extra_sounds import ExtraSound
from pcgkit.findings.rhythm import Rhythm

SCREENING_NOTE = "A screening aid for research, not a diagnosis."
UNKNOWN = "unknown"


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """A classifier's answer for a recording or a patient. It is a screening aid, not a diagnosis.

    Attributes:
        verdict: `normal` or `abnormal`; for a murmur, `absent` or `present`; or `unknown`.
        probability: That of `abnormal` or `present`. None if no recording is usable.
        reason: Why the verdict is `unknown`.
        threshold: The probability from which the verdict is `abnormal` or `present`.
        summary: All that is heard, as a clinician would write it. Only `classify` gives it here.
    """

    verdict: str
    probability: float | None
    reason: Notice | None = None
    threshold: float | None = None
    summary: str | None = field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the verdict as it appears in JSON."""
        values = {each.name: _as_json(getattr(self, each.name)) for each in fields(self)}
        if self.summary is None:
            del values["summary"]
        return values | {"note": SCREENING_NOTE}

    def _repr_html_(self) -> str:
        from html import escape

        what = "Murmur " if isinstance(self, Murmur) else ""
        grounds = "" if self.probability is None else f" (probability {self.probability:.2f})"
        words = self.summary or (self.reason.message if self.reason else "")
        return (
            f"<p><b>{what}{escape(self.verdict)}</b>{grounds}. {escape(words)}<br>"
            f"<small>{SCREENING_NOTE}</small></p>"
        )


@dataclass(frozen=True, kw_only=True)
class Overall(Verdict):
    """The answer of the classifier `abnormal`.

    Attributes:
        grounds: The findings that keep it from being `normal`, such as `systolic murmur`.
    """

    grounds: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class PhaseMurmur:
    """Whether systole or diastole holds a murmur. The description is None unless it does.

    Attributes:
        verdict: `present`, `absent` or `unknown`.
        probability: That of `present`. None if there is no whole beat to judge.
        timing: `early`, `mid`, `late` or `holo`, within the phase.
        shape: `plateau`, `diamond`, `crescendo` or `decrescendo`.
        pitch_hz: The centre of its spectrum, as the device recorded it.
        pitch: `low`, `medium` or `high`, against the same heart's S1 and S2.
        level_s1_db: Its power where it is loudest, against that of S1.
        level_s2_db: The same against S2. None if S2 is not heard.
        onset_s: Where it starts, among the typical beat's `times_s`.
        offset_s: Where it ends.
        heard_s: If it is in only part of the recording, the start and end of each such part.
        site: The recording that it is described from, if the recordings have sites.
    """

    verdict: str
    probability: float | None
    timing: str | None = None
    shape: str | None = None
    pitch_hz: float | None = None
    pitch: str | None = None
    level_s1_db: float | None = None
    level_s2_db: float | None = None
    onset_s: float | None = None
    offset_s: float | None = None
    heard_s: tuple[tuple[float, float], ...] | None = None
    site: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the murmur as it appears in JSON."""
        return vars(self) | {"heard_s": self.heard_s and list(map(list, self.heard_s))}


_NOT_JUDGED = PhaseMurmur(verdict=UNKNOWN, probability=None)


@dataclass(frozen=True, kw_only=True)
class Murmur(Verdict):
    """The murmur classifier's answer. The first four attributes are None unless one is present.

    Attributes:
        phase: `systolic`, `diastolic` or `both`.
        timing: `early`, `mid`, `late` or `holo`, within its phase; within systole for `both`.
        loudness: `soft`, or `loud` for grade III and above.
        loudest_site: The site at which it is clearest, if the recordings have sites.
        systolic: The verdict on systole, and the description of its murmur.
        diastolic: The same for diastole.
        sites: For a patient with several recordings, the findings in each.
    """

    phase: str | None = None
    timing: str | None = None
    loudness: str | None = None
    loudest_site: str | None = None
    systolic: PhaseMurmur = _NOT_JUDGED
    diastolic: PhaseMurmur = _NOT_JUDGED
    sites: tuple["SiteFindings", ...] = field(default=(), repr=False)


@dataclass(frozen=True, kw_only=True)
class SiteFindings:
    """What is heard in one of a patient's recordings.

    Attributes:
        site: Where on the chest it was taken, or any other name for it.
        duration_s: Its length.
        heart_rate_bpm: Its heart rate, or None with too few beats.
        rhythm: The pattern of its beats.
        murmur: The verdict on this recording alone.
        extra_sounds: Its gallops, clicks, snaps and splits.
    """

    site: str | None
    duration_s: float
    heart_rate_bpm: float | None
    rhythm: Rhythm
    murmur: Murmur
    extra_sounds: tuple[ExtraSound, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return the findings as they appear in JSON."""
        return {name: _as_json(value) for name, value in vars(self).items()}


def _as_json(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(map(_as_json, value))
    return value.to_dict() if hasattr(value, "to_dict") else value
