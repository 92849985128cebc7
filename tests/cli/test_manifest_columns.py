import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pcgkit
from pcgkit.datasets import examples_from_manifest
from pcgkit.datasets.own import with_defaults


@pytest.fixture(autouse=True)
def _two_hearts_in_one_table(tmp_path, monkeypatch, signals_by_name):
    """Write a table with no rate: 60 beats a minute in column 0 and 100 in column 1, at 4 kHz."""
    monkeypatch.chdir(tmp_path)
    np.save("two.npy", np.column_stack([signals_by_name["a.wav"], signals_by_name["ward/a.wav"]]))
    Path("m.csv").write_text("file,Channel,Sample rate (Hz)\ntwo.npy,0,4 kHz\ntwo.npy,,\n")


FLAGS = ("--manifest", "m.csv", "--channel", "1", "--sample-rate", "4400")


def test_a_row_overrides_the_flags_and_an_empty_cell_takes_them(run_cli):
    results = [json.loads(line) for line in run_cli("analyze", *FLAGS, "--json").out.splitlines()]
    assert [each["heart_rate_bpm"] for each in results] == pytest.approx([60, 110], rel=0.02)


def test_beats_tells_rows_apart_that_differ_only_in_channel_and_rate(run_cli):
    run_cli("beats", *FLAGS, "--out", "beats.csv")
    starts = pd.read_csv("beats.csv").s1_start_s.diff()
    assert set(starts[starts > 0].round(1)) <= {1.0, 0.5, 0.6}
    assert (starts > 0.9).sum() >= 3
    assert starts.between(0.5, 0.6).sum() >= 5


def test_examples_for_evaluating_and_training_follow_the_same_rule():
    examples = with_defaults(examples_from_manifest("m.csv"), 4400, 1)
    assert [(each.channel, each.sample_rate) for each in examples] == [(0, 4000), (1, 4400)]


@pytest.mark.parametrize("cell", ["fast", "0", "-4000", "1e999"])
def test_a_bad_rate_is_refused_with_its_row(cell):
    Path("m.csv").write_text(f"file,sample_rate\ntwo.npy,{cell}\n")
    with pytest.raises(pcgkit.InputError, match=f"m.csv gives 'two.npy' the sample rate '{cell}'"):
        examples_from_manifest("m.csv")


def test_a_warning_about_the_manifest_is_one_line(run_cli):
    Path("m.csv").write_text("file,id\ntwo.npy,007\n")
    run = run_cli("analyze", *FLAGS)
    assert run.code == 0
    assert run.err == "warning: m.csv: the column 'id' is ignored: to use it, head it 'patient'\n"
