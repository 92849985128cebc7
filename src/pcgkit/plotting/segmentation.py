"""A recording's waveform, drawn with its states."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pcgkit.arrays import Floats
from pcgkit.errors import UsageError
from pcgkit.plotting.figures import (
    INK,
    SIZE_IN,
    STATE_COLOURS,
    STATE_NAMES,
    TINT,
    figure_of,
    new_axes,
    scaled,
    set_title,
)
from pcgkit.plotting.intervals import POINT_COLOUR
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation, State

COLUMNS = 2000  # One for each pixel across the figure.
MOST_BANDS = 400  # With more intervals than this, a band would be a few pixels wide.
SHORTEST_BIN_S = 1.0  # About a beat, so that each bin of an overview holds every state.
WITH_ECG_IN = (10.0, 3.6)
ECG_RANGE = (1.3, 2.6)  # Where its trace lies, on the sound's scale.
ECG_FILL = 0.75  # of that range, which leaves room for larger complexes
LONGEST_BEAT_S = 2.0  # A stretch of this length holds a complex, at 30 bpm or more.
RIBBON = 0.05  # The solid strip of states, as a share of the height.
EVENT_COLOUR = "#A23B78"
EVENT_HEIGHT, EVENT_ROOM = 0.975, 0.06  # of the axes
# How each kind of event is named and drawn: a mark at its start, or a line over its span
EVENT_STYLES: dict[str, dict[str, Any]] = {
    "premature_beat": {"label": "Premature", "marker": "v", "markersize": 5, "linestyle": ""},
    "long_interval": {"label": "Long", "marker": "|", "markersize": 6, "linewidth": 1.2},
    "irregular_episode": {"label": "Irregular", "linewidth": 4, "solid_capstyle": "butt"},
}


def plot_segmentation(
    recording: Recording,
    segmentation: Segmentation,
    *,
    ecg: Recording | None = None,
    points_s: Floats | None = None,
    events: Sequence[tuple[str, float, float]] = (),
    title: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a waveform over bands that show its states.

    Beyond about a hundred beats the bands would blur, so the waveform itself is coloured instead:
    each state's outline shows how loud that state is over time.

    Args:
        recording: The signal. Of several channels, the first is drawn.
        segmentation: Its states.
        ecg: One lead on the same clock, to draw above the sound.
        points_s: The QRS onset, S1 and S2 of each beat, with shape (3, beats), to mark with it.
        events: The kind, start and end of each break in the rhythm, to mark along the top.
        title: Plain text to put above the plot.
        start_s: The first time to show; by default, the start.
        end_s: The last time to show; by default, the end.
        ax: Axes to draw in; by default, those of a new figure.

    Returns:
        The figure that holds the plot.
    """
    if not len(recording.samples):  # What resampling leaves of a file of one sample.
        recording = replace(recording, samples=np.zeros(1))
    first_s, last_s = recording.start_s, recording.start_s + recording.duration_s
    start = first_s if start_s is None else max(start_s, first_s)
    end = last_s if end_s is None else min(end_s, last_s)
    if not start < end:
        raise UsageError(
            "bad_range",
            f"There is nothing to plot from {start:g} s to {end:g} s: "
            f"choose times within the recording's {first_s:g} to {last_s:g} s",
        )
    ax = ax or new_axes(WITH_ECG_IN if ecg else SIZE_IN)
    within, from_s = _within(recording, start, end)
    samples = scaled(recording.samples.reshape(len(recording.samples), -1)[within, 0])
    shown = segmentation.cut(start, end)
    states = [state for state in STATE_COLOURS if state in shown.states]
    if len(shown) <= MOST_BANDS:
        _draw_bands(ax, shown, states, start)
        _draw_waveform(ax, samples, from_s, recording.sample_rate)
    else:
        _draw_bands(ax, shown, [State.UNKNOWN], start)
        _draw_overview(ax, samples, shown, start, recording.sample_rate)
    ax.set(xlim=(start, end), ylim=(-1.2, 1.08), yticks=[-1, 0, 1])
    ax.set(xlabel="Time (s)", ylabel="Amplitude (scaled)")
    if ecg:
        _draw_ecg(ax, ecg, start, end)
    ax.spines[["top", "right"]].set_visible(False)
    keys = draw_events(ax, [event for event in events if event[1] < end and event[2] > start])
    if points_s is not None and points_s.size and len(shown) <= MOST_BANDS:
        keys += _draw_points(ax, points_s)
    keys += [Patch(color=STATE_COLOURS[state], label=STATE_NAMES[state]) for state in states]
    ax.legend(
        handles=keys,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=len(keys),
        frameon=False,
        borderaxespad=0,
        handlelength=1,
        columnspacing=1.2,
    )
    set_title(ax, title)
    return figure_of(ax)


def scaled_ecg(ecg: Recording) -> Floats:
    """Return a lead between -1 and 1, scaled so that its usual complexes nearly fill that range.

    A loose electrode, or an amplifier that is settling, can be a hundred times as large as a
    complex and last for seconds. It is clipped.
    """
    samples = np.nan_to_num(ecg.samples, posinf=0, neginf=0)
    starts = np.arange(0, len(samples), max(round(LONGEST_BEAT_S * ecg.sample_rate), 1))
    lows, highs = np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)
    is_live = highs > lows
    if not is_live.any():
        return np.zeros_like(samples)
    low, high = np.median(lows[is_live]), np.median(highs[is_live])
    return np.asarray(np.clip(ECG_FILL * (2 * samples - low - high) / (high - low), -1, 1))


def _within(signal: Recording, start_s: float, end_s: float) -> tuple[slice, float]:
    """Return the samples between two times, and the time of the first."""
    first, last = (signal.sample_rate * (each - signal.start_s) for each in (start_s, end_s))
    return slice(int(first), int(np.ceil(last))), signal.start_s + int(first) / signal.sample_rate


def _draw_bands(ax: Axes, shown: Segmentation, states: list[State], start_s: float) -> None:
    for state in states:
        spans = shown.spans(state) + start_s
        for top, alpha in ((1.0, TINT), (RIBBON, 1.0)):
            boxes = [[(a, 0), (a, top), (b, top), (b, 0)] for a, b in spans.tolist()]
            bands = PolyCollection(boxes, facecolor=STATE_COLOURS[state], alpha=alpha, linewidth=0)
            bands.set_transform(ax.get_xaxis_transform())
            ax.add_collection(bands, autolim=False)


def draw_events(ax: Axes, events: Sequence[tuple[str, float, float]]) -> list[Artist]:
    """Mark the events above the trace, and return a line of each kind for the legend."""
    lines: list[Artist] = []
    if events:
        bottom, top = ax.get_ylim()
        ax.set_ylim(top=top + EVENT_ROOM * (top - bottom))
    for kind, style in EVENT_STYLES.items():
        is_point = kind == "premature_beat"
        spans = [(a, np.nan if is_point else b, np.nan) for each, a, b in events if each == kind]
        if spans:
            heights, along_top = np.full(3 * len(spans), EVENT_HEIGHT), ax.get_xaxis_transform()
            lines += ax.plot(
                np.ravel(spans), heights, color=EVENT_COLOUR, transform=along_top, **style
            )
    return lines


def _draw_points(ax: Axes, points_s: Floats) -> list[Artist]:
    """Put a tick under each QRS onset and over each S1 and S2, and return their line."""
    heights = np.repeat([ECG_RANGE[0], 1, 1], points_s.shape[1])
    return [*ax.plot(points_s.ravel(), heights, "|", color=POINT_COLOUR, ms=9, label="Timed")]


def _draw_waveform(
    ax: Axes, samples: Floats, start_s: float, sample_rate: float, linewidth: float = 0.5
) -> None:
    step = len(samples) // COLUMNS
    if step <= 20:
        ax.plot(
            start_s + np.arange(len(samples)) / sample_rate, samples, color=INK, linewidth=linewidth
        )
        return
    # The lowest and highest sample of each column look the same as all of them.
    edges = np.arange(0, len(samples), step)
    low, high = np.minimum.reduceat(samples, edges), np.maximum.reduceat(samples, edges)
    ax.fill_between(start_s + edges / sample_rate, low, high, color=INK, linewidth=0.4)


def _draw_ecg(ax: Axes, ecg: Recording, start_s: float, end_s: float) -> None:
    """Add a lead above the sound, in the same axes so that the states' bands run behind both."""
    within, from_s = _within(ecg, start_s, end_s)
    if len(samples := scaled_ecg(ecg)[within]):
        placed = np.interp(samples, [-1, 1], ECG_RANGE)
        _draw_waveform(ax, placed, from_s, ecg.sample_rate, linewidth=0.8)
    ax.set_yticks([0, float(np.mean(ECG_RANGE))], ["Sound", "ECG"], rotation=90, va="center")
    ax.tick_params(left=False)
    ax.set(ylim=(-1.3, ECG_RANGE[1] + 0.1), ylabel="")


def _draw_overview(
    ax: Axes, samples: Floats, shown: Segmentation, start_s: float, sample_rate: float
) -> None:
    step = max(len(samples) // COLUMNS, int(np.ceil(SHORTEST_BIN_S * sample_rate)))
    edges = np.arange(0, len(samples), step)
    lengths = np.diff(np.rint(shown.boundaries / shown.duration_s * len(samples)).astype(int))
    states, size = np.repeat(shown.states, lengths), np.abs(samples)
    peaks = {s: np.maximum.reduceat(np.where(states == s, size, 0), edges) for s in STATE_COLOURS}
    times = start_s + np.append(edges, len(samples)) / sample_rate
    # The loudest state goes at the back, so that it hides no other.
    for state in sorted(peaks, key=lambda state: -peaks[state].mean()):
        peak = np.append(peaks[state], 0)
        ax.fill_between(times, -peak, peak, step="post", color=STATE_COLOURS[state], linewidth=0)
