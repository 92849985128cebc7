import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pcgkit.dsp.windows import average_windows, cut_windows, window_starts


def test_a_window_is_added_only_if_the_others_stop_short_of_the_end():
    assert window_starts(11, 4, 3).tolist() == [0, 3, 6, 7]
    assert window_starts(10, 4, 3).tolist() == [0, 3, 6]


def test_a_short_signal_gives_one_padded_window():
    signal = np.array([1.0, 2.0])
    assert cut_windows(signal, window_starts(2, 4, 1), 4).tolist() == [[1, 2, 0, 0]]


def test_overlaps_are_averaged_as_worked_by_hand():
    def first_sample_throughout(windows):
        return np.repeat(windows[:, :1], 4, axis=1)

    signal = np.arange(7.0)[:, None]
    averaged = average_windows(signal, first_sample_throughout, length=4, stride=2)
    assert np.allclose(averaged[:, 0], [0, 0, 1, 5 / 3, 2.5, 2.5, 3])


@given(st.integers(1, 90), st.integers(1, 4), st.integers(1, 6), st.integers(1, 5))
def test_every_frame_returns_to_its_place_in_bounded_batches(total, hop, stride, batch_size):
    def first_of_each_frame(windows):
        assert len(windows) <= batch_size
        return windows[:, ::hop]

    signal = np.arange(2.0 * total).reshape(total, 2)
    averaged = average_windows(
        signal,
        first_of_each_frame,
        length=6 * hop,
        stride=stride * hop,
        hop=hop,
        batch_size=batch_size,
    )
    assert np.allclose(averaged, signal[::hop])
