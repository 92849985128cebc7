"""Describing a murmur on the typical beat: its span, its pitch and its level."""

import math
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.beat.spectra import BAND_CENTRES_HZ, POINTS, SYSTOLE_POINTS, point_times

PHASES = ("systolic", "diastolic")
TIMINGS = ("early", "mid", "late", "holo")
SHAPES = ("plateau", "diamond", "crescendo", "decrescendo")
# The shapes that each timing can have.
SHAPES_OF_TIMING = {
    "early": ("decrescendo", "plateau", "diamond"),
    "mid": ("diamond", "plateau", "decrescendo"),
    "late": ("crescendo", "plateau", "diamond"),
    "holo": SHAPES,
}
SOUND_REACH_S = 0.055  # from the middle of S1 or S2 to where it no longer hides a murmur
EDGE_DB = 12  # a murmur starts and ends this far below its peak
MURMUR_BANDS = slice(3, 8)  # 100 to 240 Hz, where nearly every murmur has power
# The upper limits of low and medium pitch, which best part those of CirCor's training patients.
PITCH_LIMITS_HZ = {"low": 160.0, "medium": 200.0, "high": math.inf}


class MurmurMeasures(NamedTuple):
    """The attributes of the same names in `PhaseMurmur`."""

    pitch_hz: float
    pitch: str
    level_s1_db: float
    level_s2_db: float | None
    onset_s: float
    offset_s: float


def measure_murmur(spectrogram: Floats, phase: str, *, has_s2: bool) -> MurmurMeasures:
    """Measure what one phase holds above the background.

    Args:
        spectrogram: The typical beat's `pooled_spectrogram`.
        phase: `systolic` or `diastolic`.
        has_s2: Whether S2 is heard.
    """
    power = np.exp(spectrogram[0] - spectrogram[0].max()).astype(float)
    anchors_s = np.cumsum([0, *spectrogram[2, [0, -1], 0]])
    times_s = point_times(anchors_s)
    start_s, end_s = anchors_s[:2] if phase == "systolic" else anchors_s[1:]
    reach_s = min(SOUND_REACH_S, (end_s - start_s) / 3)
    inside = np.flatnonzero((times_s >= start_s + reach_s) & (times_s <= end_s - reach_s))
    # Twice the floor leaves out the background's own ripple.
    excess = np.maximum(power[inside] - 2 * _floor(power), 0) + 1e-12
    # The upper quartile over the phase is the murmur's: a click is too brief to count.
    spectrum = np.sort(excess, axis=0)[len(inside) * 3 // 4]
    amplitudes = np.sqrt(spectrum)
    pitch_hz = float(np.exp(amplitudes @ np.log(BAND_CENTRES_HZ) / amplitudes.sum()))
    course = np.minimum(excess / spectrum, 2) @ (amplitudes * BAND_CENTRES_HZ)
    heard = inside[course >= course.max() * 10 ** (-EDGE_DB / 10)]
    total = power.sum(axis=1)
    s1_db, s2_db = (
        round(10 * math.log10(spectrum.sum() / total[np.arange(at - 3, at + 4) % POINTS].max()), 1)
        for at in (0, SYSTOLE_POINTS)
    )
    return MurmurMeasures(
        pitch_hz=round(pitch_hz),
        pitch=next(name for name, limit_hz in PITCH_LIMITS_HZ.items() if pitch_hz < limit_hz),
        level_s1_db=s1_db,
        level_s2_db=s2_db if has_s2 else None,
        onset_s=round(float(times_s[heard[0]]), 3),
        offset_s=round(float(times_s[heard[-1]]), 3),
    )


def contrast_db(spectrogram: Floats) -> float:
    """Return how far the typical beat rises above its background, in the bands of a murmur.

    A murmur is seldom louder than the heart sounds, so noise that hides them would hide it.
    """
    levels = spectrogram[0][:, MURMUR_BANDS]
    return float(np.mean(levels.max(axis=0) - _floor(levels))) * 10 / math.log(10)


def _floor(levels: Floats) -> Floats:
    """Return each band's background: the level that a tenth of the cycle lies under."""
    return np.asarray(np.sort(levels, axis=0)[POINTS // 10])
