"""The typical beat, as users get it: curves in decibels, and a plot."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.beat.aligned import AlignedBeats
from pcgkit.beat.envelopes import FRAME_S
from pcgkit.beat.spectra import BAND_CENTRES_HZ, POINTS, SYSTOLE_POINTS, interquartile_mean
from pcgkit.preprocess import SAMPLE_RATE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FLOOR_DB = -100.0  # stands for silence, whose logarithm is infinite
INAUDIBLE_DB = -65.0  # against the loudest band: below it is only a codec's noise


class Mark(NamedTuple):
    """What to mark on the typical beat: a murmur's span, or with no end, a sound's peak."""

    label: str
    start_s: float
    end_s: float | None = None


def band_levels_db(beats: AlignedBeats) -> Floats:
    """Return the typical level in each band at each of `times_s`, with shape (16, frames).

    The picture is drawn from this, and a murmur is measured on it.
    """
    systole_s = float(interquartile_mean(np.diff(beats.anchors_s))[0])
    places = np.interp(
        beats.times_s % beats.cycle_s, [0, systole_s, beats.cycle_s], [0, SYSTOLE_POINTS, POINTS]
    )
    before, share = places.astype(np.intp), places % 1
    bands = beats.spectrogram[0].T * (10 / np.log(10))
    levels = bands[:, before % POINTS] * (1 - share) + bands[:, (before + 1) % POINTS] * share
    return np.asarray(np.maximum(levels, 10 * np.log10(beats.envelope.max()) + FLOOR_DB))


def background_db(levels_db: Floats) -> Floats:
    """Return the level that each band lies under for a tenth of the time, with shape (16, 1)."""
    quiet_db = np.sort(levels_db)[:, levels_db.shape[1] // 10, None]
    return np.asarray(np.maximum(quiet_db, levels_db.max() + INAUDIBLE_DB))


class TypicalBeat:
    """One heart cycle that stands for a recording: the mean of the middle half of its beats.

    Times run from the middle of S1. Levels are in dB against the peak of the envelope.

    Attributes:
        beat_count: How many beats went in: at most 64, spread over the recording.
        s2_s: The time of the middle of S2, or None if most beats have no S2.
        cycle_s: The time of the middle of the next S1.
    """

    def __init__(self, beats: AlignedBeats, marks: Iterable[Mark] = ()) -> None:
        self.beat_count: int = beats.count
        self.s2_s: float | None = beats.s2_s
        self.cycle_s: float = beats.cycle_s
        self._beats, self._marks = beats, tuple(marks)

    @property
    def times_s(self) -> Floats:
        """The time of each frame: every 4 ms, from 0.1 s before S1 to 0.1 s after the next."""
        return self._beats.times_s.copy()

    @property
    def envelope_db(self) -> Floats:
        """The level from 30 to 630 Hz, with shape (frames,)."""
        return self._decibels(self._beats.envelope)

    @property
    def envelope_quartiles_db(self) -> Floats:
        """The levels between which half of the beats lie, with shape (2, frames)."""
        ranked = np.sort(self._beats.envelopes.power.sum(axis=1), axis=0)
        return self._decibels(ranked[[self.beat_count // 4, -1 - self.beat_count // 4]])

    @property
    def frequencies_hz(self) -> Floats:
        """The centres of the spectrogram's 16 bands."""
        return BAND_CENTRES_HZ.copy()

    @property
    def spectrogram_db(self) -> Floats:
        """The level in each band, with shape (bands, frames).

        Each beat's systole and diastole are stretched to the typical length first.
        """
        return band_levels_db(self._beats) - 10 * float(np.log10(self._beats.envelope.max()))

    def plot(self, *, title: str | None = None, ax: "Axes | None" = None) -> "Figure":
        """Draw one real beat, the envelope and the spectrogram, with each finding marked.

        Each band of the spectrogram is drawn against its own background, so that the stethoscope's
        bass hides nothing.

        Args:
            title: Plain text to put above the plot.
            ax: Axes whose place the three panels take; by default, those of a new figure.
        """
        from pcgkit.plotting.typical_beat import plot_typical_beat

        levels_db = band_levels_db(self._beats)
        rises_db = levels_db - background_db(levels_db)
        return plot_typical_beat(self, self._waveform(), rises_db, self._marks, title=title, ax=ax)

    def _decibels(self, power: Floats) -> Floats:
        share = np.maximum(power / self._beats.envelope.max(), 10 ** (FLOOR_DB / 10))
        return np.asarray(10 * np.log10(share))

    def _waveform(self) -> Floats:
        """Return the samples over `times_s` of the beat whose envelope is nearest the typical one.

        Waveforms cannot be averaged: they would cancel, a murmur's most of all.
        """
        power, samples_at, anchors = self._beats.envelopes
        unlike = np.abs(self._decibels(power.sum(axis=1)) - self.envelope_db).mean(axis=1)
        # The waveform is drawn whole, so its S2 and next S1 must fall at the typical times.
        late_s = np.diff(samples_at[:, anchors]) / SAMPLE_RATE - np.diff(anchors) * FRAME_S
        best = np.argmin(unlike + np.abs(late_s).sum(axis=1) / (2 * FRAME_S))
        length = round((power.shape[-1] - 1) * FRAME_S * SAMPLE_RATE) + 1
        samples = samples_at[best, 0] + np.arange(length)
        return np.asarray(self._beats.excerpt.take(samples, mode="clip"))

    def _repr_html_(self) -> str:
        from pcgkit.plotting import figure_html

        return figure_html(self.plot(), alt="The typical beat", dpi=80)

    def __repr__(self) -> str:
        beats = "1 beat" if self.beat_count == 1 else f"{self.beat_count} beats"
        return f"<TypicalBeat of {beats}, {self.cycle_s:.2f} s long>"
