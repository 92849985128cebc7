import json
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

import pcgkit
from pcgkit.analysis.batch import lost
from pcgkit.evaluation.predictors import Predictor
from pcgkit.evaluation.robustness import non_cardiac
from pcgkit.models.file import load_model, save_arrays

HEADINGS = (
    "Patient ID,Murmur,Murmur locations,Most audible location,Systolic murmur timing,"
    "Systolic murmur grading,Diastolic murmur timing,Diastolic murmur grading,Additional ID"
)


def save(path, **settings):
    path.parent.mkdir(parents=True, exist_ok=True)
    heart = pcgkit.simulate(duration_s=5, heart_rate_bpm=60, irregularity=0, **settings)
    soundfile.write(path, heart.recording.samples, 4000)
    pcgkit.write_labels(heart.segmentation, path.with_suffix(".tsv"))


@pytest.fixture
def own(tmp_path, monkeypatch):
    """Two recordings of one name in two folders, each with five beats and its labels."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PCGKIT_DATA", str(tmp_path / "nothing"))
    for seed, ward in enumerate(["left", "right"]):
        save(tmp_path / "own" / ward / "a.wav", seed=seed)
    return tmp_path / "own"


@pytest.fixture
def circor(tmp_path):
    top = tmp_path / "circor"
    save(top / "training_data/1_AV.wav")
    save(top / "training_data/1_MV.wav", murmur="systolic", murmur_gain=0.6)
    save(top / "training_data/2_AV.wav", seed=1)
    rows = [HEADINGS, "1,Present,MV,MV,Holosystolic,III/VI,nan,nan,nan", "2,Absent" + ",nan" * 7]
    (top / "training_data.csv").write_text("\n".join(rows))
    return top


@pytest.fixture
def evaluate(run_cli):
    def run(*args, code=0):
        result = run_cli("evaluate", *args, "--json")
        assert result.code == code, result.err
        return json.loads(result.out)

    return run


def counts(report):
    return [report["rows"][0]["centre60"][key] for key in ("hits", "misses", "extras")]


def test_the_labels_as_predictions_score_perfectly(own, evaluate, run_cli):
    report = evaluate(own, "--predictions", own)
    assert counts(report) == [20, 0, 0]
    assert report["rows"][0]["onset100"]["f1"] == {"value": 1, "low": 1, "high": 1}
    assert (report["split"], report["warnings"], report["failures"]) == ("all", [], [])
    assert "100.0 (100.0-100.0)" in run_cli("evaluate", own, "--predictions", own).out


def test_a_missing_prediction_is_misses_and_a_namesake_does_not_stand_in(own, evaluate):
    shutil.copytree(own / "left", "mine/left")
    report = evaluate(own, "--predictions", "mine", "--worst", 5)
    assert counts(report) == [10, 10, 0]
    assert report["rows"][0]["accepted"]["value"] == 0.5
    assert [warning["code"] for warning in report["warnings"]] == ["no_prediction"]
    assert [each["file"] for each in report["worst"]] == [str(own / "right/a.wav")]


def test_a_damaged_prediction_is_misses_and_an_error(own, evaluate):
    shutil.copytree(own, "mine")
    (own.parent / "mine/left/a.tsv").write_text("0.5\t0.6\t1\n0.6\t0.8\t9\n")
    report = evaluate(own, "--predictions", "mine", code=1)
    assert counts(report) == [10, 10, 0]
    assert "a.tsv" in report["failures"][0]["error"]["message"]


def test_two_predictions_for_one_recording_are_refused(own, run_cli):
    for name in ("one", "two"):
        shutil.copytree(own / "left", f"mine/{name}")
    result = run_cli("evaluate", own / "left", "--predictions", "mine")
    assert (result.code, result.out) == (1, "")
    assert "both fit" in result.err


def test_a_refusal_is_misses_and_an_unreadable_file_is_left_out(own, evaluate):
    soundfile.write(own / "left/a.wav", np.zeros(20_000), 4000)
    (own / "b.wav").write_bytes(b"RIFF")
    shutil.copy(own / "left/a.tsv", own / "b.tsv")
    report = evaluate(own, "--worst", 1, code=1)
    assert counts(report) == [10, 10, 0]
    assert report["worst"][0]["refusal"] is not None
    assert [failure["file"] for failure in report["failures"]] == [str(own / "b.wav")]


def test_own_tables_take_a_sample_rate_and_a_channel(own, evaluate):
    samples, _ = soundfile.read(own / "left/a.wav")
    np.save(own / "left/a.npy", np.column_stack([samples, 0 * samples]))
    flags = [own / "left/a.npy", "--sample-rate", 4000]
    assert counts(evaluate(*flags)) == [10, 0, 0]
    assert counts(evaluate(*flags, "--channel", 1)) == [0, 10, 0]


def test_several_methods_share_a_table_by_difficulty(own, evaluate):
    report = evaluate(own, "--method", "default", "--method", "energy", "--by", "difficulty")
    assert [(row["group"], row["method"]) for row in report["rows"]] == [
        (group, method) for group in ("level-I", "all") for method in ("default", "energy")
    ]
    default, energy = report["methods"]
    assert default["model_bytes"] == load_model("default").path.stat().st_size
    assert (energy["model"], energy["times_real_time"] > 0) == (None, True)


def test_a_model_that_knows_the_people_is_warned_of(own, evaluate):
    shipped = load_model("lr-hsmm")
    known = {"method": "lr-hsmm", "settings": shipped.settings, "trained_on": ["manifest/ann"]}
    save_arrays("mine.npz", shipped.arrays, **known)
    (own / "list.csv").write_text("file,patient,labels\nleft/a.wav,ann,left/a.tsv\n")
    flags = ["--manifest", own / "list.csv", "--method", "lr-hsmm"]
    assert evaluate(*flags)["warnings"] == []
    (warning,) = evaluate(*flags, "--model", "mine.npz")["warnings"]
    assert warning["code"] == "trained_on_scored_people"


def test_murmurs_are_scored_by_patient_and_plotted(circor, tmp_path, evaluate, run_cli):
    flags = [circor, "--split", "all", "--classifier", "murmur", "--out", tmp_path / "plots"]
    report = evaluate(*flags)
    (row,) = report["rows"]
    assert (row["patients"], row["auroc"]["value"]) == (2, 1)
    assert report["details"][-1]["detail"] == "loudest_site"
    assert report["details"][-1]["accuracy"]["value"] == 1
    for name in ("roc.png", "calibration.png"):
        assert (tmp_path / "plots" / name).read_bytes().startswith(b"\x89PNG")
    assert "--overwrite" in run_cli("evaluate", *flags).err


def test_refusals_say_what_is_skipped(own, evaluate, monkeypatch):
    monkeypatch.setattr(non_cardiac, "SPEECH_PROGRAM", "not-installed")
    report = evaluate(own, "--refusals", "--limit", 1)
    rows = {(row["kind"], row["length"]): row["right"]["value"] for row in report["rows"]}
    assert rows["silence", "whole"] == rows["manifest", "whole"] == 1
    assert {length for kind, length in rows if kind == "manifest"} == {"whole", "1s", "2s", "3s"}
    assert ("speech", "whole") not in rows
    assert any("espeak-ng" in warning["message"] for warning in report["warnings"])


def test_hardship_puts_each_change_beside_clean(own, run_cli):
    result = run_cli("evaluate", own, "--hardship", "--method=default", "--limit=1", "--out=plots")
    rows = {line.split()[0]: line.split()[1:] for line in result.out.splitlines() if line}
    assert rows["clean"] == ["1", "100.0", "0"]
    assert {"codec", "s3", "diastolic-murmur", "simulated-pauses"} <= set(rows)
    assert "Breathing is skipped" in result.err
    assert (own.parent / "plots/confidence.png").exists()


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        ("own --refusals --hardship", 2, "ask for one"),
        ("own --findings --reference ecg", 2, "ask for one"),
        ("own --findings", 1, "michigan"),
        ("own --reference ecg", 1, "senssmarttech"),
        ("own --refusals --method unet", 2, "no use"),
        ("own --method unet --method tfan --model x", 2, "one --method"),
        ("own --method nothing", 2, "choose from"),
        ("own --collection nothing", 2, "choose from"),
        ("own --collection circor", 2, "not a collection"),
        ("own --classifier murmur", 1, "circor"),
        ("own --predictions nowhere", 1, "not a folder"),
        ("nowhere", 1, "does not exist"),
        ("", 1, "pcgkit data"),
    ],
)
def test_a_wrong_call_gets_one_line(own, run_cli, flags, code, words):
    result = run_cli("evaluate", *flags.split())
    assert (result.code, result.out, result.err.count("\n")) == (code, "", 1)
    assert words in result.err


def test_springers_own_output_nearly_equals_the_labels_of_2016(data_root, evaluate):
    automatic = data_root / "physionet2016/annotations/springer_alg"
    flags = ["--collection", "physionet2016", "--split", "validation", "--predictions", automatic]
    rows = {row["group"]: row for row in evaluate(data_root, *flags, "--limit=60")["rows"]}
    pooled, corrected = rows.pop("physionet2016"), rows.pop("physionet2016-corrected")
    assert pooled["recordings"] == sum(row["recordings"] for row in rows.values())
    assert 0.9 < pooled["centre60"]["f1"]["value"] < 1
    assert corrected["centre60"]["f1"]["value"] < pooled["centre60"]["f1"]["low"]


def test_a_clusters_workers_find_relative_paths(own, evaluate, monkeypatch):
    def in_another_folder(work, items, **_):
        monkeypatch.chdir(own)
        yield from map(work, items)

    monkeypatch.setattr("pcgkit.evaluation.running.map_entries", in_another_folder)
    assert counts(evaluate("own", "--predictions", "own", "--scheduler", "stand-in")) == [20, 0, 0]


def test_a_lost_file_is_named(own, run_cli, monkeypatch):
    def dying(work, items, **_):
        yield from map(lost, items)

    monkeypatch.setattr("pcgkit.evaluation.running.map_entries", dying)
    assert "left/a.wav: A worker process died" in run_cli("evaluate", "own/left").err


def test_python_returns_what_the_command_prints(own, evaluate):
    result = pcgkit.evaluate(own, predictions=own, worst=1)
    assert result.to_dict() == evaluate(own, "--predictions", own, "--worst", 1)
    assert result.rows[0].centre60.hits == result.to_frame().loc[0, "centre60.hits"] == 20


def test_own_functions_are_scored_beside_a_method(own):
    truth = pcgkit.read_labels(own / "left/a.tsv")

    def only_s1(recording):
        recording.samples[:] = 0  # The methods after it must not see this.
        return [(start, end, 1) for start, end in truth.spans(pcgkit.State.S1)]

    def broken(recording):
        raise KeyError("mine")

    methods = [only_s1, lambda _: truth, lambda _: [], broken, "default"]
    result = pcgkit.evaluate(own / "left", method=methods)
    assert {row.method: (row.centre60.hits, row.accepted.value) for row in result.rows} == {
        "only_s1": (5, 1),
        "<lambda>": (10, 1),
        "<lambda>-3": (0, 0),
        "broken": (0, 0),
        "default": (10, 1),
    }
    (failure,) = result.failures
    assert (failure.error.code, "KeyError('mine')" in failure.error.message) == ("method_failed", 1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"method": lambda _: None}, "returned a NoneType"),
        ({"method": lambda _: [], "jobs": 2}, "Workers cannot import"),
        ({"refusals": True, "by": "source"}, "`by=` has no use with `refusals=True`"),
        ({"split": "dev"}, "`split=` is 'dev'"),
        ({"limit": -1}, "`limit=` is -1"),
    ],
)
def test_a_wrong_call_from_python_names_the_argument(own, arguments, words):
    with pytest.raises(pcgkit.UsageError, match=words):
        pcgkit.evaluate(own, **arguments)


def test_a_classifier_is_scored_under_the_noises_that_are_there(circor, tmp_path, run_cli):
    (tmp_path / "speech").mkdir()
    soundfile.write(tmp_path / "speech/speaker-1.wav", np.sin(np.arange(8000)), 4000)
    result = run_cli("evaluate", tmp_path, "--split=all", "--classifier=murmur", "--hardship")
    rows = {line.split()[1]: line.split()[2:] for line in result.out.splitlines()[5:]}
    assert rows["clean"] == ["1", "0.0", "100.0", "0.0", "-", "1", "100.0", "100.0", "0.0", "0.0"]
    assert ("speech-3db" in rows, "crying-10db" in rows) == (True, False)
    assert "no recording of crying" in result.err


def test_refusals_try_everyday_noise_and_list_the_wrong_answers(tmp_path, monkeypatch):
    monkeypatch.setattr(non_cardiac, "GENERATORS", {})
    save(tmp_path / "noise/clock-tick/1-1-A.wav")  # a heart, so it will be accepted
    result = pcgkit.evaluate(tmp_path, refusals=True, split="all", limit=1, worst=1)
    assert (result.rows[-1].kind, result.rows[-1].right.value) == ("everyday-noise", 0)
    assert result.extra["worst"][-1]["heart_rate_bpm"] == pytest.approx(60, abs=2)


@pytest.mark.parametrize(
    ("rate_bpm", "warning", "right"),
    [(80, "s2_not_heard", 1), (40, "s2_not_heard", 0), (80, "clipped", 0)],
)
def test_a_pulse_may_be_accepted_only_with_its_rate_and_the_warning(
    own, monkeypatch, rate_bpm, warning, right
):
    answer = SimpleNamespace(
        usable=True, reason=None, heart_rate_bpm=rate_bpm, warnings=[pcgkit.Notice(warning, "")]
    )
    monkeypatch.setattr(non_cardiac, "GENERATORS", {})
    monkeypatch.setattr(non_cardiac, "PULSES", {"cuff-taps": (non_cardiac.cuff_taps, (80, 80))})
    monkeypatch.setattr(Predictor, "analyze", lambda *_: answer)
    assert pcgkit.evaluate(refusals=True, limit=1).rows[0].right.value == right
