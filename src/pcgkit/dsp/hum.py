"""Finding and subtracting mains hum.

A notch filter rings after every heart sound, and S1 has much of its energy at 50 to 60 Hz. So the
hum is measured in the pauses between the sounds, and subtracted as steady tones.
"""

from functools import cache

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.dsp.blocks import cells

MAINS_HZ = (50, 60)
CELL_S = 0.1  # holds whole cycles of both
TESTED_HARMONICS = 4
LARGEST_DETUNING = 0.015  # the grid's own error, and a cheap recorder's clock
SECTION_CELLS = 100  # hum may start or stop, so each ten seconds are tested on their own
FEWEST_CELLS = 8
STEADINESS = 0.75  # the length of the mean turn of phase from cell to cell: 1 for a pure tone
AUDIBLE_SHARE = 0.05  # of the power of the loud cells, which hold the heart sounds
SMOOTHING_CELLS = 21
_TINY = 1e-30


def find_hum(samples: Floats, sample_rate: float) -> float | None:
    """Return the exact mains frequency in hertz, or None if there is no hum that matters."""
    rows = cells(samples, round(CELL_S * sample_rate))
    if len(rows) < FEWEST_CELLS:
        return None
    tones_hz, basis = _test_tones(sample_rate)
    amplitudes = (rows @ basis).view(np.complex64)
    powers = np.einsum("ij,ij->i", rows, rows) / rows.shape[1]
    floor = AUDIBLE_SHARE * float(np.sort(powers)[len(powers) * 9 // 10])

    sizes = np.abs(amplitudes)
    loud = 0.5 * sizes**2 > floor
    sections = np.linspace(0, len(rows), -(-len(rows) // SECTION_CELLS) + 1).astype(int)
    counts = np.diff(sections)[:, None]
    # Hum is there in the pauses too. Few recordings pass this test and pay for the next.
    constant = np.add.reduceat(loud, sections[:-1], dtype=int) >= STEADINESS * counts
    if not constant.any():
        return None

    phases = amplitudes / (sizes + _TINY)
    turns = np.add.reduceat(phases[1:] * phases[:-1].conj(), sections[:-1]) / counts
    detuning = np.angle(turns) / (2 * np.pi * CELL_S * tones_hz)
    steady = constant & (np.abs(turns) > STEADINESS) & (np.abs(detuning) < LARGEST_DETUNING)
    if not steady.any():
        return None
    strength = steady * np.add.reduceat(sizes, sections[:-1])
    section, tone = np.unravel_index(strength.argmax(), strength.shape)
    return float(MAINS_HZ[tone // TESTED_HARMONICS] * (1 + detuning[section, tone]))


def remove_hum(samples: Floats, sample_rate: float, mains_hz: float) -> Floats:
    """Subtract the mains frequency and its harmonics, following slow changes of each."""
    length = round(CELL_S * sample_rate)
    rows = cells(samples, length)
    for _ in range(2):
        tones_hz = mains_hz * np.arange(1, int(0.49 * sample_rate / mains_hz) + 1)
        basis = _sinusoids(tones_hz, length, sample_rate)
        fitted = rows @ np.linalg.pinv(basis).T
        # Trust a cell by how little else it holds, which makes the heart sounds count for nothing.
        change = _change(fitted, tones_hz)
        weights = 1 / (change + 0.1 * np.sort(change)[len(change) // 2] + _TINY)
        amplitudes = fitted.view(np.complex128) * _rotation(tones_hz, len(rows)).conj()
        mains_hz += _detuning_hz(amplitudes, weights)

    # One more cell covers the samples that are left over.
    amplitudes, weights = np.pad(amplitudes, ((0, 1), (0, 0))), np.pad(weights, (0, 1))
    steady = _smooth(amplitudes * weights[:, None]) / _smooth(weights[:, None])
    hum = np.ascontiguousarray(steady * _rotation(tones_hz, len(steady))).view(float) @ basis.T
    return np.asarray(samples - hum.ravel()[: len(samples)], np.float32)


def _change(fitted: Floats, tones_hz: Floats) -> Floats:
    """Return for each cell how far its tones are from those of the nearer of its neighbours."""
    amplitudes = fitted.view(np.complex128) * _rotation(tones_hz, len(fitted)).conj()
    steps = (np.abs(np.diff(amplitudes, axis=0)) ** 2).sum(axis=1)
    return np.asarray(np.minimum(np.append(steps, np.inf), np.append(np.inf, steps)))


def _detuning_hz(amplitudes: np.ndarray, weights: Floats) -> float:
    """Return what is left of the error in the mains frequency, from how the phases creep."""
    trust = np.minimum(weights[1:], weights[:-1])
    turns = trust @ (amplitudes[1:] * amplitudes[:-1].conj())
    strongest = int(np.abs(turns).argmax())
    return float(np.angle(turns[strongest])) / (2 * np.pi * CELL_S * (strongest + 1))


def _smooth(columns: np.ndarray) -> np.ndarray:
    window, half = np.hanning(SMOOTHING_CELLS + 2)[1:-1], SMOOTHING_CELLS // 2
    return np.column_stack([np.convolve(column, window)[half:-half] for column in columns.T])


def _rotation(tones_hz: Floats, count: int) -> np.ndarray:
    """Return the phase of each tone at the start of each cell, as complex numbers."""
    return np.exp(2j * np.pi * CELL_S * np.outer(np.arange(count), tones_hz))


def _sinusoids(tones_hz: Floats, length: int, sample_rate: float) -> Floats:
    """Return two columns a tone, whose coefficients are the parts of its complex amplitude."""
    return np.exp(-2j * np.pi * np.outer(np.arange(length) / sample_rate, tones_hz)).view(float)


@cache
def _test_tones(sample_rate: float) -> tuple[Floats, Floats]:
    length = round(CELL_S * sample_rate)
    tones_hz = np.outer(MAINS_HZ, np.arange(1.0, TESTED_HARMONICS + 1)).ravel()
    return tones_hz, (_sinusoids(tones_hz, length, sample_rate) * 2 / length).astype(np.float32)
