"""Exact times: the same point of a heart sound in every beat, to about a millisecond.

A segmentation places a sound to within 5 or 10 ms. Here each sound is aligned with the mean of its
kind by cross-correlation (Woody's method), and its time is the centre of their mean power. The peak
would hop between two components of like height, where the centre moves by degrees.

The constants were chosen against the ECG, on training and validation subjects of PhysioNet 2016
and SensSmartTech. After filtering, the signal is at 1 kHz, so a sample is a millisecond.
"""

from collections.abc import Iterable
from functools import cache
from itertools import repeat
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Bools, Floats, Ints, median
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
POWER_FLOOR = 0.05  # of the range of the power: what is fainter, as noise is, has no weight
# A long recording gets a new template for each piece, since posture changes the sounds.
PIECE_S, CONTEXT_S = 120, 10
# In a longer recording, each sound takes the centre of those within `CONTEXT_S` of it.
STEADY_S, CENTRE_STEP_S = 40, 2.5

_TEMPLATE_MS = 2 * TEMPLATE_RADIUS_MS + 1
_LAGS = 2 * LARGEST_SHIFT_MS + 1
_FILTER_BLOCK_MS = (_TEMPLATE_MS + _LAGS - 1) // 5
_REACH_MS = PEAK_RADIUS_MS + ENVELOPE_SMOOTHING_MS // 2
_NEAR_MIDDLE = slice(TEMPLATE_RADIUS_MS - _REACH_MS, TEMPLATE_RADIUS_MS + _REACH_MS + 1)
_MOMENTS = np.vander(np.arange(_TEMPLATE_MS) - TEMPLATE_RADIUS_MS, 3, True).astype(np.float32)
_TINY = 1e-30


class SoundTimes(NamedTuple):
    """One sound, S1 or S2, in each beat. Each array has shape (beats,), and NaN if it is missing.

    Attributes:
        times_s: The exact time, from the start of the recording.
        correlation: With the mean sound, from -1 to 1. Noise and ectopic beats lower it.
        peaks_s: Where the typical sound is loudest, on the same clock.
        spreads_s: The standard deviation of the typical sound's power over time. It is large if
            the sound has components far apart, or barely stands out: noise alone has 0.05.
    """

    times_s: Floats
    correlation: Floats
    peaks_s: Floats
    spreads_s: Floats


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
    results = np.full((len(SoundTimes._fields), *guesses.shape), np.nan)
    steady = segmentation.duration_s <= STEADY_S
    length, context = PIECE_S * SAMPLE_RATE, CONTEXT_S * SAMPLE_RATE
    for samples, start, keep in overlapping(blocks, length=length, context=context):
        places = edges[:, 0] * SAMPLE_RATE - start
        (beats,) = ((places >= 0) & (places < len(samples))).nonzero()
        if not len(beats):
            continue
        new = (places[beats] >= keep.start) & (places[beats] < keep.stop)
        start_s = start / SAMPLE_RATE
        found = _time_beats(samples, guesses[:, beats] - start_s, steady)
        found[::2] += start_s  # the times and the peaks
        results[..., beats[new]] = found[..., new]
    s1, s2 = map(SoundTimes, *results.round(5))
    return s1, s2


def _time_beats(samples: Floats, guesses_s: Floats, steady: bool) -> Floats:
    """Return the fields of `SoundTimes`, with shape (4, 2, beats), given each state's middle."""
    found = _time_sounds(samples, guesses_s, steady)
    _, correlation, peaks_s, _ = found
    s1_usual = _usual(correlation[0])
    if s1_usual < UNCLEAR_CORRELATION and s1_usual < _usual(correlation[1]):
        before_s2 = peaks_s[1] - _usual(peaks_s[1] - guesses_s[0])
        again_s = np.where(np.isnan(before_s2 + guesses_s[0]), guesses_s[0], before_s2)
        found[:, :1] = _time_sounds(samples, again_s[None], steady)
        if not _usual(correlation[0]):  # S1 stayed where S2 put it, so it is as sure as S2 is.
            correlation[0] = correlation[1]
    return found


def _time_sounds(samples: Floats, guesses_s: Floats, steady: bool) -> Floats:
    """Time each kind of sound, given guesses with shape (kinds, beats). NaN gives NaN."""
    missing = np.isnan(guesses_s)
    centres = np.rint(np.where(missing, len(samples) // 2, guesses_s * SAMPLE_RATE)).astype(np.intp)
    cuts = _filtered_cuts(samples, centres.ravel()).reshape(*centres.shape, -1)
    cuts[missing] = 0
    heard = np.asarray(cuts.any(axis=-1))
    aligned, shifts_ms, heights = _align(cuts, heard)
    places_s = centres / SAMPLE_RATE
    powers = aligned**2 + (aligned @ _hilbert_matrix()) ** 2
    power = powers.sum(axis=1, keepdims=True)
    centre_ms, spread_ms = _centre_ms(power) if steady else _local_centres_ms(powers, places_s)
    found = np.empty((len(SoundTimes._fields), *heard.shape))
    found[0] = places_s + (shifts_ms + centre_ms) / 1000
    found[1] = heights
    found[2] = places_s + (shifts_ms + _peak_ms(power)) / 1000
    found[3] = spread_ms / 1000
    return np.where(heard, found, np.nan)


def _align(cuts: Floats, heard: Bools) -> tuple[Floats, Floats, Floats]:
    """Align cuts with shape (kinds, beats, samples), each kind with its own mean.

    Returns:
        The aligned sounds, each of norm 1; the shift of each; and its correlation with the mean.
    """
    kinds, beats = np.arange(len(cuts))[:, None], np.arange(cuts.shape[1])
    # One over the norm of each cut under the template, with shape (kinds, 81 lags, beats).
    scales = 1 / np.sqrt(_under_template() @ (cuts * cuts).transpose(0, 2, 1) + _TINY)
    shifted = sliding_windows(cuts, _TEMPLATE_MS)
    unmoved = shifted[:, :, LARGEST_SHIFT_MS] * scales[:, LARGEST_SHIFT_MS, :, None]
    # The mean of unaligned sounds may cancel, so the first template is the beat most like it.
    totals = unmoved[kinds, (unmoved @ unmoved.sum(axis=1)[..., None]).argmax(axis=1)]
    padded = np.zeros((len(cuts), _TEMPLATE_MS + 2 * (_LAGS - 1)), np.float32)
    at_each_lag = sliding_windows(padded, cuts.shape[2])[:, ::-1]  # a view, so it follows it
    usual_lags, before = (float(LARGEST_SHIFT_MS),) * len(cuts), None
    for _ in range(ITERATIONS):
        sizes = np.sqrt(totals @ totals.transpose(0, 2, 1) + _TINY)
        padded[:, _LAGS - 1 : 1 - _LAGS] = (totals / sizes)[:, 0]
        correlations = at_each_lag.copy() @ cuts.transpose(0, 2, 1) * scales
        lags, fractions, heights = _best_peaks(correlations, usual_lags)
        if before == (before := lags.tobytes()):  # The same templates would come again.
            break
        sounds, weights = shifted[kinds, beats, lags], scales[kinds, lags, beats]
        totals = weights[:, None] @ sounds
        usual_lags = tuple(map(_usual, np.where(heard, lags, np.nan)))

    aligned, shifts_ms = sounds * weights[..., None], lags + fractions - LARGEST_SHIFT_MS
    for kind, ((total,), count) in enumerate(zip(totals, heard.sum(axis=1).tolist(), strict=True)):
        if total @ total - count < LEAST_LIKENESS * count * (count - 1):  # the sum over all pairs
            aligned[kind], shifts_ms[kind], heights[kind] = unmoved[kind], 0, 0
    return aligned, shifts_ms, heights


def _filtered_cuts(samples: Floats, centres: Ints) -> Floats:
    """Return the band-passed signal around each centre, at 1 kHz, with room for every shift."""
    radius = TEMPLATE_RADIUS_MS + LARGEST_SHIFT_MS + BASELINE_MS // 2
    raw = windows_at(samples, centres - 2 * radius, 4 * radius + 2)
    pairs = (raw[:, ::2] + raw[:, 1::2]).astype(np.float32, copy=False)  # at 1 kHz
    # A short kernel on a long row is mostly zeros, so filter the row in blocks.
    kernel = _band_pass()
    blocks = sliding_windows(pairs, *kernel.shape).reshape(-1, len(kernel))
    return np.asarray(blocks @ kernel).reshape(len(centres), -1)


def _best_peaks(correlations: Floats, usual_lags: tuple[float, ...]) -> tuple[Ints, Floats, Floats]:
    """Return the lag of each beat's best peak, the fraction to add to it, and its height.

    `correlations` has shape (kinds, lags, beats), so that neighbouring lags are contiguous.
    """
    at = correlations[:, 1:-1]
    rise, fall = at - correlations[:, :-2], at - correlations[:, 2:]
    # A parabola through three lags gives the place and height of a peak between samples.
    tilt, off_peak = rise - fall, np.minimum(rise, fall) < 0
    fractions = tilt / (2 * (np.abs(rise) + np.abs(fall)) + _TINY)
    heights = np.minimum(at + fractions * tilt / 4, 1)
    costs = (1 + CORRELATION_MARGIN - heights) * np.array([*map(_shift_costs, usual_lags)])
    np.putmask(costs, off_peak, np.inf)
    best = costs.argmin(axis=1)
    places = np.arange(len(best))[:, None], best, np.arange(best.shape[1])
    return best + 1, fractions[places], heights[places]


@cache
def _shift_costs(usual_lag: float) -> Floats:
    shifts_ms = np.arange(1, _LAGS - 1, dtype=np.float32)[:, None] - usual_lag
    return np.asarray(np.exp((shifts_ms / SHIFT_SCALE_MS) ** 2))


def _local_centres_ms(powers: Floats, times_s: Floats) -> Floats:
    """Return `_centre_ms` of the sounds near each time. It is found at steps, and interpolated."""
    steps_s = np.arange(0, times_s.max() + CENTRE_STEP_S, CENTRE_STEP_S)
    nearness = np.maximum(CONTEXT_S - np.abs(times_s[:, None] - steps_s[:, None]), 0)
    at_steps = _centre_ms(nearness.astype(np.float32) @ powers)
    return np.array([[*map(np.interp, times_s, repeat(steps_s), each)] for each in at_steps])


def _centre_ms(power: Floats) -> tuple[Floats, Floats]:
    """Return the centre of the power along the last axis, from its middle, and its spread."""
    above = power - power.min(axis=-1, keepdims=True)
    above -= POWER_FLOOR * above.max(axis=-1, keepdims=True)
    sound, whole = np.maximum(above, _TINY) @ _MOMENTS, power @ _MOMENTS + _TINY
    # The spread counts the noise too, so a sound that is lost in it spreads over the whole cut.
    whole /= whole[..., :1]
    return sound[..., 1] / sound[..., 0], abs(whole[..., 2] - whole[..., 1] ** 2) ** 0.5


def _peak_ms(power: Floats) -> Floats:
    """Return where the power peaks along the last axis, from its middle."""
    smooth = power[..., _NEAR_MIDDLE] @ _envelope_smoothing()
    # The centre of the peak's top, because noise would decide the highest sample of a flat one.
    highest = smooth.max(axis=-1, keepdims=True)
    top = np.maximum(smooth - PEAK_TOP * highest, 0)
    hills = (top == 0).cumsum(axis=-1)
    top *= hills == (hills * (smooth == highest)).max(axis=-1, keepdims=True)
    moments = top @ _MOMENTS[TEMPLATE_RADIUS_MS - PEAK_RADIUS_MS :][: top.shape[-1]]
    return np.asarray(moments[..., 1] / (moments[..., 0] + _TINY))


@cache
def _envelope_smoothing() -> Floats:
    return correlation_matrix(np.hanning(ENVELOPE_SMOOTHING_MS), 2 * PEAK_RADIUS_MS + 1).T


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
    distances = np.arange(_TEMPLATE_MS) - np.arange(_TEMPLATE_MS)[:, None]
    return np.asarray(distances % 2 * 2 / (np.pi * (distances | 1)), np.float32)


def _usual(values: Floats) -> float:
    """Return the median of the values that are not NaN, or 0 if there is none."""
    known = values[~np.isnan(values)]
    return median(known) if len(known) else 0.0
