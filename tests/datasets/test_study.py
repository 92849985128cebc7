import pytest

from pcgkit import InputError, UsageError
from pcgkit.datasets.study import read_study


@pytest.fixture
def read(tmp_path):
    def study(text, target="y"):
        (tmp_path / "list.csv").write_text(text)
        return read_study(tmp_path / "list.csv", target)

    return study


def test_a_messy_column_is_read_and_each_liberty_is_reported(read):
    study = read(
        "Study of valves\nFile Name;Patient ID;Final Diagnosis\n"
        "a.wav;1;AS\nb.wav;1;\nc.wav;2;as \nd.wav;3;N/A\ne.wav;4;None\nf.wav;5;AS\n",
        target="final_diagnosis",
    )
    assert [patient.name for patient in study.patients] == ["1", "2", "4", "5"]
    assert [study.classes[truth] for truth in study.truths] == ["AS", "AS", "None", "AS"]
    assert len(study.entries) == 5
    assert [each.code for each in study.warnings] == ["class_spelling", "no_class"]


@pytest.mark.parametrize(
    ("cells", "positive", "classes", "truths"),
    [
        ("1 1.0 0", None, ("0", "1"), [1, 1, 0]),
        ("Abnormal Abnormal Normal", None, ("Normal", "Abnormal"), [1, 1, 0]),
        ("MS control MS", None, ("control", "MS"), [1, 0, 1]),
        ("Murmur Murmur No_murmur", None, ("No_murmur", "Murmur"), [1, 1, 0]),
        ("CAD CAD non-CAD", None, ("non-CAD", "CAD"), [1, 1, 0]),
        ("CAD CAD NONCAD", None, ("NONCAD", "CAD"), [1, 1, 0]),
        ("AS+ AS+ AS-", None, ("AS-", "AS+"), [1, 1, 0]),
        ("not-normal not-normal normal", None, ("normal", "not-normal"), [1, 1, 0]),
        (
            "MurmurPresent MurmurPresent MurmurAbsent",
            None,
            ("MurmurAbsent", "MurmurPresent"),
            [1, 1, 0],
        ),
        ("1 1 -1", None, ("-1", "1"), [1, 1, 0]),
        ("MS AS MS", "ms", ("AS", "MS"), [1, 0, 1]),
        ("MS AS MR", "AS", ("not AS", "AS"), [0, 1, 0]),
        ("MS AS MR", None, ("AS", "MR", "MS"), [2, 0, 1]),
    ],
)
def test_the_positive_class_comes_second(read, cells, positive, classes, truths):
    rows = "".join(f"{n}.wav,{cell}\n" for n, cell in enumerate(cells.split()))
    study = read(f"file,y\n{rows}").with_positive(positive)
    assert (study.classes, study.truths.tolist()) == (classes, truths)
    assert study.warnings[-1].code == "no_patients"


@pytest.mark.parametrize("cells", ["MS AS", "1 2", "mild severe", "normal other"])
def test_it_asks_when_the_names_do_not_tell_which_class_is_ill(read, cells):
    study = read("file,y\na.wav,{}\nb.wav,{}\n".format(*cells.split()))
    with pytest.raises(UsageError, match="name it with `positive=`"):
        study.with_positive(None)


@pytest.mark.parametrize("heading", ["subject", "SubjectID", "ID", "Study No", "pateint"])
def test_a_column_that_names_patients_is_used_or_asked_about(read, heading):
    text = f"file,{heading},y\n" + "".join(f"{n}.wav,{n // 2},{n // 4}\n" for n in range(8))
    if heading.lower().startswith("subject"):
        assert [len(each.recordings) for each in read(text).patients] == [2] * 4
    else:
        with pytest.raises(InputError, match=f"'{heading}' repeats"):
            read(text)


def test_a_patient_with_two_classes_is_named(read):
    with pytest.raises(InputError, match="patient '007' more than one class, 'AS', 'MS'"):
        read("file,patient,y\na.wav,007,AS\nb.wav,007,MS\n")
