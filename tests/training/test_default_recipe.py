from pathlib import Path

import numpy as np
import pytest
import torch

import pcgkit
from pcgkit.beat.edges import beat_anchors
from pcgkit.beat.spectra import beat_spectra, pooled_spectrogram
from pcgkit.datasets import Example
from pcgkit.datasets.mit_bih import RhythmRecord
from pcgkit.evaluation import centre60
from pcgkit.models.file import load_model
from pcgkit.network.inference import predict
from pcgkit.training.default import arrhythmias, murmurs, pathology, rhythm
from pcgkit.training.default.arrhythmias import Arrhythmias
from pcgkit.training.default.augmentation import Augmenter
from pcgkit.training.default.batches import Batches
from pcgkit.training.default.beat_network import normalise
from pcgkit.training.default.clip import Clip, normalise_level
from pcgkit.training.default.corpus import TrainingExample, draw_weights, screening_targets
from pcgkit.training.default.inference import predict_with
from pcgkit.training.default.murmurs import add_murmur
from pcgkit.training.default.network import HeartNetwork, network_from
from pcgkit.training.default.noise_bank import NoiseBank
from pcgkit.training.default.relabel import relabel
from pcgkit.training.default.teaching import loop_one_beat

HEART = pcgkit.simulate(duration_s=12, sample_rate=2000, snr_db=50)


def example(name="x", source="training-a", **facts):
    return Example(
        name=name,
        file=Path(name),
        collection="c",
        source=source,
        person=name,
        patient=name,
        **facts,
    )


def training_example(labels=HEART.segmentation):
    return TrainingExample(
        example=example(),
        samples=normalise_level(HEART.recording.samples),
        labels=labels,
        targets={},
    )


def power_by_state(samples, labels):
    states = labels.states_at(np.arange(len(samples)) / 2000)
    return np.array([np.mean(samples[states == state] ** 2) for state in (1, 2, 3, 4)])


def test_the_two_classes_of_a_source_are_drawn_equally():
    examples = [example(str(n), abnormal=n < 9, corrected=n < 2) for n in range(10)]
    examples += [example(f"e{n}", "training-e", abnormal=n < 1) for n in range(5)]
    weights = draw_weights(examples)
    assert weights[:9].sum() == pytest.approx(weights[9])
    assert weights[10] == pytest.approx(weights[11:].sum())


def test_a_site_counts_as_a_murmur_only_if_it_is_listed():
    assert screening_targets(example(murmur="present", murmur_here=True))["murmur"] == 1
    assert "murmur" not in screening_targets(example(murmur="present", murmur_here=False))
    assert screening_targets(example(murmur="absent", murmur_here=False))["murmur"] == 0


@pytest.mark.parametrize("seed", range(5))
def test_labels_follow_a_change_of_rhythm(seed):
    clip = Clip(samples=training_example().samples, labels=HEART.segmentation)
    Arrhythmias().change(clip, np.random.default_rng(seed))
    assert clip.labels.duration_s == len(clip.samples) / 2000 != 12
    s1, systole, s2, diastole = power_by_state(clip.samples, clip.labels)
    assert min(s1, s2) > 1000 * max(systole, diastole)


def test_beats_follow_an_ecg_and_only_its_premature_ones_lose_s2(monkeypatch):
    monkeypatch.setattr(arrhythmias, "RECORDED_SHARE", 1)
    monkeypatch.setattr(arrhythmias, "EPISODE_SHARES", (0, 1, 0))
    monkeypatch.setattr(arrhythmias, "WEAKENED_SHARE", 1)
    monkeypatch.setattr(arrhythmias, "WITHOUT_S2_SHARE", 1)
    bigeminy = RhythmRecord(
        name="1",
        split="train",
        times_s=np.cumsum(np.tile([1.05, 0.62], 101))[:-1],
        kinds=np.tile(["N", "V"], 101)[:-1],
        rhythms=np.full(201, "B"),
    )
    clip = Clip(samples=training_example().samples, labels=HEART.segmentation)
    Arrhythmias([bigeminy]).change(clip, np.random.default_rng(0))
    intervals_s = clip.labels.beat_intervals_s()[:-1]
    early = intervals_s < 0.75
    assert (early[1:] != early[:-1]).all()
    assert intervals_s[early] == pytest.approx(0.62, abs=0.03)
    assert intervals_s[~early] == pytest.approx(1.05, abs=0.03)
    s2 = np.array([clip.samples[a:b].std() for a, b in (clip.labels.spans(3) * 2000).astype(int)])
    assert ((s2[1:] < 0.1 * s2.max()) == early[: len(s2) - 1]).all()


@pytest.mark.parametrize("seed", range(8))
def test_a_simulated_murmur_lies_in_the_phase_of_its_target(seed, monkeypatch):
    monkeypatch.setattr(murmurs, "TAIL_SHARE", 0)
    clip = Clip(samples=training_example().samples, labels=HEART.segmentation)
    add_murmur(clip, np.random.default_rng(seed))
    middles = [
        np.concatenate([clip.samples[a + 130 : b - 130] for a, b in (spans * 2000).astype(int)])
        for spans in (clip.labels.spans(2), clip.labels.spans(4))
    ]
    audible = [middle.std() > 0.005 for middle in middles]
    assert audible == [clip.targets["systolic"], clip.targets["diastolic"]]


@pytest.mark.parametrize("seed", range(8))
def test_a_murmurs_tail_is_no_second_phase(seed, monkeypatch):
    monkeypatch.setattr(murmurs, "TAIL_SHARE", 1)
    clip = Clip(samples=training_example().samples, labels=HEART.segmentation)
    add_murmur(clip, np.random.default_rng(seed), "systolic", "late", gain=3)
    _, systole, _, diastole = power_by_state(clip.samples, clip.labels)
    assert clip.targets["diastolic"] == 0
    assert systole > 20 * diastole


def test_the_shipped_network_agrees_with_the_targets_of_a_batch():
    examples = [training_example()]
    batch = Batches(Augmenter(examples, NoiseBank(examples, size=1, seed=0)), 0)[0]
    logits = torch.from_numpy(load_model("default").run(batch.features.numpy()))
    labelled = batch.states.sum(dim=1) > 0
    agree = logits[:, :4].argmax(dim=1) == batch.states.argmax(dim=1)
    assert agree[labelled].float().mean() > 0.85


@pytest.mark.parametrize("count", [1500, 24_000])
def test_a_model_file_gives_back_its_network(count):
    model, samples = load_model("default"), HEART.recording.samples[:count]
    again = predict_with(network_from(model), samples)
    np.testing.assert_allclose(again.logits, predict(samples, model).logits, atol=1e-3)


def test_folding_the_batch_norm_changes_no_output():
    network, features = HeartNetwork(), torch.rand(2, 32, 32)
    network(features)  # moves the running statistics
    before = network.eval()(features)
    torch.testing.assert_close(network.folded()(features), before, atol=1e-4, rtol=1e-4)


def test_relabelling_fills_gaps_and_drops_swapped_labels():
    network, truth = network_from(load_model("default")), HEART.segmentation
    filled = relabel(network, training_example(truth.cut(0, 4).cut(0, 12))).labels
    assert centre60(truth, filled).f1 > 0.95
    swapped = pcgkit.Segmentation(boundaries=truth.boundaries, states=(truth.states + 1) % 4 + 1)
    assert not relabel(network, training_example(swapped)).labels.states.any()


@pytest.mark.parametrize("seed", range(3))
def test_a_faster_rhythm_keeps_its_labels(seed):
    clip = Clip(samples=training_example().samples, labels=HEART.segmentation)
    rhythm.speed_up_rhythm(clip, 150, np.random.default_rng(seed))
    assert clip.labels.heart_rate_bpm == pytest.approx(150, rel=0.05)
    s1, systole, s2, diastole = power_by_state(clip.samples, clip.labels)
    assert min(s1, s2) > 1000 * max(systole, diastole)


def test_a_removed_s2_is_as_quiet_as_diastole(monkeypatch):
    clip = Clip(samples=training_example().samples, labels=HEART.segmentation)
    monkeypatch.setattr(pathology, "INAUDIBLE_GAINS", (1e-9, 1e-9))
    pathology.remove_sound(clip, pcgkit.State.S2, np.random.default_rng(0))
    s1, _, s2, diastole = power_by_state(clip.samples, clip.labels)
    assert s2 == pytest.approx(diastole, rel=0.5)
    assert s1 > 1000 * s2
    assert clip.targets["s2_heard"] == 0


def test_a_looped_beat_keeps_its_labels():
    clip = Clip(samples=training_example().samples, labels=HEART.segmentation)
    loop_one_beat(clip, np.random.default_rng(0))
    assert np.nanstd(clip.labels.beat_intervals_s()) < 1e-9
    s1, systole, s2, diastole = power_by_state(clip.samples, clip.labels)
    assert min(s1, s2) > 1000 * max(systole, diastole)


def test_a_batch_depends_on_its_step_alone():
    examples = [training_example()]
    augmenter = Augmenter(examples, NoiseBank(examples, size=1, seed=0))
    first, second = Batches(augmenter, 0), Batches(augmenter, 0)
    assert not torch.equal(first[0].features, first[1].features)
    assert torch.equal(first[1].features, second[1].features)


def test_the_beat_networks_input_ignores_gain_and_frequency_response():
    anchors = beat_anchors(HEART.segmentation)
    spectra = beat_spectra(HEART.recording.samples, anchors)
    plain, filtered = (
        normalise(torch.from_numpy(pooled_spectrogram(spectra * gains, anchors))[None])
        for gains in (1, 1e4 * np.geomspace(0.001, 1, 16))
    )
    torch.testing.assert_close(plain[..., :5], filtered[..., :5], atol=0.02, rtol=0)
