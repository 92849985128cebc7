from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcgkit.dsp import viterbi


def score(path, scores, stay, advance):
    moves = (stay[a] if a == b else advance[a] for a, b in pairwise(path))
    return scores[np.arange(len(path)), path].sum() + sum(moves)


@given(st.integers(1, 7), st.integers(0, 10_000))
def test_no_allowed_path_scores_higher(length, seed):
    rng = np.random.default_rng(seed)
    scores, stay, advance = rng.normal(size=(length, 4)), *rng.normal(size=(2, 4))
    allowed = [
        np.cumsum([first, *moves]) % 4
        for first in range(4)
        for moves in product((0, 1), repeat=length - 1)
    ]
    found = viterbi.cyclic_path(scores, log_stay=stay, log_advance=advance)
    assert set(np.diff(found) % 4) <= {0, 1}
    best = max(score(path, scores, stay, advance) for path in allowed)
    assert score(found, scores, stay, advance) == pytest.approx(best)


def test_blocks_leave_no_seam(monkeypatch):
    scores = np.random.default_rng(0).normal(size=(100, 4))
    whole = viterbi.cyclic_path(scores)
    monkeypatch.setattr(viterbi, "_BLOCK_FRAMES", 7)
    np.testing.assert_array_equal(viterbi.cyclic_path(scores), whole)
