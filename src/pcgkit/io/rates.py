"""Sample rates: one that is missing, and channels whose rates differ."""

from collections.abc import Sequence

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.errors import InputError

RATE_TOLERANCE = 0.01  # two rates within this share of each other do not conflict


def needs_rate(file: str, cause: str) -> InputError:
    """Return the error for a file whose rate would have to be guessed."""
    return InputError("no_sample_rate", f"{file} {cause}: give its rate with `sample_rate=`")


def side_by_side(channels: Sequence[Floats]) -> Floats:
    """Stack channels that cover the same time, interpolating slower ones up to the fastest.

    Examples:
        >>> side_by_side([np.array([0.0, 2.0]), np.ones(4)])[:, 0]
        array([0., 1., 2., 2.])
    """
    length = max(map(len, channels))
    return np.column_stack(
        [
            channel
            if len(channel) == length
            else np.interp(
                np.arange(length) * len(channel) / length, np.arange(len(channel)), channel
            )
            for channel in channels
        ]
    )
