"""Each beat's envelope in three bands, on a common axis that is not stretched.

A gallop, a click or a snap keeps a fixed time from S1 or S2 while the heart rate varies. So the
axis is joined from three parts, timed from the beat's S1, from its S2 and from the next S1.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Floats, Ints
from pcgkit.beat.spectra import interquartile_mean
from pcgkit.dsp.blocks import correlation_matrix, sliding_windows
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
_TINY = 1e-30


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
    lengths_s = interquartile_mean(anchors_s[:, 1:] - anchors_s[:, :-1]).tolist()
    systole, diastole = (round(length_s / FRAME_S) for length_s in lengths_s)
    amplitude = np.sqrt(power.sum(axis=0))
    anchors[:, ::2] = _aligned(amplitude, anchors[:, ::2].ravel()).reshape(-1, 2)
    anchors[:, 1] = _aligned(amplitude, anchors[:, 1])

    overhang = round(OVERHANG_S / FRAME_S)
    typical = overhang + np.array([0, systole, systole + diastole])
    axis = np.arange(typical[2] + overhang + 1)
    seams = typical[:2] + np.array([SYSTOLE_SEAM * systole, DIASTOLE_SEAM * diastole])
    part = np.searchsorted(seams, axis)
    frames = (anchors - typical).take(part, axis=1) + axis
    frames = np.minimum(np.maximum(frames, 0), len(amplitude) - 1)
    s1, s2, following = typical.tolist()
    return BeatEnvelopes(
        power.take(frames, axis=1).swapaxes(0, 1), frames * HOP + WINDOW // 2, (s1, s2, following)
    )


def band_power(samples: Floats) -> Floats:
    """Return mean squares with shape (3 bands, frames). Frame i starts at sample i * `HOP`."""
    low_basis, short_basis, bands = _split_bank()
    count = (len(samples) - WINDOW) // HOP + 1
    padded = np.zeros(len(samples) + 2 * WINDOW, np.float32)
    padded[: len(samples)] = samples
    # The upper bands have short windows. Those that do not overlap are multiplied without a copy.
    short, step = len(short_basis), len(short_basis) // HOP
    windows = sliding_windows(padded[(WINDOW - short) // 2 :], short, HOP)[:count]
    parts = np.empty((count, short_basis.shape[1]), np.float32)
    for first in range(step):
        np.matmul(windows[first::step], short_basis, out=parts[first::step])
    parts *= parts
    power = np.asarray(bands @ parts.T)
    # The low band has only a cosine and a sine, so one product gives many of its frames.
    low = sliding_windows(padded, len(low_basis), WINDOW).copy() @ low_basis
    low *= low
    power[0] = (low.ravel()[::2] + low.ravel()[1::2])[:count]
    return power


def _aligned(amplitude: Floats, frames: Ints) -> Ints:
    """Move each sound to where its envelope best matches the mean of them all."""
    reach, shift = round(SOUND_REACH_S / FRAME_S), round(LARGEST_SHIFT_S / FRAME_S)
    cuts = amplitude.take(
        frames[:, None] + np.arange(-reach - shift, reach + shift + 1), mode="clip"
    )
    template = (1 / (cuts.max(axis=1) + _TINY)) @ cuts[:, shift:-shift]
    template -= template.sum() / len(template)
    shifts = (cuts @ correlation_matrix(template, 2 * shift + 1).T).argmax(axis=1)
    return np.asarray(frames + shifts - round(int(shifts.sum()) / len(shifts)))


@cache
def _split_bank() -> tuple[Floats, Floats, Floats]:
    """Return the low band's vectors at each hop of a window, the other vectors, and the weights."""
    basis, bands = _filter_bank()
    low = np.array([correlation_matrix(each, WINDOW // HOP, HOP) for each in basis.T[:2]]).T
    edge = (WINDOW - BANDS["mid"][0]) // 2
    return low.reshape(len(low), -1), basis[edge:-edge].copy(), bands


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
