"""The figures of one recording's section, as HTML."""

import numpy as np
from matplotlib.axes import Axes

from pcgkit.arrays import Floats
from pcgkit.beat.typical import TypicalBeat
from pcgkit.findings.rhythm import Rhythm
from pcgkit.measures.ecg import Ecg
from pcgkit.plotting import (
    INK,
    STATE_COLOURS,
    TINT,
    figure_html,
    figure_of,
    new_axes,
    plot_intervals,
    plot_segmentation,
)
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation, State

WIDE_IN = (10.0, 2.3)
WITH_ECG_IN = (10.0, 3.0)
TYPICAL_IN = (10.0, 4.2)
SITE_IN = (3.0, 3.0)
HALF_IN = (5.0, 2.4)
SMALLEST_RATE_RANGE_BPM = 20  # So that a steady rhythm looks steady.
MOST_MARKERS = 100


def waveform(
    signal: Recording,
    segmentation: Segmentation,
    ecg: Recording | None,
    rhythm: Rhythm,
    span_s: tuple[float, float] | None = None,
    points_s: Floats | None = None,
) -> str:
    """Draw the recording, or a span of it, with its states and events, under its ECG."""
    start_s, end_s = span_s or (None, None)
    ax = new_axes(WITH_ECG_IN if ecg else WIDE_IN)
    plot_segmentation(
        signal,
        segmentation,
        ecg=ecg,
        points_s=points_s,
        events=rhythm.spans(),
        start_s=start_s,
        end_s=end_s,
        ax=ax,
    )
    return figure_html(figure_of(ax))


def intervals(signal: Recording, ecg: Ecg) -> str:
    """Draw the points between which the systolic intervals run. There must be an EMAT."""
    ax = new_axes(WITH_ECG_IN)
    figure = plot_intervals(signal, ecg.signal(), ecg.points_s, ecg.intervals(), ax=ax)
    return figure_html(figure, alt="The points of the systolic intervals")


def typical_beat(beat: TypicalBeat, *, small: bool = False) -> str:
    """Draw the typical beat with its findings: a page wide, or small to stand beside others."""
    figure = beat.plot(ax=new_axes(SITE_IN if small else TYPICAL_IN))
    return figure_html(figure, alt="The typical beat")


def heart_rate(segmentation: Segmentation, start_s: float) -> str:
    """Draw the rate of each beat. There must be at least one."""
    ax = new_axes(HALF_IN)
    rates = 60 / segmentation.beat_intervals_s()
    for start, end in segmentation.spans(State.UNKNOWN):
        ax.axvspan(start, end, color=STATE_COLOURS[State.UNKNOWN], alpha=TINT, linewidth=0)
    size = 4 if len(rates) <= MOST_MARKERS else 1
    times = segmentation.spans(State.S1)[:, 0]
    ax.plot(times, rates, "o-", color=INK, linewidth=size / 4, markersize=size)
    margin = SMALLEST_RATE_RANGE_BPM / 2
    ax.set(xlim=(start_s, segmentation.duration_s), xlabel="Time (s)", ylabel="Beats a minute")
    ax.set_ylim(max(np.nanmin(rates) - margin, 0), np.nanmax(rates) + margin)
    return _finished(ax, "Heart rate over time")


def _finished(ax: Axes, description: str) -> str:
    ax.spines[["top", "right"]].set_visible(False)
    return figure_html(figure_of(ax), alt=description)
