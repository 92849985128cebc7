"""The options of an analysis. A new one is a field here, read by the step that needs it."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from pathlib import Path
from typing import Any, Self

from pcgkit.analysis.inputs import FilePath
from pcgkit.classifiers import check_threshold
from pcgkit.errors import UsageError
from pcgkit.extras import require
from pcgkit.io.signals.pcm import parse_encoding
from pcgkit.models.file import Model, load_model
from pcgkit.recording import Recording
from pcgkit.segmenters import find_segmenter


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions:
    """The arguments of `analyze` that a batch shares. They can be pickled and sent to a worker.

    Attributes:
        carried_model: The default model inside a user's classifier, in place of `model`. It cannot
            be pickled, so each worker sets it for itself.
        folder: Where relative paths start, for a worker with another working directory.
    """

    sample_rate: float | None = None
    method: str = "default"
    model: FilePath | None = None
    carried_model: Model | None = None
    channel: int | str | None = None
    encoding: str | None = None
    ecg: FilePath | Recording | int | None = None
    settings: Mapping[str, object] | None = None
    threshold: float | None = None
    start_s: float | None = None
    end_s: float | None = None
    folder: Path | None = field(default_factory=Path.cwd)

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any], folder: Path | None = None) -> Self:
        """Pick the options out of a public function's arguments, given as its `locals()`."""
        names = {each.name for each in fields(cls)} & set(arguments)
        return cls(**{name: arguments[name] for name in names}, folder=folder)

    def check(self) -> None:
        """Raise now what would otherwise fail every recording."""
        find_segmenter(self.method).check(self.settings)
        check_threshold(self.threshold)
        _check_part(self.start_s, self.end_s)
        if self.encoding is not None:
            parse_encoding(self.encoding)
        if self.ecg is not None:
            require("wfdb", extra="formats", purpose="Finding the R peaks of an ECG")
        if self.model is not None:
            self.segmenter_model()

    def for_decoded(self) -> Self:
        """Return the options for samples that are already read and cut, and have no ECG."""
        return replace(
            self, sample_rate=None, channel=None, encoding=None, start_s=None, end_s=None, ecg=None
        )

    def segmenter_model(self) -> Model | None:
        """Return the chosen method's model, or None if the method has none."""
        if self.carried_model:
            return self.carried_model
        return find_segmenter(self.method).load(self.model and self.located(self.model))

    def network(self) -> Model:
        """Return the default model that gives quality and findings, whatever finds the beats."""
        if self.carried_model:
            return self.carried_model
        own = self.segmenter_model() if self.model else None
        return own if own and own.gives_findings else load_model("default")

    def fingerprint(self) -> dict[str, object]:
        """Return whatever decides a result, with the model named by its content."""
        model = self.segmenter_model()
        return vars(self) | {"model": model and model.id, "folder": None}

    def located(self, path: FilePath) -> FilePath:
        """Return a path by which this process finds the caller's file."""
        if self.folder is None or os.getcwd() == str(self.folder):  # noqa: PTH109 (quicker)
            return path
        return self.folder / path


def _check_part(start_s: float | None, end_s: float | None) -> None:
    for name, time_s in (("start", start_s), ("end", end_s)):
        if time_s is not None and not (isinstance(time_s, Real) and 0 <= time_s < math.inf):
            message = f"The {name} is {time_s!r}: give seconds from the start of the recording"
            raise UsageError("bad_range", message)
    if end_s is not None and end_s <= (start_s or 0):
        message = f"Nothing lies from {start_s or 0:g} s to {end_s:g} s: give a later end"
        raise UsageError("bad_range", message)
