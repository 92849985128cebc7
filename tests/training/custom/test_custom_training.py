import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import soundfile
from sklearn.metrics import roc_auc_score

import pcgkit
from pcgkit.dsp.resample import resample
from pcgkit.models.file import load_model, save_arrays

GALLOP = "=$gallop^$"


def codes(result):
    return [each.code for each in result.warnings]


def test_the_scores_are_those_of_the_saved_predictions(trained, study):
    table = pd.read_csv(study / "m-predictions.csv", dtype={"patient": str})
    rows = {row.name: row for row in trained.cross_validation.rows}
    assert len(table) == table.patient.nunique() == 19
    assert table.verdict.iloc[-1] == "unknown"
    known = table.dropna()
    assert known.groupby("fold").truth.nunique().tolist() == [3] * 6
    # The patient with no heart sound ties with everyone, and is missed.
    area = roc_auc_score(known.truth == "leak", known.probability_leak)
    assert rows["leak"].auroc.value == pytest.approx((6 * area + 0.5) / 7)
    assert rows["leak"].sensitivity.value == pytest.approx(6 / 7)
    assert min(row.auroc.value for row in rows.values()) > 0.9
    assert all(file.stat().st_size for file in trained.other_files)
    again = pcgkit.evaluate(
        manifest=study / "list.csv", target="Diagnosis", predictions=study / "m-predictions.csv"
    )
    assert again.rows == list(rows.values())
    assert again.extra["confusion"] == trained.cross_validation.extra["confusion"]


def test_it_warns_of_what_it_should_and_of_nothing_else(trained):
    scores = trained.cross_validation
    assert set(codes(scores)) == {
        "unusable_recordings",
        "recording_warnings",
        "few_patients",
        "confounded",
    }
    checked = scores.extra["confounders"]
    assert {row.confounder for row in checked} == {"noise floor", "age", "Hospital"}
    assert {row.confounder for row in checked if row.suspect} == {"age"}
    content = json.loads(json.dumps(trained.to_dict(), allow_nan=False))
    assert content.keys() >= {"file", "model", "other_files", "rows", "folds", "feature_groups"}
    assert content["confounders"][0].keys() == {"confounder", "name", "auroc", "suspect"}
    assert content["measures"][0].keys() == {"feature", "group", "share", "means"}


def test_the_measures_that_mattered_are_in_diastole(trained):
    extra = trained.cross_validation.extra
    assert sum(extra["feature_groups"].values()) == pytest.approx(1)
    names = [row.feature for row in extra["measures"]]
    assert sum("diastol" in name or "s3" in name for name in names) > len(names) / 2


def test_classify_gives_new_patients_their_class(trained, run_cli, tmp_path):
    heart = pcgkit.simulate(duration_s=6, s3=0.5, seed=99).recording
    soundfile.write(tmp_path / "new.wav", heart.samples, 4000)
    files = tmp_path / "new.wav", trained.file.with_name("silent.wav")
    table = tmp_path / "t.parquet"
    run = run_cli("classify", *files, "--model", trained.file, "--json", "--out", table)
    new, silent = map(json.loads, run.out.splitlines())
    assert (new["verdict"], new["classifier"]) == (GALLOP, "custom")
    assert sum(new["probabilities"].values()) == pytest.approx(1, abs=1e-5)
    assert (silent["verdict"], silent["reason"]["code"]) == ("unknown", "no_heart_sound")
    assert pd.read_parquet(table).probability_leak[0] == new["probabilities"]["leak"]
    assert pcgkit.classify(files, model=trained.file).probabilities == new["probabilities"]
    assert f"{GALLOP} (probabilities" in run_cli("classify", files[0], "--model", trained.file).out
    assert run_cli("classify", files[0], "--model", trained.file, "--threshold", 0.2).code == 2
    assert "give it to classify" in run_cli("analyze", files[0], "--model", trained.file).err


def test_classifying_needs_neither_scikit_learn_nor_scipy(trained, study):
    program = (
        "import sys, pcgkit; pcgkit.classify(sys.argv[1], model=sys.argv[2]);"
        "print({'sklearn', 'scipy', 'torch', 'pandas'} & set(sys.modules))"
    )
    call = [sys.executable, "-c", program, study / "0_AV.wav", trained.file]
    assert subprocess.run(call, capture_output=True, text=True).stdout == "set()\n"


def test_the_saved_scores_carry_every_warning(trained, study):
    table = pd.read_csv(study / "m-scores.csv")
    for notice in trained.cross_validation.warnings:
        assert table.warnings.str.contains(notice.message, regex=False).all()


def test_a_shared_model_names_nobody_and_knows_its_audio_under_any_name(trained, study, tmp_path):
    shared = shutil.copy(trained.file, tmp_path)
    metadata = str(np.load(shared)["pcgkit"])
    assert not re.search(r'manifest|"mute"|_AV|\.wav', metadata)
    assert all(each.startswith("audio/") for each in json.loads(metadata)["trained_on"])
    soundfile.write(tmp_path / "x.flac", soundfile.read(study / "7_AV.wav")[0][4001:] / 2, 4000)
    (tmp_path / "list.csv").write_text("file,patient,y\nx.flac,P007,leak\n")
    with pytest.raises(pcgkit.InputError, match=r"trained on the audio of 1 .*x\.flac"):
        pcgkit.evaluate(manifest=tmp_path / "list.csv", target="y", model=shared)


def test_a_later_visit_is_known_by_name_only_beside_the_list_of_patients(trained, study, tmp_path):
    heart = pcgkit.simulate(duration_s=6, seed=99, murmur="diastolic", murmur_gain=0.2).recording
    soundfile.write(tmp_path / "new.wav", heart.samples, 4000)
    manifest = tmp_path / "list.csv"
    manifest.write_text(f"file,patient,y\nnew.wav,007,leak\n{study}/silent.wav,z,leak\n")
    result = pcgkit.evaluate(manifest=manifest, target="y", model=trained.file)
    assert codes(result) == ["trained_on_scored_people"]
    assert result.extra["confusion"]["leak"] == {GALLOP: 0, "healthy": 0, "leak": 1}
    assert result.extra["unknown"]["leak"] == 1
    shared = shutil.copy(trained.file, tmp_path)
    assert codes(pcgkit.evaluate(manifest=manifest, target="y", model=shared)) == []


def test_a_run_that_is_interrupted_leaves_the_old_model_with_its_scores(
    study, tmp_path, monkeypatch
):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("pcgkit.training.custom.outputs.plot_classes", interrupt)
    rows = "".join(f"{study}/{n}_AV.wav,{n % 2}\n" for n in range(10))
    before = {"list.csv": f"file,y\n{rows}", "m.npz": "old", "m-scores.csv": "its scores"}
    for name, text in before.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(KeyboardInterrupt):
        pcgkit.train(
            manifest=tmp_path / "list.csv", target="y", out=tmp_path / "m.npz", overwrite=True
        )
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == before


def test_classes_that_differ_only_by_device_draw_the_warning(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = ["file,patient,ill"]
    for patient in range(12):
        rate, snr_db = [(4000, 35), (8000, 20)][patient % 2]
        heart = pcgkit.simulate(duration_s=6, sample_rate=rate, snr_db=snr_db, seed=patient)
        soundfile.write(f"{patient}.wav", heart.recording.samples, rate)
        lines.append(f"{patient}.wav,{patient},{patient % 2}")
    # A copy that is cut, inverted, quieter, at another rate and in another format.
    samples = soundfile.read("0.wav")[0]
    soundfile.write("copy.flac", -0.3 * resample(samples[3001:], 4000, 11025), 11025)
    (tmp_path / "list.csv").write_text("\n".join([*lines, "copy.flac,x,0", "gone.wav,1,1"]))
    run = run_cli("train", "--manifest", "list.csv", "--target", "ill")
    assert "The sample rate alone predicts 'ill'" in run.err
    assert "The noise floor alone predicts 'ill'" in run.err
    assert run.err.count("same audio") == run.err.count("0.wav and copy.flac hold") == 1
    assert (run.code, "gone.wav" in run.err, "by chance" in run.out) == (1, True, True)
    folds = pd.read_csv("model-predictions.csv", index_col="patient").fold
    assert folds["0"] == folds["x"]


def test_copies_do_not_make_a_class_large_enough(study, tmp_path):
    rows = [f"{study}/{n}_AV.wav,{n},a" for n in range(5)]
    rows += [f"{study}/{6 + n % 4}_AV.wav,b{n},b" for n in range(5)]
    (tmp_path / "list.csv").write_text("\n".join(["file,patient,y", *rows]))
    with pytest.raises(pcgkit.InputError, match="audio of their own of class 'b', 4 where"):
        pcgkit.train(
            manifest=tmp_path / "list.csv", target="y", positive="b", out=tmp_path / "m.npz"
        )


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ({"target": "age"}, "too_few_people"),
        ({"target": "site"}, "two_classes"),
        ({"target": "illness"}, "unknown_column"),
        ({"confounders": ["ward"]}, "unknown_column"),
        ({"positive": "flu"}, "unknown_class"),
        ({"threshold": 0.3}, "bad_option"),
        ({"method": "unet"}, "bad_option"),
        ({"out": "m.onnx"}, "bad_option"),
        ({"target": None, "positive": "leak"}, "bad_option"),
        ({"out": "m.npz"}, "exists"),
    ],
)
def test_a_wrong_call_is_refused_before_any_work(trained, study, monkeypatch, arguments, code):
    monkeypatch.chdir(study)
    usual = {"manifest": "list.csv", "target": "diagnosis", "out": "new.npz", "log": pytest.fail}
    with pytest.raises(pcgkit.PcgkitError) as caught:
        pcgkit.train(**usual | arguments)
    assert caught.value.code == code


@pytest.mark.parametrize(
    ("arrays", "settings", "code"),
    [
        ({"weights": np.zeros((3, 2))}, {}, "bad_model"),
        ({"intercepts": np.full(3, np.nan)}, {}, "bad_model"),
        ({"default_model": np.zeros(9, np.uint8)}, {}, "bad_model"),
        ({"means": np.array([print], object)}, {}, "bad_model"),  # It would need unpickling.
        ({}, {"classes": None}, "bad_model"),
        ({}, {"features_version": 99}, "newer_model"),
    ],
)
def test_a_damaged_file_is_refused(trained, study, tmp_path, arrays, settings, code):
    model, file = load_model("custom", trained.file), tmp_path / "bad.npz"
    changed = {"method": "custom", "settings": model.settings | settings, "trained_on": []}
    save_arrays(file, model.arrays | arrays, **changed)
    with pytest.raises(pcgkit.ModelError) as caught:
        pcgkit.classify(study / "0_AV.wav", model=file)
    assert caught.value.code == code
