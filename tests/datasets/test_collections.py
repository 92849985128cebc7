import pickle
from collections import Counter

import numpy as np
import pytest
import soundfile
from scipy.io import savemat

from pcgkit import InputError, State, UsageError
from pcgkit.datasets import (
    MurmurDescription,
    circor,
    examples_from_manifest,
    load_examples,
    split_of,
)
from pcgkit.datasets.loading import data_root as find_root
from pcgkit.datasets.own import examples_from_paths

APPENDIX = """Challenge record name,Original record name,Diagnosis,Class (-1=normal 1=abnormal),\
# Beats requiring hand correction,Subject ID,# Raw record,Transducer site on body,\
Murmurs (2=None 3=Weak),"Murmur Location (2=Sys,3=Dia,4=Both)"
a0001,C4S1,MVP ,1,3,,,Apex  ,,
a0002,C4S12,MVP,1,0,,,,,
a0003,C45S1,Normal ,-1,0,,,,,
b0001,S9f2_data,CAD,1,0,9,,,3,3
d0001,Ren\xe9   ,Normal,-1,0,,,,,
e00001,e01,Normal,-1,0,,7,,,
e00002,7,CAD,1,0,,7,,,
f0001,a68-1,Normal,-1,0,,,,,
f0002,a68-2,Normal,-1,0,,,,,
"""
PATIENTS = """Patient ID,Murmur,Murmur locations,Most audible location,Systolic murmur timing,\
Systolic murmur grading,Diastolic murmur timing,Diastolic murmur grading,Additional ID,Outcome,Age,\
Systolic murmur shape,Diastolic murmur pitch
9979,Present,AV+TV,AV,Holosystolic,III/VI,Early-diastolic,I/IV,10001,Abnormal,Child,Diamond,Low
10001,Unknown,nan,nan,nan,nan,nan,nan,9979,Normal
"""


def write(path, content=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    if content is None:
        soundfile.write(path, np.zeros(4000), 2000)
    elif isinstance(content, str):
        path.write_bytes(content.encode("latin-1"))
    else:
        savemat(path, {"state_ans": np.array(content, object)})


@pytest.fixture
def root(tmp_path):
    top = tmp_path / "physionet2016"
    write(top / "annotations/Online_Appendix_training_set.csv", APPENDIX)
    for line in APPENDIX.splitlines()[1:]:
        write(top / f"training-{line[0]}" / f"{line.split(',')[0]}.wav")
    write(top / "validation/a0001.wav")
    write(top / "annotations/updated/training-a/REFERENCE_withSQI.csv", "a0001,1,1\na0002,1,0\n")
    states = top / "annotations/hand_corrected/training-a_StateAns"
    write(states / "a0001_StateAns.mat", [[1, "diastole"], [1001, "S1"], [1201, "systole"]])
    write(states / "a0002_StateAns.mat", [[1, "(N"], [4000, "N)"]])

    top = tmp_path / "circor" / "the-circor-1.0.3"
    write(top / "training_data.csv", PATIENTS)
    for name in ("9979_AV_1", "9979_MV", "10001_Phc"):
        write(top / f"training_data/{name}.wav")
    write(top / "training_data/9979_AV.tsv", "0\t1\t28\n")
    write(top / "training_data/9979_MV.tsv", "0.5\t0.9\t2\n0.4\t0.512\t1\n")

    top = tmp_path / "pascal"
    write(top / "Atraining_normal_seg.csv", ",S1,S2,S1,S2\r201102260502.aif,,1000,2000,2600\r")
    for name in ("normal__201102260502", "artifact__201012172012", "murmur__201101051104"):
        write(top / f"set_a/{name}.wav")
    return tmp_path


def by_name(root, collection):
    return {each.name: each for each in load_examples(root, collections=[collection])}


def test_each_source_of_2016_tells_its_people_apart_in_its_own_way(root):
    assert [each.person for each in load_examples(root / "physionet2016")] == [
        *["training-a/C4", "training-a/C4", "training-a/C45", "training-b/9", "training-d/René"],
        *["training-e/normal-7", "training-e/abnormal-7", "training-f/a68", "training-f/a68"],
    ]


def test_facts_and_labels_of_2016(root):
    found = by_name(root, "physionet2016")
    first, noise, normal = found["a0001"], found["a0002"], found["a0003"]
    assert (first.abnormal, first.corrected, first.noisy) == (True, True, False)
    assert (first.diagnosis, first.site) == ("MVP", "Apex")
    assert first.labels().intervals == [(0, 0.5, 4), (0.5, 0.6, 1), (0.6, 2, 2)]
    assert (noise.noisy, noise.corrected, noise.labels()) == (True, False, None)
    assert (normal.abnormal, normal.labels(), normal.ecg()) == (False, None, None)
    assert (found["b0001"].heard_murmur, found["b0001"].murmur_phase) == (True, "diastolic")
    assert pickle.loads(pickle.dumps(first)) == first


def test_circor(root):
    heard, unheard, again = by_name(root, "circor").values()
    assert (heard.name, heard.site, heard.labels()) == ("9979_AV_1", "AV", None)
    assert [each.murmur_here for each in (heard, unheard, again)] == [True, False, None]
    assert (heard.murmur_phase, heard.murmur_timing, heard.murmur_grade) == ("both", "holo", 3)
    assert heard.systolic_murmur == MurmurDescription(timing="holo", shape="diamond", grade=3)
    assert heard.diastolic_murmur == MurmurDescription(timing="early", pitch="low", grade=1)
    assert (heard.age, heard.outcome, again.age, again.outcome) == (
        "child",
        "abnormal",
        None,
        "normal",
    )
    assert (again.person, again.patient, again.murmur) == (heard.person, "10001", "unknown")
    assert unheard.labels().states.tolist() == [0, 1, 2, 0]


def test_pascal_is_all_test_and_keeps_the_publishers_meaning(root):
    artifact, normal = load_examples(root, collections=["pascal"], split="test")
    assert (artifact.has_heart, artifact.labels()) == (False, None)
    assert normal.labels().states.tolist() == [0, 3, 4, 1, 2, 3, 0]


def test_senssmarttech_puts_uneven_times_on_one_even_clock(tmp_path):
    write(tmp_path / "Demographics.csv", "SensSmartTech Database Reference Table\n")
    write(tmp_path / "CSV/7_10-09-54_pcg.csv", "t,pcg\n0.0,0\n1.0,10\n5.0,50\n6.5,65\n")
    leads = "t,lead_I,lead_II,v3,v4\n1.5,1,-6015,3,4\n3.5,1,-6035,3,4\n6.5,1,-6065,3,4\n"
    write(tmp_path / "CSV/7_10-09-54_ecg.csv", leads)
    (example,) = load_examples(tmp_path)
    sound, ecg = example.recording(), example.ecg()
    assert (example.name, example.person) == ("7_10-09-54", "senssmarttech/7")
    assert (sound.sample_rate, sound.samples.tolist()) == (1000, [0, 10, 20, 30, 40, 50, 60])
    assert (ecg.sample_rate, ecg.samples.tolist()) == (500, [-6015, -6020, -6040, -6060])
    write(example.file, "t,pcg\n0.0,0\n1.0\n")
    with pytest.raises(InputError, match=r"pcg\.csv has no readable columns"):
        example.recording()


def test_noise_speech_and_teaching_sounds_are_read_only_when_asked_for(root):
    usual = load_examples(root)
    for name in ("baby-cry/1-211527-A", "baby-cry/1-211527-B", "005 - Clock tick/2-35687-A"):
        write(root / f"noise/{name}.wav")
    write(root / "speech/speaker-1.wav")
    titles = '"13 OS, Mur.wav",diastolic,early,opening_snap\n01.wav,,,\n'
    write(root / "michigan/findings.csv", "file,murmur,timing,extra_sounds\n" + titles)
    write(root / "manikin/findings.csv", "file,finding\na.wav,S4\nb.wav,Mid Systolic Murmur\n")
    assert load_examples(root) == usual

    assert [(e.person, e.diagnosis, e.has_heart) for e in load_examples(root / "noise")] == [
        ("noise/35687", "clock-tick", False),
        *[("noise/211527", "baby-cry", False)] * 2,
    ]
    tested = load_examples(root, collections=["speech", "michigan", "manikin"])
    assert {split_of(each) for each in tested} == {"test"}
    speech, snap, normal, gallop, murmur = tested
    assert not speech.has_heart
    assert (snap.diastolic_murmur.timing, snap.systolic_murmur) == ("early", None)
    assert [each.extra_sounds for each in (snap, normal, gallop)] == [
        ("opening_snap",),
        (),
        ("s4",),
    ]
    assert (normal.murmur, murmur.murmur_phase, murmur.murmur_timing) == (
        "absent",
        "systolic",
        "mid",
    )


def test_a_manifest_recognises_the_people_of_a_collection(root):
    write(root / "mine.wav")
    write(root / "list.csv", "file,patient\nphysionet2016/training-a/a0002.wav,x\nmine.wav,y\n")
    people = [each.person for each in examples_from_manifest(root / "list.csv")]
    assert people == ["training-a/C4", "manifest/y"]


def test_of_several_channels_the_heart_sound_is_read(tmp_path, simulated):
    samples = simulated.recording.samples
    soundfile.write(tmp_path / "two.wav", np.column_stack([0 * samples, samples]), 4000, "FLOAT")
    write(tmp_path / "list.csv", "file\ntwo.wav\n")
    (example,) = examples_from_manifest(tmp_path / "list.csv")
    np.testing.assert_array_equal(example.recording().samples, samples)


def test_what_is_missing_is_named(root):
    with pytest.raises(InputError, match="holds no lung"):
        load_examples(root, collections=["lung"])
    with pytest.raises(InputError, match="holds no collection"):
        load_examples(root / "nowhere")
    with pytest.raises(UsageError, match="choose from"):
        load_examples(root, split="dev")
    write(root / "circor/the-circor-1.0.3/training_data.csv", "Patient ID\n1\n")
    with pytest.raises(InputError, match=r"training_data\.csv has no column"):
        load_examples(root)
    (root / "physionet2016/annotations/Online_Appendix_training_set.csv").unlink()
    with pytest.raises(InputError, match=r"annotations\.zip"):
        load_examples(root)


def test_the_flag_wins_over_the_environment(monkeypatch):
    monkeypatch.setenv("PCGKIT_DATA", "from-environment")
    assert (find_root("flag").name, find_root().name) == ("flag", "from-environment")


def test_the_real_collections(data_root):
    examples = {each.name: each for each in load_examples(data_root)}
    people = Counter(each.person for each in examples.values() if each.source == "training-a")
    assert max(people.values()) == 63
    assert "50782_MV" not in examples
    assert examples["50782_MV_1"].labels() is None
    for name in ("e00083", "f0040", "f0041", "50150_MV", "normal__201105011626"):
        assert len(examples[name].labels().spans(State.S1)) > 5
    assert examples["normal__201102260502"].labels().states[1] == State.S2
    first = examples["a0001"]  # No beat of it was corrected.
    assert first.labels() == first.automatic_labels()
    ecg = first.ecg()
    assert (ecg.samples.shape, ecg.samples[0]) == ((71332,), pytest.approx(0, abs=5))
    assert abs(np.corrcoef(np.nan_to_num(ecg.samples), first.recording().samples)[0, 1]) < 0.5


def test_a_part_of_a_collection_keeps_its_labels_unless_others_lie_beside_it(root):
    folder = root / "physionet2016/training-a"
    write(folder / "a0002.tsv", "0\t0.1\t1\n")
    published, corrected, unlabelled = examples_from_paths([folder])
    assert published == by_name(root, "physionet2016")["a0001"]
    assert (corrected.labels_file, corrected.person) == (folder / "a0002.tsv", "training-a/C4")
    assert unlabelled.labels() is None


@pytest.mark.parametrize(
    ("sites", "grading", "grade"),
    [("AV+PV+TV+MV", "I/VI", 1), ("AV+MV", "I/VI", None), ("AV+MV", "II/VI", 2)],
)
def test_circors_default_grade_is_unknown(tmp_path, sites, grading, grade):
    cells = dict.fromkeys(circor.COLUMNS, "") | {"Patient ID": "1", "Recording locations:": sites}
    cells |= {"Systolic murmur timing": "Holosystolic", "Systolic murmur grading": grading}
    write(tmp_path / "training_data.csv", f"{','.join(cells)}\n{','.join(cells.values())}\n")
    write(tmp_path / "training_data/1_AV.wav")
    assert [each.murmur_grade for each in load_examples(tmp_path)] == [grade]
