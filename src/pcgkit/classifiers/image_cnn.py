"""Deperlioglu's classifier: a small network that looks at a picture of the waveform."""

from collections.abc import Sequence
from statistics import fmean

from pcgkit.beat.reading import BeatReading
from pcgkit.dsp.blocks import joined
from pcgkit.findings.unknown import screenable
from pcgkit.findings.verdict import UNKNOWN, Verdict
from pcgkit.models.file import Model
from pcgkit.network.predictions import sigmoid
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.recording import Recording

THRESHOLD = 0.5


def judge_images(readings: Sequence[BeatReading], threshold: float | None, model: Model) -> Verdict:
    """Classify one recording, or the recordings of one patient, from pictures of S1 and S2.

    Deperlioglu, "Classification of Segmented Phonocardiograms by Convolutional Neural Networks",
    2018. Its accuracy does not reproduce, so use this to study the method and not to screen.

    Departures from the paper:

    - It does not say what a segmented picture shows. It counts 409 pictures for 409 recordings,
      so here each shows a whole recording with all but the `energy` method's sounds silenced.
    - The picture has no axes and no JPEG noise, which say nothing of the heart. Its height spans
      the peak, and it is reduced by averaging over areas; the paper names neither.
    - It leaves the pooling's stride, the norm's constants and the first weights open. They are the
      defaults of MATLAB R2017a, which it used.
    - It classifies recordings. A patient's probability is the mean over the usable ones.
    - It always answers. Here a recording with no heart sound, or under 1 kHz, is `unknown`.
    - The shipped weights learn from all sources of PhysioNet 2016 with the classes balanced, so
      that neither verdict is favoured. `pcgkit.training.deperlioglu.image_cnn` lists the rest.

    Examples:
        >>> import pcgkit
        >>> heart = pcgkit.simulate()
        >>> pcgkit.classify(heart.recording, classifier="image-cnn").verdict
        'normal'
    """
    threshold = THRESHOLD if threshold is None else float(threshold)
    usable, reason = screenable(readings)
    if not usable:
        return Verdict(verdict=UNKNOWN, probability=None, reason=reason, threshold=threshold)
    signals = (
        Recording(samples=joined(each.signal.blocks()), sample_rate=SAMPLE_RATE) for each in usable
    )
    probability = round(fmean(abnormal_probability(each, model) for each in signals), 6)
    verdict = UNKNOWN if reason else "abnormal" if probability >= threshold else "normal"
    return Verdict(verdict=verdict, probability=probability, reason=reason, threshold=threshold)


def abnormal_probability(recording: Recording, model: Model) -> float:
    """Return the network's softmax for `abnormal` on one channel."""
    from pcgkit.classifiers.waveform_image import recording_picture  # It loads SciPy.

    logits = model.run(recording_picture(recording.samples, recording.sample_rate)[None])
    if logits.shape != (1, 2):
        raise model.damaged()
    normal, abnormal = logits[0]
    return float(sigmoid(abnormal - normal))
