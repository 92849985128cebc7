"""Platt scaling of the screening outputs, on people that the network did not learn from."""

from collections.abc import Sequence

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression

from pcgkit.training.default.corpus import Lesson, draw_weights
from pcgkit.training.default.listening import hear_with

CALIBRATED = ("murmur", "unsure", "loud", "abnormal")
MIN_OF_EACH_CLASS = 3


def calibrate(network: torch.nn.Module, lessons: Sequence[Lesson]) -> dict[str, list[float]]:
    """Return a slope and an intercept for each calibrated output."""
    heard = [(each, hear_with(network, each.samples).pooled()) for each in lessons if each.targets]
    calibration = {}
    for output in CALIBRATED:
        # CirCor alone says where a murmur was listened for; elsewhere it is inferred.
        known = [
            (lesson, logits[output])
            for lesson, logits in heard
            if output in lesson.targets and (output == "abnormal" or lesson.example.murmur)
        ]
        truth = np.array([lesson.targets[output] for lesson, _ in known])
        calibration[output] = [1.0, 0.0]
        if min(truth.sum(), (1 - truth).sum()) >= MIN_OF_EACH_CLASS:
            balanced = len(known) * draw_weights([lesson.example for lesson, _ in known])
            fitted = LogisticRegression().fit(
                [[logit] for _, logit in known], truth, balanced if output == "abnormal" else None
            )
            calibration[output] = [float(fitted.coef_[0, 0]), float(fitted.intercept_[0])]
    return calibration
