"""The input features of the two networks of Wang et al. 2020."""

import numpy as np
from scipy import fft, signal

from pcgkit.arrays import Floats
from pcgkit.dsp.envelopes import (
    condition,
    four_envelopes,
    frame_envelopes,
    hilbert_envelope,
    z_score,
    zero_missing,
)
from pcgkit.dsp.filters import band_pass
from pcgkit.dsp.resample import resample
from pcgkit.segmenters.wang.denoise import adaptive_wiener, wavelet_filter

# From section III of the paper.
SAMPLE_RATE = 1000
FRAME_SAMPLES = 20
PASS_BAND_HZ = (30.0, 60.0)
WAVELET = "rbio3.9"

# The paper gives none of these.
WIENER_SAMPLES = 51  # half a heart sound, and more than one period at 30 Hz
WAVELET_LEVELS = 5  # details down to 16 Hz, below any heart sound
ENVELOPE_FLOOR = 0.3  # standard deviations; keeps the logarithm from magnifying quiet noise
SPECTRUM_SAMPLES = 80  # 40 bins and 4 envelopes give BiGRU the paper's number of weights
SPECTRUM_FLOOR = 1e-6  # of the mean power, so that digital silence has a logarithm


def tfan_inputs(
    samples: Floats,
    sample_rate: float,
    *,
    wiener: bool = True,
    conditioned: bool = True,
    envelopes: bool = True,
) -> Floats:
    """Return the Wiener, band-pass and wavelet signals at 1 kHz, z-scored, as (samples, 3).

    Args:
        samples: One channel.
        sample_rate: Its rate in hertz.
        wiener: If false, the first column skips the Wiener filter.
        conditioned: First keep 25 to 400 Hz and remove spikes, as for the paper's baselines.
        envelopes: Give each signal's log envelope in place of its waveform, which differs more
            between stethoscopes. Faint sounds then count beside loud ones.

    Examples:
        >>> tfan_inputs(np.sin(np.arange(8000) / 10), sample_rate=4000).shape
        (2000, 3)
    """
    if conditioned:
        sound = condition(samples, sample_rate)
    else:
        sound = resample(z_score(zero_missing(samples)), sample_rate, SAMPLE_RATE)
    if not len(sound):
        return np.zeros((1, 3), np.float32)
    columns = [
        adaptive_wiener(sound, WIENER_SAMPLES) if wiener else sound,
        band_pass(sound, SAMPLE_RATE, *PASS_BAND_HZ),
        wavelet_filter(sound, WAVELET, WAVELET_LEVELS),
    ]
    if envelopes:
        columns = [np.log(hilbert_envelope(z_score(each)) + ENVELOPE_FLOOR) for each in columns]
    return np.stack([z_score(column) for column in columns], axis=1, dtype=np.float32)


def bigru_inputs(samples: Floats, sample_rate: float) -> Floats:
    """Return 40 log powers (12.5 to 500 Hz) and four envelopes, z-scored, as (frames, 44).

    Examples:
        >>> bigru_inputs(np.sin(np.arange(8000) / 10), sample_rate=4000).shape
        (100, 44)
    """
    sound = condition(samples, sample_rate)
    envelopes = frame_envelopes(four_envelopes(sound))
    return np.hstack([z_score(_log_spectrogram(sound)), envelopes], dtype=np.float32)


def _log_spectrogram(sound: Floats) -> Floats:
    """Return a row for each frame, centred on the frame's start as the envelopes are."""
    half = SPECTRUM_SAMPLES // 2
    padded = np.pad(sound, (half, half - 1))
    windows = np.lib.stride_tricks.sliding_window_view(padded, SPECTRUM_SAMPLES)[::FRAME_SAMPLES]
    power = np.abs(fft.rfft(windows * signal.get_window("hamming", SPECTRUM_SAMPLES))[:, 1:]) ** 2
    if not power.any():
        return np.asarray(power)
    return np.asarray(np.log(power / power.mean() + SPECTRUM_FLOOR))
