"""A part of a recording gives what its samples alone would, on the whole recording's clock."""

import json

import numpy as np
import pandas as pd
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

import pcgkit
from pcgkit import Recording, State, analyze
from pcgkit.io import source as sources
from pcgkit.io.signals import open_signal, pcm

RATE = 2000
CLOCK_COLUMNS = """s1_start_s s1_end_s s2_start_s s2_end_s s1_time_s s2_time_s
    s1_onset_s s2_onset_s q_onset_s r_peak_s"""


@pytest.fixture(scope="module")
def ramps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ramps")
    for suffix in ("wav", "flac"):
        soundfile.write(folder / f"a.{suffix}", np.arange(20_000, dtype="i2").reshape(-1, 2), 1000)
    return folder


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.sampled_from(["wav", "flac"]), st.integers(0, 11_000), st.integers(1, 11_000))
def test_a_part_holds_the_samples_of_a_slice(ramps, suffix, first, count):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sources, "BLOCK_VALUES", 1400)
        part = open_signal(ramps / f"a.{suffix}").part(first / 1000, (first + count) / 1000)
        found = np.concatenate([np.empty((0, 2)), *part.blocks()])
    expected = np.arange(20_000).reshape(-1, 2)[first : first + count]
    np.testing.assert_array_equal(found * 2**15, expected)
    assert (part.start_s, part.recording_end_s()) == (first / 1000, 10)


def test_only_the_part_of_a_wav_is_decoded(ramps, monkeypatch):
    sizes, decode = [], pcm.decode_samples
    monkeypatch.setattr(pcm, "decode_samples", lambda b, e: sizes.append(len(b)) or decode(b, e))
    analyze(ramps / "a.wav", start_s=7, end_s=9)
    assert sum(sizes) == 2 * 1000 * 4


def test_the_beats_and_the_ecg_keep_the_clock(changing):
    sound, lead, _ = changing
    ecg, alone = (Recording(samples=x, sample_rate=RATE) for x in (lead, lead[22_000:38_000]))
    part = analyze(sound, RATE, ecg=ecg, start_s=11, end_s=19)
    cut = analyze(sound[22_000:38_000], RATE, ecg=alone)
    assert (part.start_s, part.duration_s, round(part.heart_rate_bpm, -1)) == (11, 8, 100)
    assert part.ecg.emat_s == cut.ecg.emat_s is not None
    expected = cut.to_frame()
    expected[CLOCK_COLUMNS.split()] += 11
    pd.testing.assert_frame_equal(part.to_frame(), expected, atol=1e-4)
    assert part.segmentation.spans(State.S1) == pytest.approx(cut.segmentation.spans(State.S1) + 11)
    assert part.segmentation == pcgkit.segment(sound, RATE, start_s=11, end_s=19)
    assert part.series().time_s[0] == 11.5
    np.testing.assert_array_equal(part.stack_beats(), cut.stack_beats())
    (axes,) = part.plot().axes
    assert axes.get_xlim() == (11, 19)
    assert [line.get_xdata()[0] for line in axes.lines[:2]] == [11, 11]


def test_findings_and_warnings_keep_the_clock():
    heart = pcgkit.simulate(duration_s=24, heart_rate_bpm=60, s3=0.3, sample_rate=RATE)
    sound, s1_s = heart.recording.samples.copy(), heart.segmentation.spans(State.S1)[:, 0]
    first, end = (round((at_s - 0.02) * RATE) for at_s in s1_s[12:14])
    sound[first:end] = np.random.default_rng(0).normal(0, sound.std() / 30, end - first)
    sound[40_000:40_040] += 40 * abs(sound).max() * np.hanning(40)
    part = analyze(sound, RATE, start_s=5)
    (event,) = part.rhythm.events
    assert (event.kind, event.start_s) == ("long_interval", pytest.approx(s1_s[11], abs=0.05))
    assert part.to_frame().query("long_interval == 1").s1_start_s.tolist() == [event.start_s]
    assert f"at {event.start_s:.1f} s" in pcgkit.classify(sound, RATE, start_s=5).summary
    assert "at 20.0 s" in next(each.message for each in part.warnings if each.code == "knocks")
    (s3,) = part.extra_sounds
    assert set(heart.segmentation.states_at([at_s for at_s, _ in s3.by_beat])) == {State.DIASTOLE}
    assert min(s3.by_beat)[0] > 5


def test_every_command_takes_a_part_and_labels_are_cut(changing, tmp_path, monkeypatch, run_cli):
    sound, _, labels = changing
    monkeypatch.chdir(tmp_path)
    soundfile.write("a.flac", sound, RATE)
    pcgkit.write_labels(labels, "mine.tsv")

    def run(command):
        done = run_cli(*command.split(), "a.flac", "--start", "12", "--end", "18")
        assert done.code == 0
        return done.out

    found = [
        each["s1_start_s"] for each in json.loads(run("analyze --json --labels mine.tsv"))["beats"]
    ]
    expected = [max(start, 12) for start, end in labels.spans(State.S1) if end > 12 and start < 18]
    assert found == pytest.approx(expected, abs=1e-3)
    run("segment --out labels")
    assert pcgkit.read_labels("labels/a.tsv").spans(State.S1)[-10:, 0] == pytest.approx(
        found[-10:], abs=0.04
    )
    run("beats --out beats.csv")
    assert pd.read_csv("beats.csv").s1_start_s.tolist()[-10:] == pytest.approx(
        found[-10:], abs=0.04
    )
    run("features --out features.csv")
    assert pd.read_csv("features.csv").heart_rate_bpm[0] == pytest.approx(100, abs=3)
    assert "(from" not in run("classify")
    run("report --out a.html")
    assert "6.0 s from 12.0 s" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("times", "words"),
    [
        ({"start_s": 30}, "within its 20 s"),
        ({"start_s": -1}, "start is -1"),
        ({"end_s": np.nan}, "end is nan"),
        ({"start_s": "1:30"}, "give seconds"),
        ({"start_s": 5, "end_s": 5}, "later end"),
    ],
)
def test_times_that_hold_nothing_are_refused(changing, times, words):
    with pytest.raises(pcgkit.PcgkitError, match=words):
        analyze(changing[0], RATE, **times)


def test_an_ecg_that_ends_before_the_part_gives_no_interval(changing):
    sound, lead, _ = changing
    result = analyze(sound, RATE, ecg=Recording(samples=lead[:9000], sample_rate=RATE), start_s=14)
    assert (result.usable, result.ecg.reason.code) == (True, "unusable_ecg")
