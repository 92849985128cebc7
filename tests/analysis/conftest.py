import numpy as np
import pytest

import pcgkit


@pytest.fixture(scope="session")
def samples(simulated):
    samples = simulated.recording.samples.astype(float)
    samples.flags.writeable = False
    return samples


@pytest.fixture(scope="session")
def clean(samples):
    return pcgkit.analyze(samples, 4000)


@pytest.fixture
def assert_same():
    """Check for the same heart rate within 1 %, and the same beats within 25 ms."""

    def times(result, shift_s, away_from):
        rows = [(b.s1_start_s, b.s1_end_s, b.s2_start_s, b.s2_end_s) for b in result.beats]
        rows = np.array(rows, float) - shift_s
        return rows[(rows[:, 0] < away_from[0]) | (rows[:, 0] > away_from[1])]

    def check(result, expected, *, shift_s=0, away_from=(-2, -1), within_s=0.025):
        assert result.usable
        assert result.heart_rate_bpm == pytest.approx(expected.heart_rate_bpm, rel=0.01)
        np.testing.assert_allclose(
            times(result, shift_s, away_from), times(expected, 0, away_from), atol=within_s, rtol=0
        )

    return check
