from dataclasses import replace

import numpy as np
import pytest

import pcgkit
from pcgkit.classifiers import find_classifier
from pcgkit.classifiers.abnormal import PIECE_S, profile_correction
from pcgkit.dsp.cycle_profile import PROFILE_LENGTH, cycle_profile, whole_cycles
from pcgkit.models.file import load_model
from pcgkit.models.kernel import KernelRegression


def bell(height, centre=None):
    """One bell at a profile, or with no profile a constant."""
    return KernelRegression(
        centre=np.zeros(PROFILE_LENGTH) if centre is None else centre,
        projection=np.eye(PROFILE_LENGTH) * (centre is not None),
        points=np.zeros((1, PROFILE_LENGTH)),
        weights=np.array([height]),
    )


def probability(heart, stored):
    calibration = {"abnormal": [1, 0], "murmur": [0, -50]}
    settings = {"calibration": calibration, "profile_regression": stored}
    model = replace(load_model("default"), settings=settings)
    evidence = pcgkit.analyze(heart.recording)._evidence
    return find_classifier("abnormal").run([evidence], model).probability


def test_a_regression_gives_a_hand_worked_value_after_storage():
    regression = KernelRegression(
        centre=np.array([1.0, 1.0]),
        projection=np.array([[0.5], [0.0]]),
        points=np.array([[1.0], [2.0]]),
        weights=np.array([3.0, -1.0]),
    )
    again = KernelRegression.from_text(regression.to_text())
    assert again.predict(np.array([3.0, 9.0])) == pytest.approx(3 - 1 / np.e)
    assert again.predict(np.array([99.0, 0.0])) == 0


def test_the_correction_multiplies_the_odds(simulated):
    plain, raised = probability(simulated, None), probability(simulated, bell(np.log(3)).to_text())
    assert raised / (1 - raised) == pytest.approx(3 * plain / (1 - plain), rel=1e-3)


def test_the_pieces_of_a_long_recording_count_by_their_beats():
    first = pcgkit.simulate(duration_s=PIECE_S, sample_rate=2000)
    rest = pcgkit.simulate(duration_s=30, sample_rate=2000, murmur="systolic")
    later = [(start + PIECE_S, end + PIECE_S, state) for start, end, state in rest.segmentation]
    labels = pcgkit.Segmentation.from_intervals([*first.segmentation, *later])
    like_first = np.hstack(cycle_profile(first.recording.samples, whole_cycles(first.segmentation)))
    blocks = [first.recording.samples, rest.recording.samples]
    share = PIECE_S / (PIECE_S + 30)
    assert profile_correction(blocks, labels, bell(1, like_first)) == pytest.approx(share, abs=0.02)


def test_with_no_whole_beat_there_is_no_correction():
    heart = pcgkit.simulate(duration_s=0.7, heart_rate_bpm=60, sample_rate=2000)
    assert profile_correction([heart.recording.samples], heart.segmentation, bell(1)) == 0


@pytest.mark.parametrize(
    "stored",
    [
        "text",
        {},
        bell(1).to_text() | {"points": "?"},
        bell(1).to_text() | {"weights": ""},
        bell(np.nan).to_text(),
        replace(bell(1), centre=np.zeros(1), projection=np.ones(PROFILE_LENGTH)).to_text(),
    ],
    ids=["no mapping", "empty", "no base64", "no weights", "nan", "other features"],
)
def test_a_damaged_regression_is_a_clear_error(simulated, stored):
    with pytest.raises(pcgkit.ModelError, match="no working default model"):
        probability(simulated, stored)
