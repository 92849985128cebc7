"""When a verdict must be `unknown`, and why."""

from collections.abc import Sequence

from pcgkit.beat.aligned import AlignedBeats
from pcgkit.beat.reading import BeatReading
from pcgkit.errors import Notice
from pcgkit.findings.murmur_description import contrast_db
from pcgkit.network.predictions import MIN_SCREENING_RATE_HZ

NO_HEART_SOUND = Notice("no_heart_sound", "There is no usable heart sound to judge.")
LOW_SAMPLE_RATE = Notice(
    "low_sample_rate", "A murmur cannot be judged in a recording sampled below 1 kHz."
)
UNCLEAR = Notice("unclear", "No clear murmur was found, but the sound is too poor to rule one out.")
TOO_FEW_BEATS = Notice(
    "too_few_beats", "There are too few beats to judge a murmur, so record for ten seconds or more."
)
PHASES_UNCERTAIN = Notice(
    "phases_uncertain", "With no clear S2 at so fast a rate, systole cannot be told from diastole."
)
TOO_QUIET = Notice(
    "too_quiet", "The level is too low to show a murmur, so record again with more gain."
)
TOO_NOISY = Notice(
    "too_noisy",
    "Noise could hide a murmur, so record again in a quieter place.",
)
LEAST_CONTRAST_DB = 10.0  # a soft murmur lies about this far under the heart sounds
CLEAR_S2_LOGIT = 1.5
SHORTEST_CYCLE_WITHOUT_S2_S = 0.5  # 120 bpm


def screenable(readings: Sequence[BeatReading]) -> tuple[list[BeatReading], Notice | None]:
    """Return the recordings that give a probability, and the reason if they give no verdict."""
    hearts = [each for each in readings if not each.no_heart]
    wide = [each for each in hearts if each.signal.sample_rate >= MIN_SCREENING_RATE_HZ]
    if wide:
        return wide, None
    return hearts, LOW_SAMPLE_RATE if hearts else NO_HEART_SOUND


def has_phases(reading: BeatReading, beats: AlignedBeats) -> bool:
    """Tell whether systole is known: from a clear S2, or as the first part of a slow cycle."""
    s2_logit = reading.frame_logits.get("s2_heard", CLEAR_S2_LOGIT)
    clear_s2 = beats.s2_s is not None and s2_logit >= CLEAR_S2_LOGIT
    return clear_s2 or beats.cycle_s >= SHORTEST_CYCLE_WITHOUT_S2_S


def masking_reason(sites: Sequence[tuple[BeatReading, AlignedBeats]]) -> Notice | None:
    """Return why a negative verdict cannot be trusted, if that holds for most of the sites."""
    quiet = [reading.signal.scan.too_quiet for reading, _ in sites]
    noisy = [contrast_db(beats.spectrogram) < LEAST_CONTRAST_DB for _, beats in sites]
    if 2 * sum(map(max, quiet, noisy)) <= len(sites):
        return None
    return TOO_QUIET if any(quiet) else TOO_NOISY
