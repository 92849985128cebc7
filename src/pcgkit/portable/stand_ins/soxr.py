"""soxr's resampling of one channel, by Fourier transforms of overlapping blocks."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]

# The response of soxr's default filter falls as a normal distribution's tail does. These are its
# middle and its deviation, as shares of the lower Nyquist frequency.
CUTOFF, ROLL_OFF = 0.9569, 0.0117
RINGING = 112  # samples at the lower rate, on each side
BLOCK = 2048  # about this many samples at the lower rate


def resample(samples: Samples, in_rate: float, out_rate: float) -> Samples:
    """Return the samples at another rate, with no delay, and with zeros assumed beyond the ends."""
    # Lengths are counted in periods, the shortest time that is whole samples at both rates.
    period_out, period_in = Fraction(out_rate / in_rate).limit_denominator(2**19).as_integer_ratio()
    lower = min(period_in, period_out)
    margin = math.ceil(RINGING / lower)
    block = 2 ** math.ceil(math.log2(max(BLOCK / lower, 4 * margin)))
    step, gains = block - 2 * margin, _gains(block * lower) * np.float32(period_out / period_in)
    padded = np.pad(samples, (margin * period_in, 0))
    parts: list[NDArray[np.floating]] = [np.empty(0, np.float32)]
    for start in range(0, len(samples), step * period_in):
        spectrum = np.fft.rfft(padded[start : start + block * period_in], block * period_in)
        whole = np.fft.irfft(spectrum[: len(gains)] * gains, block * period_out)
        parts.append(whole[margin * period_out : -margin * period_out])
    return np.concatenate(parts, dtype=np.float32)[: int(len(samples) * out_rate / in_rate + 0.5)]


class ResampleStream:
    """Holds every chunk back until the last, as a phone's recordings are short."""

    def __init__(self, in_rate: float, out_rate: float, _channel_count: int) -> None:
        self._rates = in_rate, out_rate
        self._chunks: list[Samples] = []

    def resample_chunk(self, samples: Samples, last: bool = False) -> Samples:
        """Take a chunk, and return what is ready."""
        self._chunks.append(samples)
        return resample(np.concatenate(self._chunks), *self._rates) if last else samples[:0]


@lru_cache(maxsize=4)
def _gains(length: int) -> Samples:
    """Return the filter's gain for each frequency of a block of this length at the lower rate."""
    beyond = (np.fft.rfftfreq(length, 1 / 2) - CUTOFF) / ROLL_OFF
    return np.array([math.erfc(each / math.sqrt(2)) / 2 for each in beyond], np.float32)
