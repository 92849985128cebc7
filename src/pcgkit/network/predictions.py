"""The default network's outputs for each 20 ms of a recording."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from pcgkit.arrays import Bools, Floats, Ints
from pcgkit.network.features import FRAME_RATE

STATE_OUTPUTS = ("s1", "systole", "s2", "diastole")
REQUIRED_OUTPUTS = (*STATE_OUTPUTS, "heart")  # a model may lack any other, and may add its own
MIN_SCREENING_RATE_HZ = 1000  # much of a murmur lies between 200 and 500 Hz

_MOST_FRAMES_KEPT = 3600 * FRAME_RATE
_GAP_LOGIT = -1000.0  # far below anything that the network says


def sigmoid(logits: Floats | float) -> Floats:
    """Turn logits into probabilities, without overflow."""
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * np.asarray(logits)))


@dataclass(frozen=True, eq=False)
class FramePredictions:
    """The network's outputs. Frame i covers the time from i / 50 to (i + 1) / 50 seconds.

    Attributes:
        logits: Shape (frames, outputs).
        outputs: The name of each column, as the model file gives it.
    """

    logits: Floats
    outputs: tuple[str, ...]
    _curves: dict[str, Floats] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def silent(cls, count: int, outputs: tuple[str, ...]) -> Self:
        """Return frames that hold no heart sound, to stand for a gap."""
        logits = np.zeros((count, len(outputs)), np.float32, order="F")  # each output in one piece
        logits[:, outputs.index("heart")] = _GAP_LOGIT
        return cls(logits, outputs)

    @property
    def duration_s(self) -> float:
        """The time that the frames cover."""
        return len(self) / FRAME_RATE

    @property
    def state_logits(self) -> Floats:
        """Shape (frames, 4): S1, systole, S2 and diastole."""
        return self.logits.T[[self.outputs.index(name) for name in STATE_OUTPUTS]].T

    def state_probabilities(self) -> Floats:
        """Return the probabilities of the four states, with shape (frames, 4)."""
        return self._kept("states", self._softmax)

    def logit(self, output: str) -> Floats:
        """Return one output's logit for each frame, or NaN if the model lacks that output."""
        if output not in self.outputs:
            return np.full(len(self), np.nan, np.float32)
        return self.logits[:, self.outputs.index(output)].astype(np.float32, copy=False)

    def heart(self) -> Floats:
        """Return for each frame the probability that a heart can be heard."""
        return self._kept("heart", lambda: sigmoid(self.logit("heart")))

    def frame_confidence(self) -> Floats:
        """Return for each frame the probability of a heart times that of its likeliest state."""
        return np.asarray(self.heart() * self.state_probabilities().max(axis=1))

    def gaps(self) -> Bools:
        """Return which frames stand for a gap, where the network was not run."""
        return self.logit("heart") <= _GAP_LOGIT

    def pooled(self) -> dict[str, float]:
        """Return the mean of each logit by name, weighted by the probability of a heart."""
        weights = self.heart()
        means = weights @ self.logits / (weights.sum() + 1e-6)
        return dict(zip(self.outputs, means.tolist(), strict=True))

    def _kept(self, name: str, compute: Callable[[], Floats]) -> Floats:
        """Compute a curve once, unless the recording is so long that memory matters more."""
        if len(self) > _MOST_FRAMES_KEPT:
            return compute()
        if name not in self._curves:
            self._curves[name] = compute()
        return self._curves[name]

    def _softmax(self) -> Floats:
        odds = np.ascontiguousarray(self.state_logits.T, np.float32)
        odds -= odds.max(axis=0)
        np.exp(odds, out=odds)
        odds /= odds.sum(axis=0)
        return odds.T

    def __getstate__(self) -> dict[str, Any]:
        return {"logits": self.logits, "outputs": self.outputs, "_curves": {}}

    def __len__(self) -> int:
        return len(self.logits)

    def __getitem__(self, frames: slice | Ints) -> Self:
        if isinstance(frames, slice) and frames.indices(len(self)) == (0, len(self), 1):
            return self  # with what is already computed
        return type(self)(self.logits[frames], self.outputs)
