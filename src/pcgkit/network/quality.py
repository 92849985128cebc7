"""Whether the network detects a heart, and how confident it is of a recording and of a beat."""

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.dsp.runs import Span, find_runs
from pcgkit.network.features import FRAME_RATE
from pcgkit.network.predictions import FramePredictions
from pcgkit.segmentation import State

# Hysteresis on the probability of a heart keeps a doubtful passage from flickering.
UPPER_THRESHOLD, LOWER_THRESHOLD = 0.7, 0.3
MIN_HEART_SHARE = 0.4
ENOUGH_HEART_S = 5.0  # so much in one piece is worth an answer, however long the rest
MIN_SPAN_S = 0.5


def heart_spans(frames: FramePredictions) -> list[Span]:
    """Return the first frame and the end of each span that holds a heart sound."""
    confident = frames.heart() > UPPER_THRESHOLD
    shortest = min(MIN_SPAN_S * FRAME_RATE, len(frames) / 2)
    return [
        (start, end)
        for start, end in find_runs(frames.heart() > LOWER_THRESHOLD, 1)
        if np.count_nonzero(confident[start:end]) >= shortest
    ]


def holds_heart(frames: FramePredictions) -> bool:
    """Tell whether there is enough heart sound to give an answer."""
    confident = frames.heart() > UPPER_THRESHOLD
    # A gap is no evidence either way, so silence round a recording cannot get it refused.
    if np.count_nonzero(confident) >= max(1, MIN_HEART_SHARE * np.count_nonzero(~frames.gaps())):
        return True
    return bool(find_runs(confident, round(ENOUGH_HEART_S * FRAME_RATE)))


def quality(frames: FramePredictions) -> float:
    """Return the mean frame confidence outside gaps, from 0 to 1."""
    confidences = frames.frame_confidence()[~frames.gaps()]
    return float(confidences.mean()) if len(confidences) else 0.0


def beat_confidences(frames: FramePredictions, edges_s: Floats) -> Floats:
    """Return for each beat the probability, by the network, of its less certain sound.

    A sound's probability is that of a heart, and of the sound's state, at its middle.

    Args:
        frames: The network's outputs.
        edges_s: The starts and ends of S1 and S2, with shape (beats, 4). A missing S2 is NaN.
    """
    if not len(edges_s) or not len(frames):
        return np.zeros(len(edges_s))
    middles = (edges_s[:, ::2] + edges_s[:, 1::2]) / 2
    at = np.fmin(middles * FRAME_RATE, len(frames) - 1).astype(int)
    sounds = frames.heart()[at] * frames.state_probabilities()[at, [State.S1 - 1, State.S2 - 1]]
    return np.asarray(np.where(np.isnan(middles[:, 1]), sounds[:, 0], sounds.min(axis=1)), float)
