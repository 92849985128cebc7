"""Uncompressed samples: the body of a WAV file, or a file with no header at all."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from pcgkit.arrays import Floats
from pcgkit.errors import Notice, UsageError
from pcgkit.io import limits
from pcgkit.io.opening import damaged, open_input
from pcgkit.io.rates import needs_rate
from pcgkit.io.source import Source, block_length, no_samples

PROBES, PROBE_FRAMES = 8, 1024  # excerpts that show where in its bytes a sample sits
_FFMPEG_NAME = re.compile(r"([su])(8)|([su])(16|24|32)([lb]e)|(f)(32|64)([lb]e)")


@dataclass(frozen=True)
class Encoding:
    """How one sample is stored.

    Attributes:
        kind: `s` (signed), `u` (unsigned), `f` (float), `alaw` or `mulaw`.
        width: Its size in bytes.
        byte_order: `<` for little-endian, or `>`.
        spare_bits: The number of unused bits above a signed sample.
    """

    kind: str
    width: int
    byte_order: str = "<"
    spare_bits: int = 0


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
    limits.check_layout(file, sample_rate, 1)
    frames, rest = divmod(stream.seek(0, os.SEEK_END), encoding.width)
    source = open_samples(stream, file, encoding, sample_rate, frames=frames)
    if rest:
        message = "The file ends in the middle of a sample: check the encoding."
        source.warnings = (Notice("wrong_length", message),)
    return source


def open_samples(
    stream: BinaryIO,
    file: str,
    encoding: Encoding,
    sample_rate: float,
    *,
    frames: int,
    start: int = 0,
    channel_count: int = 1,
    bits: int | None = None,
) -> Source:
    """Open `frames` interleaved frames from byte `start`. A header may state a sample's `bits`."""
    if not frames:
        raise no_samples(file)
    limits.check_duration(file, frames / sample_rate)
    stated_spare = 8 * encoding.width - bits if bits else 0
    if encoding.kind == "s" and (stated_spare or encoding.width == 4):
        frame_bytes, excerpts = channel_count * encoding.width, []
        for first in range(0, frames, max(frames // PROBES, PROBE_FRAMES)):
            stream.seek(start + first * frame_bytes)
            excerpts.append(stream.read(min(PROBE_FRAMES, frames - first) * frame_bytes))
        values = _integers(b"".join(excerpts), encoding).reshape(-1, channel_count)
        encoding = replace(encoding, spare_bits=_spare_bits(values, encoding.width, stated_spare))
    path = Path(file).absolute()
    return Source(
        file=file,
        sample_rate=float(sample_rate),
        channel_count=channel_count,
        decode=partial(_blocks, path, file, encoding, channel_count, start, frames),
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


def _spare_bits(values: NDArray[np.integer], width: int, stated: int) -> int:
    """Return how many bits above each sample are unused, from an excerpt (frames, channels).

    WAV puts a short sample in the highest bits, but `arecord -f S24_LE` and many boards put it in
    the lowest, often without extending its sign.
    """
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
    path: Path, file: str, encoding: Encoding, channel_count: int, start: int, frames: int
) -> Iterator[Floats]:
    step = block_length(channel_count)
    with open_input(path, file) as stream:
        stream.seek(start)
        for done in range(0, frames, step):
            wanted = min(step, frames - done) * channel_count * encoding.width
            if len(raw := stream.read(wanted)) < wanted:
                raise damaged(file, "audio", "it became shorter while it was read")
            yield decode_samples(raw, encoding).reshape(-1, channel_count)
