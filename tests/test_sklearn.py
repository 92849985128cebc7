import numpy as np
import pandas as pd
import pytest
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import pcgkit
from pcgkit.sklearn import FeatureExtractor


@parametrize_with_checks([FeatureExtractor(sample_rate=2000)])
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


def test_it_is_a_step_of_a_pipeline():
    murmurs = [None, "systolic"] * 4
    hearts = [pcgkit.simulate(duration_s=5, murmur=m, seed=n) for n, m in enumerate(murmurs)]
    audio = np.array([heart.recording.samples for heart in hearts])
    steps = SimpleImputer(keep_empty_features=True), StandardScaler(), LogisticRegression()
    pipeline = make_pipeline(FeatureExtractor(sample_rate=4000), *steps)
    assert cross_val_score(pipeline, audio, [0, 1] * 4, cv=2).tolist() == [1, 1]


def test_a_sample_may_be_a_patient_with_a_missing_site(wav):
    expected = list(pcgkit.analyze(wav).features().values())
    sites = pd.DataFrame({"AV": [str(wav), None], "MV": [str(wav), str(wav)]})
    for samples in (sites, [[wav, wav], wav], sites.MV):
        rows = FeatureExtractor().transform(samples)
        assert rows == pytest.approx(np.array([expected] * 2), nan_ok=True)


def test_pandas_missing_values_and_every_core(wav, monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    sites = pd.DataFrame({"AV": [pd.NA, pd.NA], "MV": [str(wav), pd.NA]}, dtype="string")
    for samples in (sites, sites.MV):
        heard, nobody = FeatureExtractor(jobs=-1).transform(samples)
        assert (heard[0], np.isnan(nobody).all()) == (pytest.approx(72, abs=2), True)


@pytest.mark.parametrize("kind", [list, np.array, lambda audio: np.array(audio, object)])
def test_audio_may_start_with_a_lost_sample(simulated, kind):
    audio = kind([np.nan, *simulated.recording.samples.tolist()])
    assert FeatureExtractor(sample_rate=4000).transform([audio])[0, 0] == pytest.approx(72, abs=2)
