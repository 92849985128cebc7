import os
from pathlib import Path

import numpy as np
import pytest

import pcgkit
from pcgkit.io.labels import SUFFIXES


def test_tsv_is_circors_and_mirrors_the_folders(run_cli, rates_by_file, files_in):
    run = run_cli("segment", "in", "--out", "out")
    assert (run.code, run.out) == (0, "")
    assert files_in("out") == ["a.tsv", "b.tsv", "ward/a.tsv", "ward/c.tsv"]
    start, end, state = np.loadtxt("out/ward/a.tsv", delimiter="\t").T
    assert (start[0], end[-1]) == (0, 5)
    assert np.median(np.diff(start[state == 1])) == pytest.approx(0.6, abs=0.02)


@pytest.mark.parametrize("format", SUFFIXES)
def test_every_format_reads_back_as_pythons_segmentation(run_cli, rates_by_file, format):
    assert run_cli("segment", "in/a.wav", "--out", "out", "--format", format).code == 0
    written, expected = pcgkit.read_labels(f"out/a{SUFFIXES[format]}"), pcgkit.segment("in/a.wav")
    assert written.states.tolist() == expected.states.tolist()
    assert written.boundaries == pytest.approx(expected.boundaries, abs=1e-3)


def test_an_existing_file_is_kept_unless_overwrite_is_given(run_cli, rates_by_file, files_in):
    Path("out").mkdir()
    Path("out/b.tsv").write_text("mine")
    run = run_cli("segment", "in", "--out", "out")
    assert run.code == 1
    assert "--overwrite" in run.err
    assert Path("out/b.tsv").read_text() == "mine"
    assert run_cli("segment", "in", "--out", "out", "--overwrite").code == 0
    assert Path("out/b.tsv").read_text() != "mine"
    assert len(files_in("out")) == 4


@pytest.mark.parametrize("flag", ["--overwrite", "--resume"])
@pytest.mark.parametrize(
    "call",
    [
        "segment signal.tsv --sample-rate 4000 --out .",
        "segment --manifest list.csv --out .",
        "beats --manifest list.csv --out list.csv",
        "beats in --out link.csv",
        "analyze in/b.wav --labels b.json --out .",
    ],
)
def test_an_input_is_never_overwritten(run_cli, rates_by_file, files_in, call, flag):
    for name in ("signal.tsv", "in/a.tsv", "b.json"):
        Path(name).write_text("0\t1\t1\n")
    Path("list.csv").write_text("file,labels\nin/a.wav,in/a.tsv\n")
    os.link("in/b.wav", "link.csv")
    before = {name: Path(name).read_bytes() for name in files_in(".")}
    run = run_cli(*call.split(), flag)
    assert run.code == 1
    assert "is an input" in run.err
    assert {name: Path(name).read_bytes() for name in files_in(".")} == before


def test_a_manifests_labels_are_not_passed_off_as_the_methods(run_cli, rates_by_file):
    Path("mine.tsv").write_text("0\t5\t1\n")
    Path("list.csv").write_text("file,labels\nin/a.wav,mine.tsv\n")
    run_cli("segment", "--manifest", "list.csv", "--out", "out")
    [written] = Path("out").rglob("*.tsv")
    assert pcgkit.read_labels(written).heart_rate_bpm == pytest.approx(60, rel=0.02)


@pytest.mark.parametrize(
    "call",
    ["segment a.tsv", "segment -", "analyze all.json", "beats -", "beats all.tsv", "report -"],
)
def test_an_output_is_never_other_than_its_name_suggests(call, rates_by_file, run_cli):
    command, out = call.split()
    ran = run_cli(command, "in/a.wav", "--out", out)
    assert (ran.code > 0, ran.err.count("\n"), Path(out).exists()) == (True, 1, False)
