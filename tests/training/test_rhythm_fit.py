import numpy as np
import pytest

from pcgkit.datasets.mit_bih import RhythmRecord
from pcgkit.findings.rhythm_model import ECTOPY, FIBRILLATION, SINUS, statistics

rhythm = pytest.importorskip("pcgkit.training.rhythm", reason="needs scikit-learn")


def test_the_fitted_weights_tell_three_rhythms_apart_from_raw_statistics(monkeypatch):
    monkeypatch.setattr(rhythm, "WINDOWS", 1500)
    monkeypatch.setattr(rhythm, "BATCH", 200)
    rng = np.random.default_rng(0)
    steady, early = rng.normal(0.8, 0.01, 120), np.tile([0.8, 0.8, 0.5, 1.1], 30)
    chaotic = rng.lognormal(-0.3, 0.22, 120)
    record = RhythmRecord(
        name="1",
        split="train",
        times_s=np.cumsum([*steady, *early, *chaotic]),
        kinds=np.array(["N"] * 120 + list("NNVN") * 30 + ["N"] * 120),
        rhythms=np.repeat(["N", "AFIB"], [240, 120]),
    )
    weights = rhythm.fit([steady], [record])
    unseen = [rng.normal(1, 0.01, 30), np.tile([0.9, 0.6, 1.2], 10), rng.lognormal(-0.5, 0.2, 30)]
    hidden = np.tanh(statistics(np.array(unseen)) @ weights["hidden"] + weights["hidden_bias"])
    logits = hidden @ weights["output"] + weights["output_bias"]
    assert logits.argmax(axis=1).tolist() == [SINUS, ECTOPY, FIBRILLATION]
