"""TFAN, the temporal-framing adaptive network."""

from pcgkit.models.file import Model
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation
from pcgkit.segmenters.wang.dynamic_inference import dynamic_inference
from pcgkit.segmenters.wang.inputs import FRAME_SAMPLES, tfan_inputs

# The inputs of a model file that does not name its own, as those of release 0.1 do not.
FIRST_INPUTS = {"wiener": True, "conditioned": False, "envelopes": False}


def segment(recording: Recording, model: Model) -> Segmentation:
    """Segment with the network of Wang et al. 2020, which has no prior on a state's duration.

    Three filtered copies of the signal pass through dilated residual convolutions, are cut into
    frames of 20 ms, and are classified by 2-D convolutions and a bidirectional LSTM. Windows
    of 2 s, overlapping by half, are averaged, and Viterbi keeps the states in order.

    Departures from the paper:

    - The layers' sizes are ours, because its text gives only the number of weights. We keep to
      that number within 1 %, with few channels at 1 kHz so that a CPU can train it.
    - The 2-D convolutions span 1.3 s of frames, where equation 17 maps each frame alone, and have
      dropout, which the paper does not mention. Every layer's norm is instance norm.
    - Before its three filters, the signal is kept to 25 to 400 Hz and loses its spikes, as for the
      two baselines. After them, each signal is replaced by its log envelope. The paper names
      neither; they help on stethoscopes that the network was not trained on.
    - The Wiener window (51 ms), the band-pass's design (Butterworth, no delay) and the wavelet's
      depth (5) are not given, so we chose them. The wavelet threshold is called both a median and
      an average; we take the mean magnitude at each scale.
    - The Wiener gain stops at 0, because equation 13 would amplify what is below the noise.
    - Each input is z-scored over the recording, so that gain does not matter. A clip under 2 s
      is padded with zeros; the paper has none so short.
    - The shipped weights learn from PhysioNet 2016 and CirCor, not from 50 recordings, so that
      they serve children and other stethoscopes. They use AdamW, no dropout and windows from any
      place, to make the most of twenty minutes on one core.

    Examples:
        >>> import pcgkit
        >>> heart = pcgkit.simulate(heart_rate_bpm=75)
        >>> abs(pcgkit.segment(heart.recording, method="tfan").heart_rate_bpm - 75) < 3
        True
    """
    steps = {name: bool(model.settings.get(name, old)) for name, old in FIRST_INPUTS.items()}
    inputs = tfan_inputs(recording.samples, recording.sample_rate, **steps)
    return dynamic_inference(inputs, model.run, hop=FRAME_SAMPLES, duration_s=recording.duration_s)
