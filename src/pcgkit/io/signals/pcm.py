"""Uncompressed samples: the body of a WAV file, a pipe, or a file with no header at all.

NumPy reads them, as libsndfile has no unsigned samples above 8 bits, and takes twice as long.
"""

import os
import re
import sys
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcgkit.arrays import Floats
from pcgkit.errors import Notice, UsageError
from pcgkit.io import limits
from pcgkit.io.opening import absolute, open_input
from pcgkit.io.rates import needs_rate
from pcgkit.io.source import Source, block_length, no_samples

PROBES, PROBE_FRAMES = 8, 1024  # excerpts that show where in its bytes a sample sits
_FFMPEG_NAME = re.compile(r"([su])(8)|([su])(16|24|32)([lb]e)|(f)(32|64)([lb]e)")


class Encoding(NamedTuple):
    """How one sample is stored."""

    kind: str  # `s` (signed), `u` (unsigned), `f` (float), `alaw` or `mulaw`
    width: int  # in bytes
    byte_order: str = "<"
    spare_bits: int = 0  # unused, above a signed sample


class Samples(NamedTuple):
    """Where in a file its interleaved samples are, and how they are stored."""

    encoding: Encoding
    sample_rate: float
    channel_count: int = 1
    start: int = 0  # the first byte
    size_bytes: int = 0

    @property
    def frame_bytes(self) -> int:
        """The size of one sample of every channel."""
        return self.channel_count * self.encoding.width

    @property
    def frames(self) -> int:
        """The number of samples of each channel."""
        return self.size_bytes // self.frame_bytes


def parse_encoding(name: str) -> Encoding:
    """Return the encoding with one of FFmpeg's names, or raise `UsageError`.

    Examples:
        >>> parse_encoding("s24be")
        Encoding(kind='s', width=3, byte_order='>', spare_bits=0)
    """
    plain = str(name).lower().removeprefix("pcm_").replace("_", "")
    if plain in ("alaw", "mulaw"):
        return Encoding(plain, 1)
    if not (match := _FFMPEG_NAME.fullmatch(plain)):
        raise UsageError(
            "bad_option",
            f"There is no encoding {name!r}: choose u8, s8, alaw or mulaw, or one of "
            "s16, u16, s24, u24, s32, u32, f32 and f64 followed by le or be",
        )
    kind, bits, *order = filter(None, match.groups())
    return Encoding(kind, int(bits) // 8, ">" if order == ["be"] else "<")


def open_raw(stream: BinaryIO, file: str, encoding: Encoding, sample_rate: float | None) -> Source:
    """Open a file that holds one channel of samples and nothing else."""
    if sample_rate is None:
        raise needs_rate(file, "has no header")
    samples = Samples(encoding, sample_rate, size_bytes=stream.seek(0, os.SEEK_END))
    source = open_samples(stream, file, samples)
    if samples.size_bytes % encoding.width:
        message = "The file ends in the middle of a sample: check the encoding."
        source.warnings = (Notice("wrong_length", message),)
    return source


def open_samples(stream: BinaryIO, file: str, samples: Samples) -> Source:
    """Open the samples that a header, or the user, has described."""
    limits.check_layout(file, samples.sample_rate, samples.channel_count)
    if not samples.frames:
        raise no_samples(file)
    limits.check_duration(file, samples.frames / samples.sample_rate)
    encoding = samples.encoding
    if encoding.kind == "s" and (encoding.spare_bits or encoding.width == 4):
        encoding = encoding._replace(spare_bits=_spare_bits(stream, samples))
    return Source(
        file=file,
        sample_rate=float(samples.sample_rate),
        channel_count=samples.channel_count,
        decode=partial(_blocks, absolute(file), file, samples._replace(encoding=encoding)),
        length=samples.frames,
        seekable=True,
    )


def decode_samples(raw: bytes, encoding: Encoding) -> Floats:
    """Return whole samples as a flat array of floats, with full scale at 1."""
    if encoding.kind == "f":
        return np.frombuffer(raw, f"{encoding.byte_order}f{encoding.width}").astype(
            np.float32 if encoding.width == 4 else np.float64
        )
    if encoding.kind in ("alaw", "mulaw"):
        import soundfile

        law = "ALAW" if encoding.kind == "alaw" else "ULAW"
        layout = {"format": "RAW", "subtype": law, "channels": 1, "samplerate": 8000}
        expanded: Floats = soundfile.read(BytesIO(raw), dtype="float32", **layout)[0]
        return expanded
    values = _integers(raw, encoding)
    if encoding.spare_bits:
        values = values << encoding.spare_bits
    # float32 would lose the lowest 8 of 32 bits.
    samples: Floats = values.astype(np.float64 if encoding.width == 4 else np.float32)
    samples *= 2.0 ** (1 - 8 * values.itemsize)
    return samples - 1 if encoding.kind == "u" else samples


def _integers(raw: bytes, encoding: Encoding) -> NDArray[np.integer]:
    """Return the stored integers. Three bytes become the highest three of four."""
    dtype = encoding.byte_order + ("u" if encoding.kind == "u" else "i")
    if encoding.width != 3:
        return np.frombuffer(raw, f"{dtype}{encoding.width}")
    wide = np.zeros((len(raw) // 3, 4), np.uint8)
    highest = slice(1, 4) if encoding.byte_order == "<" else slice(0, 3)
    wide[:, highest] = np.frombuffer(raw, np.uint8).reshape(-1, 3)
    return wide.view(f"{dtype}4").ravel()


def _spare_bits(stream: BinaryIO, samples: Samples) -> int:
    """Return how many bits above each sample are unused, from excerpts across the file.

    WAV puts a short sample in the highest bits, but `arecord -f S24_LE` and many boards put it in
    the lowest, often without extending its sign.
    """
    firsts = range(0, samples.frames, max(samples.frames // PROBES, PROBE_FRAMES))
    excerpts = b"".join(_read_frames(stream, samples, first, PROBE_FRAMES) for first in firsts)
    values = _integers(excerpts, samples.encoding).reshape(-1, samples.channel_count)
    width, stated = samples.encoding.width, samples.encoding.spare_bits
    spare, size = stated or 8, 8 * values.itemsize
    if not (values << (8 * width - spare)).any():  # the lowest bits are the unused ones
        return 0
    extended = (values << spare) >> spare
    if (extended == values).all():
        return stated
    if (values >> (size - spare)).any():
        return 0
    # Either the sign was cut off, or these are unsigned counts. The wrong reading jumps about.
    signed, unsigned = (np.abs(np.diff(x.astype(float), axis=0)).sum() for x in (extended, values))
    return spare if signed < unsigned else 0


def _blocks(
    path: str, file: str, samples: Samples, start: int = 0, end: int = sys.maxsize
) -> Iterator[Floats]:
    step, end = block_length(samples.channel_count), min(end, samples.frames)
    with open_input(path, file) as stream:
        for first in range(start, end, step):
            raw = _read_frames(stream, samples, first, min(step, end - first))
            yield decode_samples(raw, samples.encoding).reshape(-1, samples.channel_count)


def _read_frames(stream: BinaryIO, samples: Samples, first: int, count: int) -> bytes:
    stream.seek(samples.start + first * samples.frame_bytes)
    wanted = min(count, samples.frames - first) * samples.frame_bytes
    if len(raw := stream.read(wanted)) < wanted:
        raise OSError("it became shorter while it was read")
    return raw
