import numpy as np
import pytest

import pcgkit
from pcgkit.datasets import Example
from pcgkit.evaluation.benchmarks.timing import TimingComparison, summarise_timing
from pcgkit.evaluation.repeatability import Measured, repeatability


def compared(person, errors_ms, rate_bpm, rmssd_error_ms):
    ecg_ms = np.full(len(errors_ms), 60_000 / rate_bpm)
    return TimingComparison(
        example=Example(name="", file=None, collection="", source="", person=person, patient=""),
        method="default",
        ecg_ms=ecg_ms,
        sound_ms=ecg_ms + errors_ms,
        states_ms=ecg_ms + 9,
        ecg_interval_count=2,
        ecg_rate_bpm=rate_bpm,
        rmssd_error_ms=rmssd_error_ms,
        emat_ms=80 + np.array(errors_ms),
        intervals_s={"QS2": (0.52 - 0.002 * rate_bpm, 0.01)} if errors_ms else {},
    )


def test_the_scores_of_a_case_worked_by_hand():
    members = [
        compared("a", [1, -1], 60, -1),
        compared("b", [2, -2], 75, 2),
        compared("c", [10, -10], 120, 30),
        compared("d", [], 100, np.nan),  # refused
    ]
    row = summarise_timing("all", "default", members)
    assert (row.found.value, row.within_5_ms.value, row.states_within_5_ms.value) == (
        6 / 8,
        4 / 6,
        0,
    )
    assert row.limits_ms == pytest.approx([-1.96 * 42**0.5, 1.96 * 42**0.5])
    assert (row.rmssd_median_error_ms.value, row.rmssd_p90_error_ms.value) == (2, 30)
    assert (row.qs2_slope_ms_per_bpm.value, row.qs2_at_60_ms) == pytest.approx((-2, 400))


def test_repeatability_pairs_one_persons_neighbours_at_a_like_rate():
    def measured(name, rate_bpm, emat_s):
        example = Example(
            name=name, file=None, collection="", source="", person=name[0], patient=""
        )
        both = {"EMAT": (emat_s, 0.01), "QS2": (0.5 - 0.0021 * rate_bpm, 0.001)}
        return Measured(example, rate_bpm, both if emat_s else {})

    recordings = [
        measured("a3", 66, 0.118),  # 13 ms from a2, and their joint uncertainty is 14.1
        measured("a1", 60, 0.100),
        measured("a2", 68, 0.105),
        measured("a4", 120, 0.070),  # at another rate
        measured("b1", 120, 0.100),  # another person
        measured("b2", 120, 0.120),
        measured("b3", 120, None),
    ]
    emat = repeatability("EMAT", recordings)
    assert (emat.pairs, emat.given.value, emat.uncertainty_ms) == (3, 6 / 7, 10)
    assert (emat.over_12_ms.value, emat.covered.value) == (2 / 3, 2 / 3)
    assert repeatability("QS2", recordings).covered.value == 1


def test_real_beat_intervals_agree_with_the_ecg(data_root):
    result = pcgkit.evaluate(data_root, split="validation", timing=True, limit=8)
    assert [row.group for row in result.rows] == ["senssmarttech", "training-a"]
    for row in result.rows:
        assert row.median_error_ms < 2
        assert row.within_5_ms.value > max(0.8, row.states_within_5_ms.value + 0.1)
