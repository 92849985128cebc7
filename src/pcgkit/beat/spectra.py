"""Each beat's spectrogram on a common axis, so that beats of any length can be compared.

Systole and diastole are stretched separately: 32 points run from the middle of S1 to the middle of
S2, and 48 from there to the middle of the next S1.
"""

from functools import cache

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.dsp.blocks import sliding_windows
from pcgkit.preprocess import SAMPLE_RATE

SYSTOLE_POINTS, DIASTOLE_POINTS = 32, 48
POINTS = SYSTOLE_POINTS + DIASTOLE_POINTS
WINDOW = 64  # samples: 32 ms
BAND_COUNT = 16
PRE_EMPHASIS_FROM_HZ = 150
# Triangular bands, evenly spaced in log(f + 150 Hz). The training data is empty above 900 Hz.
_EDGES_HZ = np.geomspace(15 + 150, 860 + 150, BAND_COUNT + 2) - 150
BAND_CENTRES_HZ = _EDGES_HZ[1:-1]
_PHASE = np.repeat([0, 1], [SYSTOLE_POINTS, DIASTOLE_POINTS])  # of each point
_SHARE = np.concatenate([np.arange(count) / count for count in (SYSTOLE_POINTS, DIASTOLE_POINTS)])
LEAST_POWER = 1e-30  # stands for digital silence, whose logarithm is infinite


def point_times(anchors_s: Floats) -> Floats:
    """Return the time of each of the 80 points, for anchors with shape (..., 3)."""
    return np.asarray(anchors_s.take(_PHASE, -1) + _lengths(anchors_s).take(_PHASE, -1) * _SHARE)


def beat_spectra(samples: Floats, anchors_s: Floats) -> Floats:
    """Return the power in each band at each point of each beat.

    Args:
        samples: The signal at 2 kHz, at least one window long. Its squares must fit in float32.
        anchors_s: From `beat_anchors`, timed from the first sample.

    Returns:
        Mean squares, with shape (beats, 80 points, 16 bands).
    """
    starts = np.rint(point_times(anchors_s) * SAMPLE_RATE).astype(np.intp) - WINDOW // 2
    last, half = len(samples) - WINDOW, WINDOW // 2
    starts = np.minimum(np.maximum(starts.ravel(), 0), last)
    samples = samples.astype(np.float32, copy=False)
    # Cosines are even about a window's middle, and sines odd. So fold it, for half the products.
    first_half = sliding_windows(samples, half)[starts]
    second_half = sliding_windows(samples[::-1], half)[last - starts]
    cosines, sines, bands = _folded_bank()
    even = (first_half + second_half) @ cosines
    first_half -= second_half
    odd = first_half @ sines
    even *= even
    odd *= odd
    even += odd
    return np.asarray(even @ bands).reshape(len(anchors_s), POINTS, BAND_COUNT)


def pooled_spectrogram(spectra: Floats, anchors_s: Floats) -> Floats:
    """Pool the spectra of some beats into the beat network's input.

    Noise only adds power, and to a few beats at a time. So the quietest third of the beats, at
    each point, shows whether a sound is there in all of them.

    Args:
        spectra: From `beat_spectra`, with shape (beats, 80 points, 16 bands).
        anchors_s: The same beats' `beat_anchors`.

    Returns:
        Shape (3, 80 points, 16 bands). The first two are natural logarithms of power: the mean of
        the middle half of the beats, and that of the lowest third. The last is the mean length in
        seconds of the point's phase.
    """
    count = len(spectra)
    ranked = spectra.reshape(count, -1).T.copy()  # Rows are sorted more quickly than columns.
    ranked.sort()
    ranked += LEAST_POWER
    weights = np.zeros((2, count), np.float32)
    weights[0, count // 4 : count - count // 4] = 1 / (count - 2 * (count // 4))
    weights[1, : max(1, count // 3)] = 1 / max(1, count // 3)
    pooled = np.empty((3, *spectra.shape[1:]), np.float32)
    pooled[:2] = (weights @ np.log(ranked, out=ranked).T).reshape(2, *spectra.shape[1:])
    pooled[2] = (_lengths(anchors_s).sum(axis=0) / count)[_PHASE, None]
    return pooled


def interquartile_mean(values: Floats) -> Floats:
    """Return the mean of the middle half along the first axis, which ignores a few noisy beats.

    Examples:
        >>> float(interquartile_mean(np.array([1.0, 2.0, 4.0, 100.0])))
        3.0
    """
    count = len(values)
    middle = np.sort(values, axis=0)[count // 4 : count - count // 4]
    return np.asarray(middle.sum(axis=0) / len(middle))


def _lengths(anchors_s: Floats) -> Floats:
    return anchors_s[..., 1:] - anchors_s[..., :-1]


@cache
def filter_bank() -> tuple[Floats, Floats]:
    """Return Hann-windowed Fourier vectors, and the weights that sum their squares into bands."""
    hertz = np.fft.rfftfreq(WINDOW, 1 / SAMPLE_RATE)
    hertz = hertz[(hertz > 0) & (hertz < _EDGES_HZ[-1])]
    vectors = _fourier_vectors(hertz, WINDOW)
    # Taking differences first keeps a strong bass from leaking through the window into the treble.
    treble = hertz >= PRE_EMPHASIS_FROM_HZ
    differences = np.diff(_fourier_vectors(hertz[treble], WINDOW - 1), axis=0, prepend=0, append=0)
    vectors[:, treble] = differences / (2 * np.sin(np.pi * hertz[treble] / SAMPLE_RATE))
    bands = [np.interp(hertz, _EDGES_HZ[band : band + 3], [0, 1, 0]) for band in range(BAND_COUNT)]
    weights = np.transpose(bands)
    return (
        np.hstack([vectors.real, vectors.imag]).astype(np.float32),
        np.vstack([weights, weights]).astype(np.float32),
    )


@cache
def _folded_bank() -> tuple[Floats, Floats, Floats]:
    """Return the first halves of the filter bank's even and odd vectors, and their weights."""
    basis, bands = filter_bank()
    real, imaginary = np.hsplit(basis.astype(float), 2)
    vectors = real + 1j * imaginary
    # Turn each vector until its phase is 0 at the window's middle, which changes no power.
    vectors *= np.exp(-0.5j * np.angle((vectors * vectors[::-1]).sum(axis=0)))
    half = vectors[: WINDOW // 2].astype(np.complex64)
    return half.real.copy(), half.imag.copy(), bands[: len(bands) // 2]


def _fourier_vectors(hertz: Floats, length: int) -> np.typing.NDArray[np.complex128]:
    time = np.arange(length) + 0.5
    window = np.sin(np.pi * time / length)[:, None] ** 2
    vectors = window * np.exp(2j * np.pi * np.outer(time, hertz) / SAMPLE_RATE)
    vectors -= window * vectors.sum(axis=0) / window.sum()  # blind to the window's mean
    return np.asarray(vectors * np.sqrt(2 / WINDOW / np.sum(window**2)))
