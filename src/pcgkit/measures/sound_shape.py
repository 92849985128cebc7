"""Where each S1 and S2 begins and ends as a sound, and its pitch against the background.

The four states give S1 about 120 ms by convention, whatever is heard. These measures come from the
signal alone, around each sound's peak.
"""

from collections.abc import Iterable

import numpy as np

from pcgkit.arrays import Floats, Ints
from pcgkit.beat.exact_times import PIECE_S
from pcgkit.beat.spectra import interquartile_mean
from pcgkit.dsp.blocks import overlapping, windows_at
from pcgkit.preprocess import SAMPLE_RATE

SHAPE_COLUMNS = tuple(
    f"{sound}_{measure}"
    for sound in ("s1", "s2")
    for measure in ("onset_s", "length_s", "pitch_hz")
)
RADIUS = 320  # samples: no edge is sought further than 160 ms from the peak
HIGH_PASS_HZ, LOW_PASS_HZ = 20, 250
# A sound's faint ends lie under any noise, so each is extrapolated from where the envelope crosses
# these two shares of its peak. The line is drawn through their square roots, on which a smooth
# onset is straight.
EDGE_LEVELS = (0.1, 0.3)
LONGEST_EXTRAPOLATION = 100  # samples: 50 ms
LONGEST_DIP = 40  # samples: a sound that pauses for 20 ms has ended
PITCH_WINDOW, PITCH_FFT = 160, 512  # samples: 80 ms
PITCH_RANGE_HZ = (20, 800)
BACKGROUND_FLOOR = 1e-3  # of the typical sound's spectral peak: a fainter background counts as flat

_TINY = 1e-30


def sound_shapes(blocks: Iterable[Floats], peaks_s: Floats, quiet_s: Floats) -> dict[str, Floats]:
    """Return each of `SHAPE_COLUMNS`, with shape (beats,) and NaN for what cannot be measured.

    Onset and length are those of the typical sound of each two minutes, set at each beat's time.

    Args:
        blocks: The signal at 2 kHz, in order.
        peaks_s: The peaks of S1 and S2, with shape (2, beats).
        quiet_s: The time of the middle of each diastole, where the background is measured.
    """
    results = np.full((2, 3, peaks_s.shape[1]), np.nan)
    length, context = PIECE_S * SAMPLE_RATE, 10 * SAMPLE_RATE
    for samples, start, keep in overlapping(blocks, length=length, context=context):
        sounds, quiet = (np.rint(each * SAMPLE_RATE) - start for each in (peaks_s, quiet_s))
        quiet = quiet[(quiet >= 0) & (quiet < len(samples))].astype(np.intp)
        for result, sound_s, places in zip(results, peaks_s, sounds, strict=True):
            here = (places >= keep.start) & (places < keep.stop)
            if here.any():
                peaks = places[here].astype(np.intp)
                before_s, after_s = _extent_s(samples, peaks)
                result[0, here], result[1, here] = sound_s[here] - before_s, before_s + after_s
                result[2, here] = _pitches_hz(samples, peaks, quiet)
    return dict(zip(SHAPE_COLUMNS, results.reshape(6, -1).round(5), strict=True))


def _extent_s(samples: Floats, peaks: Ints) -> tuple[float, float]:
    """Return how long the typical sound lasts before its peak, and after it."""
    # Twice the radius is cut, so that the filter's transients fall outside what is used.
    cuts = windows_at(samples, peaks - 2 * RADIUS, 4 * RADIUS).astype(float)
    hertz = np.fft.rfftfreq(4 * RADIUS, 1 / SAMPLE_RATE)
    # The high-pass is causal, and the envelope is local: a zero-phase filter or a Hilbert envelope
    # would begin well before an abrupt sound does.
    gain = 1j * hertz / (1j * hertz + HIGH_PASS_HZ) * np.exp(-((hertz / LOW_PASS_HZ) ** 2) / 2)
    waves = np.fft.irfft(np.fft.rfft(cuts) * gain)[:, RADIUS:-RADIUS]
    values, slopes = waves**2, np.gradient(waves, axis=1) ** 2
    near = slice(RADIUS - LONGEST_DIP, RADIUS + LONGEST_DIP)
    # Scaled by the sound's own frequency, the slope fills in the waveform's zero crossings.
    slopes *= values[:, near].sum() / (slopes[:, near].sum() + _TINY)
    power = interquartile_mean(values + slopes)
    power = np.maximum(power - np.sort(power)[len(power) // 5], 0)  # less the noise
    envelope = np.sqrt(power / (power[near].max() + _TINY))
    return _edge_s(envelope[RADIUS::-1]), _edge_s(envelope[RADIUS:])


def _edge_s(envelope: Floats) -> float:
    """Return where an envelope, given outward from its peak, reaches 0; NaN if it does not fade."""
    low, high = EDGE_LEVELS
    quiet = np.convolve(envelope < low, np.ones(LONGEST_DIP), "valid") == LONGEST_DIP
    end = int(quiet.argmax())
    loud = np.flatnonzero(envelope[:end] >= high)
    if not len(loud):
        return np.nan
    beyond = (end - 1 - loud[-1]) * low**0.5 / (high**0.5 - low**0.5)
    return float(end - 0.5 + min(beyond, LONGEST_EXTRAPOLATION)) / SAMPLE_RATE


def _pitches_hz(samples: Floats, peaks: Ints, quiet: Ints) -> Floats:
    """Return the centre of the frequencies at which each sound stands out from the background."""
    if not len(quiet):
        return np.full(len(peaks), np.nan)
    hertz = np.fft.rfftfreq(PITCH_FFT, 1 / SAMPLE_RATE)
    band = (hertz >= PITCH_RANGE_HZ[0]) & (hertz <= PITCH_RANGE_HZ[1])
    sounds, background = (_spectra(samples, centres)[:, band] for centres in (peaks, quiet))
    background = interquartile_mean(background)
    # Dividing by the background takes out the device's response. The floor is set at the frequency
    # where the sound is clearest, so a strong bass does not raise it.
    typical = interquartile_mean(sounds)
    floor = BACKGROUND_FLOOR * np.maximum(typical - 4 * background, 0).max()
    weights = np.maximum(sounds / (background + floor + _TINY) - 1, 0) ** 2
    total = weights.sum(axis=1)
    return np.asarray(weights @ hertz[band] / np.where(total > 0, total, np.nan))


def _spectra(samples: Floats, centres: Ints) -> Floats:
    cuts = windows_at(samples, centres - PITCH_WINDOW // 2, PITCH_WINDOW).astype(float)
    window = np.hanning(PITCH_WINDOW)
    cuts -= (cuts @ window / window.sum())[:, None]
    return np.asarray(np.abs(np.fft.rfft(cuts * window, PITCH_FFT)) ** 2)
