"""Viterbi decoding of the heart cycle, with no prior on how long a state lasts."""

import numpy as np
from numpy.typing import ArrayLike

from pcgkit.arrays import Floats, Ints

_BLOCK_FRAMES = 50_000  # bounds the Python floats that exist at once


def cyclic_path(log_scores: Floats, *, log_stay: ArrayLike = 0, log_advance: ArrayLike = 0) -> Ints:
    """Return the best sequence of four states in which each stays or gives way to the next.

    Args:
        log_scores: Shape (frames, 4), for S1, systole, S2 and diastole.
        log_stay: What staying in a state adds to the score: one number, or one for each state.
        log_advance: What leaving a state adds.

    Returns:
        A column of `log_scores` for each frame. Any state may come first.

    Examples:
        The middle frame would rather be S2, but S1 cannot lead there.

        >>> cyclic_path(np.log([[0.9, 0.1, 0.1, 0.1], [0.1, 0.3, 0.5, 0.1], [0.1, 0.1, 0.9, 0.1]]))
        array([0, 1, 2], dtype=int8)
    """
    if not len(log_scores):
        return np.zeros(0, np.int8)
    stay = np.full(4, log_stay, float)
    # With the cost of staying moved into the scores, a step needs one addition fewer a state.
    leave_a, leave_b, leave_c, leave_d = (np.asarray(log_advance, float) - stay).tolist()
    # Unrolled plain Python is five times quicker than NumPy on rows of four.
    a, b, c, d = (log_scores[0] + stay).tolist()
    entered = bytearray(1)  # for each frame, a bit for each state that was best reached anew
    for start in range(1, len(log_scores), _BLOCK_FRAMES):
        columns = (log_scores[start : start + _BLOCK_FRAMES] + stay).T.tolist()
        for score_a, score_b, score_c, score_d in zip(*columns, strict=True):
            into_a, into_b, into_c, into_d = d + leave_d, a + leave_a, b + leave_b, c + leave_c
            bits = 0
            if into_a > a:
                a, bits = into_a, 1
            if into_b > b:
                b, bits = into_b, bits + 2
            if into_c > c:
                c, bits = into_c, bits + 4
            if into_d > d:
                d, bits = into_d, bits + 8
            entered.append(bits)
            a += score_a
            b += score_b
            c += score_c
            d += score_d
    return _trace_back(entered, last=int((np.array([a, b, c, d]) - stay).argmax()))


def _trace_back(entered: bytearray, last: int) -> Ints:
    bits = np.frombuffer(entered, np.uint8)
    entries = [(bits >> state & 1).tobytes() for state in range(4)]
    states: list[int] = []
    starts = [len(bits)]
    while starts[-1] > 0:
        states.append((last - len(states)) % 4)
        starts.append(max(entries[states[-1]].rfind(1, 0, starts[-1]), 0))
    edges = np.array(starts[::-1])
    return np.array(states[::-1], np.int8).repeat(edges[1:] - edges[:-1])
