"""Tell what a file is from its first bytes.

Trying each library in turn is unsafe: soundfile decodes a MATLAB file as noise and takes UTF-16
text for MP3, and FFmpeg opens text and pictures as video.
"""

import re
from collections.abc import Iterator
from enum import Enum, auto
from itertools import islice

from pcgkit.io.text import decode, is_readable


class Kind(Enum):
    """A family of formats that one reader handles."""

    WAV = auto()
    SOUNDFILE = auto()
    FFMPEG = auto()
    MATLAB = auto()
    NUMPY = auto()
    BIOPAC = auto()
    EDF = auto()
    WFDB_HEADER = auto()
    SPREADSHEET = auto()
    TEXT = auto()
    OTHER = auto()


AUDIO = (Kind.WAV, Kind.SOUNDFILE, Kind.FFMPEG)

_SIGNATURES = (
    (rb"(RIFF|RF64|BW64)....WAVE", Kind.WAV),
    # A FLAC stream written to a pipe has 0 for its length, which libsndfile cannot read past.
    (rb"fLaC.{18}\0\0\0\0", Kind.FFMPEG),
    (rb"fLaC|FORM....AIF[FC]|RIFX....WAVE|riff.\x91\xcf\x11|\.snd\0", Kind.SOUNDFILE),
    (rb"OggS.{24}(\x01vorbis|OpusHead)", Kind.SOUNDFILE),
    (rb"OggS|caff\0|ID3[\x02-\x04]|#!AMR|\x1a\x45\xdf\xa3", Kind.FFMPEG),
    (rb"\0...(ftyp(?!hei|mif1|avif)|moov|mdat|wide)", Kind.FFMPEG),  # MP4, but not its pictures
    (rb"\xff[\xe2\xe3\xf0-\xf5\xf8-\xfd]", Kind.FFMPEG),  # a frame of MPEG layer II or III, or AAC
    (rb"MATLAB.{118}(\0[\x01\x02]IM|[\x01\x02]\0MI)", Kind.MATLAB),
    # Version 4 starts with a variable: its type, shape, complex flag and name.
    (rb"[\0-\x34]\0{3}.{8}[\0\1]\0{3}[\2-\x40]\0{3}[A-Za-z]\w*\0", Kind.MATLAB),
    (rb"\0\0[\3\4].{9}\0{3}[\0\1]\0{3}[\2-\x40][A-Za-z]\w*\0", Kind.MATLAB),
    # A revision from 30, the header's length, the channels, and the milliseconds of a sample.
    (rb"..[\x1e-\xff]\0{3}..\0\0[^\0]\0.{11}[\x3f\x40]", Kind.BIOPAC),
    (rb"..\0{3}[\x1e-\xff]\0\0..\0[^\0]....[\x3f\x40]", Kind.BIOPAC),
    (rb"\x93NUMPY", Kind.NUMPY),
    (rb"(0 {7}|\xffBIOSEMI)[^\r\n]{160}[ \d]\d\D[ \d]\d\D", Kind.EDF),
    (rb"PK\x03\x04.*xl/(workbook|worksheets|_rels|theme|styles)", Kind.SPREADSHEET),
)
# A record's name and its number of signals; then a signal's file and format, or a segment.
_WFDB_HEADER = (
    r"(?a)([-\w.]+)(/\d+)? \d+( \.?\d.*)?\n(?(2)[-\w~]+ \d|"
    r"((\S+\.[A-Za-z]\w*|~) \d|(?=[A-Za-z])(\1|\w+(?=( \S+){4})) (8|80|16|24|32|212)\b))"
)
_FOREIGN = (
    (rb"\x89PNG|\xff\xd8\xff|GIF8|RIFF....WEBP|....ftyp", "a picture"),
    (rb"%PDF", "a PDF document"),
    (rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!", "an archive"),
    (rb"\xd0\xcf\x11\xe0", "an old Office file"),
    (rb"\0\x05\x16\x07", "a macOS resource file"),
    (rb"(?i)\s*<(!doctype html|html)", "a web page"),
    (rb"#EXTM3U|ffconcat|\[playlist]", "a playlist"),
    (rb"version https://git-lfs", "a Git LFS pointer"),
)


def find_kind(head: bytes) -> Kind:
    r"""Return the kind of a file that begins with these bytes.

    Examples:
        >>> find_kind(b"RIFF\0\0\0\0WAVE").name, find_kind("1\n2\n".encode("utf-16")).name
        ('WAV', 'TEXT')
    """
    for signature, kind in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            return kind
    if describe_foreign(head) or not is_readable(text := decode(head)):
        return Kind.OTHER
    is_header = re.match(_WFDB_HEADER, "\n".join(map(" ".join, islice(_fields(text), 2))))
    return Kind.WFDB_HEADER if is_header else Kind.TEXT


def describe_foreign(head: bytes) -> str | None:
    """Describe a file that is often given by mistake, such as "a picture", or return None."""
    return next((name for start, name in _FOREIGN if re.match(start, head, re.DOTALL)), None)


def header_fields(head: bytes) -> list[list[str]]:
    """Return the fields of a WFDB header: the record's line, then a line for each signal."""
    return list(_fields(decode(head)))


def _fields(text: str) -> Iterator[list[str]]:
    return (line[0].split() for line in re.finditer(r"(?m)^[ \t]*[^#\s].*", text))
