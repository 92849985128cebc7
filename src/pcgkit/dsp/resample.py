"""Changing the sample rate, whole or block by block."""

from collections.abc import Iterable, Iterator

import numpy as np
import soxr

from pcgkit.arrays import Floats

HOLD_S = 0.2  # longer than the filter rings


def resample(samples: Floats, from_rate: float, to_rate: float) -> Floats:
    """Return float32 samples at another rate, with no delay.

    The samples must be finite and free of offset: soxr spreads a NaN, and rings on a step.

    Examples:
        >>> resample(np.zeros(4000), 4000, 2000).shape
        (2000,)
    """
    samples = np.ascontiguousarray(samples, np.float32)
    if from_rate == to_rate:
        return samples
    return np.asarray(soxr.resample(samples, from_rate, to_rate))


def resample_blocks(blocks: Iterable[Floats], from_rate: float, to_rate: float) -> Iterator[Floats]:
    """Resample one channel that comes in float32 blocks, none of them empty.

    The first and last samples are held beyond the ends, where `resample` assumes zeros: on a
    wandering baseline, that step would come out as a click.
    """
    if from_rate == to_rate:
        yield from blocks
        return
    stream = soxr.ResampleStream(from_rate, to_rate, 1)
    hold, count, last = round(HOLD_S * from_rate), 0, np.float32(0)
    position = -round(hold * to_rate / from_rate)
    for block in blocks:
        if not count:
            position += len(stream.resample_chunk(np.full(hold, block[0])))
        resampled = stream.resample_chunk(block)
        yield resampled[max(0, -position) :]
        position, count, last = position + len(resampled), count + len(block), block[-1]
    rest = stream.resample_chunk(np.full(hold, last), last=True)
    yield rest[max(0, -position) : max(0, round(count * to_rate / from_rate) - position)]
