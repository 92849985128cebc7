"""What the two classifiers on the default network share: calibration and the `unknown` rule."""

from collections.abc import Sequence

from pcgkit.classifiers.verdict import MIN_SCREENING_RATE_HZ, Evidence
from pcgkit.errors import Notice
from pcgkit.models.file import Model
from pcgkit.models.frames import sigmoid

NO_HEART_SOUND = Notice("no_heart_sound", "There is no usable heart sound to judge.")
LOW_SAMPLE_RATE = Notice(
    "low_sample_rate", "A murmur cannot be judged in a recording sampled below 1 kHz."
)


def probability(recording: Evidence, output: str, model: Model) -> float:
    """Return the calibrated probability of one of the network's screening outputs."""
    try:
        slope, intercept = map(float, model.settings["calibration"][output])
    except (KeyError, TypeError, ValueError) as error:
        raise model.damaged() from error
    return round(float(sigmoid(slope * recording.logits[output] + intercept)), 6)


def judgeable(evidence: Sequence[Evidence]) -> tuple[list[Evidence], Notice | None]:
    """Return the recordings that give the probability, and the reason if they give no verdict."""
    usable = [each for each in evidence if each.usable]
    wide = [each for each in usable if each.sample_rate >= MIN_SCREENING_RATE_HZ]
    if wide:
        return wide, None
    return usable, LOW_SAMPLE_RATE if usable else NO_HEART_SOUND
