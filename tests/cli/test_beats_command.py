from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile

import pcgkit
from pcgkit.cli import beats


def test_parquet_holds_exactly_pythons_tables(run_cli, rates_by_file, files_in, monkeypatch):
    monkeypatch.setattr(beats, "ROWS_AT_ONCE", 8)
    assert run_cli("beats", "in", "--out", "out/beats.parquet").code == 0
    expected = pd.concat([pcgkit.analyze(f).to_frame() for f in rates_by_file], ignore_index=True)
    written = pd.read_parquet("out/beats.parquet").astype(expected.dtypes)
    pd.testing.assert_frame_equal(written, expected, check_exact=True)
    assert files_in("out") == ["beats.parquet"]


def test_csv_carries_the_manifest_as_text_and_leaves_out_a_bad_file(run_cli, rates_by_file):
    Path("list.csv").write_text("file,patient,site\nin/a.wav,007,AV\ngone.wav,1,\nin/b.wav,=2,MV\n")
    run = run_cli("beats", "--manifest", "list.csv", "--out", "beats.csv")
    assert run.code == 1
    assert "gone.wav" in run.err
    table = pd.read_csv("beats.csv", dtype={"patient": str})
    rates = table.groupby(["patient", "site"]).heart_rate_bpm.median().to_dict()
    assert rates == pytest.approx({("007", "AV"): 60, ("'=2", "MV"): 80}, rel=0.02)


def test_no_beat_gives_a_header_and_says_why(run_cli, rates_by_file):
    soundfile.write("quiet.wav", np.zeros(8000), 4000)
    run = run_cli("beats", "quiet.wav", "--out", "beats.csv")
    table = pd.read_csv("beats.csv")
    assert (run.code, len(table)) == (0, 0)
    assert "s1_start_s" in table
    assert "quiet.wav" in run.err


def test_no_readable_file_gives_no_table(run_cli, tmp_path, files_in):
    assert run_cli("beats", tmp_path / "gone.wav", "--out", tmp_path / "beats.csv").code == 1
    assert not files_in(tmp_path)


def test_an_existing_table_is_refused_before_any_work(run_cli, rates_by_file, analysed):
    Path("beats.csv").write_text("mine")
    assert run_cli("beats", "in", "--out", "beats.csv").code == 1
    assert (Path("beats.csv").read_text(), analysed) == ("mine", [])
    assert run_cli("beats", "in/a.wav", "--out", "beats.csv", "--overwrite").code == 0
    assert Path("beats.csv").read_text().count("in/a.wav") >= 4


def test_csv_is_not_written_under_another_formats_name(run_cli, rates_by_file):
    run = run_cli("beats", "in", "--out", "beats.xlsx")
    assert (run.code, ".csv" in run.err, Path("beats.xlsx").exists()) == (2, True, False)
