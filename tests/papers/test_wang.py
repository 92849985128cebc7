from dataclasses import astuple
from math import sqrt
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from pcgkit.evaluation.scores import onset100
from pcgkit.models.file import load_model
from pcgkit.papers.experiment import Experiment
from pcgkit.papers.simulated import simulated_examples
from pcgkit.papers.wang import experiment as wang
from pcgkit.papers.wang import tables as wang_tables
from pcgkit.papers.wang.scoring import cut_pieces, state_counts, whole
from pcgkit.segmentation import Segmentation


def scored(person, hits, misses=0, extras=0, corrected=False):
    piece = SimpleNamespace(example=SimpleNamespace(person=person, corrected=corrected))
    return piece, np.array([[hits, misses, extras]] * 4)


def test_counts_for_each_state_add_up_to_the_whole_score():
    states = [4, 1, 2, 3, 4]
    reference = Segmentation(boundaries=[0, 0.2, 0.3, 0.6, 0.7, 1.2], states=states)
    late_s2 = Segmentation(boundaries=[0, 0.2, 0.3, 0.75, 0.78, 1.2], states=states)
    counts = state_counts(reference, late_s2)
    assert counts.tolist() == [[1, 0, 0], [1, 0, 0], [0, 1, 1], [1, 0, 0]]
    assert tuple(counts.sum(axis=0)) == astuple(onset100(reference, late_s2))


def test_table_4_pools_within_a_source_and_averages_the_sources():
    results = {
        "a": {"tfan": [scored("seen", 9), scored("new", 0, 1, 1, corrected=True)]},
        "b": {"tfan": [scored("other", 1, 2)]},
    }
    rows = {row["set"]: row for row in wang_tables.pooled(results, "a", {"seen"}, {"new"})}
    assert {name: row["f1"] for name, row in rows.items()} == {
        "a": 90,
        "b": 50,
        "mean of sources": 70,
        "a, other people": 0,
        "corrected labels": 0,
        "mean of sources, not tuned on": 75,
    }
    assert (rows["b"]["se"], rows["b"]["ppv"]) == (33.33, 100)


def test_table_5_and_the_t_test_match_a_hand_worked_case():
    baseline = [scored("a", 9, 1, 1), scored("b", 8, 2, 2), scored("c", 7, 3, 3)]
    results = {"I": {"lr-hsmm": baseline, "tfan": [scored(person, 10) for person in "abc"]}}
    row = wang_tables.averaged(results)[0]
    assert (row["f1"], row["f1_sem"]) == (80, round(10 / sqrt(3), 2))
    (test,) = wang_tables.paired_tests(results)
    t = 20 / (10 / sqrt(3))
    assert (test["f1_gain"], test["t"]) == (20, round(t, 2))
    assert test["p"] == pytest.approx(1 - t / sqrt(2 + t**2))  # two degrees of freedom


def test_equal_methods_have_no_t():
    same = [scored("a", 9), scored("b", 8)]
    (test,) = wang_tables.paired_tests({"I": {"bigru": same, "tfan": same}})
    assert (test["f1_gain"], test["t"], test["p"]) == (0, None, None)


def test_pieces_keep_labels_beside_their_samples(tmp_path):
    (example,) = simulated_examples(Experiment(data=None, out=tmp_path), 1, duration_s=25)
    first, second = cut_pieces(whole(example), 10)
    assert np.array_equal(second.recording().samples, example.recording().samples[20_000:40_000])
    assert second.labels == example.labels().cut(10, 20)
    assert cut_pieces(first, 12) == [first]


def test_a_quick_run_needs_no_data_and_resumes(run_cli, tmp_path, monkeypatch):
    monkeypatch.delenv("PCGKIT_DATA", raising=False)
    assert run_cli("reproduce", "wang", "--quick", "--out", tmp_path).code == 0
    results = {path.name: path.read_bytes() for path in tmp_path.glob("*.csv")}
    assert set(results) == {"folds.csv", "t-tests.csv", *(f"table-{n}.csv" for n in (3, 4, 5))}
    assert {path.stem for path in tmp_path.glob("*.png")} == {"figure-8", "figure-9"}
    means = pd.read_csv(tmp_path / "table-4.csv").query("set == 'mean of sources'")
    assert means["method"].tolist() == ["lr-hsmm", "bigru", "tfan-no-wiener", "tfan"]
    assert means["recordings"].tolist() == [4] * 4  # of eight, the four not learned from
    assert means["f1"].iloc[0] > 90
    (plain,) = tmp_path.glob("steps-*/tfan-no-wiener-fold-1.onnx")
    assert load_model("tfan", plain).settings == {
        "wiener": False,
        "conditioned": True,
        "envelopes": True,
    }

    def recomputed(*_, **__):
        pytest.fail("a finished step ran again")

    monkeypatch.setattr(wang, "train_as_published", recomputed)
    monkeypatch.setattr(wang, "score_pieces", recomputed)
    monkeypatch.setattr(Experiment, "write_figure", lambda *_: None)
    assert run_cli("reproduce", "wang", "--quick", "--out", tmp_path).code == 0
    assert results == {path.name: path.read_bytes() for path in tmp_path.glob("*.csv")}
