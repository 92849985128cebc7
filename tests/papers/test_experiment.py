from dataclasses import replace

import numpy as np
import pytest

from pcgkit import OutputError
from pcgkit.papers.experiment import Experiment


@pytest.fixture
def experiment(tmp_path):
    return Experiment(data=None, out=tmp_path, paper="renna")


def test_a_step_runs_once_for_each_set_of_options(experiment):
    assert experiment.step("fold", lambda: (np.float32(0.5), np.arange(2))) == [0.5, [0, 1]]
    assert replace(experiment, folds=3).step("fold", pytest.fail) == [0.5, [0, 1]]
    assert replace(experiment, seed=1).step("fold", lambda: "again") == "again"
    assert replace(experiment, epochs=2).step("fold", lambda: "anew") == "anew"


def test_an_interrupted_step_runs_again(experiment):
    def interrupted():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        experiment.arrays("features", interrupted)
    experiment.arrays("features", lambda: {"a": np.ones(2)})
    assert experiment.arrays("features", pytest.fail)["a"].tolist() == [1, 1]


def test_only_its_own_results_are_replaced(experiment, tmp_path):
    experiment.write_table("own", [{"f1": 1}])
    experiment.write_table("own", [{"f1": 2}])
    assert (tmp_path / "own.csv").read_text().split() == ["f1", "2"]

    (tmp_path / "notes.csv").write_text("kept")
    with pytest.raises(OutputError, match="--overwrite"):
        experiment.write_table("notes", [{"f1": 3}])
    assert (tmp_path / "notes.csv").read_text() == "kept"


def test_the_results_of_other_options_need_overwrite(experiment, tmp_path):
    experiment.write_table("summary", [{"f1": 1}])
    with pytest.raises(OutputError, match="other options"):
        replace(experiment, seed=1).check()
    replace(experiment, seed=1, overwrite=True).write_table("summary", [{"f1": 2}])
    assert (tmp_path / "summary.csv").read_text().split() == ["f1", "2"]


def test_the_steps_of_another_release_are_never_used(experiment, monkeypatch):
    experiment.write_table("summary", [{"f1": experiment.step("fold", lambda: 1)}])
    monkeypatch.setattr("pcgkit.papers.experiment.__version__", "99.0")
    with pytest.raises(OutputError, match="another release"):
        experiment.check()
    assert experiment.step("fold", lambda: 2) == 2


def test_cuts_apply_only_when_asked_for(experiment):
    folds = list("abcde")
    assert (experiment.epoch_count(15), experiment.first_folds(folds)) == (15, folds)
    quick = replace(experiment, quick=True)
    assert (quick.epoch_count(15), quick.first_folds(folds)) == (1, ["a", "b"])
    cut = replace(quick, epochs=4, folds=1)
    assert (cut.epoch_count(15), cut.first_folds(folds)) == (4, ["a"])
