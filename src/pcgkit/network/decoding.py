"""From the network's frames to a segmentation: Viterbi decoding where a heart is detected."""

import math
from itertools import pairwise

import numpy as np

from pcgkit.arrays import Floats, Ints
from pcgkit.dsp.runs import Span
from pcgkit.dsp.viterbi import cyclic_path
from pcgkit.network.features import FRAME_RATE
from pcgkit.network.predictions import FramePredictions
from pcgkit.network.quality import heart_spans
from pcgkit.network.rhythm_prior import rhythm_prior
from pcgkit.segmentation import Segmentation, State

# A cost on each change of state keeps out cycles a few frames long.
LOG_ADVANCE = -4.0
SURE_MARGIN = 2.5  # of a frame's best logit over the others
S2_PIECE_S = 60.0  # whether S2 is heard is decided afresh for each piece of about this length
S2_SHORTEST_S = 2.5  # in less, the network cannot tell
S2_HEARD_LOGIT = 0.0


def decode(frames: FramePredictions, duration_s: float) -> Segmentation:
    """Turn the network's outputs into states.

    State 0 is where there is no heart sound. Where S2 is not heard, systole gives way to diastole
    at the time when the network expects it.
    """
    cycles = decode_cycles(frames, duration_s)
    pieces = _pieces_without_s2(frames)
    if not pieces:
        return cycles
    starts, ends = np.transpose(pieces) / FRAME_RATE
    boundaries, states = cycles.boundaries.copy(), cycles.states
    middles = ((boundaries[:-1] + boundaries[1:]) / 2).round(4)
    inside = np.searchsorted(starts, middles) > np.searchsorted(ends, middles)
    dropped = np.flatnonzero(inside & (states == State.S2))
    # Systole takes the first half of each S2, and the second half becomes diastole.
    follows = dropped[(dropped > 0) & (states[dropped - 1] == State.SYSTOLE)]
    boundaries[follows] = middles[follows]
    states = states.copy()
    states[dropped] = State.DIASTOLE
    return Segmentation(boundaries=boundaries, states=states)


def decode_cycles(frames: FramePredictions, duration_s: float) -> Segmentation:
    """Return all four states of every cycle, whether S2 is heard or not."""
    boundaries: list[Floats] = [np.zeros(1)]
    states: list[Ints] = [np.zeros(1, np.int8)]
    for start, end in heart_spans(frames):
        span = frames[start:end]
        logits = span.state_logits + rhythm_prior(span.state_probabilities())
        path = _best_path(logits)
        changes = (path[1:] != path[:-1]).nonzero()[0] + 1
        inner = changes + _offsets(logits, path, changes)
        boundaries.append((start + np.concatenate([[0], inner, [end - start]])) / FRAME_RATE)
        states.append(np.concatenate([path[:1] + 1, path[changes] + 1, [State.UNKNOWN]]))
    # Tenths of a millisecond are finer than any label, and keep stored files short.
    times = np.minimum(np.concatenate(boundaries).round(4), duration_s)
    if times[-1] > duration_s - 1 / FRAME_RATE and len(times) > 1:
        times[-1] = duration_s
    return Segmentation(boundaries=np.append(times, duration_s), states=np.concatenate(states))


def _best_path(logits: Floats) -> Ints:
    """Return a state from 0 to 3 for each frame.

    Neighbouring frames that are all sure of one state take one step of Viterbi
    together, which halves its work.
    """
    by_state = np.ascontiguousarray(logits.T)
    # A bit for each state near the best: a frame is sure if only one bit is set.
    rivals = np.array([1, 2, 4, 8], np.uint8) @ (by_state > by_state.max(axis=0) - SURE_MARGIN)
    continued = (rivals[1:] == rivals[:-1]) & (rivals[1:] & (rivals[1:] - 1) == 0)
    (edges,) = np.concatenate([[True], ~continued, [True]]).nonzero()
    starts = edges[:-1]
    path = cyclic_path(np.add.reduceat(by_state, starts, axis=1).T, log_advance=LOG_ADVANCE)
    return path.repeat(edges[1:] - starts)


def _pieces_without_s2(frames: FramePredictions) -> list[Span]:
    """Return where S2 is not heard. A model with no output `s2_heard` always hears it."""
    logits = frames.logit("s2_heard")
    if not (logits < S2_HEARD_LOGIT).any() or frames.duration_s < S2_SHORTEST_S:
        return []
    heart, count = frames.heart(), math.ceil(frames.duration_s / S2_PIECE_S)
    edges = [len(frames) * number // count for number in range(count + 1)]
    return [
        (start, end)
        for start, end in pairwise(edges)
        if heart[start:end] @ (logits[start:end] - S2_HEARD_LOGIT) < 0
    ]


def _offsets(logits: Floats, path: Ints, changes: Ints) -> Floats:
    """Place each boundary within its frame: where the two states' scores cross."""
    old, new = path[changes - 1], path[changes]
    lead_before = np.maximum(logits[changes - 1, old] - logits[changes - 1, new], 0) + 1e-3
    lead_after = np.maximum(logits[changes, new] - logits[changes, old], 0) + 1e-3
    offsets = lead_before / (lead_before + lead_after) - 0.5
    # Less than half a frame each way, so that no state vanishes.
    return np.minimum(np.maximum(offsets, -0.4), 0.4).astype(float)
