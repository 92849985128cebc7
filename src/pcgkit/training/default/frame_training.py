"""Training the frame network: learn, pseudo-label the unlabelled time, learn on, and settle."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path

import numpy as np
import torch

from pcgkit.datasets.mit_bih import RhythmRecord
from pcgkit.training.default.augmentation import Augmenter
from pcgkit.training.default.batches import Batches
from pcgkit.training.default.corpus import TrainingExample
from pcgkit.training.default.loss import total_loss
from pcgkit.training.default.network import HeartNetwork
from pcgkit.training.default.noise_bank import NoiseBank
from pcgkit.training.default.optimiser import Muon
from pcgkit.training.default.relabel import relabel
from pcgkit.training.job import Job
from pcgkit.training.loop import fit

FIRST_STAGE_SHARE = 0.1
LEARNING_RATE = 6e-3
WEIGHT_DECAY = 0.05
WARM_UP_SHARE = 0.04
SETTLING_SHARE, SETTLING_RATE = 0.08, 1e-3
SETTLING_EMPHASIS = {"rhythm": 0.55, "pathology": 0.6, "noise": 1.25}


def train_frame_network(
    examples: Sequence[TrainingExample],
    noise_bank: NoiseBank,
    *,
    steps: int,
    seed: int,
    checkpoint: Path | None,
    without: Collection[str] = (),
    rhythms: Sequence[RhythmRecord] = (),
) -> HeartNetwork:
    """Return a new frame network, trained for `steps` batches in all."""
    torch.manual_seed(seed)
    network = HeartNetwork().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    first_steps = max(1, round(FIRST_STAGE_SHARE * steps))
    for stage, stage_steps in enumerate((first_steps, steps - first_steps), start=1):
        if stage == 2 and "relabelling" not in without:
            examples = [relabel(network, example) for example in examples]
        batches = Batches(Augmenter(examples, noise_bank, without, rhythms), 2 * seed + stage)

        def loss(step: int, _rng: np.random.Generator, batches: Batches = batches) -> torch.Tensor:
            return total_loss(network(batches[step].features), batches[step])

        fit_with_decay(
            network,
            loss,
            Muon(network, lr=LEARNING_RATE, weight_decay=WEIGHT_DECAY),
            steps=stage_steps,
            seed=2 * seed + stage,
            checkpoint=checkpoint and checkpoint.with_name(f"{checkpoint.name}.{stage}"),
            label=f"stage {stage} of 4",
        )
    return network  # type: ignore[no-any-return]


def settle(
    network: HeartNetwork,
    examples: Sequence[TrainingExample],
    noise_bank: NoiseBank,
    job: Job,
    *,
    steps: int,
    without: Collection[str] = (),
) -> None:
    """Go on briefly with less disease and more noise, after a training of `steps` batches.

    Disease is learned best where it is common, but a network that expects it loses beats in noise.
    """
    if "relabelling" not in without:
        examples = [relabel(network, example) for example in examples]
    seed = 2 * job.seed + 3
    batches = Batches(
        Augmenter(examples, noise_bank, without, job.rhythms, SETTLING_EMPHASIS), seed
    )
    fit_with_decay(
        network,
        lambda step, _: total_loss(network(batches[step].features), batches[step]),
        Muon(network, lr=SETTLING_RATE, weight_decay=WEIGHT_DECAY),
        steps=max(1, round(SETTLING_SHARE * steps)),
        seed=seed,
        checkpoint=job.checkpoint and job.checkpoint.with_name(f"{job.checkpoint.name}.4"),
        label="stage 4 of 4",
    )


def fit_with_decay(
    network: torch.nn.Module,
    batch_loss: Callable[[int, np.random.Generator], torch.Tensor],
    optimiser: torch.optim.Optimizer,
    *,
    steps: int,
    seed: int,
    checkpoint: Path | None,
    label: str,
) -> None:
    """Run `loop.fit` with a learning rate that rises briefly and then falls to nothing."""

    def rate(step: int) -> float:
        return min((step + 1) / (WARM_UP_SHARE * steps + 1), 1 - step / (steps + 1))

    fit(
        network,
        batch_loss,
        optimiser=optimiser,
        scheduler=torch.optim.lr_scheduler.LambdaLR(optimiser, rate),
        steps=steps,
        seed=seed,
        checkpoint=checkpoint,
        mixed_precision=True,
        clip_norm=2,
        label=label,
    )
