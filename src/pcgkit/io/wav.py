"""WAV files, also those whose header a streaming recorder never finished.

libsndfile believes the size in the header: it gives no samples for 0, and stops early for too
small a size. So the chunks are walked here. Plain PCM then needs only NumPy, which also keeps the
commonest case the quickest.
"""

import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.errors import Notice
from pcgkit.io import limits
from pcgkit.io.opening import damaged, opened
from pcgkit.io.source import Source, block_length, no_samples

PCM, FLOAT, A_LAW, MU_LAW, EXTENSIBLE = 0x0001, 0x0003, 0x0006, 0x0007, 0xFFFE  # RFC 2361
SAMPLE_BYTES = {PCM: (1, 2, 3, 4), FLOAT: (4, 8), A_LAW: (1,), MU_LAW: (1,)}
RIFF_HEADER_BYTES, CHUNK_HEADER_BYTES = 12, 8
SIZE_IS_IN_DS64 = 0xFFFFFFFF  # EBU Tech 3306 (RF64)
ID3V1_BYTES = 128
MAX_CHUNKS = 1000  # real files have a dozen; a run of zeros reads as endless empty chunks


@dataclass(frozen=True)
class _Encoding:
    tag: int
    channel_count: int
    sample_rate: int
    sample_bytes: int

    @property
    def frame_bytes(self) -> int:
        return self.channel_count * self.sample_bytes


def open_wav(stream: BinaryIO, file: str) -> Source | None:
    """Open a little-endian WAV, or return None if it holds compressed audio."""
    file_bytes = stream.seek(0, os.SEEK_END)
    encoding, start, claimed_bytes = read_header(stream, file)
    if encoding.tag not in SAMPLE_BYTES:
        return None
    if not encoding.channel_count or encoding.sample_bytes not in SAMPLE_BYTES[encoding.tag]:
        layout = f"{encoding.channel_count} channels of {8 * encoding.sample_bytes} bits"
        raise damaged(file, "WAV", f"its header claims {layout}")
    limits.check_layout(file, encoding.sample_rate, encoding.channel_count)

    believable = _only_metadata(stream, start + claimed_bytes, file_bytes)
    frames = (claimed_bytes if believable else file_bytes - start) // encoding.frame_bytes
    if not frames:
        raise no_samples(file)
    duration_s = frames / encoding.sample_rate
    limits.check_duration(file, duration_s)
    warnings = []
    if frames != claimed_bytes // encoding.frame_bytes:
        claimed_s = claimed_bytes / encoding.frame_bytes / encoding.sample_rate
        message = f"The header claims {claimed_s:.2f} s; the {duration_s:.2f} s present were read."
        warnings.append(Notice("wrong_length", message))
    return Source(
        file=file,
        sample_rate=float(encoding.sample_rate),
        channel_count=encoding.channel_count,
        warnings=tuple(warnings),
        decode=partial(_blocks, Path(file).absolute(), file, encoding, start, frames),
    )


def read_header(stream: BinaryIO, file: str) -> tuple[_Encoding, int, int]:
    """Return the encoding, where the samples start, and how many bytes of them are claimed."""
    encoding, data, long_size, position = None, None, None, RIFF_HEADER_BYTES
    for _ in range(MAX_CHUNKS):
        if (chunk := _chunk_at(stream, position)) is None:
            break
        name, size = chunk
        if name == b"fmt ":
            encoding = _parse_format(stream.read(min(size, 40)), file)
        elif name == b"ds64":
            long_size = int.from_bytes(stream.read(16)[8:], "little")
        elif name == b"data":
            size = long_size if size == SIZE_IS_IN_DS64 and long_size is not None else size
            data = position + CHUNK_HEADER_BYTES, size
        if encoding and data:
            return encoding, *data
        position = _skip_padding(stream, position + CHUNK_HEADER_BYTES + size)
    if encoding and position >= stream.seek(0, os.SEEK_END):
        raise no_samples(file)
    raise damaged(file, "WAV", f"it has no {'data' if encoding else 'format'} chunk")


def _parse_format(body: bytes, file: str) -> _Encoding:
    if len(body) < 16:
        raise damaged(file, "WAV", "its header is cut short")
    tag, channel_count, sample_rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", body)
    if tag == EXTENSIBLE:
        tag = int.from_bytes(body[24:26], "little")
    # Home-made recorders often get the frame size wrong, so it counts only for 24 bits kept in 32.
    padded = bits == 24 and frame_bytes == 4 * channel_count
    return _Encoding(tag, channel_count, sample_rate, 4 if padded else -(-bits // 8))


def _chunk_at(stream: BinaryIO, position: int) -> tuple[bytes, int] | None:
    if position > stream.seek(0, os.SEEK_END) - CHUNK_HEADER_BYTES:
        return None
    stream.seek(position)
    return stream.read(4), int.from_bytes(stream.read(4), "little")


def _skip_padding(stream: BinaryIO, position: int) -> int:
    """Step over the zero that should follow a chunk of odd size, and that some writers omit."""
    if position % 2 == 0 or position >= stream.seek(0, os.SEEK_END):
        return position
    stream.seek(position)
    return position + (stream.read(1) == b"\0")


def _only_metadata(stream: BinaryIO, position: int, file_bytes: int) -> bool:
    """Tell whether the bytes from `position` on are chunks or tags, rather than more samples."""
    if position > file_bytes:
        return False
    for _ in range(MAX_CHUNKS):
        position = _skip_padding(stream, position)
        if (chunk := _chunk_at(stream, position)) is None:
            return True
        name, size = chunk
        if name in (b"ID3\2", b"ID3\3", b"ID3\4", b"LIST"):
            return True
        if name.startswith(b"TAG") and file_bytes - position == ID3V1_BYTES:
            return True
        position += CHUNK_HEADER_BYTES + size
        if position > file_bytes or not all(32 <= letter < 127 for letter in name):
            return False
    return False


def _blocks(
    path: Path, file: str, encoding: _Encoding, start: int, frames: int
) -> Iterator[Floats]:
    step = block_length(encoding.channel_count)
    with opened(path, file) as stream:
        stream.seek(start)
        for done in range(0, frames, step):
            wanted = min(step, frames - done) * encoding.frame_bytes
            if len(raw := stream.read(wanted)) < wanted:
                raise damaged(file, "WAV", "it became shorter while it was read")
            yield _decode(raw, encoding).reshape(-1, encoding.channel_count)


def _decode(raw: bytes, encoding: _Encoding) -> Floats:
    """Return samples with full scale at 1."""
    if encoding.tag == FLOAT:
        return np.frombuffer(raw, f"<f{encoding.sample_bytes}").copy()
    if encoding.tag != PCM:
        return _expand(raw, "ALAW" if encoding.tag == A_LAW else "ULAW")
    if encoding.sample_bytes == 1:
        return (np.frombuffer(raw, np.uint8).astype(np.float32) - 128) / 128
    if encoding.sample_bytes == 2:
        return np.frombuffer(raw, "<i2").astype(np.float32) / 2**15
    if encoding.sample_bytes == 3:
        wide = np.zeros((len(raw) // 3, 4), np.uint8)
        wide[:, 1:] = np.frombuffer(raw, np.uint8).reshape(-1, 3)
        return wide.view("<i4").astype(np.float32) * np.float32(2**-31)
    # float32 would lose the lowest 8 bits.
    return np.frombuffer(raw, "<i4").astype(np.float64) / 2**31


def _expand(raw: bytes, law: str) -> Floats:
    from io import BytesIO

    import soundfile

    layout = {"format": "RAW", "subtype": law, "channels": 1, "samplerate": 8000}
    samples: Floats = soundfile.read(BytesIO(raw), dtype="float32", **layout)[0]
    return samples
