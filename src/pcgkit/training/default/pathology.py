"""Changing the heart sounds of a labelled clip: extra sounds, and a faint or missing S1 or S2."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pcgkit.arrays import Floats
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.segmentation import State
from pcgkit.simulation.sounds import add_at, log_uniform, thump
from pcgkit.training.default.clip import Clip, span_mask
from pcgkit.training.default.rhythm import background

FAINT_GAINS = {State.S1: (0.04, 0.28), State.S2: (0.07, 0.3)}
INAUDIBLE_GAINS = (0.002, 0.03)
FAINT_NOISE_MARGINS_DB = (2, 14)


class ExtraSound(NamedTuple):
    """The ranges that a simulated sound is drawn from. It starts `delay_s` after `state` does."""

    odds: float
    state: State
    delay_s: tuple[float, float]
    length_s: tuple[float, float]
    hertz: tuple[float, float]


EXTRA_SOUNDS = {
    "s3": ExtraSound(3, State.S2, (0.11, 0.22), (0.05, 0.13), (25, 90)),
    "s4": ExtraSound(2.5, State.S1, (-0.15, -0.06), (0.05, 0.11), (22, 80)),
    "opening snap": ExtraSound(1.2, State.S2, (0.08, 0.16), (0.015, 0.06), (70, 300)),
    "click": ExtraSound(1.5, State.SYSTOLE, (-0.03, 0.13), (0.01, 0.04), (80, 400)),
    "split s1": ExtraSound(0.6, State.S1, (0.05, 0.08), (0.03, 0.07), (50, 130)),
    "split s2": ExtraSound(1.5, State.S2, (0.04, 0.1), (0.03, 0.08), (50, 160)),
}


def add_extra_sound(clip: Clip, rng: Generator, name: str | None = None) -> None:
    """Add an S3, an S4, an opening snap, a click or a split to every labelled beat.

    `name` is one of `EXTRA_SOUNDS`; by default it is drawn.
    """
    odds = np.array([each.odds for each in EXTRA_SOUNDS.values()])
    kind = EXTRA_SOUNDS[name or str(rng.choice(list(EXTRA_SOUNDS), p=odds / odds.sum()))]
    length_s, hertz = rng.uniform(*kind.length_s), log_uniform(rng, *kind.hertz)
    sound = thump(length_s, hertz, SAMPLE_RATE, fall=rng.random())
    sound *= log_uniform(rng, 0.15, 1.6) * sound_peak(clip)
    starts = clip.labels.spans(kind.state)[:, 0] + rng.uniform(*kind.delay_s)
    # At a fast rate there may be no room for it before the next sound.
    middles = clip.labels.states_at(starts + length_s / 2)
    following = State.S1 if kind.state == State.S2 else State.S2
    for start in starts[(middles != following) & (middles != State.UNKNOWN)]:
        add_at(clip.samples, rng.lognormal(0, 0.15) * sound, rng.normal(start, 0.003) * SAMPLE_RATE)
    clip.drop_targets("abnormal", "unsure")
    if clip.targets.get("s2_heard") == 0:
        clip.drop_targets("s2_heard")


def change_sound_levels(clip: Clip, rng: Generator) -> None:
    """Make S1 or S2 louder or fainter, throughout or from beat to beat, or drop a few S2."""
    state = State.S2 if rng.random() < 0.55 else State.S1
    count = len(clip.labels.spans(state))
    gains = log_uniform(rng, 0.2, 3) * rng.lognormal(0, rng.uniform(0, 0.4), count)
    if state == State.S2 and rng.random() < 0.3:
        gains = np.where(rng.random(count) < 0.2, 0.05, 1)
    scale_sound(clip, state, gains)


def weaken_sound(clip: Clip, state: State, rng: Generator) -> None:
    """Turn every S1 or S2 down by 10 to 28 dB, as a long PR interval or a stiff valve does."""
    count = len(clip.labels.spans(state))
    gains = log_uniform(rng, *FAINT_GAINS[state]) * rng.lognormal(0, 0.1, count)
    scale_sound(clip, state, gains, spill=rng.uniform(0.3, 1.3))
    clip.noise_margin_db += rng.uniform(*FAINT_NOISE_MARGINS_DB)


def remove_sound(clip: Clip, state: State, rng: Generator) -> None:
    """Turn every S1 or S2 down until it cannot be heard."""
    gains = np.full(len(clip.labels.spans(state)), log_uniform(rng, *INAUDIBLE_GAINS))
    scale_sound(clip, state, gains, spill=rng.uniform(0.5, 1.5))
    if state == State.S2:
        clip.targets["s2_heard"] = 0.0


def scale_sound(clip: Clip, state: State, gains: Floats, spill: float = 1) -> None:
    """Multiply each S1 or S2 by its gain. The clip's own diastole fills what is taken away.

    A sound rings on past its label, so a margin is scaled too. `spill` widens or narrows it.
    """
    count, spans = len(clip.samples), clip.labels.spans(state)
    margins_s = np.diff(spans) * [-0.15, 0.25] * spill
    change = span_mask(spans + margins_s, count, 0.02, gains - 1)
    filling = np.sqrt(np.maximum(0, 1 - (1 + change) ** 2))
    clip.samples = clip.samples * (1 + change) + filling * background(clip, count)
    clip.drop_targets("abnormal", "unsure", "loud")
    clip.labelled_only = True


def sound_peak(clip: Clip) -> float:
    """Return the typical peak of the louder of S1 and S2."""
    edges = np.minimum(clip.labels.boundaries[:-1] * SAMPLE_RATE, len(clip.samples) - 1)
    peaks = np.maximum.reduceat(np.abs(clip.samples), edges.astype(int))
    sounds = np.sort(peaks[clip.labels.states % 2 == 1])
    return float(sounds[len(sounds) * 2 // 3]) + 1e-3 if len(sounds) else 4.0
