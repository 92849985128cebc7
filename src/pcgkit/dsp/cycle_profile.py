"""A recording's typical beat as a short vector: its spectrum round the cycle, and how that varies.

The default network hears a few seconds at a time, with the device's colour taken away. The median
over all beats shows sounds too faint for that, and the profile keeps the colour.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pcgkit.arrays import Floats
from pcgkit.dsp.bands import BAND_COUNT, FLOOR, FRAME_RATE, band_powers
from pcgkit.segmentation import Segmentation, State

CYCLE = (State.S1, State.SYSTOLE, State.S2, State.DIASTOLE)
POINTS_IN_STATE = (3, 5, 3, 6)
QUIET_POINTS = slice(12, 16)  # the middle of diastole, which the rest is measured against
STEADIEST = 0.01  # durations that vary by a smaller share are as steady as frames can show
PROFILE_LENGTH = 307  # the parts of a `Profile`, end to end


class Profile(NamedTuple):
    """Flat arrays of logarithms. None depends on the gain.

    Attributes:
        contrast: The median power at each point of the cycle and in each pair of bands, against
            that in the middle of diastole.
        variation: The interquartile range of those powers over the beats, averaged in each state.
        timing: The median duration of each state, and its median deviation as a share of that.
        colour: The power in each band over the whole cycle, against that of the lower half.
        colour_slope: Its change from each band to the next.
    """

    contrast: Floats
    variation: Floats
    timing: Floats
    colour: Floats
    colour_slope: Floats


def whole_cycles(segmentation: Segmentation) -> Floats:
    """Return the five boundaries of each run from S1 to diastole, with shape (cycles, 5).

    The first and last intervals are left out, because the recording's ends cut them short.
    """
    states, boundaries = segmentation.states[1:-1], segmentation.boundaries[1:-1]
    if len(states) < len(CYCLE):
        return np.empty((0, len(CYCLE) + 1))
    whole = (sliding_window_view(states, len(CYCLE)) == CYCLE).all(axis=1)
    return np.asarray(sliding_window_view(boundaries, len(CYCLE) + 1)[whole])


def cycle_profile(samples: Floats, cycles: Floats) -> Profile:
    """Describe samples at 2 kHz, given one or more of their `whole_cycles`."""
    powers = band_powers(samples)[:BAND_COUNT].astype(float)
    logs = np.log(powers + FLOOR * powers.sum(axis=0).mean() + np.finfo(float).tiny)
    durations = np.diff(cycles)
    state = np.repeat(np.arange(len(CYCLE)), POINTS_IN_STATE)
    phase = np.concatenate([(np.arange(count) + 0.5) / count for count in POINTS_IN_STATE])
    times = cycles[:, state] + phase * durations[:, state]
    middles = (np.arange(logs.shape[1]) + 0.5) / FRAME_RATE
    beats = np.array([np.interp(times, middles, band) for band in logs])

    low, median, high = np.percentile(beats, [25, 50, 75], axis=1)
    contrast = median - median[:, QUIET_POINTS].mean(axis=1, keepdims=True)
    spread = [(high - low)[:, state == each].mean(axis=1) for each in range(len(CYCLE))]
    typical = np.median(durations, axis=0)
    unsteadiness = np.median(abs(durations - typical), axis=0) / typical
    colour = median.mean(axis=1)
    return Profile(
        contrast=_paired(contrast),
        variation=_paired(np.transpose(spread)),
        timing=np.log([*typical, *unsteadiness + STEADIEST]),
        colour=colour - colour[: BAND_COUNT // 2].mean(),
        colour_slope=np.diff(colour),
    )


def _paired(by_band: Floats) -> Floats:
    """Average neighbouring bands, and flatten."""
    return np.ravel(by_band[::2] + by_band[1::2]) / 2
