"""Why the default network takes a sound for no heart, or does not trust the beats that it finds."""

import numpy as np

from pcgkit.errors import Notice
from pcgkit.network.channel import ChannelPredictions
from pcgkit.network.quality import holds_heart, quality
from pcgkit.segmentation import State

TOO_SHORT = Notice("too_short", "The sound is too short for one beat: record for some seconds.")
NO_HEART_SOUND = Notice("no_heart_sound", "No heart sound was found.")
TOO_FAST = Notice(
    "rate_out_of_range", "It repeats more than 250 times a minute, which is out of range."
)

BRIEF_S = 1.0  # if less sound than this holds no whole beat, its length is the likely cause
DOUBTFUL_QUALITY, FEWEST_DOUBTFUL_BEATS = 0.6, 6
CLIP_RANGE_S = (1.5, 10.0)  # less has few beats anyway, and more is evidence enough of a heart
LONGEST_CYCLE_S = 2.0  # at 30 bpm


def no_heart(predictions: ChannelPredictions) -> Notice | None:
    """Return why the signal is not taken for a heart sound, whatever a method finds in it."""
    frames = predictions.frames
    if holds_heart(frames):
        return None
    too_fast = frames.logit("too_fast")[~frames.gaps()]
    return TOO_FAST if 2 * np.count_nonzero(too_fast > 0) > len(too_fast) else NO_HEART_SOUND


def refusal(predictions: ChannelPredictions) -> Notice | None:
    """Return why the network's own segmentation is rejected, if it is."""
    states, signal_s, reason = predictions.segmentation, predictions.signal_s, no_heart(predictions)
    if signal_s < BRIEF_S and (reason or not any(beat.s2_end_s for beat in states.beats())):
        return TOO_SHORT
    if reason or _has_beats(predictions):
        return reason
    return TOO_SHORT if signal_s < LONGEST_CYCLE_S else NO_HEART_SOUND


def _has_beats(predictions: ChannelPredictions) -> bool:
    """Tell whether there are beats to report. A few doubtful ones in a clip are likely knocks."""
    count = np.count_nonzero(predictions.segmentation.states == State.S1.value)
    frames, is_clip = predictions.frames, CLIP_RANGE_S[0] < predictions.signal_s < CLIP_RANGE_S[1]
    if 0 < count < FEWEST_DOUBTFUL_BEATS and is_clip:
        return quality(frames) >= DOUBTFUL_QUALITY
    return bool(count)
