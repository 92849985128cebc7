"""Adding a simulated murmur to a labelled clip.

The public collections have almost no diastolic, late or continuous murmur, and few loud ones.
"""

import numpy as np
from numpy.random import Generator

from pcgkit.arrays import Floats
from pcgkit.findings.murmur_description import TIMINGS
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.segmentation import State
from pcgkit.simulation.murmurs import SHAPES, Shape, murmur_envelope
from pcgkit.simulation.noises import harmonics
from pcgkit.simulation.sounds import band_noise, log_uniform, wander
from pcgkit.training.default.clip import Clip, band_rms
from pcgkit.training.default.corpus import phase_targets
from pcgkit.training.default.pathology import sound_peak

PHASE_STATES = {"systolic": State.SYSTOLE, "diastolic": State.DIASTOLE}
PHASE_SHARES = {"systolic": 0.48, "diastolic": 0.3, "both": 0.13, "continuous": 0.09}
# How often each is drawn, its timing and shape, shares of the phase, and the amplitude at each.
ENVELOPES: tuple[tuple[float, str, str, Shape], ...] = (
    (1.8, "early", "decrescendo", ((0, 0.08, 0.35, 0.72), (0.8, 1, 0.6, 0))),
    (1.4, "early", "decrescendo", ((0, 0.1, 0.6, 0.78), (0.9, 1, 0.8, 0))),
    (0.4, "early", "plateau", ((0, 0.42, 0.55), (1, 1, 0))),
    (0.3, "early", "diamond", ((0, 0.25, 0.55), (0, 1, 0))),
    (1.4, "mid", "diamond", ((0.06, 0.48, 0.94), (0, 1, 0))),
    (1.5, "mid", "diamond", ((0, 0.2, 0.42, 0.72, 1), (0.3, 0.85, 1, 0.72, 0.1))),
    (1.5, "mid", "diamond", ((0, 0.28, 0.5, 0.78, 1), (0.1, 0.9, 1, 0.85, 0.3))),
    (0.3, "mid", "plateau", ((0.2, 0.28, 0.72, 0.8), (0, 1, 1, 0))),
    (1.8, "late", "crescendo", ((0.3, 0.88, 1), (0, 1, 0.9))),
    (0.8, "late", "plateau", ((0.32, 0.48, 1), (0, 1, 1))),
    (0.3, "late", "diamond", ((0.42, 0.75, 1), (0, 1, 0))),
    (3.0, "holo", "plateau", ((0, 0.5, 1), (1, 1, 1))),
)
# The murmur of aortic regurgitation starts with S2, and fades through most of diastole.
BLOW: Shape = ((0, 0.08, 0.55, 0.92), (0.85, 1, 0.65, 0))
# The rumble of mitral stenosis follows the valve's opening, and swells as the atria contract.
RUMBLE_PLACES = (0.05, 0.2, 0.55, 0.92, 1)
# The murmur of a patent duct rises through systole, envelops S2, and fades through diastole.
CONTINUOUS: dict[str, tuple[str, Shape]] = {
    "systolic": ("crescendo", ((0, 0.9, 1), (0.3, 1, 1))),
    "diastolic": ("decrescendo", ((0, 0.5, 1), (1, 0.45, 0.2))),
}
SOFT_GAIN, LOUD_GAIN = 0.3, 0.7  # peaks over that of the heart sounds; between them, no target
CREST_FACTOR = 2.5  # the peak of noise over its RMS


def add_murmur(
    clip: Clip, rng: Generator, kind: str | None = None, timing: str | None = None
) -> None:
    """Add the same murmur to every labelled beat, and set the clip's targets to describe it.

    Args:
        clip: What to change.
        rng: Draws whatever is not given.
        kind: One of `PHASE_SHARES`.
        timing: One of the timings of `ENVELOPES`, or `rumble`.
    """
    kind = kind or str(rng.choice(list(PHASE_SHARES), p=list(PHASE_SHARES.values())))
    count, peak, gain = len(clip.samples), sound_peak(clip), log_uniform(rng, 0.025, 3.5)
    targets = {"murmur": 1.0, "systolic": 0.0, "diastolic": 0.0}
    added, texture = np.zeros(count, np.float32), None
    for phase in [kind] if kind in PHASE_STATES else PHASE_STATES:
        may_rumble = phase == "diastolic" and kind != "continuous"
        rumble = timing == "rumble" or (may_rumble and rng.random() < 0.3)
        wanted = "continuous" if kind == "continuous" else "rumble" if rumble else timing
        drawn_timing, shape, envelope = _draw_envelope(phase, wanted, rng)
        targets |= phase_targets(phase, drawn_timing, shape)
        if texture is None or kind != "continuous":
            low_hz = log_uniform(rng, 35, 140) if rumble else log_uniform(rng, 50, 330)
            band_hz = low_hz, low_hz * log_uniform(rng, 1.6, 5)
            # However soft, it must stand out from what that band already holds in that phase.
            floor = rng.uniform(2.3, 4) * _phase_rms(clip, PHASE_STATES[phase], *band_hz)
            level = max(gain * peak / CREST_FACTOR * rng.lognormal(0, 0.4), floor)
            texture = level * _texture(count, *band_hz, rng)
        overlap_s = 0.06 if kind == "continuous" else rng.uniform(0.01, 0.06)
        added += texture * murmur_envelope(
            clip.labels, PHASE_STATES[phase], envelope, count, SAMPLE_RATE, overlap_s
        ) ** rng.uniform(0.7, 1.3)
    loudness = float(np.abs(added).max()) / 1.4 / peak
    if not SOFT_GAIN < loudness < LOUD_GAIN:
        targets["loud"] = float(loudness > SOFT_GAIN)
    clip.samples = (clip.samples + added) / max(1, loudness)
    clip.drop_targets("abnormal", "unsure")
    clip.targets |= targets
    clip.labelled_only = True


def _draw_envelope(
    phase: str, wanted: str | None, rng: Generator
) -> tuple[str | None, str | None, Shape]:
    """Return a murmur's timing and shape, where it has plain ones, and its varied envelope."""
    timing: str | None
    shape: str | None
    if wanted == "continuous":
        timing, (shape, envelope) = "holo", CONTINUOUS[phase]
    elif wanted == "rumble" and rng.random() < 0.6:
        early = rng.uniform(0.1, 1)
        timing, shape = "mid" if early > 0.4 else "late", None
        envelope = RUMBLE_PLACES, (0, early, 0.3 * early, 1, 0.8)
    elif phase == "diastolic" and wanted is None and rng.random() < 0.35:
        timing, shape, envelope = "early", "decrescendo", BLOW
    else:
        odds = np.array([row[0] * (wanted not in TIMINGS or row[1] == wanted) for row in ENVELOPES])
        _, timing, shape, envelope = ENVELOPES[rng.choice(len(odds), p=odds / odds.sum())]
    places, amplitudes = np.array(envelope)
    inner = (places > 0) & (places < 1)
    places = np.sort(np.clip(places + inner * rng.normal(0, 0.055, len(places)), 0, 1))
    return timing, shape, (tuple(places), tuple(amplitudes * rng.uniform(0.8, 1, len(places))))


def _phase_rms(clip: Clip, state: State, low_hz: float, high_hz: float) -> float:
    window = murmur_envelope(clip.labels, state, SHAPES["mid"], len(clip.samples), SAMPLE_RATE)
    return band_rms(clip.samples * window, low_hz, high_hz) / float(
        np.mean(window**2) ** 0.5 + 1e-6
    )


def _texture(count: int, low_hz: float, high_hz: float, rng: Generator) -> Floats:
    """Return the sound of a murmur, at an RMS of about 1: blowing, harsh or musical."""
    noise = band_noise(count, SAMPLE_RATE, low_hz, high_hz, rng)
    if rng.random() < 0.1:
        noise = noise / 3 + harmonics(1.3 * low_hz * np.exp(0.08 * wander(count, 15, rng)), rng)
    return np.asarray(noise * np.exp(0.15 * wander(count, 1, rng)))
