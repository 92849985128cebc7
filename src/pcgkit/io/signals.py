"""Read a recording of any kind. The content decides the format, never the name.

Readers other than WAV's are imported when a file needs them, to keep the start quick.
"""

import os
from typing import BinaryIO

import numpy as np

from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.io.kinds import Kind, describe_foreign, find_kind
from pcgkit.io.opening import opened, out_of_memory
from pcgkit.io.rates import RATE_TOLERANCE
from pcgkit.io.source import Source, as_source
from pcgkit.io.text import HEAD_BYTES
from pcgkit.io.wav import open_wav
from pcgkit.recording import Recording, as_rate


def read(path: str | os.PathLike[str], *, sample_rate: float | None = None) -> Recording:
    """Read a recording with all its channels, as it was saved.

    Nothing is repaired: missing samples are NaN. Audio has full scale at 1, and other formats keep
    their own units. A table's time column and sample counter are not channels.

    Args:
        path: Audio, a table in text or xlsx, a MATLAB or `.npy` file, EDF, or a WFDB header.
        sample_rate: The rate in hertz, for a file that states none. A rate in the file wins.

    Raises:
        InputError: If the file cannot be read, or its rate is unknown.
        MissingExtraError: If its format needs the extra `formats`.
    """
    source = open_signal(path, sample_rate=sample_rate)
    file, blocks, size_bytes = os.fspath(path), [], 0
    try:
        for block in source.blocks():
            size_bytes += block.nbytes
            limits.check_size(file, size_bytes)
            blocks.append(block)
        samples = np.concatenate(blocks)
    except MemoryError as error:
        raise out_of_memory(file) from error
    return Recording(
        samples=samples,
        sample_rate=source.sample_rate,
        channel_names=source.channel_names,
        file=file,
        warnings=source.warnings,
    )


def open_signal(path: str | os.PathLike[str], *, sample_rate: float | None = None) -> Source:
    """Open a recording as `read` does, to be read in blocks. Only tables are held in memory."""
    sample_rate = None if sample_rate is None else as_rate(sample_rate)
    file = os.fspath(path)
    with opened(file) as stream:
        source = _open(stream, file, sample_rate)
    if sample_rate and abs(source.sample_rate - sample_rate) > RATE_TOLERANCE * sample_rate:
        message = f"The file's own rate of {source.sample_rate:g} Hz is used, not {sample_rate:g}."
        source.warnings += (Notice("rate_conflict", message),)
    return source


def _open(stream: BinaryIO, file: str, sample_rate: float | None) -> Source:
    head = stream.read(HEAD_BYTES)
    kind = find_kind(head)
    if kind == Kind.WAV and (source := open_wav(stream, file)):
        return source
    match kind:
        case Kind.SOUNDFILE:
            from pcgkit.io.audio import open_with_soundfile

            return open_with_soundfile(file)
        case Kind.FFMPEG | Kind.WAV:
            from pcgkit.io.audio import open_with_ffmpeg

            return open_with_ffmpeg(file)
        case Kind.EDF:
            from pcgkit.io.edf import open_edf

            return open_edf(head, file)
        case Kind.WFDB_HEADER:
            from pcgkit.io.wfdb_record import open_wfdb

            return open_wfdb(head, file, sample_rate)
        case Kind.OTHER:
            raise _unknown_format(head, file)
        case _:
            from pcgkit.io.tables.reading import read_table

            return as_source(read_table(stream, kind, file, sample_rate))


def _unknown_format(head: bytes, file: str) -> InputError:
    if foreign := describe_foreign(head):
        problem = f"is {foreign}, not a recording: give audio or a table of samples"
    elif file.lower().endswith(".dat"):
        problem = "holds samples with no header, or other binary data: give its WFDB .hea file"
    else:
        problem = "is in no format that pcgkit reads: save it as WAV or CSV"
    return InputError("unknown_format", f"{file} {problem}")
