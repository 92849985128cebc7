"""The scores in Vrbancic's two tables."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pcgkit.arrays import Bools, Floats
from pcgkit.dsp.s1_s2_assignment import name_sounds
from pcgkit.evaluation.intervals import Estimate, share
from pcgkit.evaluation.scores import (
    BEAT_TOLERANCE_S,
    SOUNDS,
    Counts,
    beat150,
    centres,
    pool_counts,
    ratio,
)
from pcgkit.papers.experiment import Row
from pcgkit.segmentation import Segmentation
from pcgkit.segmenters.vrbancic.long_convolutions import SAMPLE_RATE

# In percent; the means of its tables I and II.
PUBLISHED = {"marks found": 79.95, "frame accuracy": 77.86, "frame F1": 68.77}


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """The network's output on one test recording, beside the truth.

    Attributes:
        name: The recording.
        reference: Its marks.
        estimate: The sounds that were found.
        targets: For each scored frame, whether it holds a mark.
        predicted: For each scored frame, whether the network called it positive.
    """

    name: str
    reference: Segmentation
    estimate: Segmentation
    targets: Bools
    predicted: Bools

    def sounds(self) -> Counts:
        """Match the sounds one to one within 150 ms."""
        return beat150(self.reference, self.estimate)

    def frames(self) -> Counts:
        """Compare the positive frames."""
        return Counts(
            hits=int((self.targets & self.predicted).sum()),
            misses=int((self.targets & ~self.predicted).sum()),
            extras=int((~self.targets & self.predicted).sum()),
        )


def distances(marks_s: Floats, found_s: Floats) -> tuple[float, float]:
    """Return the paper's equation 4 in samples, for both ways of pairing marks and detections.

    The paper does not say which it used. Paired in order, one miss shifts all that follow; to the
    nearest detection, an extra costs nothing. Both are NaN when nothing was found.

    >>> [round(each) for each in distances(np.array([1.0, 2, 3]), np.array([1.0, 3]))]
    [22050, 14700]
    """
    found_s = found_s[found_s >= marks_s.min(initial=math.inf) - BEAT_TOLERANCE_S]
    if not len(found_s):
        return math.nan, math.nan
    apart = np.abs(marks_s[:, None] - found_s) * SAMPLE_RATE
    return float(apart.diagonal().mean()), float(apart.min(axis=1).mean())


def beat_scores(fold: Sequence[Prediction]) -> dict[str, float]:
    """Return a row of table I. Its share is one-sided, so the other side and F1 are added."""
    in_order, nearest = np.transpose(
        [distances(centres(o.reference, *SOUNDS), centres(o.estimate, *SOUNDS)) for o in fold]
    )
    sounds = sum((each.sounds() for each in fold), Counts())
    return {
        "delta_total": in_order.sum(),
        "delta_average": in_order.mean(),
        "delta_nearest": nearest.mean(),
        "marks_found": 100 * sounds.sensitivity,
        "detections_right": 100 * sounds.ppv,
        "f1": 100 * sounds.f1,
    }


def frame_scores(fold: Sequence[Prediction]) -> dict[str, float]:
    """Return a row of table II."""
    frames = sum((each.frames() for each in fold), Counts())
    total = sum(len(each.targets) for each in fold)
    negatives = total - frames.hits - frames.misses
    return {
        "accuracy": 100 * ratio(total - frames.misses - frames.extras, total),
        "sensitivity": 100 * frames.sensitivity,
        "specificity": 100 * ratio(negatives - frames.extras, negatives),
        "precision": 100 * frames.ppv,
        "f1": 100 * frames.f1,
    }


def by_fold(
    score: Callable[[Sequence[Prediction]], dict[str, float]], folds: Sequence[Sequence[Prediction]]
) -> list[Row]:
    """Return a row for each fold, then the mean and SD over the folds that have a value."""
    table = pd.DataFrame(map(score, folds), index=[str(n + 1) for n in range(len(folds))])
    whole = pd.concat([table, table.agg(["mean", "std"])])
    return list(whole.reset_index(names="fold").to_dict("records"))


def summary(predictions: Sequence[Prediction]) -> list[Row]:
    """Pool the recordings, beside the paper's figures and a baseline that ignores the audio."""
    baseline = _pooled([_metronome(each) for each in predictions])
    return [
        {
            "score": name,
            "paper": PUBLISHED.get(name),
            "pooled": _percent(ours.value),
            "low": _percent(ours.low),
            "high": _percent(ours.high),
            "without_listening": _percent(baseline[name].value),
        }
        for name, ours in _pooled(predictions).items()
    ]


def _metronome(prediction: Prediction) -> Prediction:
    """Call every frame negative, and report a sound every 300 ms, which is near every mark."""
    duration_s = prediction.reference.duration_s
    ticks_s = np.arange(BEAT_TOLERANCE_S, duration_s, 2 * BEAT_TOLERANCE_S)
    metronome = name_sounds(ticks_s[:, None] + np.array([-0.01, 0.01]), duration_s)
    return replace(prediction, estimate=metronome, predicted=np.zeros_like(prediction.predicted))


def _pooled(predictions: Sequence[Prediction]) -> dict[str, Estimate]:
    names = [each.name for each in predictions]
    sounds = pool_counts(names, [each.sounds() for each in predictions])
    return {
        "marks found": sounds.sensitivity,
        "detections right": sounds.ppv,
        "beat150 F1": sounds.f1,
        "frame accuracy": share(
            names,
            [(each.targets == each.predicted).sum() for each in predictions],
            [len(each.targets) for each in predictions],
        ),
        "frame F1": pool_counts(names, [each.frames() for each in predictions]).f1,
    }


def _percent(value: float | None) -> float | None:
    return None if value is None else 100 * value
