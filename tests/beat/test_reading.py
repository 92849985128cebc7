import pickle
from collections import Counter

import numpy as np
import pytest

import pcgkit
from pcgkit.models.file import Model


@pytest.fixture
def runs(monkeypatch):
    counts, run = Counter(), Model.run

    def counted(model, inputs):
        counts[model.method] += 1
        return run(model, inputs)

    monkeypatch.setattr(Model, "run", counted)
    return counts


def test_each_network_runs_once_whatever_is_asked_of_a_result(runs):
    # The murmur is in half of it, so the beat network reads that part too.
    halves = [pcgkit.simulate(murmur=murmur).recording.samples for murmur in (None, "systolic")]
    result = pcgkit.analyze(np.concatenate(halves), 4000)
    assert result.murmur.systolic.heard_s
    for each in (result, pickle.loads(pickle.dumps(result))):
        each.to_json(), each.features(), each.to_frame(), each.typical_beat.plot()
        pcgkit.classify(each), pcgkit.classify([each, each], classifier="murmur")
    assert runs == {"default": 1, "beat": 1}


def test_a_patient_takes_one_run_for_each_site(runs):
    sites = [pcgkit.simulate(seed=seed, duration_s=5).recording for seed in range(4)]
    assert len(pcgkit.classify(sites, classifier="murmur").sites) == 4
    assert runs == {"default": 4, "beat": 4}


def test_the_chosen_channel_of_a_stereo_file_is_not_run_again(runs, simulated):
    heart = simulated.recording.samples
    noise = np.random.default_rng(0).normal(size=len(heart))
    assert pcgkit.analyze(np.column_stack([noise, heart]), 4000).channel == 1
    assert runs == {"default": 2, "beat": 1}


def test_another_method_segments_without_the_default_network(runs, simulated):
    assert len(pcgkit.segment(simulated.recording, method="energy")) > 1
    assert not runs
