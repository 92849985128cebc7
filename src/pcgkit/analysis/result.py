"""What `analyze` returns."""

import json
from dataclasses import dataclass, fields, replace
from functools import cached_property
from html import escape
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from pcgkit.arrays import Floats
from pcgkit.beat.edges import measured_beats
from pcgkit.beat.reading import BeatReading
from pcgkit.beat.typical import TypicalBeat
from pcgkit.classifiers.features import named_features
from pcgkit.errors import Notice
from pcgkit.findings.extra_sounds import ExtraSound, extra_sounds_of
from pcgkit.findings.marks import marks_of
from pcgkit.findings.murmur import judge_murmur, unconfirmed_murmur
from pcgkit.findings.rhythm import Rhythm, rhythm_columns, rhythm_of
from pcgkit.findings.summary import summary_of
from pcgkit.findings.verdict import SCREENING_NOTE, Murmur, SiteFindings
from pcgkit.measures.ecg import Ecg
from pcgkit.measures.rhythm import over_time
from pcgkit.measures.signal_quality import SignalQuality, measure_signal_quality
from pcgkit.measures.spans import cut_beats, stack_beats
from pcgkit.recording import Recording
from pcgkit.segmentation import Beat, Segmentation
from pcgkit.version import __version__

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SCHEMA = 1
# `vars` would give every beat a dictionary of its own, which is 20 MB in ten hours.
_BEAT_KEYS = [each.name for each in fields(Beat)]
_beat_values = attrgetter(*_BEAT_KEYS)
LABELS = "labels"  # the method, when the caller gave the segmentation


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis:
    """The beats of a recording, and how far to trust them.

    A recording of up to six minutes keeps its signal here, at 8 kB a second. A longer one keeps
    only its typical beat, and is read again by `signal`, `to_frame`, `cut_beats` and `plot`, so
    its file must stay unchanged.

    Attributes:
        file: The path as it was given, if there is one.
        patient: As it was given.
        site: As it was given.
        method: The segmenter, or `labels` for a segmentation that was given.
        model: The id of the segmenter's model, if it has one.
        start_s: Where the analysed part starts. All times are on the whole recording's clock.
        duration_s: The length of the recording, or of that part.
        sample_rate_hz: The rate at which it was recorded.
        channel: The name of the channel that was analysed, or its index if it has none.
        usable: Whether a heart sound was found.
        reason: Why not.
        quality: From 0 to 1, the default network's mean confidence in a heart and its states.
        heart_rate_bpm: 60 over the median time from S1 to S1, or None with too few beats.
        segmentation: The states.
        ecg: The ECG and the systolic time intervals, if `ecg=` was given.
        warnings: What the reader noticed, and what was repaired.
    """

    file: str | None
    patient: str | None
    site: str | None
    method: str
    model: str | None
    start_s: float
    duration_s: float
    sample_rate_hz: float
    channel: str | int
    usable: bool
    reason: Notice | None
    quality: float
    heart_rate_bpm: float | None
    segmentation: Segmentation
    ecg: Ecg | None
    warnings: list[Notice]
    reading: BeatReading  # Every measure and finding is a function of it. It may change freely.
    _threshold: float | None

    @cached_property
    def beats(self) -> list[Beat]:
        """One for each S1."""
        reading = self.reading
        times_s = (sound.times_s for sound in reading.sound_times)
        return measured_beats(
            reading.segmentation, reading.predictions, *times_s, on_clock=reading.signal.on_clock
        )

    @cached_property
    def rhythm(self) -> Rhythm:
        """The pattern of the beats, its events, and how much the normal intervals vary."""
        return rhythm_of(self.reading)

    @cached_property
    def murmur(self) -> Murmur:
        """The murmur classifier's verdict: a screening aid, not a diagnosis."""
        if self.usable and self.reading.no_heart:
            return unconfirmed_murmur(self.reading, self._threshold)
        return judge_murmur([self.reading], self._threshold)

    @cached_property
    def extra_sounds(self) -> list[ExtraSound]:
        """The gallops, clicks, snaps and splits that repeat with the beat, in order from S1."""
        return extra_sounds_of(self.reading)

    @cached_property
    def summary(self) -> str:
        """The findings as a clinician would write them, or why the recording is not usable."""
        if self.reason:
            return f"Not usable. {self.reason.message}"
        found = SiteFindings(
            site=self.site,
            duration_s=self.duration_s,
            heart_rate_bpm=self.heart_rate_bpm,
            rhythm=self.rhythm,
            murmur=self.murmur,
            extra_sounds=tuple(self.extra_sounds),
        )
        return summary_of(self.murmur, [found])

    @cached_property
    def signal_quality(self) -> SignalQuality:
        """The signal-to-noise ratio, bandwidth, clipping and hum: the JSON's `signal`."""
        return measure_signal_quality(self.reading.signal, self.reading.aligned)

    @cached_property
    def typical_beat(self) -> TypicalBeat | None:
        """The beats laid over one another, or None if no beat runs from one S1 to the next."""
        beats = self.reading.aligned
        if beats is None:
            return None
        return TypicalBeat(beats, marks_of(beats, self.murmur, self.extra_sounds))

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `pcgkit analyze --json` prints."""
        times = self.segmentation.boundaries.tolist()
        intervals = zip(times, times[1:], self.segmentation.states.tolist(), strict=False)
        return {
            "schema": SCHEMA,
            "file": self.file,
            "patient": self.patient,
            "site": self.site,
            "version": __version__,
            "method": self.method,
            "model": self.model,
            "start_s": self.start_s,
            "duration_s": self.duration_s,
            "sample_rate_hz": self.sample_rate_hz,
            "channel": self.channel,
            "summary": self.summary,
            "usable": self.usable,
            "reason": self.reason and self.reason.to_dict(),
            "quality": self.quality,
            "heart_rate_bpm": self.heart_rate_bpm,
            "signal": dict(vars(self.signal_quality)),
            "rhythm": self.rhythm.to_dict(),
            "intervals": list(map(list, intervals)),
            "beats": [dict(zip(_BEAT_KEYS, _beat_values(b), strict=True)) for b in self.beats],
            "murmur": self.murmur.to_dict(),
            "extra_sounds": [sound.to_dict() for sound in self.extra_sounds],
            "ecg": self.ecg and self.ecg.to_dict(),
            "warnings": [warning.to_dict() for warning in self.warnings],
        }

    def to_json(self) -> str:
        """Return `to_dict` as one line of strict JSON."""
        return json.dumps(self.to_dict(), allow_nan=False, check_circular=False)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row of measures for each beat. With no beat, the columns are still there."""
        from pcgkit.measures.table import beat_table

        names = {"file": self.file, "patient": self.patient, "site": self.site}
        rhythm = rhythm_columns(self.reading, self.rhythm)
        return beat_table(names, self.reading, self.beats, self.ecg, rhythm)

    def features(self) -> dict[str, float]:
        """Return the recording as named numbers: timing, levels, findings and the typical beat.

        The names are the same for every recording, and end in their units. Those of the network's
        embedding hold the model's id. What cannot be measured is NaN, as is everything for a
        recording that is not usable or has under two whole beats.

        Examples:
            >>> import pcgkit
            >>> heart = pcgkit.simulate(heart_rate_bpm=90, irregularity=0)
            >>> round(pcgkit.analyze(heart.recording).features()["heart_rate_bpm"])
            90
        """
        return named_features(self.reading)

    def series(self, *, step_s: float = 1, window_s: float = 5) -> "pd.DataFrame":
        """Return `time_s`, `heart_rate_bpm` and `quality` over time.

        Args:
            step_s: The time from one row to the next.
            window_s: The time, centred on each row's, that its heart rate is the median of.
        """
        import pandas as pd

        reading = self.reading
        columns = over_time(reading.segmentation, reading.predictions.frames, step_s, window_s)
        return pd.DataFrame(columns | {"time_s": reading.signal.on_clock(columns["time_s"])})

    def signal(self) -> Recording:
        """Return the channel as it was analysed: repaired, at 2 kHz, with zeros in its gaps."""
        return replace(self.reading.signal.recording(), file=self.file)

    def cut_beats(self) -> list[Floats]:
        """Return the samples of `signal` for each beat, from its S1 to the next S1 or state 0."""
        return cut_beats(self.signal(), self.reading.segmentation)

    def stack_beats(self, duration_s: float = 1.0) -> Floats:
        """Return `cut_beats` as one array of shape (beats, samples at 2 kHz).

        Each beat starts at its S1, and is cut or padded with zeros to `duration_s`. Nothing is
        stretched, so pitches and delays keep their values.
        """
        return stack_beats(self.cut_beats(), duration_s)

    def plot(
        self, *, start_s: float | None = None, end_s: float | None = None, ax: "Axes | None" = None
    ) -> "Figure":
        """Draw the waveform with its states, under its ECG if any, on new axes or on `ax`."""
        from pcgkit.plotting import plot_segmentation

        name = (self.file or "").replace("\\", "/").rpartition("/")[2]
        return plot_segmentation(
            self.signal(),
            self.segmentation,
            ecg=self.ecg.signal() if self.ecg else None,
            points_s=self.ecg.points_s if self.ecg else None,
            events=self.rhythm.spans(),
            title=name or None,
            start_s=start_s,
            end_s=end_s,
            ax=ax,
        )

    def plot_overview(self) -> "Figure":
        """Draw `plot` above the typical beat with its findings, as `analyze --plot` does."""
        from pcgkit.plotting import plot_intervals
        from pcgkit.plotting.figures import new_figure

        if not self.usable or self.typical_beat is None:
            return self.plot()
        if (ecg := self.ecg) and not ecg.reason:
            recording, beat, ax = new_figure((10, 11)).subplots(3, height_ratios=(1, 2, 1.1))
            traces, title = (self.signal(), ecg.signal()), "Systolic intervals"
            plot_intervals(*traces, ecg.points_s, ecg.intervals(), ax=ax, title=title)
        else:
            recording, beat = new_figure((10, 8)).subplots(2, height_ratios=(1, 2))
        self.plot(ax=recording)
        return self.typical_beat.plot(ax=beat, title="Typical beat")

    def __repr__(self) -> str:
        return f"<Analysis of {self.file or 'an array'}: {self.summary}>"

    def _repr_html_(self) -> str:
        from pcgkit.plotting import figure_html

        notes = "".join(f"<li>{escape(warning.message)}</li>" for warning in self.warnings)
        return (
            f"<p><b>{escape(self.file or 'Recording')}</b>: {escape(self.summary)}</p>"
            f"{figure_html(self.plot())}<ul>{notes}</ul><p><small>{SCREENING_NOTE}</small></p>"
        )
