"""Giving a labelled clip the rhythm of a sick heart, as an ECG recorded it or made up."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from pcgkit.arrays import Bools, Floats
from pcgkit.datasets.mit_bih import RhythmRecord
from pcgkit.segmentation import State
from pcgkit.simulation.sounds import log_uniform
from pcgkit.training.default.clip import Clip
from pcgkit.training.default.pathology import scale_sound
from pcgkit.training.default.rhythm import resize_states

RECORDED_SHARE = 0.65
# How often the rhythm is taken from fibrillation, from round a premature beat, and round a pause.
EPISODE_SHARES = (0.38, 0.5, 0.12)
PAUSE_S = (1.6, 3.8)
EARLY = 0.7  # of the usual interval: so soon, the ventricles have not filled
WEAKENED_SHARE = 0.7  # of the clips: their premature beats sound unlike the others
WITHOUT_S2_SHARE = 0.25  # of those: the beats do not open the aortic valve


class Arrhythmias:
    """Changes rhythms. With no records, every rhythm is made up."""

    def __init__(self, records: Sequence[RhythmRecord] = ()) -> None:
        intervals_s = [np.diff(each.times_s) for each in records]
        self._intervals_s = np.concatenate([[], *intervals_s])
        self._premature = np.concatenate([[], *(each.premature[1:] for each in records)]) > 0
        fibrillating = np.concatenate([[], *(each.fibrillating[1:] for each in records)]) > 0
        paused = (self._intervals_s > PAUSE_S[0]) & (self._intervals_s < PAUSE_S[1])
        self._episodes = [np.flatnonzero(each) for each in (fibrillating, self._premature, paused)]

    def change(self, clip: Clip, rng: Generator) -> None:
        """Space a clip's beats anew, and change the sounds of those that now come early."""
        states, lengths_s = clip.labels.states, np.diff(clip.labels.boundaries)
        diastoles = np.flatnonzero(states == State.DIASTOLE)
        if len(diastoles) < 2 or not (rate_bpm := clip.labels.heart_rate_bpm):
            return
        usual_s = float(np.median(lengths_s[diastoles]))
        episodes = self._episodes[rng.choice(len(EPISODE_SHARES), p=EPISODE_SHARES)]
        if len(episodes) and rng.random() < RECORDED_SHARE:
            beats = rng.choice(episodes) + np.arange(len(diastoles)) - rng.integers(len(diastoles))
            intervals_s = self._intervals_s.take(beats, mode="wrap").clip(max=PAUSE_S[1])
            # Part of the way to the heart's own rate, since a child's systole suits no adult's.
            intervals_s *= (60 / rate_bpm / intervals_s.mean()) ** rng.random()
            changes = np.maximum(intervals_s - 60 / rate_bpm + usual_s, 0) / lengths_s[diastoles]
            early = self._premature.take(beats, mode="wrap")
            early |= intervals_s < EARLY * np.median(intervals_s)
        else:
            changes, early = _made_up(len(diastoles), usual_s, rng)
        factors, premature = np.ones(len(states)), np.zeros(len(states) + 3, bool)
        factors[diastoles] = changes
        for offset in (1, 2, 3):
            premature[diastoles[early] + offset] = True
        premature = premature[: len(states)]
        if premature.any() and rng.random() < WEAKENED_SHARE:
            factors[premature & (states == State.SYSTOLE)] = rng.uniform(0.55, 1)
            _weaken(clip, premature, rng)
        resize_states(clip, factors)
        clip.drop_targets("abnormal")


def add_pauses(clip: Clip, rng: Generator) -> None:
    """Let one diastole in four last for seconds."""
    lengths_s = np.diff(clip.labels.boundaries)
    paused = (clip.labels.states == State.DIASTOLE) & (rng.random(len(lengths_s)) < 0.25)
    resize_states(clip, np.where(paused, rng.uniform(1, PAUSE_S[1], len(paused)) / lengths_s, 1))


def _made_up(count: int, diastole_s: float, rng: Generator) -> tuple[Floats, Bools]:
    """Return what to multiply each diastole by, and which of them end in a premature beat."""
    kind, none = rng.random(), np.zeros(count, bool)
    if kind < 0.3:
        shortest, longest = rng.uniform(0.2, 0.6), rng.uniform(1.5, 2.8)
        return rng.uniform(shortest**0.5, longest**0.5, count) ** 2, none
    if kind < 0.6:
        return np.full(count, log_uniform(rng, 0.8, 4.5)), none
    odd = (np.arange(count) + rng.integers(60)) % rng.integers(2, 7) == 0
    if kind < 0.82:
        return np.where(odd, log_uniform(rng, 0.9, PAUSE_S[1]) / diastole_s, 1), none
    after = np.where(np.roll(odd, 1), rng.uniform(1, 2.5), 1)
    return np.where(odd, rng.uniform(0.15, 0.55), after), odd


def _weaken(clip: Clip, premature: Bools, rng: Generator) -> None:
    """A half-filled ventricle gives a faint or loud S1, and a faint S2 or none."""
    s2_gain = 0.02 if rng.random() < WITHOUT_S2_SHARE else log_uniform(rng, 0.2, 1)
    s1_gain = log_uniform(rng, 0.25 if s2_gain > 0.1 else 0.45, 1.6)
    for state, gain in ((State.S1, s1_gain), (State.S2, s2_gain)):
        chosen = premature[clip.labels.states == state]
        if chosen.any():
            gains = np.where(chosen, gain, 1) * rng.lognormal(0, 0.15, len(chosen))
            scale_sound(clip, state, gains)
