"""Figures of a recording with its states. Nothing here touches pyplot or its global state."""

import base64
import io
import os
import warnings
from html import escape
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pcgkit.arrays import Floats
from pcgkit.errors import UsageError
from pcgkit.io.atomic import written
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation, State

# Okabe and Ito's palette for colour-blind readers. Each sound is dark and the silence after it is
# a light tone of the same warmth, so the cycle also reads in grey.
STATE_COLOURS = {
    State.S1: "#D55E00",
    State.SYSTOLE: "#F0C05A",
    State.S2: "#0072B2",
    State.DIASTOLE: "#CFE5F3",
    State.UNKNOWN: "#9A9A9A",
}
STATE_NAMES = {
    State.S1: "S1",
    State.SYSTOLE: "Systole",
    State.S2: "S2",
    State.DIASTOLE: "Diastole",
    State.UNKNOWN: "Unknown",
}
INK = "#1B2430"
FORMATS = ("png", "svg", "pdf")
SIZE_IN = (10.0, 2.8)
DPI = 200
COLUMNS = 2000  # One for each pixel across the figure.
MOST_BANDS = 400  # With more intervals than this, a band would be a few pixels wide.
SHORTEST_BIN_S = 1.0  # About a beat, so that each bin of an overview holds every state.
TINT = 0.27  # The opacity of a band: light enough for the trace to stand out.
RIBBON = 0.05  # The solid strip of states, as a share of the height.


class _NotebookFigure(Figure):
    """A figure that a notebook draws even when pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=DPI // 2)


def plot_segmentation(
    recording: Recording,
    segmentation: Segmentation,
    *,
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
        title: Plain text to put above the plot.
        start_s: The first time to show; by default, the start.
        end_s: The last time to show; by default, the end.
        ax: Axes to draw in; by default, those of a new figure.

    Returns:
        The figure that holds the plot.
    """
    if not len(recording.samples):  # What resampling leaves of a file of one sample.
        recording = Recording(samples=np.zeros(1), sample_rate=recording.sample_rate)
    start = 0.0 if start_s is None else max(start_s, 0.0)
    end = recording.duration_s if end_s is None else min(end_s, recording.duration_s)
    if not start < end:
        raise UsageError(
            "bad_range",
            f"There is nothing to plot from {start:g} s to {end:g} s: "
            f"choose times within the recording's {recording.duration_s:g} s",
        )
    ax = ax or new_axes()
    first, last = int(start * recording.sample_rate), int(np.ceil(end * recording.sample_rate))
    samples = scaled(recording.samples.reshape(len(recording.samples), -1)[first:last, 0])
    shown = segmentation.cut(start, end)
    states = [state for state in STATE_COLOURS if state in shown.states]
    if len(shown) <= MOST_BANDS:
        _draw_bands(ax, shown, states, start)
        _draw_waveform(ax, samples, first / recording.sample_rate, recording.sample_rate)
    else:
        _draw_bands(ax, shown, [State.UNKNOWN], start)
        _draw_overview(ax, samples, shown, start, recording.sample_rate)
    ax.set(xlim=(start, end), ylim=(-1.2, 1.08), yticks=[-1, 0, 1])
    ax.set(xlabel="Time (s)", ylabel="Amplitude (scaled)")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(
        handles=[Patch(color=STATE_COLOURS[state], label=STATE_NAMES[state]) for state in states],
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=len(states),
        frameon=False,
        borderaxespad=0,
        handlelength=1,
        columnspacing=1.2,
    )
    if title:
        ax.set_title(_printable(title), loc="left", parse_math=False, usetex=False)
    return figure_of(ax)


def new_axes(size_in: tuple[float, float] = SIZE_IN) -> Axes:
    """Return the axes of a new figure that pyplot does not know, so that it is freed with them."""
    return _NotebookFigure(figsize=size_in, layout="constrained").add_subplot()


def figure_of(ax: Axes) -> Figure:
    """Return the whole figure that holds some axes, even if they are in a subfigure."""
    figure = ax.figure.figure
    assert isinstance(figure, Figure)
    return figure


def figure_format(path: str | os.PathLike[str]) -> str:
    """Return the format that a file name asks for, or say which names are allowed."""
    name = Path(path).suffix.lower().removeprefix(".")
    if name not in FORMATS:
        raise UsageError("bad_format", f"{path} is no kind of figure: end it in .png, .svg or .pdf")
    return name


def save_figure(figure: Figure, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a figure, whole or not at all, as the PNG, SVG or PDF that its suffix names."""
    content = render(figure, figure_format(path))
    with written(Path(path), overwrite=overwrite) as temporary:
        temporary.write_bytes(content)


def figure_html(figure: Figure, *, alt: str = "The waveform and its states", dpi: int = 150) -> str:
    """Return an `<img>` element that holds the whole figure."""
    data = base64.b64encode(render(figure, "png", dpi=dpi)).decode()
    return f'<img alt="{escape(alt)}" style="max-width:100%" src="data:image/png;base64,{data}">'


def render(figure: Figure, format: str, *, dpi: int = DPI) -> bytes:
    """Return the bytes of a figure's file, the same on every run."""
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    # Journals refuse matplotlib's default Type 3 fonts; 42 is TrueType.
    with mpl.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "pcgkit"}), warnings.catch_warnings():
        # A file name in a script that the font lacks is drawn as boxes, which harms nothing.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure.savefig(buffer, format=format, dpi=dpi, metadata=undated)
    return buffer.getvalue()


def _printable(title: str, longest: int = 60) -> str:
    """Keep the end of a long path, where its name is, and drop what no font or SVG can hold."""
    text = "".join(letter if letter.isprintable() else "\ufffd" for letter in title)
    return text if len(text) <= longest else "\u2026" + text[1 - longest :]


def scaled(samples: Floats, *, headroom: float = 1.6) -> Floats:
    """Centre on 0 and scale to 1, clipping a rare knock so that it does not flatten the beats.

    What is clipped is over `headroom` times the size that 99.8 % of the samples stay under.
    """
    samples = np.where(np.isfinite(samples), samples, np.nan)
    if np.isnan(samples).all():
        return np.zeros_like(samples)
    samples = np.nan_to_num(samples - np.nanmean(samples), copy=False)
    size = np.abs(samples)
    scale = min(size.max(), headroom * np.quantile(size, 0.998)) or size.max() or 1.0
    return np.asarray(np.clip(samples / scale, -1, 1))


def _draw_bands(ax: Axes, shown: Segmentation, states: list[State], start_s: float) -> None:
    for state in states:
        spans = shown.spans(state) + start_s
        for top, alpha in ((1.0, TINT), (RIBBON, 1.0)):
            boxes = [[(a, 0), (a, top), (b, top), (b, 0)] for a, b in spans.tolist()]
            bands = PolyCollection(boxes, facecolor=STATE_COLOURS[state], alpha=alpha, linewidth=0)
            bands.set_transform(ax.get_xaxis_transform())
            ax.add_collection(bands, autolim=False)


def _draw_waveform(ax: Axes, samples: Floats, start_s: float, sample_rate: float) -> None:
    step = len(samples) // COLUMNS
    if step <= 20:
        ax.plot(start_s + np.arange(len(samples)) / sample_rate, samples, color=INK, linewidth=0.5)
        return
    # The lowest and highest sample of each column look the same as all of them.
    edges = np.arange(0, len(samples), step)
    low, high = np.minimum.reduceat(samples, edges), np.maximum.reduceat(samples, edges)
    ax.fill_between(start_s + edges / sample_rate, low, high, color=INK, linewidth=0.4)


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
