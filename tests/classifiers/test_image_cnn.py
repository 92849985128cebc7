from dataclasses import replace

import pytest

from pcgkit import analyze, simulate
from pcgkit.classifiers import find_classifier
from pcgkit.classifiers.image_cnn import abnormal_probability
from pcgkit.datasets import load_examples
from pcgkit.findings.unknown import NO_HEART_SOUND

ROW = find_classifier("image-cnn")


def evidence(heart, *, usable=True):
    return replace(analyze(heart.recording).reading, no_heart=None if usable else NO_HEART_SOUND)


def judge(*recordings, threshold=None):
    return ROW.run(recordings, ROW.load(), threshold)


def test_the_threshold_turns_the_verdict(simulated):
    chance = judge(evidence(simulated)).probability
    assert judge(evidence(simulated), threshold=chance).verdict == "abnormal"
    assert judge(evidence(simulated), threshold=chance + 1e-5).verdict == "normal"


def test_a_patient_gets_the_mean_of_the_usable_recordings(simulated):
    short = simulate(duration_s=1)
    first, second = (judge(evidence(heart)).probability for heart in (simulated, short))
    together = judge(evidence(simulated), evidence(short), evidence(short, usable=False))
    assert first != second
    assert together.probability == pytest.approx((first + second) / 2, abs=1e-5)


def test_no_heart_sound_gives_no_probability(simulated):
    verdict = judge(evidence(simulated, usable=False))
    assert (verdict.verdict, verdict.probability) == ("unknown", None)


def test_a_low_sample_rate_gives_no_verdict():
    verdict = judge(evidence(simulate(duration_s=3, sample_rate=500)))
    assert (verdict.verdict, verdict.reason.code) == ("unknown", "low_sample_rate")


def test_the_shipped_weights_give_both_verdicts(data_root):
    examples = load_examples(data_root, collections=["physionet2016"], split="validation")[::7]
    model = ROW.load()
    abnormal = [abnormal_probability(each.recording(), model) >= 0.5 for each in examples]
    assert 0.2 < sum(abnormal) / len(abnormal) < 0.8
    assert not {each.person for each in examples} & set(model.trained_on)
