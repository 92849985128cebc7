import numpy as np
import pytest

import pcgkit
from pcgkit.beat.edges import beat_anchors
from pcgkit.beat.parts import only_within
from pcgkit.beat.spectra import beat_spectra, pooled_spectrogram
from pcgkit.findings.murmur_description import contrast_db, measure_murmur
from pcgkit.simulation.sounds import band_noise

HEART = pcgkit.simulate(
    duration_s=30, sample_rate=2000, heart_rate_bpm=60, irregularity=0, snr_db=60
)
ANCHORS = beat_anchors(HEART.segmentation)


def pooled(added=0):
    return pooled_spectrogram(beat_spectra(HEART.recording.samples + added, ANCHORS), ANCHORS)


def burst(start_s, end_s, hertz, rms=0.05):
    since_s1 = (np.arange(60_000) / 2000 - ANCHORS[0, 0]) % 1
    noise = band_noise(60_000, 2000, hertz / 1.3, hertz * 1.3, np.random.default_rng(0))
    return rms * noise * ((since_s1 > start_s) & (since_s1 < end_s))


@pytest.mark.parametrize("hertz", [90, 200, 400])
@pytest.mark.parametrize(
    ("phase", "span_s"), [("systolic", (0.1, 0.22)), ("diastolic", (0.5, 0.8))]
)
def test_a_burst_of_noise_is_measured(phase, span_s, hertz):
    murmur = measure_murmur(pooled(burst(*span_s, hertz)), phase, has_s2=True)
    assert murmur.pitch_hz == pytest.approx(hertz, rel=0.25)
    if hertz > 100:  # lower, it shares its bands with the edges of S1 and S2
        assert (murmur.onset_s, murmur.offset_s) == pytest.approx(span_s, abs=0.025)


def test_levels_follow_the_murmur_and_the_heart_sounds():
    soft, loud = (
        measure_murmur(pooled(burst(0.1, 0.22, 200, rms)), "systolic", has_s2=True)
        for rms in (0.01, 0.1)
    )
    assert loud.level_s1_db - soft.level_s1_db == pytest.approx(20, abs=1)
    # S1 is a tone with a peak of 0.8, so an RMS of 0.57; S2 is 0.8 of it.
    assert loud.level_s1_db == pytest.approx(20 * np.log10(0.1 / 0.57), abs=3)
    assert loud.level_s2_db - loud.level_s1_db == pytest.approx(2, abs=1)


def test_noise_in_a_few_beats_is_left_out():
    few = burst(0.1, 0.22, 200) * (np.arange(60_000) < 10_000)
    np.testing.assert_allclose(pooled(few)[:2], pooled()[:2], atol=1)


def test_contrast_falls_with_noise():
    hiss = np.random.default_rng(0).standard_normal(60_000)
    contrasts = [contrast_db(pooled(level * hiss)) for level in (0, 0.03, 0.3, 30)]
    assert contrasts == sorted(contrasts, reverse=True)
    assert contrasts[-1] < 4


def test_a_part_keeps_its_own_beats_and_no_others():
    part = only_within(HEART.segmentation, ((ANCHORS[2, 0], ANCHORS[4, 2]),))
    np.testing.assert_array_equal(beat_anchors(part), ANCHORS[2:5])
