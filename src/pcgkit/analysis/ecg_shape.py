"""Telling a heart sound from an ECG by its samples, where no name says which it is.

The network alone is not enough: it hears a heart in some ECGs, whose QRS it takes for S1.
"""

import numpy as np

from pcgkit.arrays import Floats

WAVES_HZ = (4, 20)  # most of the power of a QRS complex and a T wave
SOUNDS_HZ = (25, 95)
MAINS_HZ = (47, 63)  # left out of the sounds' band
SPIKE_SKEWNESS = 2.0  # a sound swings both ways, and rarely reaches this


def has_ecg_shape(samples: Floats, sample_rate: float) -> bool:
    """Tell whether finite samples are mostly slow waves, or spikes in one direction.

    Examples:
        >>> phase_s = np.arange(5000) / 500 % 0.8 - 0.2
        >>> spike = np.exp(-((phase_s / 0.02) ** 2))
        >>> has_ecg_shape(spike, 500), has_ecg_shape(spike * np.sin(500 * phase_s), 500)
        (True, False)
    """
    signal = samples - samples.mean(dtype=float)
    signal /= signal.std() or 1
    power = np.abs(np.fft.rfft(signal * np.hanning(len(signal)))) ** 2
    hertz = np.fft.rfftfreq(len(signal), 1 / sample_rate)
    waves, sounds, mains = (
        power[(hertz >= low) & (hertz <= high)].sum()
        for low, high in (WAVES_HZ, SOUNDS_HZ, MAINS_HZ)
    )
    return bool(waves > sounds - mains or abs(np.mean(signal**3)) > SPIKE_SKEWNESS)
