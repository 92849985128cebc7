import csv
import errno
import os
import random
import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from pcgkit import InputError, OutputError, Segmentation, read_labels, write_labels
from pcgkit.datasets.manifest import Entry, find_entries, read_manifest
from pcgkit.io.labels.writing import tsv_bytes
from pcgkit.web.corrections import Corrections
from pcgkit.web.history import History
from pcgkit.web.workspace import Workspace

FORMATS = Path(__file__).parents[1] / "formats"


def labels(start_s):
    return Segmentation.from_intervals([(start_s, 2, 1)], duration_s=6)


def save(corrections, entry, start_s, checked=False, version=...):
    version = corrections.stored(entry).version if version is ... else version
    history = History(Workspace(out=corrections.manifest.parent), "key")
    content = tsv_bytes(labels(start_s))
    return corrections.save(
        entry, content, history, read_as=entry, checked=checked, version=version
    )


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def entry(folder):
    return Entry(folder / "a.wav", "a", "007", "MV")


@pytest.fixture
def corrections(folder, entry):
    return Corrections([entry], Workspace([folder]))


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
        save(corrections, entry, 1.5, version=opened.version)
    assert read_labels(path) == labels(0.25)
    save(corrections, entry, 1.5, version=None)
    assert read_labels(folder / "a.tsv.original-2") == labels(0.25)


def test_the_manifest_moves_with_its_folder(tmp_path, folder, entry, corrections):
    save(corrections, entry, 1, checked=True)
    moved = folder.rename(tmp_path / "moved")
    (listed,) = read_manifest(moved / "corrections.csv")
    assert listed == Entry(moved / "a.wav", "a", "007", "MV", moved / "a.tsv")
    assert Corrections([listed], Workspace([moved])).stored(listed).status == "checked"


@pytest.mark.filterwarnings("ignore:.*no patient is given")
def test_a_labels_folder_leaves_the_data_alone_and_mixes_no_recordings(tmp_path, folder, entry):
    write_labels(labels(0.5), folder / "a.tsv")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    corrections = Corrections([entry], Workspace(out=tmp_path / "mine"))
    assert corrections.stored(entry).labels == folder / "a.tsv"
    assert (
        save(corrections, entry, 1) == corrections.stored(entry).labels == tmp_path / "mine/a.tsv"
    )
    assert {path: path.read_bytes() for path in folder.iterdir()} == before

    namesake = Entry(tmp_path / "other/a.wav", "a")
    later = Corrections([namesake], Workspace(out=tmp_path / "mine"))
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
    corrections = Corrections(entries, Workspace([folder]))
    saved = [save(corrections, entry, 1) for entry in entries]
    assert [path.name for path in saved] == ["table.tsv.tsv", "a.tsv", "b.tsv", "c.tsv"]
    assert [corrections.stored(entry).labels for entry in entries] == saved


def test_cells_stay_text_and_a_persons_own_columns_are_kept(folder):
    (folder / "corrections.csv").write_text("file,My Note (kg)\nold.wav,keep me\n")
    entry = Entry(folder / "=1+1.wav", "=1+1", "=cmd()")
    save(Corrections([entry], Workspace([folder])), entry, 1)
    old, new = csv.DictReader((folder / "corrections.csv").read_text().splitlines())
    assert (old["My Note (kg)"], new["file"], new["patient"]) == (
        "keep me",
        "./=1+1.wav",
        "'=cmd()",
    )


@pytest.mark.parametrize("text", ["name,age\nx,3\n", "file,site\na,b,c\n"])
def test_a_foreign_file_of_the_manifests_name_is_not_rewritten(folder, entry, text):
    (folder / "corrections.csv").write_text(text)
    with pytest.raises(InputError, match="--out DIR"):
        Corrections([entry], Workspace([folder]))


def test_the_first_version_of_the_manifest_still_opens(folder, entry):
    shutil.copy(FORMATS / "corrections-1.csv", folder / "corrections.csv")
    (folder / "a.tsv").write_bytes(b"1\t2\t1\n")
    stored = Corrections([entry], Workspace([folder])).stored(entry)
    assert (stored.labels, stored.status) == (folder / "a.tsv", "checked")


def test_the_second_version_opens_with_its_channel_rate_and_fingerprint(folder):
    shutil.copy(FORMATS / "corrections-2.csv", folder / "corrections.csv")
    (folder / "a.tsv").write_bytes(b"1\t2\t1\n")
    (folder / "renamed.csv").write_bytes(b"PCG\n1\n2\n")
    entry = Entry(folder / "renamed.csv", "renamed")
    stored = Corrections([entry], Workspace([folder])).stored(entry)
    assert (stored.labels, stored.status) == (folder / "a.tsv", "checked")
    assert (stored.read_as.channel, stored.read_as.sample_rate) == ("PCG", 2000)


def test_saving_the_same_labels_again_keeps_the_previous_version(folder, entry, corrections):
    save(corrections, entry, 1)
    save(corrections, entry, 1.5)
    save(corrections, entry, 1.5, checked=True)
    assert read_labels(folder / "a.tsv.previous") == labels(1)


def test_a_publishers_file_is_kept_even_if_it_was_first_saved_unchanged(folder, entry, corrections):
    write_labels(labels(0.5), folder / "a.tsv")
    for start_s in (0.5, 1, 1.5):
        save(corrections, entry, start_s)
    assert read_labels(folder / "a.tsv.original") == labels(0.5)


def test_each_overruled_version_is_kept_for_good(folder, entry, corrections):
    for theirs in (0.25, 0.5):
        save(corrections, entry, theirs)
        save(corrections, entry, 1, version=None)
        save(corrections, entry, 1.5)
    copies = sorted(folder.glob("a.tsv.conflict*"))
    assert [read_labels(each) for each in copies] == [labels(0.25), labels(0.5)]
    assert [each.file.name for each in find_entries([folder])] == ["a.wav"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_a_list_that_a_spreadsheet_saved_is_read_and_nothing_in_it_is_lost(folder, encoding):
    entry = Entry((folder / "a.wav").rename(folder / "Müller.wav"), "Müller")
    save(Corrections([entry], Workspace([folder])), entry, 1, checked=True)
    headings, row = (folder / "corrections.csv").read_text("utf-8").replace(",", ";").splitlines()
    theirs = f"Our study\r\n{headings};Größe\r\n{row};1,5\r\n".encode(encoding)
    (folder / "corrections.csv").write_bytes(theirs)
    corrections = Corrections([entry], Workspace([folder]))
    assert corrections.stored(entry).status == "checked"
    for start_s in (1.25, 1.5):
        save(corrections, entry, start_s)
    (saved,) = csv.DictReader((folder / "corrections.csv").read_text("utf-8").splitlines())
    assert (saved["file"], saved["Größe"]) == ("Müller.wav", "1,5")
    assert [path.read_bytes() for path in folder.glob("corrections.csv.*")] == [theirs]
    assert [each.file for each in find_entries([folder])] == [entry.file]


@pytest.mark.parametrize("out", [None, "mine"])
def test_corrections_follow_a_renamed_folder(tmp_path, folder, entry, out):
    workspace = Workspace([tmp_path], out=out and tmp_path / out)
    save(Corrections([entry], workspace), entry, 1, checked=True)
    moved = Entry(folder.rename(tmp_path / "renamed") / "a.wav", "a")
    corrections = Corrections([moved], workspace)
    stored = corrections.stored(moved)
    assert (read_labels(stored.labels), stored.status) == (labels(1), "checked")
    assert str(entry.file) in next(corrections.notes(moved))
    save(corrections, moved, 1.5)
    (listed,) = read_manifest(corrections.manifest)
    assert (listed.file, listed.patient, listed.labels) == (moved.file, "007", stored.labels)
    assert list(corrections.notes(moved)) == []


def test_another_recording_of_the_same_name_does_not_inherit_corrections(tmp_path, folder, entry):
    save(Corrections([entry], Workspace(out=tmp_path / "mine")), entry, 1)
    other = Entry(folder.rename(tmp_path / "other") / "a.wav", "a")
    other.file.write_bytes(other.file.read_bytes()[::-1])
    corrections = Corrections([other], Workspace(out=tmp_path / "mine"))
    assert (corrections.stored(other).labels, list(corrections.notes(other))) == (None, [])


def test_corrections_that_may_be_a_recordings_own_are_pointed_out(tmp_path, folder, entry):
    mine = tmp_path / "mine"
    save(Corrections([entry], Workspace(out=mine)), entry, 1)
    copy = Entry(shutil.copytree(folder, tmp_path / "copy") / "a.wav", "a")
    assert str(mine / "a.tsv") in next(Corrections([copy], Workspace(out=mine)).notes(copy))
    shutil.copy(FORMATS / "corrections-1.csv", mine / "corrections.csv")  # It has no fingerprint.
    assert str(mine / "a.tsv") in next(Corrections([entry], Workspace(out=mine)).notes(entry))


@pytest.mark.parametrize("whole_folder", [False, True])
def test_a_recording_leaves_the_labels_of_its_namesake_alone(folder, whole_folder):
    shutil.copy(folder / "a.wav", folder / "a.mp3")
    write_labels(labels(0.5), folder / "a.tsv")
    entries = find_entries([folder if whole_folder else folder / "a.mp3"])
    corrections, mp3 = Corrections(entries, Workspace([folder])), entries[0]
    assert corrections.stored(mp3).labels is None
    assert "a.tsv are left to a.wav" in next(corrections.notes(mp3))
    assert save(corrections, mp3, 1) == folder / "a.mp3.tsv"
    assert read_labels(corrections.stored(Entry(folder / "a.wav", "a")).labels) == labels(0.5)
    assert [each.file.name for each in find_entries([folder])] == ["a.mp3", "a.wav"]


def test_a_folder_that_has_gone_is_not_made_again(tmp_path, folder, entry, corrections):
    folder.rename(tmp_path / "away")
    with pytest.raises(OutputError, match="put it back"):
        save(corrections, entry, 1)
    assert not folder.exists()


@pytest.mark.parametrize("failing_write", range(4))
def test_a_full_disk_changes_no_file(folder, entry, corrections, monkeypatch, failing_write):
    for start_s in (1, 1.25):
        save(corrections, entry, start_s)
    before, writes = files_in(folder), iter(range(4))

    def filling(write):
        def write_then_fail(*args):
            write(*args)
            if next(writes) == failing_write:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        return write_then_fail

    monkeypatch.setattr(Path, "write_bytes", filling(Path.write_bytes))
    monkeypatch.setattr(shutil, "copyfile", filling(shutil.copyfile))
    with pytest.raises(OutputError, match="No space"):
        save(corrections, entry, 1.5)
    assert files_in(folder) == before


def test_labels_that_a_manifest_or_an_earlier_save_put_elsewhere_are_not_replaced(tmp_path, folder):
    entry = Entry(folder / "a.wav", "a", labels=folder / "a.tsv")
    (tmp_path / "mine").mkdir()
    save(Corrections([entry], Workspace([tmp_path / "mine", folder])), entry, 1)
    before, corrections = files_in(folder), Corrections([entry], Workspace([tmp_path / "mine"]))
    assert read_labels(corrections.stored(entry).labels) == labels(1)
    assert save(corrections, entry, 1.5) == tmp_path / "mine/corrected/a.tsv"
    assert files_in(folder) == before
    assert [read_labels(each.labels) for each in read_manifest(corrections.manifest)] == [
        labels(1.5)
    ]


@pytest.mark.parametrize("seed", range(10))
def test_two_runs_and_another_program_lose_no_version_in_any_order(folder, entry, seed):
    draw, workspace, file = random.Random(seed), Workspace([folder]), folder / "a.tsv"
    history, saved, drafts = History(workspace, "key"), set(), {}
    runs = [Corrections([entry], workspace) for _ in range(2)]
    opened = ["", ""]
    for step in range(1, 30):
        run, content = draw.randrange(2), tsv_bytes(labels(step / 100))
        on_disk = {file.read_bytes()} if file.exists() else set()
        match draw.choice(["save", "save", "edit", "restart", "overwrite"]):
            case "save":
                try:
                    save(runs[run], entry, step / 100, version=opened[run])
                except OutputError:
                    assert {file.read_bytes()} == on_disk
                    save(runs[run], entry, step / 100, version=None)
                saved |= {content, *on_disk}
                opened[run] = runs[run].stored(entry).version
            case "edit":
                draft, time = draw.choice("abc"), datetime.now(UTC) + timedelta(seconds=step)
                history.keep_draft(draft, time, content, set_aside=draw.random() < 0.5)
                drafts[draft] = content
            case "restart":
                runs[run] = Corrections([entry], workspace)
                opened[run] = runs[run].stored(entry).version
            case "overwrite":
                file.write_bytes(content)
    assert {each.file.read_bytes() for each in history.versions()} == {*saved, *drafts.values()}
