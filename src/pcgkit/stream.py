"""Live analysis: the last few seconds go through the same steps as a file, twice a second."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pcgkit.analysis.guidance import (
    CLIPPED,
    GOOD_CONFIDENCE,
    LISTENING,
    Conditions,
    advice,
    find_fault,
)
from pcgkit.analysis.inputs import FilePath, open_input
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.pipeline import (
    QUALITY_IN_DOUBT,
    load_signal,
    make_analysis,
    open_source,
    segment_source,
)
from pcgkit.analysis.result import Analysis
from pcgkit.arrays import Floats
from pcgkit.beat.aligned import align_beats
from pcgkit.beat.edges import measured_beats
from pcgkit.errors import Notice, UsageError
from pcgkit.models.file import load_model
from pcgkit.network.channel import ChannelPredictions, predict_channel
from pcgkit.network.features import FRAME_RATE
from pcgkit.network.inference import STRIDE_FRAMES
from pcgkit.network.quality import holds_heart, quality
from pcgkit.preprocess.channel import Channel
from pcgkit.preprocess.gaps import LONGEST_DIASTOLE_S
from pcgkit.preprocess.scan import scan_signal
from pcgkit.recording import Recording
from pcgkit.segmentation import Beat

STEP_S = 0.5
WINDOW_S = 8.0  # the span of the running level that the network's input is measured against
# A window that starts on the network's coarsest grid is pooled just as the whole file would be.
GRID_S = STRIDE_FRAMES / FRAME_RATE
SETTLED_S = 0.85  # from the start of S1: by then S2 has passed, and some diastole after it
LATEST_S = 4.0  # a beat that is found later than this is not reported
RECENT_S = 3.0  # what decides whether a heart can be heard now: more than one beat at any rate
WARM_UP_S = 1.0
KEPT_S = 60.0  # the findings are of this much: about as many beats as a typical beat takes


@dataclass(frozen=True, kw_only=True)
class Update:
    """The state of a stream at one moment.

    Attributes:
        time_s: How much had been fed, in seconds.
        heart_rate_bpm: Over the last eight seconds. None while no heart sound can be heard.
        quality: From 0 to 1, over the last three seconds. Under 0.5 while the signal is clipping.
        beats: Those that are new, timed from the first sample of the stream. They have no
            exact times, which need the whole recording.
        guidance: What to tell the person who is recording. Its code is `too_quiet`, `clipped`,
            `no_heart_yet`, `hold_still` or `too_noisy`, or else `listening`, `keep_going` or
            `enough`.
        good_beats: How many clear beats came in the last minute while nothing was wrong.
        findings: Only in the update from `flush`: what `analyze` gives for the last minute. Its
            times count from the start of that minute.
    """

    time_s: float
    heart_rate_bpm: float | None
    quality: float
    beats: list[Beat]
    guidance: Notice = LISTENING
    good_beats: int = 0
    findings: Analysis | None = field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `pcgkit listen --json` prints."""
        beats = [
            {k: v for k, v in vars(b).items() if not k.endswith("_time_s")} for b in self.beats
        ]
        return {
            "schema": 1,
            **vars(self),
            "beats": beats,
            "guidance": self.guidance.to_dict(),
            "findings": self.findings and self.findings.to_dict(),
        }


class Stream:
    """Beats, heart rate and guidance from one channel as its samples arrive, and then findings.

    There is an update for each half second of signal, however the signal is cut into chunks.
    Each beat is given once, and memory does not grow.

    Args:
        sample_rate: In hertz.
        model: A model file for the default method, in place of the shipped one.

    Examples:
        >>> import pcgkit
        >>> stream = pcgkit.Stream(sample_rate=4000)
        >>> updates = stream.feed(pcgkit.simulate(heart_rate_bpm=60).recording.samples)
        >>> updates += stream.flush()
        >>> sum(len(update.beats) for update in updates), updates[-1].findings.usable
        (10, True)
    """

    def __init__(self, sample_rate: float, *, model: FilePath | None = None) -> None:
        self._rate = open_input(np.empty(0), sample_rate).sample_rate
        self._options = AnalysisOptions(sample_rate=self._rate, model=model, folder=None)
        self._model = load_model("default", model)
        self._ring = np.empty(math.ceil(KEPT_S * self._rate))  # sample i lies at i % its length
        self._fed = self._flushed = self._steps = 0
        self._reported_until_s = -1.0
        self._good_beats_s: list[float] = []

    def feed(self, chunk: ArrayLike) -> list[Update]:
        """Take any number of samples, and return the updates that they complete."""
        listed = [chunk] if np.isscalar(chunk) else chunk
        samples = Recording(samples=listed, sample_rate=self._rate).samples  # type: ignore[arg-type]
        if samples.ndim != 1:
            raise UsageError(
                "bad_array", f"The chunk has shape {samples.shape}: feed one channel of it"
            )
        updates = []
        while len(samples):
            due = round((self._steps + 1) * STEP_S * self._rate) - self._fed
            taken = samples[:due]
            self._ring.put(np.arange(len(taken)) + self._fed % len(self._ring), taken, mode="wrap")
            self._fed += len(taken)
            if len(samples) >= due:
                self._steps += 1
                updates.append(self._update(settled_s=SETTLED_S))
            samples = samples[due:]
        return updates

    def flush(self) -> list[Update]:
        """At the end of the input, return an update with the findings and the last beats."""
        if self._flushed == self._fed:
            return []
        self._flushed = self._fed
        found = segment_source(self._since(self._fed - len(self._ring)), self._options)
        findings = make_analysis(found, self._options)
        return [replace(self._update(settled_s=0), findings=findings)]

    def _update(self, settled_s: float) -> Update:
        now_s = self._fed / self._rate
        first = round(max(0, (now_s - WINDOW_S) // GRID_S) * GRID_S * self._rate)
        samples = self._since(first)
        window = load_signal(open_source(samples, self._options), self._options)
        predictions = predict_channel(window, self._model)
        now = _conditions(samples, window, predictions)
        rate_bpm, beats = None, []
        if now.heard:
            rate_bpm = predictions.segmentation.heart_rate_bpm
            beats = self._new_beats(predictions, first / self._rate, settled_s)
        fault = find_fault(now)
        good_beats = self._count_good([] if fault else beats, now_s)
        # The network is sure of clipped beats, but what is read from them cannot be trusted.
        most_quality = QUALITY_IN_DOUBT if fault is CLIPPED else 1.0
        return Update(
            time_s=now_s,
            heart_rate_bpm=rate_bpm,
            quality=min(round(now.quality, 4), most_quality),
            beats=beats,
            guidance=advice(fault, good_beats, now_s),
            good_beats=good_beats,
        )

    def _since(self, first: int) -> Floats:
        """Return a copy of the samples from number `first` to the latest."""
        first = max(first, 0)
        start = first % len(self._ring)
        end = start + self._fed - first
        return np.concatenate([self._ring[start:end], self._ring[: max(0, end - len(self._ring))]])

    def _count_good(self, beats: list[Beat], now_s: float) -> int:
        """Add the good ones among some new beats, and count those that are still kept."""
        clear = [b.s1_start_s for b in beats if (b.confidence or 0) >= GOOD_CONFIDENCE]
        self._good_beats_s = [t for t in self._good_beats_s + clear if t >= now_s - KEPT_S]
        return len(self._good_beats_s)

    def _new_beats(
        self, predictions: ChannelPredictions, start_s: float, settled_s: float
    ) -> list[Beat]:
        new = []
        for beat in measured_beats(predictions.segmentation, predictions):
            age_s = predictions.duration_s - beat.s1_start_s
            moved = _moved(beat, start_s)
            if settled_s <= age_s < LATEST_S and moved.s1_start_s >= self._reported_until_s:
                new.append(moved)
                self._reported_until_s = moved.s2_end_s or moved.s1_end_s
        return new


def _conditions(samples: Floats, window: Channel, predictions: ChannelPredictions) -> Conditions:
    """Describe the end of a window, from its raw samples, its repaired ones and their frames."""
    recent_frames = round(RECENT_S * FRAME_RATE)
    before, recent = predictions.frames[:-recent_frames], predictions.frames[-recent_frames:]
    sound_until_s = predictions.stretches[-1][1] if predictions.stretches else 0
    silent = window.duration_s - sound_until_s > LONGEST_DIASTOLE_S
    heard = not silent and window.duration_s >= WARM_UP_S and holds_heart(recent)
    return Conditions(
        scan=scan_signal([samples[-round(RECENT_S * window.sample_rate) :]], window.sample_rate),
        heard=heard,
        heard_before=holds_heart(before),
        quality=0.0 if silent else quality(recent),
        knock_age_s=window.duration_s - max(window.repairs.knocks_s, default=-math.inf),
        beat=align_beats(window.blocks(), predictions.segmentation) if heard else None,
    )


def _moved(beat: Beat, by_s: float) -> Beat:
    times = {name: time for name, time in vars(beat).items() if name.endswith("_s")}
    return replace(beat, **{n: round(t + by_s, 6) for n, t in times.items() if t is not None})
