"""Labelled windows of two seconds, which `tfan` and `bigru` learn from."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from pcgkit.arrays import Floats, Ints
from pcgkit.datasets.example import Example
from pcgkit.dsp.windows import window_starts
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation
from pcgkit.segmenters.wang.dynamic_inference import FRAME_RATE, WINDOW_FRAMES


@dataclass(frozen=True, eq=False)
class LabelledInputs:
    """One recording's network inputs and frame labels.

    Attributes:
        example: Where it came from.
        inputs: Shape (frames, rows a frame, features), in half precision to save memory.
        states: The state at the middle of each frame.
    """

    example: Example
    inputs: Floats
    states: Ints


Window = tuple[LabelledInputs, int]  # and its first frame
LabelledRecording = tuple[Example, Recording, Segmentation]


def read_labelled(examples: Iterable[Example]) -> Iterator[LabelledRecording]:
    """Read each example that has labels."""
    for example in examples:
        if (labels := example.labels()) is not None:
            yield example, example.recording(), labels


def load_inputs(
    labelled: Iterable[LabelledRecording], inputs: Callable[[Floats, float], Floats], hop: int
) -> list[LabelledInputs]:
    """Return the inputs of each recording with a labelled frame, padded to at least a window."""
    recordings = []
    for example, sound, labels in labelled:
        rows = inputs(sound.samples, sound.sample_rate).astype(np.float16)
        frame_count = max(-(-len(rows) // hop), WINDOW_FRAMES)
        rows = np.pad(rows, [(0, frame_count * hop - len(rows)), (0, 0)])
        states = labels.states_at((np.arange(frame_count) + 0.5) / FRAME_RATE)
        if states.any():
            recordings.append(LabelledInputs(example, rows.reshape(frame_count, hop, -1), states))
    return recordings


def sliced_windows(recordings: Iterable[LabelledInputs]) -> list[Window]:
    """Cut each recording end to end, as the paper does, and keep the windows that have labels."""
    return [
        (recording, start)
        for recording in recordings
        for start in window_starts(len(recording.states), WINDOW_FRAMES, WINDOW_FRAMES).tolist()
        if recording.states[start : start + WINDOW_FRAMES].any()
    ]


def sampling_weights(recordings: Sequence[LabelledInputs]) -> Floats:
    """Return sampling probabilities that weight each source by the square root of its size."""
    sizes = Counter(recording.example.source for recording in recordings)
    weights = np.array([sizes[recording.example.source] ** -0.5 for recording in recordings])
    return np.asarray(weights / weights.sum())


def random_windows(
    recordings: Sequence[LabelledInputs], weights: Floats, count: int, rng: np.random.Generator
) -> list[Window]:
    """Draw windows, each around a labelled frame."""
    windows = []
    for index in rng.choice(len(recordings), count, p=weights):
        recording = recordings[index]
        start = rng.choice(np.flatnonzero(recording.states)) - WINDOW_FRAMES // 2
        windows.append((recording, int(np.clip(start, 0, len(recording.states) - WINDOW_FRAMES))))
    return windows


def stack(windows: Sequence[Window]) -> tuple[Tensor, Tensor]:
    """Return inputs of shape (windows, rows, features) and states of shape (windows, frames)."""
    inputs = np.stack([each.inputs[start : start + WINDOW_FRAMES] for each, start in windows])
    states = np.stack([each.states[start : start + WINDOW_FRAMES] for each, start in windows])
    return torch.from_numpy(inputs).flatten(1, 2).float(), torch.from_numpy(states)
