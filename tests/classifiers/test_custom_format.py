"""A user's classifier must give the same answers in every later release.

`custom-1.npz` was trained on simulated hearts. If this test fails, a stored feature has changed its
meaning: keep the old one under its name, and add the new one under another.
"""

from pathlib import Path

import numpy as np
import pytest

import pcgkit

FORMATS = Path(__file__).parents[1] / "formats"
MODEL = FORMATS / "custom-1.npz"
HEARTS = [
    ({}, "normal", 0.765),
    ({"murmur": "diastolic", "murmur_gain": 0.2}, "leak", 0.981),
    ({"s3": 0.5}, "gallop", 0.960),
]


@pytest.mark.parametrize(("sounds", "verdict", "probability"), HEARTS)
def test_a_stored_classifier_keeps_its_answers(sounds, verdict, probability):
    answer = pcgkit.classify(pcgkit.simulate(seed=100, **sounds).recording, model=MODEL)
    assert (answer.verdict, answer.probability) == (verdict, pytest.approx(probability, abs=0.002))


@pytest.mark.parametrize("other", [{"model": FORMATS / "default-1.onnx"}, {"method": "energy"}])
def test_it_uses_its_own_network_on_a_result_of_another(simulated, other):
    result = pcgkit.analyze(simulated.recording, **other)
    assert pcgkit.classify(result, model=MODEL) == pcgkit.classify(simulated.recording, model=MODEL)


def test_it_still_reads_the_premature_beats_that_the_typical_beat_leaves_out():
    heart = pcgkit.simulate(duration_s=30, heart_rate_bpm=60, irregularity=0, seed=100)
    starts = (heart.segmentation.spans(pcgkit.State.S1)[:, 0] * 4000).astype(int) - 80
    beats = np.split(heart.recording.samples, starts[1:])
    # Every third beat comes early, and is faint.
    trigeminy = [(beat, beat[:2400], 0.3 * beat)[index % 3] for index, beat in enumerate(beats)]
    result = pcgkit.analyze(np.concatenate(trigeminy), 4000)
    assert result.typical_beat.beat_count < 15
    answer = pcgkit.classify(np.concatenate(trigeminy), 4000, model=MODEL)
    assert answer.probabilities["normal"] == pytest.approx(0.3785, abs=0.02)  # as release 0.2 gave
