"""Floors on validation subjects. They lie some points under the scores of the shipped model."""

from collections import defaultdict
from functools import cache

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import pcgkit
from pcgkit.datasets import load_examples
from pcgkit.evaluation import Counts, centre60
from pcgkit.segmenters import find_segmenter


@pytest.mark.parametrize("collection", ["circor", "physionet2016"])
def test_repair_does_not_harm_ordinary_recordings(collection, data_root):
    method, plain, repaired = find_segmenter("default"), Counts(), Counts()
    for example in load_examples(data_root, collections=[collection], split="validation")[::4]:
        recording, labels = example.recording(), example.labels()
        if labels is not None:
            plain += centre60(labels, method.run(recording, method.load()))
            repaired += centre60(labels, pcgkit.segment(recording))
    assert plain.hits > 1000
    assert repaired.f1 > plain.f1 - 0.003


@pytest.fixture(scope="module")
def analysed(data_root):
    """Each validation recording of a collection, with its result."""

    @cache
    def of(collection):
        examples = load_examples(data_root, collections=[collection], split="validation")
        return [(example, pcgkit.analyze(example.recording())) for example in examples]

    return of


@pytest.mark.parametrize(("collection", "floor"), [("circor", 0.945), ("physionet2016", 0.945)])
def test_the_default_model_finds_real_heart_sounds(collection, floor, analysed):
    counts = Counts()
    for example, result in analysed(collection):
        if (labels := example.labels()) is not None:
            counts += centre60(labels, result.segmentation)
    assert counts.hits > 4000
    assert counts.f1 > floor


def test_the_default_model_finds_real_murmurs(analysed):
    patients = defaultdict(list)
    for example, result in analysed("circor"):
        if example.murmur != "unknown":
            patients[example.patient, example.murmur == "present"].append(result)
    verdicts = [pcgkit.classify(results, classifier="murmur") for results in patients.values()]
    truth = np.array([present for _, present in patients])
    said = np.array([verdict.verdict == "present" for verdict in verdicts])
    assert roc_auc_score(truth, [verdict.probability or 0 for verdict in verdicts]) > 0.9
    assert said[truth].mean() > 0.7
    assert said[~truth].mean() < 0.2


def test_the_default_model_tells_real_abnormal_hearts_from_normal_ones(analysed):
    # Within each source, as the stethoscope alone predicts the class. In e it differs by class.
    areas = []
    for source in ("training-a", "training-b", "training-d", "training-f"):
        own = [each for each in analysed("physionet2016") if each[0].source == source]
        found = [pcgkit.classify(result).probability or 0 for _, result in own]
        areas.append(roc_auc_score([example.abnormal for example, _ in own], found))
    assert np.mean(areas) > 0.65


@pytest.mark.parametrize("name", ["circor/**/9979_MV.wav", "bmd-hs/**/AS_056_sup_Tri.wav"])
def test_the_tail_of_a_systolic_murmur_is_no_diastolic_murmur(data_root, name):
    if not (files := list(data_root.glob(name))):
        pytest.skip(f"needs {name}")
    assert pcgkit.analyze(files[0]).murmur.phase == "systolic"
