"""Setting up a training run: the training and held-out subjects, and the checkpoints."""

import hashlib
import shutil
from collections.abc import Collection, Sequence
from dataclasses import replace
from importlib import import_module
from os import PathLike
from pathlib import Path

from pcgkit.datasets.example import Example
from pcgkit.datasets.loading import data_root, examples_under, find_collections
from pcgkit.datasets.split import split_of
from pcgkit.errors import InputError, UsageError
from pcgkit.evaluation.folds import person_folds
from pcgkit.models.file import Model
from pcgkit.training.job import Job
from pcgkit.version import __version__

# Each trainable method, and the module of this package that holds its function `train`.
TRAINABLE = {
    "default": "default.recipe",
    "lr-hsmm": "lr_hsmm",
    "unet": "renna.unet",
    "tfan": "wang.tfan",
    "bigru": "wang.bigru",
    "beat-cnn": "vrbancic.beat_cnn",
    "image-cnn": "deperlioglu.image_cnn",
}
HELD_OUT_ONE_IN = 4


def check_trainable(method: str) -> None:
    """Refuse a method that has nothing to fit."""
    if method not in TRAINABLE:
        raise UsageError(
            "unknown_method", f"{method!r} cannot be trained: choose from {', '.join(TRAINABLE)}"
        )


def public_examples(data: str | PathLike[str] | None, method: str = "default") -> list[Example]:
    """List the recordings that a method may learn from. Only `default` has a use for noise."""
    root = data_root(data)
    with_noise = method == "default" and find_collections(root, ["noise"])
    return examples_under(root) + (examples_under(root, ["noise"]) if with_noise else [])


def fixed_split(
    examples: Sequence[Example], without_sources: Collection[str] = ()
) -> tuple[list[Example], list[Example]]:
    """Return the training and the validation recordings of the public collections."""
    sources = sorted({example.source for example in examples})
    if unknown := sorted(set(without_sources) - set(sources)):
        raise UsageError(
            "bad_option", f"There is no source {unknown[0]!r}: choose from {', '.join(sources)}"
        )
    kept = [example for example in examples if example.source not in without_sources]
    training = [example for example in kept if split_of(example) == "train"]
    if not any(example.labels_file for example in training):
        raise InputError(
            "no_labels", "The data holds no labelled training recording: see pcgkit data"
        )
    return training, [example for example in kept if split_of(example) == "validation"]


def hold_out(examples: Sequence[Example], seed: int) -> tuple[list[Example], list[Example]]:
    """Return the labelled recordings of three people in four, and those of the rest."""
    labelled = [example for example in examples if example.labels()]
    people = len({example.person for example in labelled})
    if people < 2:
        raise InputError(
            "too_few_people",
            f"The manifest has labels for {people} of the two or more people that are needed to "
            "hold one out: fill in its labels and patient columns",
        )
    held_out, *rest = person_folds(labelled, min(HELD_OUT_ONE_IN, people), seed)
    return [example for fold in rest for example in fold], held_out


def run(method: str, job: Job, start: Model | None = None) -> None:
    """Train a method, or fine-tune `start`. The same call after an interruption goes on.

    Checkpoints are kept in a folder beside the model until it is written.
    """
    folder = job.out.with_name(f"{job.out.name}.checkpoint-{_fingerprint(method, job, start)}")
    job = replace(job, checkpoint=folder / "state")
    if start:
        from pcgkit.training.default.finetune import fine_tune

        fine_tune(job, start)
    else:
        import_module(f"pcgkit.training.{TRAINABLE[method]}").train(job)
    shutil.rmtree(folder, ignore_errors=True)


def _fingerprint(method: str, job: Job, start: Model | None) -> str:
    """Digest all that decides a run's weights, so that no other run takes up its checkpoints."""
    examples = [
        [_stamp(fact) if isinstance(fact, Path) else fact for fact in vars(example).values()]
        for example in (*job.training, *job.validation)
    ]
    options = __version__, method, job.seed, job.steps, start and start.id, len(job.rhythms)
    return hashlib.sha256(ascii((options, len(job.training), examples)).encode()).hexdigest()[:8]


def _stamp(file: Path) -> tuple[object, ...]:
    """Return what tells a file from another, and from itself after an edit."""
    try:
        status = file.stat()
    except OSError:  # If the method needs the file, its reader says what is wrong.
        return (str(file),)
    return str(file.resolve()), status.st_size, status.st_mtime_ns
