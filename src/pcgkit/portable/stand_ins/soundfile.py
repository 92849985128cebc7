"""soundfile's description of a WAV header that starts with a format chunk of PCM or floats."""

import struct
from types import SimpleNamespace
from typing import BinaryIO

EXTENSIBLE = 0xFFFE
# By the format's tag and the bytes of a sample.
SUBTYPES = {
    (1, 1): "PCM_U8",
    (1, 2): "PCM_16",
    (1, 3): "PCM_24",
    (1, 4): "PCM_32",
    (3, 4): "FLOAT",
    (3, 8): "DOUBLE",
}


def info(file: BinaryIO) -> SimpleNamespace:
    """Return the `subtype`, `samplerate` and `channels`."""
    header = file.read()
    tag, channels, rate, bits = struct.unpack_from("<20xHHI6xH", header)
    if tag == EXTENSIBLE:
        (tag,) = struct.unpack_from("<44xH", header)
    if not channels or not rate:
        raise ValueError("The header has no channels, or no sample rate")
    return SimpleNamespace(subtype=SUBTYPES[tag, -(-bits // 8)], samplerate=rate, channels=channels)
