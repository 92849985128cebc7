"""Physical measures of a recording's quality, for comparing devices and settings.

Noise is as likely at any moment of the cycle as at another, and the heart's sounds are not.
So the quietest part of the typical cycle measures the noise.
"""

import math
from dataclasses import dataclass

import numpy as np

from pcgkit.arrays import Floats, median
from pcgkit.beat.aligned import AlignedBeats
from pcgkit.beat.spectra import (
    DIASTOLE_POINTS,
    POINTS,
    SYSTOLE_POINTS,
    interquartile_mean,
    point_times,
)
from pcgkit.dsp.blocks import windows_at
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.preprocess.channel import Channel

QUIET_POINTS = POINTS // 5  # at 180 beats a minute, little more of the cycle is free of sounds
# A burst counts as noise up to this many times the steady noise's power. With no limit, the ratio
# would depend on whether one knock happened to fall in a quiet part.
LOUDEST_BURST = 30
SNR_RANGE_DB = (-20.0, 90.0)  # the top stands for digital silence between the sounds
SPECTRUM_WINDOW = 128  # samples: 64 ms, or steps of 16 Hz
SOUND_WINDOW = 240  # samples: 120 ms about the middle of the state
SPECTRUM_BEATS = 16
ABOVE_NOISE_DB = 3.0  # the sound then has as much power as the noise
DYNAMIC_RANGE_DB = 60.0  # a filter lowers sound and noise alike, so the level is bounded too

_HANN = np.hanning(SPECTRUM_WINDOW).astype(np.float32)
_LOWEST_BIN = 2  # 31 Hz: below it, a window this short cannot tell sound from movement
_TINY = 1e-30


@dataclass(frozen=True, kw_only=True)
class SignalQuality:
    """Physical measures of the signal. The first four are None with under two whole beats.

    Attributes:
        snr_db: The power that repeats with the beat over the power that does not, from about 30
            to 800 Hz, after repair.
        bandwidth_hz: The frequency up to which S1 or S2 stands 3 dB above the noise, and within
            60 dB of its own spectral peak. At most 1,000. None if the signal is clipped.
        s1_level_db: The median of S1's largest sample, relative to 1 in the recording's units,
            which for audio is full scale.
        s2_level_db: The same for S2, if it is heard.
        clipped_share: The share of samples at the rails, from 0 to 1. Under 0.005 it is 0.
        hum_hz: The frequency of the mains hum that was removed, or None if there was none.
        hum_db: Its power over that of the rest of the signal, where it was strongest.
    """

    snr_db: float | None
    bandwidth_hz: float | None
    s1_level_db: float | None
    s2_level_db: float | None
    clipped_share: float
    hum_hz: float | None
    hum_db: float | None


def measure_signal_quality(signal: Channel, beat: AlignedBeats | None) -> SignalQuality:
    """Measure a channel, given its typical beat if it has one."""
    snr_db = bandwidth_hz = s1_db = s2_db = None
    if beat and beat.count > 1:
        power = beat.spectra @ np.ones(beat.spectra.shape[-1], np.float32)
        if power.any():
            snr_db = _snr_db(power, beat.anchors_s)
            s1_db, s2_db = _levels_db(beat, signal.gain)
            if not signal.scan.clipped:  # the harmonics of a cut peak would pass for sound
                bandwidth_hz = _bandwidth_hz(beat, int(power.sum(axis=0).argmin()))
    return SignalQuality(
        snr_db=snr_db,
        bandwidth_hz=bandwidth_hz and min(bandwidth_hz, signal.sample_rate / 2),
        s1_level_db=s1_db,
        s2_level_db=s2_db,
        clipped_share=round(signal.scan.clipped / max(1, signal.scan.length), 4),
        hum_hz=signal.repairs.hum_hz and round(signal.repairs.hum_hz, 2),
        hum_db=signal.repairs.hum_db and round(signal.repairs.hum_db, 1),
    )


def _levels_db(beat: AlignedBeats, gain: float) -> tuple[float, float | None]:
    starts = (beat.excerpt_anchors_s.T[:2].ravel() * SAMPLE_RATE).astype(
        np.intp
    ) - SOUND_WINDOW // 2
    peaks = np.abs(windows_at(beat.excerpt, starts, SOUND_WINDOW)).max(axis=1).reshape(2, -1)
    s1_db, s2_db = (round(20 * math.log10((median(each) + _TINY) / gain), 2) for each in peaks)
    return s1_db, None if beat.s2_s is None else s2_db


def _snr_db(power: Floats, anchors_s: Floats) -> float:
    """Return the ratio from the power at each point of each beat, with shape (beats, 80)."""
    typical = interquartile_mean(power).astype(float)
    quiet = typical.argsort()[:QUIET_POINTS]
    floor = typical[quiet].sum() / QUIET_POINTS
    s1_s, s2_s, next_s = anchors_s.sum(axis=0).tolist()
    points = (SYSTOLE_POINTS, DIASTOLE_POINTS)
    durations_s = (np.array([s2_s - s1_s, next_s - s2_s]) / points).repeat(points)
    repeating = typical @ durations_s / durations_s.sum() - floor
    noise = np.minimum(power[:, quiet], LOUDEST_BURST * floor).mean()
    low_db, high_db = SNR_RANGE_DB
    snr_db = 10 * math.log10(max(repeating / (noise + _TINY), _TINY))
    return round(min(max(snr_db, low_db), high_db), 2)


def _bandwidth_hz(beat: AlignedBeats, quiet_point: int) -> float | None:
    """Follow the sounds' spectrum up from its clearest frequency, until it meets the noise."""
    anchors_s = beat.excerpt_anchors_s[:: -(-beat.count // SPECTRUM_BEATS)]
    times_s = np.column_stack([anchors_s[:, :2], point_times(anchors_s)[:, quiet_point]])
    starts = np.rint(times_s.ravel() * SAMPLE_RATE).astype(np.intp) - SPECTRUM_WINDOW // 2
    transforms = np.fft.rfft(windows_at(beat.excerpt, starts, SPECTRUM_WINDOW) * _HANN)
    power = transforms.real**2 + transforms.imag**2
    smooth = (power[:, :-2] + power[:, 1:-1] + power[:, 2:])[:, _LOWEST_BIN - 1 :]
    s1, s2, noise = interquartile_mean(10 * np.log10(smooth + _TINY).reshape(*times_s.shape, -1))
    sound = np.maximum(s1, s2)
    margins = sound - np.maximum(noise + ABOVE_NOISE_DB, sound.max() - DYNAMIC_RANGE_DB)
    clearest = int(margins.argmax())
    if margins[clearest] <= 0:
        return None
    lost = np.flatnonzero(margins[clearest:] <= 0) + clearest
    if not len(lost):
        return SAMPLE_RATE / 2
    crossing = lost[0] + margins[lost[0]] / (margins[lost[0] - 1] - margins[lost[0]])
    return float(round((_LOWEST_BIN + crossing) * SAMPLE_RATE / SPECTRUM_WINDOW))
