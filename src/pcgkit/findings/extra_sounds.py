"""Gallops, clicks, snaps and splits, found by rule in the typical beat.

A gallop, a click or a snap is a narrow peak of the typical envelope that most single beats have
too. Its time from S1 or S2 and its pitch name it. A split comes and goes with the breath, so it is
sought in each beat.
"""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcgkit.arrays import Floats, Ints
from pcgkit.beat.aligned import AlignedBeats
from pcgkit.beat.envelopes import FRAME_S
from pcgkit.beat.reading import BeatReading
from pcgkit.beat.spectra import interquartile_mean
from pcgkit.findings.extra_sound_settings import SETTINGS, ExtraSoundSettings, PeakRule, SplitRule
from pcgkit.findings.peaks import Levels, Occurrences, find_main_sounds, find_peak, find_split
from pcgkit.preprocess import SAMPLE_RATE

KINDS = ("s3", "s4", "click", "opening_snap", "split_s1", "split_s2")
# For a sound found in each band: the window in samples, and where in hertz its pitch is sought.
PITCH_SEARCH = ((128, 20, 150), (64, 40, 250), (48, 130, 700))
PITCH_STEP_HZ = 5


@dataclass(frozen=True, kw_only=True)
class ExtraSound:
    """A short sound that repeats with the beat. It says what is heard, and is not a diagnosis.

    Attributes:
        kind: `s3`, `s4`, `click`, `opening_snap`, `split_s1` or `split_s2`. Of a split, the other
            attributes describe the second component.
        timing: For a click, `ejection`, `mid` or `late`.
        reference: `s1` or `s2`: the sound that it is timed from.
        delay_s: From that sound's peak to its own; negative for S4. Of a split, from the first
            component to the second, in the beats that are split.
        time_s: Its place among the typical beat's `times_s`.
        level_db: Its peak against that of the louder of S1 and S2.
        pitch_hz: The peak of its spectrum.
        beat_share: The share of the typical beat's beats that have it.
        by_beat: For each of those beats, the sound's time in the recording and its delay.
    """

    kind: str
    timing: str | None
    reference: str
    delay_s: float
    time_s: float
    level_db: float
    pitch_hz: float
    beat_share: float
    by_beat: tuple[tuple[float, float], ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the sound as it appears in JSON."""
        return vars(self) | {"by_beat": list(map(list, self.by_beat))}


def extra_sounds_of(reading: BeatReading) -> list[ExtraSound]:
    """Return the extra sounds of a recording. What is not a heart sound has none."""
    return [] if reading.no_heart else find_extra_sounds(reading.aligned)


def find_extra_sounds(
    beat: AlignedBeats | None, settings: ExtraSoundSettings = SETTINGS
) -> list[ExtraSound]:
    """Return the extra sounds of a typical beat, in the order in which they follow S1.

    Examples:
        >>> from pcgkit import simulate
        >>> from pcgkit.beat.aligned import align_beats
        >>> heart = simulate(s3=0.3, sample_rate=2000)
        >>> beat = align_beats([heart.recording.samples], heart.segmentation)
        >>> [sound.kind for sound in find_extra_sounds(beat)]
        ['s3']
    """
    if beat is None or beat.count < settings.fewest_beats:
        return []
    levels = _levels(beat, settings)
    candidates: list[tuple[PeakRule | SplitRule, Occurrences | None]] = [
        *((rule, find_peak(levels, rule, settings)) for rule in settings.peaks),
        *((rule, find_split(levels, rule, settings)) for rule in settings.splits),
    ]
    sounds: list[ExtraSound] = []
    for rule, found in candidates:
        if found is None or (rule.reference == "s2" and beat.s2_s is None):
            continue
        sound = _measure(beat, levels, found, rule, settings)
        if _fits(sound, rule) and not _is_named(sound, sounds, beat.cycle_s, settings):
            sounds.append(sound)
    return sorted(sounds, key=lambda sound: sound.time_s)


def main_sounds(beat: AlignedBeats) -> tuple[int, int, int]:
    """Return the frames at which S1, S2 and the next S1 peak."""
    return _levels(beat, SETTINGS).main


def _levels(beat: AlignedBeats, settings: ExtraSoundSettings) -> Levels:
    envelopes = beat.envelopes
    return find_main_sounds(envelopes.power / beat.envelope.max(), envelopes.anchors, settings)


def _fits(sound: ExtraSound, rule: PeakRule | SplitRule) -> bool:
    return isinstance(rule, SplitRule) or rule.pitch_hz[0] <= sound.pitch_hz <= rule.pitch_hz[1]


def _is_named(
    sound: ExtraSound, others: list[ExtraSound], cycle_s: float, settings: ExtraSoundSettings
) -> bool:
    """Tell whether a sound is among some others already, or either component of a split is."""
    first_s = sound.time_s - sound.delay_s
    times_s = (sound.time_s, first_s, first_s + cycle_s)  # S4 is timed before the next S1
    return any(abs(t - other.time_s) < settings.same_sound_s for t in times_s for other in others)


def _measure(
    beat: AlignedBeats,
    levels: Levels,
    found: Occurrences,
    rule: PeakRule | SplitRule,
    settings: ExtraSoundSettings,
) -> ExtraSound:
    s1, s2, _ = levels.main
    heights_db = levels.beats[found.beats, found.band, found.frames]
    each = np.column_stack([found.delays * FRAME_S, beat.times_s[found.frames], heights_db])
    delay_s, time_s, height_db = interquartile_mean(each).tolist()
    timing = None
    if rule.kind == "click":
        late = delay_s > settings.late_share * (s2 - s1) * FRAME_S
        timing = "ejection" if delay_s <= settings.ejection_s else "late" if late else "mid"
    samples_at = beat.envelopes.samples_at[found.beats, found.frames]
    cut_out_s = (beat.anchors_s - beat.excerpt_anchors_s)[found.beats, 0]
    by_beat = np.column_stack([samples_at / SAMPLE_RATE + cut_out_s, each[:, 0]])
    return ExtraSound(
        kind=rule.kind,
        timing=timing,
        reference=rule.reference,
        delay_s=round(delay_s, 3),
        time_s=round(time_s, 3),
        level_db=round(height_db - max(max(band[s1], band[s2]) for band in levels.typical), 1),
        pitch_hz=_pitch_hz(beat.excerpt, samples_at, found.band),
        beat_share=round(len(found.beats) / beat.count, 2),
        by_beat=tuple(map(tuple, by_beat.round(3).tolist())),
    )


def _pitch_hz(samples: Floats, centres: Ints, band: int) -> float:
    """Return the peak of the typical spectrum around some samples."""
    hertz, basis = _fourier_basis(band)
    cuts = samples.take(centres[:, None] + np.arange(len(basis)) - len(basis) // 2, mode="clip")
    return float(hertz[interquartile_mean(np.abs(cuts @ basis)).argmax()])


@cache
def _fourier_basis(band: int) -> tuple[Ints, NDArray[np.complex64]]:
    length, low_hz, high_hz = PITCH_SEARCH[band]
    hertz, time = np.arange(low_hz, high_hz + 1, PITCH_STEP_HZ), np.arange(length) + 0.5
    window = np.sin(np.pi * time / length)[:, None] ** 2
    waves = np.exp(2j * np.pi * np.outer(time, hertz) / SAMPLE_RATE)
    return hertz, (window * waves).astype(np.complex64)
