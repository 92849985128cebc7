"""The beats of a recording laid over one another, to show what repeats with the heart."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from pcgkit.arrays import Floats, Ints, median
from pcgkit.beat.edges import beat_anchors
from pcgkit.beat.envelopes import FRAME_S, MARGIN_S, BeatEnvelopes, beat_envelopes
from pcgkit.beat.spacing import PLAIN_STEP, out_of_step
from pcgkit.beat.spectra import beat_spectra, interquartile_mean, pooled_spectrogram
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.segmentation import Segmentation, State

MOST_BEATS = 64  # More would cost time and change little.
FEWEST_TO_COMPARE = 4  # Among fewer cycles, none is the usual one.
STEADY_CHANGE = 0.08  # the most that the median cycle differs from the next in a steady rhythm
LONGEST_CYCLE_S = 4.0  # 15 bpm: anything longer is a pause or a gap in the labels


@dataclass(frozen=True, kw_only=True, eq=False)
class AlignedBeats:
    """Up to 64 whole beats that are not premature, spread over a recording, and their transforms.

    Attributes:
        s2_s: The typical time from the middle of S1 to that of S2, or None if most have no S2.
        cycle_s: The typical time from one S1 to the next.
        premature_share: The share of all whole beats that were left out as premature.
        anchors_s: The middles of S1, S2 and the next S1 in the recording, with shape (beats, 3).
        excerpt: The samples of the beats and their margins, end to end.
        excerpt_anchors_s: The same anchors, timed from the start of the excerpt.
    """

    s2_s: float | None
    cycle_s: float
    premature_share: float = 0.0
    anchors_s: Floats
    excerpt: Floats
    excerpt_anchors_s: Floats

    @property
    def count(self) -> int:
        """How many beats there are."""
        return len(self.anchors_s)

    @cached_property
    def spectra(self) -> Floats:
        """Each beat's `beat_spectra`, with shape (beats, 80 points, 16 bands)."""
        return beat_spectra(self.excerpt, self.excerpt_anchors_s)

    @cached_property
    def spectrogram(self) -> Floats:
        """Their `pooled_spectrogram`, with shape (3, 80 points, 16 bands)."""
        return pooled_spectrogram(self.spectra, self.anchors_s)

    @cached_property
    def envelopes(self) -> BeatEnvelopes:
        """Each beat's power in three bands, every 4 ms."""
        return beat_envelopes(self.excerpt, self.excerpt_anchors_s)

    @cached_property
    def envelope(self) -> Floats:
        """The typical power over all three bands, with shape (frames,)."""
        power = self.envelopes.power.sum(axis=1) + np.finfo(np.float32).tiny
        return np.exp(interquartile_mean(np.log(power)))

    @cached_property
    def times_s(self) -> Floats:
        """The time of each frame of the envelopes, from the middle of S1."""
        return (np.arange(self.envelopes.power.shape[-1]) - self.envelopes.anchors[0]) * FRAME_S

    def __getstate__(self) -> dict[str, Any]:
        # The transforms are larger than the samples, and quick to make again.
        return {each.name: getattr(self, each.name) for each in fields(self)}


def align_beats(
    blocks: Iterable[Floats], segmentation: Segmentation, *, premature: bool = False
) -> AlignedBeats | None:
    """Lay the whole beats of a recording over one another, or return None if it has none.

    Args:
        blocks: The signal at 2 kHz, in order. Its squares must fit in float32.
        segmentation: Its states, from any method or from labels.
        premature: Whether to keep the beats that come early.

    Examples:
        >>> from pcgkit import simulate
        >>> heart = simulate(heart_rate_bpm=60, irregularity=0, sample_rate=2000)
        >>> beats = align_beats([heart.recording.samples], heart.segmentation)
        >>> beats.count, round(beats.cycle_s, 2)
        (9, 1.0)
    """
    anchors_s = beat_anchors(segmentation)
    anchors_s = anchors_s[anchors_s[:, 2] - anchors_s[:, 0] <= LONGEST_CYCLE_S]
    if not len(anchors_s):
        return None
    anchors_s, premature_share = (anchors_s, 0.0) if premature else _without_premature(anchors_s)
    if len(anchors_s) > MOST_BEATS:
        anchors_s = anchors_s[np.arange(MOST_BEATS) * (len(anchors_s) - 1) // (MOST_BEATS - 1)]
    spans = np.rint((anchors_s[:, ::2] + [-MARGIN_S, MARGIN_S]) * SAMPLE_RATE).astype(np.intp)
    excerpt, offsets = _excerpt(blocks, spans)
    systole_s, diastole_s = interquartile_mean(anchors_s[:, 1:] - anchors_s[:, :-1]).tolist()
    has_s2 = segmentation.states_at(anchors_s[:, 1]) == State.S2.value
    return AlignedBeats(
        s2_s=systole_s if 2 * np.count_nonzero(has_s2) >= len(has_s2) else None,
        cycle_s=systole_s + diastole_s,
        premature_share=premature_share,
        anchors_s=anchors_s,
        excerpt=excerpt,
        excerpt_anchors_s=anchors_s + offsets[:, None] / SAMPLE_RATE,
    )


def _without_premature(anchors_s: Floats) -> tuple[Floats, float]:
    """Leave out the beats that come early, and return their share too.

    Their sounds and murmurs are not the usual ones. The beat before each goes too, unless few
    would be left, as in bigeminy: its S2 lies where the others would have an S4.
    """
    cycles_s = anchors_s[:, 2] - anchors_s[:, 0]
    if len(cycles_s) < FEWEST_TO_COMPARE or cycles_s.max() < PLAIN_STEP * cycles_s.min():
        return anchors_s, 0.0
    cut_short, _ = out_of_step(cycles_s)
    premature = np.append(False, cut_short[:-1] & (anchors_s[1:, 0] == anchors_s[:-1, 2]))
    ordinary = ~(premature | cut_short)
    enough = np.count_nonzero(ordinary) >= max(FEWEST_TO_COMPARE, len(cycles_s) / 4)
    kept = ordinary if enough else ~premature
    if median(np.abs(np.diff(np.log(cycles_s[kept])))) > STEADY_CHANGE:
        return anchors_s, 0.0  # In fibrillation no beat is on time, so none is early.
    return anchors_s[kept], float(premature.mean())


def _excerpt(blocks: Iterable[Floats], spans: Ints) -> tuple[Floats, Ints]:
    """Join the samples of some sorted spans, each sample once, with zeros beyond the signal.

    Returns:
        The samples, and for each span what to add to a sample's number to find it among them.
    """
    starts, ends = spans[:, 0].copy(), spans[:, 1]
    starts[1:] = np.maximum(starts[1:], ends[:-1])
    offsets = (ends - starts).cumsum() - ends
    excerpt = np.zeros(ends[-1] + offsets[-1], np.float32)
    # Spans that touch share an offset, and are copied as one.
    runs: dict[int, tuple[int, int]] = {}
    for start, end, offset in zip(starts.tolist(), ends.tolist(), offsets.tolist(), strict=True):
        runs[offset] = (runs.get(offset, (start,))[0], end)
    position = 0
    for block in blocks:
        for offset, (start, end) in runs.items():
            start, end = max(start, position), min(end, position + len(block))
            if start < end:
                excerpt[start + offset : end + offset] = block[start - position : end - position]
        position += len(block)
    return excerpt, offsets
