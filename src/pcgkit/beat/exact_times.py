"""Exact times: the same point of a heart sound in every beat, to about a millisecond.

A segmentation places a sound to within 5 or 10 ms. Here each sound is aligned with the mean of its
kind by cross-correlation (Woody's method), and its time is that of the peak of their mean envelope.
Only that last step looks for a peak, so a sound with two peaks of like height does not flicker.

The constants were chosen against the ECG, on training and validation subjects of PhysioNet 2016
and SensSmartTech. After filtering, the signal is at 1 kHz, so a sample is a millisecond.
"""

import math
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Floats, Ints, median
from pcgkit.beat.edges import beat_edges
from pcgkit.dsp.blocks import correlation_matrix, overlapping, sliding_windows, windows_at
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.segmentation import Segmentation

# A short moving average less a long one passes about 12 to 150 Hz, with no delay.
SMOOTHING_MS, BASELINE_MS = 3, 61
TEMPLATE_RADIUS_MS = 87
LARGEST_SHIFT_MS = 40
ITERATIONS = 3
# A shift costs (1 + CORRELATION_MARGIN - correlation) * exp((shift / SHIFT_SCALE_MS)²). So a clear
# match wins at any shift, and among weak ones, a period apart, the segmentation decides.
CORRELATION_MARGIN = 0.01
SHIFT_SCALE_MS = 25
# Sounds whose mean correlation with one another is less have no waveform in common. Aligning them
# would only follow the noise, so they stay where the segmentation has them.
LEAST_LIKENESS = 0.25
# If S1's median correlation is under this, and S2's is higher, S1 is sought again one usual systole
# before each S2: a faint S1 is placed better by a clear S2 than by the segmentation.
UNCLEAR_CORRELATION = 0.65
PEAK_RADIUS_MS = 60  # from the middle of the state; a louder murmur may lie beyond
ENVELOPE_SMOOTHING_MS = 11
PEAK_TOP = 0.8  # of the peak's power
# A long recording gets a new template for each piece, since posture changes the sounds.
PIECE_S, CONTEXT_S = 120, 10
LARGEST_CARRY_S = 0.03  # a point that lies further from a new template's peak is given up

_TEMPLATE_MS = 2 * TEMPLATE_RADIUS_MS + 1
_LAGS = 2 * LARGEST_SHIFT_MS + 1
_FILTER_BLOCK_MS = (_TEMPLATE_MS + _LAGS - 1) // 5
_ENVELOPE_WINDOW = np.hanning(ENVELOPE_SMOOTHING_MS)
_REACH_MS = PEAK_RADIUS_MS + ENVELOPE_SMOOTHING_MS // 2
_NEAR_MIDDLE = slice(TEMPLATE_RADIUS_MS - _REACH_MS, TEMPLATE_RADIUS_MS + _REACH_MS + 1)
_TINY = 1e-30


class SoundTimes(NamedTuple):
    """One sound, S1 or S2, in each beat. Both arrays have shape (beats,), and NaN if it is missing.

    Attributes:
        times_s: The exact time, from the start of the recording.
        correlation: With the mean sound, from -1 to 1. Noise and ectopic beats lower it.
    """

    times_s: Floats
    correlation: Floats


def exact_times(
    blocks: Iterable[Floats], segmentation: Segmentation
) -> tuple[SoundTimes, SoundTimes]:
    """Time S1 and S2 in each beat. A sound that an end of the recording cuts gets no time.

    Args:
        blocks: The signal at 2 kHz, in order. Its squares must fit in float32.
        segmentation: Its states, from any method or from labels.

    Examples:
        >>> from pcgkit import simulate
        >>> heart = simulate(heart_rate_bpm=75, irregularity=0, duration_s=4, sample_rate=2000)
        >>> s1, s2 = exact_times([heart.recording.samples], heart.segmentation)
        >>> np.diff(s1.times_s).round(3)
        array([0.8, 0.8, 0.8, 0.8])
    """
    edges = beat_edges(segmentation)
    starts, ends = edges.T[0:4:2], edges.T[1:4:2]
    guesses = np.where((starts > 0) & (ends < segmentation.duration_s), (starts + ends) / 2, np.nan)
    times, correlations = np.full((2, *guesses.shape), np.nan)
    length, context = PIECE_S * SAMPLE_RATE, CONTEXT_S * SAMPLE_RATE
    for samples, start, keep in overlapping(blocks, length=length, context=context):
        places = edges[:, 0] * SAMPLE_RATE - start
        (beats,) = ((places >= 0) & (places < keep.stop)).nonzero()
        new, start_s = places[beats] >= keep.start, start / SAMPLE_RATE
        for sound, found in enumerate(time_beats(samples, *guesses[:, beats] - start_s)):
            found_s = found.times_s + start_s
            if start:
                found_s += _carry_s(times[sound, beats] - found_s)
            times[sound, beats[new]] = found_s[new]
            correlations[sound, beats[new]] = found.correlation[new]
    s1, s2 = map(SoundTimes, times.round(5), correlations)
    return s1, s2


def time_beats(samples: Floats, s1_guesses_s: Floats, s2_guesses_s: Floats) -> list[SoundTimes]:
    """Time S1 and S2 in a signal at 2 kHz, given about the middle of each, or NaN."""
    s1, s2 = align_sounds(samples, s1_guesses_s), align_sounds(samples, s2_guesses_s)
    if _usual(s1.correlation) < min(UNCLEAR_CORRELATION, _usual(s2.correlation)):
        before_s2 = s2.times_s - _usual(s2.times_s - s1_guesses_s)
        s1 = align_sounds(
            samples, np.where(np.isnan(before_s2 + s1_guesses_s), s1_guesses_s, before_s2)
        )
        if not _usual(s1.correlation):  # S1 stayed where S2 put it, so it is as sure as S2 is.
            s1 = SoundTimes(s1.times_s, s2.correlation)
    return [s1, s2]


def align_sounds(samples: Floats, guesses_s: Floats) -> SoundTimes:
    """Time the sounds of one kind. A guess that is NaN gives NaN."""
    results, given = np.full((2, len(guesses_s)), np.nan), ~np.isnan(guesses_s)
    if given.any():
        results[:, given] = _align(samples, guesses_s[given])
    return SoundTimes(*results)


def _align(samples: Floats, guesses_s: Floats) -> SoundTimes:
    centres = np.rint(guesses_s * SAMPLE_RATE).astype(np.intp)
    cuts = _filtered_cuts(samples, centres)
    # The norm of each cut under the template, with shape (81 lags, beats).
    norms = np.sqrt(_under_template() @ (cuts * cuts).T + _TINY)
    count, rows = len(cuts), np.arange(len(cuts))
    shifted = sliding_windows(cuts, _TEMPLATE_MS)
    unmoved = shifted[:, LARGEST_SHIFT_MS] / norms[LARGEST_SHIFT_MS, :, None]
    # The mean of unaligned sounds may cancel, so the first template is the beat most like it.
    total, usual_lag = unmoved[(unmoved @ unmoved.sum(axis=0)).argmax()], float(LARGEST_SHIFT_MS)
    before = None
    for _ in range(ITERATIONS):
        template = total / math.sqrt(total @ total + _TINY)
        correlations = correlation_matrix(template, _LAGS) @ cuts.T / norms
        lags, fractions, heights = _best_peaks(correlations, usual_lag)
        if before == (before := lags.tobytes()):  # The same template would come again.
            break
        sounds, weights = shifted[rows, lags], 1 / norms[lags, rows]
        total, usual_lag = weights @ sounds, median(lags)

    aligned = sounds * weights[:, None]
    shifts_ms = lags + fractions - LARGEST_SHIFT_MS
    if total @ total - count < LEAST_LIKENESS * count * (count - 1):  # the sum over all pairs
        aligned, shifts_ms[:], heights[:] = unmoved, 0, 0
    shifts_ms += _envelope_peak_ms(aligned)
    silent = np.where(cuts.any(axis=1), 0, np.nan)
    return SoundTimes(centres / SAMPLE_RATE + shifts_ms / 1000 + silent, heights + silent)


def _filtered_cuts(samples: Floats, centres: Ints) -> Floats:
    """Return the band-passed signal around each centre, at 1 kHz, with room for every shift."""
    radius = TEMPLATE_RADIUS_MS + LARGEST_SHIFT_MS + BASELINE_MS // 2
    raw = windows_at(samples, centres - 2 * radius, 4 * radius + 2)
    pairs = (raw[:, ::2] + raw[:, 1::2]).astype(np.float32, copy=False)  # at 1 kHz
    # A short kernel on a long row is mostly zeros, so filter the row in blocks.
    kernel = _band_pass()
    blocks = sliding_windows(pairs, *kernel.shape).reshape(-1, len(kernel))
    return np.asarray(blocks @ kernel).reshape(len(centres), -1)


def _best_peaks(correlations: Floats, usual_lag: float) -> tuple[Ints, Floats, Floats]:
    """Return the lag of each beat's best peak, the fraction to add to it, and its height.

    `correlations` has shape (lags, beats), so that neighbouring lags are contiguous.
    """
    at = correlations[1:-1]
    rise, fall = at - correlations[:-2], at - correlations[2:]
    # A parabola through three lags gives the place and height of a peak between samples.
    tilt, off_peak = rise - fall, np.minimum(rise, fall) < 0
    fractions = tilt / (2 * (np.abs(rise) + np.abs(fall)) + _TINY)
    heights = np.minimum(at + fractions * tilt / 4, 1)
    costs = (1 + CORRELATION_MARGIN - heights) * _shift_costs(usual_lag)
    np.putmask(costs, off_peak, np.inf)
    best = costs.argmin(axis=0)
    places = best * len(best) + np.arange(len(best))
    return best + 1, fractions.take(places), heights.take(places)


@cache
def _shift_costs(usual_lag: float) -> Floats:
    shifts_ms = np.arange(1, _LAGS - 1, dtype=np.float32)[:, None] - usual_lag
    return np.asarray(np.exp((shifts_ms / SHIFT_SCALE_MS) ** 2))


def _envelope_peak_ms(aligned: Floats) -> float:
    """Return where the mean Hilbert envelope of aligned sounds peaks, from their middle."""
    power = (aligned[:, _NEAR_MIDDLE] ** 2 + (aligned @ _hilbert_matrix()) ** 2).sum(axis=0)
    smooth = np.correlate(power, _ENVELOPE_WINDOW)
    peak = smooth.argmax()
    # The centre of the peak's top, because noise would decide the highest sample of a flat one.
    top = np.maximum(smooth - PEAK_TOP * smooth[peak], 0)
    hills = (top == 0).cumsum()
    top *= hills == hills[peak]
    return float(top @ np.arange(len(top)) / (top.sum() + _TINY)) - PEAK_RADIUS_MS


@cache
def _band_pass() -> Floats:
    smoothing = np.pad(np.ones(SMOOTHING_MS), (BASELINE_MS - SMOOTHING_MS) // 2) / SMOOTHING_MS
    return correlation_matrix(smoothing - 1 / BASELINE_MS, _FILTER_BLOCK_MS).T


@cache
def _under_template() -> Floats:
    return correlation_matrix(np.ones(_TEMPLATE_MS), _LAGS)


@cache
def _hilbert_matrix() -> Floats:
    """Return the Hilbert transform as a convolution: 2 / (π n) at odd distances n."""
    distances = np.arange(_TEMPLATE_MS)[_NEAR_MIDDLE] - np.arange(_TEMPLATE_MS)[:, None]
    return np.asarray(distances % 2 * 2 / (np.pi * (distances | 1)), np.float32)


def _carry_s(differences_s: Floats) -> float:
    """Return the offset that keeps the last piece's point, from the beats that both have timed."""
    offset_s = _usual(differences_s)
    return offset_s if abs(offset_s) <= LARGEST_CARRY_S else 0.0


def _usual(values: Floats) -> float:
    """Return the median of the values that are not NaN, or 0 if there is none."""
    known = values[~np.isnan(values)]
    return median(known) if len(known) else 0.0
