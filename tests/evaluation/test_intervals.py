import numpy as np
import pytest
from scipy import stats

from pcgkit.evaluation.intervals import Estimate, proportion, share


def test_independent_people_get_the_binomial_interval():
    result = proportion([f"p{n}" for n in range(200)], np.arange(200) < 150)
    assert result.value == 0.75
    expected = stats.binom.ppf([0.025, 0.975], 200, 0.75) / 200
    assert [result.low, result.high] == pytest.approx(expected, abs=0.011)


def test_copies_of_a_recording_do_not_narrow_the_interval():
    people, right = list("abcdefgh"), [1, 1, 1, 0, 1, 0, 1, 1]
    assert proportion(people * 10, right * 10) == proportion(people, right)


@pytest.mark.parametrize("successes", [0, 12])
def test_all_or_none_gets_the_exact_binomial_interval(successes):
    result = proportion([f"p{n}" for n in range(12)], np.arange(12) < successes)
    assert (result.low, result.high) == pytest.approx(
        stats.binomtest(successes, 12).proportion_ci()
    )


def test_too_little_gives_no_interval_or_no_value():
    assert proportion(["a", "a"], [1, 0]) == Estimate(0.5)
    assert share(["a", "b"], [0, 0], [0, 0]) == proportion([], []) == Estimate()
