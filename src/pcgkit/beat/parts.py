"""Finding a murmur that is in only part of a recording, as when the stethoscope was moved."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.dsp.runs import find_runs
from pcgkit.network.channel import ChannelPredictions
from pcgkit.segmentation import Segmentation

Spans: TypeAlias = tuple[tuple[float, float], ...]  # the start and end of each, in seconds

SMOOTHING_BEATS = 5
MIN_PART_BEATS = 7  # in a part with a murmur, and in the rest of the recording
MURMUR_LOGIT, NO_MURMUR_LOGIT = 0.0, -1.5


def beat_logits(predictions: ChannelPredictions, anchors_s: Floats) -> Floats:
    """Return the frame network's mean murmur logit for each row of `beat_anchors`."""
    logits = predictions.mean_logits("murmur", anchors_s[:, ::2])
    return np.where(np.isnan(logits), 0, logits)


def murmur_spans(anchors_s: Floats, logits: Floats) -> Spans:
    """Return the start and end of each run of beats with a murmur, if the rest plainly has none.

    Args:
        anchors_s: The `beat_anchors` of every whole beat.
        logits: The murmur logit of each.

    Examples:
        >>> anchors_s = np.arange(20)[:, None] + [0, 0.3, 1]
        >>> murmur_spans(anchors_s, np.repeat([3.0, -4.0], 10))
        ((0.0, 10.0),)
        >>> murmur_spans(anchors_s, np.full(20, 3.0))
        ()
    """
    if len(logits) < 2 * MIN_PART_BEATS or logits.max() <= MURMUR_LOGIT:
        return ()
    held = np.arange(len(logits))[:, None] + np.arange(SMOOTHING_BEATS) - SMOOTHING_BEATS // 2
    windows = logits.take(held, mode="clip")
    medians = np.sort(windows, axis=1)[:, SMOOTHING_BEATS // 2]
    if np.count_nonzero(medians < NO_MURMUR_LOGIT) < MIN_PART_BEATS:
        return ()
    return tuple(
        (round(float(anchors_s[first, 0]), 2), round(float(anchors_s[end - 1, 2]), 2))
        for first, end in find_runs(medians > MURMUR_LOGIT, MIN_PART_BEATS)
    )


def only_within(states: Segmentation, spans_s: Spans) -> Segmentation:
    """Return a segmentation with state 0 for each interval that touches none of the spans."""
    starts_s, ends_s = np.transpose(spans_s)
    begun = np.searchsorted(starts_s, states.boundaries[1:])
    ended = np.searchsorted(ends_s, states.boundaries[:-1])
    return replace(states, states=states.states * (begun > ended))
