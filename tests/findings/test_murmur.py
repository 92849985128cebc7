import json

import numpy as np
import pytest
import soundfile

import pcgkit
from pcgkit.simulation import noises


def heart(**options):
    return pcgkit.simulate(**{"sample_rate": 2000} | options).recording.samples


def murmur_of(samples, **options):
    return pcgkit.analyze(samples, 2000, **options).murmur


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("phase", ["systolic", "diastolic", "both"])
@pytest.mark.parametrize("timing", ["early", "mid", "late", "holo"])
def test_the_shipped_model_describes_simulated_murmurs(phase, timing):
    murmur = pcgkit.analyze(pcgkit.simulate(murmur=phase, murmur_timing=timing).recording).murmur
    assert (murmur.verdict, murmur.phase, murmur.timing) == ("present", phase, timing)


@pytest.mark.parametrize(("gain", "loudness"), [(0.1, "soft"), (1.5, "loud")])
def test_the_shipped_model_tells_soft_from_loud(gain, loudness):
    recording = pcgkit.simulate(murmur="systolic", murmur_gain=gain, duration_s=3).recording
    assert pcgkit.analyze(recording).murmur.loudness == loudness


@pytest.mark.parametrize(
    "options", [{}, {"s3": 0.5}, {"split_s": 0.05}, {"duration_s": 2}], ids=str
)
def test_the_shipped_model_hears_no_murmur_where_there_is_none(options):
    assert pcgkit.analyze(pcgkit.simulate(**options).recording).murmur.verdict == "absent"


def test_the_shipped_model_calls_a_healthy_simulation_normal(simulated):
    assert pcgkit.classify(simulated.recording).verdict == "normal"
    assert pcgkit.classify(pcgkit.simulate(murmur="diastolic").recording).verdict == "abnormal"


@pytest.mark.parametrize(
    ("timing", "shape"),
    [("early", "decrescendo"), ("mid", "diamond"), ("late", "crescendo"), ("holo", "plateau")],
)
def test_a_phase_has_its_own_description(timing, shape):
    murmur = murmur_of(heart(murmur="systolic", murmur_timing=timing))
    assert (murmur.systolic.timing, murmur.systolic.shape) == (timing, shape)
    assert murmur.systolic.probability == murmur.probability
    assert 150 < murmur.systolic.pitch_hz < 300  # the simulated band is 110 to 380 Hz
    assert murmur.systolic.heard_s is None
    assert (murmur.diastolic.verdict, murmur.diastolic.pitch_hz) == ("absent", None)


def test_a_patient_keeps_a_soft_diastolic_murmur_beside_a_loud_systolic_one():
    aortic = heart(murmur="systolic", murmur_gain=1.5)
    apex = heart(murmur="diastolic", murmur_gain=0.15, s4=0.5, seed=1)
    sites = ["AV", "MV", "PV"]
    patient = pcgkit.classify([aortic, apex, heart()], 2000, classifier="murmur", sites=sites)
    assert (patient.phase, patient.systolic.site, patient.diastolic.site) == ("both", "AV", "MV")
    assert [site.murmur.phase for site in patient.sites] == ["systolic", "diastolic", None]
    assert json.loads(json.dumps(patient.to_dict(), allow_nan=False))["sites"][1]["site"] == "MV"


def test_a_murmur_in_part_of_a_take_is_found_with_its_times():
    parts = heart(duration_s=15), heart(murmur="systolic"), heart(duration_s=15, seed=1)
    murmur = murmur_of(np.concatenate(parts))
    assert murmur.verdict == "present"
    np.testing.assert_allclose(murmur.systolic.heard_s, [(15, 25)], atol=1.2)


@pytest.mark.parametrize("seed", range(4))
def test_a_voice_is_not_a_murmur(seed):
    clean = heart(duration_s=15, seed=seed)
    voice = noises.voice(len(clean), np.random.default_rng(seed))
    assert murmur_of(clean + 0.7 * clean.std() / voice.std() * voice).verdict != "present"


def test_corrected_labels_change_the_phase():
    simulation = pcgkit.simulate(murmur="systolic", heart_rate_bpm=100)
    states = simulation.segmentation
    swapped = pcgkit.Segmentation(boundaries=states.boundaries, states=(states.states + 1) % 4 + 1)
    assert pcgkit.analyze(simulation.recording, segmentation=swapped).murmur.phase == "diastolic"


@pytest.mark.parametrize("classifier", ["murmur", "abnormal"])
def test_one_beat_is_too_few(classifier):
    verdict = pcgkit.classify(heart(duration_s=1.2), 2000, classifier=classifier)
    assert (verdict.verdict, verdict.reason.code) == ("unknown", "too_few_beats")
    assert 0 <= verdict.probability <= 1


@pytest.mark.parametrize(("counts", "verdict"), [(30, "unknown"), (3000, "absent")])
def test_a_quiet_file_cannot_rule_a_murmur_out(tmp_path, counts, verdict):
    soundfile.write(tmp_path / "a.wav", np.round(heart() * counts).astype("i2"), 2000)
    result = pcgkit.analyze(tmp_path / "a.wav")
    assert result.murmur.verdict == result.murmur.diastolic.verdict == verdict
    assert ("too_quiet" in codes(result)) == (verdict == "unknown")


def test_a_low_gain_alone_is_not_too_quiet():
    assert murmur_of(heart() * 1e-3).verdict == "absent"


def test_noise_that_would_hide_a_murmur_gives_unknown():
    simulation = pcgkit.simulate(snr_db=-6, s1_hz=35, s2_hz=45, duration_s=20)
    murmur = pcgkit.analyze(simulation.recording).murmur
    assert (murmur.verdict, murmur.reason.code) == ("unknown", "too_noisy")


def test_one_fast_sound_a_beat_has_no_phases_to_judge():
    murmur = murmur_of(heart(heart_rate_bpm=150, s2_gain=0))
    assert (murmur.verdict, murmur.reason.code) == ("unknown", "phases_uncertain")


def test_a_murmur_is_found_where_s2_is_missing():
    murmur = murmur_of(heart(s2_gain=0, murmur="systolic", murmur_timing="mid"))
    assert (murmur.phase, murmur.systolic.level_s2_db) == ("systolic", None)


def test_the_sites_vote_on_a_patients_timing():
    holo = [heart(murmur="systolic", murmur_gain=1.5, seed=seed) for seed in range(3)]
    early = heart(murmur="systolic", murmur_timing="early", murmur_gain=0.2)
    patient = pcgkit.classify([early, *holo], 2000, classifier="murmur")
    assert [site.murmur.timing for site in patient.sites] == ["early", "holo", "holo", "holo"]
    assert (patient.timing, patient.loudness) == ("holo", "loud")
