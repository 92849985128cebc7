"""What each release wrote keeps its keys and columns. formats/release-*/ is never made again.

Each file there is what a line of CALLS wrote, for the recording that `workplace` simulates.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import soundfile

import pcgkit

FORMATS = Path(__file__).with_name("formats")
CALLS = {
    "child.json": "analyze child.wav --out .",
    "beats.csv": "beats child.wav --out beats.csv",
    "recordings.csv": "analyze child.wav --table recordings.csv",
    "verdicts.csv": "classify child.wav --classifier murmur --out verdicts.csv",
    "features.csv": "features child.wav --out features.csv",
    "trend.csv": "trend child.wav --window 3 --out trend.csv",
}


def stored(pattern):
    files = sorted(FORMATS.glob(f"release-*/{pattern}"))
    return pytest.mark.parametrize("old", files, ids=lambda f: f"{f.parent.name}/{f.name}")


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    heart = pcgkit.simulate(duration_s=6, murmur="systolic", s3=0.3)
    soundfile.write("child.wav", heart.recording.samples, 4000)


def typed_keys(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from typed_keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from typed_keys(inner, f"{path}[]")
    elif value is not None:
        yield path, float if type(value) is int else type(value)


@stored("*.json")
def test_json_keeps_every_key_and_its_type(old, run_cli):
    assert run_cli(*CALLS[old.name].split()).code == 0
    before, today = (json.loads(file.read_text()) for file in (old, Path(old.name)))
    assert not set(typed_keys(before)) - set(typed_keys(today))


@stored("*.csv")
def test_a_table_keeps_its_columns_in_their_places(old, run_cli):
    assert run_cli(*CALLS[old.name].split()).code == 0
    # An embedding is named after its model, and comes last.
    before, today = (pd.read_csv(f).filter(regex="^(?!embedding_)") for f in (old, old.name))
    assert list(today)[: before.shape[1]] == list(before)
    assert set(before.dropna(axis=1).select_dtypes("number")) <= set(today.select_dtypes("number"))


@stored("child.json")
def test_a_stored_result_gives_its_row_to_a_resumed_run(old, run_cli):
    shutil.copy(old, "child.json")
    ran = run_cli("analyze", "child.wav", "--out", ".", "--resume", "--table", "rows.csv")
    assert ran.code == 0
    result, row = json.loads(old.read_text()), pd.read_csv("rows.csv", dtype={"model": str}).iloc[0]
    assert (row.model, row.beat_count) == (result["model"], len(result["beats"]))
    assert row.murmur_probability == result["murmur"]["probability"]
    assert Path("child.json").read_bytes() == old.read_bytes()
