import numpy as np
import pytest

import pcgkit
from pcgkit.io.signals.columns import Column
from pcgkit.io.signals.table import Table, to_recording

RATE = 2000
TIMES = np.arange(21_000) / RATE
VALUES = np.random.default_rng(0).normal(size=len(TIMES))
JITTER = np.random.default_rng(1).uniform(0, 0.004, len(TIMES))


def read(times, values=VALUES, name="time (s)", sample_rate=None, stated=None):
    table = Table([Column(name, times), Column("x", values)], stated)
    return to_recording(table, "a.csv", sample_rate)


def codes(recording):
    return [warning.code for warning in recording.warnings]


@pytest.mark.parametrize("name", ["time (s)", ""])
@pytest.mark.parametrize(
    "times",
    [
        TIMES.round(3),
        np.array([float(f"{time:.3g}") for time in TIMES]),
        TIMES // 0.016 * 0.016,
        TIMES // 0.25 * 0.25 + TIMES % 0.25 / 1000,
        np.floor(TIMES + 0.7),
    ],
    ids=["three decimals", "three digits", "bursts", "bursts stamped on arrival", "whole seconds"],
)
def test_coarse_times_give_the_rate_and_no_gap(times, name):
    recording = read(times, name=name)
    assert recording.sample_rate == pytest.approx(RATE, rel=0.005)
    np.testing.assert_array_equal(recording.samples, VALUES)
    assert not recording.warnings


def test_jitter_is_no_fault():
    assert read(TIMES + JITTER).sample_rate == pytest.approx(RATE, rel=0.001)


def test_rate_need_not_be_whole():
    assert read(np.arange(len(VALUES)) / 7812.5).sample_rate == 7812.5


@pytest.mark.parametrize("decimals", [6, 3])
def test_gap_in_the_times_becomes_nan(decimals):
    kept = (TIMES < 3) | (TIMES >= 5)
    recording = read(TIMES[kept].round(decimals), VALUES[kept])
    assert (recording.sample_rate, codes(recording)) == (RATE, ["time_gap"])
    assert np.isnan(recording.samples).sum() == pytest.approx(2 * RATE, abs=2)
    np.testing.assert_array_equal(recording.samples[~np.isnan(recording.samples)], VALUES[kept])
    assert np.isnan(recording.samples[4 * RATE])


def test_blank_times_do_not_move_samples():
    times = TIMES.copy()
    times[[0, 500, -1]] = np.nan
    assert read(times).sample_rate == RATE


def test_a_change_of_rate_is_reported():
    assert codes(read(np.where(TIMES < 5, TIMES, 2 * TIMES - 5))) == ["uneven_times"]


def test_times_that_restart_need_a_rate():
    with pytest.raises(pcgkit.InputError, match=r"backwards at sample 10001.*`sample_rate=`"):
        read(TIMES % 5)
    assert read(TIMES % 5, sample_rate=RATE).samples.shape == VALUES.shape


def test_time_that_counts_by_one_is_no_clock_unless_it_has_a_unit_or_a_date():
    steps = np.arange(len(VALUES), dtype=float)
    for name in ("time", "t", "timestamp", "Zeit"):
        with pytest.raises(pcgkit.InputError, match="`sample_rate=`"):
            read(steps + 52_000, name=name)
    assert read(steps + 1714741200_000, name="timestamp").sample_rate == 1000
    assert read(steps, name="time", sample_rate=4000).sample_rate == 4000
    assert read(steps, name="time (ms)", sample_rate=4000).sample_rate == 1000


def test_stated_rate_wins_over_the_times_with_a_warning():
    recording = read(TIMES, stated=4000)
    assert (recording.sample_rate, codes(recording)) == (4000, ["rate_conflict"])


@pytest.mark.parametrize("last_s", [1e5, 1e15])
def test_absurd_gap_is_refused(last_s):
    with pytest.raises(pcgkit.InputError, match="split it where they jump"):
        read(np.append(TIMES[:-1], last_s))


def test_times_that_overflow_give_way_to_a_stated_rate():
    recording = read(np.r_[-1e308, TIMES[2:], 1e308], stated=RATE)
    np.testing.assert_array_equal(recording.samples, VALUES)
