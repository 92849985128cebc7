import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcgkit import Beat, Recording, Segmentation, State, UsageError


def beats_at(onsets, duration_s):
    rows = []
    for onset, following in zip(onsets, [*onsets[1:], duration_s], strict=True):
        edges = [onset, onset + 0.1, onset + 0.3, onset + 0.4, following]
        rows += [(edges[i], edges[i + 1], i + 1) for i in range(4)]
    return rows


def test_rows_are_sorted_gaps_filled_and_overlaps_given_to_the_later():
    labels = Segmentation.from_intervals([(0.5, 0.7, 2), (0.2, 0.51, 1), (0.9, 1.0, 3)])
    assert labels.intervals == [
        (0, 0.2, 0),
        (0.2, 0.5, 1),
        (0.5, 0.7, 2),
        (0.7, 0.9, 0),
        (0.9, 1, 3),
    ]


def test_intervals_are_half_open():
    labels = Segmentation.from_intervals([(0, 1, 1), (1, 2, 2)])
    assert labels.states_at([-0.1, 0, 0.999, 1, 2]).tolist() == [0, 1, 1, 2, 0]


@given(st.lists(st.integers(0, 4), max_size=40))
def test_frames_read_back(states):
    labels = Segmentation.from_frames(states, frame_rate=50, duration_s=len(states) / 50)
    assert labels.states_at((np.arange(len(states)) + 0.5) / 50).tolist() == states
    assert (np.diff(labels.states) != 0).all()


def test_cut_moves_to_time_zero_and_pads():
    labels = Segmentation.from_intervals([(0, 1, 1), (1, 2, 2)])
    assert labels.cut(0.5, 3).intervals == [(0, 0.5, 1), (0.5, 1.5, 2), (1.5, 2.5, 0)]


def test_a_beat_has_no_s2_beyond_state_0():
    labels = Segmentation.from_intervals([(0, 0.1, 1), (0.1, 0.2, 2), (0.5, 0.6, 3)])
    assert labels.beats() == [Beat(s1_start_s=0, s1_end_s=0.1, s2_start_s=None, s2_end_s=None)]


def test_heart_rate_is_the_median_and_never_spans_state_0():
    rows = beats_at([1, 2, 2.5], 3) + beats_at([10, 10.75], 12)
    labels = Segmentation.from_intervals(rows)
    np.testing.assert_array_equal(labels.beat_intervals_s(), [1, 0.5, np.nan, 0.75, np.nan])
    assert labels.heart_rate_bpm == 80


def test_one_beat_has_no_heart_rate():
    assert Segmentation.from_intervals(beats_at([1], 2)).heart_rate_bpm is None


def test_an_s1_cut_by_the_start_is_passed_over_unless_there_is_no_other():
    assert Segmentation.from_intervals(beats_at([0, 0.5, 1.5], 2)).heart_rate_bpm == 60
    assert Segmentation.from_intervals(beats_at([0, 0.5], 1)).heart_rate_bpm == 120


@pytest.mark.parametrize(
    ("boundaries", "states"),
    [([0, 1], [5]), ([1, 2], [1]), ([0, 2, 1], [1, 2]), ([0, np.nan], [1]), ([0, 1], [1, 2])],
)
def test_an_impossible_segmentation_is_refused(boundaries, states):
    with pytest.raises(UsageError):
        Segmentation(boundaries=np.array(boundaries), states=np.array(states))


def test_states_are_numbered_as_in_circor():
    assert [state.name for state in sorted(State)] == ["UNKNOWN", "S1", "SYSTOLE", "S2", "DIASTOLE"]


def test_wide_integers_keep_a_faint_signal_on_an_offset():
    recording = Recording(samples=np.array([2**30, 2**30 + 1], np.int32), sample_rate=1000)
    assert np.diff(recording.samples) == 1


@pytest.mark.parametrize(
    ("samples", "rate"),
    [(["a"], 100), (np.zeros((2, 2, 2)), 100), ([[1], [1, 2]], 100), ([1], 0), ([1], np.nan)],
)
def test_an_impossible_recording_is_refused(samples, rate):
    with pytest.raises(UsageError):
        Recording(samples=samples, sample_rate=rate)
