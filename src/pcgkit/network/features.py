"""The default network's input: band powers, measured against their own recent level.

Taking each band's running median away cancels the gain and the frequency response of the device,
so the network sees how the sound changes and not which stethoscope recorded it.
"""

from functools import cache
from itertools import pairwise

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.dsp.blocks import cells, sliding_windows
from pcgkit.preprocess import SAMPLE_RATE

FRAME_RATE = 50
HOP = SAMPLE_RATE // FRAME_RATE
WINDOW = 128  # samples: 64 ms
BAND_COUNT = 24
LOWEST_HZ, HIGHEST_HZ = 20, 860  # the training data is empty above 900 Hz
WARP_HZ = 90  # bands are evenly spaced in log(f + 90)
# Two 20 ms windows a frame show clicks and sharp attacks that the long window smears.
BRIEF_BANDS_HZ = ((100, 175, 250), (350, 450, 550, 650, 750))
AMPLITUDE_EDGES_HZ = (0, 70, 200, 900)
LEVEL_FRAMES = 384  # the running level looks at 7.7 s
LEVEL_STEP_FRAMES = 128
FLOOR = 1e-8  # -80 dB from the loud frames: an empty band reads as flat, not as amplified noise

LOG_ROWS = BAND_COUNT + 2 * len(BRIEF_BANDS_HZ)
_AMPLITUDE_ROWS = len(AMPLITUDE_EDGES_HZ) - 1
FEATURE_COUNT = LOG_ROWS + _AMPLITUDE_ROWS + 1
LEAST_POWER = 1e-25
_BRIEF_CENTRES = (WINDOW // 2 - HOP // 4, WINDOW // 2 + HOP // 4)


def band_features(samples: Floats) -> Floats:
    """Return the network's input for samples at 2 kHz, with shape (32, frames).

    The rows are 24 log band powers, 4 from brief windows, 3 amplitudes, and a row of ones that
    tells the recording from the zeros that pad it.
    """
    return normalise(band_powers(samples))


def normalise(powers: Floats) -> Floats:
    """Measure the rows of `band_powers` against their running levels."""
    levels = _running_levels(powers)
    floor = FLOOR * levels[LOG_ROWS:].sum(axis=0) + LEAST_POWER
    levels += floor
    features = np.empty((FEATURE_COUNT, powers.shape[1]), np.float32)
    logs, amplitudes, features[-1] = features[:LOG_ROWS], features[LOG_ROWS:-1], 1
    np.add(powers[:LOG_ROWS], floor, out=logs)
    logs /= levels[:LOG_ROWS]
    np.log(logs, out=logs)
    logs /= 3
    np.sqrt(np.minimum(powers[LOG_ROWS:] / levels[LOG_ROWS:], 16), out=amplitudes)
    return features


def band_powers(samples: Floats) -> Floats:
    """Return the power in each band and frame, up to a `common_gain`. Frames are centred."""
    count = -(-len(samples) // HOP)
    lead = (WINDOW - HOP) // 2
    padded = np.empty(count * HOP + 2 * lead, np.float32)
    end = lead + len(samples)
    padded[lead:end] = samples * common_gain(samples)
    padded[:lead], padded[end:] = padded[lead], padded[end - 1]
    cosines, sines, bands, brief_basis, brief_bands = _folded_bank()
    # Cosines are even about a window's middle, and sines odd. So fold it, for half the products.
    first_half = sliding_windows(padded, WINDOW // 2, HOP)[:count]
    second_half = sliding_windows(padded[::-1].copy(), WINDOW // 2, HOP)[:count][::-1]
    even, odd = (first_half + second_half) @ cosines, (first_half - second_half) @ sines
    even *= even
    odd *= odd
    even += odd
    powers = bands @ even.T
    for index, centre in enumerate(_BRIEF_CENTRES):
        parts = cells(padded[centre - HOP // 2 :], HOP)[:count] @ brief_basis
        parts *= parts
        row = BAND_COUNT + index * len(brief_bands)
        powers[row : row + len(brief_bands)] = brief_bands @ parts.T
    return np.asarray(powers)


def common_gain(samples: Floats) -> float:
    """Return what `band_powers` multiplies the samples by, so that their squares fit in float32.

    A power of two changes no digit, so blocks of one recording give the same features.
    """
    _, exponent = np.frexp(max(samples.max(), -samples.min()))
    return 2.0 ** -max(int(exponent), -120)


@cache
def filter_bank() -> tuple[Floats, Floats]:
    """Return windowed Fourier vectors, and the weights that sum their squares into bands.

    One matrix product is quicker than an FFT at this size, and can hold windows of two lengths.
    """
    hertz = np.fft.rfftfreq(WINDOW, 1 / SAMPLE_RATE)
    hertz = hertz[(hertz > 0) & (hertz < HIGHEST_HZ)]
    edges = np.geomspace(LOWEST_HZ + WARP_HZ, HIGHEST_HZ + WARP_HZ, BAND_COUNT + 2) - WARP_HZ
    vectors = [_fourier_vectors(hertz, WINDOW, WINDOW // 2)]
    long_rows = np.zeros((LOG_ROWS + _AMPLITUDE_ROWS, len(hertz)))
    for band in range(BAND_COUNT):
        long_rows[band] = np.interp(hertz, edges[band : band + 3], [0, 1, 0])
    long_rows[LOG_ROWS:] = np.eye(_AMPLITUDE_ROWS)[np.digitize(hertz, AMPLITUDE_EDGES_HZ) - 1].T
    weights = [long_rows]
    for centre in _BRIEF_CENTRES:
        for band_hertz in BRIEF_BANDS_HZ:
            weights.append(np.zeros((len(long_rows), len(band_hertz))))
            weights[-1][BAND_COUNT + len(vectors) - 1] = 1
            vectors.append(_fourier_vectors(np.array(band_hertz), HOP, centre))
    basis = np.hstack(vectors)
    return (
        np.hstack([basis.real, basis.imag]).astype(np.float32),
        np.hstack(2 * weights).astype(np.float32),
    )


@cache
def _folded_bank() -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Return the parts of the filter bank that are neither zero nor mirror images."""
    basis, bands = filter_bank()
    brief_count = sum(map(len, BRIEF_BANDS_HZ))
    vectors = basis.shape[1] // 2
    long = np.arange(vectors - len(_BRIEF_CENTRES) * brief_count)
    brief = (len(long) + np.arange(brief_count) + [[0], [vectors]]).ravel()
    start = _BRIEF_CENTRES[0] - HOP // 2
    return (
        basis[: WINDOW // 2].take(long, axis=1),
        basis[: WINDOW // 2].take(long + vectors, axis=1),
        bands.take(long, axis=1),
        basis[start : start + HOP].take(brief, axis=1),
        bands[BAND_COUNT : BAND_COUNT + len(BRIEF_BANDS_HZ)].take(brief, axis=1),
    )


def _fourier_vectors(hertz: Floats, length: int, centre: int) -> np.typing.NDArray[np.complex128]:
    """Return Hann-windowed complex sinusoids that reject the window's mean."""
    time = np.arange(WINDOW) - centre + 0.5
    window = np.where(abs(time) < length / 2, np.cos(np.pi * time / length) ** 2, 0)[:, None]
    vectors = window * np.exp(2j * np.pi * np.outer(time, hertz) / SAMPLE_RATE)
    return np.asarray(vectors - window * vectors.sum(axis=0) / window.sum())


def _running_levels(powers: Floats) -> Floats:
    """Return each log row's running median, and each amplitude row's running 90th percentile."""
    count = powers.shape[1]
    width = min(count, LEVEL_FRAMES)
    starts = [*range(0, count - width, LEVEL_STEP_FRAMES), count - width]
    windows = sliding_windows(powers, width)[:, starts]
    levels = np.empty(windows.shape[:2], np.float32)
    for rows, rank in ((slice(LOG_ROWS), width // 2), (slice(LOG_ROWS, None), width * 9 // 10)):
        windows[rows].partition(rank)
        levels[rows] = windows[rows, :, rank]
    if len(starts) == 1:
        return levels
    # Between the middles of two windows, the logarithm of the level runs in a straight line.
    middles = [start + width // 2 for start in starts]
    logs = np.log(levels + LEAST_POWER)
    smooth = np.empty_like(powers)
    smooth[:, : middles[0]], smooth[:, middles[-1] :] = logs[:, :1], logs[:, -1:]
    for index, (first, last) in enumerate(pairwise(middles)):
        np.matmul(logs[:, index : index + 2], _ramps(last - first), out=smooth[:, first:last])
    return np.exp(smooth, out=smooth)


@cache
def _ramps(length: int) -> Floats:
    rising = np.arange(length, dtype=np.float32) / length
    return np.array([1 - rising, rising])
