"""The default segmenter: a residual U-Net on band powers, with Viterbi decoding.

It has no prior on duration, so irregular rhythms and 30 to 220 bpm work alike. It is
the one method that can say that there is no heart sound.
"""

from pcgkit.dsp.resample import resample
from pcgkit.errors import Notice
from pcgkit.models.file import Model
from pcgkit.network.channel import predict_channel
from pcgkit.network.decoding import decode
from pcgkit.network.inference import predict
from pcgkit.network.refusal import refusal
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.preprocess.channel import Channel
from pcgkit.recording import Recording
from pcgkit.segmentation import FoundBeats, Segmentation, State

S2_NOT_HEARD = Notice(
    "s2_not_heard", "Only one sound a beat is heard. It is taken for S1, and no S2 is given."
)
SHORTEST_UNUSABLE_S = 1.0


def segment(recording: Recording, model: Model) -> Segmentation:
    """Segment one channel in one piece, with no repair and no refusal."""
    samples = resample(recording.samples, recording.sample_rate, SAMPLE_RATE)
    return decode(predict(samples, model), recording.duration_s)


def segment_channel(channel: Channel, model: Model) -> FoundBeats:
    """Segment a repaired channel of any length, or say why it holds no beats."""
    predictions = predict_channel(channel, model)
    states, warnings = predictions.segmentation, []
    numbers, times_s = states.states, states.boundaries
    labelled_s = float((times_s[1:] - times_s[:-1]) @ (numbers > 0))
    if (unusable_s := predictions.signal_s - labelled_s) >= SHORTEST_UNUSABLE_S:
        message = f"No heart sound was found in {unusable_s:.1f} s of it."
        warnings.append(Notice("partly_unusable", message))
    if bytes([State.SYSTOLE, State.DIASTOLE]) in numbers.tobytes():
        warnings.append(S2_NOT_HEARD)
    return FoundBeats(states, refusal(predictions), tuple(warnings))
