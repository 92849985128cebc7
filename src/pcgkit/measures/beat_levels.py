"""Levels of the typical beat, as features. None of them depends on the recording's gain.

Every function takes the typical beat's log power, with shape (80 points, 16 bands).
"""

import math

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.beat.spectra import BAND_CENTRES_HZ, BAND_COUNT, POINTS, SYSTOLE_POINTS

CELL_POINTS, CELL_BANDS = 4, 2  # The coarse beat has 20 steps by 8 bands.
COARSE_BANDS_HZ = BAND_CENTRES_HZ.reshape(-1, CELL_BANDS).mean(axis=1)
# Teaching sounds are silent between the beats, so depth is limited, as in the beat network.
BAND_RANGE_DB, OVERALL_RANGE_DB = 45, 90
WIDE_BANDS = {"low": slice(0, 3), "mid": slice(3, 8), "high": slice(8, 16)}  # cut at 90 and 260 Hz
# Points of the cycle. Those of systole and diastole keep clear of S1 and S2.
S1_POINTS = np.arange(-3, 4)
PARTS = {
    "s2": S1_POINTS + SYSTOLE_POINTS,
    "early_systole": np.arange(7, 13),
    "mid_systole": np.arange(13, 20),
    "late_systole": np.arange(20, 26),
    "early_diastole": np.arange(39, 51),
    "mid_diastole": np.arange(51, 63),
    "late_diastole": np.arange(63, 75),
}
STEPS = tuple(
    f"{phase}{step + 1}"
    for phase, points in (("systole", SYSTOLE_POINTS), ("diastole", POINTS - SYSTOLE_POINTS))
    for step in range(points // CELL_POINTS)
)
CELLS = tuple(f"{step}_{hertz:.0f}hz" for step in STEPS for hertz in COARSE_BANDS_HZ)
LEVEL_NAMES = (
    *("s1_centroid_hz", "s2_centroid_hz", "s2_vs_s1_db"),
    *(f"{part}_{band}_vs_s1_db" for part in PARTS for band in WIDE_BANDS),
)

_DB_A_NEPER = 10 / math.log(10)


def coarse_beat(log_power: Floats) -> tuple[Floats, Floats]:
    """Return the level of each of `CELLS` in dB, against its band's floor and the beat's peak.

    The first shows a faint sound whatever the device's response, such as a rumble a few dB above
    the background. The second shows which sounds are loud, such as a sharp S1.
    """
    levels = _levels_db(log_power)
    cells = _coarsened(levels)
    floors = _floors(levels).reshape(-1, CELL_BANDS).mean(axis=1)
    return (cells - floors).ravel(), (cells - cells.max()).ravel()


def part_levels(log_power: Floats) -> list[float]:
    """Return the value of each of `LEVEL_NAMES`. A band is set against the same band of S1."""
    power = 10 ** (_levels_db(log_power) / 10)
    s1, s2 = power[S1_POINTS].mean(axis=0), power[PARTS["s2"]].mean(axis=0)
    values = [_centroid_hz(s1), _centroid_hz(s2), 10 * math.log10(s2.sum() / s1.sum())]
    for points in PARTS.values():
        part = power[points].mean(axis=0)
        values += [10 * math.log10(part[b].sum() / s1[b].sum()) for b in WIDE_BANDS.values()]
    return values


def noise_floor_db(log_power: Floats) -> Floats:
    """Return the background in each of the 8 coarse bands, in dB against a power of 1."""
    floors = _floors(log_power.astype(float) * _DB_A_NEPER)
    return np.asarray(floors.reshape(-1, CELL_BANDS).mean(axis=1))


def _levels_db(log_power: Floats) -> Floats:
    levels = (log_power.astype(float) - log_power.max()) * _DB_A_NEPER
    lowest = np.maximum(levels.max(axis=0) - BAND_RANGE_DB, -OVERALL_RANGE_DB)
    return np.asarray(np.maximum(levels, lowest))


def _floors(levels: Floats) -> Floats:
    """Return the level in each band that a tenth of the cycle lies under."""
    return np.asarray(np.sort(levels, axis=0)[POINTS // 10])


def _coarsened(levels: Floats) -> Floats:
    shape = (POINTS // CELL_POINTS, CELL_POINTS, BAND_COUNT // CELL_BANDS, CELL_BANDS)
    return np.asarray(levels.reshape(shape).mean(axis=(1, 3)))


def _centroid_hz(power: Floats) -> float:
    return float(power @ BAND_CENTRES_HZ / power.sum())
