from dataclasses import replace
from math import log

import numpy as np
import pytest
import soundfile
import torch

from pcgkit.datasets import Example
from pcgkit.errors import InputError
from pcgkit.evaluation.scores import sample_accuracy
from pcgkit.io.labels import write_labels
from pcgkit.models.file import load_model
from pcgkit.segmentation import Segmentation
from pcgkit.segmenters import find_segmenter
from pcgkit.training.export import export
from pcgkit.training.job import Job
from pcgkit.training.wang import bigru, tfan
from pcgkit.training.wang.changed_rhythms import changed_rhythms
from pcgkit.training.wang.fitting import train_as_published, train_recipe
from pcgkit.training.wang.transition_loss import transition_loss
from pcgkit.training.wang.windows import (
    load_inputs,
    random_windows,
    read_labelled,
    sliced_windows,
    stack,
)

CHANCES = torch.tensor([[[0.7, 0.1, 0.1, 0.1], [0.3, 0.5, 0.1, 0.1]]])


@pytest.fixture
def example(wav, simulated):
    write_labels(simulated.segmentation, wav.with_suffix(".tsv"))
    return Example(
        name="child",
        file=wav,
        collection="manifest",
        source="manifest",
        person="child",
        patient="child",
        labels_file=wav.with_suffix(".tsv"),
    )


def test_the_loss_matches_a_hand_worked_case():
    first = log(0.7) + 2 * log(0.7)
    second = log(0.5) + 2 * (0.5 * log((0.7 + 0.3) / 2) + 0.5 * log((0.1 + 0.5) / 2))
    loss = transition_loss(CHANCES.log(), torch.tensor([[1, 2]]))
    assert loss.item() == pytest.approx(-(first + second) / (2 * 4))


@pytest.mark.parametrize(("states", "chance"), [([0, 2], 0.5), ([1, 0], 0.7), ([0, 0], 1)])
def test_the_loss_leaves_out_unlabelled_frames(states, chance):
    loss = transition_loss(CHANCES.log(), torch.tensor([states]))
    assert loss.item() == pytest.approx(-3 * log(chance) / 4)


def test_the_loss_stays_finite_when_the_network_is_sure_and_wrong():
    logits = torch.tensor([[[500.0, 0, 0, 0]] * 2], requires_grad=True)
    transition_loss(logits, torch.tensor([[2, 3]])).backward()
    assert logits.grad.isfinite().all()


@pytest.mark.parametrize(("network", "paper"), [(tfan.Tfan, 290_453), (bigru.BiGru, 1_016_805)])
def test_the_networks_have_the_papers_sizes(network, paper):
    assert sum(each.numel() for each in network().parameters()) == pytest.approx(paper, rel=0.01)


def test_no_window_depends_on_the_rest_of_its_batch():
    network, signals = tfan.Tfan().eval(), torch.randn(2, 400, 3)
    assert not list(network.buffers())  # as batch norm would keep
    assert torch.allclose(network(signals)[:1], network(signals[:1]), atol=1e-4)


def test_the_encoder_normalises_each_channel_of_each_window_alone():
    features = tfan.Tfan().encoder[0](torch.randn(2, 3, 1, 200) * torch.rand(2, 3, 1, 1).exp())
    assert torch.allclose(features.mean(dim=-1), torch.zeros(1), atol=1e-4)
    assert torch.allclose(features.std(dim=-1, correction=0), torch.ones(1), atol=1e-2)


@pytest.mark.parametrize(("module", "features"), [(tfan, 3), (bigru, 44)])
def test_the_export_agrees_with_pytorch_at_two_lengths(module, features, tmp_path):
    recipe, path = module.recipe(), tmp_path / "model.onnx"
    torch.manual_seed(0)
    network, traced = recipe.network(), torch.randn(1, 10 * recipe.hop, features)
    export(
        network, traced, path, method=recipe.method, settings={}, trained_on=[], free_axes=(0, 1)
    )
    for windows, frames in [(2, 100), (3, 37)]:
        batch = torch.randn(windows, frames * recipe.hop, features)
        found = load_model(recipe.method, path).run(batch.numpy())
        assert found.shape == (windows, frames, 4)
        assert np.allclose(found, network(batch).detach().numpy(), atol=1e-4)


def test_windows_keep_labels_beside_their_samples_and_avoid_unlabelled_time(example):
    labels = Segmentation.from_intervals([(4.5, 4.6, 1), (4.6, 5.0, 2)], duration_s=10)
    write_labels(labels, example.labels_file, overwrite=True)
    tracks = load_inputs(
        read_labelled([example]), lambda samples, rate: np.arange(1000.0)[:, None] // 2, hop=2
    )
    assert [start for _, start in sliced_windows(tracks)] == [200]
    frames, states = stack(random_windows(tracks, np.ones(1), 20, np.random.default_rng(0)))
    for frame, state in zip(frames[:, ::2, 0], states, strict=True):
        assert frame[state == 1].tolist() == [225, 226, 227, 228, 229]


@pytest.mark.parametrize("module", [tfan, bigru])
def test_training_learns_a_heart(module, example, simulated, tmp_path):
    recipe = replace(module.recipe(), batch_size=2, mixed_precision=False)
    job = Job(training=[example], validation=[example], out=tmp_path / "model.onnx", steps=25)
    train_recipe(recipe, job)
    segmenter = find_segmenter(recipe.method)
    model = segmenter.load(job.out)
    found = segmenter.run(simulated.recording, model)
    assert model.trained_on == ("child",)
    assert sample_accuracy(simulated.segmentation, found).accuracy > 0.8


def test_copies_for_tfan_have_pauses_and_keep_their_labels(example, tmp_path):
    copies = list(changed_rhythms(Job(training=[example] * 8, validation=[], out=tmp_path)))
    assert max(np.nanmax(labels.beat_intervals_s()) for _, _, labels in copies) > 2
    for _, sound, labels in copies:
        states = labels.states_at(np.arange(len(sound.samples)) / sound.sample_rate)
        assert sound.samples[states == 1].std() > 4 * sound.samples[states == 4].std()


def test_a_clip_shorter_than_a_window_is_learned_from(example, simulated, tmp_path):
    soundfile.write(example.file, simulated.recording.samples[:4000], 4000)
    write_labels(simulated.segmentation.cut(0, 1), example.labels_file, overwrite=True)
    tfan.train(Job(training=[example], validation=[], out=tmp_path / "model.onnx", steps=1))
    assert load_model("tfan", tmp_path / "model.onnx").trained_on == ("child",)


def test_the_papers_training_stops_twenty_epochs_after_its_best(example, tmp_path):
    class Stuck(torch.nn.Linear):
        def forward(self, features):
            return 0 * super().forward(features)

    recipe = replace(bigru.recipe(), network=lambda: Stuck(44, 4))
    job = Job(training=[example], validation=[example], out=tmp_path / "model.onnx")
    outcome = train_as_published(recipe, job, epochs=50)
    assert (outcome["best_epoch"], outcome["epochs"]) == (1, 21)


def test_training_without_labels_says_so(example, tmp_path):
    job = Job(training=[replace(example, labels_file=None)], validation=[], out=tmp_path / "m.onnx")
    with pytest.raises(InputError, match="No training recording has labelled states"):
        bigru.train(job)
