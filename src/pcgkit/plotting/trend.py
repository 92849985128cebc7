"""A recording's measures over time, as panels on one axis of time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pcgkit.arrays import Floats
from pcgkit.plotting.figures import INK, STATE_COLOURS, TINT, new_figure, set_title
from pcgkit.plotting.measures import MEASURES
from pcgkit.plotting.segmentation import EVENT_COLOUR, draw_events
from pcgkit.segmentation import State

# Each panel's label and columns, and the least that its axis spans, so that a steady measure
# looks steady. A panel with no value is left out.
PANELS = (
    ("Variability\n(ms)", ("sdnn_ms", "rmssd_ms"), 40),
    ("EMAT\n(ms)", ("emat_s",), 40),
    ("Systole\n(ms)", ("qs2_s", "lvst_s"), 60),
    ("Level\n(dB)", ("s1_level_db", "s2_level_db"), 12),
    ("Signal to\nnoise (dB)", ("snr_db",), 12),
)
RATE_SPAN_BPM = 20
BAND: dict[str, Any] = {"alpha": TINT / 2, "linewidth": 0}
LINE_COLOURS = (STATE_COLOURS[State.S1], STATE_COLOURS[State.S2])
ANSWER_COLOURS = {"Heard": EVENT_COLOUR, "Not heard": "#E9EEF3", "Unknown": "#B4B4B4"}
TIME_UNITS = (("h", 3600, 3 * 3600), ("min", 60, 600), ("s", 1, 0))  # and from what end time on
WIDTH_IN, RATE_IN, PANEL_IN, STRIP_IN, MARGINS_IN = 10.0, 1.5, 0.85, 0.2, 0.9


def plot_trend(
    table: pd.DataFrame, events: Sequence[tuple[str, float, float]], *, title: str | None = None
) -> Figure:
    """Draw the table of a `Trend`, with the kind, start and end of each break in the rhythm."""
    edges_s = np.append(table.start_s, table.end_s.iloc[-1])
    unit, unit_s = next((name, size) for name, size, least in TIME_UNITS if edges_s[-1] >= least)
    edges, findings = edges_s / unit_s, dict(_findings(table))
    panels = [panel for panel in PANELS if table[list(panel[1])].notna().any(axis=None)]
    heights = [RATE_IN, STRIP_IN * len(findings), *[PANEL_IN] * len(panels)]
    figure = new_figure((WIDTH_IN, sum(heights) + MARGINS_IN))
    rate, strips, *others = axes = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    _draw_rate(rate, table, edges, [(kind, a / unit_s, b / unit_s) for kind, a, b in events])
    _draw_findings(strips, findings, edges)
    for ax, (label, columns, span) in zip(others, panels, strict=True):
        _draw_steps(ax, table, edges, columns, label, span)
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    axes[-1].set(xlim=(edges[0], edges[-1]), xlabel=f"Time ({unit})")
    figure.align_ylabels()
    set_title(rate, title)
    return figure


def _draw_rate(
    ax: Axes, table: pd.DataFrame, edges: Floats, events: Sequence[tuple[str, float, float]]
) -> None:
    low, high = table[["lowest_rate_bpm", "highest_rate_bpm"]].to_numpy().repeat(2, axis=0).T
    band = ax.fill_between(edges.repeat(2)[1:-1], low, high, color=INK, label="Range", **BAND)
    _draw_steps(ax, table, edges, ["heart_rate_bpm"], "Heart rate\n(bpm)", RATE_SPAN_BPM)
    _legend(ax, [band, *draw_events(ax, events)])


def _draw_steps(
    ax: Axes, table: pd.DataFrame, edges: Floats, columns: Sequence[str], label: str, span: float
) -> None:
    colours = LINE_COLOURS if len(columns) > 1 else (INK,)
    times, steps = edges.repeat(2)[1:-1], []
    for column, colour in zip(columns, colours, strict=True):
        name, _, factor = MEASURES[column]
        if table[column].notna().any():
            values = factor * table[column].to_numpy().repeat(2)
            steps += ax.plot(times, values, color=colour, linewidth=1.3, label=name)
            if (uncertainty := f"{column.removesuffix('_s')}_uncertainty_s") in table:
                reach = factor * table[uncertainty].to_numpy().repeat(2)
                ax.fill_between(times, values - reach, values + reach, color=colour, **BAND)
    low, high = ax.get_ylim()
    margin = max(span - (high - low), (high - low) / 5) / 2
    ax.set(ylim=(max(low - margin, 0) if low > 0 else low - margin, high + margin), ylabel=label)
    ax.grid(axis="y", linewidth=0.4, alpha=0.5)
    if len(columns) > 1:
        _legend(ax, steps)


def _findings(table: pd.DataFrame) -> Iterator[tuple[str, Floats]]:
    """Yield a name, and for each window 1 if that is heard, 0 if not, and NaN if unknown."""

    def answers(heard: pd.Series, known: pd.Series) -> Floats:
        return np.where(known.fillna(False), heard.fillna(False).astype(float), np.nan)

    pattern, verdict = table.rhythm_pattern, table.murmur_verdict
    yield "Irregular", answers(pattern != "regular", pattern != "unknown")
    yield "Murmur", answers(verdict == "present", verdict != "unknown")
    for kind in sorted(set(table.extra_sounds.dropna().str.split(";").explode())):
        name = kind.replace("_", " ").capitalize().replace("s1", "S1").replace("s2", "S2")
        yield name, answers(table[f"{kind}_delay_s"].notna(), table.heart_rate_bpm.notna())


def _draw_findings(ax: Axes, findings: dict[str, Floats], edges: Floats) -> None:
    heard, not_heard, unknown = ANSWER_COLOURS.values()
    for row, answers in enumerate(findings.values()):
        colours = np.where(np.isnan(answers), unknown, np.where(answers == 1, heard, not_heard))
        spans = list(zip(edges, np.diff(edges), strict=False))
        ax.broken_barh(spans, (row - 0.4, 0.8), facecolors=colours.tolist(), antialiased=False)
    ax.set_yticks(range(len(findings)), list(findings))
    ax.set_ylim(len(findings) - 0.5, -0.5)
    ax.tick_params(left=False)
    ax.spines["left"].set_visible(False)
    _legend(ax, [Patch(color=colour, label=name) for name, colour in ANSWER_COLOURS.items()])


def _legend(ax: Axes, handles: Sequence[Artist]) -> None:
    ax.legend(
        handles=handles,
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        frameon=False,
        fontsize="small",
        handlelength=1.2,
        labelspacing=0.2,
    )
