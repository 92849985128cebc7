"""Finding a murmur that is in only part of a recording, as when the stethoscope was moved."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.beat.aligned import AlignedBeats
from pcgkit.dsp.runs import find_runs
from pcgkit.network.channel import ChannelPredictions
from pcgkit.segmentation import Segmentation

Spans: TypeAlias = tuple[tuple[float, float], ...]  # the start and end of each, in seconds

SMOOTHING_BEATS = 5
MIN_PART_BEATS = 7  # in a part with a murmur, and in the rest of the recording
MURMUR_LOGIT, NO_MURMUR_LOGIT = 0.0, -1.5
# Of the beats' spectra: the bands from 60 to 470 Hz, and the points clear of S1 and S2
BANDS, SYSTOLE, DIASTOLE = slice(1, 12), slice(7, 26), slice(39, 74)
BALANCE_STEP_DB = 8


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
    medians = _smoothed(logits)
    if np.count_nonzero(medians < NO_MURMUR_LOGIT) < MIN_PART_BEATS:
        return ()
    return _spans(anchors_s, find_runs(medians > MURMUR_LOGIT, MIN_PART_BEATS))


def split_by_phase(beats: AlignedBeats) -> list[tuple[AlignedBeats, Spans]]:
    """Part the beats where the sound moves between systole and diastole, if it does for long.

    The frame network cannot tell one phase's murmur from the other's, so this goes by their levels.

    Returns:
        Nothing, or two groups of the beats with the times of each.
    """
    if beats.count < 2 * MIN_PART_BEATS:
        return []
    systole, diastole = (beats.spectra[:, at, BANDS].mean(axis=1) for at in (SYSTOLE, DIASTOLE))
    balance_db = _smoothed(10 * np.log10((systole + 1e-30) / (diastole + 1e-30)).mean(axis=1))
    low, high = np.sort(balance_db)[[MIN_PART_BEATS // 2, -MIN_PART_BEATS // 2]]
    if high - low < BALANCE_STEP_DB:
        return []
    above = balance_db > (low + high) / 2
    sides = [find_runs(side, MIN_PART_BEATS) for side in (above, ~above)]
    if not all(sides):
        return []
    groups = []
    for runs in sides:
        rows = np.concatenate([np.arange(*run) for run in runs])
        group = replace(
            beats, anchors_s=beats.anchors_s[rows], excerpt_anchors_s=beats.excerpt_anchors_s[rows]
        )
        groups.append((group, _spans(beats.anchors_s, runs)))
    return groups


def only_within(states: Segmentation, spans_s: Spans) -> Segmentation:
    """Return a segmentation with state 0 for each interval that touches none of the spans."""
    starts_s, ends_s = np.transpose(spans_s)
    begun = np.searchsorted(starts_s, states.boundaries[1:])
    ended = np.searchsorted(ends_s, states.boundaries[:-1])
    return replace(states, states=states.states * (begun > ended))


def _smoothed(values: Floats) -> Floats:
    held = np.arange(len(values))[:, None] + np.arange(SMOOTHING_BEATS) - SMOOTHING_BEATS // 2
    return np.sort(values.take(held, mode="clip"), axis=1)[:, SMOOTHING_BEATS // 2]


def _spans(anchors_s: Floats, runs: Iterable[tuple[int, int]]) -> Spans:
    return tuple(
        (round(float(anchors_s[first, 0]), 2), round(float(anchors_s[end - 1, 2]), 2))
        for first, end in runs
    )
