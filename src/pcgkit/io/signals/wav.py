"""WAV files, also those whose header a streaming recorder never finished.

libsndfile parses the format. The samples are located here, because it gives none for a size of 0,
stops early for too small a size, and refuses a file with an odd chunk that lacks its padding.
"""

import os
import re
import struct
from collections.abc import Iterator
from functools import lru_cache
from io import BytesIO
from itertools import islice
from typing import BinaryIO

from pcgkit.errors import Notice
from pcgkit.io.opening import damaged, decoding
from pcgkit.io.signals.pcm import Encoding, Samples, open_samples
from pcgkit.io.source import Source

ENCODINGS = {
    "PCM_U8": Encoding("u", 1),
    "PCM_16": Encoding("s", 2),
    "PCM_24": Encoding("s", 3),
    "PCM_32": Encoding("s", 4),
    "FLOAT": Encoding("f", 4),
    "DOUBLE": Encoding("f", 8),
    "ALAW": Encoding("alaw", 1),
    "ULAW": Encoding("mulaw", 1),
}
UNCOMPRESSED_TAGS = (0x0001, 0x0003, 0x0006, 0x0007, 0xFFFE)  # RFC 2361
RIFF_HEADER_BYTES, CHUNK_HEADER_BYTES, LONGEST_FORMAT_BYTES = 12, 8, 40
SIZE_IS_IN_DS64 = 0xFFFFFFFF  # EBU Tech 3306 (RF64)
COMMON_CHUNKS = (b"fmt ", b"data", b"LIST")
ID3V1_BYTES = 128
MAX_CHUNKS = 1000  # real files have a dozen
_CHUNK = re.compile(rb"([ -~]{4})(....)", re.DOTALL)
# What tagging programs append, whatever size it claims: ID3 version 2, version 1, or a list.
_TAGS = re.compile(rb".?(ID3[\2-\4]|TAG.{125}\Z|LIST)", re.DOTALL)


def open_wav(stream: BinaryIO, file: str) -> Source | None:
    """Open a little-endian WAV, or return None if it holds compressed audio."""
    if (claimed := read_header(stream, file)) is None:
        return None
    present = claimed
    if not _only_metadata(stream, claimed.start + claimed.size_bytes):
        present = claimed._replace(size_bytes=stream.seek(0, os.SEEK_END) - claimed.start)
    source = open_samples(stream, file, present)
    if present.frames != claimed.frames:
        claimed_s, present_s = (each.frames / each.sample_rate for each in (claimed, present))
        message = f"The header claims {claimed_s:.2f} s; the {present_s:.2f} s present were read."
        source.warnings = (Notice("wrong_length", message),)
    return source


def read_header(stream: BinaryIO, file: str) -> Samples | None:
    """Return what the header claims of the samples, or None if they are compressed."""
    chunks, long_size = {}, SIZE_IS_IN_DS64
    for name, start, size in islice(_chunks(stream, RIFF_HEADER_BYTES), MAX_CHUNKS):
        chunks[name] = start, size
        if b"fmt " in chunks and b"data" in chunks:
            break
    else:
        raise damaged(file, "WAV", "it has no samples after its header, or the header is broken")
    if b"ds64" in chunks:
        long_size = int.from_bytes(_read(stream, chunks[b"ds64"][0] + 8, 8), "little")
    with decoding(file, "WAV", "its header describes no possible format"):
        start, size = chunks[b"fmt "]
        samples = _parse_format(_read(stream, start, min(size, LONGEST_FORMAT_BYTES)))
    start, size = chunks[b"data"]
    size = long_size if size == SIZE_IS_IN_DS64 else size
    return samples._replace(start=start, size_bytes=size) if samples else None


@lru_cache(16)  # a collection's files share their format
def _parse_format(chunk: bytes) -> Samples | None:
    import soundfile

    tag, frame_bytes, bits = struct.unpack_from("<H10xHH", chunk)
    if tag not in UNCOMPRESSED_TAGS:
        return None
    header = b"RIFF\0\0\0\0WAVEfmt " + struct.pack("<I", len(chunk)) + chunk + b"data\0\0\0\0"
    info = soundfile.info(BytesIO(header))
    encoding = ENCODINGS[info.subtype]
    if encoding.width == 3 and frame_bytes == 4 * info.channels:  # which libsndfile misreads
        encoding = ENCODINGS["PCM_32"]
    encoding = encoding._replace(spare_bits=max(0, 8 * encoding.width - bits))
    return Samples(encoding, info.samplerate, info.channels)


def _chunks(stream: BinaryIO, position: int) -> Iterator[tuple[bytes, int, int]]:
    """Yield the name, first byte and size of each chunk, as long as the bytes look like chunks."""
    file_bytes = stream.seek(0, os.SEEK_END)
    while position < file_bytes:
        found = []
        # The byte after a chunk of odd size may hold anything, or be left out.
        for place in sorted({position, position + position % 2}, reverse=True):
            if chunk := _CHUNK.match(_read(stream, place, CHUNK_HEADER_BYTES)):
                start, size = place + CHUNK_HEADER_BYTES, int.from_bytes(chunk[2], "little")
                if chunk[1] == b"data" or start + size <= file_bytes:
                    found.append((chunk[1], start, size))
        if not found:
            return
        name, start, size = max(found, key=lambda chunk: chunk[0] in COMMON_CHUNKS)
        yield name, start, size
        position = start + size


def _only_metadata(stream: BinaryIO, position: int) -> bool:
    """Tell whether the bytes from `position` on are chunks or tags, rather than more samples."""
    for _, start, size in islice(_chunks(stream, position), MAX_CHUNKS):
        position = start + size
    left = stream.seek(0, os.SEEK_END) - position
    is_tagged = left > 0 and _TAGS.match(_read(stream, position, 2 * ID3V1_BYTES))
    return 0 <= left < CHUNK_HEADER_BYTES or bool(is_tagged)


def _read(stream: BinaryIO, position: int, count: int) -> bytes:
    stream.seek(position)
    return stream.read(count)
