import numpy as np
import pytest
from scipy.signal import lfilter

import pcgkit
from pcgkit.beat.aligned import align_beats
from pcgkit.beat.edges import beat_anchors
from pcgkit.beat.parts import only_within
from pcgkit.beat.spectra import beat_spectra, pooled_spectrogram
from pcgkit.findings.murmur_description import contrast_db, describe_murmur, has_own_sound
from pcgkit.simulation.sounds import band_noise

HEART = pcgkit.simulate(
    duration_s=30, sample_rate=2000, heart_rate_bpm=60, irregularity=0, snr_db=60
)
ANCHORS = beat_anchors(HEART.segmentation)


def pooled(added=0):
    return pooled_spectrogram(beat_spectra(HEART.recording.samples + added, ANCHORS), ANCHORS)


def aligned(added=0):
    return align_beats([HEART.recording.samples + added], HEART.segmentation)


def burst(start_s, end_s, hertz, rms=0.05, gains=(1, 1)):
    since_s1 = (np.arange(60_000) / 2000 - ANCHORS[0, 0]) % 1
    noise = band_noise(60_000, 2000, hertz / 1.3, hertz * 1.3, np.random.default_rng(0))
    return rms * noise * np.interp(since_s1, np.linspace(start_s, end_s, len(gains)), gains, 0, 0)


@pytest.mark.parametrize("hertz", [90, 200, 400])
@pytest.mark.parametrize(
    ("phase", "span_s"), [("systolic", (0.1, 0.22)), ("diastolic", (0.5, 0.8))]
)
def test_a_burst_of_noise_is_measured(phase, span_s, hertz):
    murmur = describe_murmur(aligned(burst(*span_s, hertz)), phase)
    assert murmur.pitch_hz == pytest.approx(hertz, rel=0.25)
    if hertz > 100:  # lower, it shares its bands with the edges of S1 and S2
        assert (murmur.onset_s, murmur.offset_s) == pytest.approx(span_s, abs=0.025)


def test_levels_follow_the_murmur_and_the_heart_sounds():
    soft, loud = (
        describe_murmur(aligned(burst(0.1, 0.22, 200, rms)), "systolic") for rms in (0.01, 0.1)
    )
    assert loud.level_s1_db - soft.level_s1_db == pytest.approx(20, abs=1)
    # S1 is a tone with a peak of 0.8, so an RMS of 0.57; S2 is 0.8 of it.
    assert loud.level_s1_db == pytest.approx(20 * np.log10(0.1 / 0.57), abs=3)
    assert loud.level_s2_db - loud.level_s1_db == pytest.approx(2, abs=1)


@pytest.mark.parametrize(
    ("phase", "span_s", "gains", "words"),
    [
        ("systolic", (0, 0.32), (1, 1), ("holo", "plateau")),
        ("systolic", (0, 0.2), (1, 0.3), ("early", "decrescendo")),
        ("systolic", (0.04, 0.28), (0.2, 1, 0.2), ("mid", "diamond")),
        ("systolic", (0.16, 0.32), (0.3, 1), ("late", "crescendo")),
        ("diastolic", (0.32, 1), (1, 1), ("holo", "plateau")),
        ("diastolic", (0.32, 0.7), (1, 0.2), ("early", "decrescendo")),
        ("diastolic", (0.55, 0.8), (1, 1), ("mid", "plateau")),
        ("diastolic", (0.75, 1), (0.3, 1), ("late", "crescendo")),
    ],
)
def test_timing_and_shape_follow_the_span(phase, span_s, gains, words):
    murmur = describe_murmur(aligned(burst(*span_s, 250, gains=gains)), phase)
    assert (murmur.timing, murmur.shape) == words


def test_a_snap_is_no_part_of_the_murmur_after_it():
    snap = burst(0.39, 0.42, 200, 0.4, (0, 1, 0))
    murmur = describe_murmur(aligned(snap + burst(0.7, 0.9, 200)), "diastolic")
    assert (murmur.onset_s, murmur.offset_s) == pytest.approx((0.7, 0.9), abs=0.025)


@pytest.mark.parametrize(("hertz", "pitch"), [(40, "low"), (300, "high")])
def test_pitch_is_the_same_on_a_stethoscope_with_strong_bass(hertz, pitch):
    samples = HEART.recording.samples + burst(0.5, 0.8, hertz)
    for heard in (samples, lfilter([0.1], [1, -0.9], samples)):
        assert describe_murmur(align_beats([heard], HEART.segmentation), "diastolic").pitch == pitch


def test_what_noise_hides_gets_no_word():
    hiss = 0.1 * np.random.default_rng(1).standard_normal(60_000)
    faint = describe_murmur(aligned(hiss + burst(0.5, 0.8, 250, 0.04)), "diastolic")
    assert (faint.timing, faint.shape, faint.pitch) == ("mid", None, None)
    assert not any(describe_murmur(aligned(hiss), "diastolic"))


@pytest.mark.parametrize(("end_s", "own"), [(0.3, False), (0.42, False), (0.7, True)])
def test_the_tail_of_a_systolic_murmur_is_not_a_sound_of_diastole(end_s, own):
    beats = aligned(burst(0.05, end_s, 250, gains=(1, 1, 1, 0.2)))
    assert has_own_sound(beats, "systolic")
    assert has_own_sound(beats, "diastolic") == own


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


def test_a_short_systolic_murmur_holds_its_own_beside_a_long_diastolic_one():
    beats = aligned(burst(0.12, 0.2, 250) + burst(0.45, 0.85, 250, 0.055))
    assert has_own_sound(beats, "systolic")
