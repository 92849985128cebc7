"""Find each beat's QRS onset, its R peak and the end of its T wave in one lead of an ECG."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from pcgkit import extras
from pcgkit.arrays import Bools, Floats, Ints
from pcgkit.dsp.envelopes import z_score
from pcgkit.dsp.filters import high_pass, low_pass
from pcgkit.dsp.resample import resample

SAMPLE_RATE = 360  # XQRS's wavelet has a fixed width in samples, which suits the MIT-BIH rate
BASELINE_S = 1.0  # a running median, which follows a step without ringing
CUTOFF_HZ = 40.0  # that of a bedside monitor
QRS_LOWEST_HZ = 8.0  # above most of a T wave
LONGEST_CYCLE_S = 2.0
QRS_RANGE = (0.3, 1.2)  # in heights of a usual R peak; chosen on noisy leads of PhysioNet 2016
QRS_RADIUS_S = 0.05
SHAPE_RADIUS_S = 0.1
LEAST_LIKENESS = 0.8  # correlation of a beat's QRS with the median one
LEAST_PROMINENCE = 4.0  # an R peak over the median deflection; a sine has 1.4, and noise about 3
T_AREA_S = 0.128  # about the length of a T wave's fall
T_START_S = 0.1  # after the R peak
T_END_RANGE = (0.25, 0.48)  # from the R peak, in units of the square root of the cycle (Bazett)
ONSET_SMOOTHING_S = 0.004
STEEPEST_RANGE_MS = (-60, 100)  # before the R peak, with room for bundle branch block
LONGEST_ONSET_TO_PEAK_MS = 220
# Slopes are shares of the complex's steepest. A P wave's is under this one.
STEEP_SLOPE, LONGEST_NOTCH_MS = 0.3, 12
# A faint Q wave counts at some of these limits, so it moves the onset by degrees, and not at once.
FLAT_SLOPES, LONGEST_TROUGH_MS = np.geomspace(0.04, 0.12, 9), 4
LONGEST_SLOW_START_MS = 35  # What lasts longer before the steep part may be the P wave.
CLEAR_BEFORE_MS = 20  # Anything steep this near before the onset may belong to the complex.
NOISE_MARGIN = 3.2  # No limit is under this many times the typical slope's own uncertainty.
NOISIEST_SLOPE = 0.09  # A higher limit could hide a Q wave.
NEIGHBOURS = 9  # beats in a running median


class EcgBeats(NamedTuple):
    """The times of the beats in seconds. A doubtful beat's T end is NaN."""

    r_peaks_s: Floats
    t_ends_s: Floats


class Complexes(NamedTuple):
    """The QRS complexes that are alike. Each array is in seconds, with shape (complexes,).

    Attributes:
        q_onsets_s: Where each begins, or NaN if that is unclear.
        r_peaks_s: Its largest deflection.
        onset_spreads_s: The standard deviation of the onsets that different limits give.
    """

    q_onsets_s: Floats
    r_peaks_s: Floats
    onset_spreads_s: Floats


def find_ecg_beats(samples: Floats, sample_rate: float) -> EcgBeats:
    """Return the beats of a lead of any gain and polarity; none if it does not look like an ECG.

    R peaks come from the XQRS detector of the wfdb package. A beat is doubtful if its QRS is
    unlike the others, as with noise or an ectopic beat.
    """
    lead, peaks, typical = _detect(samples, sample_rate)
    if not len(peaks):
        return EcgBeats(np.zeros(0), np.zeros(0))
    t_ends = np.full(len(peaks), np.nan)
    t_ends[typical] = _t_ends(lead, peaks[typical])
    t_ends[t_ends >= np.append(peaks[1:], len(lead))] = np.nan
    return EcgBeats(peaks / SAMPLE_RATE, t_ends / SAMPLE_RATE)


def find_qrs(samples: Floats, sample_rate: float) -> Complexes:
    """Find the complexes of a lead of finite samples. The onset is that of the typical one."""
    lead, peaks, typical = _detect(samples, sample_rate)
    before, at, after = _around(lead, peaks[typical], -1, 2).T
    bend = 2 * at - before - after
    # A parabola through three samples places the peak between them.
    fractions = np.divide(after - before, 2 * bend, out=np.zeros_like(bend), where=bend != 0)
    r_peaks_s = (peaks[typical] + np.clip(fractions, -0.5, 0.5)) / SAMPLE_RATE
    if not len(r_peaks_s):
        return Complexes(r_peaks_s, r_peaks_s, r_peaks_s)
    onset_ms, spread_ms = _onset_to_peak_ms(*_typical_slope(samples, sample_rate, r_peaks_s))
    spreads_s = np.full(len(r_peaks_s), spread_ms / 1000)
    return Complexes(r_peaks_s - onset_ms / 1000, r_peaks_s, spreads_s)


def _detect(samples: Floats, sample_rate: float) -> tuple[Floats, Ints, Bools]:
    """Return the filtered lead at 360 Hz, its R peaks, and which of them are typical."""
    extras.require("wfdb", extra="formats", purpose="Finding the R peaks of an ECG")
    nothing = np.zeros(1), np.zeros(0, int), np.zeros(0, bool)
    known = np.flatnonzero(np.isfinite(samples))
    if len(known) < LONGEST_CYCLE_S * sample_rate or not np.ptp(samples[known]):
        return nothing
    filled = z_score(np.interp(np.arange(len(samples)), known, samples[known]))
    lead = resample(filled, sample_rate, SAMPLE_RATE)
    lead = lead - ndimage.median_filter(lead, round(BASELINE_S * SAMPLE_RATE) + 1)
    lead = low_pass(lead, SAMPLE_RATE, CUTOFF_HZ, order=4)
    peaks = _r_peaks(lead)
    if len(peaks) < 2:
        return nothing
    typical = _typical(lead, peaks)
    return (lead, peaks, typical) if typical.sum() >= max(2, len(peaks) / 2) else nothing


def _typical_slope(samples: Floats, sample_rate: float, r_peaks_s: Floats) -> tuple[Floats, float]:
    """Return the typical complex's steepness at each millisecond before R, and its noise."""
    slope = ndimage.gaussian_filter1d(
        samples.astype(float), ONSET_SMOOTHING_S * sample_rate, order=1
    )
    first, last = STEEPEST_RANGE_MS
    before_s = np.arange(first, LONGEST_ONSET_TO_PEAK_MS) / 1000
    slopes = np.interp((r_peaks_s[:, None] - before_s) * sample_rate, np.arange(len(slope)), slope)
    typical = np.median(slopes, axis=0)
    noise = np.median(np.abs(slopes - typical)) / len(slopes) ** 0.5
    steepest = np.abs(typical[: last - first]).max()
    return np.abs(typical[-first:]) / steepest, float(noise / steepest)


def _onset_to_peak_ms(slope: Floats, noise: float) -> tuple[float, float]:
    """Go back from R over the steep part, then over the slow start. Return the mean and spread."""
    steep = int(slope[: STEEPEST_RANGE_MS[1]].argmax())
    steep += _length_ms(slope[steep:], STEEP_SLOPE, LONGEST_NOTCH_MS)
    limits = np.maximum(FLAT_SLOPES, NOISE_MARGIN * noise)
    starts = np.array([_length_ms(slope[steep:], each, LONGEST_TROUGH_MS) for each in limits])
    short = starts[starts <= LONGEST_SLOW_START_MS]
    if limits[0] > NOISIEST_SLOPE or len(short) < len(starts) / 2:
        return np.nan, np.nan
    onset = steep + short.mean()
    before = slope[steep + short.max() :][:CLEAR_BEFORE_MS]
    if len(before) < CLEAR_BEFORE_MS or before.max() > STEEP_SLOPE:
        return np.nan, np.nan
    return float(onset), float(np.minimum(starts, LONGEST_SLOW_START_MS).std())


def _length_ms(slope: Floats, limit: float, longest_gap_ms: float) -> int:
    """Return how long a slope stays over a limit, across gaps that are short or shallow.

    Examples:
        >>> _length_ms(np.array([2, 2, 0, 2, 2, 0, 0, 0, 2, 2, 2, 2]), 1, 2)
        4
    """
    credit = np.cumsum(np.minimum(slope / limit - 1, 1))
    ended = np.append(np.maximum.accumulate(credit) - credit > longest_gap_ms, True)
    return int(credit[: ended.argmax()].argmax())


def _r_peaks(lead: Floats) -> Ints:
    from wfdb.processing import xqrs_detect

    sharp = high_pass(lead, SAMPLE_RATE, QRS_LOWEST_HZ)
    pieces = np.array_split(sharp, max(1, len(sharp) // round(LONGEST_CYCLE_S * SAMPLE_RATE)))
    lowest, highest = np.median([(piece.min(), piece.max()) for piece in pieces], axis=0)
    height = (highest if highest > -lowest else lowest) or 1
    # XQRS expects upright complexes of about 1 mV. It takes muscle noise for beats, and one large
    # artefact, such as an opening step, raises its threshold above every later beat.
    upright = np.clip(sharp / height, *QRS_RANGE)
    found = np.asarray(xqrs_detect(upright, SAMPLE_RATE, verbose=False), int)
    radius = round(QRS_RADIUS_S * SAMPLE_RATE)
    summits = found - radius + _around(lead / height, found, -radius, radius + 1).argmax(axis=1)
    return np.unique(summits[(summits > 0) & (summits < len(lead))])


def _typical(lead: Floats, peaks: Ints) -> Bools:
    radius = round(SHAPE_RADIUS_S * SAMPLE_RATE)
    complexes = _around(lead, peaks, -radius, radius + 1)
    shapes = z_score(complexes.T)
    likeness = z_score(np.median(shapes, axis=1)) @ shapes / len(shapes)
    deflections = np.abs(lead - ndimage.median_filter(lead, 2 * radius + 1))
    prominent = deflections[peaks] > LEAST_PROMINENCE * np.median(deflections)
    return np.asarray((likeness >= LEAST_LIKENESS) & prominent)


def _t_ends(lead: Floats, peaks: Ints) -> Floats:
    """Find where the area of the last 128 ms, above the present level, is greatest."""
    gaps_s = np.pad(np.diff(peaks), (1, 0), "edge") / SAMPLE_RATE
    cycles_s = np.minimum(ndimage.median_filter(gaps_s, NEIGHBOURS, mode="mirror"), LONGEST_CYCLE_S)
    earliest, latest = np.outer(T_END_RANGE, np.sqrt(cycles_s) * SAMPLE_RATE).astype(int)
    start = min(round(T_START_S * SAMPLE_RATE), int(earliest.min()))
    t_wave = np.median(_around(lead, peaks, start, int(np.median(latest))), axis=0)
    t_wave -= np.linspace(t_wave[0], t_wave[-1], len(t_wave))
    polarity = np.sign(t_wave[np.abs(t_wave).argmax()])

    width = round(T_AREA_S * SAMPLE_RATE)
    recent = ndimage.uniform_filter1d(lead, width, origin=(width - 1) // 2)
    areas = _around(polarity * (recent - lead), peaks, 0, latest.max() + 1)
    delays = np.arange(areas.shape[1])
    areas[(delays < earliest[:, None]) | (delays > latest[:, None])] = -np.inf
    # The QT interval changes slowly, so a beat's neighbours outvote its noise.
    steady = ndimage.median_filter(areas.argmax(axis=1), NEIGHBOURS, mode="mirror")
    return np.asarray(peaks + steady, float)


def _around(lead: Floats, peaks: Ints, start: int, end: int) -> Floats:
    return np.take(lead, peaks[:, None] + np.arange(start, end), mode="clip")
