"""Samples from a pipe: 16-bit little-endian mono, and a refusal of what plainly is not.

Read as such, stereo would give half the heart rate and 8 bits twice it, at a fair quality.
"""

import re
from collections.abc import Callable, Iterator
from io import BytesIO
from itertools import chain

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.errors import InputError
from pcgkit.io.kinds import Kind, find_kind
from pcgkit.io.rates import RATE_TOLERANCE
from pcgkit.io.wav import PCM, read_header

NAME = "Standard input"
REMEDY = "pipe raw 16-bit little-endian mono"
FULL_SCALE = 2**15
TELLING_BYTES = 128  # enough for a signature or some lines of text, and a fraction of a second
LONGEST_HEADER_BYTES = 2**16
_LINES_OF_NUMBERS = re.compile(rb"(?:[-+.,;eE \t]*\d[-+.,;eE \t\d]*\r?\n){2,}[-+.,;eE \t\d\r]*")


def piped_samples(
    reads: Iterator[bytes], sample_rate: float, warn: Callable[[str], None]
) -> Iterator[Floats]:
    """Yield the samples of each read. A WAV header is skipped if it describes just such samples."""
    pending = b""
    for data in chain([_first_samples(reads, sample_rate)], reads):
        pending += data
        whole = len(pending) // 2
        yield np.frombuffer(pending, "<i2", whole) / np.float32(FULL_SCALE)
        pending = pending[2 * whole :]
    if pending:
        warn("The input ended in the middle of a sample")


def _first_samples(reads: Iterator[bytes], sample_rate: float) -> bytes:
    head = b""
    for data in reads:
        head += data
        if len(head) >= TELLING_BYTES and not _in_wav_header(head):
            break
    kind = find_kind(head)
    if kind == Kind.WAV:
        return _after_wav_header(head, sample_rate)
    # FFmpeg's kinds are let through: the mark of an MP3 frame is also an ordinary sample.
    if kind == Kind.SOUNDFILE:
        raise InputError("unsupported_format", f"{NAME} is an audio file: name it, or {REMEDY}")
    if len(head) >= TELLING_BYTES and _LINES_OF_NUMBERS.fullmatch(head[:TELLING_BYTES]):
        raise InputError(
            "unsupported_format", f"{NAME} is text: read a port with --serial, or {REMEDY}"
        )
    return head


def _in_wav_header(head: bytes) -> bool:
    """Tell whether a WAV has begun, and its samples have not."""
    if find_kind(head) != Kind.WAV or len(head) > LONGEST_HEADER_BYTES:
        return False
    try:
        return read_header(BytesIO(head), NAME)[1] >= len(head)
    except InputError:
        return True


def _after_wav_header(head: bytes, sample_rate: float) -> bytes:
    encoding, start, _ = read_header(BytesIO(head), NAME)
    if (encoding.tag, encoding.channel_count, encoding.sample_bytes) != (PCM, 1, 2):
        raise InputError("unsupported_format", f"{NAME} is a WAV that is not 16-bit mono: {REMEDY}")
    if abs(encoding.sample_rate - sample_rate) > RATE_TOLERANCE * sample_rate:
        raise InputError(
            "bad_sample_rate",
            f"{NAME} is a WAV at {encoding.sample_rate} Hz: give that as --sample-rate",
        )
    return head[start:]
