"""Whether the network detects a heart, and how confident it is of a recording and of a beat."""

from collections.abc import Sequence

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.dsp.runs import Span, find_runs
from pcgkit.network.features import FRAME_RATE
from pcgkit.network.predictions import FramePredictions
from pcgkit.segmentation import Beat, State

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


def beat_confidences(frames: FramePredictions, beats: Sequence[Beat]) -> Floats:
    """Return for each beat the probability, by the network, of its less certain sound.

    A sound's probability is that of a heart, and of the sound's state, at its middle.
    """
    if not beats or not len(frames):
        return np.zeros(len(beats))
    times = np.array([(b.s1_start_s, b.s1_end_s, b.s2_start_s, b.s2_end_s) for b in beats], float)
    middles = (times[:, ::2] + times[:, 1::2]) / 2
    index = np.minimum(np.nan_to_num(middles) * FRAME_RATE, len(frames) - 1).astype(int)
    at_s1, at_s2 = frames[index[:, 0]], frames[index[:, 1]]
    s1 = at_s1.heart() * at_s1.state_probabilities()[:, State.S1 - 1]
    s2 = at_s2.heart() * at_s2.state_probabilities()[:, State.S2 - 1]
    return np.where(np.isnan(middles[:, 1]), s1, np.minimum(s1, s2)).astype(float)
