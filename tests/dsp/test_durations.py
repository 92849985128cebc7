import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcgkit.dsp.durations import Rhythm, estimate_rhythm, log_durations


def pulses(cycle_s, systolic_interval_s):
    phase = np.arange(10_000) / 1000 % cycle_s
    centres = np.array([[0.06], [0.06 + systolic_interval_s]])
    return np.exp(-0.5 * ((phase - centres) / 0.02) ** 2).sum(axis=0)


def test_the_rhythm_of_a_pulse_train_is_found():
    assert estimate_rhythm(pulses(0.9, 0.32), 1000) == pytest.approx((0.9, 0.32), abs=0.002)


def test_a_fast_heart_needs_a_wider_range():
    fast = pulses(0.46, 0.21)
    assert estimate_rhythm(fast, 1000).cycle_s == pytest.approx(0.92, abs=0.002)
    widened = estimate_rhythm(fast, 1000, max_heart_rate_bpm=200)
    assert widened.cycle_s == pytest.approx(0.46, abs=0.002)


def test_durations_agree_with_a_case_worked_by_hand():
    probabilities = np.exp(log_durations(Rhythm(1.0, 0.33), 50))
    allowed = [np.flatnonzero(row)[[0, -1]] + 1 for row in probabilities]
    # In frames: 6 ± 3; 16.5 rounds to 17, less 6, ± 6.75; 5 ± 3; 28.8 ± 3 * (2.016 + 0.3).
    assert np.array_equal(allowed, [[3, 9], [5, 17], [2, 8], [22, 35]])
    assert (probabilities.argmax(axis=1) + 1).tolist() == [6, 11, 5, 29]
    assert probabilities[0, 5] == pytest.approx(1 / np.sqrt(2 * np.pi), abs=1e-3)


@given(st.floats(0.2, 4), st.floats(0, 1))
def test_every_rhythm_leaves_each_state_some_duration(cycle_s, share):
    table = log_durations(Rhythm(cycle_s, cycle_s / 2 * share), 50)
    assert np.allclose(np.exp(table).sum(axis=1), 1)
