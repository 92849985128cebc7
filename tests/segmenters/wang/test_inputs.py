from functools import partial
from pathlib import Path

import numpy as np
import pytest

from pcgkit.recording import Recording
from pcgkit.segmenters import find_segmenter
from pcgkit.segmenters.wang.inputs import bigru_inputs, tfan_inputs

TIME_S = np.arange(8000) / 2000
linear_inputs = partial(tfan_inputs, conditioned=False, envelopes=False)


def tone(hertz):
    return np.sin(2 * np.pi * hertz * TIME_S)


def test_the_band_pass_input_has_the_butterworth_gains():
    def gain(hertz):
        warped, low, high = np.tan(np.pi * np.array([hertz, 30, 60]) / 1000)
        return 1 / (1 + (low / warped) ** 4) / (1 + (warped / high) ** 4)

    column = linear_inputs(tone(15) + tone(45) + tone(120), 2000)[1000:3000, 1]
    spectrum = np.abs(np.fft.rfft(column))  # two bins a hertz
    for hertz in (15, 120):
        assert spectrum[2 * hertz] / spectrum[90] == pytest.approx(gain(hertz) / gain(45), rel=0.01)


def test_leaving_out_the_wiener_filter_changes_only_the_first_input():
    samples = np.random.default_rng(0).standard_normal(3000)
    plain, filtered = linear_inputs(samples, 1000, wiener=False), linear_inputs(samples, 1000)
    assert plain[:, 0] == pytest.approx((samples - samples.mean()) / samples.std(), abs=1e-5)
    assert np.mean(np.abs(filtered[:, 0]) < 0.01) > 0.2
    assert np.array_equal(plain[:, 1:], filtered[:, 1:])


def test_a_rumble_below_the_heart_sounds_hardly_reaches_tfan():
    beats = tone(70) * (1.1 + tone(1.5))
    clean, rumbling = (tfan_inputs(each, 2000)[500:-500] for each in (beats, beats + 5 * tone(4)))
    assert np.corrcoef(clean.ravel(), rumbling.ravel())[0, 1] > 0.99


def test_the_inputs_are_log_envelopes():
    amplitudes = np.array([1, 0.3, 0.1])[(TIME_S // 0.4).astype(int) % 3]
    sounds = tone(45) * amplitudes
    loud, middling, faint = tfan_inputs(sounds, 2000, conditioned=False)[[1400, 1800, 2200], 1]
    expected = np.log(np.array([1, 0.3, 0.1]) / sounds.std() + 0.3)
    share = (expected[1] - expected[2]) / (expected[0] - expected[2])  # which z-scoring keeps
    assert (middling - faint) / (loud - faint) == pytest.approx(share, rel=0.02)


def test_a_tfan_file_of_release_0_1_gets_the_inputs_that_it_was_trained_on():
    tfan, time_s = find_segmenter("tfan"), TIME_S[:4000]
    model = tfan.load(Path(__file__).parents[2] / "formats/tfan-1.onnx")
    sweep = np.sin(2 * np.pi * (3 * time_s + 20 * time_s**2)) * (1 + time_s) ** 2
    found = tfan.run(Recording(samples=sweep, sample_rate=2000), model)
    as_in_release = [20, 31, 39, 45, 50, 67, 72, 80, 85, 89, 93, 98]
    assert 50 * found.spans(1)[:, 0] == pytest.approx(as_in_release)


def test_the_spectrogram_puts_a_burst_at_its_time_and_pitch():
    low, high = (np.exp(-(((TIME_S - at_s) / 0.03) ** 2)) for at_s in (1, 3))
    hum = 0.3 * tone(150)  # keeps the bursts from being removed as spikes
    inputs = bigru_inputs(0.4 * (low * tone(50) + high * tone(250)) + hum, 2000)
    assert inputs[:, 3].argmax() == 50  # 4 times 12.5 Hz
    assert inputs[:, 19].argmax() == 150


@pytest.mark.parametrize("inputs", [tfan_inputs, bigru_inputs])
def test_gain_and_offset_do_not_matter(inputs, simulated):
    samples = simulated.recording.samples.astype(float)
    assert np.allclose(inputs(1e-3 * samples + 17_000, 4000), inputs(samples, 4000), atol=0.01)
