"""Figures. Nothing here touches pyplot or its global state."""

from pcgkit.plotting.figures import (
    INK,
    STATE_COLOURS,
    STATE_NAMES,
    TINT,
    figure_format,
    figure_html,
    figure_of,
    new_axes,
    render,
    save_figure,
    scaled,
)
from pcgkit.plotting.intervals import plot_intervals
from pcgkit.plotting.segmentation import plot_segmentation, scaled_ecg

__all__ = [
    "INK",
    "STATE_COLOURS",
    "STATE_NAMES",
    "TINT",
    "figure_format",
    "figure_html",
    "figure_of",
    "new_axes",
    "plot_intervals",
    "plot_segmentation",
    "render",
    "save_figure",
    "scaled",
    "scaled_ecg",
]
