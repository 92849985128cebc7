"""A recording followed over time: each window goes through the pipeline, from its own beats."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from html import escape
from itertools import count
from numbers import Real
from typing import TYPE_CHECKING

from pcgkit.analysis.batch import ManifestRow, row_options
from pcgkit.analysis.channel_selection import choose_channel, is_ecg
from pcgkit.analysis.ecg_selection import ecg_channel, find_lead
from pcgkit.analysis.inputs import FilePath, Input
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.pipeline import make_analysis, open_source, segment_source
from pcgkit.analysis.reference_labels import labels_and_warnings
from pcgkit.analysis.result import Analysis
from pcgkit.analysis.result_tables import TREND_COLUMNS, as_frame, recording_row
from pcgkit.errors import Notice, UsageError
from pcgkit.findings.verdict import SCREENING_NOTE
from pcgkit.io.source import Source
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

WINDOW_S = 30.0
SHORTEST_WINDOW_S = 3.0  # less holds too few beats for any measure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Trend:
    """The measures of a recording, window by window. It keeps no samples.

    Attributes:
        file: The path as it was given, if there is one.
        rows: The cells of `to_frame`.
        events: The kind, start and end of each break in the rhythm that a window holds.
        warnings: The first of each code. The table has those of every window.
    """

    file: str | None
    rows: list[list[object]]
    events: list[tuple[str, float, float]]
    warnings: list[Notice]

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each window: `start_s`, `end_s` and the columns of `analyze --table`."""
        return as_frame(self.rows, TREND_COLUMNS)

    def plot(self) -> "Figure":
        """Draw the rate, the findings, variability, intervals, levels and noise over time."""
        from pcgkit.plotting.trend import plot_trend

        name = (self.file or "").replace("\\", "/").rpartition("/")[2]
        return plot_trend(self.to_frame(), self.events, title=name)

    def __repr__(self) -> str:
        return f"<Trend of {self.file or 'an array'}: {len(self.rows):,} windows>"

    def _repr_html_(self) -> str:
        from pcgkit.plotting import figure_html

        notes = "".join(f"<li>{escape(warning.message)}</li>" for warning in self.warnings)
        figure = figure_html(self.plot(), alt="The measures over time")
        return f"{figure}<ul>{notes}</ul><p><small>{SCREENING_NOTE}</small></p>"


def trend(
    source: Input,
    sample_rate: float | None = None,
    *,
    window_s: float = WINDOW_S,
    method: str = "default",
    model: FilePath | None = None,
    channel: str | int | None = None,
    encoding: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    ecg: FilePath | Recording | int | None = None,
    segmentation: Segmentation | FilePath | None = None,
    settings: Mapping[str, object] | None = None,
    threshold: float | None = None,
    patient: str | None = None,
    site: str | None = None,
) -> Trend:
    """Analyse a recording in consecutive windows of `window_s` seconds, each from its own beats.

    The other arguments are those of `analyze`. The last window may be shorter, and a remainder of
    under 3 s is left out.

    Examples:
        >>> import pcgkit
        >>> heart = pcgkit.simulate(duration_s=12, heart_rate_bpm=90, irregularity=0)
        >>> table = pcgkit.trend(heart.recording, window_s=6).to_frame()
        >>> table.start_s.tolist(), table.heart_rate_bpm.round().tolist()
        ([0.0, 6.0], [90.0, 90.0])
    """
    options = AnalysisOptions.from_arguments(locals())
    options.check()
    return _gathered(analyze_windows(source, options, window_s, segmentation, patient, site))


def trend_entry(options: AnalysisOptions, window_s: float, row: ManifestRow) -> Trend:
    """Follow one row of a manifest, as `analyze_entry` would analyse it."""
    labels = options.located(row.labels) if row.labels and options.method == "default" else None
    file, options = options.located(row.file), row_options(options, row)
    windows = analyze_windows(file, options, window_s, labels, row.patient, row.site)
    return _gathered(replace(window, file=os.fspath(row.file)) for window in windows)


def check_window(window_s: float) -> None:
    """Refuse a length of window in which nothing could be measured."""
    if not (isinstance(window_s, Real) and SHORTEST_WINDOW_S <= window_s < math.inf):
        message = f"`window_s=` is {window_s!r}: give {SHORTEST_WINDOW_S:g} seconds or more"
        raise UsageError("bad_option", message)


def analyze_windows(
    source: Input,
    options: AnalysisOptions,
    window_s: float,
    labels: Segmentation | FilePath | None = None,
    patient: str | None = None,
    site: str | None = None,
) -> Iterator[Analysis]:
    """Yield the analysis of each window. The channels are chosen once, for all of them."""
    check_window(window_s)
    opened = open_source(source, options)
    each = replace(options.for_decoded(), channel=_channel(opened, options))
    states, notices = None, list[Notice]()
    if labels is not None:
        states, notices = labels_and_warnings(opened, opened.recording_end_s(), labels)
    for number, (sound, lead) in enumerate(_windows(opened, options, window_s)):
        if number and sound.duration_s < SHORTEST_WINDOW_S - 1 / sound.sample_rate:
            return
        own = None if states is None else states.cut(0, sound.start_s + sound.duration_s)
        found = segment_source(sound, each, own)
        found.warnings.extend(notices)
        yield make_analysis(found, replace(each, ecg=lead), patient, site)


def window_row(window: Analysis) -> list[object]:
    """Return the cells of `TREND_COLUMNS`."""
    end_s = round(window.start_s + window.duration_s, 6)
    return [round(window.start_s, 6), end_s, *recording_row(window.to_dict())]


def _channel(source: Source, options: AnalysisOptions) -> str | int | None:
    if source.channel_count == 1 and options.ecg is None:
        return options.channel
    ecg_index = ecg_channel(source, options)
    index = choose_channel(source, options.channel, options.network(), ecg_index=ecg_index)
    # A channel that is asked for is never refused as an ECG, so do not ask for a doubtful one.
    is_doubtful = source.channel_count == 1 or any(map(is_ecg, source.channel_names[index:][:1]))
    return options.channel if is_doubtful else index


def _windows(
    source: Source, options: AnalysisOptions, window_s: float
) -> Iterator[tuple[Recording, Recording | None]]:
    """Yield each window with its part of the ECG, and then empty ones without end."""

    def split(signal: Source) -> Iterator[Recording]:
        return signal.split(source.start_s + number * window_s for number in count(1))

    found = find_lead(source, options)
    others = split(found[0]) if found and found[0] is not source else None
    for sound in split(source):
        lead = None
        if found:
            holder = next(others) if others else sound
            samples = holder.samples[:, found[1]] if holder.channel_count > 1 else holder.samples
            lead = replace(holder, samples=samples, channel_names=("ECG",), file=None)
        yield sound, lead


def _gathered(windows: Iterator[Analysis]) -> Trend:
    rows, events, warnings = [], [], dict[str, Notice]()
    for window in windows:
        rows.append(window_row(window))
        events += window.rhythm.spans()
        for notice in filter(None, [*window.warnings, window.reason]):
            message = f"First in the window from {window.start_s:g} s: {notice.message}"
            warnings.setdefault(notice.code, Notice(notice.code, message))
    return Trend(file=window.file, rows=rows, events=events, warnings=list(warnings.values()))
