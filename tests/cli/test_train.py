import json

import pytest
import soundfile

import pcgkit
from pcgkit.models.file import load_model


def write_manifest(folder, people, delay_s=0):
    rows = ["file,patient,labels"]
    for number in range(people):
        heart = pcgkit.simulate(duration_s=8, heart_rate_bpm=60 + 5 * number, seed=number)
        soundfile.write(folder / f"{number}.wav", heart.recording.samples, 4000)
        labels = heart.segmentation.cut(-delay_s, 8 - delay_s)
        pcgkit.write_labels(labels, folder / f"{number}.tsv")
        rows.append(f"{number}.wav,p{number},{number}.tsv")
    (folder / "list.csv").write_text("\n".join(rows))
    return folder / "list.csv"


def test_fine_tuning_learns_the_users_convention_and_holds_people_out(tmp_path, run_cli):
    manifest, out = write_manifest(tmp_path, 4, delay_s=0.07), tmp_path / "mine.onnx"
    run = run_cli(
        "train", "--init", "default", "--manifest", manifest, "--out", out, "--steps", 30, "--json"
    )
    f1 = json.loads(run.out)["centre60_f1"]
    assert f1["after"]["value"] > f1["before"]["value"] + 0.5
    learned = set(load_model("default", out).trained_on) - set(load_model("default").trained_on)
    assert len(learned) == 3
    assert b"manifest/" not in out.read_bytes()
    manifest.write_text(manifest.read_text().replace(",p", ",renamed"))
    (warning,) = pcgkit.evaluate(manifest=manifest, model=out).warnings
    assert "trained on 3 of the 4" in warning.message
    assert not list(tmp_path.glob("*checkpoint*"))
    murmur = pcgkit.simulate(murmur="systolic").recording
    assert pcgkit.analyze(murmur, model=out).murmur.verdict == "present"


def test_the_seed_fixes_a_model_trained_from_scratch(tmp_path, run_cli):
    manifest = write_manifest(tmp_path, 2)
    for name in "ab":
        run = run_cli("train", "--manifest", manifest, "--out", tmp_path / name, "--steps", 3)
        assert run.code == 0
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_one_person_is_too_few(tmp_path, run_cli):
    manifest = write_manifest(tmp_path, 1)
    run = run_cli("train", "--init", "default", "--manifest", manifest, "--out", tmp_path / "m")
    assert (run.code, run.err.count("\n")) == (1, 1)
    assert "patient" in run.err


@pytest.mark.parametrize(
    "flags", [["--method", "energy"], ["--method", "tfan", "--init", "default"]]
)
def test_what_cannot_be_trained_is_a_wrong_call(flags, run_cli):
    assert run_cli("train", *flags).code == 2


def test_an_existing_model_is_kept_before_any_work_is_done(wav, run_cli):
    run = run_cli("train", "--out", wav, "--data", wav.parent)
    assert run.code != 0
    assert "--overwrite" in run.err


def test_labels_of_a_longer_recording_are_refused(tmp_path, run_cli):
    manifest = write_manifest(tmp_path, 2)
    pcgkit.write_labels(pcgkit.simulate().segmentation, tmp_path / "1.tsv", overwrite=True)
    run = run_cli("train", "--init", "default", "--manifest", manifest, "--out", tmp_path / "m")
    assert run.code == 1
    assert "1.tsv runs to 10.0 s" in run.err


def test_python_trains_and_returns_the_held_out_score(tmp_path):
    out, said = tmp_path / "mine.npz", []
    manifest = write_manifest(tmp_path, 4)
    trained = pcgkit.train(method="lr-hsmm", manifest=manifest, out=out, log=said.append)
    assert trained.model == pcgkit.analyze(tmp_path / "0.wav", method="lr-hsmm", model=out).model
    assert trained.centre60_f1["after"].value > 0.9
    assert said == [
        "Learning from 3 recordings of 3 people; holding out 1 recording of one person."
    ]
    with pytest.raises(pcgkit.InputError, match="`data=`"):
        pcgkit.train(data=tmp_path, out=tmp_path / "other")
