"""WAV files, also those whose header a streaming recorder never finished.

libsndfile trusts the size in the header: it gives no samples for 0, and stops early for too
small a size. So the chunks are walked here. Plain PCM then needs only NumPy, which also keeps the
commonest case the quickest.
"""

import os
import struct
from dataclasses import dataclass
from typing import BinaryIO

from pcgkit.errors import Notice
from pcgkit.io import limits
from pcgkit.io.opening import damaged
from pcgkit.io.signals.pcm import Encoding, open_samples
from pcgkit.io.source import Source, no_samples

PCM, FLOAT, A_LAW, MU_LAW, EXTENSIBLE = 0x0001, 0x0003, 0x0006, 0x0007, 0xFFFE  # RFC 2361
# For each uncompressed format, the kind of sample by its size in bytes.
SAMPLE_KINDS = {
    PCM: {1: "u", 2: "s", 3: "s", 4: "s"},
    FLOAT: {4: "f", 8: "f"},
    A_LAW: {1: "alaw"},
    MU_LAW: {1: "mulaw"},
}
COMMON_CHUNKS = (b"fmt ", b"data", b"LIST", b"ID3", b"TAG")
RIFF_HEADER_BYTES, CHUNK_HEADER_BYTES = 12, 8
SIZE_IS_IN_DS64 = 0xFFFFFFFF  # EBU Tech 3306 (RF64)
ID3V1_BYTES = 128
MAX_CHUNKS = 1000  # real files have a dozen; a run of zeros reads as endless empty chunks


@dataclass(frozen=True)
class Format:
    """What a format chunk says. `width` is the bytes that hold a sample of `bits` bits."""

    tag: int
    channel_count: int
    sample_rate: int
    width: int
    bits: int

    @property
    def encoding(self) -> Encoding | None:
        """How a sample is stored, or None if it is compressed or of an impossible size."""
        kind = SAMPLE_KINDS.get(self.tag, {}).get(self.width)
        return Encoding(kind, self.width) if kind else None


def open_wav(stream: BinaryIO, file: str) -> Source | None:
    """Open a little-endian WAV, or return None if it holds compressed audio."""
    file_bytes = stream.seek(0, os.SEEK_END)
    layout, start, claimed_bytes = read_header(stream, file)
    if layout.tag not in SAMPLE_KINDS:
        return None
    if not layout.channel_count or layout.encoding is None:
        claim = f"{layout.channel_count} channels of {layout.bits} bits"
        raise damaged(file, "WAV", f"its header claims {claim}")
    limits.check_layout(file, layout.sample_rate, layout.channel_count)

    frame_bytes = layout.channel_count * layout.width
    size_is_right = _only_metadata(stream, start + claimed_bytes, file_bytes)
    frames = (claimed_bytes if size_is_right else file_bytes - start) // frame_bytes
    source = open_samples(
        stream,
        file,
        layout.encoding,
        layout.sample_rate,
        frames=frames,
        start=start,
        channel_count=layout.channel_count,
        bits=layout.bits,
    )
    if frames != claimed_bytes // frame_bytes:
        claimed_s = claimed_bytes / frame_bytes / layout.sample_rate
        duration_s = frames / layout.sample_rate
        message = f"The header claims {claimed_s:.2f} s; the {duration_s:.2f} s present were read."
        source.warnings = (Notice("wrong_length", message),)
    return source


def read_header(stream: BinaryIO, file: str) -> tuple[Format, int, int]:
    """Return the format, where the samples start, and how many bytes of them are claimed."""
    layout, data, long_size, position = None, None, None, RIFF_HEADER_BYTES
    for _ in range(MAX_CHUNKS):
        if (chunk := _chunk_at(stream, position)) is None:
            break
        name, size = chunk
        if name == b"fmt ":
            layout = _parse_format(stream.read(min(size, 40)), file)
        elif name == b"ds64":
            long_size = int.from_bytes(stream.read(16)[8:], "little")
        elif name == b"data":
            size = long_size if size == SIZE_IS_IN_DS64 and long_size is not None else size
            data = position + CHUNK_HEADER_BYTES, size
        if layout and data:
            return layout, *data
        position = _skip_padding(stream, position + CHUNK_HEADER_BYTES + size)
    if layout and position >= stream.seek(0, os.SEEK_END):
        raise no_samples(file)
    raise damaged(file, "WAV", f"it has no {'data' if layout else 'format'} chunk")


def _parse_format(body: bytes, file: str) -> Format:
    if len(body) < 16:
        raise damaged(file, "WAV", "its header is cut short")
    tag, channel_count, sample_rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", body)
    if tag == EXTENSIBLE:
        tag = int.from_bytes(body[24:26], "little")
    # Home-made recorders often get the frame size wrong, so it counts only for up to 24 bits in 32.
    padded = 16 < bits <= 24 and frame_bytes == 4 * channel_count
    return Format(tag, channel_count, sample_rate, 4 if padded else -(-bits // 8), bits)


def _chunk_at(stream: BinaryIO, position: int) -> tuple[bytes, int] | None:
    if position > stream.seek(0, os.SEEK_END) - CHUNK_HEADER_BYTES:
        return None
    stream.seek(position)
    return stream.read(4), int.from_bytes(stream.read(4), "little")


def _skip_padding(stream: BinaryIO, position: int) -> int:
    """Step over the byte after a chunk of odd size. It may hold anything, or be left out."""
    file_bytes = stream.seek(0, os.SEEK_END)

    def likelihood(start: int) -> tuple[bool, bool]:
        name, size = _chunk_at(stream, start) or (b"\0", 0)
        return name.startswith(COMMON_CHUNKS), _is_name(name) and start + size <= file_bytes

    if position % 2 == 0 or position >= file_bytes:
        return position
    return max(position + 1, position, key=likelihood)


def _is_name(name: bytes) -> bool:
    return all(32 <= letter < 127 for letter in name)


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
        if position > file_bytes or not _is_name(name):
            return False
    return False
