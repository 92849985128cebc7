"""Which of three rhythms a run of beat intervals has: statistics of it, and one hidden layer.

It reads nothing but the intervals, so no stethoscope or murmur can sway it.
`python -m pcgkit.training.rhythm` fits the weights.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Bools, Floats, Ints

SINUS, ECTOPY, FIBRILLATION = range(3)
FEWEST_INTERVALS, MOST_INTERVALS = 5, 40  # in one window
WINDOW_STEP = 8  # intervals
WEIGHTS_FILE = Path(__file__).with_name("rhythm_weights.json")
LAGS = (1, 2, 3, 4)  # Bigeminy, trigeminy and a child's breath repeat after so many beats.
QUANTILES = (0.25, 0.5, 0.75, 0.9)
JITTER = 0.01  # A change of under 1 % may be an error of timing.
WINDOWS_AT_ONCE = 256  # bounds the memory for a recording of hours


class Windows(NamedTuple):
    """A recording's clear intervals, weighed in overlapping windows.

    Attributes:
        beats: The number of the beat that opens each clear interval.
        firsts: Where each window starts among those.
        chances: Each window's `rhythm_probabilities`.
    """

    beats: Ints
    firsts: Ints
    chances: Floats

    def covered(self, chosen: Bools) -> Bools:
        """Return which clear intervals lie in one of the chosen windows."""
        covered = np.zeros(len(self.beats), bool)
        covered[self.firsts[chosen, None] + np.arange(len(self.beats) - self.firsts[-1])] = True
        return covered


def weigh_windows(clear_s: Floats) -> Windows | None:
    """Run the classifier along the intervals that are not NaN. Return None if they are too few."""
    (beats,) = (~np.isnan(clear_s)).nonzero()
    if len(beats) < FEWEST_INTERVALS:
        return None
    width = min(len(beats), MOST_INTERVALS)
    firsts = np.array([*range(0, len(beats) - width, WINDOW_STEP), len(beats) - width])
    windows_s = clear_s[beats[firsts[:, None] + np.arange(width)]]
    return Windows(beats, firsts, rhythm_probabilities(windows_s))


def rhythm_probabilities(windows_s: Floats) -> Floats:
    """Return the probabilities of sinus rhythm, of early or missed beats, and of fibrillation.

    Args:
        windows_s: Successive intervals, with shape (windows, 5 to 40).

    Returns:
        Shape (windows, 3).
    """
    hidden, hidden_bias, output, output_bias = _weights()
    starts = range(0, len(windows_s), WINDOWS_AT_ONCE)
    inputs = np.concatenate([statistics(windows_s[at : at + WINDOWS_AT_ONCE]) for at in starts])
    odds = np.exp(np.tanh(inputs @ hidden + hidden_bias) @ output + output_bias)
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def statistics(windows_s: Floats) -> Floats:
    """Describe each row of intervals by 30 numbers. Only the last two depend on the rate or count.

    Breathing moves the interval smoothly. Premature beats leave the other intervals steady, or
    repeat a figure. In fibrillation each interval is drawn anew, so no figure recurs.
    """
    logs, count = np.log(windows_s, dtype=np.float32), windows_s.shape[1]
    partners, ranks, inner_ranks = _indices(count)
    changes = np.sort(np.abs(logs[:, partners] - logs[:, None]))[:, :, ranks]

    # How far each three successive intervals are from the three that are most like them
    apart = np.abs(logs[:, :, None] - logs[:, None])
    apart = apart[:, :-2, :-2] + apart[:, 1:-1, 1:-1] + apart[:, 2:, 2:]
    novelty = np.sort(np.sort(apart)[:, :, 1])[:, inner_ranks]

    steps = logs[:, 1:] - logs[:, :-1]
    into, out = steps[:, :-1], steps[:, 1:]
    dip_and_peak = np.maximum([np.minimum(-into, out), np.minimum(into, -out)], 0).max(axis=2).T
    ordered = np.sort(logs)
    middle = ordered[:, count // 2, None]
    spread = np.abs(ordered[:, [0, 1, count // 4, -1 - count // 4, -2, -1]] - middle)

    sizes = np.concatenate([changes.reshape(len(logs), -1), novelty, dip_and_peak, spread], axis=1)
    return np.concatenate([np.log(sizes + JITTER), middle, np.full_like(middle, count**-0.5)], 1)


@cache
def _indices(count: int) -> tuple[Ints, Ints, Ints]:
    """Return each interval's partner at each lag, and the quantiles' ranks among n and n - 2."""
    places, lags = np.arange(count), np.array(LAGS)[:, None]
    partners = np.where(places + lags < count, places + lags, np.maximum(places - lags, 0))
    ranks, inner_ranks = (np.multiply(QUANTILES, n).astype(int) for n in (count, count - 2))
    return partners, ranks, inner_ranks


@cache
def _weights() -> list[Floats]:
    return [np.array(layer) for layer in json.loads(WEIGHTS_FILE.read_bytes()).values()]
