"""What every figure shares: colours, axes that pyplot does not know, and saving."""

import base64
import io
import os
import warnings
from html import escape
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from pcgkit.arrays import Floats
from pcgkit.errors import UsageError
from pcgkit.io.atomic import atomic_write
from pcgkit.segmentation import State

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
TINT = 0.27  # The opacity of a band: light enough for the trace to stand out.


class _NotebookFigure(Figure):
    """A figure that a notebook draws even when pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=DPI // 2)


def new_figure(size_in: tuple[float, float]) -> Figure:
    """Return a figure that pyplot does not know, so that it is freed when it is no longer used."""
    return _NotebookFigure(figsize=size_in, layout="constrained")


def new_axes(size_in: tuple[float, float] = SIZE_IN) -> Axes:
    """Return the axes of a new figure."""
    return new_figure(size_in).add_subplot()


def figure_of(ax: Axes) -> Figure:
    """Return the whole figure that holds some axes, even if they are in a subfigure."""
    figure = ax.figure.figure
    assert isinstance(figure, Figure)
    return figure


def figure_format(path: str | os.PathLike[str]) -> str:
    """Return the format that a file name asks for, or say which names are allowed."""
    name = Path(path).suffix.lower().removeprefix(".")
    if name not in FORMATS:
        raise UsageError("bad_format", f"{path} is not a figure file: end it in .png, .svg or .pdf")
    return name


def save_figure(figure: Figure, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a figure, whole or not at all, as the PNG, SVG or PDF that its suffix names."""
    content = render(figure, figure_format(path))
    with atomic_write(Path(path), overwrite=overwrite) as temporary:
        temporary.write_bytes(content)


def figure_html(figure: Figure, *, alt: str = "The waveform and its states", dpi: int = 150) -> str:
    """Return an `<img>` element that holds the whole figure."""
    image = Image.open(io.BytesIO(render(figure, "png", dpi=dpi))).convert("RGB")
    # With a palette it is a third of the size. An octree would merge pale tints with white.
    image.quantize(128, Image.Quantize.MAXCOVERAGE).save(png := io.BytesIO(), "png")
    data = base64.b64encode(png.getvalue()).decode()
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


def set_title(ax: Axes, title: str | None, *, pad: float | None = None) -> None:
    """Put a user's text above some axes, as plain text."""
    if title:
        ax.set_title(printable(title), loc="left", pad=pad, parse_math=False, usetex=False)


def printable(title: str, longest: int = 60) -> str:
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
