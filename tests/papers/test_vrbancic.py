import numpy as np
import pandas as pd
import pytest

from pcgkit.dsp.naming import name_sounds
from pcgkit.papers import vrbancic_tables as tables
from pcgkit.training import beat_cnn


def sounds(*centres_s):
    return name_sounds(np.array(centres_s)[:, None] + [-0.02, 0.02], duration_s=3)


OUTCOME = tables.Outcome(
    name="worked",
    reference=sounds(0.5, 0.8, 1.5, 1.8),
    estimate=sounds(0.6, 1.5, 1.8),
    targets=np.array([1, 1, 1, 1, 0, 0, 0, 0, 0, 0], bool),
    answers=np.array([1, 1, 1, 0, 1, 1, 0, 0, 0, 0], bool),
)


def test_table_1_on_a_worked_case():
    in_order, nearest = 44_100 * (0.1 + 0.7 + 0.3) / 3, 44_100 * (0.1 + 0.2) / 4
    assert list(tables.beat_scores([OUTCOME, OUTCOME]).values()) == pytest.approx(
        [2 * in_order, in_order, nearest, 75, 100, 600 / 7]
    )


def test_table_2_on_a_worked_case():
    assert list(tables.frame_scores([OUTCOME]).values()) == pytest.approx(
        [70, 75, 400 / 6, 60, 600 / 9]
    )


def test_a_metronome_finds_the_marks_of_a_slow_heart():
    rows = {row["score"]: row for row in tables.summary([OUTCOME])}
    assert (rows["marks found"]["pooled"], rows["marks found"]["without_listening"]) == (75, 100)
    assert rows["frame accuracy"]["without_listening"] == 60


def test_a_quick_run_writes_the_tables_and_resumes(run_cli, tmp_path, monkeypatch):
    monkeypatch.delenv("PCGKIT_DATA", raising=False)
    command = ("reproduce", "vrbancic", "--quick", "--out", tmp_path)
    assert run_cli(*command).code == 0
    table = pd.read_csv(tmp_path / "table-2.csv")
    assert table["fold"].tolist() == ["1", "2", "mean", "std"]
    assert table["accuracy"][2] == pytest.approx(table["accuracy"][:2].mean())
    assert (tmp_path / "figure-3.png").read_bytes().startswith(b"\x89PNG")

    monkeypatch.delattr(beat_cnn, "fit_as_published")
    assert run_cli(*command).code == 0
    assert pd.read_csv(tmp_path / "table-2.csv").equals(table)
