"""`beat.onnx`: from audio and the times of its beats to what a murmur verdict needs."""

import math

import numpy as np

from pcgkit.beat import spectra
from pcgkit.beat.spectra import BAND_COUNT, DIASTOLE_POINTS, POINTS, SYSTOLE_POINTS
from pcgkit.findings.murmur import CONTRAST_DB_A_LOGIT
from pcgkit.findings.murmur_description import MURMUR_BANDS
from pcgkit.models.file import Model
from pcgkit.portable.tensors import Graph, Tensor, stack, unit_peak
from pcgkit.preprocess import SAMPLE_RATE

DB_A_NEPER = 10 / math.log(10)  # of power
PHASE_OF_POINT = np.repeat([0, 1], (SYSTOLE_POINTS, DIASTOLE_POINTS))


def beat_graph(model: Model) -> bytes:
    """Return an ONNX file that reads the typical beat, with a default model's beat network."""
    assert model.beat_network_bytes
    assert model.beat_network
    graph, names = Graph("pcgkit beat"), model.beat_network.outputs
    audio = graph.input("audio", np.float32, (1, "samples"))
    anchors_s = graph.input("anchors_s", np.float32, ("beats", 3)).astype(np.float64)
    frame_logits = graph.input("frame_murmur_logits", np.float32, ("beats",))

    spectrogram = _pooled_spectrogram(unit_peak(audio[0]), anchors_s)
    logits = graph.call(model.beat_network_bytes, spectrogram[None])[0, : len(names)]
    murmur_logit = (logits[names.index("murmur")] + _median(frame_logits)) / 2
    levels = spectrogram[0, :, MURMUR_BANDS]
    contrast_db = (levels.max(0) - levels.sort()[POINTS // 10]).mean() * DB_A_NEPER
    unsure_logit = logits[names.index("unsure")] - contrast_db / CONTRAST_DB_A_LOGIT
    return graph.finish(
        {
            "murmur": (_calibrated(murmur_logit, "murmur", model), ()),
            "unsure": (_calibrated(unsure_logit, "unsure", model), ()),
            "murmur_logit": (murmur_logit, ()),
            "contrast_db": (contrast_db, ()),
        }
    )


def _calibrated(logit: Tensor, output: str, model: Model) -> Tensor:
    slope, intercept = map(float, model.settings["calibration"][output])
    return (logit * slope + intercept).apply("Sigmoid")


def _pooled_spectrogram(samples: Tensor, anchors_s: Tensor) -> Tensor:
    shares = np.concatenate([np.arange(n) / n for n in (SYSTOLE_POINTS, DIASTOLE_POINTS)])
    lengths_s = (anchors_s[:, 1:] - anchors_s[:, :-1]).take(PHASE_OF_POINT, axis=1)
    times_s = anchors_s.take(PHASE_OF_POINT, axis=1) + lengths_s * shares
    starts = (times_s * SAMPLE_RATE).rint() - spectra.WINDOW // 2
    places = starts[:, :, None] + np.arange(spectra.WINDOW) + 1
    basis, bands = spectra._filter_bank()
    powers = (samples.pad(1, 1, "constant").take_clipped(places) @ basis).square() @ bands
    count, ranked = powers.length(), (powers.sort() + 1e-30).log()
    return stack(
        [
            ranked[count // 4 : count - count // 4].mean(0),
            ranked[: (count // 3).clip(1)].mean(0),
            lengths_s.mean(0).astype(np.float32)[:, None].broadcast_to(POINTS, BAND_COUNT),
        ]
    )


def _median(values: Tensor) -> Tensor:
    count = values.length()
    return values.sort()[(count - 1) // 2 : count // 2 + 1].mean()
