"""The table of segmenters. Each is one module with a function `segment`.

`segment(recording, model, **settings)` takes a `Recording` of one channel at any sample rate and
returns a `Segmentation` of the same length. Its keyword-only arguments are the method's settings.
A method that `refuses` other sounds also has `segment_channel`, which sees the whole channel.
"""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from os import PathLike
from types import ModuleType

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.errors import UsageError
from pcgkit.models.file import Model, load_model
from pcgkit.network.channel import pieces
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.preprocess.channel import Channel
from pcgkit.recording import Recording
from pcgkit.segmentation import FoundBeats, Segmentation, join_segmentations


@dataclass(frozen=True)
class Segmenter:
    """A segmentation method. Its module is imported only when it runs.

    Attributes:
        learned: Whether it has a model file.
        refuses: Whether it judges its own result. The published methods always answer.
    """

    name: str
    module: str
    summary: str
    paper: str | None
    learned: bool = True
    refuses: bool = False

    def load(self, path: str | PathLike[str] | None = None) -> Model | None:
        """Return the model in a file, or else the shipped one; None if the method has none."""
        if self.learned:
            return load_model(self.name, path)
        if path is not None:
            raise UsageError("bad_option", f"{self.name} has no model: leave out `model=`")
        return None

    def run(
        self,
        recording: Recording,
        model: Model | None,
        settings: Mapping[str, object] | None = None,
    ) -> Segmentation:
        """Segment one channel as it is, with no repair."""
        self.check(settings)
        segment = self._module().segment
        result: Segmentation = segment(recording, model, **(settings or {}))
        return result

    def run_on_channel(
        self, channel: Channel, model: Model | None, settings: Mapping[str, object] | None
    ) -> FoundBeats:
        """Segment each stretch of a repaired channel, with state 0 in the gaps."""
        if self.refuses:
            whole: FoundBeats = self._module().segment_channel(channel, model)
            return whole
        parts = []
        for stretch in channel.stretches():
            for samples, start, keep in pieces(stretch):
                piece = Recording(samples=_standardised(samples), sample_rate=SAMPLE_RATE)
                found = self.run(piece, model, settings)
                kept = found.cut(keep.start / SAMPLE_RATE, keep.stop / SAMPLE_RATE)
                parts.append((stretch.start_s + (start + keep.start) / SAMPLE_RATE, kept))
        return FoundBeats(join_segmentations(parts, channel.duration_s))

    def check(self, settings: Mapping[str, object] | None) -> None:
        """Refuse a setting that the method does not have."""
        if not settings:
            return
        segment = self._module().segment
        parameters = inspect.signature(segment).parameters.values()
        known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
        for name in settings:
            if name not in known:
                remedy = f"choose from {', '.join(known)}" if known else "it has none"
                raise UsageError("bad_option", f"{self.name} has no setting {name!r}: {remedy}")

    def _module(self) -> ModuleType:
        return import_module(f"{__name__}.{self.module}")


SEGMENTERS = {
    row.name: row
    for row in (
        Segmenter(
            "default", "default", "U-Net on band powers; refuses other sounds", None, refuses=True
        ),
        Segmenter(
            "lr-hsmm",
            "lr_hsmm",
            "Logistic regression and a semi-Markov model",
            "Springer et al. 2016",
        ),
        Segmenter("unet", "unet", "U-Net on four envelopes", "Renna et al. 2018"),
        Segmenter("tfan", "wang.tfan", "Temporal-framing adaptive network", "Wang et al. 2020"),
        Segmenter(
            "bigru", "wang.bigru", "Bidirectional GRU, the baseline of TFAN", "Wang et al. 2020"
        ),
        Segmenter(
            "beat-cnn",
            "vrbancic.beat_cnn",
            "Long convolutions on raw audio",
            "Vrbancic et al. 2019",
        ),
        Segmenter(
            "energy", "deperlioglu.energy", "Resampled energy", "Deperlioglu 2018", learned=False
        ),
    )
}


def find_segmenter(name: str) -> Segmenter:
    """Return the segmenter of that name."""
    if name not in SEGMENTERS:
        raise UsageError(
            "unknown_method", f"There is no method {name!r}: choose from {', '.join(SEGMENTERS)}"
        )
    return SEGMENTERS[name]


def _standardised(samples: Floats) -> Floats:
    """Scale to a mean of 0 and a peak of 1, with the sign that skews the samples upwards."""
    centred = samples - samples.mean()
    scaled = centred / (np.abs(centred).max() or 1)
    return np.asarray(-scaled if (scaled * scaled) @ scaled < 0 else scaled)
