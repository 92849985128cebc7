"""The segmentations to score on one recording: each method's, and that in a label file."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pcgkit.analysis.batch import Failure, attempt
from pcgkit.datasets.example import Example, read_states
from pcgkit.evaluation.predictors import PredictionFolder, Predictor
from pcgkit.segmentation import Segmentation

PREDICTIONS = "predictions"  # stands in the place of a method's name
NO_PREDICTION = "No prediction, so only misses"


class Item(NamedTuple):
    """One recording to score, with its file in each folder of predictions, by that one's name."""

    file: Path
    example: Example
    predictions: dict[str, Path | None]


class Answer(NamedTuple):
    """One method's segmentation of one recording.

    Attributes:
        method: The segmenter's name, or `predictions`.
        estimate: Its states.
        refusal: A code for why there are none, in which case every event is a miss.
        cpu_s: The time that `analyze` took, or None if it did not run.
        failure: The error behind the refusal, if there was one.
    """

    method: str
    estimate: Segmentation = Segmentation.from_intervals([])
    refusal: str | None = None
    cpu_s: float | None = None
    failure: Failure | None = None


def items_for(examples: Sequence[Example], folders: Sequence[os.PathLike[str]]) -> list[Item]:
    """Pair each example with its file in each folder of predictions."""
    names = [PREDICTIONS] if len(folders) == 1 else [f"{PREDICTIONS} in {f}" for f in folders]
    found = {
        n: PredictionFolder(Path(f)).find_all(examples) for n, f in zip(names, folders, strict=True)
    }
    return [
        Item(each.file, each, {name: files[index] for name, files in found.items()})
        for index, each in enumerate(examples)
    ]


def answers(predictors: Sequence[Predictor], item: Item) -> Iterator[Answer]:
    """Run each predictor on one recording, and then read its files of predictions."""
    works = [(method.name, partial(_analysed, method)) for method in predictors]
    for name, work in [*works, *((name, partial(_read, name)) for name in item.predictions)]:
        answer = attempt(work, item)
        if isinstance(answer, Failure):
            answer = Answer(name, refusal=answer.error.code, failure=answer)
        yield answer


def _analysed(method: Predictor, item: Item) -> Answer:
    result, cpu_s = method.timed(item.example)
    refusal = result.reason.code if result.reason else None
    if method.function and not result.segmentation.states.any():
        refusal = refusal or "no_states"
    return Answer(method.name, result.segmentation, refusal, cpu_s)


def _read(name: str, item: Item) -> Answer:
    if (file := item.predictions[name]) is None:
        return Answer(name, refusal="no_prediction")
    if (estimate := read_states(item.example, file)) is None:
        return Answer(name, refusal="no_states")
    return Answer(name, estimate)
