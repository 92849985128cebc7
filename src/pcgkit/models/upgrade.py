"""Bringing a stored model up to date as it is loaded. No other code asks which format it had."""

import re
from typing import Any

FORMAT_VERSION = 3
OWN_PATIENT = "manifest/"  # Up to format 2, a user's patients were listed by name, after this.
# Format 1 did not name the outputs. A default model of that format always has these. It has no
# beat network, so it finds the beats, and the findings come from the shipped model.
FORMAT_1_OUTPUTS = (
    *("s1", "systole", "s2", "diastole", "heart", "murmur", "abnormal", "unsure"),
    *("systolic", "diastolic", "loud", "early", "mid", "late", "holo"),
)
# Format 2 had no weights for `findings.unknown.masking_measures`. These were fitted to the networks
# of release 0.2, from which users' fine-tuned models and classifiers come.
FORMAT_2_MASKING = (-0.318, -0.814, -0.359, -0.429, -0.076, -0.335, 8.92)


def upgraded(metadata: dict[str, Any]) -> dict[str, Any]:
    """Return the metadata of a model file of any earlier format, as today's format has it."""
    if metadata["format"] == 1:
        outputs = FORMAT_1_OUTPUTS if metadata["method"] == "default" else ()
        metadata = metadata | {"format": 2, "outputs": outputs}
    if metadata["format"] == 2:
        # The names still serve the check for overlap, but pass into no model made from this one.
        people = metadata["trained_on"]
        metadata = metadata | {
            "format": 3,
            "trained_on": [each for each in people if each and not each.startswith(OWN_PATIENT)],
            "patients": [each for each in people if each.startswith(OWN_PATIENT)],
        }
        if calibration := metadata["settings"].get("calibration"):
            metadata["settings"] |= {"calibration": {"masking": FORMAT_2_MASKING} | calibration}
    return metadata


def without_patients(network: bytes) -> bytes:
    """Blank out the patients' names in an ONNX file of an earlier format, and keep its length."""
    name = rb'"%s(?:[^"\\]|\\.)*"' % OWN_PATIENT.encode()
    return re.sub(name, lambda match: b'""'.ljust(len(match[0])), network)
