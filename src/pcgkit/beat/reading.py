"""`BeatReading`: all that is computed from a recording's beats. Every finding starts from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from pcgkit.arrays import Bools, median
from pcgkit.beat.aligned import AlignedBeats, align_beats
from pcgkit.beat.edges import beat_anchors
from pcgkit.beat.exact_times import SoundTimes, exact_times
from pcgkit.beat.network import MIN_BEATS_TO_JUDGE, BeatScores, embedding_size, score_beats
from pcgkit.beat.parts import (
    NO_MURMUR_LOGIT,
    Spans,
    beat_logits,
    murmur_spans,
    only_within,
    split_by_phase,
)
from pcgkit.beat.pauses import find_pauses
from pcgkit.errors import Notice
from pcgkit.models.file import Model
from pcgkit.network.channel import ChannelPredictions
from pcgkit.network.predictions import sigmoid
from pcgkit.preprocess.channel import Channel
from pcgkit.segmentation import Segmentation


@dataclass(frozen=True, kw_only=True, eq=False)
class BeatReading:
    """One recording with its beats, read once. It holds only data, so it can be pickled.

    Attributes:
        signal: The repaired signal at 2 kHz.
        segmentation: Its states, from any method or from labels.
        from_labels: Whether a person gave those states.
        no_heart: Why it is not taken for a heart sound, whatever beats a method found in it.
        site: Where on the chest it was taken, or any other name for it.
        predictions: The frame network's outputs.
        aligned: The beats laid over one another, or None if there is no whole beat.
        scores: What the networks make of those. None with under two whole beats.
        every_beat: The same with the premature beats kept, as the features are defined.
        part: The same for the beats with a murmur, if the frame network hears none in the rest.
        halves: The same for the two groups of `split_by_phase`, if a murmur changes its phase.
        model_id: The default model whose two networks ran.
        embedding_size: The length of that model's embedding.
        calibration: That model's `calibration`.
    """

    signal: Channel
    segmentation: Segmentation
    from_labels: bool
    no_heart: Notice | None
    site: str | None = None
    predictions: ChannelPredictions
    aligned: AlignedBeats | None
    scores: BeatScores | None
    every_beat: BeatScores | None
    part: BeatScores | None
    halves: tuple[BeatScores, ...]
    model_id: str
    embedding_size: int
    calibration: dict[str, tuple[float, ...]]

    @classmethod
    def of(
        cls,
        signal: Channel,
        segmentation: Segmentation,
        predictions: ChannelPredictions,
        model: Model,
        *,
        from_labels: bool = False,
        no_heart: Notice | None = None,
    ) -> Self:
        """Read the beats of a signal with the default model that gave `predictions`."""
        aligned = align_beats(signal.blocks(), segmentation)
        scores, every_beat, part, halves = None, None, None, []
        if aligned and aligned.count >= MIN_BEATS_TO_JUDGE and model.beat_network:
            anchors_s = beat_anchors(segmentation)
            logits = beat_logits(predictions, anchors_s)
            spans_s = murmur_spans(anchors_s, logits)
            heard = spans_s and align_beats(signal.blocks(), only_within(segmentation, spans_s))
            groups: list[tuple[AlignedBeats, Spans | None]] = [(aligned, None)]
            if heard:
                groups.append((heard, spans_s))
            if heard or median(logits) > NO_MURMUR_LOGIT:
                groups += split_by_phase(heard or aligned)
            if aligned.premature_share:
                every = align_beats(signal.blocks(), segmentation, premature=True)
                groups.append((every or aligned, None))
            scores, *halves = score_beats(groups, predictions, model.beat_network)
            every_beat = halves.pop() if aligned.premature_share else scores
            part = halves.pop(0) if heard else None
        reading = cls(
            signal=signal,
            segmentation=segmentation,
            from_labels=from_labels,
            no_heart=no_heart,
            predictions=predictions,
            aligned=aligned,
            scores=scores,
            every_beat=every_beat,
            part=part,
            halves=tuple(halves),
            model_id=model.id,
            embedding_size=embedding_size(model),
            calibration=model.calibration if model.beat_network else {},
        )
        if not signal.in_memory:  # Its file may be gone by the time that the times are wanted.
            _ = reading.sound_times, reading.pauses
        return reading

    @cached_property
    def sound_times(self) -> tuple[SoundTimes, SoundTimes]:
        """The exact times of S1 and of S2."""
        return exact_times(self.signal.blocks(), self.segmentation)

    @cached_property
    def pauses(self) -> tuple[Bools, Bools]:
        """For each beat, whether another would fit before the next, and if that time is quiet."""
        return find_pauses(self.signal.blocks(), self.segmentation)

    @cached_property
    def frame_logits(self) -> dict[str, float]:
        """The mean of each of the frame network's outputs over the recording, by name."""
        return self.predictions.frames.pooled()

    def calibrated(self, logit: float, output: str) -> float:
        """Turn a logit into a probability, with the model's calibration for that output."""
        slope, intercept = self.calibration[output]
        return round(float(sigmoid(slope * logit + intercept)), 6)

    def spans_on_clock(self, spans_s: Spans | None) -> Spans | None:
        """Return the starts and ends of some parts of the signal, on the recording's clock."""
        return spans_s and tuple(map(tuple, self.signal.on_clock(spans_s).tolist()))

    def at_site(self, site: str | None) -> Self:
        """Return a copy with another site, which shares what is already computed."""
        copy = replace(self)
        vars(copy).update(vars(self), site=site)
        return copy

    def __getstate__(self) -> dict[str, Any]:
        # A worker times the sounds itself, or the process that gathers results would do it for all.
        return vars(self) | {"sound_times": self.sound_times}
