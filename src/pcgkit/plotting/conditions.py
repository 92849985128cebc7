"""Each person's measures under several conditions, with the paired differences."""

import math
from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from pcgkit.plotting.figures import INK, STATE_COLOURS, new_figure, printable
from pcgkit.plotting.measures import MEASURES
from pcgkit.segmentation import State

ACROSS = 4
PANEL_IN = (2.6, 2.3)
LONGEST_NAME = 14


def plot_conditions(
    means: pd.DataFrame, differences: pd.DataFrame, conditions: Sequence[str]
) -> Figure:
    """Draw the `means` and the table of a `Comparison`: a panel for each measure that has pairs."""
    paired = differences[differences.people > 0]
    shown = [name for name in MEASURES if name in set(paired.measure)]
    rows = max(math.ceil(len(shown) / ACROSS), 1)
    figure = new_figure((ACROSS * PANEL_IN[0], rows * PANEL_IN[1] + 0.4))
    names = [printable(name, LONGEST_NAME) for name in conditions]
    for number, name in enumerate(shown, 1):
        ax, measure = figure.add_subplot(rows, ACROSS, number), MEASURES[name]
        people = means.pivot(index="condition", columns="patient", values=name).reindex(conditions)
        lines = []
        for _, row in paired[paired.measure == name].iterrows():
            places = [0, conditions.index(row.condition)]
            values = measure.factor * people.iloc[places].dropna(axis="columns").to_numpy()
            ax.plot(places, values, "o-", color=INK, alpha=0.35, linewidth=0.8, markersize=3)
            ax.plot(places, values.mean(axis=1), "o-", color=STATE_COLOURS[State.S1], linewidth=2)
            lines.append(f"{difference_words(row, measure.factor)}, n = {row.people}")
        ax.set_title("\n".join(lines), size="medium")
        ax.set_xticks(range(len(names)), names, parse_math=False)
        ax.set(xlim=(-0.3, len(names) - 0.7), ylabel=measure.label)
        ax.spines[["top", "right"]].set_visible(False)
    caption = "Grey: one person. Orange: their mean. Above: the mean difference (95 % interval)."
    figure.supxlabel(caption, size="medium")
    return figure


def difference_words(row: pd.Series, factor: float) -> str:
    """Return a row's difference, with any interval, such as `-12.0 (-20.1 to -4.2)`."""
    mean, low, high = (factor * row[f"difference{end}"] for end in ("", "_low", "_high"))
    return f"{mean:+z.1f}" + ("" if math.isnan(low) else f" ({low:+z.1f} to {high:+z.1f})")
