"""Each measure against a signal that was built to have a known value."""

import re
from pathlib import Path

import numpy as np
import pytest

from pcgkit import Segmentation, UsageError, analyze, simulate
from pcgkit.dsp.resample import resample
from pcgkit.measures import spans as measures

RATE = 4000
PARTS = [(0.1, 1, 0.5, 60), (0.2, 2, 0.05, 170), (0.08, 3, 0.25, 90), (0.42, 4, 0.005, 400)]


def labels_of(periods_s, *, duration_s=None):
    """Beats of the given lengths from 0.3 s on; None is a second of state 0."""
    rows, time_s = [(0, 0.3, 4)], 0.3
    for period_s in periods_s:
        if period_s:
            edges = time_s + np.array([0, 0.1, 0.3, 0.38, period_s])
            rows += zip(edges, edges[1:], (1, 2, 3, 4), strict=False)
        time_s += period_s or 1
    return Segmentation.from_intervals(rows, duration_s=duration_s)


def measured(periods_s):
    labels = labels_of(periods_s)
    noise = np.random.default_rng(0).normal(size=round(labels.duration_s * 2000))
    return analyze(noise, 2000, segmentation=labels)


@pytest.fixture(scope="module")
def tones():
    """Five beats in which each state is a tone of its own size and pitch."""
    beat = [
        size * np.sin(2 * np.pi * hertz * np.arange(round(length_s * RATE)) / RATE)
        for length_s, _, size, hertz in PARTS
    ]
    return np.concatenate([beat[-1][:1200], *beat * 5])


@pytest.fixture(scope="module")
def table(tones):
    return analyze(tones, RATE, segmentation=labels_of([0.8] * 5), patient="007").to_frame()


@pytest.mark.parametrize(
    ("column", "truth", "within"),
    [
        ("s1_duration_s", 0.1, 1e-9),
        ("systole_duration_s", 0.2, 1e-9),
        ("s2_duration_s", 0.08, 1e-9),
        ("diastole_duration_s", 0.42, 1e-9),
        ("beat_interval_s", 0.8, 1e-9),
        ("heart_rate_bpm", 75, 1e-9),
        ("s1_amplitude", 0.5, 0.01),
        ("s2_amplitude", 0.25, 0.02),
        ("s1_s2_ratio", 2, 0.1),
        ("s1_peak_hz", 60, 0.5),
        ("s2_peak_hz", 90, 0.5),
        ("systole_mid_db", -20, 0.3),
        ("diastole_high_db", -40, 0.3),
    ],
)
def test_a_measure_has_its_true_value(column, truth, within, table):
    np.testing.assert_allclose(table[column][:4], truth, atol=within, rtol=0)


def test_a_band_without_the_tone_is_far_quieter(table):
    assert (table[["systole_low_db", "systole_high_db"]] < -45).all(axis=None)
    assert (table[["diastole_low_db", "diastole_mid_db"]] < -60).all(axis=None)


def test_a_row_names_its_beat(table):
    assert table.beat.tolist() == [0, 1, 2, 3, 4]
    assert table.patient.tolist() == ["007"] * 5
    assert table.site.isna().all()
    np.testing.assert_allclose(
        table.loc[1, "s1_start_s":"s2_end_s"].tolist(), [1.1, 1.2, 1.4, 1.48]
    )


def test_only_amplitudes_depend_on_the_gain(tones, table):
    faint = analyze(tones * 1e-9, RATE, segmentation=labels_of([0.8] * 5)).to_frame()
    np.testing.assert_allclose(faint.s1_amplitude, table.s1_amplitude * 1e-9, rtol=1e-3)
    np.testing.assert_allclose(faint.systole_mid_db, table.systole_mid_db, atol=0.01)


def test_measuring_in_pieces_changes_nothing(tones, table, monkeypatch):
    monkeypatch.setattr(measures, "PIECE", 1000)
    pieced = analyze(tones, RATE, segmentation=labels_of([0.8] * 5)).to_frame()
    np.testing.assert_allclose(pieced.loc[:, "beat":], table.loc[:, "beat":], atol=0.01)


def test_what_a_low_rate_cannot_hold_is_empty(tones):
    table = analyze(resample(tones, RATE, 500), 500, segmentation=labels_of([0.8] * 5)).to_frame()
    assert table[["systole_high_db", "murmur_score"]].isna().all(axis=None)
    assert table.systole_mid_db.notna().all()


def test_nothing_is_measured_across_state_0_or_past_the_end(tones):
    labels = labels_of([0.8, 0.8, None, 0.8, 0.8])
    table = analyze(tones[: round(3.9 * RATE)], RATE, segmentation=labels).to_frame()
    assert table.beat_interval_s.notna().tolist() == [True, False, True, False]
    assert table.diastole_duration_s.notna().tolist() == [True, False, True, False]
    assert table.loc[3, ["s2_start_s", "s2_amplitude", "s1_s2_ratio"]].isna().all()


def test_the_murmur_score_follows_the_murmur(simulated):
    murmur = simulate(murmur="systolic", murmur_gain=0.6).recording.samples
    samples = np.concatenate([simulated.recording.samples, np.zeros(2 * RATE), murmur])
    table = analyze(samples, RATE).to_frame()
    later = table.s1_start_s > 11
    assert table.murmur_score[~later].max() < 0.5 < table.murmur_score[later].min()
    assert table.systole_mid_db[later].min() > table.systole_mid_db[~later].max() + 10


def test_an_empty_table_keeps_its_columns_and_types(table):
    empty = analyze(np.zeros(RATE), RATE).to_frame()
    assert empty.empty
    assert empty.dtypes.equals(table.dtypes)


def test_the_manual_lists_every_column(table):
    page = (Path(__file__).parents[2] / "docs" / "beats.md").read_text()
    assert set(table.columns) <= set(re.findall(r"`(\w+)`", page))


def test_beats_are_cut_from_s1_to_s1(tones):
    beats = analyze(tones, RATE, segmentation=labels_of([0.8] * 5)).cut_beats()
    assert [len(beat) for beat in beats] == [1600] * 5
    np.testing.assert_allclose(beats[1], tones[4400:7600:2], atol=0.08)


def test_variability_matches_a_case_worked_by_hand():
    # The intervals are 0.8 and 0.9, then 0.78 and 0.82; the change from 0.9 to 0.78 spans state 0.
    rhythm = measured([0.8, 0.9, 0.7, None, 0.78, 0.82, 0.7]).rhythm
    assert rhythm.sdnn_ms == pytest.approx(1000 * np.std([0.8, 0.9, 0.78, 0.82], ddof=1), abs=0.01)
    assert rhythm.rmssd_ms == pytest.approx(1000 * np.sqrt((0.1**2 + 0.04**2) / 2), abs=0.01)
    assert (rhythm.pnn50_percent, rhythm.excluded_share, rhythm.irregular) == (25, 0, None)


def test_variability_is_found_from_the_sound():
    made = simulate(duration_s=30, irregularity=0.04)
    true_ms = 1000 * np.diff([beat.s1_start_s for beat in made.segmentation.beats()])
    rhythm = analyze(made.recording).rhythm
    assert rhythm.sdnn_ms == pytest.approx(true_ms.std(ddof=1), rel=0.1)
    assert rhythm.rmssd_ms == pytest.approx(np.sqrt(np.mean(np.diff(true_ms) ** 2)), rel=0.1)
    assert rhythm.irregular is False


def test_the_series_follow_the_rate_and_stop_at_a_gap():
    slow, fast = (simulate(heart_rate_bpm=bpm, irregularity=0).recording for bpm in (60, 120))
    result = analyze(np.concatenate([slow.samples, np.zeros(2 * RATE), fast.samples]), RATE)
    series = result.series(window_s=20)
    np.testing.assert_allclose(series.time_s, np.arange(22) + 0.5)
    np.testing.assert_allclose(series.heart_rate_bpm, [60] * 10 + [np.nan] * 2 + [120] * 10, 0.01)
    assert (series.quality > 0.6).tolist() == [True] * 10 + [False] * 2 + [True] * 10
    with pytest.raises(UsageError):
        result.series(step_s=0)
