"""EMAT and QS2 against a simulated ECG whose Q onsets are known, however the ECG is given."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import soundfile

import pcgkit
from pcgkit import Recording, analyze

EMAT_S, Q_TO_R_S = 0.09, 0.04


def lead(q_onsets_s, times_s, noise=0.005, p_wave_s=(-0.16, -0.12, -0.08), p=0.1, q=-0.12):
    corners_s = [*p_wave_s, 0, 0.018, Q_TO_R_S, 0.065, 0.085, 0.2, 0.29, 0.36]
    heights = [0, p, 0, 0, q, 1, -0.25, 0, 0, 0.3, 0]
    waves = sum(np.interp(times_s - onset_s, corners_s, heights) for onset_s in q_onsets_s)
    return waves + np.random.default_rng(0).normal(0, noise, len(times_s))


@pytest.fixture(scope="module")
def heart(known_heart):
    heart = known_heart(0.85 + 0.06 * np.sin(np.arange(11)), length_s=0.1)
    heart.times_s = np.arange(len(heart.samples)) / 2000
    heart.ecg = lead(heart.peaks_s - EMAT_S, heart.times_s)
    return heart


def with_ecg(heart, ecg):
    both = np.column_stack([ecg, heart.samples])
    return analyze(both, 2000, ecg=0, segmentation=heart.labels)


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda ecg, _: ecg, id="clean"),
        pytest.param(lambda ecg, _: 3 - 1e-3 * ecg, id="inverted volts on an offset"),
        pytest.param(lambda ecg, t: ecg + 0.3 * np.sin(2 * np.pi * 50 * t), id="hum"),
        pytest.param(lambda ecg, t: ecg + 0.3 * np.sin(2 * np.pi * 0.25 * t), id="wander"),
    ],
)
def test_the_intervals_are_the_true_ones(heart, spoil):
    result = with_ecg(heart, spoil(heart.ecg, heart.times_s))
    table, ecg = result.to_frame(), result.ecg
    assert (result.channel, ecg.channel, ecg.reason) == (1, 0, None)
    np.testing.assert_allclose(table.r_peak_s, heart.peaks_s - EMAT_S + Q_TO_R_S, atol=0.002)
    np.testing.assert_allclose(table.emat_s, EMAT_S, atol=0.005)
    assert (ecg.emat_s, ecg.lvst_s, ecg.qs2_s) == pytest.approx((0.09, 0.33, 0.42), abs=0.005)
    assert ecg.emat_share == pytest.approx(EMAT_S / 0.85, abs=0.01)


@pytest.mark.parametrize("p", [0.15, 0.3, -0.3])
def test_the_onset_is_never_on_the_p_wave(heart, p):
    def before(p_end_s):
        p_wave_s = p_end_s + np.array([-0.08, -0.04, 0])
        return with_ecg(heart, lead(heart.peaks_s - EMAT_S, heart.times_s, 0.005, p_wave_s, p)).ecg

    assert before(-0.025).emat_s == pytest.approx(EMAT_S, abs=0.005)
    joined = before(-0.001)
    assert joined.reason or abs(joined.emat_s - EMAT_S) < joined.emat_uncertainty_s


@pytest.mark.parametrize(("q", "noise"), [(-0.06, 0.005), (-0.09, 0.005), (-0.12, 0.25)])
def test_the_uncertainty_covers_a_q_wave_that_is_only_partly_seen(heart, q, noise):
    ecg = with_ecg(heart, lead(heart.peaks_s - EMAT_S, heart.times_s, noise, q=q)).ecg
    assert abs(ecg.emat_s - EMAT_S) < ecg.emat_uncertainty_s < 0.02


@pytest.mark.parametrize(("sound", "after_s"), [("s1", 0), ("s2", 0.33)])
def test_a_sound_that_is_lost_in_noise_gives_no_interval_and_says_why(heart, sound, after_s):
    samples = heart.samples.copy()
    for start in np.rint((heart.onsets_s + after_s - 0.1) * 2000).astype(int):
        samples[start : start + 560] = np.random.default_rng(start).normal(0, 0.1, 560)
    result = analyze(np.column_stack([heart.ecg, samples]), 2000, ecg=0, segmentation=heart.labels)
    assert f"unclear_{sound}" in [warning.code for warning in result.warnings]
    assert list(result.ecg.intervals()) == ([] if sound == "s1" else ["EMAT"])
    assert result.to_frame()[["qs2_s", "lvst_s"]].isna().all(axis=None)


def test_the_plot_marks_the_points_that_were_used(heart):
    figure = with_ecg(heart, heart.ecg).plot_overview()
    (marks,) = (line for line in figure.axes[0].lines if line.get_label() == "Timed")
    true_s = heart.peaks_s + np.array([[-EMAT_S], [0], [0.33]])
    np.testing.assert_allclose(marks.get_xdata(), true_s.ravel(), atol=0.005)
    lines_ms = [line.get_xdata()[0] for line in figure.axes[2].lines[-3:]]
    assert lines_ms == pytest.approx([0, 90, 420], abs=5)


@pytest.fixture
def files(heart, tmp_path, monkeypatch):
    """A sound and a slower ECG in two tables on one clock, of which the ECG starts later."""
    monkeypatch.chdir(tmp_path)
    times_ms = 7000 + 1000 * heart.times_s
    pd.DataFrame({"t": times_ms, "pcg": heart.samples}).to_csv("a_pcg.csv", index=False)
    leads = pd.DataFrame({"t": times_ms, "lead_III": heart.samples, "lead_II": heart.ecg})
    leads[200::4].to_csv("a_ecg.csv", index=False)
    soundfile.write("both.wav", np.column_stack([heart.samples, heart.ecg]) / 2, 2000)
    (tmp_path / "list.csv").write_text("file,ecg\na_pcg.csv,a_ecg.csv\nboth.wav,1\n")
    return tmp_path


def test_a_second_file_is_lined_up_by_its_times_and_kept(files):
    result = pickle.loads(pickle.dumps(analyze("a_pcg.csv", ecg="a_ecg.csv")))
    (files / "a_ecg.csv").unlink()
    assert (result.ecg.file, result.ecg.channel) == ("a_ecg.csv", "lead_II")
    assert result.ecg.emat_s == pytest.approx(EMAT_S, abs=0.005)
    trace = result.ecg.signal()
    assert trace.samples[np.rint(result.ecg.r_peaks_s * trace.sample_rate).astype(int)].min() > 0.8


def test_a_long_ecg_is_read_in_pieces(heart, monkeypatch):
    whole = with_ecg(heart, heart.ecg).ecg
    monkeypatch.setattr("pcgkit.analysis.ecg_selection.KEPT_S", 0)
    monkeypatch.setattr("pcgkit.measures.ecg.PIECE_S", 3)
    np.testing.assert_allclose(
        with_ecg(heart, heart.ecg).ecg.q_onsets_s, whole.q_onsets_s, atol=0.002
    )


def test_the_commands_take_a_flag_or_a_column(files, run_cli):
    assert "EMAT" in run_cli("analyze", "both.wav", "--ecg", 1).out
    lines = run_cli("analyze", "--manifest", "list.csv", "--json").out.splitlines()
    assert [json.loads(line)["ecg"]["emat_s"] for line in lines] == pytest.approx(
        [EMAT_S] * 2, abs=0.005
    )
    assert run_cli(
        "beats", "a_pcg.csv", "--ecg", "a_ecg.csv", "--out", "a_ecg.csv", "--overwrite"
    ).code
    assert (
        run_cli("beats", "a_pcg.csv", "both.wav", "--ecg", "a_ecg.csv", "--out", "b.csv").code == 2
    )


def test_evaluate_finds_that_the_sound_and_the_ecg_agree(files, run_cli):
    run = run_cli("evaluate", "--manifest", "list.csv", "--timing", "--out", "plots", "--json")
    (row,) = json.loads(run.out)["rows"]
    assert (row["recordings"], row["intervals"], row["within_5_ms"]["value"]) == (2, 22, 1)
    assert row["limits_ms"] == pytest.approx([0, 0], abs=1)
    assert row["rmssd_p90_error_ms"]["value"] < 1
    assert row["emat_percentiles_ms"] == pytest.approx([90] * 3, abs=5)
    assert (files / "plots" / "bland-altman.png").stat().st_size > 5000


@pytest.mark.parametrize(
    ("make", "code"),
    [
        (lambda heart: np.random.default_rng(0).normal(size=len(heart.ecg)), "unusable_ecg"),
        (lambda heart: np.full(len(heart.ecg), np.nan), "unusable_ecg"),
        (lambda heart: np.roll(heart.ecg, 700), "ecg_out_of_step"),
        (lambda heart: lead(heart.peaks_s - EMAT_S, heart.times_s, noise=0.35), "no_qrs_onset"),
    ],
)
def test_a_poor_ecg_gives_no_interval_and_says_why(heart, make, code):
    result = with_ecg(heart, make(heart))
    assert (result.ecg.reason.code, result.ecg.emat_s) == (code, None)
    assert result.ecg.reason in result.warnings
    assert result.to_frame()[["q_onset_s", "r_peak_s", "emat_s", "qs2_s"]].isna().all(axis=None)
    assert result.rhythm.rmssd_ms > 20


def test_an_ecg_with_no_heart_sound_says_so(heart):
    result = analyze(0 * heart.samples, 2000, ecg=Recording(samples=heart.ecg, sample_rate=2000))
    assert result.ecg.reason.code == "no_sound_to_time"


@pytest.mark.parametrize(
    ("ecg", "code"),
    [
        ("V9", "unknown_channel"),
        ("gone.csv", "not_found"),
        ("a_pcg.csv", "no_ecg"),
        ("pcg", "no_heart_channel"),
    ],
)
def test_an_ecg_that_is_not_there_is_an_error(files, ecg, code):
    with pytest.raises(pcgkit.InputError) as caught:
        analyze("a_pcg.csv", ecg=ecg)
    assert caught.value.code == code


def test_the_only_channel_is_not_offered_as_the_ecg(files):
    with pytest.raises(pcgkit.InputError, match="no channel V9: give `ecg=` the ECG's file"):
        analyze("a_pcg.csv", ecg="V9")
