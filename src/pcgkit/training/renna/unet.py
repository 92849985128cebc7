"""Train `unet`: by a quick recipe for `pcgkit train`, or by the paper's for its experiment."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
import torch
from torch import nn

from pcgkit.arrays import Floats, Ints
from pcgkit.dsp.windows import cut_windows, window_starts
from pcgkit.segmenters.unet import PATCH_FRAMES, STRIDE_FRAMES
from pcgkit.training.envelope_frames import LabelledFrames, check_states, load_frames
from pcgkit.training.export import export
from pcgkit.training.job import Job
from pcgkit.training.loop import fit
from pcgkit.training.renna.network import UNet

METHOD = "unet"

STEPS = 5000
BATCH_PATCHES = 32  # also for the paper's recipe, which gives no size
PEAK_LEARNING_RATE = 3e-3
WEIGHT_DECAY = 0.05
MOST_VALIDATION_PATCHES = 512

PAPER_LEARNING_RATE = 1e-4
PAPER_EPOCHS = 15


class Patches:
    """The patches of some recordings that hold a label, each cut when it is asked for."""

    def __init__(self, frames: Sequence[LabelledFrames], stride: int) -> None:
        self._frames = frames
        self._places = [
            (index, start)
            for index, (_, states) in enumerate(frames)
            for start in window_starts(len(states), PATCH_FRAMES, stride).tolist()
            if states[start : start + PATCH_FRAMES].any()
        ]

    def __len__(self) -> int:
        return len(self._places)

    def loss(self, network: nn.Module, chosen: Ints) -> torch.Tensor:
        """Return the cross-entropy over the labelled frames of the chosen patches."""
        patches = torch.from_numpy(np.concatenate([self._cut(index) for index in chosen]))
        logits, states = network(patches[..., :-1]), patches[..., -1].long()
        return nn.functional.cross_entropy(logits.transpose(1, 2), states - 1, ignore_index=-1)

    def mean_loss(self, network: nn.Module, most: int | None = None) -> float:
        """Return the loss over every patch, or over at most so many, evenly spread."""
        chosen = np.linspace(0, len(self) - 1, min(most or len(self), len(self))).round()
        batches = np.array_split(chosen.astype(int), -(-len(chosen) // BATCH_PATCHES))
        return float(np.mean([self.loss(network, batch).item() for batch in batches]))

    def _cut(self, index: int) -> Floats:
        recording, start = self._places[index]
        part = [each[start : start + PATCH_FRAMES] for each in self._frames[recording]]
        return cut_windows(np.column_stack(part).astype(np.float32), np.zeros(1, int), PATCH_FRAMES)


def train(job: Job) -> None:
    """Write a model file, trained with batches of 32 and one cycle of the learning rate."""
    frames, people = load_frames(job.training)
    check_states(frames, METHOD)
    # An odd stride shows the poolings every alignment of a beat.
    training = Patches(frames, STRIDE_FRAMES + 1)
    validation = Patches(load_frames(job.validation)[0], PATCH_FRAMES)
    steps = job.steps or STEPS
    torch.manual_seed(job.seed)
    network = UNet()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=WEIGHT_DECAY, fused=True)
    fit(
        network,
        lambda _, rng: training.loss(network, rng.integers(len(training), size=BATCH_PATCHES)),
        optimiser=optimiser,
        scheduler=torch.optim.lr_scheduler.OneCycleLR(optimiser, PEAK_LEARNING_RATE, steps),
        steps=steps,
        seed=job.seed,
        checkpoint=job.checkpoint,
        validate=(lambda: validation.mean_loss(network, MOST_VALIDATION_PATCHES))
        if validation
        else None,
        clip_norm=1.0,
        label=METHOD,
    )
    save(network, frames, job.out, people=people, overwrite=job.overwrite)


def train_as_published(
    frames: Sequence[LabelledFrames],
    held_out: Sequence[LabelledFrames],
    *,
    epochs: int = PAPER_EPOCHS,
    seed: int = 0,
    checkpoint: Path | None = None,
) -> tuple[UNet, int]:
    """Train with Adam at 1e-4. Return the network and epoch with the least loss on `held_out`."""
    check_states(frames, METHOD)
    training, validation = Patches(frames, STRIDE_FRAMES), Patches(held_out, STRIDE_FRAMES)
    steps_an_epoch = -(-len(training) // BATCH_PATCHES)

    @lru_cache(maxsize=1)
    def shuffled(epoch: int) -> Ints:
        return np.random.default_rng([seed, epoch]).permutation(len(training))

    def batch_loss(step: int, _: np.random.Generator) -> torch.Tensor:
        epoch, batch = divmod(step, steps_an_epoch)
        return training.loss(network, shuffled(epoch)[batch::steps_an_epoch])

    torch.manual_seed(seed)
    network = UNet()
    state = fit(
        network,
        batch_loss,
        optimiser=torch.optim.Adam(network.parameters(), PAPER_LEARNING_RATE, fused=True),
        steps=epochs * steps_an_epoch,
        seed=seed,
        checkpoint=checkpoint,
        validate=lambda: validation.mean_loss(network),
        validate_every=steps_an_epoch,
        label=METHOD,
    )
    return network, epochs - state.checks_since_best


def save(
    network: UNet,
    frames: Sequence[LabelledFrames],
    path: Path,
    *,
    people: Iterable[str],
    overwrite: bool,
) -> None:
    """Export a network with its softmax, and the HMM decoder's transitions from its labels."""
    export(
        nn.Sequential(network, nn.Softmax(dim=2)),
        torch.randn(1, PATCH_FRAMES, 4, generator=torch.Generator().manual_seed(0)),
        path,
        method=METHOD,
        settings={"advance_probabilities": advance_probabilities(frames).tolist()},
        trained_on=people,
        free_axes=(0, 1),
        overwrite=overwrite,
    )


def advance_probabilities(frames: Sequence[LabelledFrames]) -> Floats:
    """Return how often each state gives way to the next, from one frame to the following one."""
    counts = np.ones((5, 5))  # one more of each, so that no transition is ruled out
    for _, states in frames:
        np.add.at(counts, (states[:-1], states[1:]), 1)
    own = np.arange(1, 5)
    stays, advances = counts[own, own], counts[own, own % 4 + 1]
    return np.asarray(advances / (stays + advances))
