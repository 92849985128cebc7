"""Training the beat network, on the typical beats of augmented clips."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch.nn.functional import binary_cross_entropy_with_logits

from pcgkit.arrays import Floats
from pcgkit.beat.edges import beat_anchors
from pcgkit.beat.spectra import BAND_COUNT, beat_spectra, pooled_spectrogram
from pcgkit.findings.murmur_description import PHASES
from pcgkit.network.decoding import decode_cycles
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.simulation.sounds import log_uniform
from pcgkit.training.default.augmentation import Augmenter
from pcgkit.training.default.beat_network import BEAT_OUTPUTS, BINARY_OUTPUTS, BeatNetwork
from pcgkit.training.default.clip import Clip
from pcgkit.training.default.corpus import TrainingExample
from pcgkit.training.default.frame_training import fit_with_decay
from pcgkit.training.default.inference import predict_with
from pcgkit.training.default.optimiser import Muon

BATCH_SIZE = 96
EPOCHS = 7
LEARNING_RATE = 5e-3
WEIGHT_DECAY = 0.1
CLIP_LENGTHS_S = (4, 22)
LOSS_WEIGHTS = {"murmur": 1, "abnormal": 0.6, "unsure": 0.4, "loud": 0.2} | dict.fromkeys(
    PHASES, 0.5
)
CHOICE_WEIGHT = 0.4
WRONG_BEATS_SHARE = 0.1


class BeatData(NamedTuple):
    """Typical beats and their targets.

    Attributes:
        pooled: Shape (clips, 3, points, bands), from `pooled_spectrogram`.
        targets: Shape (clips, outputs), for `BEAT_OUTPUTS`; NaN where not known.
        weights: Shape (clips,).
    """

    pooled: Floats
    targets: Floats
    weights: Floats


def with_predicted_labels(network: torch.nn.Module, example: TrainingExample) -> TrainingExample:
    """Take the frame network's states for labels, since the beat network will be given those."""
    frames = predict_with(network, example.samples)
    labels = decode_cycles(frames, example.labels.duration_s)
    return replace(example, labels=labels) if labels.states.any() else example


def draw_beats(augmenter: Augmenter, *, count: int, seed: int) -> BeatData:
    """Draw `count` augmented clips, and pool the beats of each that has some."""
    rng, rows = np.random.default_rng(seed), []
    for _ in range(count):
        clip = augmenter.screening_clip(round(log_uniform(rng, *CLIP_LENGTHS_S) * SAMPLE_RATE), rng)
        if len(anchors_s := beat_anchors(clip.labels)) >= 2:
            if len(anchors_s) >= 4 and rng.random() < WRONG_BEATS_SHARE:
                anchors_s = _wrong_beats(anchors_s, rng)
                clip.drop_targets(*(name for name in BEAT_OUTPUTS if name != "murmur"))
            anchors_s = _misplaced(anchors_s, rng)
            pooled = pooled_spectrogram(beat_spectra(clip.samples, anchors_s), anchors_s)
            rows.append((pooled.astype(np.float16), _targets(clip), clip.target_weight))
    pooled_rows, targets, weights = zip(*rows, strict=True) if rows else ((), (), ())
    return BeatData(np.array(pooled_rows), np.array(targets, "f4"), np.array(weights, "f4"))


def train_beat_network(data: BeatData, *, seed: int, checkpoint: Path | None) -> BeatNetwork:
    """Fit a new beat network."""
    torch.manual_seed(seed)
    network = BeatNetwork().to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def loss(_step: int, rng: Generator) -> torch.Tensor:
        rows = rng.integers(len(data.weights), size=BATCH_SIZE)
        # A smaller or larger chest moves the spectrum up or down.
        bands = np.clip(np.arange(BAND_COUNT) + round(rng.normal(0, 0.6)), 0, BAND_COUNT - 1)
        logits = network(torch.from_numpy(data.pooled[rows]).float()[..., bands]).float()
        return beat_loss(logits, *map(torch.from_numpy, (data.targets[rows], data.weights[rows])))

    fit_with_decay(
        network,
        loss,
        Muon(network, lr=LEARNING_RATE, weight_decay=WEIGHT_DECAY),
        steps=-(-EPOCHS * len(data.weights) // BATCH_SIZE),
        seed=seed,
        checkpoint=checkpoint,
        label="stage 3 of 4",
    )
    return network  # type: ignore[no-any-return]


def beat_loss(logits: torch.Tensor, targets: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
    """Return the weighted cross-entropy of every output whose target is known."""
    count = len(BINARY_OUTPUTS)
    importance = torch.tensor([LOSS_WEIGHTS[name] for name in BINARY_OUTPUTS])
    binary = binary_cross_entropy_with_logits(
        logits[:, :count],
        targets[:, :count].nan_to_num(),
        ~targets[:, :count].isnan() * weights[:, None] * importance,
        reduction="sum",
    )
    choices = logits[:, count : len(BEAT_OUTPUTS)].reshape(len(logits), -1, 4).log_softmax(dim=2)
    chosen = (choices.flatten(1) * targets[:, count:].nan_to_num()).sum(dim=1)
    return (binary - CHOICE_WEIGHT * weights @ chosen) / len(logits)


def _targets(clip: Clip) -> list[float]:
    if clip.targets.get("murmur") != 1:  # each phase's output assumes that there is a murmur
        clip.drop_targets(*PHASES)
    return [clip.targets.get(name, np.nan) for name in BEAT_OUTPUTS]


def _wrong_beats(anchors_s: Floats, rng: Generator) -> Floats:
    """Make a segmenter's gross errors: a murmur or an extra sound taken for S1 or S2."""
    s1, s2, following = anchors_s.T
    kind, cycle_s = rng.random(), following - s1
    if kind < 0.4:
        return np.column_stack([s1, s1 + rng.uniform(0.2, 0.7) * cycle_s, following])
    if kind < 0.8:
        shift_s = rng.uniform(-0.35, 0.35) * np.median(cycle_s)
        return np.column_stack([s1 + shift_s, s2 + shift_s * rng.integers(2), following + shift_s])
    return np.column_stack([s2, following, s2 + cycle_s])


def _misplaced(anchors_s: Floats, rng: Generator) -> Floats:
    """Move the sounds' middles as another segmenter, or this one in noise, would."""
    spread_s = rng.choice([0, 0.004, 0.01]) + 0.05 * (rng.random((len(anchors_s), 1)) < 0.03)
    bias_s = rng.normal(0, 0.006, 2)[[0, 1, 0]]
    return np.sort(anchors_s + bias_s + spread_s * rng.standard_normal(anchors_s.shape), axis=1)
