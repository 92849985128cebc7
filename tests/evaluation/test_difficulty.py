import math

import numpy as np
import pytest

from pcgkit.errors import UsageError
from pcgkit.evaluation.difficulty import difficulty
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation


def square_wave(cycles_s, amplitudes=(4, 1, 2, 1), gap_after=None):
    """Return beats whose four states have exactly these amplitudes, after a loud unknown second."""
    states = [0] * 100
    for beat, cycle_s in enumerate(cycles_s):
        states += [1] * 10 + [2] * 10 + [3] * 10 + [4] * (round(100 * cycle_s) - 30)
        states += [0] * 300 * (beat == gap_after)
    levels = np.repeat(np.array([50.0, *amplitudes])[states], 10)
    recording = Recording(samples=levels * (-1) ** np.arange(len(levels)), sample_rate=1000)
    labels = Segmentation.from_frames(states, frame_rate=100, duration_s=recording.duration_s)
    return recording, labels


def test_indicators_match_a_hand_worked_case():
    found = difficulty(*square_wave([1.2, 1.6, 1.0]))
    assert found.s2_clarity == pytest.approx(4 / 1)
    assert found.noise == pytest.approx((1 + 1) / (16 + 4))
    assert found.rhythm_s == pytest.approx(0.2)
    assert found.rate_s == pytest.approx(1.4 - 1.2)
    assert (found.noisy, found.vague_s2) == (False, False)
    assert (found.arrhythmic, found.abnormal_rate) == (True, True)


@pytest.mark.parametrize(
    ("cycles_s", "amplitudes", "level"),
    [
        ([0.8] * 4, (4, 1, 2, 1), "I"),
        ([0.45] * 4, (4, 1, 2, 1), "I"),
        ([0.8] * 4, (1, 1, 1, 1), "II"),
        ([0.35] * 4, (4, 1, 2, 1), "II"),
        ([0.35, 0.55, 0.4], (4, 1, 2, 1), "II"),  # neither rhythm nor rate would be enough alone
        ([0.5, 1.1, 0.5], (1, 1, 1, 1), "III"),
    ],
)
def test_levels(cycles_s, amplitudes, level):
    assert difficulty(*square_wave(cycles_s, amplitudes)).level == level


def test_gain_offset_and_missing_samples_do_not_matter():
    recording, labels = square_wave([0.8] * 3)
    samples = 1e-3 * recording.samples + 17_000
    samples[1500:1510] = np.nan
    found = difficulty(Recording(samples=samples, sample_rate=1000), labels)
    assert (found.noise, found.s2_clarity) == pytest.approx((0.1, 4))


def test_no_interval_spans_unlabelled_time():
    found = difficulty(*square_wave([0.8] * 4, gap_after=1))
    assert found.rhythm_s == pytest.approx(0, abs=1e-9)
    assert not found.abnormal_rate


def test_what_cannot_be_measured_is_nan():
    silence = Recording(samples=np.zeros(1000), sample_rate=1000)
    for rows in ([], [(0.1, 0.2, 1), (0.2, 0.4, 2), (0.4, 0.5, 3), (0.5, 1, 4)]):
        found = difficulty(silence, Segmentation.from_intervals(rows, duration_s=1))
        assert all(map(math.isnan, vars(found).values()))
        assert found.level == "I"


def test_two_channels_are_refused():
    stereo = Recording(samples=np.zeros((1000, 2)), sample_rate=1000)
    with pytest.raises(UsageError, match="2 channels"):
        difficulty(stereo, Segmentation.from_intervals([], duration_s=1))
