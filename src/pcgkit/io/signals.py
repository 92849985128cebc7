"""Read a recording of any kind. The content decides the format, never the name."""

import os

import numpy as np

from pcgkit.errors import InputError
from pcgkit.io.opening import opened
from pcgkit.io.source import Source
from pcgkit.io.wav import open_wav
from pcgkit.recording import Recording


def open_signal(path: str | os.PathLike[str], *, sample_rate: float | None = None) -> Source:
    """Open a recording, to be read in blocks."""
    file = os.fspath(path)
    with opened(file) as stream:
        source = open_wav(stream, file) if stream.read(4) == b"RIFF" else None
    if source is None:
        raise InputError("unknown_format", f"{file} is not a recording: save it as WAV")
    return source


def read(path: str | os.PathLike[str], *, sample_rate: float | None = None) -> Recording:
    """Read a recording with all its channels."""
    source = open_signal(path, sample_rate=sample_rate)
    return Recording(
        samples=np.concatenate(list(source.blocks())),
        sample_rate=source.sample_rate,
        channel_names=source.channel_names,
        file=source.file,
        warnings=source.warnings,
    )
