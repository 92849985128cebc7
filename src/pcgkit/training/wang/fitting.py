"""Train `tfan` or `bigru`, as for the shipped weights or as in the paper."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import torch
from torch import Tensor, nn

from pcgkit.arrays import Floats
from pcgkit.errors import InputError
from pcgkit.io.atomic import check_free
from pcgkit.training.export import export
from pcgkit.training.job import Job
from pcgkit.training.loop import fit, half_way
from pcgkit.training.wang.transition_loss import transition_loss
from pcgkit.training.wang.windows import (
    LabelledInputs,
    LabelledRecording,
    Window,
    load_inputs,
    random_windows,
    read_labelled,
    sampling_weights,
    sliced_windows,
    stack,
)

# From section IV-A of Wang et al. 2020.
PAPER_RATE = 0.001
PAPER_MOMENTUM = 0.9
PAPER_PATIENCE_EPOCHS = 20
PAPER_BATCH = 16  # not given; a smaller one costs a CPU more for each window

WEIGHT_DECAY = 0.05
SECOND_CYCLE_SHARE = 1 / 3  # of the first one's batches, and of its rate
VALIDATION_WINDOWS = 384  # enough to rank a run's checks, at a few hundredths of its cost
VALIDATION_BATCH = 32


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """A network, its inputs and its training settings.

    Attributes:
        method: The segmenter's name.
        network: Makes the untrained network.
        inputs: From samples and their rate to rows of features.
        hop: The rows in one frame.
        steps: How many batches the shipped weights learn from.
        batch_size: The windows in each of those batches.
        peak_rate: The top of their one-cycle learning rate.
        mixed_precision: Whether bfloat16 is quicker for this network.
        settings: What the segmenter must know to make the same inputs.
    """

    method: str
    network: Callable[[], nn.Module]
    inputs: Callable[[Floats, float], Floats]
    hop: int
    steps: int
    batch_size: int
    peak_rate: float
    mixed_precision: bool = False
    settings: Mapping[str, object] = field(default_factory=dict)


def train_recipe(recipe: Recipe, job: Job, copies: Iterable[LabelledRecording] = ()) -> None:
    """Train as for the shipped weights: AdamW with a one-cycle schedule, on random windows.

    `copies` are changed versions of the job's recordings. They join in for a second, short cycle.
    """
    check_free(job.out, job.overwrite)
    recordings, held_out = _load(recipe, job)
    torch.manual_seed(job.seed)
    network = recipe.network()
    _fit_cycle(recipe, network, recordings, held_out, job)
    if changed := load_inputs(copies, recipe.inputs, recipe.hop):
        second = replace(
            job,
            steps=math.ceil(SECOND_CYCLE_SHARE * (job.steps or recipe.steps)),
            seed=job.seed + 1,
            checkpoint=job.checkpoint and job.checkpoint.with_name(f"{job.checkpoint.name}.2"),
        )
        slower = replace(recipe, peak_rate=SECOND_CYCLE_SHARE * recipe.peak_rate)
        with half_way(network):
            _fit_cycle(slower, network, recordings + changed, [], second)
    _export(recipe, network, recordings, job)


def _fit_cycle(
    recipe: Recipe,
    network: nn.Module,
    recordings: Sequence[LabelledInputs],
    held_out: Sequence[LabelledInputs],
    job: Job,
) -> None:
    weights, steps = sampling_weights(recordings), job.steps or recipe.steps
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=WEIGHT_DECAY, fused=True)

    def batch_loss(step: int, rng: np.random.Generator) -> Tensor:
        inputs, states = stack(random_windows(recordings, weights, recipe.batch_size, rng))
        return transition_loss(network(inputs), states)

    checked: list[Window] = []
    if held_out:
        count = min(VALIDATION_WINDOWS, len(sliced_windows(held_out)))
        rng = np.random.default_rng(job.seed)
        checked = random_windows(held_out, sampling_weights(held_out), count, rng)
    fit(
        network,
        batch_loss,
        optimiser=optimiser,
        steps=steps,
        seed=job.seed,
        scheduler=torch.optim.lr_scheduler.OneCycleLR(optimiser, recipe.peak_rate, steps),
        checkpoint=job.checkpoint,
        validate=(lambda: frame_error(network, checked)) if checked else None,
        validate_every=-(-steps // 4),
        mixed_precision=recipe.mixed_precision,
        clip_norm=1.0,
        label=recipe.method,
    )


def train_as_published(recipe: Recipe, job: Job, *, epochs: int) -> dict[str, float]:
    """Fit as the paper does: Nesterov SGD on fixed slices, until validation stops improving.

    Returns:
        The best `accuracy` on validation frames, its `best_epoch`, and the `epochs` that ran.
    """
    recordings, held_out = _load(recipe, job)
    windows, checked = sliced_windows(recordings), sliced_windows(held_out)
    epoch_steps = -(-len(windows) // PAPER_BATCH)
    torch.manual_seed(job.seed)
    network = recipe.network()

    def batch_loss(step: int, rng: np.random.Generator) -> Tensor:
        epoch, batch = divmod(step, epoch_steps)
        order = np.random.default_rng([job.seed, epoch]).permutation(len(windows))
        chosen = [windows[index] for index in order[batch * PAPER_BATCH :][:PAPER_BATCH]]
        inputs, states = stack(chosen)
        # Equation 18 is the loss of one window. Summed, each window moves the weights at the
        # paper's rate, whatever the size of the batch.
        return len(chosen) * transition_loss(network(inputs), states)

    outcome = fit(
        network,
        batch_loss,
        optimiser=torch.optim.SGD(network.parameters(), PAPER_RATE, PAPER_MOMENTUM, nesterov=True),
        steps=epochs * epoch_steps,
        seed=job.seed,
        checkpoint=job.checkpoint,
        validate=lambda: frame_error(network, checked),
        validate_every=epoch_steps,
        patience=PAPER_PATIENCE_EPOCHS,
        label=recipe.method,
    )
    _export(recipe, network, recordings, job)
    ran = outcome.step // epoch_steps
    best_epoch = ran - outcome.checks_since_best
    return {"accuracy": 1 - outcome.best, "best_epoch": best_epoch, "epochs": ran}


def frame_error(network: nn.Module, windows: Sequence[Window]) -> float:
    """Return the share of labelled frames whose likeliest state is wrong."""
    wrong = labelled = 0
    for first in range(0, len(windows), VALIDATION_BATCH):
        inputs, states = stack(windows[first : first + VALIDATION_BATCH])
        wrong += int(((network(inputs).argmax(dim=-1) + 1 != states) & (states != 0)).sum())
        labelled += int((states != 0).sum())
    return wrong / labelled


def _load(recipe: Recipe, job: Job) -> tuple[list[LabelledInputs], list[LabelledInputs]]:
    recordings = load_inputs(read_labelled(job.training), recipe.inputs, recipe.hop)
    if not recordings:
        raise InputError(
            "no_labels",
            f"No training recording has labelled states: {recipe.method} needs S1, systole, S2 "
            "and diastole marked in some",
        )
    return recordings, load_inputs(read_labelled(job.validation), recipe.inputs, recipe.hop)


def _export(recipe: Recipe, network: nn.Module, seen: Sequence[LabelledInputs], job: Job) -> None:
    export(
        network,
        stack([(seen[0], 0)])[0],
        job.out,
        method=recipe.method,
        settings=recipe.settings,
        trained_on=[recording.example.person for recording in seen],
        free_axes=(0, 1),
        overwrite=job.overwrite,
    )
