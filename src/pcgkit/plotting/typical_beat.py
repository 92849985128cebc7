"""The typical beat as three panels: a waveform, the envelope and the spectrogram."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pcgkit.arrays import Floats
from pcgkit.plotting.figures import INK, figure_of, new_axes, set_title

# A label, a time in seconds, and the end of a murmur or None for a short sound.
Mark = tuple[str, float, float | None]

SIZE_IN = (7.2, 5.0)  # the width of a journal's page
WIDE_IN = 5.0  # A narrower plot has short labels and no colour bar.
MAIN_SOUNDS = ("S1", "S2")
# From Okabe and Ito's palette, and not the colours of the states.
SOUND_COLOUR, MURMUR_COLOUR = "#00785A", "#A8487F"
RANGE_DB = (30, 60)  # The levels shown reach down to the quietest, within these limits.
COLOUR_RANGE_DB = (22, 45)  # S1 and S2 may saturate, so that a faint murmur shows.
FREQUENCY_TICKS_HZ = (50, 100, 200, 400, 700)
# The bottom and the height of each panel, as shares of the whole.
PANELS = ((0.69, 0.31), (0.41, 0.26), (0.0, 0.37))
FONT_PT = 9
ROW_PT = 12  # from one row of labels to the next
MS = 1000


class Beat(Protocol):
    """What is drawn of a `TypicalBeat`, which describes each attribute."""

    @property
    def beat_count(self) -> int: ...  # noqa: D102
    @property
    def times_s(self) -> Floats: ...  # noqa: D102
    @property
    def envelope_db(self) -> Floats: ...  # noqa: D102
    @property
    def envelope_quartiles_db(self) -> Floats: ...  # noqa: D102
    @property
    def frequencies_hz(self) -> Floats: ...  # noqa: D102


def plot_typical_beat(
    beat: Beat,
    waveform: Floats,
    rises_db: Floats,
    marks: Sequence[Mark],
    *,
    title: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a typical beat, and mark what is heard in it.

    Args:
        beat: The envelope, and the axes of time and frequency.
        waveform: The samples of one beat, from the first of the beat's times to the last.
        rises_db: Each band's level over its own background, with shape (bands, frames).
        marks: The sounds and the murmurs.
        title: Plain text to put above the plot.
        ax: Axes whose place the panels take; by default, those of a new figure.

    Returns:
        The figure that holds the plot.
    """
    ax = ax or new_axes(SIZE_IN)
    ax.set_axis_off()
    wide = ax.bbox.width / ax.figure.dpi >= WIDE_IN
    panels = [ax.inset_axes((0, bottom, 1, height)) for bottom, height in PANELS]
    top, middle, bottom = panels
    times_ms = MS * beat.times_s
    _draw_waveform(top, np.linspace(times_ms[0], times_ms[-1], len(waveform)), waveform)
    _draw_envelope(middle, times_ms, beat)
    _draw_spectrogram(bottom, times_ms, beat.frequencies_hz, rises_db, with_scale=wide)
    for panel in panels:
        panel.set_xlim(times_ms[0], times_ms[-1])
        panel.tick_params(labelsize=FONT_PT - 1, labelbottom=panel is bottom, length=3)
        panel.spines[["top", "right"]].set_visible(panel is bottom)
    beats = "1 beat" if beat.beat_count == 1 else f"{beat.beat_count} beats"
    names = ("One beat", f"Level (dB)\n{beats}", "Frequency (Hz)") if wide else ("", "dB", "Hz")
    for panel, name in zip(panels, names, strict=True):
        panel.set_ylabel(name, size=FONT_PT)
    bottom.set_xlabel("Time from the middle of S1 (ms)" if wide else "Time (ms)", size=FONT_PT)
    for mark in marks:
        _draw_mark(top, mark)
        _draw_mark(middle, mark)
        if mark[2] is not None:  # A tint would change the colours, so a bar marks it here.
            span_ms, above = (MS * mark[1], MS * mark[2]), bottom.get_xaxis_transform()
            bottom.plot(span_ms, (1.04, 1.04), MURMUR_COLOUR, transform=above, clip_on=False)
    rows = _label_marks(top, marks, wide=wide)
    set_title(top, title, pad=8 + ROW_PT * rows)
    return figure_of(ax)


def _draw_waveform(ax: Axes, times_ms: Floats, samples: Floats) -> None:
    centred = samples - samples.mean()
    ax.plot(times_ms, centred / (np.abs(centred).max() or 1), color=INK, linewidth=0.7)
    ax.set(ylim=(-1.05, 1.05), yticks=[])
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.tick_params(bottom=False)


def _draw_envelope(ax: Axes, times_ms: Floats, beat: Beat) -> None:
    low, high = beat.envelope_quartiles_db
    ax.fill_between(times_ms, low, high, color=INK, alpha=0.2, linewidth=0)
    ax.plot(times_ms, beat.envelope_db, color=INK, linewidth=1.2)
    floor_db = -float(np.clip(3 - low.min(), *RANGE_DB))
    ax.set(ylim=(floor_db, 5), yticks=np.arange(0, floor_db, -20 if floor_db < -40 else -10))


def _draw_spectrogram(
    ax: Axes, times_ms: Floats, hertz: Floats, rises_db: Floats, *, with_scale: bool
) -> None:
    # An image has evenly spaced rows, so the axis counts bands and its ticks are placed by hand.
    image = ax.imshow(
        rises_db,
        origin="lower",
        aspect="auto",
        interpolation="bicubic",
        interpolation_stage="data",
        extent=(times_ms[0], times_ms[-1], -0.5, len(hertz) - 0.5),
        cmap="magma",
        vmin=0,
        vmax=np.clip(rises_db.max() - 10, *COLOUR_RANGE_DB),
    )
    rows = np.interp(FREQUENCY_TICKS_HZ, hertz, np.arange(len(hertz)))
    ax.set_yticks(rows, [str(each) for each in FREQUENCY_TICKS_HZ])
    if with_scale:
        scale = ax.figure.colorbar(image, cax=ax.inset_axes((1.012, 0, 0.016, 1)))
        scale.ax.tick_params(labelsize=FONT_PT - 1, length=2)
        scale.set_label("dB over background", size=FONT_PT - 1)


def _draw_mark(ax: Axes, mark: Mark) -> None:
    label, start_s, end_s = mark
    if end_s is not None:
        ax.axvspan(MS * start_s, MS * end_s, color=MURMUR_COLOUR, alpha=0.14, linewidth=0)
    elif label not in MAIN_SOUNDS:
        ax.axvline(MS * start_s, color=SOUND_COLOUR, linewidth=0.9, dashes=(3, 2), zorder=1)


def _label_marks(ax: Axes, marks: Sequence[Mark], *, wide: bool) -> int:
    """Name each mark above some axes, in the lowest row with room. Return the rows used."""
    first_ms, last_ms = ax.get_xlim()
    size_pt = FONT_PT if wide else FONT_PT - 1
    # The layout is not final yet, so a letter's width is a generous guess.
    letter_ms = 0.66 * size_pt / 72 * ax.figure.dpi / ax.bbox.width * (last_ms - first_ms)
    placed: list[tuple[int, float, float]] = []
    for label, start_s, end_s in sorted(marks, key=lambda mark: mark[0] not in MAIN_SOUNDS):
        text, colour = label, INK if label in MAIN_SOUNDS else SOUND_COLOUR
        if end_s is not None:
            text, colour = label if wide else "Murmur", MURMUR_COLOUR
        half_ms = letter_ms * len(text) * (0.5 if end_s is None else 0.42)  # Bold is wider.
        middle_ms = MS * (start_s if end_s is None else (start_s + end_s) / 2)
        middle_ms = min(max(middle_ms, first_ms + half_ms), last_ms - half_ms)
        taken = {row for row, at, half in placed if abs(at - middle_ms) < half + half_ms}
        row = min(set(range(len(placed) + 1)) - taken)
        placed.append((row, middle_ms, half_ms))
        ax.annotate(
            text,
            (middle_ms, 1),
            (0, 3 + ROW_PT * row),
            xycoords=ax.get_xaxis_transform(),
            textcoords="offset points",
            ha="center",
            va="bottom",
            size=size_pt,
            weight="bold" if end_s is None else "normal",
            color=colour,
        )
    return 1 + max((row for row, _, _ in placed), default=-1)
