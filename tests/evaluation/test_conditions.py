"""Paired differences, against simulated people whose changes are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from scipy import stats

import pcgkit
from pcgkit.evaluation.conditions import mean_difference, read_design

# Person 1 has two recordings after, which count as one. Person 4 has no pair.
VISITS = [
    *((1, "rest", 60), (2, "$after$", 100), (1, "$after$", 70), (1, "$AFTER$ ", 90)),
    *((3, "rest", 90), (2, "Rest", 70), (3, "$after$", 130), (4, "$after$", 150)),
]


@pytest.fixture
def manifest(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, (_, visit, rate_bpm) in enumerate(VISITS):
        heart = pcgkit.simulate(duration_s=5, heart_rate_bpm=rate_bpm, irregularity=0)
        gain = 0.25 if "$" in visit else 0.5
        soundfile.write(f"{number}.wav", gain * heart.recording.samples, 4000)
    rows = [(f"{number}.wav", person, visit) for number, (person, visit, _) in enumerate(VISITS)]
    pd.DataFrame(rows, columns=["file", "patient", "Visit"]).to_csv("list.csv", index=False)
    return "list.csv"


def test_the_command_gives_the_known_differences(manifest, run_cli):
    done = run_cli("compare", "--manifest", manifest, "--by", "visit", "--out", "c.csv")
    table = pd.read_csv("c.csv", index_col="measure")
    rate = table.loc["heart_rate_bpm"]
    assert (done.code, rate.baseline, rate.condition, rate.people) == (0, "rest", "$after$", 3)
    assert (rate.baseline_mean, rate.difference) == pytest.approx((220 / 3, 30), abs=0.5)
    assert rate.difference_low < 20 < 40 < rate.difference_high
    assert table.difference.s1_level_db == pytest.approx(-6, abs=0.7)
    assert (table.people.emat_s, np.isnan(table.difference.emat_s)) == (0, True)
    assert "Heart rate (bpm)" in done.out
    assert "left out: '7.wav'" in done.err
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")


def test_another_baseline_turns_the_sign_and_a_failure_costs_one_pair(manifest):
    Path("6.wav").unlink()
    Path("0.wav").write_bytes(Path("0.wav").read_bytes()[:-200])
    found = pcgkit.compare(manifest, "visit", baseline="$After$")
    rate = found.to_frame().set_index("measure").loc["heart_rate_bpm"]
    assert (rate.people, rate.difference) == (2, pytest.approx(-25, abs=0.5))
    assert np.isnan(rate.difference_low)
    assert [each.error.code for each in found.failures] == ["not_found"]
    assert "wrong_length in 1" in str(found)
    people = [line.get_ydata() for line in found.plot().axes[0].lines[:2]]
    np.testing.assert_allclose(people, [[80, 60], [100, 70]], atol=1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"by": "dose"}, "choose from 'Visit'"),
        ({"by": "visit", "baseline": "c"}, "choose from 'a', 'b'"),
        ({"by": "visit"}, "nobody at both"),
    ],
)
def test_a_design_with_no_pairs_is_refused_before_any_work(arguments, words):
    table = pd.DataFrame({"file": ["a.wav", "b.wav"], "patient": [1, 2], "Visit": ["a", "b"]})
    with pytest.raises(pcgkit.PcgkitError, match=words):
        pcgkit.compare(table, **arguments)


@pytest.mark.parametrize("folder", ["", "ecgs/"])
def test_an_ecg_file_may_be_named_without_its_suffix(tmp_path, folder):
    (tmp_path / "ecgs").mkdir()
    for name in ("7_pcg", f"{folder}7_ecg", "8_pcg", "ECG"):
        (tmp_path / f"{name}.wav").touch()
    (tmp_path / "list.csv").write_text(
        f"file,ecg,patient,x\n7_pcg.wav,{folder}7_ecg,1,a\n8_pcg.wav,ECG,1,b\n"
    )
    entries = read_design(tmp_path / "list.csv", "x", None).conditions
    assert [entry.ecg for entry in entries] == [tmp_path / f"{folder}7_ecg.wav", "ECG"]


@pytest.mark.parametrize("people", [5, 8, 40])
def test_the_interval_is_about_as_wide_as_students(people):
    differences = np.random.default_rng(people).normal(10, 4, people)
    found, (low, high) = (
        mean_difference(differences),
        stats.ttest_1samp(differences, 0).confidence_interval(),
    )
    assert found.high - found.low == pytest.approx(high - low, rel=0.1)
    assert found.value == pytest.approx(differences.mean())
