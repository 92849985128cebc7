"""How hard a recording is to segment: the indicators and levels of Wang et al. 2020."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pcgkit.errors import UsageError
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation, State

# All from section II-B of the paper.
NOISY_ABOVE = 0.8  # power between the sounds over power within them
VAGUE_S2_UP_TO = 2.0  # power of S2 over power of diastole
ARRHYTHMIC_ABOVE_S = 0.12
HARD_TIMING_ABOVE_S = 0.2
NORMAL_CYCLE_S = (0.6, 1.2)  # 100 and 50 beats a minute

Level = Literal["I", "II", "III"]
LEVELS: tuple[Level, ...] = ("I", "II", "III")


@dataclass(frozen=True, kw_only=True)
class Difficulty:
    """The indicators of one recording.

    One that the labels are too few to give is NaN, and passes no threshold.

    Attributes:
        s2_clarity: The power of S2 over that of diastole (equation 2).
        noise: The power of systole plus diastole over that of S1 plus S2 (equation 3).
        rhythm_s: The standard deviation of the time from S1 to S1 (equation 4).
        rate_s: How far the mean of that time lies outside 0.6 to 1.2 s (equation 5).
    """

    s2_clarity: float
    noise: float
    rhythm_s: float
    rate_s: float

    @property
    def noisy(self) -> bool:
        """Whether noise or a murmur is at a high level."""
        return self.noise > NOISY_ABOVE

    @property
    def arrhythmic(self) -> bool:
        """Whether the beats are irregular."""
        return self.rhythm_s > ARRHYTHMIC_ABOVE_S

    @property
    def abnormal_rate(self) -> bool:
        """Whether the rate is outside an adult's range, as that of most small children is."""
        return self.rate_s > 0

    @property
    def vague_s2(self) -> bool:
        """Whether S2 hardly stands out from diastole."""
        return self.s2_clarity <= VAGUE_S2_UP_TO

    @property
    def level(self) -> Level:
        """I if neither noise nor timing is past its threshold, II if one is, III if both are.

        The thresholds are the paper's. How they combine is our reading: the paper draws the rule
        in a figure, and we worked from its text.
        """
        return LEVELS[int(self.noisy) + int(self.rhythm_s + self.rate_s > HARD_TIMING_ABOVE_S)]


def difficulty(recording: Recording, reference: Segmentation) -> Difficulty:
    """Measure the indicators on the labelled part of a recording.

    Args:
        recording: One channel. Its gain and offset do not matter.
        reference: Its labels. State 0 is left out, and no beat interval spans it.

    Examples:
        >>> import pcgkit
        >>> heart = pcgkit.simulate(heart_rate_bpm=72)
        >>> difficulty(heart.recording, heart.segmentation).level
        'I'
    """
    if recording.channel_count != 1:
        raise UsageError(
            "bad_array",
            f"{recording.file or 'The recording'} has {recording.channel_count} channels: "
            "give only the heart sound",
        )
    s1, systole, s2, diastole = _state_powers(recording, reference)
    cycles_s = reference.beat_intervals_s()
    cycles_s = cycles_s[~np.isnan(cycles_s)]
    rhythm_s = rate_s = math.nan
    if len(cycles_s):
        mean_s = float(cycles_s.mean())
        rhythm_s = float(cycles_s.std())
        # Equation 5, rearranged so that a normal rate gives 0 and not a rounding error.
        rate_s = abs(mean_s - float(np.clip(mean_s, *NORMAL_CYCLE_S)))
    with np.errstate(divide="ignore", invalid="ignore"):
        return Difficulty(
            s2_clarity=float(np.divide(s2, diastole)),
            noise=float(np.divide(systole + diastole, s1 + s2)),
            rhythm_s=rhythm_s,
            rate_s=rate_s,
        )


def _state_powers(recording: Recording, reference: Segmentation) -> list[float]:
    """Return the mean power (equation 1) of S1, systole, S2 and diastole."""
    states = reference.states_at(np.arange(len(recording.samples)) / recording.sample_rate)
    counted = (states != State.UNKNOWN) & np.isfinite(recording.samples)
    samples, states = recording.samples[counted].astype(float), states[counted]
    if len(samples):
        samples -= samples.mean()
    energies = np.bincount(states, weights=samples**2, minlength=len(State))
    counts = np.bincount(states, minlength=len(State))
    with np.errstate(invalid="ignore"):
        return [float(power) for power in (energies / counts)[State.S1 :]]
