"""One recording's screening logits, from the frame network and the beat network together.

The frame network hears a murmur's texture, but may take a voice for it. The beat network sees only
what repeats with the heart, but depends on the segmentation. So the logit is the mean of the
beat network's and of the frame network's median over the beats.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from pcgkit.arrays import Floats, median
from pcgkit.classifiers.verdict import ClassifierInput
from pcgkit.findings.beat_network import BeatPredictions, pooled_spectrogram, predict_beat
from pcgkit.findings.murmur_measures import contrast_db
from pcgkit.findings.murmur_spans import beat_logits, murmur_spans, only_within
from pcgkit.measures.beat_spectra import beat_anchors
from pcgkit.measures.typical_beat import TypicalBeat, typical_beat
from pcgkit.models.file import Model
from pcgkit.network.channel import ChannelPredictions

FEWEST_BEATS = 2  # whole ones, from S1 to S1: with fewer, nothing can be seen to repeat
CONTRAST_DB_A_LOGIT = 3.0  # how much less contrast counts as one logit more of `unsure`
# A recording has many parts, so one of them must be clearer than a whole recording need be.
PART_PENALTY = 1.5


@dataclass(frozen=True, kw_only=True, eq=False)
class RecordingScores:
    """What the two networks make of one recording, before calibration.

    Attributes:
        murmur: The combined logit.
        beat: The typical beat that was read: of the parts in `heard_s`, if there are some.
        spectrogram: Its `pooled_spectrogram`.
        predictions: The beat network's outputs for it.
        heard_s: If a murmur is in only part of the recording, the start and end of each part.
    """

    murmur: float
    beat: TypicalBeat
    spectrogram: Floats
    predictions: BeatPredictions
    heard_s: tuple[tuple[float, float], ...] | None = None

    @cached_property
    def contrast_db(self) -> float:
        """How far the beat rises above its background, in the bands of a murmur."""
        return contrast_db(self.spectrogram)

    @property
    def unsure(self) -> float:
        """The logit, up to a constant, that a listener could not tell whether there is a murmur."""
        return self.predictions.logits["unsure"] - self.contrast_db / CONTRAST_DB_A_LOGIT


def score_recording(recording: ClassifierInput, network: Model) -> RecordingScores | None:
    """Score a recording with a model's beat network. With too few beats there is no score."""
    beat = recording.typical_beat
    if beat is None or beat.beat_count < FEWEST_BEATS:
        return None
    frames = recording.predictions
    whole = _score(beat, frames, network)
    anchors_s = beat_anchors(recording.segmentation)
    if spans_s := murmur_spans(anchors_s, beat_logits(frames, anchors_s)):
        states = only_within(recording.segmentation, spans_s)
        if beat := typical_beat(recording.signal.blocks(), states):
            part = _score(beat, frames, network)
            if part.murmur > max(whole.murmur, PART_PENALTY):
                murmur = max(whole.murmur, part.murmur - PART_PENALTY)
                return replace(part, murmur=murmur, heard_s=spans_s)
    return whole


def _score(beat: TypicalBeat, frames: ChannelPredictions, network: Model) -> RecordingScores:
    spectrogram = pooled_spectrogram(beat._spectra, beat._anchors_s)
    predictions = predict_beat(spectrogram, network)
    murmur = (predictions.logits["murmur"] + median(beat_logits(frames, beat._anchors_s))) / 2
    return RecordingScores(
        murmur=murmur, beat=beat, spectrogram=spectrogram, predictions=predictions
    )
