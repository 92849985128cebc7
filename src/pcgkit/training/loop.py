"""The one training loop for networks: seeded, resumable, with a progress bar."""

import copy
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from rich.console import Console
from rich.markup import escape
from rich.progress import MofNCompleteColumn, Progress, TextColumn

from pcgkit.errors import ModelError
from pcgkit.io.atomic import atomic_write

CHECKPOINT_EVERY_S = 30


@dataclass
class TrainingState:
    """The progress of a run, as a checkpoint stores it.

    Attributes:
        step: The steps taken.
        loss: The training loss, averaged over about the last hundred steps.
        best: The lowest validation score.
        best_weights: The weights that gave it.
        checks_since_best: How many validations ago that was.
    """

    step: int = 0
    loss: float = 0.0
    best: float = math.inf
    best_weights: dict[str, Any] | None = None
    checks_since_best: int = 0


def fit(
    network: torch.nn.Module,
    batch_loss: Callable[[int, np.random.Generator], torch.Tensor],
    *,
    optimiser: torch.optim.Optimizer,
    steps: int,
    seed: int,
    scheduler: torch.optim.lr_scheduler.LRScheduler | None = None,
    checkpoint: Path | None = None,
    validate: Callable[[], float] | None = None,
    validate_every: int | None = None,
    patience: int | None = None,
    mixed_precision: bool = False,
    clip_norm: float | None = None,
    label: str = "",
) -> TrainingState:
    """Train a network in place, and leave it in evaluation mode.

    Each step's randomness comes from `seed` and the step's number alone, so a run that was
    interrupted ends with the same weights as one that was not.

    Args:
        network: What to train.
        batch_loss: Draws the batch of a step with the generator, and returns its loss.
        optimiser: Holds the network's parameters.
        steps: How many batches to learn from.
        seed: Fixes the batches and the dropout.
        scheduler: Stepped after each batch.
        checkpoint: Where to save now and then, and to resume from.
        validate: Returns a score, lower being better. The best weights are kept.
        validate_every: Steps between validations; by default a tenth of the run.
        patience: Stop after this many validations with no new best.
        mixed_precision: Compute in bfloat16, on a processor where that is quicker.
        clip_norm: The largest norm of the gradient.
        label: Names the run in the progress bar.
    """
    parts = {"network": network, "optimiser": optimiser} | ({"lr": scheduler} if scheduler else {})
    run = f"{type(network).__name__}, {steps} steps, seed {seed}"
    state = (
        _resume(checkpoint, run, parts) if checkpoint and checkpoint.exists() else TrainingState()
    )
    every = validate_every or max(1, steps // 10)
    bfloat16 = mixed_precision and _has_bfloat16()
    saved_at = time.monotonic()
    with _progress_bar() as progress:
        task = progress.add_task(escape(label), total=steps, completed=state.step, loss=math.nan)
        while state.step < steps and state.checks_since_best < (patience or math.inf):
            rng = np.random.default_rng([seed, state.step])
            torch.default_generator.manual_seed(int(rng.integers(2**63)))
            network.train()
            with torch.autocast("cpu", torch.bfloat16, enabled=bfloat16):
                loss = batch_loss(state.step, rng)
            _descend(loss, network, optimiser, clip_norm)
            if scheduler:
                scheduler.step()
            state.step += 1
            state.loss += (loss.item() - state.loss) / min(state.step, 100)
            if validate and (state.step % every == 0 or state.step == steps):
                _validate(network, validate, state)
            if checkpoint and time.monotonic() - saved_at > CHECKPOINT_EVERY_S:
                _save(checkpoint, run, parts, state)
                saved_at = time.monotonic()
            progress.update(task, completed=state.step, loss=state.loss)
    if checkpoint:
        _save(checkpoint, run, parts, state)
    if state.best_weights:
        network.load_state_dict(state.best_weights)
    network.eval()
    return state


@contextmanager
def half_way(network: torch.nn.Module) -> Iterator[None]:
    """Leave the weights half-way between those before and after some further training.

    That keeps most of what each of the two was good at (Wortsman et al. 2022).
    """
    before = copy.deepcopy(network.state_dict())
    yield
    for name, weights in network.state_dict().items():
        if weights.is_floating_point():
            weights.lerp_(before[name], 0.5)


def _has_bfloat16() -> bool:
    # Without these instructions bfloat16 is emulated, and many times slower than float32.
    return bool(getattr(torch.cpu, "_is_avx512_bf16_supported", bool)())


def _progress_bar() -> Progress:
    return Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        TextColumn("loss {task.fields[loss]:.3f}"),
        console=Console(stderr=True),
        refresh_per_second=2,
    )


def _descend(
    loss: torch.Tensor,
    network: torch.nn.Module,
    optimiser: torch.optim.Optimizer,
    clip_norm: float | None,
) -> None:
    optimiser.zero_grad()
    torch.autograd.backward(loss)
    if clip_norm:
        torch.nn.utils.clip_grad_norm_(network.parameters(), clip_norm, foreach=True)
    optimiser.step()


def _validate(
    network: torch.nn.Module, validate: Callable[[], float], state: TrainingState
) -> None:
    network.eval()
    with torch.no_grad():
        score = float(validate())
    state.checks_since_best += 1
    if score < state.best:
        state.best, state.checks_since_best = score, 0
        state.best_weights = copy.deepcopy(network.state_dict())


def _save(checkpoint: Path, run: str, parts: dict[str, Any], state: TrainingState) -> None:
    states = {name: part.state_dict() for name, part in parts.items()}
    with atomic_write(checkpoint, overwrite=True) as temporary, temporary.open("wb") as file:
        torch.save({"run": run, "outcome": vars(state), **states}, file)


def _resume(checkpoint: Path, run: str, parts: dict[str, Any]) -> TrainingState:
    remedy = "delete it to start again"
    try:
        saved = torch.load(checkpoint, weights_only=True)
        if saved["run"] == run:
            for name, part in parts.items():
                part.load_state_dict(saved[name])
            return TrainingState(**saved["outcome"])
    except Exception as error:  # PyTorch has no one error for a file that it cannot use
        raise ModelError("bad_checkpoint", f"{checkpoint} cannot be resumed: {remedy}") from error
    raise ModelError("bad_checkpoint", f"{checkpoint} is of another run ({saved['run']}): {remedy}")
