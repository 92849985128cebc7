from pathlib import Path

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from praatio import textgrid
from scipy.io import savemat

from pcgkit import Segmentation, State, UsageError, read_labels, write_labels
from pcgkit.io.labels import SUFFIXES

ROWS = [(0, 0.2, 0), (0.2, 0.3, 1), (0.3, 0.5, 2), (0.5, 0.6, 3), (0.6, 1.25, 4)]
NAMES = ["unknown", "S1", "systole", "S2", "diastole"]
NAMED = [(start, end, NAMES[state]) for start, end, state in ROWS]
LABELS = Segmentation.from_intervals(ROWS)
FORMATS = Path(__file__).parents[2] / "formats"


def lines(pattern, rows=ROWS):
    return "".join(pattern.format(*row) + "\n" for row in rows)


TSV = lines("{}\t{}\t{}")
DIALECTS = {
    "CirCor": TSV,
    "unsorted, with blank and empty rows": lines("{}\t{}\t{}\n", [*ROWS[::-1], (0.4, 0.4, 0)]),
    "repeated rows": TSV + TSV,
    "missing row": lines("{}\t{}\t{}", ROWS[1:]),
    "savetxt": "# start end state\n" + lines("{:.18e} {:.18e} {:.18e}"),
    "Audacity": lines("{:f}\t{:f}\t{}", NAMED).upper(),
    "Audacity with frequencies": lines("{:f}\t{:f}\t{}\n\\\t20.0\t400.0", NAMED),
    "decimal commas": lines("{};{};{}", NAMED).replace(".", ","),
    "header": "Start (s),End (s),State\r\n" + lines("{},{},{}\r"),
    "title and other columns": "Visit 2\n\nwho,label,end,start\n" + lines("me,{2},{1},{0}", NAMED),
    "index": lines("{3},{0},{1},{2}", [(*row, n) for n, row in enumerate(ROWS, 3)]),
    "pandas": "0,1,2\n" + lines("{},{},{}"),
    "pandas with its index": ",0,1,2\n"
    + lines("{3},{0},{1},{2}", [(*row, n) for n, row in enumerate(ROWS)]),
    "state first": lines("{2} {0} {1}", NAMED),
    "milliseconds": "start_ms,end_ms,state\n"
    + lines("{:g},{:g},{}", [(1e3 * a, 1e3 * b, s) for a, b, s in ROWS]),
    "durations": "onset\tduration\tlabel\n"
    + lines("{}\t{:g}\t{}", [(a, b - a, s) for a, b, s in NAMED]),
    "small overlap": TSV.replace("0.2\t0.3", "0.2\t0.31"),
    "small gap": TSV.replace("0.2\t0.3", "0.2\t0.296"),
    "analysis": '{"schema": 1, "usable": true, "intervals": ' + str([list(r) for r in ROWS]) + "}",
}


@pytest.mark.parametrize("name", DIALECTS)
def test_dialects(save, name):
    assert read_labels(save(DIALECTS[name])) == LABELS


@pytest.mark.parametrize(
    ("old", "new", "code", "where"),
    [
        ("0.2\t0.3", "0.2\t0.312", "overlapping_labels", "line 3: it overlaps line 2 by 12 ms"),
        ("0.6\t3", "0.6\tS5", "unknown_state", "line 4: 'S5'"),
        ("0.6\t3", "0.6\t28", "unknown_state", "line 4: '28'"),
        ("0.6\t3", "0.6", "bad_labels", "line 4"),
        ("0.5\t0.6", "0.7\t0.6", "bad_labels", "line 4"),
        ("0.5\t0.6", "nan\t0.6", "bad_labels", "line 4"),
        ("0.5\t0.6", "soon\t0.6", "bad_labels", "line 4"),
        ("0\t0.2\t0", "0\tlater\t0", "bad_labels", "line 1"),
        ("1.25", "1e12", "too_long", "hours"),
    ],
)
def test_faults_are_reported_with_their_line(save, refusal, old, new, code, where):
    error = refusal(read_labels, save(TSV.replace(old, new)))
    assert (error.code, where in error.message) == (code, True)


def test_milliseconds_without_a_unit_are_not_taken_for_seconds(save, refusal):
    assert "seconds" in refusal(read_labels, save("200\t300\t1\n300\t500\t2\n")).message


def test_a_time_is_not_taken_for_the_state_of_a_lone_row(save, refusal):
    assert refusal(read_labels, save("0\t0\t28\n")).code == "unknown_state"


def test_duration_cuts_and_pads(save):
    assert read_labels(save(TSV), duration_s=0.4).intervals[-1] == (0.3, 0.4, 2)
    assert read_labels(save(TSV), duration_s=2).intervals[-1] == (1.25, 2, 0)


def test_labels_of_the_sounds_alone_give_beats(save):
    sounds = [(1, 1.1, "S1"), (1.3, 1.4, "S2"), (2, 2.1, "S1"), (2.3, 2.4, "S2"), (9, 9.1, "S1")]
    labels = read_labels(save(lines("{}\t{}\t{}", sounds)))
    assert labels.states.tolist() == [0, 1, 2, 3, 4, 1, 2, 3, 0, 1]
    assert labels.heart_rate_bpm == 60


def test_point_labels_become_short_sounds(save):
    labels = read_labels(save("1\t1\tS1\n1.3\t1.3\tS2\n2\t2\tS1\n"))
    np.testing.assert_allclose(labels.spans(State.S1), [[0.95, 1.05], [1.95, 2.05]])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid"])
def test_textgrid_from_praatio(tmp_path, save, refusal, form, encoding):
    grid = textgrid.Textgrid()
    grid.addTier(textgrid.PointTier("events", [(0.4, 'a "cough" 3')], 0, 1.25))
    grid.addTier(textgrid.IntervalTier("cœur", NAMED[1:], 0, 1.25))
    grid.save(str(tmp_path / "a"), form, includeBlankSpaces=True)
    text = (tmp_path / "a").read_text("utf-8")
    assert read_labels(save(text, encoding=encoding)) == LABELS
    line = text[: text.index('"S2"')].count("\n") + 1
    assert f"line {line}: 'S9'" in refusal(read_labels, save(text.replace('"S2"', '"S9"'))).message
    assert "ends early" in refusal(read_labels, save(text[: text.index('"S2"')])).message


def test_textgrid_keeps_minus_signs_and_exponents(tmp_path, save):
    write_labels(Segmentation.from_intervals([(0, 0.1, 1), (0.1, 0.3, 2)]), tmp_path / "a.TextGrid")
    text = (tmp_path / "a.TextGrid").read_text().replace("xmin = 0 ", "xmin = -0.05 ")
    assert "-0.05" in text
    labels = read_labels(save(text.replace("= 0.3", "= 3e-01")))
    assert labels.intervals == [(0, 0.1, 1), (0.1, 0.3, 2)]


def test_annotations_from_wfdb(tmp_path, refusal):
    def write(**options):
        samples, notes = np.array([400, 600, 1000, 1200]), ["(S1", "systole", "s2", "4"]
        wfdb.wrann(
            "a", "atr", samples, ["+"] * 4, aux_note=notes, write_dir=str(tmp_path), **options
        )
        return tmp_path / "a.atr"

    assert read_labels(write(fs=2000), duration_s=1.25) == LABELS
    assert refusal(read_labels, write()).code == "no_sample_rate"
    assert read_labels(write(), duration_s=1.25, sample_rate=2000) == LABELS


def test_other_programs_read_what_is_written(tmp_path):
    long = Segmentation.from_intervals([*ROWS, (5000, 5000.1, 1)])
    for suffix in SUFFIXES.values():
        write_labels(long, tmp_path / f"a{suffix}")
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "a.tsv"), long.intervals)
    assert (tmp_path / "a.txt").read_text().splitlines()[1] == "0.200000\t0.300000\tS1"
    grid = textgrid.openTextgrid(str(tmp_path / "a.TextGrid"), includeEmptyIntervals=False)
    assert [tuple(entry) for entry in grid.getTier("states").entries[:5]] == NAMED
    marks = wfdb.rdann(str(tmp_path / "a"), "seg")
    np.testing.assert_array_equal(marks.sample / marks.fs, long.boundaries)
    assert marks.aux_note[:5] == NAMES


@pytest.mark.parametrize("format", SUFFIXES)
@given(st.lists(st.tuples(st.integers(1, 500_000), st.integers(0, 4)), min_size=1, max_size=9))
def test_every_format_reads_back_the_same(tmp_path, format, steps):
    lengths_us, states = zip(*steps, strict=True)
    labels = Segmentation(boundaries=np.cumsum([0, *lengths_us]) / 1e6, states=np.array(states))
    write_labels(labels, tmp_path / "a", format=format, overwrite=True)
    assert read_labels(tmp_path / "a") == labels


@pytest.mark.parametrize("suffix", SUFFIXES.values())
def test_files_of_version_1_still_open(suffix):
    assert read_labels(FORMATS / f"labels-1{suffix}") == LABELS


def test_newer_json_is_refused(save, refusal):
    assert refusal(read_labels, save('{"schema": 2, "intervals": []}')).code == "newer_format"


def test_a_recording_is_not_labels(wav, refusal):
    assert refusal(read_labels, wav).code == "unknown_format"


def test_writing_needs_a_format_and_leave_to_replace(tmp_path, refusal):
    with pytest.raises(UsageError, match="tsv, audacity"):
        write_labels(LABELS, tmp_path / "a.doc")
    write_labels(LABELS, tmp_path / "a.tsv")
    assert refusal(lambda path: write_labels(LABELS, path), tmp_path / "a.tsv").code == "exists"


@pytest.fixture
def state_ans(tmp_path):
    def write(*rows, name="state_ans"):
        savemat(tmp_path / "a.mat", {name: np.array(rows, object)})
        return tmp_path / "a.mat"

    return write


@pytest.mark.parametrize("name", ["state_ans", "state_ans0"])
def test_state_ans_counts_from_1_and_brackets_noise(state_ans, name):
    marks = [
        (1, "(N"),
        (201, "N)"),
        (401, "S1"),
        (601, "systole"),
        (1001, "S2"),
        (1201, "diastole"),
    ]
    assert read_labels(state_ans(*marks, name=name), duration_s=1.25) == LABELS


def test_state_ans_backward_number_leaves_the_doubtful_part_unknown(state_ans):
    path = state_ans((1, "S1"), (201, "systole"), (1001, "S2"), (961, "diastole"), (2001, "S1"))
    assert read_labels(path, duration_s=1.1).states.tolist() == [1, 0, 4, 1]


WIDE = ",S1,S2,S1\r111.aif,22050,35280,66150,79380\r201102260502.aif,,8820,44100,57330\r"
LONG = "fname,cycle,sound,location\n" + lines(
    "set_a/normal__{}.wav,1,{},{}",
    [
        *zip(["111"] * 4, ["S1", "S2"] * 2, [22050, 35280, 66150, 79380], strict=True),
        *zip(["201102260502"] * 3, ["S1", "S2", "S1"], [8820, 44100, 57330], strict=True),
    ],
)


@pytest.mark.parametrize("text", [WIDE, LONG], ids=["wide", "long"])
def test_both_pascal_forms_give_the_publishers_meaning(save, refusal, text):
    path = save(text)
    first = read_labels(path, recording="set_a/normal__111.wav", duration_s=3)
    assert first.states.tolist() == [0, 1, 2, 3, 4, 1, 2, 3, 0]
    assert first.spans(State.S1).mean(axis=1) == pytest.approx([0.5, 1.5])
    swapped = read_labels(path, recording="201102260502")
    assert swapped.spans(State.S2).mean(axis=1) == pytest.approx([0.2, 1.3])
    assert refusal(read_labels, path).code == "ambiguous_labels"
    assert refusal(read_labels, path, recording="9.wav").code == "no_labels"


def test_real_pascal_files_agree(data_root):
    recordings = sorted((data_root / "pascal/set_a").glob("normal*"))
    assert recordings
    for recording in recordings:
        wide, long = (
            read_labels(data_root / "pascal" / name, recording=recording.name)
            for name in ("Atraining_normal_seg.csv", "set_a_timing.csv")
        )
        assert wide == long


def test_marks_survive_a_stretch_of_noise(save):
    marks = "1\t1\tS1\n1.3\t1.3\tS2\n2\t2\tS1\n3\t4\tnoise\n"
    assert read_labels(save(marks)).heart_rate_bpm == pytest.approx(60)


def test_marks_among_intervals_are_not_dropped_in_silence(save, refusal):
    text = "".join(f"{n}\t{n}.1\tS1\n{n}.4\t{n}.4\tS2\n" for n in range(3))
    assert "line 2: every S2 is a point" in refusal(read_labels, save(text)).message


@pytest.mark.parametrize("unnamed", ["0.5\t0.5\t", "0.5\t0.5", "0.35\t0.65\t "])
def test_a_label_with_no_name_is_left_out_with_a_warning(save, unnamed):
    with pytest.warns(UserWarning, match="line 2: a label with no name"):
        [beat] = read_labels(save(f"0.3\t0.42\tS1\n{unnamed}\n0.62\t0.71\tS2\n")).beats()
    assert (beat.s1_start_s, beat.s2_start_s) == (0.3, 0.62)


def test_labels_that_all_lack_names_are_refused(save, refusal):
    assert "no label has a name" in refusal(read_labels, save("0.3\t0.4\t\n1\t2\t\n")).message


def test_a_few_labelled_sounds_may_be_far_apart(save):
    assert read_labels(save("1\t1.1\t1\n20\t20.1\t3\n")).states.tolist() == [0, 1, 0, 3]
