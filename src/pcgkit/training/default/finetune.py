"""Fine-tuning a trained default model on a user's own labels."""

import copy

import numpy as np
import torch

from pcgkit.models.file import Model
from pcgkit.network.predictions import REQUIRED_OUTPUTS
from pcgkit.training.default.augmentation import Augmenter
from pcgkit.training.default.batches import Batches
from pcgkit.training.default.frame_training import fit_with_decay
from pcgkit.training.default.loss import segmentation_loss
from pcgkit.training.default.network import network_from
from pcgkit.training.default.recipe import prepare, save
from pcgkit.training.job import Job

STEPS = 800
LEARNING_RATE = 3e-4
DRIFT_WEIGHT = 0.1


def fine_tune(job: Job, start: Model) -> None:
    """Go on training a model's frame network on the job's recordings.

    Labels of states say nothing about murmurs, so the other outputs are held to what the starting
    model says. The beat network and the calibration stay as they are.
    """
    network = network_from(start)
    before = copy.deepcopy(network)
    others = slice(len(REQUIRED_OUTPUTS), None)
    steps = job.steps or STEPS
    batches = Batches(Augmenter(*prepare(job, steps), rhythms=job.rhythms), job.seed)

    def loss(step: int, _rng: np.random.Generator) -> torch.Tensor:
        batch = batches[step]
        logits = network(batch.features)
        with torch.no_grad():
            kept = before(batch.features)[:, others]
        drift = torch.nn.functional.smooth_l1_loss(logits[:, others].float(), kept.float())
        return segmentation_loss(logits, batch) + DRIFT_WEIGHT * drift

    fit_with_decay(
        network,
        loss,
        torch.optim.Adam(network.parameters(), lr=LEARNING_RATE, fused=True),
        steps=steps,
        seed=job.seed,
        checkpoint=job.checkpoint,
        label="fine-tuning",
    )
    save(
        network,
        job.out,
        start.settings | {"fine_tuned_from": start.id},
        trained_on=[*start.trained_on, *(example.person for example in job.training)],
        beat_model=start.beat_network_bytes,
        outputs=start.outputs,
        overwrite=job.overwrite,
    )
