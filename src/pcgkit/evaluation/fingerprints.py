"""Recognising audio under another name, even if it was cut, rescaled or saved in another format.

A probe is the signs of 256 samples, spread over the second around a peak. A sign ignores level, so
the quiet parts count as much as the heart sounds, and two takes of one heart do not match. A
recording's fingerprint is a few of its probes: 256 bytes at most, too sparse to be played.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from pcgkit.arrays import Floats
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.preprocess.channel import Channel

# Model files hold fingerprints, so a change to how a probe is taken needs a new model format.
COMPARED_S = 60  # from the start of each recording
PROBE_BYTES = 32
FINGERPRINT_PROBES = 8
_OFFSETS = 8 * np.arange(-4 * PROBE_BYTES, 4 * PROBE_BYTES)  # in samples, from the peak
# The slope of a 10 ms window passes about 50 to 200 Hz, which every format keeps.
_BAND_PASS = np.diff(np.hanning(22))
LEAST_CORRELATION = 0.7  # of the signs: MP3 copies reach 0.8, and other takes stay near 0.4
LEAST_MATCHES = 2  # probes

Probes = NDArray[np.uint8]  # shape (probes, PROBE_BYTES)


def take_probes(signal: Channel) -> Probes:
    """Return a probe at each peak that is the highest of its half second."""
    length, samples = COMPARED_S * SAMPLE_RATE, np.zeros(1, np.float32)
    for block in signal.blocks():
        samples = np.append(samples, block[: length - len(samples)])
        if len(samples) == length:
            break
    filtered = np.convolve(samples, _BAND_PASS)
    size = np.abs(filtered)
    highest = size == maximum_filter1d(size, SAMPLE_RATE // 2)
    peaks = 1 + np.flatnonzero(highest[1:-1] & (size[1:-1] > size[:-2]))
    # The top of a parabola: the samples of a resampled copy fall between those of the original.
    before, at, after = size[peaks - 1], size[peaks], size[peaks + 1]
    tops = peaks + (before - after) / (2 * (before - 2 * at + after))
    times = (tops[:, None] + _OFFSETS) % len(filtered)
    signs = np.interp(times, np.arange(len(filtered)), filtered) > 0
    return np.packbits(signs, axis=1)


def fingerprint(probes: Probes) -> Probes:
    """Return a few of a recording's probes, evenly spread."""
    count = min(FINGERPRINT_PROBES, len(probes))
    return probes[(2 * np.arange(count) + 1) * len(probes) // (2 * count or 1)]


class FingerprintIndex:
    """Some fingerprints, to look for in other recordings."""

    def __init__(self, fingerprints: Sequence[Probes]) -> None:
        self._sizes = np.array([len(each) for each in fingerprints], int)
        self._owners = np.repeat(np.arange(len(fingerprints)), self._sizes)
        self._rows = _unit_rows(np.vstack([np.empty((0, PROBE_BYTES), np.uint8), *fingerprints]))

    def found_in(self, probes: Probes) -> list[int]:
        """Return the index of each fingerprint that is in a recording, given all of its probes."""
        likeness = np.abs(self._rows @ _unit_rows(probes).T).max(axis=1, initial=0)
        matches = np.bincount(self._owners, likeness >= LEAST_CORRELATION, len(self._sizes))
        return list(map(int, np.flatnonzero(matches >= self._sizes.clip(1, LEAST_MATCHES))))


def _unit_rows(probes: Probes) -> Floats:
    signs = np.unpackbits(probes, axis=1).astype(np.float32)
    signs -= signs.mean(axis=1, keepdims=True)
    return np.asarray(signs / np.linalg.norm(signs, axis=1, keepdims=True).clip(1))
