"""The scripts in experiments/ that the papers' pages cite."""

import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import torch

from pcgkit.papers.experiment import Experiment
from pcgkit.papers.simulated import simulated_examples
from pcgkit.training.deperlioglu import image_cnn
from pcgkit.training.deperlioglu.network import ImageNetwork


@pytest.fixture
def examples(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "experiments")
    return simulated_examples(Experiment(data=None, out=tmp_path), 3, duration_s=4)


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs GCC")
def test_the_compiled_gradient_is_pytorchs(examples, tmp_path):
    script = import_module("image_cnn_compiled")
    pictures, abnormal = image_cnn.draw_pictures(examples), np.array([False, True, True])
    torch.manual_seed(0)
    network = ImageNetwork(torch.from_numpy(pictures.mean(axis=0)))
    with torch.no_grad():
        network.convolution.weight *= 20  # large enough for the norm to matter
        network.convolution.bias.normal_()
        network.connected.weight /= 20
    expected = image_cnn.mean_loss(network, pictures, abnormal)
    found = script.mean_loss(script.build(tmp_path), network, pictures, abnormal)
    assert found.item() == pytest.approx(expected.item(), rel=1e-4)
    gradients = [torch.autograd.grad(loss, [*network.parameters()]) for loss in (expected, found)]
    for theirs, ours in zip(*gradients, strict=True):
        assert (ours - theirs).norm() < 0.01 * theirs.norm()  # rounding can break a tie otherwise
