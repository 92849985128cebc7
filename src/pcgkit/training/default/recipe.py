"""The recipe of the default model: the frame network, the beat network, and their calibration."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import torch

from pcgkit.beat.spectra import BAND_COUNT, POINTS
from pcgkit.errors import InputError
from pcgkit.models.file import BEAT_METHOD, load_model
from pcgkit.network.features import FEATURE_COUNT
from pcgkit.training.default.augmentation import Augmenter
from pcgkit.training.default.beat_network import BEAT_OUTPUTS, BeatNetwork
from pcgkit.training.default.beat_training import (
    draw_beats,
    train_beat_network,
    with_predicted_labels,
)
from pcgkit.training.default.calibration import UNCALIBRATED, calibrate
from pcgkit.training.default.corpus import TrainingExample, load_training_example
from pcgkit.training.default.frame_training import settle, train_frame_network
from pcgkit.training.default.network import OUTPUTS, HeartNetwork
from pcgkit.training.default.noise_bank import NoiseBank
from pcgkit.training.export import export
from pcgkit.training.job import Job
from pcgkit.training.loop import half_way

STEPS = 50_000
BEAT_CLIPS_A_STEP, MOST_BEAT_CLIPS = 12, 60_000
NOISES_A_KIND = 600


def train(job: Job, *, without: Collection[str] = ()) -> None:
    """Train the default model.

    Args:
        job: The recordings, and the file to write. Its `steps` are the frame network's, and the
            later stages are cut in proportion.
        without: Parts of the recipe to leave out, to measure what they are worth: any of
            `augmentation.INGREDIENTS`, and `relabelling`.
    """
    steps = job.steps or STEPS
    examples, noise_bank = prepare(job, steps)
    network = train_frame_network(
        examples,
        noise_bank,
        steps=steps,
        seed=job.seed,
        checkpoint=job.checkpoint,
        without=without,
        rhythms=job.rhythms,
    )
    hearts = [with_predicted_labels(network, each) for each in examples if each.example.has_heart]
    beats = draw_beats(
        Augmenter(hearts, noise_bank, without, job.rhythms),
        count=min(BEAT_CLIPS_A_STEP * steps, MOST_BEAT_CLIPS),
        seed=job.seed,
    )
    checkpoint = job.checkpoint and job.checkpoint.with_name(f"{job.checkpoint.name}.3")
    beat_network = train_beat_network(beats, seed=job.seed, checkpoint=checkpoint)
    with half_way(network):
        settle(network, examples, noise_bank, job, steps=steps, without=without)
    finish(network, beat_network, job)


def prepare(job: Job, steps: int) -> tuple[list[TrainingExample], NoiseBank]:
    """Read the training recordings, and make as many noises as a run of this length needs."""
    examples = [load_training_example(example) for example in job.training]
    if not any(example.labels.states.any() for example in examples):
        raise InputError("no_labels", "No training recording has labels: give some that have")
    return examples, NoiseBank(examples, size=min(NOISES_A_KIND, steps // 10 + 1), seed=job.seed)


def finish(network: HeartNetwork, beat_network: BeatNetwork, job: Job) -> None:
    """Calibrate the two networks on the job's validation subjects, and write its model file."""
    people = [each.person for each in job.training] + [each.person for each in job.rhythms]
    settings: dict[str, Any] = {"steps": job.steps or STEPS, "seed": job.seed}
    with TemporaryDirectory() as folder:
        beat_file, draft = Path(folder, "beat.onnx"), Path(folder, "draft.onnx")
        export(
            beat_network,
            torch.rand(1, 3, POINTS, BAND_COUNT),
            beat_file,
            method=BEAT_METHOD,
            settings={},
            trained_on=(),
            outputs=BEAT_OUTPUTS,
            free_axes=(0,),
        )
        beat_model = beat_file.read_bytes()
        settings["calibration"] = UNCALIBRATED
        save(network, draft, settings, trained_on=people, beat_model=beat_model)
        settings["calibration"] = calibrate(load_model("default", draft), job)
    save(
        network,
        job.out,
        settings,
        trained_on=people,
        beat_model=beat_model,
        overwrite=job.overwrite,
    )


def save(
    network: HeartNetwork,
    path: Path,
    settings: Mapping[str, Any],
    *,
    trained_on: Iterable[str],
    beat_model: bytes | None,
    outputs: Sequence[str] = OUTPUTS,
    overwrite: bool = False,
) -> None:
    """Write a default model file, with the beat network's own file inside it."""
    export(
        network.folded(),
        torch.rand(1, FEATURE_COUNT, 64),
        path,
        method="default",
        settings=settings,
        trained_on=trained_on,
        outputs=outputs,
        beat_model=beat_model,
        overwrite=overwrite,
    )
