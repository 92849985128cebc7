"""Viterbi decoding of a hidden semi-Markov model whose states follow one another in a cycle."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pcgkit.arrays import Floats, Ints


def semi_markov_path(
    log_emissions: Floats, log_durations: Floats, *, overlap: bool = False
) -> Ints:
    """Return the likeliest state of each frame, given how long each state tends to last.

    This is the extended Viterbi algorithm of Springer et al. 2016: the first and the last state
    may reach past the ends of the recording, so their visible part can have any shorter length.

    Args:
        log_emissions: Finite scores of shape (frames, states). State k is followed by k + 1, and
            the last by the first.
        log_durations: Shape (states, longest). Column d scores a stay of d + 1 frames, and minus
            infinity forbids it. Each state must allow some duration.
        overlap: Also score each stay on the frame before it, as Springer's program does. Every
            change of state then costs one more emission, so the emissions' scale matters.

    Examples:
        >>> two_frames_each = np.array([[-np.inf, 0.0], [-np.inf, 0.0]])
        >>> hints = np.array([[1.0, 0], [0, 1], [0, 0], [0, 0], [0, 0], [0, 0]])
        >>> semi_markov_path(hints, two_frames_each).tolist()
        [0, 1, 1, 0, 0, 1]
    """
    entries = _entry_scores(log_emissions, log_durations, overlap)
    frame_count, state_count = log_emissions.shape
    longest = log_durations.shape[1]
    by_start = log_durations[:, ::-1]

    # The last state takes the likeliest duration that is at least as long as its visible part.
    endings = entries[:, frame_count : frame_count + longest] + np.maximum.accumulate(by_start, 1)
    endings += log_emissions.sum(axis=0, dtype=float)[:, None]
    state, offset = divmod(int(endings.argmax()), longest)

    path = np.empty(frame_count, np.int8)
    end = frame_count
    while end > 0:
        start = max(end - longest + offset, 0)
        path[start:end] = state
        end, state = start, (state - 1) % state_count
        offset = int((entries[state, end : end + longest] + by_start[state]).argmax())
    return path


def _entry_scores(log_emissions: Floats, log_durations: Floats, overlap: bool) -> Floats:
    """Score the best path that enters each state at each frame.

    Column `longest + t` is for frame t; the columns before frame 0 let the first state begin
    before the recording. Each score is less the state's own emissions summed up to t, so a stay
    from t to u scores its entry, plus its duration, plus the same sum up to u.
    """
    frame_count, state_count = log_emissions.shape
    longest = log_durations.shape[1]
    sums = np.pad(np.cumsum(log_emissions.T, axis=1, dtype=float), ((0, 0), (1, 0)))
    handovers = sums - np.roll(sums, -1, axis=0)
    if overlap:
        handovers[:, 1:] += np.roll(log_emissions.T, -1, axis=0)
    entries = np.zeros((state_count, longest + frame_count + 1))

    steps = []
    for state, scores in enumerate(log_durations):
        allowed = np.flatnonzero(np.isfinite(scores)) + 1
        least, most = int(allowed[0]), int(allowed[-1])
        # Row u holds the entries from which this state can end at frame u. It is a live view.
        origins = sliding_window_view(entries[state, longest - most :], most - least + 1)
        following = entries[(state + 1) % state_count, longest:]
        steps.append((least, origins, scores[least - 1 : most][::-1], handovers[state], following))

    # A state lasts at least `least` frames, so its ends are known that far beyond its entries.
    # One lap of the states thus settles a whole shortest cycle of frames in four array steps.
    settled, frontier = [1] * state_count, 1
    while min(settled) <= frame_count:
        for state, (least, origins, scores, handover, following) in enumerate(steps):
            frontier = min(frontier + least, frame_count + 1)
            block = slice(settled[state], frontier)
            following[block] = (origins[block] + scores).max(axis=1) + handover[block]
            settled[state] = frontier
    return entries
