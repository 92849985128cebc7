"""The list of methods that users can choose from."""

from dataclasses import dataclass
from typing import Literal

from pcgkit.classifiers import CLASSIFIERS
from pcgkit.segmenters import SEGMENTERS


@dataclass(frozen=True, kw_only=True)
class Method:
    """A segmenter or a classifier.

    Attributes:
        name: What to pass as `method`, or as `classifier`.
        kind: `segmenter` or `classifier`.
        summary: What it is, in a line. The wording may change.
        paper: The paper that it implements, if any.
    """

    name: str
    kind: Literal["segmenter", "classifier"]
    summary: str
    paper: str | None


def methods() -> list[Method]:
    """Return every segmenter, then every classifier. The first of each kind is the default.

    Examples:
        >>> [method.name for method in methods() if method.kind == "classifier"]
        ['abnormal', 'murmur', 'image-cnn']
    """
    return [
        Method(name=row.name, kind="segmenter", summary=row.summary, paper=row.paper)
        for row in SEGMENTERS.values()
    ] + [
        Method(name=row.name, kind="classifier", summary=row.summary, paper=row.paper)
        for row in CLASSIFIERS.values()
    ]
