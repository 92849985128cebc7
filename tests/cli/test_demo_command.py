import json

import pytest

import pcgkit


def test_the_demo_writes_nothing_unasked(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = run_cli("demo")
    assert run.code == 0
    assert "simulated" in run.out
    assert "Heart rate" in run.out
    assert not list(tmp_path.iterdir())


def test_the_saved_sound_is_the_one_that_was_analysed(run_cli, tmp_path):
    sound, plot = tmp_path / "demo.wav", tmp_path / "demo.svg"
    shown = json.loads(run_cli("demo", "--murmur", "--json", "--save", sound, "--plot", plot).out)
    again = pcgkit.analyze(sound)
    assert shown["murmur"]["verdict"] == again.murmur.verdict == "present"
    assert again.heart_rate_bpm == pytest.approx(shown["heart_rate_bpm"], rel=0.01)
    assert "<svg" in plot.read_text()
    assert run_cli("demo", "--save", sound).code == 1
