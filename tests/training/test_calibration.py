from types import SimpleNamespace

import numpy as np
import pytest

from pcgkit.training.default.calibration import ABSENT_SHARE, UNCALIBRATED, Heard, fit_masking

LIMIT = -1.5


def recordings(count, logit, contrast, rng):
    """Of the measures, only the second differs between the two kinds."""
    measures = np.column_stack([rng.normal(size=(count, 6)), np.ones(count)])
    measures[:, 1] += contrast
    return [Heard(rng.normal(logit), 0, False, row) for row in measures]


def test_masking_catches_lost_murmurs_and_keeps_most_normal_recordings_absent():
    rng = np.random.default_rng(0)
    lost, clean = recordings(400, -4, 0, rng), recordings(400, -5, 3, rng)
    normal = [(SimpleNamespace(murmur="absent"), each) for each in clean]
    weights = fit_masking(lost, normal, LIMIT)
    # For normal distributions, each weight is the difference of the two means.
    np.testing.assert_allclose(weights[:-1], [0, -3, 0, 0, 0, 0], atol=0.7)
    absent = [
        np.mean([x.murmur + x.masking @ weights <= LIMIT for x in xs]) for xs in (lost, clean)
    ]
    assert absent[0] < 0.05
    assert absent[1] == pytest.approx(ABSENT_SHARE, abs=0.01)
    assert fit_masking(lost[:10], normal, LIMIT) == UNCALIBRATED["masking"]
