"""Drawing one training clip: crop or simulate a heart, then change it, its room and its device."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import soxr
from numpy.random import Generator

from pcgkit.arrays import Floats
from pcgkit.datasets.mit_bih import RhythmRecord
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.segmentation import CYCLE, Segmentation, State
from pcgkit.simulation.sounds import log_uniform
from pcgkit.training.default.arrhythmias import Arrhythmias
from pcgkit.training.default.clip import Clip
from pcgkit.training.default.corpus import TrainingExample, draw_weights
from pcgkit.training.default.devices import pass_through_device, remove_treble
from pcgkit.training.default.hearts import simulated_heart
from pcgkit.training.default.murmurs import add_murmur, add_overwhelming_murmur
from pcgkit.training.default.noise_bank import NoiseBank
from pcgkit.training.default.pathology import (
    add_extra_sound,
    change_sound_levels,
    remove_sound,
    weaken_sound,
)
from pcgkit.training.default.rhythm import speed_up_rhythm
from pcgkit.training.default.teaching import loop_one_beat, silence_between_sounds

# What can be left out, to measure what it is worth.
INGREDIENTS = ("noise", "devices", "rhythm", "pathology", "simulated-hearts")
SIMULATED_SHARE = 0.11
UNCHANGED_SHARE = 0.2  # left nearly as recorded, since faint signs of disease survive little else
TEACHING_SHARE = 0.15
OVERWHELMING_SHARE = 0.1
RACING_SHARE, ARRHYTHMIA_SHARE = 0.15, 0.4
RACING_BPM = (115, 255)
# Extra sounds and murmurs that are often heard together.
PAIRINGS = (
    ("opening snap", "diastolic", "rumble"),
    ("opening snap", "diastolic", "late"),
    ("s3", "systolic", "holo"),
    ("s4", "systolic", "mid"),
    ("click", "systolic", "late"),
    ("split s2", "systolic", "mid"),
)
# CirCor's murmurs only hint at "abnormal", and would drown out the sources that state it.
INFERRED_CLASS_SHARE = 0.2


class Augmenter:
    """An endless supply of augmented clips from some recordings.

    Args:
        examples: The recordings. Those with no heart sound are ignored.
        noise_bank: The noises to mix in.
        without: Any of `INGREDIENTS`, to leave out.
        rhythms: ECGs whose rhythms the hearts are given.
        emphasis: For any of `INGREDIENTS`, what its chances are multiplied by.
    """

    def __init__(
        self,
        examples: Sequence[TrainingExample],
        noise_bank: NoiseBank,
        without: Collection[str] = (),
        rhythms: Sequence[RhythmRecord] = (),
        emphasis: Mapping[str, float] | None = None,
    ) -> None:
        self._arrhythmias = Arrhythmias(rhythms)
        self.noise_bank = noise_bank
        self._examples = [each for each in examples if each.example.has_heart]
        self._cumulative = np.cumsum(draw_weights([each.example for each in self._examples]))
        self._without, self._emphasis = without, emphasis or {}

    def draw_example(self, rng: Generator) -> TrainingExample:
        """Return one recording, with the odds of `draw_weights`."""
        return self._examples[np.searchsorted(self._cumulative[:-1], rng.random())]

    def heart(self, count: int, rng: Generator, teaching_share: float = TEACHING_SHARE) -> Clip:
        """Return a real or simulated heart of at most `count` samples, augmented in every way."""
        teaching, quiet_share = self.sometimes("pathology", teaching_share, rng), 0.0
        if self.sometimes("simulated-hearts", 0.5 if teaching else SIMULATED_SHARE, rng):
            clip = simulated_heart(count, rng, rng.uniform(52, 105) if teaching else None)
            quiet_share = 0.25
            if clip.targets["s2_heard"] and self.sometimes("rhythm", 0.2, rng):
                self._arrhythmias.change(clip, rng)
                _shorten(clip, count)
        elif not teaching and rng.random() < UNCHANGED_SHARE:
            return crop(self.draw_example(rng), count, rng.lognormal(0, 0.06), rng)
        else:
            clip = self._real_heart(count, rng)
        if set(CYCLE) <= set(clip.labels.states.tolist()):
            self._change_heart(clip, rng, teaching=teaching)
        if rng.random() > (0.7 if teaching else quiet_share):
            self.add_noise(clip, rng)
            self.change_device(clip, rng)
        return clip

    def screening_clip(self, count: int, rng: Generator) -> Clip:
        """Return a clip for the beat network: fewer changes of rhythm, and more voices and hiss."""
        kind = rng.random()
        if kind < 0.47:
            clip = crop(self.draw_example(rng), count, rng.lognormal(0, 0.07), rng)
            if kind < 0.15:
                self.add_noise(clip, rng)
            if kind < 0.33 and "devices" not in self._without:
                pass_through_device(clip, rng)
        else:
            clip = self.heart(count, rng, 2 * TEACHING_SHARE)
        if self.sometimes("noise", 0.25, rng):
            _mix(clip, self.noise_bank.voice(len(clip.samples), rng), rng.uniform(-4, 18))
        if self.sometimes("devices", 0.12, rng):
            remove_treble(clip, rng)
        # In some sources the two classes were recorded differently, so the noise floor is a cue.
        if self.sometimes("noise", 0.7 if "abnormal" in clip.targets else 0.1, rng):
            hiss = rng.standard_normal(len(clip.samples), np.float32)
            clip.samples = clip.samples + clip.samples.std() * log_uniform(rng, 0.002, 0.1) * hiss
        return clip

    def _change_heart(self, clip: Clip, rng: Generator, *, teaching: bool) -> None:
        """Add signs of disease. A teaching clip has more, and silence between its sounds."""
        often = 2 if teaching else 1
        murmur = self.sometimes("pathology", 0.27 * often, rng) and not clip.targets.get("murmur")
        if teaching and rng.random() < 0.5:
            loop_one_beat(clip, rng)
        if not clip.targets.get("murmur") and self.sometimes("pathology", OVERWHELMING_SHARE, rng):
            add_overwhelming_murmur(clip, rng)
            return
        self._change_sounds(clip, rng, murmur=murmur)
        if teaching:
            silence_between_sounds(clip, rng)
        # With no S2, an extra sound would be taken for it.
        often *= bool(clip.targets.get("s2_heard"))
        if murmur and rng.random() < 0.2 * often:
            sound, phase, timing = PAIRINGS[rng.integers(len(PAIRINGS))]
            add_extra_sound(clip, rng, sound)
            add_murmur(clip, rng, phase, timing)
            return
        for chance in (0.25 * often, 0.025 * often):
            if self.sometimes("pathology", chance, rng):
                add_extra_sound(clip, rng)
        if murmur:
            add_murmur(clip, rng)

    def _change_sounds(self, clip: Clip, rng: Generator, *, murmur: bool) -> None:
        if not clip.targets.get("s2_heard"):
            return
        # One sound a beat can be told from knocks, or from two sounds, only by its steady rhythm.
        intervals_s = np.diff(clip.labels.spans(State.S1)[1:, 0])
        steady = len(intervals_s) >= 2 and np.median(abs(np.diff(np.log(intervals_s)))) < 0.15
        if steady and self.sometimes("pathology", 0.125, rng):
            remove_sound(clip, State.S2, rng)
        elif steady and murmur and rng.random() < 0.1:  # alone, S2 would pass for S1
            remove_sound(clip, State.S1, rng)
        elif self.sometimes("pathology", 0.33 if steady else 0.12, rng):
            weaken_sound(clip, State.S1 if rng.random() < 0.68 else State.S2, rng)
        elif self.sometimes("pathology", 0.17, rng):
            change_sound_levels(clip, rng)

    def add_noise(self, clip: Clip, rng: Generator) -> None:
        """Mix in up to two noises, and sometimes replace a stretch with noise."""
        for chance in (0.7, 0.12):
            if self.sometimes("noise", chance, rng):
                alone = bool(clip.non_cardiac_spans)
                snr_db = rng.uniform(8, 50) if alone else rng.triangular(-8, -1, 32)
                _mix(
                    clip,
                    self.noise_bank.noise(len(clip.samples), rng),
                    snr_db + clip.noise_margin_db,
                )
        if len(clip.samples) > 4 * SAMPLE_RATE and rng.random() < 0.1:
            self.noise_bank.interrupt(clip, rng)

    def change_device(self, clip: Clip, rng: Generator) -> None:
        """Most often, pass the clip through a random device."""
        if self.sometimes("devices", 0.75, rng):
            pass_through_device(clip, rng)

    def sometimes(self, ingredient: str, chance: float, rng: Generator) -> bool:
        """Return true with a given chance, unless the ingredient is left out."""
        chance *= self._emphasis.get(ingredient, 1)
        return rng.random() < chance and ingredient not in self._without

    def _real_heart(self, count: int, rng: Generator) -> Clip:
        example = self.draw_example(rng)
        if self.sometimes("rhythm", RACING_SHARE, rng):
            clip = _racing(example, count, rng)
        else:
            clip = crop(example, round(1.2 * count), rng.lognormal(0, 0.13), rng)
            if self.sometimes("rhythm", ARRHYTHMIA_SHARE, rng):
                self._arrhythmias.change(clip, rng)
        _shorten(clip, count)
        return clip


def _racing(example: TrainingExample, count: int, rng: Generator) -> Clip:
    """Reach a fast rate partly by playing faster, and partly by shortening the quiet phases."""
    rate_bpm = max(rng.uniform(*RACING_BPM), rng.uniform(*RACING_BPM) * rng.integers(2))
    ratio = float(np.clip(rate_bpm / (example.labels.heart_rate_bpm or rate_bpm), 1, 4))
    # The fastest rates leave no room for sounds of the usual length.
    speed = ratio ** rng.uniform(np.interp(rate_bpm, RACING_BPM, (0, 0.4)), 0.9)
    clip = crop(example, round(count * ratio / speed), speed, rng)
    speed_up_rhythm(clip, rate_bpm, rng)
    clip.drop_targets("abnormal")
    return clip


def _shorten(clip: Clip, count: int) -> None:
    clip.samples = clip.samples[:count]
    clip.labels = clip.labels.cut(0, len(clip.samples) / SAMPLE_RATE)


def _mix(clip: Clip, noise: Floats, snr_db: float) -> None:
    clip.samples = clip.samples + 10 ** (-snr_db / 20) * noise
    clip.audibility *= float(np.clip(snr_db / 15, 0.15, 1))
    clip.drop_targets("unsure")


def crop(example: TrainingExample, count: int, speed: float, rng: Generator) -> Clip:
    """Cut at most `count` samples, most often round a labelled moment, played at `speed`."""
    needed = round(count * speed)
    labelled = example.labels.boundaries[:-1][example.labels.states > 0]
    if len(labelled) and rng.random() < 0.9:
        start = round(rng.choice(labelled) * SAMPLE_RATE - rng.uniform(0.2, 0.8) * needed)
    else:
        start = int(rng.integers(len(example.samples))) - needed // 2
    start = max(0, min(start, len(example.samples) - needed))
    samples = soxr.resample(example.samples[start : start + needed], speed, 1, "QQ")[:count]
    labels = example.labels.cut(start / SAMPLE_RATE, (start + len(samples) * speed) / SAMPLE_RATE)
    labels = Segmentation(boundaries=labels.boundaries / speed, states=labels.states)
    clip = Clip(samples=samples, labels=labels, targets=dict(example.targets))
    if example.example.abnormal is None and rng.random() > INFERRED_CLASS_SHARE:
        clip.drop_targets("abnormal")
    return clip
