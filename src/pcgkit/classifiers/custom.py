"""A classifier that a user trained on their own classes: a linear model of the features.

Its file carries the default model that measured those features, so its answers do not change when
a later release ships another.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from pcgkit.arrays import Floats, Ints
from pcgkit.beat.reading import BeatReading
from pcgkit.classifiers.features import feature_names, measure_features, pool_features
from pcgkit.errors import ModelError, UsageError
from pcgkit.findings.unknown import NO_HEART_SOUND, TOO_FEW_BEATS
from pcgkit.findings.verdict import UNKNOWN, Verdict
from pcgkit.models.file import CARRIED_MODEL_KEY, CUSTOM_METHOD, Model, load_model, save_arrays

FEATURES_VERSION = 1  # rises when `classifiers.features` gains a name
THRESHOLD = 0.5
LARGEST_Z = 3.0  # standard deviations: one wild measure must not decide the class
NO_VERDICT = -1  # in place of a class's index


class LinearModel(NamedTuple):
    """A multinomial logistic regression on standardised features.

    Attributes:
        means: Of each feature among the training patients, with shape (features,).
        deviations: Their standard deviations.
        weights: Shape (classes, features).
        intercepts: Shape (classes,).
    """

    means: Floats
    deviations: Floats
    weights: Floats
    intercepts: Floats

    def probabilities(self, features: Floats) -> Floats:
        """Turn shape (patients, features) into (patients, classes). A row of NaN stays NaN."""
        scores = standardise(features, self.means, self.deviations) @ self.weights.T
        scores += self.intercepts
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        odds[np.isnan(features).all(axis=1)] = np.nan
        return np.asarray(odds / odds.sum(axis=1, keepdims=True))


@dataclass(frozen=True, kw_only=True)
class ClassVerdict(Verdict):
    """The answer of a classifier that you trained. `verdict` is one of its classes, or `unknown`.

    Of two classes, `probability` is that of the positive one. Of more, it is that of the verdict.

    Attributes:
        probabilities: That of each class, as if all were equally common. None for `unknown`.
    """

    probabilities: dict[str, float] | None = None


@dataclass(frozen=True, kw_only=True)
class CustomClassifier:
    """What a user's model file holds.

    Attributes:
        classes: Their names. Of two, the second is the positive one.
        against_rest: Whether the first stands for every class but the second.
        threshold: Of two classes, the probability from which the verdict is the positive one.
        features: The name of each column of the weights.
        network: The default model that measures the features.
    """

    classes: tuple[str, ...]
    against_rest: bool
    threshold: float
    features: tuple[str, ...]
    linear: LinearModel
    network: Model

    def judge(self, readings: Sequence[BeatReading], threshold: float | None) -> ClassVerdict:
        """Pool the features of a patient's recordings, as `network` read them, and choose."""
        check_has_threshold(self.classes, threshold)
        threshold = self.threshold if threshold is None else float(threshold)
        pooled = pool_features([measure_features(each) for each in readings])
        by_name = dict(zip(feature_names(self.network), pooled, strict=True))
        if not by_name.keys() >= set(self.features):
            raise self.network.damaged()
        features = np.array([[by_name[name] for name in self.features]])
        probabilities = self.linear.probabilities(features).round(6)
        chosen, two = int(choose_classes(probabilities, threshold)[0]), len(self.classes) == 2
        used = threshold if two else None
        if chosen == NO_VERDICT:
            reason = NO_HEART_SOUND if all(each.no_heart for each in readings) else TOO_FEW_BEATS
            return ClassVerdict(verdict=UNKNOWN, probability=None, reason=reason, threshold=used)
        return ClassVerdict(
            verdict=self.classes[chosen],
            probability=float(probabilities[0, 1 if two else chosen]),
            probabilities=dict(zip(self.classes, probabilities[0].tolist(), strict=True)),
            threshold=used,
        )

    def save(
        self,
        path: str | PathLike[str],
        *,
        notes: Mapping[str, Any],
        trained_on: Iterable[str],
    ) -> None:
        """Write the file. `notes` say how it was trained, and are not read again."""
        content, network = self.network.to_carry()
        renamed = dict(zip(feature_names(self.network), feature_names(network), strict=True))
        settings = {name: getattr(self, name) for name in ("classes", "against_rest", "threshold")}
        settings["features"] = [renamed[name] for name in self.features]  # They hold its id.
        carried: Any = np.frombuffer(content, np.uint8)
        save_arrays(
            path,
            self.linear._asdict() | {CARRIED_MODEL_KEY: carried},
            method=CUSTOM_METHOD,
            settings={**settings, "features_version": FEATURES_VERSION, **notes},
            trained_on=trained_on,
        )


def load_custom(path: str | PathLike[str]) -> CustomClassifier:
    """Load a file that `train(target=...)` wrote."""
    model = load_model(CUSTOM_METHOD, path)
    try:
        settings = model.settings
        if settings["features_version"] > FEATURES_VERSION:
            message = f"{path} needs features that this pcgkit does not measure: update pcgkit"
            raise ModelError("newer_model", message)
        classifier = CustomClassifier(
            classes=tuple(map(str, settings["classes"])),
            against_rest=bool(settings["against_rest"]),
            threshold=float(settings["threshold"]),
            features=tuple(map(str, settings["features"])),
            linear=LinearModel(*(model.arrays[name].astype(float) for name in LinearModel._fields)),
            network=model.carried_model,
        )
    except (KeyError, TypeError, ValueError) as error:
        raise model.damaged() from error
    if not _is_sound(classifier):
        raise model.damaged()
    return classifier


def find_custom(classifier: str, path: str | PathLike[str] | None) -> CustomClassifier | None:
    """Return a user's classifier if the file holds one, and no other classifier is asked for."""
    if path is None or classifier not in ("abnormal", CUSTOM_METHOD):  # `abnormal` is the default
        return None
    try:
        return load_custom(path)
    except ModelError as error:
        if error.code == "wrong_model" and classifier != CUSTOM_METHOD:
            return None
        raise


def standardise(features: Floats, means: Floats, deviations: Floats) -> Floats:
    """Return each feature in standard deviations from its mean, and 0 where it is missing."""
    return np.asarray(np.nan_to_num((features - means) / deviations).clip(-LARGEST_Z, LARGEST_Z))


def choose_classes(probabilities: Floats, threshold: float) -> Ints:
    """Return each row's class: of two by the threshold, of more the likeliest.

    Examples:
        >>> choose_classes(np.array([[0.7, 0.3], [0.9, 0.1], [np.nan, np.nan]]), 0.25)
        array([ 1,  0, -1])
    """
    two = probabilities.shape[1] == 2
    chosen = probabilities[:, 1] >= threshold if two else probabilities.argmax(axis=1)
    return np.where(np.isnan(probabilities).any(axis=1), NO_VERDICT, chosen)


def check_has_threshold(classes: tuple[str, ...], threshold: float | None) -> None:
    """Refuse a threshold for more than two classes."""
    if threshold is not None and len(classes) > 2:
        message = f"Of {len(classes)} classes the likeliest is chosen: leave out `threshold=`"
        raise UsageError("bad_option", message)


def _is_sound(classifier: CustomClassifier) -> bool:
    classes, features = len(set(classifier.classes)), len(classifier.features)
    shapes = [(features,), (features,), (classes, features), (classes,)]
    return (
        len(classifier.classes) == classes >= 2
        and classifier.network.method == "default"
        and [array.shape for array in classifier.linear] == shapes
        and all(np.isfinite(array).all() for array in classifier.linear)
        and bool((classifier.linear.deviations > 0).all())
    )
