"""What a long recording's pages lead with: its trend, its events, and the stretches that differ."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.pipeline import make_analysis, segment_source
from pcgkit.analysis.result import Analysis
from pcgkit.analysis.result_tables import SEPARATOR, TREND_COLUMNS, as_frame
from pcgkit.analysis.trend import analyze_windows, window_row
from pcgkit.beat.typical import TypicalBeat
from pcgkit.findings.marks import marks_of
from pcgkit.findings.rhythm import Rhythm
from pcgkit.findings.rhythm_words import EVENT_NAMES
from pcgkit.findings.verdict import UNKNOWN
from pcgkit.findings.words import findings_words
from pcgkit.models.file import Model
from pcgkit.network.predictions import MIN_SCREENING_RATE_HZ
from pcgkit.plotting import figure_html
from pcgkit.plotting.trend import plot_trend
from pcgkit.recording import Recording
from pcgkit.report import figures
from pcgkit.report.words import clock_words

WINDOW_STEP_S, MOST_WINDOWS = 15, 120
SHORTEST_LAST = 2 / 3  # of that step: a shorter window shows chance findings, and hides a rhythm
LIKE_RATES = 1.15  # the ratio up to which two windows have a similar rate
FEWEST_WINDOWS = 2  # in a row: what one window alone shows is often chance
MOST_STRETCHES, MOST_LISTED = 6, 6
LONGEST_SAMPLE_S = 120  # of a stretch, for its typical beat

Span = tuple[float, float]


class Stretch(NamedTuple):
    """The times at which the heart sounds alike, what is heard then, and its typical beat."""

    when: str
    heard: str
    figure: str


class OverTime(NamedTuple):
    """The trend's figure and window, each kind of event with its count and times, and stretches.

    There are no stretches unless at least two differ.
    """

    figure: str
    window_s: float
    events: list[tuple[str, int, str]]
    stretches: list[Stretch]


def over_time(
    result: Analysis, signal: Recording, ecg: Recording | None, network: Model | None
) -> OverTime:
    """Follow a result over time. `signal` and `ecg` are its own, and `network` made it."""
    options = AnalysisOptions(carried_model=network, threshold=result.murmur.threshold)
    labels = None if result.method == "default" else result.segmentation
    window_s = WINDOW_STEP_S * math.ceil(result.duration_s / MOST_WINDOWS / WINDOW_STEP_S)
    with_ecg = replace(options, ecg=ecg and replace(ecg, channel_names=("ECG",)))
    windows = analyze_windows(signal, with_ecg, window_s, labels)
    rows = [
        window_row(each) for each in windows if each.duration_s >= SHORTEST_LAST * WINDOW_STEP_S
    ]
    table = as_frame(rows, TREND_COLUMNS)
    # The repaired signal no longer shows that it was sampled too slowly or too coarsely to judge.
    coarse = result.sample_rate_hz < MIN_SCREENING_RATE_HZ or result.reading.signal.scan.too_quiet
    if coarse:
        table["murmur_verdict"] = UNKNOWN

    def stretch(spans_s: list[Span]) -> Iterator[Stretch]:
        start_s, end_s = max(spans_s, key=lambda span: span[1] - span[0])
        spare_s = max(end_s - start_s - LONGEST_SAMPLE_S, 0) / 2
        middle = replace(options, start_s=start_s + spare_s, end_s=end_s - spare_s)
        part = make_analysis(segment_source(signal, middle, labels), middle)
        if (beats := part.reading.aligned) and part.heart_rate_bpm:
            murmur = result.murmur if coarse else part.murmur
            beat = TypicalBeat(beats, marks_of(beats, murmur, part.extra_sounds))
            heard = [
                f"{part.heart_rate_bpm:.0f} bpm",
                "irregularly irregular" * _in_episode(result.rhythm, (start_s + end_s) / 2),
                findings_words(murmur, part.extra_sounds),
            ]
            figure = figures.typical_beat(beat, small=True)
            yield Stretch(_listed(spans_s), "; ".join(filter(None, heard)), figure)

    kinds = like_spans(table, result.rhythm)
    return OverTime(
        figure_html(plot_trend(table, result.rhythm.spans()), alt="The measures over time"),
        window_s,
        list(_events(result.rhythm)),
        [each for spans_s in kinds for each in stretch(spans_s)] if len(kinds) > 1 else [],
    )


def like_spans(table: pd.DataFrame, rhythm: Rhythm) -> list[list[Span]]:
    """Group a trend's windows by rate, fibrillation, murmur and extra sounds.

    Returns:
        The spans of each group that lasts, in order of time. Of many groups, the longest are kept.
    """
    heard = [_heard(window, rhythm) for _, window in table.iterrows()]
    rates = table.heart_rate_bpm.to_numpy()
    alike = np.array([[one == other for other in heard] for one in heard])
    alike &= np.abs(np.log(rates / rates[:, None])) <= np.log(LIKE_RATES)
    # Each group forms around the window that the most others are like. NaN is like nothing.
    kinds = np.full(len(table), -1)
    while alike.any():
        centre = int(alike.sum(axis=1).argmax())
        members = np.flatnonzero(alike[centre])
        kinds[members], alike[members], alike[:, members] = centre, False, False
    groups: dict[int, list[Span]] = {}
    for kind, run in groupby(range(len(table)), key=kinds.__getitem__):
        if len(rows := list(run)) >= FEWEST_WINDOWS and kind >= 0:
            groups.setdefault(kind, []).append((table.start_s[rows[0]], table.end_s[rows[-1]]))
    longest = sorted(groups.values(), key=lambda spans: sum(start - end for start, end in spans))
    return sorted(longest[:MOST_STRETCHES])


def _heard(window: pd.Series, rhythm: Rhythm) -> tuple[object, ...]:
    sounds = () if pd.isna(window.extra_sounds) else window.extra_sounds.split(SEPARATOR)
    return (
        _in_episode(rhythm, (window.start_s + window.end_s) / 2),
        window.murmur_verdict == "present" and window.murmur_phase,
        {kind for kind in sounds if not kind.startswith("split")},
    )


def _in_episode(rhythm: Rhythm, time_s: float) -> bool:
    episodes = (event for event in rhythm.events if event.kind == "irregular_episode")
    return any(event.start_s <= time_s < event.end_s for event in episodes)


def _events(rhythm: Rhythm) -> Iterator[tuple[str, int, str]]:
    for kind, name in EVENT_NAMES.items():
        if spans_s := [(start_s, end_s) for each, start_s, end_s in rhythm.spans() if each == kind]:
            yield name, len(spans_s), _listed(spans_s, with_ends=kind == "irregular_episode")


def _listed(spans_s: Sequence[Span], *, with_ends: bool = True) -> str:
    times = [" to ".join(map(clock_words, span[: 1 + with_ends])) for span in spans_s[:MOST_LISTED]]
    more = len(spans_s) - MOST_LISTED
    return ", ".join(times) + (f" and {more:,} more" if more > 0 else "")
