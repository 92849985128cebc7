"""Bringing a stored model up to date as it is loaded. No other code asks which format it had."""

from typing import Any

FORMAT_VERSION = 2
# Format 1 did not name the outputs. A default model of that format always has these. It has no
# beat network, so it finds the beats, and the findings come from the shipped model.
FORMAT_1_OUTPUTS = (
    *("s1", "systole", "s2", "diastole", "heart", "murmur", "abnormal", "unsure"),
    *("systolic", "diastolic", "loud", "early", "mid", "late", "holo"),
)


def upgraded(metadata: dict[str, Any]) -> dict[str, Any]:
    """Return the metadata of a model file of any earlier format, as today's format has it."""
    if metadata["format"] == 1:
        outputs = FORMAT_1_OUTPUTS if metadata["method"] == "default" else ()
        metadata = metadata | {"format": 2, "outputs": outputs}
    return metadata
