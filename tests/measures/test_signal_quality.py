import numpy as np
import pytest

from pcgkit import analyze, simulate
from pcgkit.dsp.filters import low_pass
from pcgkit.simulation.sounds import add_at


def quality(heart, samples=None):
    samples = heart.recording.samples if samples is None else samples
    return analyze(samples, 4000, segmentation=heart.segmentation).signal_quality


@pytest.mark.parametrize("snr_db", [30, 10, 0, -5])
@pytest.mark.parametrize("options", [{}, {"heart_rate_bpm": 140}, {"murmur": "systolic"}], ids=str)
def test_the_ratio_is_that_of_the_simulation(snr_db, options):
    # The simulated noise reaches 1 kHz, and the measure about 800 Hz.
    heart = simulate(duration_s=20, snr_db=snr_db, **options)
    assert quality(heart).snr_db == pytest.approx(snr_db + 1, abs=1.5)


def test_bursts_count_as_noise_though_most_of_the_time_is_clean():
    heart, rng = simulate(duration_s=30, snr_db=20), np.random.default_rng(0)
    bursts = np.zeros(30 * 4000)
    for start in rng.integers(len(bursts), size=40):
        add_at(bursts, low_pass(rng.normal(size=600), 4000, 500), start)
    bursts *= heart.recording.samples.std() / bursts.std() / 5
    # The hiss and the bursts have 1 % and 4 % of the power of the heart.
    assert quality(heart, heart.recording.samples + bursts).snr_db == pytest.approx(13, abs=2.5)


@pytest.mark.parametrize("cutoff_hz", [200, 400])
def test_the_bandwidth_is_that_of_the_device(cutoff_hz):
    heart, rng = simulate(), np.random.default_rng(0)
    wide = rng.normal(size=40000) * (heart.segmentation.states_at(np.arange(40000) / 4000) % 2)
    heard = low_pass(wide, 4000, cutoff_hz, order=12) + rng.normal(0, 0.05, 40000)
    # The filter takes the sounds down 26 dB, to the noise, at 1.13 times its cutoff.
    assert quality(heart, heard).bandwidth_hz == pytest.approx(1.13 * cutoff_hz, abs=30)


def test_clipping_and_hum_are_given():
    heart = simulate()
    samples = heart.recording.samples
    clipped = quality(heart, np.clip(samples, -0.3, 0.3))
    assert clipped.clipped_share == pytest.approx(np.mean(abs(samples) >= 0.3), abs=1e-3)
    assert clipped.hum_hz is None
    hum = 0.2 * np.sin(2 * np.pi * 60 * np.arange(len(samples)) / 4000)
    assert quality(heart, samples + hum).hum_hz == pytest.approx(60, abs=0.1)


@pytest.mark.parametrize("level_db", [0, 20])
def test_the_hums_level_is_that_over_the_heart(level_db):
    heart = simulate()
    samples = heart.recording.samples
    hum = np.sqrt(2) * samples.std() * np.sin(2 * np.pi * 50 * np.arange(len(samples)) / 4000)
    found = quality(heart, samples + 10 ** (level_db / 20) * hum)
    assert found.hum_db == pytest.approx(level_db, abs=1)


def test_the_harmonics_of_clipping_are_no_bandwidth():
    heart = simulate(snr_db=40)
    rail = np.quantile(abs(heart.recording.samples), 0.8)
    assert quality(heart).bandwidth_hz
    assert quality(heart, np.clip(heart.recording.samples, -rail, rail)).bandwidth_hz is None


def test_with_no_beats_there_is_no_ratio():
    found = analyze(np.zeros(8000), 4000).to_dict()["signal"]
    assert found == dict.fromkeys(
        ["snr_db", "bandwidth_hz", "s1_level_db", "s2_level_db", "hum_hz", "hum_db"]
    ) | {"clipped_share": 0}
