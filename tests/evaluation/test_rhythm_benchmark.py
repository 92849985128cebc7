import numpy as np
import pytest
import soundfile

import pcgkit
from pcgkit.datasets.mit_bih import RhythmRecord
from pcgkit.evaluation.benchmarks.rhythm import Answer, sites_agree
from pcgkit.evaluation.robustness.editing import Labelled
from pcgkit.evaluation.robustness.respacing import respaced, strips_of


def test_spaced_beats_are_heard_at_the_given_intervals():
    made = pcgkit.simulate(duration_s=4, s2_hz=110, sample_rate=2000)
    intervals_s = np.array([0.8, 0.7, 1.3, 0.75, 0.9, 1.1, 0.8, 0.8])
    sound = respaced(Labelled(made.recording, made.segmentation), intervals_s)
    times_s = [beat.s1_time_s for beat in pcgkit.analyze(sound).beats]
    assert np.diff(times_s) == pytest.approx(intervals_s[:-1], abs=0.003)


def test_a_strip_has_one_rhythm_throughout_or_is_left_out():
    kinds, rhythms = np.full(50, "N"), np.repeat(["N", "AFIB"], [35, 15])
    kinds[[15, 20]] = "V"  # The second opens its strip, so nothing shows that it is early.
    times_s = np.append(np.arange(49.0), 50.5)
    record = RhythmRecord(name="1", split="test", times_s=times_s, kinds=kinds, rhythms=rhythms)
    found = [strip.rhythm for strip in strips_of(record, 10)]
    assert found == ["sinus", "premature_beats", "fibrillation"]


def test_sites_agree_among_those_that_were_judged():
    patterns = {
        "a": ["irregularly_irregular", "unknown", "irregularly_irregular"],
        "b": ["regular", "early_or_missed_beats"],
        "c": ["irregularly_irregular", "early_or_missed_beats"],
        "d": ["regular", "unknown"],
    }
    answers = [Answer("", name, each) for name, own in patterns.items() for each in own]
    assert sites_agree(answers) == {"a": True, "b": True, "c": False}


def test_own_recordings_are_counted_by_pattern(tmp_path, run_cli):
    for name, irregularity in {"a": 0.02, "b": 0.25}.items():
        heart = pcgkit.simulate(duration_s=25, irregularity=irregularity, sample_rate=2000)
        soundfile.write(tmp_path / f"{name}.wav", heart.recording.samples, 2000)
    (manifest := tmp_path / "list.csv").write_text("file,patient\na.wav,1\nb.wav,1\n")
    scores = pcgkit.evaluate(manifest=manifest, rhythm=True).to_dict()
    [row] = scores["rows"]
    assert (row["regular"]["value"], row["irregularly_irregular"]["value"]) == (0.5, 0.5)
    assert (scores["sites"]["patients"], scores["sites"]["agree"]["value"]) == (1, 0)
    printed = run_cli("evaluate", "--manifest", str(manifest), "--rhythm").out
    assert "no sound here has proven fibrillation" in printed
