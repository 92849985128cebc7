"""The points between which the systolic intervals run, drawn so that a reader can check them."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pcgkit.arrays import Floats
from pcgkit.plotting.figures import INK, figure_of, set_title
from pcgkit.recording import Recording

POINT_COLOUR = "#C1272D"
MOST_BEATS = 15
BEFORE_S, AFTER_S = 0.22, 0.13  # the P wave, and the rest of S2
WITHOUT_S2_S = 0.35  # from the onset
ECG_LEVEL, SOUND_LEVEL = 2.2, 0.0
MS = 1000


def plot_intervals(
    sound: Recording,
    ecg: Recording,
    points_s: Floats,
    intervals_s: Mapping[str, tuple[float, float]],
    *,
    ax: Axes,
    title: str | None = None,
) -> Figure:
    """Lay some successive beats of an ECG and a sound over one another, from their QRS onsets.

    Args:
        sound: One channel.
        ecg: One lead on the same clock.
        points_s: The QRS onset, S1 and S2 of at least one beat, with shape (3, beats).
        intervals_s: The median and the uncertainty of `EMAT`, and of `QS2` if it is known.
        ax: Axes to draw in.
        title: Plain text to put above the plot.
    """
    # The beats around the one with the median EMAT stand for the median, even if EMAT drifts.
    usual = np.argsort(points_s[1] - points_s[0])[points_s.shape[1] // 2]
    onsets_s = points_s[0, max(usual - MOST_BEATS // 2, 0) :][:MOST_BEATS]
    end_s = intervals_s["QS2"][0] + AFTER_S if "QS2" in intervals_s else WITHOUT_S2_S
    times_s = np.arange(-BEFORE_S, end_s, 1 / MS)
    for signal, level in ((ecg, ECG_LEVEL), (sound, SOUND_LEVEL)):
        beats = _cut(signal, onsets_s[:, None] + times_s)
        ax.plot(MS * times_s, level + beats.T, color=INK, alpha=0.3, linewidth=0.6)
    _draw_point(ax, 0, "QRS onset", side="right")
    for name, sound_name in (("EMAT", "S1"), ("QS2", "S2")):
        if name in intervals_s:
            at_ms, error_ms = MS * np.array(intervals_s[name])
            _draw_point(ax, at_ms, f"{sound_name}\n{name} {at_ms:.0f} ± {error_ms:.0f} ms")
            ax.axvspan(at_ms - error_ms, at_ms + error_ms, color=POINT_COLOUR, alpha=0.12, lw=0)
    ax.set(xlim=MS * times_s[[0, -1]], ylim=(SOUND_LEVEL - 1.2, ECG_LEVEL + 1.3))
    ax.set_xlabel("Time from the QRS onset (ms)")
    ax.set_yticks([SOUND_LEVEL, ECG_LEVEL], ["Sound", "ECG"], rotation=90, va="center")
    ax.tick_params(left=False)
    ax.spines[["top", "right"]].set_visible(False)
    set_title(ax, title)
    return figure_of(ax)


def _cut(signal: Recording, times_s: Floats) -> Floats:
    """Return the samples at some times, with shape (beats, times), with any artefact clipped."""
    places = np.rint((times_s - signal.start_s) * signal.sample_rate).astype(int)
    beats = signal.samples.take(places, mode="clip").astype(float)
    beats -= np.median(beats, axis=1, keepdims=True)
    height = np.quantile(np.abs(beats).max(axis=1), 0.8) or 1
    return np.asarray(np.clip(beats / height, -1.15, 1.15))


def _draw_point(ax: Axes, at_ms: float, label: str, side: str = "left") -> None:
    ax.axvline(at_ms, color=POINT_COLOUR, linewidth=1)
    ax.annotate(
        label,
        (at_ms, 1),
        (4 if side == "left" else -4, 0),
        xycoords=ax.get_xaxis_transform(),
        textcoords="offset points",
        ha=side,
        va="top",
        size=9,
        color=POINT_COLOUR,
    )
