import numpy as np
import pytest

from pcgkit.dsp.filters import band_pass, high_pass, low_pass, remove_spikes

RATE = 1000
TIMES = np.arange(4 * RATE) / RATE


def tone(hertz):
    return np.sin(2 * np.pi * hertz * TIMES + 0.3)


def warped(hertz):
    return np.tan(np.pi * hertz / RATE)


@pytest.mark.parametrize("hertz", [10, 25, 100, 400, 450])
def test_the_band_pass_has_the_butterworth_gain_twice_and_no_delay(hertz):
    low_gain = 1 / (1 + (warped(hertz) / warped(400)) ** 4)
    high_gain = 1 / (1 + (warped(25) / warped(hertz)) ** 4)
    filtered = band_pass(tone(hertz), RATE, 25, 400)
    assert np.allclose(filtered[500:-500], low_gain * high_gain * tone(hertz)[500:-500], atol=1e-6)


def test_a_cutoff_above_nyquist_changes_nothing():
    assert np.array_equal(low_pass(tone(100), 500, 400), tone(100))


@pytest.mark.parametrize("length", [0, 1, 2, 7])
def test_a_few_samples_can_be_filtered(length):
    assert high_pass(np.ones(length), RATE, 25) == pytest.approx(np.zeros(length), abs=1e-9)


def test_a_spike_is_blanked_between_its_zero_crossings_and_nothing_else_changes():
    clean = tone(50)
    spiked, expected = clean.copy(), clean.copy()
    spiked[1205] = 8
    expected[1200:1210] = 0
    assert np.array_equal(remove_spikes(spiked, RATE), expected)
    assert spiked[1205] == 8


@pytest.mark.parametrize("sounding_s", [0, 1])
def test_mostly_silent_audio_keeps_its_sounds(sounding_s):
    samples = tone(50) * (sounding_s > TIMES)
    assert np.array_equal(remove_spikes(samples, RATE), samples)
