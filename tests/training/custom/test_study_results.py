import json
import re

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import pcgkit
from pcgkit.datasets.comparisons import against_group
from pcgkit.datasets.roster import read_roster
from pcgkit.datasets.study import study_of

GALLOP = "<b>gallop"


@pytest.fixture(scope="module")
def sheet(study):
    """The simulated cohort with a row for each patient, and a column for each diagnosis."""
    lines = [f"Subject,healthy,leak,{GALLOP},rec_1,rec_2"]
    for n in range(18):
        flags = ",".join(str(int(n % 3 == each)) for each in range(3))
        lines.append(f"{n:03},{flags},{n}_AV,{f'{n}_MV' if n < 6 else ''}")
    lines += ["mute,0,1,0,silent,gone", "absent,0,0,1,,"]
    (study / "wide.csv").write_text("\n".join(lines))
    return study / "wide.csv"


def test_one_command_gives_the_tables_figures_and_page(sheet, run_cli, tmp_path):
    call = ["study", "--manifest", sheet, "--target", "leak", GALLOP, "--out", tmp_path]
    run = run_cli(*call, "--against", "healthy", "--end", "60", "--json")
    content, scores = json.loads(run.out), pd.read_csv(tmp_path / "scores.csv")
    assert (run.code, len(content["failures"]), len(content["files"])) == (1, 1, 10)
    counts = scores[["target", "class", "patients", "others"]].to_numpy().tolist()
    assert counts == [["leak", 1, 7, 6], [GALLOP, 1, 6, 6]]
    assert scores.warnings.str.contains("Only 6 patients.*could not be used: 1").all()

    patients = pd.read_csv(tmp_path / "patients.csv", dtype={"patient": str})
    gallop = patients[(patients.target == GALLOP) & patients.included]
    assert scores.auroc[1] == pytest.approx(roc_auc_score(gallop.truth == "1", gallop.probability))
    reasons = patients[patients.target == "leak"].set_index("patient").reason
    assert (len(reasons), reasons["absent"]) == (20, "no recording")
    assert reasons["002"] == "neither 'leak' nor 'healthy'"
    assert reasons["mute"].startswith("no usable recording")

    heard = pd.read_csv(tmp_path / "findings.csv", index_col=["finding", "group"])
    assert heard.present["diastolic murmur"].to_dict() == {"leak": 6, GALLOP: 0, "healthy": 0}
    assert heard.unknown["S3", "leak"] == 1
    assert heard.share["S3", GALLOP] > 0.8 > heard.share["S3", "healthy"]

    page = (tmp_path / "study.html").read_text("utf-8")
    assert (page.count("<img"), "<b>" in page, str(sheet.parent) in page) == (2, False, False)
    assert re.search(f"26 heart-sound recordings of 19 patients .*{pcgkit.__version__}", page)
    assert "each from 0 s to 60 s" in page
    assert run_cli(*call).err.endswith("replace it with --overwrite\n")


def test_it_scores_as_train_does_and_draws_each_groups_beat(study, trained):
    result = pcgkit.study(study / "list.csv", "diagnosis", confounders="age")
    rows = trained.cross_validation.rows
    assert result.scores.auroc_low.tolist() == [row.auroc.low for row in rows]
    assert set(result.confounders.query("suspect").confounder) == {"age"}
    legend = [text.get_text() for text in result.figures["roc"].axes[0].get_legend().get_texts()]
    assert legend[2].startswith("Diagnosis: leak (7 vs 12 others): ")
    panels = [ax for ax in result.figures["typical-beats"].axes if ax.images]
    assert [ax.texts[0].get_text() for ax in panels] == ["n = 6", "n = 2"] * 3
    _, healthy, leak = (ax.images[0].get_array()[6:12, 48:60].mean() for ax in panels[::2])
    assert leak > healthy + 6  # dB, early in diastole
    assert ("Diagnosis: leak" in str(result), "<img" in result._repr_html_()) == (True, True)


def test_a_printed_evaluation_says_why_a_function_failed(study):
    def mine(recordings):
        raise KeyError("no such feature")

    scores = pcgkit.evaluate(manifest=study / "list.csv", target="diagnosis", classifier=mine)
    assert "no such feature" in str(scores)


@pytest.mark.parametrize("group", ["Healthy", "diagnosis=healthy"])
def test_a_group_may_be_a_class(study, group):
    studies = against_group(study_of(read_roster(study / "list.csv"), "diagnosis"), group, None)
    assert [each.classes for each in studies] == [(group, "=$gallop^$"), (group, "leak")]
    assert np.bincount(studies[1].truths).tolist() == [6, 7]


def test_sites_are_chosen_in_any_spelling(study):
    roster = read_roster(study / "list.csv").at_sites(["Mitral"])
    assert [each.file.name for each in roster.patients] == [f"{n}_MV.wav" for n in range(6)]
    assert list(roster.left_out.values()) == ["no recording at the chosen sites"] * 13


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"against": "well"}, "no group 'well'"),
        ({"against": "leak"}, "no diagnosis to set against"),
        ({"sites": "PV"}, "choose from 'aortic', 'mitral'"),
        ({"sites": "MV"}, "too few patients"),
        ({"target": ["leak", "AS"]}, "no column 'AS'"),
    ],
)
def test_a_wrong_call_is_refused_before_any_work(sheet, arguments, words):
    with pytest.raises(pcgkit.PcgkitError, match=words):
        pcgkit.study(sheet, **{"target": "leak", "progress": pytest.fail} | arguments)
