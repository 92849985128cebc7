import numpy as np
import pytest
import wfdb

from pcgkit import InputError
from pcgkit.datasets.mit_bih import RECORDS, read_records


def write(root, name, rows):
    (root / "mit-bih").mkdir(exist_ok=True)
    (root / "mit-bih" / f"{name}.csv").write_text("time_s,beat,rhythm\n" + rows)


def test_a_record_gives_its_beats(tmp_path):
    write(tmp_path, 202, "0.2,N,N\n0.7,V,N\n1.9,N,AFIB\n")
    write(tmp_path, 210, "0.5,N,AFIB\n")
    (record,) = read_records(tmp_path, "train")
    assert (record.name, record.person) == ("202", "mit-bih/201")
    assert record.times_s.tolist() == [0.2, 0.7, 1.9]
    assert record.premature.tolist() == [False, True, False]
    assert record.fibrillating.tolist() == [False, False, True]
    assert [each.split for each in read_records(tmp_path)] == ["train", "test"]


def test_the_publishers_annotations_give_beats_and_no_other_marks(tmp_path):
    (tmp_path / "mit-bih").mkdir()
    samples, codes = np.array([10, 72, 100, 200, 252]), ["+", "N", "~", "+", "V"]
    notes = ["(N", "", "", "(AFIB", ""]
    wfdb.wrann("210", "atr", samples, codes, aux_note=notes, write_dir=str(tmp_path / "mit-bih"))
    (record,) = read_records(tmp_path)
    assert record.times_s.tolist() == [0.2, 0.7]
    assert (record.kinds.tolist(), record.rhythms.tolist()) == (["N", "V"], ["N", "AFIB"])


def test_a_damaged_record_is_named(tmp_path):
    write(tmp_path, 100, "soon,N,N\n")
    with pytest.raises(InputError, match=r"100\.csv has a time"):
        read_records(tmp_path)


def test_each_split_has_its_own_people_and_every_rhythm(data_root):
    if not (records := read_records(data_root)):
        pytest.skip("needs MIT-BIH")
    assert len({(each.person, each.split) for each in records}) == len(records) - 1 == 37
    for split in RECORDS:
        own = [each for each in records if each.split == split]
        assert sum(each.fibrillating.any() for each in own) >= 2
        assert sum(each.premature.sum() > 90 for each in own) >= 4
        assert any("B" in each.rhythms for each in own)
