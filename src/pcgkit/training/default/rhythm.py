"""Changing the rhythm of a real recording by cutting and stretching its quiet phases."""

import numpy as np
from numpy.random import Generator

from pcgkit.arrays import Floats
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.segmentation import CYCLE, Segmentation, State
from pcgkit.simulation.heart import systolic_interval_s
from pcgkit.training.default.clip import Clip

SHORTEST_PHASE = 70  # samples
HALF_FADE = 20  # samples


def speed_up_rhythm(clip: Clip, rate_bpm: float, rng: Generator) -> None:
    """Shorten systole and diastole to those of a heart at a faster rate."""
    states, lengths_s = clip.labels.states, np.diff(clip.labels.boundaries)
    if not set(CYCLE) <= set(states.tolist()):
        return
    s1_s, systole_s, s2_s, diastole_s = (np.median(lengths_s[states == each]) for each in CYCLE)
    period_s = 60 / rate_bpm
    systolic_s = min(systolic_interval_s(period_s) * rng.uniform(0.8, 1.2), 0.56 * period_s)
    systole = min(1, (systolic_s - s1_s) / systole_s)
    diastole = min(1, (period_s - systolic_s - s2_s) / diastole_s)
    resize_states(clip, np.array([1, 1, systole, 1, diastole])[states])


def resize_states(clip: Clip, factors: Floats) -> None:
    """Multiply the length of each interval by its factor, which must be 1 for a sound."""
    edges = np.minimum(np.round(clip.labels.boundaries * SAMPLE_RATE), len(clip.samples))
    pieces = np.split(clip.samples, edges[1:-1].astype(int))
    for index in np.flatnonzero(factors != 1):
        if len(pieces[index]) >= SHORTEST_PHASE:
            length = max(SHORTEST_PHASE, round(len(pieces[index]) * factors[index]))
            pieces[index] = with_length(pieces[index], length)
            if factors[index] > 2:  # else a knock in this diastole would repeat like a heartbeat
                fade = np.arange(length, dtype=np.float32) / SHORTEST_PHASE - 1.5
                fade = np.minimum(fade, fade[::-1]).clip(0, 1)
                pieces[index] = (1 - fade) * pieces[index] + fade * background(clip, length)
    clip.samples = np.concatenate(pieces)
    boundaries = np.cumsum([0, *map(len, pieces)]) / SAMPLE_RATE
    clip.labels = Segmentation(boundaries=boundaries, states=clip.labels.states)


def background(clip: Clip, length: int) -> Floats:
    """Return the middle of a quiet diastole, mirrored to and fro to `length` samples."""
    spans = (clip.labels.spans(State.DIASTOLE) * SAMPLE_RATE).astype(int)
    pieces = [piece for start, end in spans if len(piece := clip.samples[start:end]) > 40]
    if not pieces:
        return np.zeros(length, np.float32)
    typical = sorted(pieces, key=lambda piece: piece @ piece / len(piece))[len(pieces) // 3]
    return _continued(typical, len(typical) + length)[-length:]


def with_length(quiet: Floats, length: int) -> Floats:
    """Cut the middle of a quiet stretch, or mirror it to and fro. Both ends stay as they were."""
    head, tail = (_continued(each, length // 2 + HALF_FADE + 1) for each in (quiet, quiet[::-1]))
    tail = tail[: length + 2 * HALF_FADE - len(head)][::-1]
    fade = np.linspace(0, 1, 2 * HALF_FADE, dtype=np.float32)
    joint = head[-len(fade) :] * (1 - fade) + tail[: len(fade)] * fade
    return np.concatenate([head[: -len(fade)], joint, tail[len(fade) :]])


def _continued(quiet: Floats, length: int) -> Floats:
    low, high = len(quiet) * 3 // 10, len(quiet) * 3 // 4
    index = np.arange(length)
    mirrored = high - np.abs((index - low) % (2 * (high - low)) - (high - low))
    return np.asarray(quiet[np.where(index < low, index, mirrored)])
