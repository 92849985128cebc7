"""Zero-phase filters, and the removal of friction spikes."""

import numpy as np
from scipy import signal

from pcgkit.arrays import Floats

SPIKE_WINDOW_S = 0.5  # Schmidt et al. 2010
SPIKE_RATIO = 3.0  # a peak over the median of the windows' peaks; Schmidt et al. 2010


def zero_phase(samples: Floats, sections: Floats) -> Floats:
    """Run a filter forward and backward, which squares its gain and cancels its delay.

    Args:
        samples: One channel of any length.
        sections: The filter as second-order sections.
    """
    if not len(samples):
        return np.zeros(0)
    # SciPy's own padding raises on a signal shorter than itself.
    padding = min(6 * len(sections), len(samples) - 1)
    return np.asarray(signal.sosfiltfilt(sections, samples, padlen=padding))


def low_pass(samples: Floats, sample_rate: float, cutoff_hz: float, *, order: int = 2) -> Floats:
    """Apply a Butterworth low-pass with no delay. The gain at the cutoff is one half.

    A cutoff at or above half the sample rate has nothing to remove.
    """
    if cutoff_hz >= sample_rate / 2:
        return samples
    return zero_phase(samples, signal.butter(order, cutoff_hz, fs=sample_rate, output="sos"))


def high_pass(samples: Floats, sample_rate: float, cutoff_hz: float, *, order: int = 2) -> Floats:
    """Apply a Butterworth high-pass with no delay. The gain at the cutoff is one half."""
    sections = signal.butter(order, cutoff_hz, "highpass", fs=sample_rate, output="sos")
    return zero_phase(samples, sections)


def band_pass(
    samples: Floats, sample_rate: float, low_hz: float, high_hz: float, *, order: int = 2
) -> Floats:
    """Apply `low_pass` at `high_hz`, then `high_pass` at `low_hz`."""
    smoothed = low_pass(samples, sample_rate, high_hz, order=order)
    return high_pass(smoothed, sample_rate, low_hz, order=order)


def remove_spikes(samples: Floats, sample_rate: float) -> Floats:
    """Blank the spikes that friction makes (Schmidt et al. 2010).

    While the peak of some 500 ms window exceeds three times the median peak, the largest is set
    to zero between the zero crossings on either side of it. What follows the last whole window
    is left as it is.

    Silent windows take no part in the median. As published they do, so that in mostly silent
    audio every sound counts as a spike and the loop never ends.

    Examples:
        >>> remove_spikes(np.array([1.0, -1, 1, -1, 1, -9]), sample_rate=4).tolist()
        [1.0, -1.0, 1.0, -1.0, 1.0, 0.0]
    """
    cleaned = np.array(samples, float)
    length = max(1, round(SPIKE_WINDOW_S * sample_rate))
    windows = cleaned[: len(cleaned) // length * length].reshape(-1, length)
    peaks = np.abs(windows).max(axis=1)
    # A filter leaves a faint ringing in digital silence, not exact zeros.
    audible = peaks > 1e-6 * peaks.max(initial=0)
    # Blanking only lowers the median, so all that exceeds today's limit can go in one pass.
    while audible.any():
        limit = SPIKE_RATIO * np.median(peaks[audible])
        spiky = np.flatnonzero(peaks > limit)
        if not len(spiky):
            break
        for index in spiky:
            _blank_half_waves(windows[index], limit)
        peaks[spiky] = np.abs(windows[spiky]).max(axis=1)
        audible &= peaks > 0
    return cleaned


def _blank_half_waves(window: Floats, limit: float) -> None:
    half_wave = np.cumsum(np.diff(window > 0, prepend=False))
    window[np.isin(half_wave, half_wave[np.abs(window) > limit])] = 0
