import numpy as np
import pytest

from pcgkit import Recording, Segmentation
from pcgkit.report.average import average_beat


def test_beats_of_different_lengths_line_up_and_one_knock_is_outvoted():
    rows, time_s = [], 0.5
    for systole_s in (0.2, 0.3, 0.1, 0.2, 0.2, 0.2):
        for state, length_s in enumerate((0.1, systole_s, 0.1, 0.4), 1):
            rows.append((time_s, time_s + length_s, state))
            time_s += length_s
    labels = Segmentation.from_intervals(rows)
    times = np.arange(int(time_s * 2000)) / 2000
    loudness = np.array([0, 2, 0.5, 1, 0])[labels.states_at(times)]
    loudness[(times > 1.0) & (times < 1.2)] = 50
    tone = Recording(samples=loudness * np.sin(2 * np.pi * 200 * times), sample_rate=2000)

    beat = average_beat(tone, labels)
    assert beat.count == 5  # No S1 ends the sixth.
    assert beat.boundaries_s == pytest.approx([0, 0.1, 0.3, 0.4, 0.8])
    for quartile in beat.quartiles:
        middles = np.interp([0.05, 0.2, 0.35, 0.6], beat.times_s, quartile)
        assert middles == pytest.approx([1, 0.25, 0.5, 0], abs=0.01)


def test_there_is_no_average_without_a_whole_beat():
    labels = Segmentation.from_intervals([(0.2, 0.3, 1), (0.3, 0.5, 2)], duration_s=1)
    assert average_beat(Recording(samples=np.ones(2000), sample_rate=2000), labels) is None
