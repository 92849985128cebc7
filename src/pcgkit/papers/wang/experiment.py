"""The experiment of Wang et al. 2020: learn from 50 recordings, and test on every source."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from pcgkit.datasets import Example, load_examples
from pcgkit.datasets.split import split_of
from pcgkit.errors import InputError
from pcgkit.evaluation.folds import person_folds
from pcgkit.papers.experiment import Experiment
from pcgkit.papers.simulated import simulated_examples
from pcgkit.papers.wang import figures, tables
from pcgkit.papers.wang.scoring import (
    BIGRU,
    LR_HSMM,
    TFAN,
    TFAN_NO_WIENER,
    Piece,
    Results,
    TrainedMethod,
    cut_pieces,
    score_pieces,
    whole,
)
from pcgkit.segmenters import find_segmenter
from pcgkit.training import lr_hsmm
from pcgkit.training.job import Job
from pcgkit.training.wang import bigru, tfan
from pcgkit.training.wang.fitting import Recipe, train_as_published

# From sections II and IV-A.
TRAINING_SOURCE = "training-a"
TRAINING_RECORDINGS = 50
FOLDS = 5
MOST_A_SOURCE = 500  # only training-e has more
PIECE_S = 10.0
PIECES_A_LEVEL = {"I": 200, "II": 200, "III": 150}

MOST_EPOCHS = 300  # the paper sets no limit but its early stop
QUICK_TRAINING_RECORDINGS = 4
QUICK_A_SOURCE = 6

Item = TypeVar("Item")


def run(experiment: Experiment) -> None:
    """Write Tables III, IV and V, the paired t-tests, and Figures 8 and 9."""
    rng = np.random.default_rng(experiment.seed)
    recordings = _draw_recordings(experiment, rng)
    training_set = _draw_training_set(experiment, recordings, rng)
    tested = [each for each in recordings if each.example not in training_set]
    pieces = [piece for each in tested for piece in cut_pieces(each, PIECE_S)]
    by_level = _by_level(pieces, rng)
    experiment.write_table("table-3", tables.characteristics(_by_source(recordings) | by_level))

    trained_methods = _train(experiment, training_set)
    by_source = _score(experiment, trained_methods, _by_source(tested))
    people = {example.person for example in training_set}
    # TFAN's layers were chosen on the validation subjects.
    searched = {each.example.person for each in tested if split_of(each.example) == "validation"}
    table = tables.pooled(by_source, TRAINING_SOURCE, people, searched)
    experiment.write_table("table-4", table)

    compared = [each for each in trained_methods if each.name != TFAN_NO_WIENER]
    level_results = _score(experiment, compared, by_level)
    experiment.write_table("table-5", tables.averaged(level_results))
    experiment.write_table("t-tests", tables.paired_tests(level_results))
    experiment.write_figure("figure-8", figures.box_plots(level_results))
    shown = [each for each in trained_methods if each.name in (LR_HSMM, TFAN)]
    experiment.write_figure("figure-9", figures.hard_rhythms(pieces, shown))


def _validation_folds(experiment: Experiment, training_set: list[Example]) -> list[list[Example]]:
    """Divide the training recordings by subject, with the fold nearest the paper's size first."""
    folds = person_folds(training_set, 2 if experiment.quick else FOLDS, experiment.seed)
    return sorted(folds, key=lambda fold: abs(len(fold) - len(training_set) / FOLDS))


def _draw_recordings(experiment: Experiment, rng: np.random.Generator) -> list[Piece]:
    """Return the labelled recordings that the publisher did not mark as unsure."""
    if experiment.data is None:
        examples = simulated_examples(experiment, QUICK_A_SOURCE, source=TRAINING_SOURCE)
        examples += simulated_examples(experiment, 2, source="training-b")
    else:
        examples = load_examples(experiment.data, collections=["physionet2016"])
    clean = [each for each in examples if each.labels_file and not each.noisy]
    most = QUICK_A_SOURCE if experiment.quick else MOST_A_SOURCE
    drawn = [
        example
        for source in sorted({each.source for each in clean})
        for example in _draw([each for each in clean if each.source == source], most, rng)
    ]
    return [piece for piece in map(whole, drawn) if piece]


def _draw_training_set(
    experiment: Experiment, recordings: Sequence[Piece], rng: np.random.Generator
) -> list[Example]:
    """Return the 50 recordings of `training-a` that every method learns from."""
    count = QUICK_TRAINING_RECORDINGS if experiment.quick else TRAINING_RECORDINGS
    pool = [each.example for each in recordings if each.example.source == TRAINING_SOURCE]
    if len(pool) <= count:
        raise InputError(
            "too_few_recordings",
            f"{experiment.data} has {len(pool)} labelled recordings of {TRAINING_SOURCE}, and the "
            f"experiment needs over {count}: give all of PhysioNet 2016, with its annotations",
        )
    return _draw(pool, count, rng)


def _train(experiment: Experiment, training_set: list[Example]) -> list[TrainedMethod]:
    """Fit LR-HSMM to all the recordings, and keep each network's best fold."""
    baseline = experiment.scratch("lr-hsmm.npz")
    if not baseline.exists():
        lr_hsmm.train(Job(training=training_set, validation=[], out=baseline, seed=experiment.seed))
    segmenter = find_segmenter("lr-hsmm")
    trained_methods = [TrainedMethod(LR_HSMM, segmenter, baseline)]
    recipes = {
        BIGRU: bigru.recipe(),
        TFAN_NO_WIENER: tfan.recipe(wiener=False),
        TFAN: tfan.recipe(),
    }
    folds = _validation_folds(experiment, training_set)
    rows = []
    for name, recipe in recipes.items():
        accuracies = {}
        for number, held_out in enumerate(experiment.first_folds(folds, quick=1), start=1):
            job = Job(
                training=[each for each in training_set if each not in held_out],
                validation=held_out,
                out=experiment.scratch(f"{name}-fold-{number}.onnx"),
                seed=experiment.seed,
            )
            row = experiment.step(job.out.stem, partial(_fit_fold, experiment, recipe, job))
            rows.append({"method": name, "fold": number, **row})
            accuracies[job.out] = row["accuracy"]
        best = max(accuracies, key=accuracies.__getitem__)
        trained_methods.append(TrainedMethod(name, find_segmenter(recipe.method), best))
    experiment.write_table("folds", rows)
    return trained_methods


def _fit_fold(experiment: Experiment, recipe: Recipe, job: Job) -> dict[str, float]:
    job = replace(job, checkpoint=job.out.with_suffix(".pt"), overwrite=True)
    outcome = train_as_published(recipe, job, epochs=experiment.epoch_count(MOST_EPOCHS))
    sizes = {"training": len(job.training), "validation": len(job.validation)}
    return sizes | outcome | {"accuracy": round(100 * outcome["accuracy"], 2)}


def _score(
    experiment: Experiment, trained_methods: Sequence[TrainedMethod], groups: dict[str, list[Piece]]
) -> Results:
    results: Results = {group: {} for group in groups}
    for group, pieces in groups.items():
        for trained in trained_methods:
            # The name holds the fold, because a run with more folds may choose another model.
            name = f"{trained.file.stem}-on-{group.replace(' ', '-')}"
            counts = experiment.step(name, partial(score_pieces, trained, pieces))
            results[group][trained.name] = list(zip(pieces, np.array(counts), strict=True))
    return results


def _by_source(recordings: Sequence[Piece]) -> dict[str, list[Piece]]:
    sources = sorted({each.example.source for each in recordings})
    return {name: [each for each in recordings if each.example.source == name] for name in sources}


def _by_level(pieces: Sequence[Piece], rng: np.random.Generator) -> dict[str, list[Piece]]:
    """Draw the pieces of each level that has any, and one more set that stands in for level III.

    Few pieces or none pass both thresholds. The paper's level III has 105 noisy pieces and 45
    arrhythmic ones in 150, as if either were enough.
    """
    groups = {
        f"level {level}": _draw([p for p in pieces if p.difficulty.level == level], most, rng)
        for level, most in PIECES_A_LEVEL.items()
    }
    either = [p for p in pieces if p.difficulty.noisy or p.difficulty.arrhythmic]
    groups["noisy or arrhythmic"] = _draw(either, PIECES_A_LEVEL["III"], rng)
    return {name: members for name, members in groups.items() if members}


def _draw(items: Sequence[Item], most: int, rng: np.random.Generator) -> list[Item]:
    return [items[index] for index in sorted(rng.permutation(len(items))[:most])]
