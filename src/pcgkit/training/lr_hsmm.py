"""Fit the four logistic regressions of `lr-hsmm`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from pcgkit.arrays import Floats, Ints
from pcgkit.models.file import Model, save_arrays
from pcgkit.training.envelope_frames import LabelledFrames, check_states, load_frames
from pcgkit.training.job import Job

METHOD = "lr-hsmm"
MOST_FRAMES_A_STATE = 30_000  # ample for five weights; more would only take longer
LEAST_VARIANCE = 1e-6  # keeps the Gaussian proper when two envelopes move as one


def train(job: Job) -> None:
    """Write a model file. The fit runs to convergence, so it takes no steps and no validation."""
    frames, people = load_frames(job.training)
    save_arrays(
        job.out,
        fit_frames(frames, seed=job.seed).arrays,
        method=METHOD,
        settings={},
        trained_on=people,
        overwrite=job.overwrite,
    )


def fit_frames(frames: Sequence[LabelledFrames], *, seed: int = 0) -> Model:
    """Fit a model in memory to labelled frames of the four envelopes."""
    check_states(frames, METHOD)
    features = np.concatenate([each.features for each in frames])
    states = np.concatenate([each.states for each in frames])
    by_state: list[Ints] = [np.flatnonzero(states == state) for state in range(1, 5)]
    rng = np.random.default_rng(seed)
    weights = np.column_stack([_against_rest(features, by_state, own, rng) for own in range(4)])
    arrays = {
        "intercepts": weights[0],
        "coefficients": weights[1:],
        "mean": features.mean(axis=0, dtype=float),
        "covariance": np.cov(features.T) + LEAST_VARIANCE * np.eye(4),
    }
    return Model(method=METHOD, settings={}, trained_on=(), id="", path=Path(), arrays=arrays)


def _against_rest(
    features: Floats, by_state: list[Ints], own: int, rng: np.random.Generator
) -> Floats:
    """Fit one state against as many frames of the other three, a third from each."""
    others = by_state[:own] + by_state[own + 1 :]
    third = max(1, min(len(by_state[own]) // 3, *map(len, others), MOST_FRAMES_A_STATE))
    inside = rng.permutation(by_state[own])[: 3 * third]
    outside = np.concatenate([rng.choice(other, third, replace=False) for other in others])
    chosen = features[np.concatenate([inside, outside])].astype(float)
    regression = LogisticRegression(C=np.inf, max_iter=1000)
    regression.fit(chosen, np.arange(len(chosen)) < len(inside))
    return np.append(regression.intercept_, regression.coef_)
