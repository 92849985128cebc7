"""What to tell the person who is recording. `Stream`, `listen` and the exported page share it."""

from typing import NamedTuple

from pcgkit.beat.aligned import AlignedBeats
from pcgkit.errors import Notice
from pcgkit.findings.unknown import is_noisy
from pcgkit.preprocess.scan import SignalScan

TOO_QUIET = Notice("too_quiet", "Too quiet: check the microphone, and hold it on bare skin.")
CLIPPED = Notice("clipped", "Too loud for the microphone: press more lightly.")
NO_HEART_YET = Notice("no_heart_yet", "No heart yet: try another place on the chest.")
HOLD_STILL = Notice("hold_still", "Hold still.")
TOO_NOISY = Notice("too_noisy", "Too noisy: find a quieter place, and do not talk.")
LISTENING = Notice("listening", "Listening…")
KEEP_GOING = Notice("keep_going", "Good: keep going.")
ENOUGH = Notice("enough", "Enough good beats: you can stop.")

MOST_CLIPPED_SHARE = 0.01  # twice what `analyze` warns of, so that one knock is not enough
KNOCK_MEMORY_S = 1.5  # long enough to read the advice
STEADY_QUALITY = 0.5  # a result is called poor below this
FEWEST_BEATS_FOR_NOISE = 3  # with fewer, one passing sound would count as the background
GOOD_CONFIDENCE = 0.7  # of a beat
FIRST_JUDGED_S = 4.0  # two beats of a slow heart, after a microphone has started up
ENOUGH_BEATS = 12  # ten seconds at a resting rate


class Conditions(NamedTuple):
    """What the last seconds of a stream are like.

    Attributes:
        scan: Of the recent samples, as they came.
        heard: Whether a heart can be heard in them.
        heard_before: Whether one could be heard in the seconds before them.
        quality: The network's mean confidence in them.
        knock_age_s: The time since the last knock, or infinity.
        beat: The typical beat of the whole window, if it has one.
    """

    scan: SignalScan
    heard: bool
    heard_before: bool
    quality: float
    knock_age_s: float
    beat: AlignedBeats | None


def find_fault(now: Conditions) -> Notice | None:
    """Return what to put right first, or None if the beats that come now can be counted."""
    # Quiet comes first: a signal of a few levels has many samples on its highest and lowest.
    if now.scan.too_quiet or not now.scan.step:
        return TOO_QUIET
    if now.scan.clipped > MOST_CLIPPED_SHARE * now.scan.length:
        return CLIPPED
    if now.knock_age_s < KNOCK_MEMORY_S:
        return HOLD_STILL
    if not now.heard:
        return HOLD_STILL if now.heard_before else NO_HEART_YET
    if now.beat and now.beat.count >= FEWEST_BEATS_FOR_NOISE and is_noisy(now.beat):
        return TOO_NOISY
    return HOLD_STILL if now.quality < STEADY_QUALITY else None


def advice(fault: Notice | None, good_beats: int, elapsed_s: float) -> Notice:
    """Return what to say. Until there is ground for blame or praise, that is `listening`."""
    if fault:
        return fault if fault is CLIPPED or elapsed_s >= FIRST_JUDGED_S else LISTENING
    return ENOUGH if good_beats >= ENOUGH_BEATS else KEEP_GOING if good_beats else LISTENING
