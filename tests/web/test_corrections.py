import csv
import shutil
from pathlib import Path

import pytest

from pcgkit import InputError, OutputError, Segmentation, read_labels, write_labels
from pcgkit.datasets.manifest import Entry, find_entries, read_manifest
from pcgkit.web.corrections import Corrections

FORMATS = Path(__file__).parents[1] / "formats"


def labels(start_s):
    return Segmentation.from_intervals([(start_s, 2, 1)], duration_s=6)


def save(corrections, entry, start_s, checked=False):
    version = corrections.stored(entry).version
    return corrections.save(entry, labels(start_s), checked=checked, version=version)


@pytest.fixture
def entry(folder):
    return Entry(folder / "a.wav", "a", "007", "MV")


@pytest.fixture
def corrections(folder, entry):
    return Corrections([entry], folder, beside=True)


def test_a_publishers_file_outlives_any_number_of_saves(folder, entry, corrections):
    (folder / "a.tsv").write_bytes(b"0.5\t2\t1\r\n")
    for start_s in (1, 1.25, 1.5):
        save(corrections, entry, start_s)
    assert (folder / "a.tsv.original").read_bytes() == b"0.5\t2\t1\r\n"
    assert read_labels(folder / "a.tsv.previous") == labels(1.25)
    assert read_labels(folder / "a.tsv") == labels(1.5)
    assert [each.file.name for each in find_entries([folder])] == ["a.wav"]


def test_a_change_on_disk_stops_a_save_ends_the_check_and_is_kept(folder, entry, corrections):
    (folder / "a.tsv").write_text("0.5\t2\t1\n")
    path = save(corrections, entry, 1, checked=True)
    opened = corrections.stored(entry)
    write_labels(labels(0.25), path, overwrite=True)
    assert (opened.status, corrections.stored(entry).status) == ("checked", "corrected")
    with pytest.raises(OutputError, match="changed since"):
        corrections.save(entry, labels(1.5), checked=False, version=opened.version)
    assert read_labels(path) == labels(0.25)
    corrections.save(entry, labels(1.5), checked=False, version=None)
    assert read_labels(folder / "a.tsv.original-2") == labels(0.25)


def test_the_manifest_moves_with_its_folder(tmp_path, folder, entry, corrections):
    save(corrections, entry, 1, checked=True)
    moved = folder.rename(tmp_path / "moved")
    (listed,) = read_manifest(moved / "corrections.csv")
    assert listed == Entry(moved / "a.wav", "a", "007", "MV", moved / "a.tsv")
    assert Corrections([listed], moved, beside=True).stored(listed).status == "checked"


def test_a_labels_folder_leaves_the_data_alone_and_mixes_no_recordings(tmp_path, folder, entry):
    write_labels(labels(0.5), folder / "a.tsv")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    corrections = Corrections([entry], tmp_path / "mine", beside=False)
    assert corrections.stored(entry).labels == folder / "a.tsv"
    assert (
        save(corrections, entry, 1) == corrections.stored(entry).labels == tmp_path / "mine/a.tsv"
    )
    assert {path: path.read_bytes() for path in folder.iterdir()} == before

    namesake = Entry(tmp_path / "other/a.wav", "a")
    later = Corrections([namesake], tmp_path / "mine", beside=False)
    assert later.stored(namesake).labels is None
    save(later, namesake, 1.5)
    listed = read_manifest(later.manifest)
    assert [(e.file, read_labels(e.labels)) for e in listed] == [
        (entry.file, labels(1)),
        (namesake.file, labels(1.5)),
    ]


def test_labels_never_replace_a_recording_or_a_file_that_others_share(folder):
    for name in ("table.tsv", "all.tsv", "c_StateAns.mat"):
        (folder / name).write_text("theirs")
    entries = [
        Entry(folder / "table.tsv", "table"),
        Entry(folder / "a.wav", "a", labels=folder / "all.tsv"),
        Entry(folder / "b.wav", "b", labels=folder / "all.tsv"),
        Entry(folder / "c.wav", "c", labels=folder / "c_StateAns.mat"),
    ]
    corrections = Corrections(entries, folder, beside=True)
    saved = [save(corrections, entry, 1) for entry in entries]
    assert [path.name for path in saved] == ["table.tsv.tsv", "a.tsv", "b.tsv", "c.tsv"]
    assert [corrections.stored(entry).labels for entry in entries] == saved


def test_cells_stay_text_and_a_persons_own_columns_are_kept(folder):
    (folder / "corrections.csv").write_text("file,note\nold.wav,keep me\n")
    entry = Entry(folder / "=1+1.wav", "=1+1", "=cmd()")
    save(Corrections([entry], folder, beside=True), entry, 1)
    old, new = csv.DictReader((folder / "corrections.csv").read_text().splitlines())
    assert (old["note"], new["file"], new["patient"]) == ("keep me", "./=1+1.wav", "'=cmd()")


@pytest.mark.parametrize("text", ["name,age\nx,3\n", "file;site\na;b\n", "file\na.wav\na.wav\n"])
def test_a_foreign_file_of_the_manifests_name_is_not_rewritten(folder, entry, text):
    (folder / "corrections.csv").write_text(text)
    with pytest.raises(InputError, match="--out DIR"):
        Corrections([entry], folder, beside=True)


def test_the_first_version_of_the_manifest_still_opens(folder, entry):
    shutil.copy(FORMATS / "corrections-1.csv", folder / "corrections.csv")
    (folder / "a.tsv").write_bytes(b"1\t2\t1\n")
    stored = Corrections([entry], folder, beside=True).stored(entry)
    assert (stored.labels, stored.status) == (folder / "a.tsv", "checked")
