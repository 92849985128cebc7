"""A piece of a recording during augmentation, with its labels and targets."""

from dataclasses import dataclass, field

import numpy as np
from scipy import fft

from pcgkit.arrays import Floats
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.segmentation import Segmentation

HEART_BAND_HZ = (25, 400)


@dataclass(kw_only=True)
class Clip:
    """Augmentations change a clip in place.

    Attributes:
        samples: At 2 kHz, with an RMS of about 1 in the heart's band.
        labels: The states. State 0 is not learned from.
        targets: The outputs that are known for the clip as a whole, each 0 or 1, by name.
        audibility: From 0 to 1, how likely a murmur or other sign of disease is still audible.
        non_cardiac_spans: The times, as (start, end) in seconds, known to hold no heart sound.
        noise_margin_db: How much fainter than usual added noise must be, to leave it a heart.
        labelled_only: Whether the targets hold only where the states are labelled.
    """

    samples: Floats
    labels: Segmentation
    targets: dict[str, float] = field(default_factory=dict)
    audibility: float = 1.0
    non_cardiac_spans: list[tuple[float, float]] = field(default_factory=list)
    noise_margin_db: float = 0.0
    labelled_only: bool = False

    @property
    def target_weight(self) -> float:
        """The weight of the targets in the loss. Noise can hide a disease, but not cause one."""
        return self.audibility if self.targets.get("murmur") or self.targets.get("abnormal") else 1

    def drop_targets(self, *outputs: str) -> None:
        """Drop targets that an augmentation has made doubtful."""
        for output in outputs:
            self.targets.pop(output, None)


def band_rms(samples: Floats, low_hz: float, high_hz: float) -> float:
    """Return the RMS of what lies between two frequencies, for samples at 2 kHz."""
    size = fft.next_fast_len(len(samples), real=True)
    spectrum = fft.rfft(samples, size)
    band = spectrum[round(low_hz * size / SAMPLE_RATE) : round(high_hz * size / SAMPLE_RATE)]
    return float(np.sqrt(2 * np.vdot(band, band).real / size / len(samples)))


def normalise_level(samples: Floats) -> Floats:
    """Return float32 samples with no offset and an RMS of 1 in the heart's band."""
    centred = (samples - samples.mean()).astype(np.float32)
    level = max(band_rms(centred, *HEART_BAND_HZ), 0.01 * float(centred.std()), 1e-20)
    return np.asarray(centred / np.float32(level))


def span_mask(spans_s: Floats, count: int, ramp_s: float, values: Floats | float = 1) -> Floats:
    """Return `count` samples that are `values` inside each (start, end) span and 0 elsewhere.

    The ramps lie outside the spans.
    """
    if not len(spans_s):
        return np.zeros(count, np.float32)
    knots = np.maximum.accumulate((spans_s[:, [0, 0, 1, 1]] + [-ramp_s, 0, 0, ramp_s]).ravel())
    levels = np.outer(np.broadcast_to(values, len(spans_s)), [0, 1, 1, 0]).ravel()
    return np.interp(np.arange(count), knots * SAMPLE_RATE, levels).astype(np.float32)
