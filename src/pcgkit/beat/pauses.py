"""Telling a pause of the heart from a beat that noise hid, or a stethoscope that was lifted."""

from collections.abc import Iterable

import numpy as np

from pcgkit.arrays import Bools, Floats, median
from pcgkit.beat.spacing import usual_intervals
from pcgkit.dsp.blocks import overlapping
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.segmentation import Segmentation, State

ROOM_FOR_A_BEAT = 1.6  # usual intervals
LONGEST_PAUSE_S = 10.0
DUE = 0.8  # of the usual interval: from here on, the next beat is expected
MARGIN_S = 0.1  # before the S1 that ends the pause
LOUDEST_SHARE = 0.5  # of the peak of the beats on either side: a sound like theirs would show
QUIETEST_SHARE = 0.3  # of their background: under this, the chest is no longer heard
BOX, BOXES = 8, 5  # The steps between sums of 4 ms pass about 40 to 150 Hz. A level has 20 ms.
PIECE_S = 120


def find_pauses(blocks: Iterable[Floats], segmentation: Segmentation) -> tuple[Bools, Bools]:
    """Return for each beat whether another would fit before the next, and if that time is quiet.

    The time may hold state 0, since a long pause has no heart sound.

    Args:
        blocks: The signal at 2 kHz, in order. It is read only if some interval is that long.
        segmentation: Its states.
    """
    starts_s = segmentation.spans(State.S1)[:, 0]
    lengths_s = np.append(starts_s[1:], np.nan) - starts_s
    quiet = np.zeros(len(starts_s), bool)
    if len(starts_s) < 3 or lengths_s[:-1].max() <= ROOM_FOR_A_BEAT * lengths_s[:-1].min():
        return quiet, quiet
    usual_s = usual_intervals(lengths_s)
    roomy = lengths_s > ROOM_FOR_A_BEAT * usual_s
    if not len(beats := np.flatnonzero(roomy & (lengths_s <= LONGEST_PAUSE_S))):
        return roomy, quiet
    length, context = PIECE_S * SAMPLE_RATE, round(2 * LONGEST_PAUSE_S * SAMPLE_RATE)
    for samples, start, keep in overlapping(blocks, length=length, context=context):
        places = np.rint(starts_s[beats] * SAMPLE_RATE).astype(int) - start
        here = (places >= keep.start) & (places < keep.stop)
        for beat, place in zip(beats[here], places[here], strict=True):
            count = round((lengths_s[beat] + usual_s[beat]) * SAMPLE_RATE)
            quiet[beat] = _is_quiet(samples[place : place + count], lengths_s[beat], usual_s[beat])
    return roomy, quiet


def _is_quiet(samples: Floats, length_s: float, usual_s: float) -> bool:
    """Judge the samples from the S1 before a pause to the end of the beat after it."""
    boxes = samples[: len(samples) // (BOX * BOXES) * BOX * BOXES].reshape(-1, BOXES, BOX)
    levels = np.abs(np.diff(boxes.sum(axis=2))).mean(axis=1)
    edges = np.array([DUE * usual_s, length_s - MARGIN_S]) * SAMPLE_RATE / (BOX * BOXES)
    before, inside, after = np.split(levels, edges.astype(int))
    if not (len(before) and len(inside) and len(after)):
        return False
    background = np.sort(np.append(before, after))[(len(before) + len(after)) // 4]
    unmasked = inside.max() < LOUDEST_SHARE * min(before.max(), after.max())
    return bool(unmasked and median(inside) >= QUIETEST_SHARE * background)
