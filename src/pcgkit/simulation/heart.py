"""A simulated heart-sound recording whose every beat is known."""

from dataclasses import dataclass

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.errors import UsageError
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation, State
from pcgkit.simulation.murmurs import PHASES, SHAPES, murmur_envelope
from pcgkit.simulation.sounds import add_at, band_noise, thump

S1_S, S2_S = 0.122, 0.094  # Schmidt et al. 2010
S3_AFTER_S2_S = 0.15  # onset to onset
S4_BEFORE_S1_S = 0.09
GALLOP_S, GALLOP_HZ = 0.07, 35
MURMUR_BAND_HZ = (110, 380)
PEAK = 0.8  # leaves room when the samples are written as integers


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """A simulated recording and the truth about it.

    Attributes:
        recording: The sound.
        segmentation: Its true states.
    """

    recording: Recording
    segmentation: Segmentation


def simulate(
    *,
    duration_s: float = 10,
    sample_rate: float = 4000,
    heart_rate_bpm: float = 72,
    irregularity: float = 0.02,
    s2_gain: float = 0.8,
    s1_hz: float = 55,
    s2_hz: float = 80,
    split_s: float = 0,
    s3: float = 0,
    s4: float = 0,
    murmur: str | None = None,
    murmur_timing: str = "holo",
    murmur_gain: float = 0.4,
    snr_db: float = 30,
    seed: int = 0,
) -> Simulation:
    """Simulate a heart-sound recording. Every gain is a peak relative to that of S1.

    Args:
        duration_s: The length.
        sample_rate: Samples a second.
        heart_rate_bpm: The typical rate, from 20 to 250.
        irregularity: The SD of the time between beats, as a share of it. Atrial fibrillation is
            about 0.2.
        s2_gain: How loud S2 is.
        s1_hz: The pitch of S1.
        s2_hz: The pitch of S2.
        split_s: The time between the two parts of a split S2.
        s3: How loud a third sound is.
        s4: How loud a fourth sound is.
        murmur: `systolic`, `diastolic` or `both`.
        murmur_timing: `early`, `mid`, `late` or `holo`.
        murmur_gain: How loud the murmur is.
        snr_db: The power of the heart over that of the noise.
        seed: Fixes the rhythm and the noise.

    Examples:
        >>> round(simulate(heart_rate_bpm=90, irregularity=0).segmentation.heart_rate_bpm)
        90
    """
    _check(duration_s, sample_rate, heart_rate_bpm, murmur, murmur_timing)
    rng = np.random.default_rng(seed)
    samples = np.zeros(max(1, round(duration_s * sample_rate)))
    period_s = 60 / heart_rate_bpm
    spread = irregularity * rng.standard_normal(2 * int(duration_s / period_s) + 4)
    cycles = heart_cycles(period_s * np.exp(spread), systolic_interval_s(period_s), split_s)
    for s1, s1_end, s2, s2_end, following in cycles[cycles[:, 0] < duration_s + 1]:
        gallop_s = min(GALLOP_S, (following - s2_end) / 2)
        s2_part_s = s2_end - s2 - min(split_s, (s2_end - s2) / 2)
        sounds = [
            (s1, s1_end - s1, s1_hz, 1),
            (s2, s2_part_s, s2_hz, s2_gain),
            (s2_end - s2_part_s, s2_part_s, s2_hz, 0.7 * s2_gain * (split_s > 0)),
            (min(s2 + S3_AFTER_S2_S, (s2_end + following) / 2), gallop_s, GALLOP_HZ, s3),
            (following - gallop_s * S4_BEFORE_S1_S / GALLOP_S, gallop_s, GALLOP_HZ, s4),
        ]
        for start_s, length_s, hertz, gain in sounds:
            if gain:
                sound = gain * rng.uniform(0.95, 1.05) * thump(length_s, hertz, sample_rate)
                add_at(samples, sound, start_s * sample_rate)
    # Murmurs are shaped on whole cycles, so the recording's end does not squeeze the last one.
    truth = cycle_segmentation(cycles)
    for state in PHASES[murmur] if murmur else ():
        envelope = murmur_envelope(truth, state, SHAPES[murmur_timing], len(samples), sample_rate)
        noise = band_noise(len(samples), sample_rate, *MURMUR_BAND_HZ, rng)
        samples += murmur_gain / 2.5 * envelope * noise  # noise peaks at about 2.5 times its RMS
    noise = band_noise(len(samples), sample_rate, 10, 1000, rng)
    samples += noise * (samples.std() or 1) * 10 ** (-snr_db / 20)
    samples *= PEAK / (np.abs(samples).max() or 1)
    recording = Recording(samples=samples.astype(np.float32), sample_rate=sample_rate)
    return Simulation(recording=recording, segmentation=truth.cut(0, recording.duration_s))


def systolic_interval_s(period_s: float) -> float:
    """Return a typical time from the onset of S1 to that of S2: 0.33 s at 60, 0.22 s at 120."""
    return float(min(0.33 * period_s**0.6, 0.42, 0.52 * period_s))


def heart_cycles(periods_s: Floats, systolic_s: float, split_s: float = 0) -> Floats:
    """Return a row a beat: the start and end of S1, those of S2, and the start of the next S1.

    The first S1 comes after half a diastole.
    """
    s1_s, s2_s = min(S1_S, 0.45 * systolic_s), min(S2_S, 0.36 * systolic_s)
    s2_end_s = systolic_s + s2_s + min(split_s, s2_s) / 2
    periods_s = np.maximum(periods_s, s2_end_s + 0.04)
    onsets = np.append(0, np.cumsum(periods_s)) + (periods_s[0] - s2_end_s) / 2
    return np.column_stack([onsets[:-1, None] + [0, s1_s, systolic_s, s2_end_s], onsets[1:]])


def cycle_segmentation(cycles: Floats) -> Segmentation:
    """Return the states of the beats that `heart_cycles` gives."""
    boundaries = np.concatenate([[0], cycles[:, :4].ravel(), cycles[-1:, 4]])
    return Segmentation(
        boundaries=boundaries, states=np.append(State.DIASTOLE, np.tile([1, 2, 3, 4], len(cycles)))
    )


def _check(
    duration_s: float, sample_rate: float, rate_bpm: float, murmur: str | None, timing: str
) -> None:
    demands = {
        "a duration and a sample rate above 0": 0 < duration_s * max(sample_rate, 0) < np.inf,
        "a heart rate from 20 to 250": 20 <= rate_bpm <= 250,
        f"a murmur from {', '.join(PHASES)}, or none": murmur is None or murmur in PHASES,
        f"a murmur timing from {', '.join(SHAPES)}": timing in SHAPES,
    }
    for demand, met in demands.items():
        if not met:
            raise UsageError("bad_option", f"That cannot be simulated: give {demand}")
