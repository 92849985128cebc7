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


def test_real_collections_give_each_recording_once(data_root):
    assert sorted(entry.file for entry in find_entries([data_root])) == sorted(
        data_root.rglob("*.wav")
    )
