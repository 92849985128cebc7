import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcgkit.dsp.hsmm import semi_markov_path


def path_score(path, emissions, durations, overlap):
    runs = [(state, len(list(run))) for state, run in itertools.groupby(path)]
    total = emissions[np.arange(len(path)), path].sum()
    if overlap:
        before = np.flatnonzero(np.diff(path))
        total += emissions[before, path[before + 1]].sum()
    for index, (state, length) in enumerate(runs):
        cut_by_an_end = index in (0, len(runs) - 1)
        possible = durations[state, length - 1 : None if cut_by_an_end else length]
        total += possible.max(initial=-np.inf)
    return total


def every_cyclic_path(frames, states):
    for first, *steps in itertools.product(range(states), *[(0, 1)] * (frames - 1)):
        yield np.cumsum([first, *steps]) % states


@pytest.mark.parametrize("overlap", [False, True])
@given(st.integers(1, 7), st.integers(2, 4), st.integers(1, 5), st.integers(0, 2**32 - 1))
def test_the_path_scores_as_well_as_brute_force(overlap, frames, states, longest, seed):
    rng = np.random.default_rng(seed)
    emissions = 2 * rng.normal(size=(frames, states))
    durations = rng.normal(size=(states, longest))
    durations[rng.random(durations.shape) < 0.4] = -np.inf
    durations[np.arange(states), rng.integers(longest, size=states)] = -1.0

    path = semi_markov_path(emissions, durations, overlap=overlap)

    best = max(
        path_score(each, emissions, durations, overlap)
        for each in every_cyclic_path(frames, states)
    )
    assert path_score(path, emissions, durations, overlap) == pytest.approx(best)
    assert set(np.diff(path) % states) <= {0, 1}


def test_a_thousand_beats_are_traced_back_to_the_first():
    truth = np.tile(np.repeat([0, 1, 2, 3], [6, 9, 5, 20]), 1000)[3:-7]
    durations = np.full((4, 40), -np.inf)
    for state, mean in enumerate([6, 9, 5, 20]):
        durations[state, mean - 3 : mean + 2] = 0

    assert np.array_equal(semi_markov_path(np.eye(4)[truth], durations), truth)
