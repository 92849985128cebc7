import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

import pcgkit
from pcgkit.findings.verdict import SCREENING_NOTE

# Two beats a second apart, whatever the recording holds.
LABELS = "1\t1.1\t1\n1.1\t1.3\t2\n1.3\t1.4\t3\n1.4\t2\t4\n2\t2.1\t1\n"


def objects(run):
    return [json.loads(line) for line in run.out.splitlines()]


def test_the_summary_gives_the_rate_the_beats_and_the_limits(run_cli, wav):
    run, result = run_cli("analyze", wav), pcgkit.analyze(wav)
    assert run.code == 0
    assert result.heart_rate_bpm == pytest.approx(72, abs=2)
    for part in (wav.name, f"{result.heart_rate_bpm:.0f} bpm"):
        assert part in run.out
    assert ["Beats", str(len(result.beats))] in [line.split() for line in run.out.splitlines()]
    assert f"{result.quality:.2f}" in run.out
    assert SCREENING_NOTE in run.out


def test_json_is_what_python_gives(run_cli, wav):
    assert objects(run_cli("analyze", wav, "--json")) == [pcgkit.analyze(wav).to_dict()]


def test_no_heart_sound_is_an_answer_with_no_rate_or_verdict(run_cli, tmp_path):
    soundfile.write(tmp_path / "quiet.wav", np.zeros(8000), 4000)
    run = run_cli("analyze", tmp_path / "quiet.wav")
    assert run.code == 0
    assert "Not usable" in run.out
    assert "bpm" not in run.out
    assert "Murmur" not in run.out


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_bad_file_fails_in_its_place_and_the_rest_go_on(run_cli, rates_by_file, jobs):
    Path("empty.wav").touch()
    run = run_cli("analyze", "empty.wav", "in", "gone.wav", "--json", "--jobs", jobs)
    empty, *results, gone = objects(run)
    assert run.code == 1
    assert {each["file"]: each["heart_rate_bpm"] for each in results} == pytest.approx(
        rates_by_file, rel=0.02
    )
    assert [each["file"] for each in results] == list(rates_by_file)
    assert (empty["file"], set(empty)) == ("empty.wav", {"schema", "file", "error"})
    assert gone["error"]["code"] == "not_found"
    assert run.err.count("empty.wav") == run.err.count("gone.wav") == 1


def test_out_mirrors_the_folders(run_cli, rates_by_file, files_in):
    run = run_cli("analyze", "in", "--out", "out", "--json")
    assert files_in("out") == ["a.json", "b.json", "ward/a.json", "ward/c.json"]
    assert [json.loads(Path("out", name).read_text()) for name in files_in("out")] == objects(run)


@pytest.mark.parametrize(
    ("name", "start"), [("p.png", b"\x89PNG"), ("p.SVG", b"<?xml"), ("p.pdf", b"%PDF")]
)
def test_plot_follows_the_suffix(run_cli, rates_by_file, name, start):
    assert run_cli("analyze", "in/a.wav", "--plot", name).code == 0
    assert Path(name).read_bytes().startswith(start)


def test_plot_into_a_folder(run_cli, rates_by_file, files_in):
    assert run_cli("analyze", "in/ward", "--plot", "plots").code == 0
    assert files_in("plots") == ["a.png", "c.png"]


def test_labels_take_the_place_of_the_method(run_cli, rates_by_file):
    Path("mine.tsv").write_text(LABELS)
    Path("list.csv").write_text("file,patient,labels\nin/b.wav,007,mine.tsv\nin/b.wav,8,\n")
    [flag] = objects(run_cli("analyze", "in/b.wav", "--labels", "mine.tsv", "--json"))
    listed, plain = objects(run_cli("analyze", "--manifest", "list.csv", "--json"))
    assert flag["heart_rate_bpm"] == listed["heart_rate_bpm"] == pytest.approx(60)
    assert listed["patient"] == "007"
    assert plain["heart_rate_bpm"] == pytest.approx(80, rel=0.02)
    chosen = objects(run_cli("analyze", "--manifest", "list.csv", "--json", "--method", "energy"))
    assert [each["method"] for each in chosen] == ["energy", "energy"]


def test_threshold_channel_and_rate_reach_the_analysis(run_cli, tmp_path, simulated):
    samples = simulated.recording.samples
    np.save(tmp_path / "two.npy", np.column_stack([samples, samples]))
    flags = ["--json", "--sample-rate", 4000, "--channel", 1, "--threshold", 0]
    [result] = objects(run_cli("analyze", tmp_path / "two.npy", *flags))
    assert (result["channel"], result["sample_rate_hz"]) == (1, 4000)
    assert result["murmur"]["verdict"] == "present"


def test_warnings_go_to_standard_error(run_cli, wav):
    run = run_cli("analyze", wav, "--sample-rate", 8000)
    assert run.code == 0
    assert run.err.startswith("warning: ")
    assert wav.name in run.err
    assert "warning:" not in run.out


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("rec[left][bold].wav", "rec[left][bold].wav"),
        ("a\x1b[2J\nb.wav", r"a\x1b[2J\nb.wav"),
        (os.fsdecode(b"caf\xe9.wav"), r"caf\xe9.wav"),
    ],
    ids=["markup", "controls", "bytes"],
)
def test_odd_names_stay_text(run_cli, rates_by_file, name, shown):
    shutil.copy("in/a.wav", name)
    for command in ("analyze", "classify"):
        run = run_cli(command, name, f"gone-{name}")
        assert run.out.startswith(shown)
        assert f"gone-{shown}" in run.err.splitlines()[0]
        assert "\x1b" not in run.out + run.err
        assert objects(run_cli(command, name, "--json"))[0]["file"] == name
    assert run_cli("segment", name, "--out", "out").code == 0
    assert Path("out", name).with_suffix(".tsv").exists()
    assert run_cli("beats", name, "--out", "beats.csv").code == 0


def test_a_warning_about_the_labels_is_in_the_result(run_cli, wav, tmp_path):
    (tmp_path / "a.txt").write_text("0.30\t0.42\tS1\n0.50\t0.50\t\n0.62\t0.71\tS2\n")
    result = json.loads(run_cli("analyze", wav, "--labels", tmp_path / "a.txt", "--json").out)
    assert len(result["beats"]) == 1
    assert "labels_skipped" in [warning["code"] for warning in result["warnings"]]
