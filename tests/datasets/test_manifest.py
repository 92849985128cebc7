from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import pcgkit
from pcgkit.datasets.manifest import Entry, find_entries, read_manifest
from pcgkit.io.labels import SUFFIXES

SIGNAL = "".join(f"{n / 500},{np.sin(n):.3f}\n" for n in range(100))
PLAIN = "file,patient,site,labels\nward/a.wav,007,MV,ward/a.tsv\nbébé.wav,NA,,\n"


def make(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def found(folder):
    return [entry.file.relative_to(folder).as_posix() for entry in find_entries([folder])]


def expected(folder):
    return [
        Entry(folder / "ward/a.wav", "ward/a", "007", "MV", folder / "ward/a.tsv"),
        Entry(folder / "bébé.wav", "bébé", "NA"),
    ]


MANIFESTS = {
    "plain": PLAIN,
    "semicolons": PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "BOM and CRLF": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "Windows-1252": PLAIN.encode("cp1252"),
    "letter case and spaces": PLAIN.replace("file,patient", " FILE ,Patient").replace(",", ", "),
    "blank rows": "\n" + PLAIN.replace("\nb", "\n\n,,,\nb") + ",,,\n",
    "title": "sep=,\nFile:,export 3\n\n" + PLAIN,
    "Windows paths": PLAIN.replace("/", "\\"),
    "short rows": PLAIN.replace("NA,,", "NA"),
    "other columns": '"my,\nnote",' + PLAIN.replace("\n", "\n,"),
}


@pytest.mark.parametrize("name", MANIFESTS)
def test_manifests_as_spreadsheets_save_them(tmp_path, name):
    assert read_manifest(make(tmp_path, {"m": MANIFESTS[name]}) / "m") == expected(tmp_path)


def test_manifest_as_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for line in PLAIN.splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "m.xlsx")
    assert read_manifest(tmp_path / "m.xlsx") == expected(tmp_path)


@pytest.mark.parametrize(
    "heading",
    [
        "PatientID",
        "patient_id",
        "PATIENT ID",
        "Patient No.",
        "subject",
        "SubjectID",
        "Participant code",
        "case_no",
        "MRN",
    ],
)
def test_spellings_of_the_patient_column(tmp_path, heading):
    [entry] = read_manifest(make(tmp_path, {"m": f"file,{heading}\na.wav,007\n"}) / "m")
    assert entry.patient == "007"


def workbook(*patients):
    book = openpyxl.Workbook()
    book.active.append(["file", "patient"])
    for number, patient in enumerate(patients):
        book.active.append([f"{number}.wav", patient])
    return book


def patients_in(book, folder):
    book.save(folder / "m.xlsx")
    return [entry.patient for entry in read_manifest(folder / "m.xlsx")]


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (7, "000", "007"),
        (1234, "000", "1234"),
        (7, '"P"00', "P07"),
        (107, r"00\-000", "00-107"),
        (7, "General", "7"),
        (1234, "#,##0.00", "1234"),
        (7.5, "000", "7.5"),
    ],
)
def test_a_patients_number_is_read_as_it_is_shown(tmp_path, value, number_format, shown):
    book = workbook(value)
    book.active["B2"].number_format = number_format
    assert patients_in(book, tmp_path) == [shown]


def test_a_merged_cell_counts_for_each_of_its_rows(tmp_path):
    book = workbook("007", None, None, "008")
    book.active.merge_cells("B2:C4")
    assert patients_in(book, tmp_path) == ["007", "007", "007", "008"]


@pytest.mark.parametrize("rows", [[["file"], ["b.csv"]], [["b.wav", "008"]]])
@pytest.mark.parametrize(("place", "state"), [(1, "visible"), (0, "hidden")])
def test_another_sheet_of_recordings_is_named(tmp_path, rows, place, state):
    book = workbook("007")
    book.create_sheet("Notes").append(["Recorded in May"])
    other = book.create_sheet("Day 2", place)
    other.sheet_state = state
    book.active = book["Sheet"]
    for row in rows:
        other.append(row)
    with pytest.warns(UserWarning, match="sheet 'Day 2' is ignored"):
        assert patients_in(book, tmp_path) == ["007"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("file,Study ID\na.wav,1\n", "'Study ID' is ignored.*'patient'"),
        ("file,pateint\na.wav,1\n", "'pateint' is ignored.*'patient'"),
        ("file,location\na.wav,MV\n", "'location' is ignored.*'site'"),
        ("file,annotation\na.wav,a.tsv\n", "'annotation' is ignored.*'labels'"),
        ("file,sr\na.csv,500\n", "'sr' is ignored.*'sample_rate'"),
        ("file,second\na.wav,b.wav\n", "'second' is ignored"),
        ("a.wav,1\nfile,patient\nb.wav,2\n", "line 1 is above"),
        ("file,patient\na.wav,007\nb.wav,\n", "no patient is given for 'b.wav'"),
        ("file,patient\na.wav,007\nb.wav,7\n", "'007' and '7' count as two"),
        ("file,patient\na.wav,P1\nb.wav,p01\n", "'P1' and 'p01' count as two"),
    ],
)
def test_nothing_that_matters_is_lost_silently(tmp_path, text, words):
    with pytest.warns(UserWarning, match=words):
        read_manifest(make(tmp_path, {"m": text}) / "m")


def test_other_columns_give_no_warning(tmp_path, recwarn):
    text = (
        "file,patient,id,label,age,heart rate,status\na.wav,10,1,normal,9,80,ok\nb.wav,100,2,,,,\n"
    )
    assert len(read_manifest(make(tmp_path, {"m": text}) / "m")) == 2
    assert not recwarn


def test_accents_are_found_however_the_system_stores_them(tmp_path):
    make(tmp_path, {"m": "file\nb\u00e9.wav\n", "be\u0301.wav": ""})
    assert read_manifest(tmp_path / "m")[0].file.exists()


def test_absolute_and_outside_paths_never_lead_outputs_astray(tmp_path):
    text = "file\n/data/a.wav\n../b, left.wav\nC:\\Users\\me\\study\\ward\\c.wav\nD:\\d.wav\n"
    folder = make(tmp_path / "study", {"m": text, "ward/c.wav": ""})
    entries = read_manifest(folder / "m")
    files = [
        Path("/data/a.wav"),
        folder / "../b, left.wav",
        folder / "ward/c.wav",
        Path("D:\\d.wav"),
    ]
    assert [entry.file for entry in entries] == files
    assert [entry.name for entry in entries[:3]] == ["a", "b, left", "ward/c"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,patient\na.wav,1\n", "no column headed 'file'"),
        ("file,patient\n", "no recordings"),
        ("file,patient\na.wav,1\n,2\n", "line 3"),
        ("file,patient\na,b.wav,1\n", "line 2"),
        ('file,patient\n"a.wav,1\nb.wav,2\n', "line 2"),
        ("file,patient,Patient\na.wav,1,2\n", "two columns"),
    ],
)
def test_bad_manifests(tmp_path, text, words):
    with pytest.raises(pcgkit.InputError, match=f"m.csv.*{words}"):
        read_manifest(make(tmp_path, {"m.csv": text}) / "m.csv")


def test_published_layouts_give_each_recording_once(tmp_path):
    numbers = range(1000, 1100)
    files = {
        "circor/RECORDS": "".join(f"training_data/{n}_AV\n" for n in numbers),
        "circor/index.csv": "Patient ID,Sites,Height\n"
        + "".join(f"{n},{'AMP'[n % 3]}V,98\n" for n in numbers),
        "circor/data/1.txt": "1 1 4000\nAV 1_AV.hea 1_AV.wav 1_AV.tsv\n#Age: Child\n",
        "circor/data/1_AV.hea": "1_AV 1 4000 9\n1_AV.wav 16+44 1 16 0 0 0 0 AV\n",
        "circor/data/1_AV.tsv": "0\t1\t0\n",
        "circor/data/1_AV.wav": "",
        "circor/data/._1_AV.wav": b"\0\5\x16\7",
        "circor/data/2_AV.hea": "2_AV 1 4000 9\n2_AV_1.wav 16+44 1 16 0 0 0 0 AV\n",
        "circor/data/2_AV.tsv": "0\t0\t28\n",
        "circor/data/2_AV_1.WAV": "",
        "a/a1.hea": "a1 2 2000 9\na1.wav 16+44 1 16 0 0 0 0 PCG\na1.dat 16 1000 16 0 0 0 0 ECG\n",
        "a/a1.dat": bytes(range(200)),
        "a/a1.wav": "",
        "a/REFERENCE.csv": "".join(f"a{n},{n % 2 * 2 - 1}\n" for n in numbers),
        "a/beats.csv": "file,beat,s1_start_s\n" + "".join(f"a1.wav,{n},{n / 2}\n" for n in numbers),
        "a/photo.jpg": b"\xff\xd8\xff\xe0",
        ".cache/a1.wav": "",
        "__MACOSX/a1.wav": "",
    }
    make(tmp_path, files)
    savemat(tmp_path / "a/a1_StateAns.mat", {"state_ans": np.array([(1, "S1")], object)})
    labels = pcgkit.simulate(duration_s=30).segmentation
    for format in SUFFIXES:
        pcgkit.write_labels(labels, tmp_path / f"a/a1.{format}.original", format=format)
    assert found(tmp_path) == ["a/a1.wav", "circor/data/1_AV.wav", "circor/data/2_AV_1.WAV"]


def test_folder_of_tables_and_records(tmp_path, wav):
    files = {
        "a.csv": "Time (s),Amplitude\n" + SIGNAL,
        "b.dat": SIGNAL.replace(",", "\t"),
        "c.txt": "512\n498\n" * 50,
        "d.hea": "d 1 1000 9\nd_pcg.mat 16+24 1 16 0 0 0 0 PCG\n",
        "e": wav.read_bytes(),
        "f.csv": "",
        "manifest.csv": "file\na.csv\n",
        "notes.txt": "Recorded at 500 Hz\non 3 May\n",
    }
    folder = make(tmp_path / "study", files)
    savemat(folder / "d_pcg.mat", {"val": np.arange(9)})
    np.save(folder / "g.npy", np.arange(9))
    assert found(folder) == ["a.csv", "b.dat", "c.txt", "d.hea", "e", "f.csv", "g.npy"]


def test_linked_folders_are_searched_once(tmp_path):
    make(tmp_path, {"a/x.wav": ""})
    (tmp_path / "a/back").symlink_to(tmp_path)
    (tmp_path / "a/self").symlink_to(tmp_path / "a/self")
    assert found(tmp_path) == ["a/x.wav"]


def test_names_mirror_folders_and_never_clash(tmp_path):
    make(tmp_path, dict.fromkeys(["a/x.wav", "a/sub/y.wav", "a/z.flac", "a/z.wav", "b/X.wav"], ""))
    paths = [tmp_path / name for name in ("a", "b", "gone.wav", "gone.wav")]
    names = [entry.name for entry in find_entries(paths)]
    assert names == ["sub/y", "a/x", "z.flac", "z.wav", "b/X", "gone", "gone-2"]


def test_nothing_to_do_is_an_error(tmp_path):
    with pytest.raises(pcgkit.UsageError):
        find_entries([])
    with pytest.raises(pcgkit.InputError, match="holds no recordings"):
        find_entries([tmp_path])
    assert find_entries([tmp_path, "a.wav"])[0].file == tmp_path


@pytest.mark.parametrize("folder", ["circor", "physionet2016/training-a", "pascal", "lung"])
def test_real_collections_give_each_recording_once(data_root, folder):
    files = [entry.file for entry in find_entries([data_root / folder])]
    assert sorted(files) == sorted((data_root / folder).rglob("*.wav"))


def test_a_folder_and_its_manifest_give_each_recording_once(tmp_path):
    header = "r 1 2000\nr.wav 16+44\n"
    listing = "file,patient\n./a.wav,7\nr.hea,8\n"
    make(tmp_path, {"a.wav": "", "b.wav": "", "r.wav": "", "r.hea": header, "list.csv": listing})
    entries = find_entries([tmp_path / ".." / tmp_path.name], tmp_path / "list.csv")
    assert [(each.name, each.patient) for each in entries] == [("b", None), ("a", "7"), ("r", "8")]


def test_a_row_may_give_the_encoding_of_raw_samples(tmp_path):
    make(tmp_path, {"list.csv": "file,encoding\na.raw,s16le\nb.mp3,MP3\nc.wav,\n"})
    assert [each.encoding for each in read_manifest(tmp_path / "list.csv")] == ["s16le", None, None]
