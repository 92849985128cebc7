import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pcgkit
from pcgkit import Segmentation, analyze
from pcgkit.evaluation.robustness.editing import Labelled
from pcgkit.evaluation.robustness.respacing import respaced, with_bursts
from pcgkit.findings.rhythm_words import rate_words, rhythm_words

RATE = 2000
MADE = pcgkit.simulate(heart_rate_bpm=70, s2_hz=110, sample_rate=RATE)
HEART = Labelled(MADE.recording, MADE.segmentation)
STEADY = [0.85] * 12


def spaced(intervals_s):
    """Return a sound whose beat i starts at `starts(intervals_s)[i]`, give or take 5 ms."""
    jitter_s = np.diff(np.random.default_rng(0).normal(0, 0.005, len(intervals_s) + 2))
    return respaced(HEART, np.append(intervals_s, 0.8) + jitter_s).samples


def starts(intervals_s):
    return 0.04 + np.cumsum([0, *intervals_s])


def fibrillation(count, seed=0):
    return np.random.default_rng(seed).lognormal(np.log(0.8), 0.22, count).clip(0.5, 1.5).tolist()


def labels(intervals_s):
    phases = [(0, 0.08, 1), (0.08, 0.18, 2), (0.18, 0.24, 3)]
    times = starts(intervals_s)
    rows = [(at + a, at + b, state) for at in times for a, b, state in phases]
    return Segmentation.from_intervals(rows + [(at + 0.24, end, 4) for at, end in pairwise(times)])


def times_of(rhythm, kind):
    return [event.start_s for event in rhythm.events if event.kind == kind]


@pytest.mark.parametrize("ordinary", [0, 1, 4])
def test_premature_beats_are_found_and_kept_out_of_every_figure(ordinary):
    intervals_s = [0.85] + ([0.85] * ordinary + [0.62, 1.08]) * (24 // (ordinary + 2))
    result = analyze(spaced(intervals_s), RATE)
    rhythm, early = result.rhythm, np.flatnonzero(np.equal(intervals_s, 0.62)) + 1
    assert (rhythm.pattern, rhythm.irregular) == ("early_or_missed_beats", True)
    assert len(rhythm.events) == len(early)
    assert times_of(rhythm, "premature_beat") == pytest.approx(starts(intervals_s)[early], abs=0.05)
    assert result.heart_rate_bpm == pytest.approx(60 / 0.85, abs=1.5)
    assert rhythm.rmssd_ms < 25 if ordinary == 4 else rhythm.rmssd_ms is None
    assert (result.warnings, result.extra_sounds) == ([], [])
    table = result.to_frame()
    assert np.flatnonzero(table.premature_beat).tolist() == early.tolist()
    assert table.nn_interval_s.dropna().between(0.8, 0.9).all()
    assert np.abs(result.reading.aligned.anchors_s[:, :1] - starts(intervals_s)[early]).min() > 0.3


@pytest.mark.parametrize("first", range(2))
@pytest.mark.parametrize("count", range(4, 8))
def test_the_rate_of_bigeminy_is_steady_under_a_cut(first, count):
    rate = labels(([0.56, 1.14] * 5)[first:][:count]).heart_rate_bpm
    assert rate == pytest.approx(60 / 0.85)


@pytest.mark.parametrize("length_s", [1.7, 3, 6])
def test_a_pause_is_a_long_interval(length_s):
    rhythm = analyze(spaced([*STEADY, length_s, *STEADY]), RATE).rhythm
    [event] = rhythm.events
    assert (rhythm.pattern, event.kind) == ("early_or_missed_beats", "long_interval")
    assert (event.start_s, event.end_s) == pytest.approx((10.24, 10.24 + length_s), abs=0.05)
    assert rhythm_words(rhythm) == f"1 long interval of {length_s:.1f} s, at 10.2 s"
    assert rhythm.sdnn_ms < 20


@pytest.mark.parametrize("beats", [1, 3])
@pytest.mark.parametrize("gain", [0, 0.02, "noise"])
def test_a_beat_that_the_recording_lost_is_no_arrhythmia(gain, beats):
    samples = spaced(STEADY * 2)
    lost = samples[10 * RATE :][: round(beats * 0.85 * RATE)]
    lost[:] = np.random.default_rng(0).normal(0, 0.5, len(lost)) if gain == "noise" else gain * lost
    rhythm = analyze(samples, RATE).rhythm
    assert (rhythm.irregular, rhythm.events) in [(False, []), (None, [])]


@pytest.mark.parametrize("seed", range(4))
def test_bursts_of_noise_are_no_arrhythmia(seed):
    recording = respaced(HEART, np.array(STEADY * 2))
    assert not analyze(with_bursts(recording, np.random.default_rng(seed))).rhythm.irregular


@pytest.mark.parametrize(("mean_s", "depth", "beats"), [(0.9, 0.12, 4.5), (0.65, 0.2, 6)])
def test_variation_with_the_breath_is_regular(mean_s, depth, beats):
    intervals_s = mean_s * (1 + depth * np.sin(2 * np.pi * np.arange(26) / beats))
    rhythm = analyze(spaced(intervals_s), RATE).rhythm
    assert (rhythm.pattern, rhythm.irregular, rhythm.events) == ("regular", False, [])
    assert rhythm.sdnn_ms == pytest.approx(1000 * intervals_s.std(), rel=0.15)


def test_fibrillation_has_no_variability_but_keeps_its_features():
    result = analyze(spaced(fibrillation(30)), RATE)
    rhythm = json.loads(result.to_json())["rhythm"]
    assert (rhythm["pattern"], rhythm["irregular"]) == ("irregularly_irregular", True)
    assert [rhythm[name] for name in ("sdnn_ms", "rmssd_ms", "pnn50_percent")] == [None] * 3
    assert [list(event) for event in rhythm["events"]] == [["kind", "start_s", "end_s"]]
    assert rhythm_words(result.rhythm, result.duration_s) == (
        "irregularly irregular, as in atrial fibrillation; an ECG is needed to confirm it"
    )
    assert result.features()["rmssd_ms"] > 100
    assert result.typical_beat.beat_count == len(result.beats) - 1


def test_events_have_their_times_in_a_long_recording():
    parts = [STEADY * 8, fibrillation(70), STEADY * 6, [0.55, 1.15], STEADY * 2]
    ends_s = np.cumsum([sum(part) for part in parts])
    episode, premature = analyze(spaced(np.concatenate(parts)), RATE).rhythm.events
    assert (episode.kind, premature.kind) == ("irregular_episode", "premature_beat")
    assert (episode.start_s, episode.end_s) == pytest.approx(ends_s[:2], abs=3)
    assert premature.start_s == pytest.approx(ends_s[2] + 0.59, abs=0.05)


def test_a_new_rate_is_regular_and_has_a_range():
    result = analyze(spaced([1.0] * 15 + [0.5] * 30), RATE)
    rhythm = result.rhythm
    assert rhythm.pattern == "regular"
    assert (rhythm.lowest_rate_bpm, rhythm.highest_rate_bpm) == pytest.approx((60, 120), abs=3)
    assert "from" in rate_words(result.heart_rate_bpm, rhythm)


def test_too_few_beats_are_not_called_regular():
    result = analyze(spaced([0.85] * 3), RATE)
    assert (result.rhythm.pattern, result.rhythm.irregular) == ("unknown", None)
    assert result.to_frame().premature_beat.isna().all()


def test_the_plot_marks_the_events():
    result = analyze(spaced([*STEADY, 0.55, 1.15, *STEADY, 1.7, 0.85, 0.85]), RATE)
    marks = {line.get_label(): line.get_xdata() for line in result.plot().axes[0].lines}
    assert marks["Premature"][0] == pytest.approx(10.79, abs=0.05)
    assert marks["Long"][:2] == pytest.approx([22.14, 23.84], abs=0.05)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.floats(0.26, 3), max_size=60))
def test_any_labels_give_events_in_order_that_agree_with_the_pattern(intervals_s):
    states = labels(intervals_s)
    samples = np.random.default_rng(0).normal(size=round(states.duration_s * RATE) + RATE)
    rhythm = analyze(samples, RATE, segmentation=states).rhythm
    json.dumps(rhythm.to_dict(), allow_nan=False)
    assert bool(rhythm.events) == bool(rhythm.irregular)
    assert all(0 <= each.start_s < each.end_s <= states.duration_s for each in rhythm.events)
    assert [each.start_s for each in rhythm.events] == sorted(e.start_s for e in rhythm.events)
    has_episode = bool(times_of(rhythm, "irregular_episode"))
    assert has_episode == (rhythm.pattern == "irregularly_irregular")
