"""Running the default network over a whole channel, which may have gaps and last for hours."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.dsp.blocks import Piece, overlapping
from pcgkit.models.file import Model
from pcgkit.network.decoding import decode
from pcgkit.network.features import FRAME_RATE, HOP
from pcgkit.network.inference import ALIGN_FRAMES, CONTEXT_FRAMES, output_names, predict
from pcgkit.network.predictions import FramePredictions
from pcgkit.network.quality import beat_confidences
from pcgkit.preprocess.channel import Channel, Stretch
from pcgkit.segmentation import Segmentation, State, join_segmentations

WEAKEST_FRAMES = 5  # about one heart sound
PIECE_FRAMES = 128 * ALIGN_FRAMES  # 5.5 minutes: the context then adds 6 % to the work


@dataclass(frozen=True, eq=False)
class ChannelPredictions:
    """The network's outputs for a whole channel.

    Each stretch between gaps is run from its own first sample, so that silence before it changes
    nothing. Its frames go to the nearest place on the recording's grid, up to 10 ms away.

    Attributes:
        frames: The outputs, on that grid.
        stretches: The start and end of each stretch in seconds, and its place in `frames`.
        duration_s: The length of the channel, gaps included.
    """

    frames: FramePredictions
    stretches: tuple[tuple[float, float, slice], ...]
    duration_s: float

    @property
    def signal_s(self) -> float:
        """The time that the stretches cover."""
        return sum(end_s - start_s for start_s, end_s, _ in self.stretches)

    @cached_property
    def segmentation(self) -> Segmentation:
        """The default method's states, before any refusal."""
        parts = [(start, decode(self.frames[at], end - start)) for start, end, at in self.stretches]
        return join_segmentations(parts, self.duration_s)

    def confidences(self, edges_s: Floats) -> Floats:
        """Return the `beat_confidences` of any segmentation's beats."""
        return beat_confidences(self.frames, self._grid_times(edges_s)).round(4)

    def agreement(self, segmentation: Segmentation) -> tuple[Floats, Floats]:
        """Return how far the network bears out each beat, from its S1 to the next, from 0 to 1.

        Returns:
            The probability of a heart, and of S1 within S1 or of the likeliest other state outside
            it: its mean over each beat, and over its weakest 100 ms. Each has shape (beats,).
        """
        places = np.rint(self._grid_times(segmentation.boundaries) * FRAME_RATE).astype(int)
        places = np.minimum(np.maximum.accumulate(places), len(self.frames))
        places[0], places[-1] = 0, len(self.frames)
        is_s1 = segmentation.states == State.S1.value
        by_state = self.frames.state_probabilities().T
        chances = np.ones(len(self.frames) + WEAKEST_FRAMES, np.float32)
        chances[:-WEAKEST_FRAMES] = self.frames.heart() * np.where(
            is_s1.repeat(places[1:] - places[:-1]), by_state[0], by_state[1:].max(axis=0)
        )
        smooth = np.correlate(chances, np.full(WEAKEST_FRAMES, 1 / WEAKEST_FRAMES, np.float32))
        starts = places[:-1][is_s1]
        lengths = np.maximum(np.append(starts[1:], len(chances)) - starts, 1)
        return np.add.reduceat(chances, starts) / lengths, np.minimum.reduceat(smooth, starts)

    def mean_logits(self, output: str, spans_s: Floats) -> Floats:
        """Return an output's mean over each row of start and end. It is NaN inside a gap."""
        places = np.rint(self._grid_times(spans_s) * FRAME_RATE).astype(int)
        totals = np.zeros((2, len(self.frames) + 1))
        totals[0, 1:], totals[1, 1:] = self.frames.logit(output), ~self.frames.gaps()
        ends = totals.cumsum(axis=1, out=totals).take(places, axis=1, mode="clip")
        sums, counts = ends[..., 1] - ends[..., 0]
        return np.asarray(sums / np.where(counts, counts, np.nan))

    def _grid_times(self, times_s: Floats) -> Floats:
        """Move each time as far as its stretch's frames were moved."""
        if not any(start_s for start_s, _, _ in self.stretches):
            return times_s
        edges_s = [(start_s, end_s) for start_s, end_s, _ in self.stretches]
        shifts_s = [frames.start / FRAME_RATE - start_s for start_s, _, frames in self.stretches]
        by_s = np.interp(times_s, [0, *np.ravel(edges_s)], [0, *np.repeat(shifts_s, 2)])
        return np.asarray(times_s + by_s)


_RUNS: WeakKeyDictionary[Channel, dict[str, ChannelPredictions]] = WeakKeyDictionary()


def predict_channel(channel: Channel, model: Model) -> ChannelPredictions:
    """Run the default network over every stretch that is long enough to hold a beat.

    The result is kept for as long as the channel is. So the choice of a channel, the default
    segmenter and the findings each ask for it, and the network runs once.
    """
    runs = _RUNS.setdefault(channel, {})
    if model.id not in runs:
        runs[model.id] = _run(channel, model)
    return runs[model.id]


def _run(channel: Channel, model: Model) -> ChannelPredictions:
    frames = FramePredictions.silent(int(channel.duration_s * FRAME_RATE) + 2, output_names(model))
    stretches, end = [], 0
    for stretch in channel.stretches():
        first = round(stretch.start_s * FRAME_RATE)
        for samples, start, keep in pieces(stretch):
            logits = predict(samples, model).logits[keep.start // HOP : -(-keep.stop // HOP)]
            at = first + (start + keep.start) // HOP
            end = at + len(logits)
            frames.logits[at:end] = logits
        stretches.append((stretch.start_s, stretch.end_s, slice(first, end)))
    count = max(end, int(channel.duration_s * FRAME_RATE))
    return ChannelPredictions(frames[:count], tuple(stretches), channel.duration_s)


def pieces(stretch: Stretch) -> Iterator[Piece]:
    """Cut a stretch into pieces that overlap by more than any segmenter looks ahead or back."""
    return overlapping(stretch.blocks, length=PIECE_FRAMES * HOP, context=CONTEXT_FRAMES * HOP)
