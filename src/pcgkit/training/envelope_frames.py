"""Labelled frames of the four envelopes, from which `lr-hsmm` and `unet` learn."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Floats, Ints
from pcgkit.datasets.example import Example
from pcgkit.dsp.envelopes import FRAME_RATE, Envelopes
from pcgkit.errors import InputError
from pcgkit.segmentation import Segmentation, State


class LabelledFrames(NamedTuple):
    """One recording: features of shape (frames, 4), and each frame's state from 0 to 4."""

    features: Floats
    states: Ints


def label_frames(features: Floats, labels: Segmentation) -> LabelledFrames:
    """Give each frame the state at its middle."""
    middles_s = (np.arange(len(features)) + 0.5) / FRAME_RATE
    return LabelledFrames(features, labels.states_at(middles_s))


def load_frames(examples: Iterable[Example]) -> tuple[list[LabelledFrames], set[str]]:
    """Return the frames of the examples that have labels, and the people that they are from."""
    frames, people = [], set()
    for example in examples:
        labels = example.labels()
        if labels is not None and labels.states.any():
            recording = example.recording()
            features = Envelopes(recording.samples, recording.sample_rate).features()
            frames.append(label_frames(features, labels))
            people.add(example.person)
    return frames, people


def check_states(frames: Sequence[LabelledFrames], method: str) -> None:
    """Refuse training data that lacks one of the four states."""
    seen = {state for each in frames for state in np.unique(each.states).tolist()}
    missing = [state.name for state in State if state and state not in seen]
    if missing:
        raise InputError(
            "no_labels",
            f"No training recording has {' or '.join(missing)} labelled: "
            f"give {method} labels with all four states",
        )
