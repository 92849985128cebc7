"""When a verdict must be `unknown`, and why."""

from collections.abc import Sequence

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.beat.aligned import AlignedBeats
from pcgkit.beat.network import BeatScores
from pcgkit.beat.reading import BeatReading
from pcgkit.beat.spectra import POINTS
from pcgkit.errors import Notice
from pcgkit.findings.murmur_description import contrast_db
from pcgkit.network.predictions import MIN_SCREENING_RATE_HZ
from pcgkit.network.quality import quality
from pcgkit.network.refusal import DOUBTFUL_QUALITY

NO_HEART_SOUND = Notice("no_heart_sound", "There is no usable heart sound to judge.")
LOW_SAMPLE_RATE = Notice(
    "low_sample_rate", "A murmur cannot be judged in a recording sampled below 1 kHz."
)
UNCLEAR = Notice(
    "unclear", "A faint murmur cannot be ruled out, so record again, for longer and in quiet."
)
TOO_FEW_BEATS = Notice(
    "too_few_beats", "There are too few beats to judge a murmur, so record for longer."
)
PHASES_UNCERTAIN = Notice(
    "phases_uncertain", "With no clear S2, systole cannot be told from diastole."
)
TOO_QUIET = Notice(
    "too_quiet", "The level is too low to show a murmur, so record again with more gain."
)
TOO_NOISY = Notice(
    "too_noisy",
    "Noise could hide a murmur, so record again in a quieter place.",
)
LEAST_CONTRAST_DB = 10.0  # a soft murmur lies about this far under the heart sounds
# Steady noise has a ripple of 5 dB, a chest in a quiet room about 7, and speech 8 to 12.
HISS_RIPPLE_DB, MOST_RIPPLE_DB = 5.5, 7.5
LEAST_CONTRAST_IN_HISS_DB = 18.0  # Hiss leaves no quiet beat in which a softer murmur could show.
SILENT_CONTRAST_DB = 50.0  # No room is this quiet: the sound was gated or made, and has no voice.
# `masking_measures` reads the 12 bands under 470 Hz in three groups, and the middle of diastole.
BANDS, GROUPS, DIASTOLE = 12, 3, slice(40, 72)
DB_A_NEPER = 10 / np.log(10)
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
    """Tell whether systole is known: from a clear S2, or as the first part of a slow cycle.

    The second needs a clear S1. One whoosh a beat, with neither sound, may be a Doppler signal.
    """
    if beats.s2_s is None and quality(reading.predictions.frames) < DOUBTFUL_QUALITY:
        return False
    s2_logit = reading.frame_logits.get("s2_heard", CLEAR_S2_LOGIT)
    clear_s2 = beats.s2_s is not None and s2_logit >= CLEAR_S2_LOGIT
    return clear_s2 or beats.cycle_s >= SHORTEST_CYCLE_WITHOUT_S2_S


def poor_sound(reading: BeatReading, beats: AlignedBeats) -> Notice | None:
    """Return why a recording can show only a plain murmur, and never that there is none."""
    if reading.signal.scan.too_quiet:
        return TOO_QUIET
    return TOO_NOISY if is_noisy(beats) else None


def is_noisy(beats: AlignedBeats) -> bool:
    """Tell whether the background is so close to the heart sounds that it would cover a murmur."""
    contrast = contrast_db(beats.spectrogram)
    in_hiss = contrast < LEAST_CONTRAST_IN_HISS_DB and ripple_db(beats) < HISS_RIPPLE_DB
    return in_hiss or contrast < LEAST_CONTRAST_DB


def comes_and_goes(beats: AlignedBeats) -> bool:
    """Tell whether the background changes from beat to beat, and is loud enough to be a voice."""
    return ripple_db(beats) > MOST_RIPPLE_DB and contrast_db(beats.spectrogram) < SILENT_CONTRAST_DB


def ripple_db(beats: AlignedBeats) -> float:
    """Return how far diastole is louder in a typical beat than in the quietest third of them."""
    typical, quiet, _ = beats.spectrogram[:, DIASTOLE, :BANDS]
    return float(DB_A_NEPER * (typical - quiet).mean())


def masking_measures(scores: BeatScores) -> Floats:
    """Return six numbers that fall as it gets easier to miss a murmur, and a 1 for the intercept.

    They are the logarithms of the number of beats and of the contrast in three groups of bands,
    the ripple, and the spread of the beats' logits. The last two are low where steady noise covers
    every beat alike. None depends on the device's gain or frequency response.
    """
    ranked = np.sort(scores.beats.spectrogram[0, :, :BANDS], axis=0)
    contrasts_db = DB_A_NEPER * (ranked[-1] - ranked[POINTS // 10]).reshape(GROUPS, -1).mean(1)
    logs = np.log([scores.beats.count, *(1 + contrasts_db)])
    return np.array([*logs, ripple_db(scores.beats), scores.spread, 1])
