"""Running a network that is still in PyTorch on whole recordings."""

import torch

from pcgkit.arrays import Floats
from pcgkit.dsp.bands import band_features
from pcgkit.models.frames import Frames
from pcgkit.models.network import padded_batch


def hear_with(network: torch.nn.Module, samples: Floats) -> Frames:
    """Do what `models.network.hear` does, before there is a model file."""
    features = band_features(samples)
    with torch.no_grad():
        logits = network.eval()(torch.from_numpy(padded_batch(features)))
    return Frames(logits[0, :, : features.shape[1]].T.numpy())
