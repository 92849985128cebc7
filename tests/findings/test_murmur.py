import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

import pcgkit
from pcgkit.findings.murmur import judge_murmur
from pcgkit.findings.unknown import masking_measures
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


def test_a_patients_murmur_is_described_where_it_is_clearest():
    holo = [heart(murmur="systolic", murmur_gain=1.5, seed=seed) for seed in range(3)]
    early = heart(murmur="systolic", murmur_timing="early", murmur_gain=0.2)
    patient = pcgkit.classify([early, *holo], 2000, classifier="murmur")
    assert [site.murmur.timing for site in patient.sites] == ["early", "holo", "holo", "holo"]
    assert (patient.timing, patient.loudness) == ("holo", "loud")


def with_hiss(samples, down_db):
    hiss = np.random.default_rng(0).standard_normal(len(samples))
    return samples + hiss * samples.std() * 10 ** (-down_db / 20)


@pytest.mark.parametrize("gain", [0.02, 0.05, 0.1])
def test_hiss_that_hides_a_murmur_never_gives_absent(gain):
    clean = heart(murmur="systolic", murmur_gain=gain, snr_db=40)
    assert murmur_of(clean).verdict == "present"
    hidden = [murmur_of(with_hiss(clean, down_db)) for down_db in (10, 3, 0)]
    assert "absent" not in [each.verdict for each in hidden]


def test_the_measures_of_masking_fall_with_hiss_and_ignore_the_gain():
    clean, loud, noisy = (
        masking_measures(pcgkit.analyze(samples, 2000).reading.scores)
        for samples in (heart(), 100 * heart(), with_hiss(heart(), 3))
    )
    np.testing.assert_allclose(loud, clean, atol=0.02)
    assert (noisy[1:3] < clean[1:3]).all()


def test_a_patient_keeps_a_murmur_that_one_site_of_many_shows():
    apex = heart(murmur="diastolic", murmur_gain=0.15)
    others = [pcgkit.analyze(heart(seed=1), 2000)] * 7
    sites = ["Mit", *"1234567"]
    patient = pcgkit.classify([apex, *others], 2000, classifier="murmur", sites=sites)
    assert (patient.phase, patient.diastolic.site) == ("diastolic", "Mit")
    assert patient.probability == patient.sites[0].murmur.probability
    assert "murmur at the apex (Mit)" in patient.summary


def test_a_patient_is_absent_only_at_the_sites_that_could_be_judged():
    takes = [heart(), heart(seed=1), np.zeros(8000)]
    patient = pcgkit.classify(takes, 2000, classifier="murmur", sites=["AV", "PV", "MV"])
    assert "No murmur at AV and PV. Not judged at the apex (MV): " in patient.summary


@pytest.mark.parametrize(
    ("first", "second", "systolic_s", "diastolic_s"),
    [("systolic", "diastolic", [(0, 12)], [(12, 24)]), ("systolic", "both", None, [(12, 24)])],
)
def test_each_phase_has_its_own_time(first, second, systolic_s, diastolic_s):
    parts = heart(murmur=first, duration_s=12), heart(murmur=second, duration_s=12, seed=1)
    murmur = murmur_of(np.concatenate(parts))
    assert murmur.phase == "both"
    for found, spans_s in ((murmur.systolic, systolic_s), (murmur.diastolic, diastolic_s)):
        assert (found.heard_s is None) == (spans_s is None)
        np.testing.assert_allclose(found.heard_s or 0, spans_s or 0, atol=1.5)


def fibrillating():
    """Join single beats whose lengths are drawn at random."""
    beat = pcgkit.simulate(sample_rate=2000, heart_rate_bpm=50, irregularity=0, snr_db=40)
    start = round(2000 * (beat.segmentation.spans(pcgkit.State.S1)[1, 0] - 0.02))
    lengths = np.random.default_rng(0).integers(1150, 2300, 36)
    return np.concatenate([beat.recording.samples[start : start + each] for each in lengths])


@pytest.mark.parametrize(
    ("make", "verdict", "grounds"),
    [
        (lambda: heart(split_s=0.05), "normal", ()),
        (lambda: with_hiss(heart(), 30), "normal", ()),
        (lambda: heart(murmur="systolic"), "abnormal", ("systolic murmur",)),
        (fibrillating, "abnormal", ("irregularly irregular rhythm",)),
        (lambda: heart(s4=0.5), "unknown", ("S4",)),
    ],
)
def test_abnormal_rests_on_what_is_heard(make, verdict, grounds):
    found = pcgkit.classify(make(), 2000)
    assert (found.verdict, found.grounds) == (verdict, grounds)
    assert (found.reason is None) == (verdict != "unknown")


def test_no_threshold_makes_a_murmur_normal():
    soft = heart(murmur="systolic", murmur_gain=0.1)
    found = pcgkit.classify(soft, 2000, threshold=1)
    assert (found.verdict, found.reason.code) == ("unknown", "inconclusive")


def test_a_model_of_format_2_is_right_or_unknown():
    model = Path(__file__).parents[1] / "formats" / "default-2.onnx"
    soft = heart(murmur="systolic", murmur_gain=0.03)
    verdicts = [
        murmur_of(each, model=model).verdict for each in (heart(), soft, with_hiss(soft, 3))
    ]
    assert verdicts == ["absent", "present", "unknown"]


@pytest.mark.parametrize(("logit", "verdict"), [(2, "unknown"), (6, "present")])
def test_in_a_quiet_file_only_a_very_likely_murmur_counts(logit, verdict):
    reading = pcgkit.analyze(np.round(30 * heart(murmur="systolic")), 2000).reading
    reading = replace(reading, scores=reading.scores._replace(murmur=logit))
    assert judge_murmur([reading]).verdict == verdict
