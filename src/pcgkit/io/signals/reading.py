"""Read a recording of any kind. The content decides the format, never the name."""

import os

import numpy as np

from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.io.kinds import Kind, describe_foreign, find_kind
from pcgkit.io.opening import open_input, out_of_memory
from pcgkit.io.rates import RATE_TOLERANCE
from pcgkit.io.signals.audio import is_mpeg_audio, open_with_ffmpeg, open_with_soundfile
from pcgkit.io.signals.edf import open_edf
from pcgkit.io.signals.pcm import open_raw, parse_encoding
from pcgkit.io.signals.wav import open_wav
from pcgkit.io.signals.wfdb_record import open_wfdb
from pcgkit.io.source import Source, as_source
from pcgkit.io.text import HEAD_BYTES, decode
from pcgkit.recording import Recording, as_rate

MIN_PLAIN_SHARE = 0.08  # digits and separators: over 50 % of a table, and 15 % of prose
FEWEST_JUDGED = 256  # characters from which that share is reliable


def read(
    path: str | os.PathLike[str],
    *,
    sample_rate: float | None = None,
    encoding: str | None = None,
    channel: str | int | None = None,
) -> Recording:
    """Read a recording with all its channels, as it was saved.

    Nothing is repaired: missing samples are NaN. Audio has full scale at 1, and other formats keep
    their own units. A table's time column and sample counter are not channels.

    Args:
        path: Audio, a table in text or xlsx, a MATLAB, `.npy` or `.acq` file, EDF, or a WFDB
            header.
        sample_rate: The rate in hertz, for a file that states none. A rate in the file wins.
        encoding: How a file with no header stores its one channel, by FFmpeg's name, such as
            `s16le`, `u8` or `f32le`. A header in the file wins.
        channel: The name of a signal, such as `pcg{2}`, in a file of several recordings or
            blocks. The one that holds it is read. Other files are read whole.

    Raises:
        InputError: If the file cannot be read, or its rate is unknown.
        MissingExtraError: If its format needs the extra `formats`.
    """
    source = open_signal(path, sample_rate=sample_rate, encoding=encoding, channel=channel)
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
        first_time_s=source.first_time_s,
    )


def open_signal(
    path: str | os.PathLike[str],
    *,
    sample_rate: float | None = None,
    encoding: str | None = None,
    channel: str | int | None = None,
) -> Source:
    """Open a recording as `read` does, to be read in blocks. Only tables are held in memory."""
    sample_rate = None if sample_rate is None else as_rate(sample_rate)
    raw_encoding = None if encoding is None else parse_encoding(encoding)
    file = os.fspath(path)
    with open_input(file) as stream:
        head = stream.read(HEAD_BYTES)
        match kind := _kind_of_recording(head, file):
            case Kind.WAV:
                source = open_wav(stream, file) or open_with_ffmpeg(file)
            case Kind.SOUNDFILE:
                source = open_with_soundfile(file)
            case Kind.FFMPEG:
                source = open_with_ffmpeg(file)
            case Kind.EDF:
                source = open_edf(head, file)
            case Kind.WFDB_HEADER:
                source = open_wfdb(head, file, sample_rate)
            case Kind.OTHER if raw_encoding:
                source = open_raw(stream, file, raw_encoding, sample_rate)
            case Kind.OTHER:
                raise _unknown_format(head, file)
            case _:
                from pcgkit.io.signals.table_files import read_table  # audio starts without it

                source = as_source(read_table(stream, kind, file, sample_rate, channel))
    if sample_rate and abs(source.sample_rate - sample_rate) > RATE_TOLERANCE * sample_rate:
        message = f"The file's own rate of {source.sample_rate:g} Hz is used, not {sample_rate:g}."
        source.warnings += (Notice("rate_conflict", message),)
    return source


def _kind_of_recording(head: bytes, file: str) -> Kind:
    """As `find_kind`, but see through headerless audio that looks like an MP3 frame or text."""
    kind = find_kind(head)
    if kind == Kind.FFMPEG and head.startswith(b"\xff") and not is_mpeg_audio(file):
        return Kind.OTHER
    if kind == Kind.TEXT and len(text := decode(head)) >= FEWEST_JUDGED:
        plain = sum(map(text.count, "0123456789 \t\n,;"))
        return kind if plain >= MIN_PLAIN_SHARE * len(text) else Kind.OTHER
    return kind


def _unknown_format(head: bytes, file: str) -> InputError:
    remedy = "give `sample_rate=` and `encoding=`, such as s16le or u8"
    if foreign := describe_foreign(head):
        problem = f"is {foreign}, not a recording: give audio or a table of samples"
    elif file.lower().endswith(".dat"):
        problem = f"has no header: give its WFDB .hea file, or {remedy}"
    else:
        problem = f"is in no format that pcgkit reads: save it as WAV; if it is raw audio, {remedy}"
    return InputError("unknown_format", f"{file} {problem}")
