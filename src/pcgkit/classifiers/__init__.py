"""The table of classifiers. Each gives a `Verdict` on the readings of one patient's recordings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os import PathLike

from pcgkit.beat.reading import BeatReading
from pcgkit.classifiers.image_cnn import judge_images
from pcgkit.errors import UsageError
from pcgkit.findings.overall import judge_overall
from pcgkit.findings.patient import screen_for_murmur
from pcgkit.findings.verdict import Verdict
from pcgkit.models.file import Model, load_model


@dataclass(frozen=True)
class Classifier:
    """A classifier.

    Attributes:
        judge: Takes the readings and a threshold or None, and then its model if that is not the
            default one, whose outputs the readings already hold.
        model_method: The method that its model files are for.
    """

    name: str
    judge: Callable[..., Verdict]
    summary: str
    paper: str | None = None
    model_method: str = "default"

    def load(self, path: str | PathLike[str] | None = None) -> Model:
        """Return the model in a file, or else the shipped one."""
        return load_model(self.model_method, path)

    def run(
        self, readings: Sequence[BeatReading], model: Model, threshold: float | None = None
    ) -> Verdict:
        """Classify one recording, or the recordings of one patient."""
        check_threshold(threshold)
        own_model = () if self.model_method == "default" else (model,)
        return self.judge(readings, threshold, *own_model)


CLASSIFIERS = {
    row.name: row
    for row in (
        Classifier("abnormal", judge_overall, "Normal or abnormal, from what is heard"),
        Classifier(
            "murmur",
            screen_for_murmur,
            "Murmur present or absent, with its phase, timing and loudness",
        ),
        Classifier(
            "image-cnn",
            judge_images,
            "Normal or abnormal, from an image of the waveform",
            paper="Deperlioglu 2018",
            model_method="image-cnn",
        ),
    )
}


def find_classifier(name: str) -> Classifier:
    """Return the classifier of that name."""
    if name not in CLASSIFIERS:
        raise UsageError(
            "unknown_classifier",
            f"There is no classifier {name!r}: choose from {', '.join(CLASSIFIERS)}",
        )
    return CLASSIFIERS[name]


def check_threshold(threshold: float | None) -> None:
    """Refuse a threshold that is not a probability."""
    if threshold is not None and not 0 <= threshold <= 1:
        raise UsageError("bad_option", f"The threshold is {threshold}: give one from 0 to 1")
