"""Runs docs/tutorial.md as it is written, standing in for the person at the page."""

import re
import shlex
from contextlib import contextmanager
from pathlib import Path

import httpx
import pandas as pd
import pytest

import pcgkit
from pcgkit.web import server

TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")


def true_labels(patient):
    heart = pcgkit.simulate(heart_rate_bpm=55 + 12 * patient, s3=0.6, snr_db=4, seed=patient)
    return heart.segmentation


def correct_everything(address):
    home, _, token = address.partition("?token=")
    with httpx.Client(base_url=home, params={"token": token}, trust_env=False, timeout=60) as page:
        for row in page.get("api/recordings").json()["rows"]:
            route = f"api/recordings/{row['id']}"
            edit = {
                "intervals": true_labels(int(row["patient"])).intervals,
                "version": page.get(route).json()["version"],
                "checked": True,
            }
            page.put(f"{route}/labels", json=edit).raise_for_status()


def test_the_loop_closes(run_cli, tmp_path, monkeypatch):
    pytest.importorskip("torch", reason="needs the train extra")
    serving = server.serving

    @contextmanager
    def visited(*args, **options):
        with serving(*args, **options) as served:
            correct_everything(served.address)
            raise KeyboardInterrupt
            yield

    monkeypatch.setattr(server, "serving", visited)
    monkeypatch.chdir(tmp_path)
    exec(re.search("```python\n(.*?)```", TUTORIAL, re.DOTALL)[1], {})
    printed = {}
    for line in re.findall(r"^\$ pcgkit (.*)", TUTORIAL, re.MULTILINE):
        call = shlex.split(line)
        result = run_cli(*call, *(["--steps", 2] if call[0] == "train" else []))
        assert result.code == 0, result.err
        printed[call[0]] = result.out

    beats = pd.read_csv("beats.csv")
    for patient in range(1, 6):
        truth = true_labels(patient).spans(pcgkit.State.S1)[:, 0]
        measured = beats.s1_start_s[beats.patient == patient]
        assert list(measured) == pytest.approx(truth, abs=1e-5)
    assert "centre60" in printed["evaluate"]
    assert re.search(r"before: \d.*after: \d", printed["train"], re.DOTALL)
    assert printed["analyze"].count("Heart rate") == 5
    shipped, mine = (pcgkit.analyze("study/1.wav", model=each) for each in (None, "mine.onnx"))
    assert mine.model != shipped.model
