"""A cohort as its owner keeps it gives the same recordings as a plain manifest."""

from pathlib import Path

import pandas as pd
import pytest

import pcgkit
from pcgkit.datasets.manifest import read_manifest
from pcgkit.datasets.study import read_study

WIDE = "patient_id,AS,age,rec_1,rec_2\n007,1,45,a_Mit,a_Aor\n008,0,46,b_Aor,\n"
EXPECTED = [
    ("audio/a_Mit.wav", "007", "mitral"),
    ("audio/a_Aor.wav", "007", "aortic"),
    ("audio/b_Aor.flac", "008", "aortic"),
]


@pytest.fixture(autouse=True)
def _audio(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    touch(*(file for file, *_ in EXPECTED), "audio/a_Mit.hea", "audio/a_Mit.tsv", "45.wav")


def touch(*files):
    for file in map(Path, files):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()


def saved(text):
    Path("list.csv").write_text(text)
    return "list.csv"


def read(manifest):
    return [(each.file.as_posix(), each.patient, each.site) for each in read_manifest(manifest)]


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        WIDE.replace(",", ";"),
        "Valve study,,,,\n\n" + WIDE,
        WIDE.replace("patient_id", "ID"),
        WIDE.replace("age", "Site"),
        WIDE.replace("b_Aor,", "b_Aor.flac,N/A"),
        WIDE.replace("a_Mit", "audio\\a_Mit")
        .replace("a_Aor", "audio/a_Aor.wav")
        .replace("b_", "audio/b_"),
        "Subject,MV,AV\n007,a_Mit,a_Aor\n008,-,b_Aor\n",
        "file,patient,site\na_Mit,007,mitral\na_Aor.wav,007,aortic\nb_Aor,008,aortic\n",
        "patient,recording,site\n007,a_Mit,mitral\n007,a_Aor,aortic\n008,b_Aor,aortic\n",
    ],
)
def test_a_spreadsheet_is_taken_as_it_is(text):
    assert read(saved(text)) == EXPECTED


def test_a_data_frame_serves_as_a_manifest_and_as_predictions():
    frame = pd.read_csv(saved(WIDE), dtype={"patient_id": str})
    assert read(frame) == read(frame.set_index("patient_id")) == EXPECTED
    predictions = pd.DataFrame({"patient": ["008", "007"], "probability": [0.4, 0.6]})
    (row,) = pcgkit.evaluate(manifest=frame, target="AS", predictions=predictions).rows
    assert (row.auroc.value, row.patients, row.others) == (1, 1, 1)
    assert pcgkit.feature_table(manifest=frame, by="patient").patient.tolist() == ["007", "008"]


def test_nobody_and_no_column_of_recordings_is_lost_unseen():
    text = "name,y,rec_1,rec_2,rec_3\nAnn,1,a_Mit,a_Aor,a_Tri\nBo,0,,,\n"
    study = read_study(saved(text), "y")
    assert [entry.file.name for entry in study.entries] == ["a_Mit.wav", "a_Aor.wav", "a_Tri"]
    assert ([each.name for each in study.patients], study.left_out) == (
        ["line 2"],
        {"line 3": "no recording"},
    )


def test_a_namesake_is_never_taken_for_a_recording():
    assert read(saved("file\n45.wav\na_Mit.wav\n"))[1][0] == "a_Mit.wav"  # It is missing.
    touch("old/a_Mit.wav")
    with pytest.raises(pcgkit.InputError, match=r"'a_Mit', which may be audio.* or old"):
        read(saved(WIDE))


def test_a_list_with_no_headings_does_not_lose_its_first_row():
    with pytest.raises(pcgkit.InputError, match="add a first row"):
        read(saved("a_Mit\na_Aor\nb_Aor\n"))


@pytest.mark.parametrize(
    ("files", "patients"),
    [
        ("ill/p1/a ill/p1/b well/p2/a", ["p1", "p2"]),
        ("ill/1/a ill/1/b well/1/a", ["ill/1", "well/1"]),
        ("ill/p1_AV ill/p1_MV_2 well/p2_AV", ["p1", "p2"]),
        ("ill/aortic/p1 ill/mitral/p1 well/aortic/p2", ["p1", "p2"]),
        ("ill/a well/a", [None, None]),
    ],
)
def test_a_folder_for_each_class(files, patients):
    touch(*(f"cohort/{name}.wav" for name in files.split()))
    study = read_study("cohort", "class")
    assert [each.name for each in study.patients] == patients
    assert (study.classes, study.truths.tolist()) == (("ill", "well"), [0, 1])
    assert bool(study.warnings) == (patients[0] is None)


def test_the_published_spreadsheet_of_bmd_hs(data_root):
    if not (data_root / "bmd-hs").exists():
        pytest.skip("needs BMD-HS")
    study = read_study(data_root / "bmd-hs/train.csv", "AS")
    assert all(entry.file.exists() for entry in study.entries)
    assert {len({entry.site for entry in each.recordings}) for each in study.patients} == {4}
