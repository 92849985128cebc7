"""A sound is not an ECG, an ECG is not a sound, and the two must be in step."""

import numpy as np
import pytest
import soundfile

import pcgkit
from pcgkit import Recording, State, analyze
from pcgkit.measures.ecg_lag import fits_better_shifted

RATE = 1000


@pytest.fixture(scope="module")
def pair():
    """A heart at 60 bpm whose intervals vary by a few per cent, and its ECG."""
    heart = pcgkit.simulate(duration_s=15, heart_rate_bpm=60, irregularity=0.02, sample_rate=RATE)
    times_s = np.arange(15 * RATE) / RATE - heart.segmentation.spans(State.S1)[:, :1]
    ecg = np.exp(-((times_s / 0.012) ** 2)) + 0.25 * np.exp(-(((times_s - 0.27) / 0.04) ** 2))
    sound = heart.recording.samples
    return 0.9 * sound / abs(sound).max(), 0.8 * ecg.sum(axis=0)


def unnamed(*channels):
    return Recording(samples=np.column_stack(channels), sample_rate=RATE)


def test_the_ecg_is_found_among_unnamed_channels(pair):
    sound, ecg = pair
    noise = np.random.default_rng(0).normal(size=len(sound))
    found = analyze(sound, RATE, ecg=unnamed(sound, 0 * sound, noise, ecg)).ecg
    assert (found.channel, found.reason) == (3, None)
    assert found.emat_s == analyze(sound, RATE, ecg=unnamed(ecg)).ecg.emat_s


def test_a_sound_is_refused_as_the_ecg(pair):
    sound, _ = pair
    for source, ecg in ((unnamed(sound), unnamed(sound)), (unnamed(sound, sound / 2), 1)):
        with pytest.raises(pcgkit.InputError, match="heart sound for the ECG"):
            analyze(source, ecg=ecg)


def test_an_ecg_that_starts_a_beat_late_is_out_of_step(pair):
    sound, ecg = pair
    result = analyze(sound, RATE, ecg=unnamed(ecg[RATE:]))
    assert (result.ecg.reason.code, result.ecg.emat_s) == ("ecg_out_of_step", None)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("beats_late", [0, 1, -1, 7])
def test_a_lag_shows_in_the_intervals_though_beats_are_missed(seed, beats_late):
    rng = np.random.default_rng(seed)
    r_peaks_s = np.cumsum(0.8 + rng.normal(0, 0.015, 40))
    s1_s = np.where(rng.random(40) < 0.1, np.nan, r_peaks_s + rng.normal(0.06, 0.003, 40))
    seen_s = r_peaks_s[rng.random(40) > 0.1] - 0.8 * beats_late
    assert fits_better_shifted(seen_s, s1_s) == bool(beats_late)


def test_a_paced_heart_shows_no_lag():
    r_peaks_s = np.arange(40) * 0.8
    assert not fits_better_shifted(
        r_peaks_s, r_peaks_s + np.random.default_rng(0).normal(0.06, 0.003, 40)
    )


def test_a_file_named_as_an_ecg_is_a_heart_sound_only_if_that_is_clear(pair, tmp_path):
    sound, ecg = pair
    noisy = (ecg + np.random.default_rng(0).normal(0, 0.04, len(ecg)))[::2]
    soundfile.write(tmp_path / "ECG2.wav", noisy, 500)
    soundfile.write(tmp_path / "ecg_study_7.wav", sound, RATE)
    result = analyze(tmp_path / "ECG2.wav")
    assert (result.reason.code, result.heart_rate_bpm) == ("ecg_only", None)
    assert analyze(tmp_path / "ecg_study_7.wav").usable
