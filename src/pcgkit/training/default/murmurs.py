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
from pcgkit.training.default.devices import remove_bass
from pcgkit.training.default.pathology import remove_sound, sound_peak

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
# In fibrillation the atria do not contract, and the rumble only fades.
FADING_RUMBLE: Shape = ((0.06, 0.2, 0.55, 0.9), (0, 1, 0.55, 0))
GAINS = (0.025, 3.5)  # a murmur's peak over that of the heart sounds
SOFT_GAIN, LOUD_GAIN = 0.3, 0.7  # peaks over that of the heart sounds; between them, no target
LOW_EDGES_HZ = {
    "systolic": (50, 330),
    "diastolic": (50, 330),
    "continuous": (35, 250),
    "rumble": (24, 120),
}
TAIL_SHARE = 0.35
OVERWHELMING_NOISE_MARGIN_DB = 14
CREST_FACTOR = 2.5  # the peak of noise over its RMS


def add_murmur(
    clip: Clip,
    rng: Generator,
    kind: str | None = None,
    timing: str | None = None,
    gain: float | None = None,
) -> None:
    """Add the same murmur to every labelled beat, and set the clip's targets to describe it.

    Args:
        clip: What to change.
        rng: Draws whatever is not given.
        kind: One of `PHASE_SHARES`.
        timing: One of the timings of `ENVELOPES`, or `rumble`.
        gain: Its peak over that of the heart sounds.
    """
    kind = kind or str(rng.choice(list(PHASE_SHARES), p=list(PHASE_SHARES.values())))
    count, peak, gain = len(clip.samples), sound_peak(clip), gain or log_uniform(rng, *GAINS)
    targets = {"murmur": 1.0, "systolic": 0.0, "diastolic": 0.0}
    added = np.zeros(count, np.float32)
    for phase in ["systolic", "diastolic"] if kind == "both" else [kind]:
        rumble = timing == "rumble" or (phase == "diastolic" and rng.random() < 0.4)
        if phase == "continuous":
            envelope = _continuous_envelope(clip, rng)
            targets |= phase_targets("systolic", "holo", "crescendo")
            targets |= phase_targets("diastolic", "holo", "decrescendo")
        else:
            drawn_timing, shape, knots = _draw_envelope(phase, "rumble" if rumble else timing, rng)
            envelope = _phase_envelope(clip, PHASE_STATES[phase], knots, rng)
            targets |= phase_targets(phase, drawn_timing, shape)
        low_hz = log_uniform(rng, *LOW_EDGES_HZ["rumble" if rumble else phase])
        band_hz = low_hz, low_hz * log_uniform(rng, 1.4, 6)
        # However soft, it must stand out from what that band already holds in that phase.
        background = _phase_rms(clip, PHASE_STATES.get(phase, State.DIASTOLE), *band_hz)
        level = max(
            gain * peak / CREST_FACTOR * rng.lognormal(0, 0.4), rng.uniform(2.3, 4) * background
        )
        musical = not rumble and rng.random() < (0.4 if gain > 1.5 else 0.14)
        added += level * envelope * _texture(envelope, *band_hz, rng, musical=musical)
    loudness = float(np.abs(added).max()) / 1.4 / peak
    if not SOFT_GAIN < loudness < LOUD_GAIN:
        targets["loud"] = float(loudness > SOFT_GAIN)
    clip.samples = (clip.samples + added) / max(1, loudness)
    clip.drop_targets("abnormal", "unsure")
    clip.targets |= targets
    clip.labelled_only = True


def add_overwhelming_murmur(clip: Clip, rng: Generator) -> None:
    """Add a murmur far louder than S1 and S2, which a device with no bass may lose altogether."""
    kind = str(rng.choice(["systolic", "continuous", "both"], p=[0.68, 0.24, 0.08]))
    # In less time, a murmur alone cannot be told from breathing or rubbing.
    long = len(clip.labels.spans(State.S1)) >= 4 and kind == "systolic"
    alone = long and rng.random() < 0.45
    if alone or (kind == "systolic" and rng.random() < 0.4):
        remove_sound(clip, State.S2, rng)
    else:
        clip.drop_targets("s2_heard")
    hiss = rng.standard_normal(len(clip.samples), np.float32)
    clip.samples = clip.samples + log_uniform(rng, 0.003, 0.8) * hiss
    if alone:
        remove_sound(clip, State.S1, rng)
    add_murmur(clip, rng, kind, gain=log_uniform(rng, 1.6, 50 if long else 7))
    if long and rng.random() < 0.45:
        remove_bass(clip, rng)
    clip.noise_margin_db += OVERWHELMING_NOISE_MARGIN_DB


def _phase_envelope(clip: Clip, state: State, shape: Shape, rng: Generator) -> Floats:
    """Return a loudness for each sample. Some murmurs run over the next sound, or ring on."""
    count = len(clip.samples)
    envelope = murmur_envelope(
        clip.labels, state, shape, count, SAMPLE_RATE, rng.uniform(0.01, 0.06)
    )
    envelope **= rng.uniform(0.7, 1.3)
    if rng.random() < TAIL_SHARE:
        delay = int(rng.uniform(0, 0.04) * SAMPLE_RATE) * (state == State.SYSTOLE)
        decay = np.arange(count) / (rng.uniform(0.01, 0.04) * SAMPLE_RATE)
        ringing = np.exp(np.maximum.accumulate(np.log(envelope + 1e-9) + decay) - decay)
        envelope[delay:] = np.maximum(envelope[delay:], ringing[: count - delay])
    return envelope


def _continuous_envelope(clip: Clip, rng: Generator) -> Floats:
    """A patent duct's murmur rises through systole, envelops S2, and fades through diastole."""
    states, edges_s = clip.labels.states, clip.labels.boundaries
    least = rng.uniform(0.1, 0.5)
    # By state: a share of its length, and the loudness there.
    places = np.array(
        [0.5, 0.5, rng.uniform(0.3, 0.9), rng.uniform(0, 0.6), rng.uniform(0.25, 0.9)]
    )
    levels = np.array([0, least, rng.uniform(0.6, 1), 1, least * rng.uniform(0.8, 1.4)])
    knots = (edges_s[:-1] + places[states] * np.diff(edges_s)) * SAMPLE_RATE
    return np.asarray(np.interp(np.arange(len(clip.samples)), knots, levels[states]))


def _draw_envelope(
    phase: str, wanted: str | None, rng: Generator
) -> tuple[str | None, str | None, Shape]:
    """Return a murmur's timing and shape, where it has plain ones, and its varied envelope."""
    timing: str | None
    shape: str | None
    if wanted == "rumble" and rng.random() < 0.25:
        timing, shape, envelope = "mid", "decrescendo", FADING_RUMBLE
    elif wanted == "rumble" and rng.random() < 0.65:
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


def _texture(
    envelope: Floats, low_hz: float, high_hz: float, rng: Generator, *, musical: bool
) -> Floats:
    """Return the sound of a murmur, at an RMS of about 1: blowing or harsh, a buzz or a tone."""
    count, pitch_hz = len(envelope), min(low_hz * rng.uniform(1.1, 2), high_hz)
    if not musical:
        sound = band_noise(count, SAMPLE_RATE, low_hz, high_hz, rng)
    elif rng.random() < 0.35:
        wobble = band_noise(count, SAMPLE_RATE, 0, log_uniform(rng, 6, 50), rng)
        sound = 1.4 * wobble * np.sin(2 * np.pi * pitch_hz / SAMPLE_RATE * np.arange(count))
    else:  # the pitch rises with the flow
        glide = rng.uniform(0, 0.3) * (envelope - 1) + rng.uniform(0, 0.08) * wander(count, 15, rng)
        pitches_hz = pitch_hz * np.exp(glide)
        pure = np.sin(2 * np.pi * np.cumsum(pitches_hz) / SAMPLE_RATE)
        sound = 1.4 * (pure if rng.random() < 0.4 else harmonics(pitches_hz, rng))
        sound += 0.5 * rng.random() ** 3 * band_noise(count, SAMPLE_RATE, low_hz, high_hz, rng)
    return np.asarray(sound * np.exp(0.15 * wander(count, 1, rng)))
