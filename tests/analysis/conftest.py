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


@pytest.fixture(scope="session")
def changing():
    """Ten seconds at 60 bpm, then ten at 100 with half the gain and an EMAT 30 ms longer."""
    sounds, leads, rows = [], [], []
    for start_s, rate_bpm, gain, lead_s in ((0, 60, 0.5, 0), (10, 100, 0.25, 0.03)):
        heart = pcgkit.simulate(heart_rate_bpm=rate_bpm, sample_rate=2000, seed=start_s)
        sound, s1_s = heart.recording.samples, heart.segmentation.spans(pcgkit.State.S1)[:, :1]
        from_r_s = np.arange(len(sound)) / 2000 - s1_s + lead_s
        waves = np.exp(-((from_r_s / 0.012) ** 2)) + np.exp(-(((from_r_s - 0.27) / 0.04) ** 2)) / 4
        sounds.append(gain * sound / abs(sound).max())
        leads.append(0.8 * waves.sum(axis=0))
        rows += [
            (start_s + start, start_s + end, state) for start, end, state in heart.segmentation
        ]
    labels = pcgkit.Segmentation.from_intervals(rows)
    return np.concatenate(sounds), np.concatenate(leads), labels
