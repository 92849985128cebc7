"""The segmentations to score on one recording: each method's, and that in a label file."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

from pcgkit.analysis.batch import Failure, attempt
from pcgkit.datasets.example import Example, read_states
from pcgkit.evaluation.predictors import PredictionFolder, Predictor
from pcgkit.segmentation import Segmentation

PREDICTIONS = "predictions"  # stands in the place of a method's name
NO_PREDICTION = "No prediction, so only misses"


class Item(NamedTuple):
    """One recording to score, with its file of predictions if it has one."""

    file: Path
    example: Example
    prediction: Path | None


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


def items_for(examples: Sequence[Example], predictions: Path | None) -> list[Item]:
    """Pair each example with its file in a folder of predictions, if there is a folder."""
    files = PredictionFolder(predictions).find_all(examples) if predictions else repeat(None)
    return [Item(each.file, each, file) for each, file in zip(examples, files, strict=False)]


def answers(predictors: Sequence[Predictor | None], item: Item) -> Iterator[Answer]:
    """Run each predictor on one recording. None stands for its file of predictions."""
    for method in predictors:
        answer = attempt(partial(_analysed, method) if method else _read, item)
        if isinstance(answer, Failure):
            name = method.name if method else PREDICTIONS
            answer = Answer(name, refusal=answer.error.code, failure=answer)
        yield answer


def _analysed(method: Predictor, item: Item) -> Answer:
    result, cpu_s = method.timed(item.example)
    refusal = result.reason.code if result.reason else None
    if method.function and not result.segmentation.states.any():
        refusal = refusal or "no_states"
    return Answer(method.name, result.segmentation, refusal, cpu_s)


def _read(item: Item) -> Answer:
    if item.prediction is None:
        return Answer(PREDICTIONS, refusal="no_prediction")
    if (estimate := read_states(item.example, item.prediction)) is None:
        return Answer(PREDICTIONS, refusal="no_states")
    return Answer(PREDICTIONS, estimate)
