"""Each beat's envelope in three bands, on a common axis that is not stretched.

A gallop, a click or a snap keeps a fixed time from S1 or S2 while the heart rate varies. So the
axis is joined from three parts, timed from the beat's S1, from its S2 and from the next S1.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pcgkit.arrays import Floats, Ints
from pcgkit.beat.spectra import interquartile_mean
from pcgkit.preprocess import SAMPLE_RATE

HOP = 8  # samples
FRAME_S = HOP / SAMPLE_RATE
WINDOW = 96  # samples: 48 ms, two periods of a gallop
# Each band's Hann window in samples, and the frequencies in hertz whose powers it sums. The bands
# meet at about 65 and 140 Hz, and their sum is flat within 3 dB from 30 to 630 Hz.
BANDS = {
    "low": (96, (45,)),
    "mid": (48, (100,)),
    "high": (36, (190, 270, 350, 430, 510, 590)),
}
OVERHANG_S = 0.1  # of the axis, before the first S1 and after the second
SOUND_REACH_S = 0.06  # half the length of S1; Schmidt et al. 2010
LARGEST_SHIFT_S = 0.032  # more than a segmenter's frame of 20 ms
# The shares of systole and of diastole that are timed from the sound before them.
SYSTOLE_SEAM, DIASTOLE_SEAM = 0.65, 0.6
# What `beat_envelopes` reads on each side of a beat.
MARGIN_S = OVERHANG_S + LARGEST_SHIFT_S + WINDOW / SAMPLE_RATE


class BeatEnvelopes(NamedTuple):
    """The envelopes of several beats, laid over one another.

    Attributes:
        power: Mean squares, with shape (beats, 3 bands, frames).
        samples_at: The sample at the centre of each frame, with shape (beats, frames).
        anchors: The frames of the middles of S1, S2 and the next S1.
    """

    power: Floats
    samples_at: Ints
    anchors: tuple[int, int, int]


def beat_envelopes(samples: Floats, anchors_s: Floats) -> BeatEnvelopes:
    """Lay the envelopes of some beats over one another, a frame every 4 ms.

    Args:
        samples: The signal at 2 kHz, which reaches `MARGIN_S` beyond each beat.
        anchors_s: From `beat_anchors`, timed from the first sample. At least one beat.
    """
    power = band_power(samples)
    anchors = np.rint((anchors_s * SAMPLE_RATE - WINDOW / 2) / HOP).astype(np.intp)
    systole, diastole = np.rint(interquartile_mean(np.diff(anchors_s)) / FRAME_S).astype(int)
    amplitude = np.sqrt(power.sum(axis=0))
    anchors[:, ::2] = _aligned(amplitude, anchors[:, ::2].ravel()).reshape(-1, 2)
    anchors[:, 1] = _aligned(amplitude, anchors[:, 1])

    overhang = round(OVERHANG_S / FRAME_S)
    typical = overhang + np.array([0, systole, systole + diastole])
    axis = np.arange(typical[2] + overhang + 1)
    seams = typical[:2] + np.array([SYSTOLE_SEAM * systole, DIASTOLE_SEAM * diastole])
    part = np.searchsorted(seams, axis)
    frames = np.clip(anchors[:, part] + axis - typical[part], 0, len(amplitude) - 1)
    s1, s2, following = typical.tolist()
    return BeatEnvelopes(
        power.take(frames, axis=1).swapaxes(0, 1), frames * HOP + WINDOW // 2, (s1, s2, following)
    )


def band_power(samples: Floats) -> Floats:
    """Return mean squares with shape (3 bands, frames). Frame i starts at sample i * `HOP`."""
    basis, bands = _filter_bank()
    windows = sliding_window_view(samples, WINDOW)[::HOP]
    parts = np.empty((len(windows), basis.shape[1]), np.float32)
    step = WINDOW // HOP
    for first in range(step):  # Windows that do not overlap are multiplied without a copy.
        np.matmul(windows[first::step], basis, out=parts[first::step])
    parts *= parts
    return np.asarray(bands @ parts.T)


def _aligned(amplitude: Floats, frames: Ints) -> Ints:
    """Move each sound to where its envelope best matches the mean of them all."""
    reach, shift = round(SOUND_REACH_S / FRAME_S), round(LARGEST_SHIFT_S / FRAME_S)
    around = np.arange(-reach - shift, reach + shift + 1)
    cuts = amplitude.take(frames[:, None] + around, mode="clip")
    cuts /= cuts.max(axis=1, keepdims=True) + np.finfo(np.float32).tiny
    template = cuts[:, shift:-shift].mean(axis=0)
    windows = cuts[:, np.arange(2 * shift + 1)[:, None] + np.arange(len(template))]
    matches = windows @ (template - template.mean())
    shifts = matches.argmax(axis=1)
    return np.asarray(frames + shifts - round(shifts.mean()))


@cache
def _filter_bank() -> tuple[Floats, Floats]:
    """Return Hann-windowed cosines and sines, and the weights that sum their squares into bands."""
    time = np.arange(WINDOW) - (WINDOW - 1) / 2
    vectors, owners = [], []
    for band, (length, centres_hz) in enumerate(BANDS.values()):
        window = np.cos(np.pi * time / length) ** 2 * (np.abs(time) < length / 2)
        window /= window.sum()
        for hertz in centres_hz:
            wave = np.exp(2j * np.pi * hertz * time / SAMPLE_RATE)
            vector = np.sqrt(2) * window * (wave - window @ wave)  # blind to the window's mean
            vectors += [vector.real, vector.imag]
            owners += [band, band]
    weights = np.arange(len(BANDS))[:, None] == owners
    return np.column_stack(vectors).astype(np.float32), weights.astype(np.float32)
