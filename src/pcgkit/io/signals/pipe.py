"""One channel of samples from a pipe. Input that is recognisably something else is refused.

Read as 16-bit mono, stereo would give half the heart rate and 8 bits twice it, at a fair quality.
"""

import re
from collections.abc import Callable, Iterator
from io import BytesIO
from itertools import chain

from pcgkit.arrays import Floats
from pcgkit.errors import InputError
from pcgkit.io.kinds import Kind, find_kind
from pcgkit.io.rates import RATE_TOLERANCE
from pcgkit.io.signals.pcm import Encoding, decode_samples
from pcgkit.io.signals.wav import read_header

NAME = "Standard input"
REMEDY = "pipe raw mono samples, 16-bit little-endian or as --encoding says"
SIGNATURE_BYTES = 128  # enough to recognise a format, and a fraction of a second of sound
LONGEST_HEADER_BYTES = 2**16
_LINES_OF_NUMBERS = re.compile(rb"(?:[-+.,;eE \t]*\d[-+.,;eE \t\d]*\r?\n){2,}[-+.,;eE \t\d\r]*")


def piped_samples(
    reads: Iterator[bytes], sample_rate: float, encoding: Encoding, warn: Callable[[str], None]
) -> Iterator[Floats]:
    """Yield the samples of each read. A WAV header is skipped if it describes just such samples."""
    pending = b""
    for data in chain([_first_samples(reads, sample_rate, encoding)], reads):
        pending += data
        whole = len(pending) - len(pending) % encoding.width
        yield decode_samples(pending[:whole], encoding)
        pending = pending[whole:]
    if pending:
        warn("The input ended in the middle of a sample")


def _first_samples(reads: Iterator[bytes], sample_rate: float, encoding: Encoding) -> bytes:
    head = b""
    for data in reads:
        head += data
        if len(head) >= SIGNATURE_BYTES and not _in_wav_header(head):
            break
    kind = find_kind(head)
    if kind == Kind.WAV:
        return _after_wav_header(head, sample_rate, encoding)
    # FFmpeg's kinds are let through: the mark of an MP3 frame is also an ordinary sample.
    if kind == Kind.SOUNDFILE:
        raise InputError("unsupported_format", f"{NAME} is an audio file: name it, or {REMEDY}")
    if len(head) >= SIGNATURE_BYTES and _LINES_OF_NUMBERS.fullmatch(head[:SIGNATURE_BYTES]):
        raise InputError(
            "unsupported_format", f"{NAME} is text: read a port with --serial, or {REMEDY}"
        )
    return head


def _in_wav_header(head: bytes) -> bool:
    """Tell whether a WAV has begun, and its samples have not."""
    if find_kind(head) != Kind.WAV or len(head) > LONGEST_HEADER_BYTES:
        return False
    try:
        samples = read_header(BytesIO(head), NAME)
    except InputError:
        return True
    return samples is not None and samples.start >= len(head)


def _after_wav_header(head: bytes, sample_rate: float, encoding: Encoding) -> bytes:
    wav = read_header(BytesIO(head), NAME)
    if not wav or (wav.encoding._replace(spare_bits=0), wav.channel_count) != (encoding, 1):
        problem = f"is a WAV that is not {8 * encoding.width}-bit mono"
        raise InputError("unsupported_format", f"{NAME} {problem}: {REMEDY}")
    if abs(wav.sample_rate - sample_rate) > RATE_TOLERANCE * sample_rate:
        raise InputError(
            "bad_sample_rate",
            f"{NAME} is a WAV at {wav.sample_rate} Hz: give that as --sample-rate",
        )
    return head[wav.start :]
