"""Pseudo-labelling with a half-trained network. The new labels are model-labelled."""

from dataclasses import replace

import numpy as np
import torch
from scipy import ndimage

from pcgkit.network.decoding import decode_cycles
from pcgkit.network.features import FRAME_RATE
from pcgkit.segmentation import Segmentation, State
from pcgkit.training.default.corpus import TrainingExample
from pcgkit.training.default.inference import predict_with

SURE = 0.8  # the mean, over a second, of the probability of a heart and of the chosen state
SWAPPED_SHARE = 0.5
GRID_RATE = 200  # labels are merged on a grid of 5 ms
SEAM_S = 0.1


def relabel(network: torch.nn.Module, recording: TrainingExample) -> TrainingExample:
    """Drop labels that look swapped, and fill unlabelled time where the network is sure."""
    if not recording.example.has_heart:
        return recording
    frames, duration_s = predict_with(network, recording.samples), recording.labels.duration_s
    times = (np.arange(int(duration_s * GRID_RATE)) + 0.5) / GRID_RATE
    reference, predicted = (
        recording.labels.states_at(times),
        decode_cycles(frames, duration_s).states_at(times),
    )
    sounds = np.isin(reference, (State.S1, State.S2))
    swapped = sounds.any() and np.mean(predicted[sounds] == 4 - reference[sounds]) > SWAPPED_SHARE
    if swapped and not recording.example.corrected:
        # One of the two is wrong, and unless a person has checked, there is no telling which.
        return replace(recording, labels=Segmentation.from_intervals([], duration_s=duration_s))
    if np.mean(reference == 0) < 0.1:
        return recording
    confidence = frames.frame_confidence()
    confidence = ndimage.minimum_filter1d(ndimage.uniform_filter1d(confidence, FRAME_RATE), 25)
    sure = np.interp(times * FRAME_RATE, np.arange(len(frames)), confidence) > SURE
    # Labels and guesses may meet only where they agree.
    disagreement = ndimage.maximum_filter1d(
        (reference > 0) & (reference != predicted), int(SEAM_S * GRID_RATE)
    )
    merged = np.where(reference > 0, reference, predicted * (sure & ~disagreement))
    labels = Segmentation.from_frames(merged, frame_rate=GRID_RATE, duration_s=duration_s)
    return replace(recording, labels=labels)
