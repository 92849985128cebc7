"""Run each script of experiments/ for a few steps, on a few real recordings."""

import runpy
import shutil
import sys
from collections import defaultdict
from pathlib import Path

import pytest

from pcgkit.datasets import load_examples, split_of
from pcgkit.evaluation.benchmarks import hardship
from pcgkit.evaluation.robustness import perturbations
from pcgkit.models.file import shipped_path
from pcgkit.training import runs
from pcgkit.training.default import finetune

FOLDER = Path(__file__).parents[1] / "experiments"


@pytest.fixture(scope="module")
def few(data_root):
    """Of each source, split and class, one recording each of two people."""
    groups = defaultdict(dict)
    for each in load_examples(data_root):
        if each.source in ("circor", "training-f", "lung") and split_of(each) != "test":
            kind = each.source, split_of(each), each.abnormal, each.murmur_here
            groups[kind].setdefault(each.person, each)
    return [each for people in groups.values() for each in list(people.values())[:2]]


@pytest.mark.parametrize(
    ("script", "only", "row"),
    [
        ("cross_validate", "1", "| circor |"),
        ("ingredients", "whole", "| whole |"),
        ("new_device", "circor", "| circor | murmur |"),
    ],
)
def test_an_experiment_prints_its_table(script, only, row, few, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(runs, "public_examples", lambda *_: few)
    monkeypatch.setattr(finetune, "STEPS", 2)
    monkeypatch.setattr(hardship, "ARRHYTHMIAS", {})
    monkeypatch.setattr(hardship, "perturbations", lambda _: {"clipping": perturbations.clipping})
    # Only `ingredients` trains from scratch. The others find a model, as after an earlier run.
    for name in ("fold-1", "without-circor"):
        shutil.copy(shipped_path("default"), tmp_path / f"{name}-2.onnx")
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setattr(sys, "argv", [script, str(tmp_path), "--steps", "2", "--only", only])
    runpy.run_path(str(FOLDER / f"{script}.py"), run_name="__main__")
    assert row in capsys.readouterr().out
