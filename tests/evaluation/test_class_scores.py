from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pcgkit
from pcgkit.evaluation.screening_scores import outcome_accuracy, outcome_cost

MANIFEST = "file,patient,y\n" + "".join(
    f"in/{name}.wav,{name},{'Abnormal' if name < 'd' else 'Normal'}\n" for name in "abcde"
)


@pytest.fixture
def score(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("list.csv").write_text(MANIFEST)

    def run(text, file="p.csv", **arguments):
        Path("p.csv").write_text(text)
        return pcgkit.evaluate(manifest="list.csv", target="y", predictions=file, **arguments)

    return run


@pytest.mark.parametrize(
    "table",
    [
        "patient,probability\na,.9\nb,.6\nc,.3\nd,.4\ne,.1\n",
        "Patient ID;prob_normal\na;0,1\nb;0,4\nc;0,7\nd;0,6\ne;0,9\n",
        "file,Abnormal\nin\\a.wav,1\nin/a.wav,.8\nb.wav,.6\nc,.3\n/x/d.wav,.4\ne.wav,.1\n",
    ],
)
def test_a_hand_worked_table(score, table):
    result = score(table)
    (row,), challenge = result.rows, result.extra["challenge_2022"]
    assert (row.name, row.patients, row.others, result.warnings) == ("Abnormal", 3, 2, [])
    assert row.auroc.value == pytest.approx(5 / 6)
    assert (row.sensitivity.value, row.specificity.value) == (pytest.approx(2 / 3), 1)
    assert (row.chance_sensitivity, row.chance_specificity) == (0.4, 0.6)
    assert challenge.weighted_accuracy.value == pytest.approx((5 + 5 + 1 + 1) / (15 + 2))
    # Two of five are referred: 25 + 158.8 - 274.88 + 289.1776. Two are treated, and one is missed.
    assert challenge.cost.value == pytest.approx(10 + 198.0976 + (20_000 + 50_000) / 5)


def test_referring_everyone_scores_what_the_challenge_published():
    # Of its 942 training patients 456 are abnormal, and two entries referred them all.
    abnormal, everyone, once = np.arange(942) < 456, np.ones(942, bool), np.ones(942)
    assert round(float(outcome_cost(abnormal, everyone)(once))) == 14851
    assert round(float(outcome_accuracy(abnormal, everyone)(once)), 3) == 0.824


def test_a_missing_patient_is_wrong_but_is_referred_in_the_challenge(score):
    result = score("patient,verdict\na,abnormal\nb,unknown\nd,normal\ne,normal\nz,normal\n")
    assert [each.code for each in result.warnings] == ["no_prediction", "no_class"]
    assert result.rows[0].sensitivity.value == pytest.approx(1 / 3)
    assert result.rows[0].auroc.value is None
    assert result.extra["challenge_2022"].weighted_accuracy.value == 1


def test_a_threshold_replaces_the_verdicts_of_a_parquet_table(score):
    table = {"patient": list("abcde"), "verdict": "Normal", "score": [0.9, 0.6, 0.3, 0.2, None]}
    pd.DataFrame(table).to_parquet("p.parquet")
    assert score("", "p.parquet").rows[0].sensitivity.value == 0
    assert score("", "p.parquet", threshold=0.25).rows[0].sensitivity.value == 1


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("patient,score\n", "no rows"),
        ("patient,age\na,3\n", "no predictions"),
        ("who,score\na,.3\n", "whose each row is"),
        ("patient,score\nq,.3\n", "names nobody"),
        ("patient,score\na,85\n", "from 0 to 1"),
        ("patient,score\na,0,5\n", "more cells than headings"),
        ("patient,verdict\na,ill\n", "predicts 'ill'"),
    ],
)
def test_a_bad_table_is_explained(score, table, words):
    with pytest.raises(pcgkit.InputError, match=words) as caught:
        score(table)
    assert caught.value.code == "bad_predictions"


@pytest.mark.parametrize("heading", ["score", "probability_normal"])
def test_probabilities_need_a_second_class(score, heading):
    Path("list.csv").write_text(MANIFEST.replace("Abnormal", "Normal"))
    table = f"patient,{heading}\na,.9\nb,.2\n"
    with pytest.raises(pcgkit.InputError, match="only one class"):
        score(table)
    assert score(table, positive="normal").rows[0].sensitivity.value == 1 / 5


def test_a_perfect_ranking_of_few_patients_is_not_certain(score):
    auroc = score("patient,score\na,.9\nb,.8\nc,.7\nd,.2\ne,.1\n").rows[0].auroc
    assert (auroc.value, auroc.low**2) == (1, pytest.approx(0.025))  # Two pairs share nobody.
