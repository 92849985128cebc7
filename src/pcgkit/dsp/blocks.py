"""Working through a signal of any length in pieces that overlap, so that no seam shows."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Floats, Ints


class Piece(NamedTuple):
    """A part of a signal, with context on each side.

    Attributes:
        samples: The part and its context.
        start: The place of `samples[0]` in the whole signal.
        keep: The part itself. The kept parts of all the pieces make up the signal.
    """

    samples: Floats
    start: int
    keep: slice


def overlapping(blocks: Iterable[Floats], *, length: int, context: int) -> Iterator[Piece]:
    """Cut a stream of blocks into pieces, which do not depend on the sizes of the blocks.

    Args:
        blocks: The signal in order, with time on the first axis.
        length: The samples kept from each piece. The last may keep up to `context` more.
        context: The samples added on each side, where the signal has them.

    Examples:
        >>> for piece in overlapping([np.arange(4), np.arange(4, 8)], length=3, context=1):
        ...     print(piece.samples, piece.samples[piece.keep])
        [0 1 2 3] [0 1 2]
        [2 3 4 5 6] [3 4 5]
        [5 6 7] [6 7]
    """
    held: list[Floats] = []
    start = done = end = 0
    for block in blocks:
        held.append(block)
        end += len(block)
        while end > done + length + context:
            samples = joined(held)
            first = done - start
            yield Piece(samples[: first + length + context], start, slice(first, first + length))
            done += length
            spent = max(0, done - context) - start
            held, start = [samples[spent:]], start + spent
    if end > done:
        yield Piece(joined(held), start, slice(done - start, end - start))


def joined(blocks: Iterable[Floats]) -> Floats:
    """Put blocks end to end, with no copy if there is only one."""
    parts = list(blocks)
    if len(parts) == 1:
        return parts[0]
    return np.concatenate(parts) if parts else np.empty(0, np.float32)


def cells(samples: Floats, length: int) -> Floats:
    """View a signal as rows of `length` samples, without the remainder."""
    count = len(samples) // length
    return samples[: count * length].reshape(count, length)


def sliding_windows(samples: Floats, length: int, step: int = 1) -> Floats:
    """View the last axis as windows of `length` samples, one every `step`.

    It is NumPy's `sliding_window_view`, whose checks take longer than most of its uses here.

    Examples:
        >>> sliding_windows(np.arange(5), 3, 2).tolist()
        [[0, 1, 2], [2, 3, 4]]
    """
    samples = np.ascontiguousarray(samples)
    shape = (*samples.shape[:-1], (samples.shape[-1] - length) // step + 1, length)
    strides = (*samples.strides[:-1], step * samples.itemsize, samples.itemsize)
    return np.ndarray(shape, samples.dtype, samples, 0, strides)


def windows_at(samples: Floats, starts: Ints, length: int) -> Floats:
    """Return `length` samples from each start, as rows. Beyond its ends the signal is held.

    Examples:
        >>> windows_at(np.arange(5), np.array([-1, 2]), 3).tolist()
        [[0, 0, 1], [2, 3, 4]]
    """
    last = len(samples) - length
    if last < 0:
        return samples.take(starts[:, None] + np.arange(length), mode="clip")
    # Copying whole rows of a view is ten times quicker than indexing each sample.
    inside = np.minimum(np.maximum(starts, 0), last)
    rows = sliding_windows(samples, length)[inside]
    for row in (inside != starts).nonzero()[0]:
        rows[row] = samples.take(starts[row] + np.arange(length), mode="clip")
    return rows


def correlation_matrix(kernel: Floats, count: int, step: int = 1) -> Floats:
    """Return a row for each of `count` lags, whose product with a signal correlates the two.

    Examples:
        >>> correlation_matrix(np.array([1, 2]), 2).tolist()
        [[1.0, 2.0, 0.0], [0.0, 1.0, 2.0]]
    """
    reach = (count - 1) * step
    padded = np.zeros(len(kernel) + 2 * reach, np.float32)
    padded[reach : reach + len(kernel)] = kernel
    return sliding_windows(padded, len(kernel) + reach, step)[::-1].copy()
