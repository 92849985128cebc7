"""What an unknown stethoscope or phone may do to a sound."""

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage

from pcgkit.arrays import Floats
from pcgkit.network.features import BAND_COUNT
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.simulation.sounds import log_uniform
from pcgkit.training.default.clip import Clip

RESPONSE_KNOTS_HZ = (10, 30, 60, 110, 200, 350, 600, 1000)
MURMUR_BANDWIDTH_HZ = 350
CODEC_FRAME = 64  # samples


def pass_through_device(clip: Clip, rng: Generator) -> None:
    """Give a clip a random frequency response, noise floor, gain control and distortion."""
    _frequency_response(clip, rng)
    x = clip.samples
    if rng.random() < 0.4:
        snr_db = rng.uniform(12, 70)
        x += 10 ** (-snr_db / 20) * rng.standard_normal(len(x), np.float32)
        clip.audibility *= min(1, snr_db / 30)
    if rng.random() < 0.06:
        x = x + _modulation_noise(x, rng)
        clip.audibility *= 0.5
    if rng.random() < 0.25:
        x = _automatic_gain(x, rng)
        clip.drop_targets("loud")
    if rng.random() < 0.12:
        limit = np.quantile(np.abs(x[::7]), rng.uniform(0.8, 0.995)) + 1e-3
        x = np.clip(x, -limit, limit) if rng.random() < 0.7 else np.tanh(x / limit)
        clip.drop_targets("loud")
    if rng.random() < 0.12:
        x = _codec(x, rng)
        clip.audibility *= 0.5
    if rng.random() < 0.05:
        x[rng.integers(len(x)) :] *= log_uniform(rng, 0.01, 100)
    clip.samples = x


def remove_bass(clip: Clip, rng: Generator) -> None:
    """Pass little below 130 to 320 Hz, where S1 and S2 lie, and perhaps little above an octave."""
    low_hz = log_uniform(rng, 130, 320)
    high_hz = low_hz * log_uniform(rng, 1.3, 3) if rng.random() < 0.4 else np.inf
    _pass_band(clip, low_hz, high_hz, int(rng.integers(3, 9)), log_uniform(rng, 1e-4, 0.1), rng)


def remove_treble(clip: Clip, rng: Generator) -> None:
    """Pass mostly bass, as a bell or a contact sensor does."""
    high_hz, order = log_uniform(rng, 45, 150), int(rng.integers(1, 4))
    _pass_band(clip, 0, high_hz, order, log_uniform(rng, 3e-4, 0.01), rng)
    clip.drop_targets("loud")


def _pass_band(
    clip: Clip, low_hz: float, high_hz: float, order: int, hiss: float, rng: Generator
) -> None:
    """Filter, and add hiss: without it, the network could turn the lost bands up again."""
    count = len(clip.samples)
    size = fft.next_fast_len(count, real=True)
    hertz = fft.rfftfreq(size, 1 / SAMPLE_RATE) + 0.1
    loss = (1 + (low_hz / hertz) ** (2 * order)) * (1 + (hertz / high_hz) ** (2 * order))
    filtered = fft.irfft(fft.rfft(clip.samples, size) / np.sqrt(loss).astype(np.float32), size)
    filtered = filtered[:count] / (filtered.std() + 1e-9)
    clip.samples = filtered + hiss * rng.standard_normal(count, np.float32)


def shift_bands(powers: Floats, rng: Generator) -> None:
    """Move the spectrum up or down by a few bands in place, as a smaller or larger chest does."""
    shift = round(rng.normal(0.2, 1.2))
    powers[:BAND_COUNT] = powers[np.clip(np.arange(BAND_COUNT) - shift, 0, BAND_COUNT - 1)]


def _frequency_response(clip: Clip, rng: Generator) -> None:
    size = 1 << (len(clip.samples) - 1).bit_length()
    hertz = fft.rfftfreq(size, 1 / SAMPLE_RATE).astype(np.float32) + 0.1
    knots = 10 ** (rng.normal(0, 4, len(RESPONSE_KNOTS_HZ)) / 20)
    gain = np.interp(hertz, RESPONSE_KNOTS_HZ, knots).astype(np.float32)
    if rng.random() < 0.4:
        gain /= np.sqrt(1 + (log_uniform(rng, 20, 220) / hertz) ** (2 * int(rng.integers(1, 5))))
    if rng.random() < 0.3:
        cutoff_hz = log_uniform(rng, 55, 900)
        if rng.random() < 0.3:  # as a low sample rate leaves it
            gain *= hertz < max(cutoff_hz, 110)
            clip.audibility *= cutoff_hz > MURMUR_BANDWIDTH_HZ
        else:
            gain /= np.sqrt(1 + (hertz / cutoff_hz) ** (2 * int(rng.integers(1, 5))))
    filtered = fft.irfft(fft.rfft(clip.samples, size) * gain)[: len(clip.samples)]
    clip.samples = filtered / (filtered.std() + 1e-9)


def _automatic_gain(x: Floats, rng: Generator) -> Floats:
    """Turn quiet passages up or, like a phone's noise gate, down."""
    width = round(log_uniform(rng, 0.02, 0.8) * SAMPLE_RATE)
    power = ndimage.uniform_filter1d(x * x, width, origin=rng.integers(width // 2))
    if rng.random() < 0.5:  # a quick attack and a slow release
        release = np.arange(len(x)) / width
        power = np.exp(np.maximum.accumulate(np.log(x * x + 1e-9) + release) - release)
    level = np.sqrt(np.maximum(power, 0)) + log_uniform(rng, 0.005, 0.5)
    changed = x * level ** -rng.choice([rng.uniform(-0.8, 0), rng.uniform(0.3, 1), 1])
    return np.asarray(changed / (changed.std() + 1e-9), np.float32)


def _modulation_noise(x: Floats, rng: Generator) -> Floats:
    """Return a hiss that follows the sound, as tape or a gated loudspeaker adds."""
    level = np.sqrt(np.abs(ndimage.uniform_filter1d(x * x, int(rng.integers(30, 160)))))
    if rng.random() < 0.5:
        level = np.tanh((level / rng.uniform(0.5, 1.3)) ** 4)
    return np.asarray(log_uniform(rng, 0.03, 1) * level * rng.standard_normal(len(x), np.float32))


def _codec(x: Floats, rng: Generator) -> Floats:
    """Round coarsely: the samples, or the spectrum of each short frame."""
    if rng.random() < 0.45:
        step = np.sort(np.abs(x[::7]))[-len(x) // 700] / log_uniform(rng, 3, 80) + 1e-9
        return np.asarray(np.round(x / step) * step)
    frames = np.resize(x, (-(-len(x) // CODEC_FRAME), CODEC_FRAME))
    spectra = fft.dct(frames, norm="ortho")
    steps = np.abs(spectra).max(axis=1, keepdims=True) / log_uniform(rng, 4, 60) + 1e-9
    return np.asarray(fft.idct(np.round(spectra / steps) * steps, norm="ortho").ravel()[: len(x)])
