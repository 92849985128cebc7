"""Exact times, variability, and each sound's onset, length and pitch, against known sounds."""

import numpy as np
import pytest
from scipy import signal

from pcgkit import Segmentation, analyze, simulate
from pcgkit.beat import exact_times

PERIODS_S = 0.85 + 0.03 * np.sin(np.arange(15))


def labelled(heart):
    return analyze(heart.samples, 2000, segmentation=heart.labels)


def times(result, sound="s1"):
    return np.array([getattr(beat, f"{sound}_time_s") for beat in result.beats], float)


@pytest.mark.parametrize("hertz", [35, 55, 150])
@pytest.mark.parametrize("noise", [0, 0.05])
def test_each_time_is_the_sounds_centre_whatever_the_labels_say(known_heart, hertz, noise):
    heart = known_heart(PERIODS_S, hertz=hertz, noise=noise, length_s=0.06)
    result = labelled(heart)
    for errors_s in (times(result) - heart.peaks_s, times(result, "s2") - heart.peaks_s - 0.33):
        assert np.ptp(errors_s) < 0.001
        assert abs(errors_s.mean()) < 0.003


def test_the_default_method_gives_a_low_variability_to_a_fraction_of_a_millisecond():
    heart = simulate(duration_s=30, irregularity=0.003, snr_db=15)
    true_ms = 1000 * np.diff(heart.segmentation.spans(1)[:-1, 0])
    rhythm = analyze(heart.recording).rhythm
    assert rhythm.rmssd_ms == pytest.approx(np.sqrt(np.mean(np.diff(true_ms) ** 2)), abs=0.3)


def test_beats_with_no_s2_are_timed(known_heart):
    heart = known_heart(PERIODS_S, s2_gain=0)
    result = labelled(heart)
    assert np.ptp(times(result) - heart.peaks_s) < 0.001
    assert np.isnan(times(result, "s2")).all()
    assert result.to_frame()[["lvst_s", "s2_length_s"]].isna().all(axis=None)


def test_a_sound_that_is_cut_or_silent_has_no_time(known_heart):
    heart = known_heart([0.8] * 4)
    cut = analyze(heart.samples[1060:], 2000, segmentation=heart.labels.cut(0.53, 4.5))
    assert np.isnan(times(cut)).tolist() == [True, False, False, False, False]
    silent = exact_times.exact_times([np.zeros(9000, np.float32)], heart.labels)
    assert np.isnan(silent[0].times_s).all()


def two_parts(known_heart, second_gain, count=15):
    """Return the times of an S1 with a second component 44 ms after its first, from that first."""
    heart = known_heart([0.8] * count, length_s=0.03, hertz=70)
    gain = np.interp(np.arange(len(heart.samples)), [0, len(heart.samples)], second_gain)
    samples = (heart.samples + gain * np.roll(heart.samples, 88)).astype("f4")
    return exact_times.exact_times([samples], heart.labels)[0].times_s - heart.peaks_s


def test_the_time_does_not_hop_when_the_other_component_becomes_the_louder(known_heart):
    for gain in (0.9, 1.1):
        centre_s = 0.044 * gain**2 / (1 + gain**2)
        np.testing.assert_allclose(two_parts(known_heart, [gain] * 2), centre_s, atol=0.002)


def test_a_long_recording_follows_its_sound_with_no_step_between_pieces(known_heart, monkeypatch):
    monkeypatch.setattr(exact_times, "PIECE_S", 45)
    delays_s, gains = two_parts(known_heart, [0.4, 2], count=120), np.linspace(0.4, 2, 121)
    np.testing.assert_allclose(delays_s, 0.044 * gains**2 / (1 + gains**2), atol=0.004)
    assert np.abs(np.diff(delays_s)).max() < 0.001


@pytest.mark.parametrize(
    ("fault", "excluded"), [("missed", 1 / 14), ("false", 2 / 16), ("premature", 2 / 15)]
)
def test_one_wrong_beat_is_left_out_of_the_variability(known_heart, fault, excluded):
    periods_s = 0.85 + 0.0025 * (-1) ** np.arange(15)  # Each change is 5 ms.
    if fault == "premature":
        periods_s[6:8] = 0.6, 1.1
    heart = known_heart(periods_s)
    rows, at_s = heart.labels.intervals, heart.onsets_s[7]
    if fault == "missed":
        rows = [(a, b, 4 if at_s - 0.1 < a < at_s + 0.5 else state) for a, b, state in rows]
    if fault == "false":
        rows += [(at_s + 0.55, at_s + 0.65, 1), (at_s + 0.65, at_s + 0.85, 4)]
    result = analyze(heart.samples, 2000, segmentation=Segmentation.from_intervals(rows))
    assert result.rhythm.rmssd_ms == pytest.approx(5, abs=0.3)
    assert result.rhythm.excluded_share == pytest.approx(excluded, abs=0.07)
    assert result.rhythm.excluded_share > 0
    assert result.to_frame().nn_interval_s.dropna().between(0.845, 0.855).all()


@pytest.mark.parametrize("length_s", [0.03, 0.06, 0.1, 0.15])
def test_onset_and_length_are_the_sounds_and_not_the_states(known_heart, length_s):
    heart = known_heart(PERIODS_S, length_s=length_s)
    table = labelled(heart).to_frame()
    np.testing.assert_allclose(table.s1_onset_s, heart.onsets_s, atol=0.005)
    np.testing.assert_allclose(table.s2_onset_s, heart.onsets_s + 0.33, atol=0.005)
    np.testing.assert_allclose(table[["s1_length_s", "s2_length_s"]], length_s, atol=0.015)


def test_a_strong_bass_captures_the_peak_frequency_but_not_the_pitch(known_heart):
    heart = known_heart(PERIODS_S, s2_gain=0.2)
    noise = np.random.default_rng(1).normal(size=len(heart.samples))
    bass = signal.sosfilt(signal.butter(4, [12, 25], "band", fs=2000, output="sos"), noise)
    heart.samples += 0.25 * bass / bass.std()
    table = labelled(heart).to_frame()
    assert table.s2_peak_hz.median() < 30
    assert table.s2_pitch_hz.median() == pytest.approx(80, abs=8)


def test_an_s1_that_cannot_be_heard_is_timed_from_s2(known_heart):
    heart = known_heart(PERIODS_S, error_s=0.012)
    for start in np.rint(heart.onsets_s * 2000).astype(int):
        heart.samples[start : start + 160] = np.random.default_rng(start).normal(0, 0.003, 160)
    true_ms = 1000 * np.sqrt(np.mean(np.diff(heart.onsets_s, 2) ** 2))
    assert labelled(heart).rhythm.rmssd_ms == pytest.approx(true_ms, abs=1)
