"""Removing what is plainly not a heart sound: a wandering baseline, hum and knocks.

Each repair has a cheap test in front of it, and a signal that passes comes back untouched.
"""

from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.dsp.blocks import cells
from pcgkit.dsp.runs import find_runs
from pcgkit.preprocess.hum import find_hum, remove_hum

CONTEXT_S = 8  # no repair looks further than this

DRIFT_CELL_S = 0.1
DRIFT_SHARE = 0.8  # of the power, below about 5 Hz
BASELINE_S = 0.06  # averaged twice over this time, little above 15 Hz is left

HUM_ALONE_SHARE = 1e-4  # of the power: -40 dB

KNOCK_RATIO = 4.0  # breathing changes the size of S1 by up to three times
KNOCK_SECONDS = 13  # the neighbourhood that a knock must stand out from
KNOCK_CELL_S = 0.01
KNOCK_REACH_CELLS = 25  # how far a knock may ring


class Repair(NamedTuple):
    """A repaired signal, and what was done to it."""

    samples: Floats
    drifted: bool
    hum_hz: float | None
    hum_db: float | None  # its power over that of the rest
    knocks_s: list[float]


def repair(samples: Floats, sample_rate: float) -> Repair:
    """Repair finite float32 samples that have about no offset."""
    drifted = drifts(samples, sample_rate)
    if drifted:
        samples = remove_drift(samples, sample_rate)
    hum_hz, hum_db = find_hum(samples, sample_rate), None
    if hum_hz is not None:
        rest = remove_hum(samples, sample_rate, hum_hz)
        hum_db = float(10 * np.log10(np.var(samples - rest) / np.var(rest)))
        # What hum alone leaves is the error of the fit, whose pulsing could pass for a heart.
        samples = rest if rest @ rest > HUM_ALONE_SHARE * (samples @ samples) else samples
    samples, knocks_s = limit_knocks(samples, sample_rate)
    return Repair(samples, drifted, hum_hz, hum_db, knocks_s)


def drifts(samples: Floats, sample_rate: float) -> bool:
    """Tell whether the baseline's wander is most of the signal."""
    length = round(DRIFT_CELL_S * sample_rate)
    sums = cells(samples, length) @ np.ones(length, samples.dtype)
    return bool(sums @ sums / length > DRIFT_SHARE * (samples @ samples))


def remove_drift(samples: Floats, sample_rate: float) -> Floats:
    """Subtract a smooth baseline, with no delay."""
    width = round(BASELINE_S * sample_rate)
    baseline = np.pad(samples.astype(float), width, mode="reflect", reflect_type="odd")
    for _ in range(2):
        sums = np.cumsum(baseline)
        baseline = (sums[width:] - sums[:-width]) / width
    return np.asarray(samples - baseline, np.float32)


def limit_knocks(samples: Floats, sample_rate: float) -> tuple[Floats, list[float]]:
    """Turn each knock down to the size of the beats around it; return their times too.

    A knock is a peak that does not repeat: it is far above the peaks of all but a few of the
    seconds around it. However loud S1 is, it comes again.
    """
    second = round(sample_rate)
    sizes = np.abs(samples)
    peaks = np.maximum.reduceat(sizes, np.arange(0, len(sizes), second))
    if peaks.max() <= KNOCK_RATIO * peaks.min():
        return samples, []
    usual = _usual_peaks(peaks)
    struck = (peaks > KNOCK_RATIO * usual) & (usual > 0)
    if not struck.any():
        return samples, []

    cell = round(KNOCK_CELL_S * sample_rate)
    starts = np.arange(0, len(sizes), cell)
    envelope = _widened(np.maximum.reduceat(sizes, starts))
    limit = usual[starts // second]
    excess = np.divide(envelope, limit, out=np.ones_like(envelope), where=limit > 0)
    near = np.zeros(len(starts), bool)
    for first, last in find_runs(excess > KNOCK_RATIO, 1):
        near[max(0, first - KNOCK_REACH_CELLS) : last + KNOCK_REACH_CELLS] = True
    gain = 1 / np.where(near, np.maximum(excess, 1), 1)
    repaired, times_s = samples.copy(), []
    for first, last in find_runs(near, 1):
        start, end = first * cell, min(last * cell, len(samples))
        middles = starts[first:last] + cell / 2
        repaired[start:end] *= np.interp(np.arange(start, end), middles, gain[first:last])
        times_s.append((first + int(excess[first:last].argmax())) * KNOCK_CELL_S)
    return repaired, times_s


def _usual_peaks(peaks: Floats) -> Floats:
    """Return for each second a peak that a third of the seconds around it reach."""
    count = min(KNOCK_SECONDS, len(peaks))
    firsts = np.minimum(np.maximum(np.arange(len(peaks)) - count // 2, 0), len(peaks) - count)
    ranked = np.sort(peaks[firsts[:, None] + np.arange(count)], axis=1)
    return ranked[:, -1 - min(3, (count - 1) // 3)]


def _widened(peaks: Floats) -> Floats:
    """Return the largest value within two cells of each, which spans a cycle at 20 Hz."""
    widened = peaks.copy()
    for shift in (1, 2):
        np.maximum(widened[shift:], peaks[:-shift], out=widened[shift:])
        np.maximum(widened[:-shift], peaks[shift:], out=widened[:-shift])
    return widened
