import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile

import pcgkit
from pcgkit.evaluation import screening_scores
from pcgkit.evaluation.intervals import paired_difference

MODEL = Path(__file__).parents[1] / "formats/custom-1.npz"  # of normal, leak and gallop


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Two patients with a murmur in diastole, and two with none."""
    folder = tmp_path_factory.mktemp("cohort")
    for n in range(4):
        heart = pcgkit.simulate(
            duration_s=6, seed=100 + n, murmur=[None, "diastolic"][n % 2], murmur_gain=0.2
        )
        soundfile.write(folder / f"{n}.wav", heart.recording.samples, 4000)
        pcgkit.write_labels(heart.segmentation, folder / f"{n}.tsv")
    files = [folder / f"{n}.wav" for n in range(4)]
    return pd.DataFrame({"file": files, "patient": list("abcd"), "y": ["normal", "leak"] * 2})


def test_every_kind_of_classifier_stands_in_one_table(cohort):
    def backwards(recordings):
        return np.float32(int(Path(recordings[0].file).stem) % 2 == 0)

    def broken(_):
        raise KeyError("mine")

    table = pd.DataFrame({"patient": list("abcd"), "probability": [0.1, 0.9, 0.6, 0.4]})
    judges = [
        "murmur",
        backwards,
        lambda _: {"leak": 0.7, "normal": 0.3},
        lambda _: "normal",
        broken,
    ]
    result = pcgkit.evaluate(manifest=cohort, target="y", classifier=judges, predictions=table)
    frame = result.to_frame().set_index("classifier")
    assert frame["auroc.value"].fillna(-1).to_dict() == {
        **{"murmur": 1, "backwards": 0, "<lambda>": 0.5, "<lambda>-2": -1, "broken": -1},
        "the data frame": 0.75,
    }
    assert frame["difference.sensitivity.value"].tolist()[1:] == [-1, 0, -1, -1, -0.5]
    assert frame.loc["the data frame", "difference.auroc.value"] == -0.25
    assert {each.error.code for each in result.failures} == {"method_failed"}
    assert (
        json.loads(json.dumps(result.to_dict()))["classifiers"][1]["confusion"]["leak"]["normal"]
        == 2
    )
    assert "minus murmur" in str(result)
    assert "&lt;lambda&gt;" in result._repr_html_()


def test_the_command_takes_several_models_and_tables(cohort, run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cohort.to_csv("list.csv", index=False)
    Path("a.csv").write_text("patient,verdict\na,normal\nb,leak\nc,leak\nd,gallop\n")
    flags = [
        "--model",
        MODEL,
        "--predictions",
        "a.csv",
        "--predictions",
        "a.csv",
        "--json",
        "--out",
        ".",
    ]
    run = run_cli("evaluate", "--manifest", "list.csv", "--target", "y", *flags)
    rows = [row for row in json.loads(run.out)["rows"] if row["name"] == "leak"]
    assert [row["classifier"] for row in rows] == [str(MODEL), "a.csv", "a.csv-2"]
    assert [row["sensitivity"]["value"] for row in rows] == [1, 0.5, 0.5]
    assert rows[1]["difference"]["sensitivity"]["value"] == -0.5


def test_a_murmur_model_gets_the_score_of_2022():
    truths = ["Present", "Present", "Unknown", "Absent", "Absent"]
    manifest = pd.DataFrame({"file": list("abcde"), "patient": list("abcde"), "murmur": truths})
    verdicts = pd.DataFrame(
        {"patient": list("abde"), "verdict": ["present", "absent", "absent", "unknown"]}
    )
    ranked = pd.DataFrame({"patient": list("abcde"), "probability": [0.9, 0.8, 0.7, 0.2, 0.1]})
    result = pcgkit.evaluate(manifest=manifest, target="murmur", predictions=[verdicts, ranked])
    first, second = (each["challenge_2022"] for each in result.extra["classifiers"])
    assert first.weighted_accuracy.value == pytest.approx((5 + 3 + 1) / 15)  # No row is `unknown`.
    assert second.weighted_accuracy.value == pytest.approx((5 + 5 + 1 + 1) / 15)
    assert second.difference["weighted_accuracy"].value == pytest.approx(3 / 15)


def test_a_table_on_circor_scores_as_the_built_in_benchmark_does(data_root):
    call = {"collections": "circor", "classifier": "murmur", "limit": 6}
    (alone,) = pcgkit.evaluate(data_root, **call).rows
    compared = pcgkit.evaluate(data_root, **call, target="murmur")
    assert compared.extra["challenge_2022"].weighted_accuracy == alone.score


def test_segmenters_are_paired_too(cohort, tmp_path):
    folder = cohort.file[0].parent
    for n in range(2):
        (tmp_path / f"{n}.tsv").write_bytes((folder / f"{n}.tsv").read_bytes())
    whole, half = pcgkit.evaluate(folder, predictions=[folder, tmp_path]).rows
    assert (whole.centre60.f1.value, whole.difference) == (1, {})
    assert half.difference["centre60"].value == pytest.approx(2 / 3 - 1, abs=0.02)


def test_two_equal_classifiers_differ_in_about_one_trial_of_twenty():
    rng, has, people = np.random.default_rng(0), np.arange(80) < 30, list(map(str, range(80)))
    covered, widths = [], []
    for _ in range(200):
        patient = 1.5 * has + rng.normal(size=80)  # Both find the same patients hard.
        first, second = (
            screening_scores.auroc(has, patient + 0.3 * rng.normal(size=80)) for _ in "ab"
        )
        difference = paired_difference(people, first, second)
        covered.append(difference.low <= 0 <= difference.high)
        widths.append(difference.high - difference.low)
    assert 0.92 <= np.mean(covered) <= 0.98
    assert np.mean(widths) < 0.12  # Unpaired, it would be 0.25.
