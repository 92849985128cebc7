"""Running the beat network, which reads the typical beat's spectrogram."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Floats, median
from pcgkit.beat.aligned import AlignedBeats
from pcgkit.beat.parts import Spans, beat_logits
from pcgkit.models.file import Model
from pcgkit.network.channel import ChannelPredictions

MIN_BEATS_TO_JUDGE = 2  # whole ones, from S1 to S1: with fewer, nothing can be seen to repeat


class BeatScores(NamedTuple):
    """What the two networks make of some beats, before calibration.

    The frame network hears a murmur's texture, but may take a voice for it. The beat network sees
    only what repeats with the heart, but depends on the segmentation. So `murmur` uses both.

    Attributes:
        beats: The beats that were read.
        spans_s: Where they lie, or None if they stand for the whole recording.
        logits: The beat network's outputs by name, such as `murmur` or `systolic_holo`.
        embedding: Its last hidden layer.
        murmur: The mean of its murmur logit and the frame network's median over the beats.
        spread: The standard deviation of the frame network's murmur logit over the beats.
    """

    beats: AlignedBeats
    spans_s: Spans | None
    logits: dict[str, float]
    embedding: Floats
    murmur: float
    spread: float


def score_beats(
    groups: Sequence[tuple[AlignedBeats, Spans | None]], frames: ChannelPredictions, network: Model
) -> list[BeatScores]:
    """Run the beat network once, on a batch with the spectrogram of each group of beats."""
    outputs = network.run(np.array([beats.spectrogram for beats, _ in groups]))
    names = network.outputs
    if outputs.ndim != 2 or outputs.shape[1] < len(names) or "murmur" not in names:
        raise network.damaged()
    scores = []
    for (beats, spans_s), row in zip(groups, outputs, strict=True):
        logits = dict(zip(names, row.tolist(), strict=False))
        by_beat = beat_logits(frames, beats.anchors_s)
        murmur, spread = (logits["murmur"] + median(by_beat)) / 2, float(by_beat.std())
        scores.append(BeatScores(beats, spans_s, logits, row[len(names) :], murmur, spread))
    return scores


def embedding_size(model: Model) -> int:
    """Return the length of the embedding of a default model's beat network, or 0 if it has none."""
    network = model.beat_network
    return network.output_width - len(network.outputs) if network else 0
