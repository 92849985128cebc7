"""Changing the sample rate, whole or block by block."""

from collections.abc import Iterable, Iterator

import numpy as np
import soxr

from pcgkit.arrays import Floats


def resample(samples: Floats, from_rate: float, to_rate: float) -> Floats:
    """Return float32 samples at another rate, with no delay.

    The samples must be finite and free of offset: soxr spreads a NaN, and rings on a step.

    Example:
        >>> resample(np.zeros(4000), 4000, 2000).shape
        (2000,)
    """
    samples = np.ascontiguousarray(samples, np.float32)
    if from_rate == to_rate:
        return samples
    return np.asarray(soxr.resample(samples, from_rate, to_rate))


def resample_blocks(blocks: Iterable[Floats], from_rate: float, to_rate: float) -> Iterator[Floats]:
    """Resample one channel that comes in float32 blocks, as `resample` would the whole."""
    if from_rate == to_rate:
        yield from blocks
        return
    stream = soxr.ResampleStream(from_rate, to_rate, 1)
    for block in blocks:
        yield stream.resample_chunk(block)
    yield stream.resample_chunk(np.empty(0, np.float32), last=True)
