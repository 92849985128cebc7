"""Springer's set: 792 recordings at 1 kHz with marks from an ECG, all in `example_data.mat`.

Published with the code of Springer, Tarassenko and Clifford, IEEE TBME 63, 2016.
"""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.errors import InputError
from pcgkit.io.kinds import Kind, find_kind
from pcgkit.io.matlab import load_matlab
from pcgkit.io.opening import decoding, open_input
from pcgkit.io.text import HEAD_BYTES
from pcgkit.recording import Recording

FILE_NAME = "example_data.mat"
SAMPLE_RATE_HZ = 1000
FRAME_RATE_HZ = 50  # the marks are numbers of such frames, counted from 1
FIELDS = ("example_audio_data", "example_annotations")


@dataclass(frozen=True, kw_only=True, eq=False)
class SpringerRecord:
    """One recording of the set.

    Attributes:
        name: `springer-001` for the first.
        patient: The patient's number. A patient has several recordings. The author's small
            example has no numbers, so there it is the recording's name.
        abnormal: The patient's diagnosis, or None in that example.
        recording: The heart sound.
        r_peaks_s: The times of the ECG's R peaks, where S1 starts.
        t_ends_s: The times at which its T waves end, near S2.
    """

    name: str
    patient: str
    abnormal: bool | None
    recording: Recording
    r_peaks_s: Floats
    t_ends_s: Floats


def read_springer(path: str | os.PathLike[str]) -> list[SpringerRecord]:
    """Read every recording in the file.

    Raises:
        InputError: If the file is damaged, or is not this set.
    """
    file = os.fspath(path)
    with open_input(file) as stream:
        is_matlab = find_kind(stream.read(HEAD_BYTES)) == Kind.MATLAB
        content = load_matlab(stream, file).get("example_data") if is_matlab else None
    if not isinstance(content, dict) or not set(FIELDS) <= set(content):
        raise InputError(
            "no_collection", f"{file} is not Springer's set: get it with pcgkit data springer"
        )
    with decoding(file, "Springer's set"):
        audio, marks = (content[field] for field in FIELDS)
        if np.ndim(audio[0]) == 0:  # a set of one is loaded without its outer cells
            audio, marks = [audio], [marks]
        patients, diagnoses = (
            np.ravel(content.get(field, [None] * len(audio)))
            for field in ("patient_number", "binary_diagnosis")
        )
        rows = zip(audio, marks, patients, diagnoses, strict=True)
        return [
            SpringerRecord(
                name=f"springer-{number:03}",
                patient=f"springer-{number:03}" if patient is None else str(int(patient)),
                abnormal=None if diagnosis is None else bool(diagnosis),
                recording=Recording(samples=samples, sample_rate=SAMPLE_RATE_HZ),
                r_peaks_s=_seconds(r_peaks),
                t_ends_s=_seconds(t_ends),
            )
            for number, (samples, (r_peaks, t_ends), patient, diagnosis) in enumerate(rows, 1)
        ]


def _seconds(frames: Any) -> Floats:
    # They are stored as small unsigned integers, in which arithmetic would wrap around.
    numbers: Floats = np.asarray(frames, float).ravel()
    return (numbers - 1) / FRAME_RATE_HZ
