"""A U-Net on four envelopes.

F. Renna, J. Oliveira and M. T. Coimbra, "Convolutional neural networks for heart sound
segmentation", 2018.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from pcgkit.arrays import Floats, Ints
from pcgkit.dsp.durations import (
    MAX_HEART_RATE_BPM,
    MIN_HEART_RATE_BPM,
    Rhythm,
    check_heart_rates,
    log_durations,
)
from pcgkit.dsp.envelopes import FRAME_RATE, Envelopes
from pcgkit.dsp.hsmm import semi_markov_path
from pcgkit.dsp.viterbi import cyclic_path
from pcgkit.dsp.windows import average_windows
from pcgkit.errors import UsageError
from pcgkit.models.file import Model
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation

PATCH_FRAMES = 256  # n in the paper
STRIDE_FRAMES = 32  # τ in the paper
POOLED_FRAMES = 16  # four poolings by two: the network takes any multiple of this
DECODERS = ("sequential", "hmm", "hsmm")

_LEAST_PROBABILITY = 1e-12


def segment(
    recording: Recording,
    model: Model,
    *,
    decoder: str = "sequential",
    min_heart_rate_bpm: float = MIN_HEART_RATE_BPM,
    max_heart_rate_bpm: float = MAX_HEART_RATE_BPM,
) -> Segmentation:
    """Segment one channel with the paper's network.

    The network sees patches of 256 frames of four envelopes, one every 32 frames. Its
    probabilities are averaged where patches overlap, and a decoder puts the states in order.

    Departures:

    - The widths of the layers, 8 to 128, are those of a public rebuild of the authors' 2019
      version, because the paper gives them only in a figure that was not at hand.
    - One more patch ends with the recording, and a recording under 5.12 s is one shorter patch.
      The paper's equation 1 would leave those frames with no state.
    - Weights start as He et al. propose for ReLU, because the paper names no start.
    - Spike removal ignores silent windows, and digital silence is state 0, as in `lr-hsmm`.
    - The shipped weights learn from PhysioNet 2016 and CirCor, with batches of 32, AdamW and one
      cycle of the learning rate, which takes minutes in place of hours. `pcgkit reproduce renna`
      trains as the paper does.

    Args:
        recording: One channel, at any sample rate.
        model: The network.
        decoder: `sequential` is the paper's equation 3. The others follow the idea of the 2019
            version: `hmm` is the best path under the transitions of the training labels, and
            `hsmm` the best under the durations of `lr-hsmm`.
        min_heart_rate_bpm: The slowest rate that the `hsmm` decoder looks for.
        max_heart_rate_bpm: The fastest.

    Examples:
        >>> import pcgkit
        >>> adult = pcgkit.simulate(heart_rate_bpm=60, irregularity=0).recording
        >>> round(pcgkit.segment(adult, method="unet", settings={"decoder": "hmm"}).heart_rate_bpm)
        60
    """
    if decoder not in DECODERS:
        raise UsageError(
            "bad_option", f"unet has no decoder {decoder!r}: choose from {', '.join(DECODERS)}"
        )
    check_heart_rates(min_heart_rate_bpm, max_heart_rate_bpm)
    envelopes = Envelopes(recording.samples, recording.sample_rate)
    if envelopes.silent:
        return Segmentation.from_intervals([], duration_s=recording.duration_s)
    find_rhythm = partial(envelopes.rhythm, min_heart_rate_bpm, max_heart_rate_bpm)
    states = decode(state_probabilities(envelopes.features(), model), find_rhythm, model, decoder)
    return Segmentation.from_frames(states, frame_rate=FRAME_RATE, duration_s=recording.duration_s)


def state_probabilities(features: Floats, model: Model) -> Floats:
    """Average the network over overlapping patches of the envelopes. The shape is (frames, 4)."""

    def predict(patches: Floats) -> Floats:
        probabilities = model.run(patches)
        if probabilities.shape != patches.shape:
            raise model.damaged()
        return probabilities

    length = min(PATCH_FRAMES, -(-len(features) // POOLED_FRAMES) * POOLED_FRAMES)
    return average_windows(features, predict, length=length, stride=STRIDE_FRAMES)


def decode(
    probabilities: Floats, find_rhythm: Callable[[], Rhythm], model: Model, decoder: str
) -> Ints:
    """Return the state, from 1 to 4, of each frame, by one of `DECODERS`.

    Only `hsmm` calls `find_rhythm`.
    """
    if decoder == "sequential":
        return admissible_path(probabilities.argmax(axis=1)) + 1
    scores = np.log(np.maximum(probabilities, _LEAST_PROBABILITY))
    if decoder == "hsmm":
        return semi_markov_path(scores, log_durations(find_rhythm(), FRAME_RATE)) + 1
    advance = _advance_probabilities(model)
    return cyclic_path(scores, log_stay=np.log1p(-advance), log_advance=np.log(advance)) + 1


def admissible_path(likeliest: Ints) -> Ints:
    """Apply the paper's equation 3: keep each state, from 0 to 3, until the next is the likeliest.

    Examples:
        >>> admissible_path(np.array([3, 0, 2, 1, 0, 2])).tolist()
        [3, 0, 0, 1, 1, 2]
    """
    path = likeliest.tolist()
    for frame in range(1, len(path)):
        if path[frame] != (path[frame - 1] + 1) % 4:
            path[frame] = path[frame - 1]
    return np.array(path, np.int8)


def _advance_probabilities(model: Model) -> Floats:
    try:
        advance = np.array(model.settings["advance_probabilities"], float).reshape(4)
    except (KeyError, TypeError, ValueError) as error:
        raise model.damaged() from error
    if not ((advance > 0) & (advance < 1)).all():
        raise model.damaged()
    return advance
