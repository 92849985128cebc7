"""The files that belong with a recording: its labels, and the signal files of a WFDB record."""

import os
from collections.abc import Iterator
from pathlib import Path

from pcgkit.errors import PcgkitError
from pcgkit.io.kinds import header_fields
from pcgkit.io.opening import open_input
from pcgkit.io.search import AUDIO_SUFFIXES, SIGNAL_SUFFIXES
from pcgkit.io.text import HEAD_BYTES

_SUFFIXES = sorted(AUDIO_SUFFIXES | SIGNAL_SUFFIXES)


def labels_beside(file: Path, suffix: str = ".tsv", *, shared_too: bool = False) -> Path | None:
    """Return the label file of `a.mp3`: `a.mp3.tsv`, or else `a.tsv` unless it may be another's.

    With `shared_too`, `a.tsv` is returned even then.
    """
    own, shared = Path(f"{file}{suffix}"), file.parent / (file.stem + suffix)
    if os.path.isfile(own):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        return own
    is_there = shared != file and os.path.isfile(shared)  # noqa: PTH113
    return shared if is_there and (shared_too or namesake(file) is None) else None


def namesake(file: Path) -> Path | None:
    """Return another recording that has as good a claim to the files named after their stem.

    A WAV file has the best claim, as in the public collections. Other audio comes next.
    """
    own = record_files(file)
    return next((other for other in _rivals(file) if other not in own), None)


def record_files(file: Path) -> list[Path]:
    """Return a recording's file and, for a WFDB header, the signal files that it names."""
    if file.suffix != ".hea":
        return [file]
    try:
        with open_input(file) as stream:
            names = {fields[0] for fields in header_fields(stream.read(HEAD_BYTES))[1:]}
    except PcgkitError:
        return [file]
    return [file, *(file.parent / name for name in sorted(names) if Path(name).name == name)]


def _rivals(file: Path) -> Iterator[Path]:
    """Yield the files of the same stem whose suffix ranks as high."""
    own = file.suffix.lower()
    # Trying each suffix is quicker than listing a folder of thousands for each of its files.
    for suffix in _SUFFIXES:
        if _rank(suffix) <= _rank(own) and suffix != own:
            spellings = (file.parent / (file.stem + each) for each in (suffix, suffix.upper()))
            yield from filter(os.path.isfile, spellings)


def _rank(suffix: str) -> int:
    return 0 if suffix == ".wav" else 1 if suffix in AUDIO_SUFFIXES else 2
