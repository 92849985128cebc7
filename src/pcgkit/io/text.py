"""Turn a file's bytes into text."""

from typing import BinaryIO

from pcgkit.errors import InputError
from pcgkit.io import limits

HEAD_BYTES = 2**16  # how much of a file is looked at to tell what it is
MAX_CONTROL_SHARE = 0.03  # a serial log starts with a few stray bytes; random bytes have 11 %
# A table has too few letters to tell more code pages apart: Müller would be read as Mьller.
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]


def decode(raw: bytes) -> str:
    r"""Return the text of some bytes, with `\n` for line ends.

    Examples:
        >>> decode("µV\r\n1\r2".encode("utf-16")), decode("µV\n1\n".encode("cp1252"))
        ('µV\n1\n2', 'µV\n1\n')
    """
    from charset_normalizer import from_bytes

    # Columns of numbers look like a mess to it, so no amount of mess rules an encoding out.
    text = str(from_bytes(raw, cp_isolation=ENCODINGS, threshold=float("inf")).best())
    # A logger that loses power leaves the rest of its file filled with zeros.
    return text.replace("\ufeff", "").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def is_readable(text: str) -> bool:
    """Tell a text from binary data that was decoded as one."""
    controls = sum(text.count(chr(code)) for code in range(32) if chr(code) not in "\t\n\f")
    return bool(text) and controls <= MAX_CONTROL_SHARE * len(text)


def read_text(stream: BinaryIO, file: str, limit_bytes: int, expected: str) -> str:
    """Return all the text of a file. `expected` says what it should be, for a message."""
    text = decode(limits.read_whole(stream, file, limit_bytes))
    if not is_readable(text[:HEAD_BYTES]):
        raise InputError("unknown_format", f"{file} is not text: give {expected}")
    return text
