"""Batches of features and targets for the frame network."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator

from pcgkit.arrays import Floats
from pcgkit.network.features import FEATURE_COUNT, FRAME_RATE, HOP, band_powers, normalise
from pcgkit.network.inference import STRIDE_FRAMES
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.training.default.augmentation import Augmenter
from pcgkit.training.default.clip import Clip
from pcgkit.training.default.devices import shift_bands
from pcgkit.training.default.hearts import too_fast_heart
from pcgkit.training.default.network import CLIP_OUTPUTS

# (frames, clips) of a batch, and how often it has that shape: 7.7 s mostly, down to 1.3 s.
SHAPES = {(384, 20): 0.62, (256, 28): 0.14, (160, 36): 0.11, (112, 44): 0.07, (64, 48): 0.06}
NON_CARDIAC_SHARE = 0.18
TOO_FAST_SHARE = 0.012
NON_CARDIAC_MARGIN_S = 0.08  # nobody can say whether the edge of a gap is a diastole
# Augmenting a batch costs as much as learning from it, so each is used three times, this many
# steps apart (data echoing; Choi et al. 2019).
ECHOES, ECHO_STEPS = 3, 200
_POINTS_A_FRAME = 4


class Batch(NamedTuple):
    """Inputs and targets. A target that is not known is NaN, or for states all zeros.

    Attributes:
        features: Shape (clips, features, frames).
        states: Shape (clips, 4, frames): the share of each frame that lies in each state.
        heart: Shape (clips, frames).
        pooling: Shape (clips, frames): the frames that `clip_targets` describe.
        clip_targets: Shape (clips, outputs), for `CLIP_OUTPUTS`.
        clip_weights: The same shape: the weight of each in the loss.
    """

    features: torch.Tensor
    states: torch.Tensor
    heart: torch.Tensor
    pooling: torch.Tensor
    clip_targets: torch.Tensor
    clip_weights: torch.Tensor


class Batches:
    """The batch of each training step. It depends on the seed and the step's number alone."""

    def __init__(self, augmenter: Augmenter, seed: int) -> None:
        self._augmenter, self._seed = augmenter, seed
        self._cached = lru_cache(maxsize=ECHO_STEPS)(self._draw)

    def __getitem__(self, step: int) -> Batch:
        return self._cached(step // (ECHOES * ECHO_STEPS) * ECHO_STEPS + step % ECHO_STEPS)

    def _draw(self, number: int) -> Batch:
        rng = np.random.default_rng([self._seed, number])
        frames, size = rng.choice(list(SHAPES), p=list(SHAPES.values())).tolist()
        rows = []
        for _ in range(size):
            # Recordings end anywhere within the network's stride.
            clip = self._clip(frames * HOP - int(rng.integers(STRIDE_FRAMES * HOP)), rng)
            powers = band_powers(clip.samples)
            if self._augmenter.sometimes("devices", 0.4, rng):
                shift_bands(powers, rng)
            features = np.zeros((FEATURE_COUNT, frames), np.float32)
            features[:, : powers.shape[1]] = normalise(powers)
            rows.append((features, *frame_targets(clip, frames), *_clip_targets(clip)))
        columns = zip(*rows, strict=True)
        return Batch(*(torch.from_numpy(np.array(column, np.float32)) for column in columns))

    def _clip(self, count: int, rng: Generator) -> Clip:
        augmenter, kind = self._augmenter, rng.random()
        if kind > NON_CARDIAC_SHARE + TOO_FAST_SHARE:
            return augmenter.heart(count, rng)
        if kind > NON_CARDIAC_SHARE:
            clip = too_fast_heart(count, rng)
        else:
            clip = augmenter.noise_bank.non_cardiac(count, rng)
        if rng.random() < 0.6:
            augmenter.add_noise(clip, rng)
            augmenter.change_device(clip, rng)
        return clip


def frame_targets(clip: Clip, frames: int) -> tuple[Floats, Floats, Floats]:
    """Return one clip's `states`, `heart` and `pooling`, as in `Batch`."""
    times = (np.arange(frames * _POINTS_A_FRAME) + 0.5) / (FRAME_RATE * _POINTS_A_FRAME)
    points = clip.labels.states_at(times).reshape(frames, -1).T
    states = (points == np.arange(1, 5)[:, None, None]).mean(axis=1)
    middles = (np.arange(frames) + 0.5) / FRAME_RATE
    inside = middles < len(clip.samples) / SAMPLE_RATE
    labelled = points.all(axis=0)
    pooling = labelled.copy() if clip.labelled_only else inside.copy()
    heart = np.where(labelled, 1.0, np.nan)
    for start_s, end_s in clip.non_cardiac_spans:
        depth = np.minimum(middles - start_s, end_s - middles)
        heart[depth > 0] = np.nan
        heart[inside & (depth > NON_CARDIAC_MARGIN_S)] = 0
        labelled &= depth < 0
        if clip.labels.states.any():
            pooling &= depth < 0
    return states * labelled, heart, pooling.astype(float)


def _clip_targets(clip: Clip) -> tuple[list[float], list[float]]:
    targets = {"too_fast": 0.0} | clip.targets
    weights = {"murmur": clip.target_weight}
    return (
        [targets.get(name, np.nan) for name in CLIP_OUTPUTS],
        [weights.get(name, 1) for name in CLIP_OUTPUTS],
    )
