"""A healthy heart's own beats, spaced as in another person's ECG."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pcgkit.arrays import Bools, Floats
from pcgkit.beat.edges import beat_edges
from pcgkit.datasets.mit_bih import RhythmRecord
from pcgkit.evaluation.robustness.editing import Labelled, refit
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation

SINUS, PREMATURE, FIBRILLATION = "sinus", "premature_beats", "fibrillation"
SHORTEST_PHASE_S = 0.04
LEAD_S = 0.04  # A beat is cut this long before its S1, so that the sound stays whole.
FAINT_GAIN = 0.4  # of a premature beat, whose ventricle has had little time to fill
BURSTS, BURST_S = 3, (0.4, 2.0)
BURST_GAIN = (0.3, 3.0)  # its RMS over the peak of the heart sounds


class Strip(NamedTuple):
    """Some seconds of an ECG.

    Attributes:
        person: Whose it is.
        rhythm: `sinus`, `premature_beats` or `fibrillation`.
        intervals_s: The time from each beat to the next.
        premature: Whether the beat that starts each interval is premature.
    """

    person: str
    rhythm: str
    intervals_s: Floats
    premature: Bools


def strips_of(record: RhythmRecord, length_s: float) -> Iterator[Strip]:
    """Cut a record into strips, and yield those that have one of the three rhythms.

    A premature beat counts if the strip holds the intervals before and after it.
    """
    edges = np.searchsorted(record.times_s, np.arange(0, record.times_s[-1], length_s))
    for beats in map(slice, edges, edges[1:]):
        intervals_s, premature = np.diff(record.times_s[beats]), record.premature[beats]
        rhythms = set(record.rhythms[beats].tolist())
        if len(intervals_s) < 2:
            continue
        if record.fibrillating[beats].all():
            yield Strip(record.person, FIBRILLATION, intervals_s, premature[:-1])
        elif rhythms <= {"N", "B", "T"} and premature[2:-2].any():
            yield Strip(record.person, PREMATURE, intervals_s, premature[:-1])
        elif rhythms == {"N"} and set(record.kinds[beats].tolist()) <= {"N", "L", "R"}:
            yield Strip(record.person, SINUS, intervals_s, premature[:-1])


def respaced(heart: Labelled, intervals_s: Floats, faint: Bools | None = None) -> Recording:
    """Return a heart's whole beats in turn, with these times from each S1 to the next.

    Diastole takes up the difference. After a short interval systole shortens too, with the square
    root of the interval, and a very early beat cuts off the S2 before it.

    Args:
        heart: A recording with at least one whole beat that has an S2.
        intervals_s: One for each beat.
        faint: Which beats are made 8 dB quieter.
    """
    rate, samples = heart.recording.sample_rate, heart.recording.samples
    beats = np.rint((whole_beats(heart.labels) - [LEAD_S, 0, 0, 0, LEAD_S]) * rate).astype(int)
    samples, shortest = samples - samples.mean(), round(SHORTEST_PHASE_S * rate)
    lengths = np.diff(np.rint(np.cumsum([0, *intervals_s]) * rate).astype(int))
    pieces = []
    for number, length in enumerate(lengths):
        edges = beats[number % len(beats)]
        s1, systole, s2, diastole = np.split(samples, edges)[1:-1]
        haste = min(1, np.sqrt(lengths[max(number - 1, 0)] / (edges[-1] - edges[0])))
        count = round(haste * (len(s1) + len(systole))) - len(s1)
        sounds = np.concatenate([s1, refit(systole, max(count, shortest), rate), s2])
        if faint is not None and faint[number]:
            sounds *= np.minimum(FAINT_GAIN + np.abs(np.linspace(-1, 1, len(sounds))) ** 20, 1)
        rest = refit(diastole, max(length - len(sounds), shortest), rate)
        pieces.append(np.concatenate([sounds, rest])[:length])
    return Recording(samples=np.concatenate(pieces), sample_rate=rate)


def with_bursts(recording: Recording, rng: Generator) -> Recording:
    """Bury some beats under three bursts of low noise, as when the stethoscope rubs."""
    samples, rate = recording.samples.copy(), round(recording.sample_rate)
    peak = np.quantile(np.abs(samples), 0.99)
    for _ in range(BURSTS):
        burst = samples[rng.integers(len(samples) - rate) :][: int(rng.uniform(*BURST_S) * rate)]
        kernel = np.hanning(round(rng.uniform(0.003, 0.02) * rate))
        noise = np.convolve(rng.normal(size=len(burst)), kernel, "same")
        fade = np.hanning(len(burst)) ** 0.3
        burst += peak * rng.uniform(*BURST_GAIN) * fade * noise / noise.std()
    return Recording(samples=samples, sample_rate=recording.sample_rate)


def whole_beats(labels: Segmentation) -> Floats:
    """Return the `beat_edges` of the beats that have all four states, and room to be cut out."""
    edges = beat_edges(labels)
    joined = edges[:, -1] == np.append(edges[1:, 0], np.nan)
    roomy = (np.diff(edges) >= [0, SHORTEST_PHASE_S, 0, SHORTEST_PHASE_S + LEAD_S]).all(axis=1)
    return np.asarray(edges[joined & roomy & (edges[:, 0] > LEAD_S)])
