import numpy as np
import pytest

import pcgkit
from pcgkit import Recording, State
from pcgkit.evaluation.benchmarks.ecg import ecg_reference

RATES_BPM = {"1_10-00-00": 60, "2_10-00-00": 150}
DURATION_S, FIRST_S = 10, 0.3


def r_peaks_s(rate_bpm):
    return np.arange(FIRST_S, DURATION_S - 0.5, 60 / rate_bpm)


def lead(peaks_s):
    after_s = np.arange(DURATION_S * 500)[:, None] / 500 - peaks_s
    return (
        np.exp(-((after_s / 0.012) ** 2)) + 0.2 * np.exp(-(((after_s - 0.18) / 0.04) ** 2))
    ).sum(1)


def save(path, heading, step_ms, values):
    table = np.column_stack([step_ms * np.arange(len(values)), 1000 * values])
    np.savetxt(path, table, fmt="%d", delimiter=",", header=f"t,{heading}", comments="")


@pytest.fixture(scope="module")
def collection(tmp_path_factory):
    top = tmp_path_factory.mktemp("senssmarttech")
    (top / "CSV").mkdir()
    (top / "Demographics.csv").touch()
    sound = pcgkit.simulate(duration_s=DURATION_S, sample_rate=1000).recording.samples
    for name, rate_bpm in (RATES_BPM | {"3_10-00-00": None}).items():
        save(top / f"CSV/{name}_pcg.csv", "pcg", 1, sound)
        ecg = lead(r_peaks_s(rate_bpm)) if rate_bpm else np.zeros(DURATION_S * 500)
        save(top / f"CSV/{name}_ecg.csv", "lead_II", 2, ecg)
    return top


def finder(delay_s=0.0, every=1):
    """Return a segmenter that knows the R peaks."""

    def segment(recording):
        rate_bpm = next(rate for name, rate in RATES_BPM.items() if name in recording.file)
        starts_s = r_peaks_s(rate_bpm)[::every] + delay_s
        return [
            row
            for s in starts_s
            for row in [(s, s + 0.1, 1), (s + 0.1, s + every * 60 / rate_bpm, 4)]
        ]

    return segment


def test_s1_is_scored_against_r_peaks_by_heart_rate(collection):
    methods = [finder(0.1), finder(0.13), finder(every=2), lambda _: []]
    result = pcgkit.evaluate(collection, split="all", method=methods, worst=1)
    assert [row.heart_rate for row in result.rows[::4]] == ["under 90", "from 120", "all"]
    right, late, halved, refusing = result.rows[-4:]
    beats = sum(len(r_peaks_s(rate_bpm)) for rate_bpm in RATES_BPM.values())
    assert (right.s1.hits, right.s1.f1.value, right.rate_wrong) == (beats, 1, 0)
    assert (late.s1.hits, late.rate_wrong) == (0, 0)
    assert (halved.s1.sensitivity.value, halved.rate_wrong) == (pytest.approx(0.5, abs=0.03), 2)
    assert (refusing.s1.misses, refusing.accepted.value, refusing.rate_wrong) == (beats, 0, 0)
    assert [round(each["ecg_rate_bpm"]) for each in result.extra["worst"]] == [150] * 3
    assert [warning.code for warning in result.warnings] == ["unusable_ecg"]


def test_the_command_prints_a_row_for_each_band(collection, run_cli):
    result = run_cli("evaluate", collection, "--reference", "ecg", "--split", "all", "--worst", 1)
    assert (result.code, "from 120" in result.out, "ecg_rate_bpm" in result.out) == (0, True, True)


def test_a_cycle_in_which_a_peak_may_be_missing_is_not_scored():
    reference = ecg_reference(Recording(samples=lead(np.delete(r_peaks_s(60), 4)), sample_rate=500))
    assert reference.states_at(np.array([2.35, 2.8, 4.35])).tolist() == [
        State.S1,
        State.DIASTOLE,
        0,
    ]
