"""The keys of each command's JSON. A line of json_keys.txt is promised, and is never removed."""

import io
import json
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import soundfile

import pcgkit
from pcgkit.evaluation.benchmarks import hardship
from pcgkit.evaluation.robustness import non_cardiac, perturbations

PINNED = Path(__file__).with_name("json_keys.txt")
CUSTOM = "custom-1.npz"
CALLS = {
    "classify": "classify 0.wav",
    "classify-failure": "classify gone.wav",
    "classify-patient": "classify --manifest gaps.csv --classifier murmur",
    "evaluate": "evaluate 0.wav --method energy --worst 1",
    "evaluate-classifier": "evaluate michigan --classifier murmur",
    "evaluate-classifier-hardship": "evaluate michigan --classifier murmur --hardship",
    "evaluate-findings": "evaluate michigan --findings --worst 1",
    "evaluate-refusals": "evaluate 0.wav --refusals --limit 1",
    "evaluate-hardship": "evaluate 0.wav --hardship --method default --limit 1",
    "classify-custom": f"classify 0.wav --model {CUSTOM}",
    "evaluate-classes": "evaluate --manifest classes.csv --target y --predictions classes.csv",
    "listen": "listen - --sample-rate 4000",
    "train": "train --method lr-hsmm --manifest list.csv",
}


def keys(name, value):
    for item in value if isinstance(value, list) else ():
        yield from keys(name, item)
    for key, inner in value.items() if isinstance(value, dict) else ():
        yield f"{name}.{key}"
        yield from keys(f"{name}.{key}", inner)


@pytest.fixture
def printed_keys(tmp_path, monkeypatch, run_cli):
    monkeypatch.chdir(tmp_path)
    Path("michigan").mkdir()
    heart = pcgkit.simulate(duration_s=5, murmur="systolic")
    for name in ("0", "1", "michigan/a"):
        soundfile.write(f"{name}.wav", heart.recording.samples, 4000)
        pcgkit.write_labels(heart.segmentation.cut(0.1, 5.1), f"{name}.tsv")
    Path("list.csv").write_text("file,patient,labels\n0.wav,a,0.tsv\n1.wav,b,1.tsv\n")
    Path("gaps.csv").write_text("file,patient,site\n0.wav,a,AV\ngone.wav,a,MV\n")
    Path("classes.csv").write_text("file,y,score\n0.wav,normal,0.2\n1.wav,abnormal,0.7\n")
    shutil.copy(PINNED.parent / "formats" / CUSTOM, CUSTOM)
    titles = "file,murmur,timing,extra_sounds\na.wav,systolic,holo,s3\n"
    Path("michigan/findings.csv").write_text(titles)
    pipe = io.BytesIO((heart.recording.samples * 2**14).astype("<i2").tobytes())
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=pipe))
    # One row has the keys of them all.
    monkeypatch.setattr(non_cardiac, "GENERATORS", {})
    monkeypatch.setattr(hardship, "perturbations", lambda _: {"clean": perturbations.clean})

    def run(name):
        lines = run_cli(*CALLS[name].split(), "--json").out.splitlines()
        return set(keys(name, [json.loads(line) for line in lines]))

    return run


@pytest.mark.parametrize("name", CALLS)
def test_no_promised_key_is_gone(name, printed_keys):
    pinned = {line for line in PINNED.read_text().splitlines() if line.startswith(f"{name}.")}
    assert pinned
    assert not pinned - printed_keys(name)
