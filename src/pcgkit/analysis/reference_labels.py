"""Reference labels, checked against the recording that they are given for."""

import os
import warnings
from functools import partial

from pcgkit.analysis.inputs import FilePath
from pcgkit.errors import InputError, InputWarning, Notice, UsageError
from pcgkit.io.source import Source
from pcgkit.preprocess.channel import Channel
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation, State

OVERRUN_S = 1.0  # labels that outlast the recording by more belong to another one


def labels_for(
    source: Channel | Recording, duration_s: float, labels: Segmentation | FilePath
) -> Segmentation:
    """As `labels_and_warnings`, with each warning issued as an `InputWarning`."""
    states, notices = labels_and_warnings(source, duration_s, labels)
    for notice in notices:
        warnings.warn(notice.message, InputWarning, stacklevel=2)
    return states


def labels_and_warnings(
    source: Channel | Recording | Source, duration_s: float, labels: Segmentation | FilePath
) -> tuple[Segmentation, list[Notice]]:
    """Return labels, or those in a file, at the length of their recording, and any warnings."""
    if isinstance(labels, Segmentation):
        _check_length(labels, "The segmentation", source.file, duration_s)
        return labels.cut(0, duration_s), []
    if not isinstance(labels, str | os.PathLike):
        raise UsageError(
            "bad_segmentation",
            f"The labels are a {type(labels).__name__}: give a Segmentation or a label file",
        )
    from pcgkit.io.labels.reading import read_label_file

    read = partial(read_label_file, labels, recording=source.file, sample_rate=source.sample_rate)
    # Some formats need the duration to end their last state, but it also cuts off an overrun.
    _check_length(read(None)[0], str(labels), source.file, duration_s)
    return read(duration_s)


def _check_length(labels: Segmentation, name: str, file: str | None, duration_s: float) -> None:
    end_s = labels.boundaries[1:][labels.states != State.UNKNOWN].max(initial=0)
    if end_s > duration_s + OVERRUN_S:
        raise InputError(
            "labels_too_long",
            f"{name} runs to {end_s:.1f} s, but {file or 'the signal'} lasts "
            f"{duration_s:.1f} s: give the labels of this recording",
        )
