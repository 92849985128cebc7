"""A trend's windows are ordinary analyses, and follow a heart that changes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile

import pcgkit
from pcgkit import Recording, State
from pcgkit.io import source as sources
from pcgkit.io.signals import pcm

RATE = 2000


@pytest.fixture(scope="module")
def followed(changing):
    sound, lead, _ = changing
    return pcgkit.trend(np.column_stack([lead, sound]), RATE, ecg=0, window_s=10)


def test_the_windows_follow_the_rate_the_level_and_emat(followed, changing):
    table = followed.to_frame()
    assert (table.start_s.tolist(), table.end_s.tolist()) == ([0, 10], [10, 20])
    assert table.heart_rate_bpm.tolist() == pytest.approx([60, 100], abs=2)
    assert table.emat_s.diff()[1] == pytest.approx(0.03, abs=0.008)
    sound, _, labels = changing
    for state, column in ((State.S1, "s1_level_db"), (State.S2, "s2_level_db")):
        spans = (labels.spans(state) * RATE).astype(int)
        levels = pd.Series([20 * np.log10(abs(sound[a:b]).max()) for a, b in spans])
        expected = levels.groupby(spans[:, 0] // (10 * RATE)).median()
        assert table[column].tolist() == pytest.approx(expected.tolist(), abs=0.3)
    assert table.lvst_s.tolist() == pytest.approx((table.qs2_s - table.emat_s).tolist(), abs=0.002)


def test_the_figure_shows_the_table(followed):
    table, axes = followed.to_frame(), followed.plot().axes
    lines = {line.get_label(): line for ax in axes for line in ax.lines}
    assert lines["EMAT"].get_xdata().tolist() == [0, 10, 10, 20]
    assert lines["EMAT"].get_ydata()[::2] == pytest.approx(1000 * table.emat_s.to_numpy())


def test_an_ecg_in_another_table_keeps_its_own_start(changing, followed, tmp_path):
    sound, lead, _ = changing
    times_s = 50 + np.arange(len(sound)) / RATE
    pd.DataFrame({"time": times_s, "pcg": sound}).to_csv(tmp_path / "a.csv", index=False)
    late = pd.DataFrame({"time": times_s, "ecg": lead})[1400::4]
    late.to_csv(tmp_path / "b.csv", index=False)
    table = pcgkit.trend(tmp_path / "a.csv", ecg=tmp_path / "b.csv", window_s=10).to_frame()
    assert table.emat_s.tolist() == pytest.approx(followed.to_frame().emat_s.tolist(), abs=0.003)
    part = pcgkit.analyze(tmp_path / "a.csv", ecg=tmp_path / "b.csv", start_s=10)
    assert part.ecg.emat_s == pytest.approx(table.emat_s[1], abs=0.001)


def test_a_row_is_that_of_analyze_with_the_manifests_columns(
    changing, tmp_path, monkeypatch, run_cli
):
    monkeypatch.chdir(tmp_path)
    soundfile.write("a.wav", changing[0], RATE)
    Path("list.csv").write_text("file,Bed,quality,change\na.wav,007,fine,-2\ngone.wav,8,,\n")
    done = run_cli(
        "trend", "--manifest", "list.csv", "--window", "9", "--start", "1", "--out", "t.csv"
    )
    run_cli("analyze", "--manifest", "list.csv", "--start", "10", "--end", "19", "--table", "a.csv")
    table, alone = (pd.read_csv(name, dtype=str).fillna("") for name in ("t.csv", "a.csv"))
    assert (done.code, table.start_s.tolist()) == (1, ["1.0", "10.0", ""])
    assert list(table) == ["start_s", "end_s", *alone]
    assert table.iloc[1:, 2:].to_numpy().tolist() == alone.to_numpy().tolist()
    assert alone.iloc[0, -3:].to_dict() == {
        "Bed": "007",
        "manifest_quality": "fine",
        "change": "-2",
    }
    assert Path("t-plots/a.png").read_bytes().startswith(b"\x89PNG")
    assert "exists" in run_cli("trend", "a.wav", "--out", "u.csv", "--plot", "t-plots/a.png").err


def test_a_long_file_is_decoded_once(changing, tmp_path, monkeypatch):
    soundfile.write(tmp_path / "a.wav", changing[0], RATE)
    sizes, decode = [], pcm.decode_samples
    monkeypatch.setattr(pcm, "decode_samples", lambda b, e: sizes.append(len(b)) or decode(b, e))
    monkeypatch.setattr(sources, "BLOCK_VALUES", 3001)
    monkeypatch.setattr("pcgkit.analysis.inputs.KEPT_VALUES", 10_000)
    table = pcgkit.trend(tmp_path / "a.wav", window_s=8).to_frame()
    assert (table.end_s.tolist(), sum(sizes)) == ([8, 16, 20], 2 * len(changing[0]))


def test_labels_are_cut_for_each_window(changing):
    sound, _, labels = changing
    table = pcgkit.trend(sound, RATE, segmentation=labels, window_s=10).to_frame()
    expected = [labels.cut(start_s, start_s + 10).heart_rate_bpm for start_s in (0, 10)]
    assert table.heart_rate_bpm.tolist() == pytest.approx(expected)


def test_a_window_with_no_heart_keeps_its_row_and_is_drawn():
    found = pcgkit.trend(Recording(samples=np.zeros(8 * RATE), sample_rate=RATE), window_s=4)
    assert found.to_frame().reason.tolist() == ["silent", "silent"]
    assert "window from 0 s: The recording is silent" in found._repr_html_()


@pytest.mark.parametrize("window_s", [0, 2.9, np.nan, np.inf, "30"])
def test_a_window_that_holds_nothing_is_refused(window_s):
    with pytest.raises(pcgkit.UsageError, match="3 seconds or more"):
        pcgkit.trend("never-opened.wav", window_s=window_s)
