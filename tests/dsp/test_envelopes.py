import numpy as np
import pytest
from scipy import signal

from pcgkit.dsp import envelopes

RATE = 1000
TIMES = np.arange(4 * RATE) / RATE


def tone(hertz):
    return np.sin(2 * np.pi * hertz * TIMES)


def test_the_hilbert_envelope_is_the_modulation():
    modulation = 1 + 0.5 * tone(3)
    assert np.allclose(envelopes.hilbert_envelope(modulation * tone(100)), modulation)


def test_the_homomorphic_envelope_halves_a_logarithmic_swing_at_its_cutoff():
    envelope = envelopes.homomorphic_envelope(np.exp(tone(8)) * tone(200), RATE)
    assert np.allclose(envelope[500:-500], np.exp(0.5 * tone(8))[500:-500], atol=1e-6)


def test_the_psd_envelope_agrees_with_a_spectrogram():
    noise = np.random.default_rng(0).normal(size=RATE)
    _, _, density = signal.spectrogram(
        noise, RATE, np.hamming(25), noverlap=13, nfft=RATE, detrend=False
    )
    at_window_centres = envelopes.psd_envelope(noise, RATE)[12::12][: density.shape[1]]
    assert np.allclose(at_window_centres, density[40:61].mean(axis=0))


def test_the_wavelet_envelope_hears_its_own_octave():
    low, inside, high = (envelopes.wavelet_envelope(tone(hz)).mean() for hz in (20, 90, 300))
    assert inside > 5 * max(low, high)


@pytest.mark.parametrize("sample_rate", [500, 1000, 44100])
def test_every_feature_peaks_at_a_burst_whatever_the_rate_gain_and_offset(sample_rate):
    times = np.arange(2 * sample_rate) / sample_rate
    burst = np.exp(-0.5 * ((times - 1.2) / 0.02) ** 2) + 0.5
    features = envelopes.Envelopes(
        17_000 + 1e-3 * burst * np.sin(2 * np.pi * 70 * times) * np.hanning(len(times)) ** 0.1,
        sample_rate,
    ).features()
    assert features.shape == (100, 4)
    assert np.abs(features[10:90].argmax(axis=0) + 10 - 60).max() <= 1
    assert np.allclose(features.mean(axis=0), 0, atol=1e-5)
    assert np.allclose(features.std(axis=0), 1, atol=1e-5)


@pytest.mark.parametrize("length", [0, 1, 30, 4000])
@pytest.mark.parametrize("value", [0.0, 5.0, np.nan])
def test_silence_of_any_length_gives_zeros(length, value):
    features = envelopes.Envelopes(np.full(length, value), 4000).features()
    assert len(features) >= 1
    assert not features.any()
