import errno
import os
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
import soundfile

import pcgkit
from pcgkit.io.atomic import atomic_write, check_free
from pcgkit.io.audio_writer import wav_bytes, wav_writer
from pcgkit.io.table_writer import table_writer


def write(path, text="new", *, overwrite=False, then=None):
    with atomic_write(path, overwrite=overwrite) as draft:
        draft.write_text(text)
        if then:
            raise then


def test_file_appears_only_when_whole(tmp_path):
    path = tmp_path / "deep" / ("a" * 250 + ".tsv")
    with atomic_write(path, overwrite=False) as draft:
        draft.write_text("new")
        assert (path.exists(), draft.suffix) == (False, ".tsv")
    assert (list(path.parent.iterdir()), path.read_text()) == ([path], "new")


def test_nothing_is_replaced_without_leave(save, refusal):
    path = save("old")
    assert "`overwrite=True`" in refusal(write, path).message
    path.chmod(0o600)
    write(path, overwrite=True)
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


def test_file_made_meanwhile_is_kept(tmp_path):
    with pytest.raises(pcgkit.OutputError), atomic_write(tmp_path / "a", overwrite=False):
        (tmp_path / "a").write_text("theirs")
    assert (tmp_path / "a").read_text() == "theirs"


@pytest.mark.parametrize(
    ("failure", "raised", "words"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt, None),
        (BrokenPipeError(), BrokenPipeError, None),
        (OSError(errno.ENOSPC, "No space"), pcgkit.OutputError, "No space is left"),
        (OSError(errno.EROFS, "Read-only file system"), pcgkit.OutputError, "Read-only"),
    ],
)
def test_failure_leaves_the_old_file_and_no_draft(save, failure, raised, words):
    path = save("old")
    with pytest.raises(raised, match=words):
        write(path, overwrite=True, then=failure)
    assert (list(path.parent.iterdir()), path.read_text()) == ([path], "old")


def test_only_plain_files_are_replaced(tmp_path, save, refusal):
    os.mkfifo(tmp_path / "pipe")
    assert refusal(check_free, tmp_path / "pipe", True).code == "cannot_write"
    assert refusal(check_free, tmp_path, True).code == "is_folder"
    assert "is a file" in refusal(write, save("x") / "below").message


def test_link_keeps_pointing_at_the_file(tmp_path, save):
    (tmp_path / "link").symlink_to(save("old"))
    write(tmp_path / "link", overwrite=True)
    assert (tmp_path / "input").read_text() == "new"


NAMES = pd.Series(["=cmd()", "a\rb", "\udcff"], dtype=object)
FRAMES = [
    pd.DataFrame({"file": [], "site": [], "x": []}).astype({"file": object, "site": object}),
    pd.DataFrame({"file": NAMES, "site": None, "x": [-1.5, np.nan, 0]}),
    pd.DataFrame({"x": [2.0], "site": ["MV"], "file": ["007"]}),
]


def test_csv_keeps_text_as_text(tmp_path):
    with table_writer(tmp_path / "a.csv", overwrite=False) as append:
        for frame in FRAMES:
            append(frame)
    rows = ["file,site,x", "'=cmd(),,-1.5", '"a\rb",,', "\\udcff,,0.0", "007,MV,2.0", ""]
    assert (tmp_path / "a.csv").read_bytes().decode() == "\r\n".join(rows)


@pytest.mark.parametrize("group_rows", [1, 100])
def test_parquet_takes_columns_that_start_empty(tmp_path, monkeypatch, group_rows):
    monkeypatch.setattr("pcgkit.io.table_writer.ROW_GROUP_ROWS", group_rows)
    with table_writer(tmp_path / "a.parquet", overwrite=False) as append:
        for frame in FRAMES:
            append(frame)
    table = pd.read_parquet(tmp_path / "a.parquet")
    assert table["file"].tolist() == ["=cmd()", "a\rb", "\\udcff", "007"]
    assert table["site"].dropna().tolist() == ["MV"]
    np.testing.assert_array_equal(table["x"], [-1.5, np.nan, 0, 2])


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_interrupted_table_leaves_nothing(tmp_path, monkeypatch, name):
    def interrupted():
        with table_writer(tmp_path / name, overwrite=False) as append:
            append(FRAMES[1])
            append(FRAMES[1])
            raise KeyboardInterrupt

    monkeypatch.setattr("pcgkit.io.table_writer.ROW_GROUP_ROWS", 1)
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert not list(tmp_path.iterdir())


def test_wav_for_playing_is_scaled_and_not_clipped():
    samples, rate = soundfile.read(BytesIO(wav_bytes([1000, -500, np.nan], 8000)))
    assert (samples, rate) == (pytest.approx([0.9, -0.45, 0], abs=1e-4), 8000)


def test_streamed_wav_keeps_every_value(tmp_path):
    with wav_writer(tmp_path / "a.wav", 4000, overwrite=False) as append:
        append(np.array([17_000, 17_001]))
        append([-0.5])
    assert soundfile.read(tmp_path / "a.wav")[0].tolist() == [17_000, 17_001, -0.5]
    assert not pcgkit.read(tmp_path / "a.wav").warnings
