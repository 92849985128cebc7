"""Find the recordings in a folder, among the labels, headers and indexes that lie beside them."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from pcgkit.errors import PcgkitError
from pcgkit.io.kinds import AUDIO, Kind, find_kind, header_fields
from pcgkit.io.opening import open_input
from pcgkit.io.text import HEAD_BYTES

# A file with such a name is meant as a recording. If it is not one, that is reported.
AUDIO_SUFFIXES = {".wav", ".wave", ".flac", ".aif", ".aiff", ".aifc", ".ogg", ".oga", ".opus"}
AUDIO_SUFFIXES |= {".mp3", ".m4a", ".aac", ".3gp", ".amr", ".webm", ".caf"}
RAW_SUFFIXES = {".raw", ".pcm"}
# Labels, headers and notes, when they share the stem of an audio file. They need not be opened.
COMPANION_SUFFIXES = {
    ".tsv",
    ".hea",
    ".dat",
    ".textgrid",
    ".json",
    ".seg",
    ".eaf",
    ".svl",
    *RAW_SUFFIXES,
}
SIGNAL_SUFFIXES = {".csv", ".mat", ".npy", ".edf", ".bdf", ".acq", ".xlsx", *RAW_SUFFIXES}
SYSTEM_FOLDERS = ("__MACOSX", "__pycache__", "$RECYCLE.BIN", "System Volume Information")


def find_recordings(folder: Path) -> Iterator[Path]:
    """Yield each recording under a folder once, sorted by path.

    A subfolder that cannot be listed is yielded too, so that it fails in its turn.
    """
    return _walk(folder, set())


def _walk(folder: Path, visited: set[str]) -> Iterator[Path]:
    if (real := os.path.realpath(folder)) in visited:  # a link back, or a second link to it
        return
    visited.add(real)
    try:
        with os.scandir(folder) as listing:
            # Hidden files include AppleDouble's "._name.wav", and "~$" marks Excel's lock files.
            is_folder = {
                e.name: _is_folder(e) for e in listing if not e.name.startswith((".", "~$"))
            }
    except OSError:
        yield folder
        return
    recordings = _recordings_among(folder, [name for name in is_folder if not is_folder[name]])
    for name in sorted(is_folder):
        if name in recordings:
            yield folder / name
        elif is_folder[name] and name not in SYSTEM_FOLDERS:
            yield from _walk(folder / name, visited)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link to itself
        return False


def _split(name: str) -> tuple[str, str]:
    stem, dot, suffix = name.rpartition(".")
    return (stem, dot + suffix.lower()) if dot else (name, "")


def _recordings_among(folder: Path, names: list[str]) -> set[str]:
    found = {name for name in names if _split(name)[1] in AUDIO_SUFFIXES}
    audio_stems = {_split(name)[0] for name in found}
    signal_files: set[str] = set()
    for name in set(names) - found:
        stem, suffix = _split(name)
        if stem in audio_stems and suffix in COMPANION_SUFFIXES:
            continue
        try:
            with open_input(folder / name) as stream:
                head = stream.read(HEAD_BYTES)
                kind = find_kind(head)
                if kind == Kind.WFDB_HEADER:
                    own = {fields[0] for fields in header_fields(head)[1:]}
                    audio = {file for file in own if _split(file)[1] in AUDIO_SUFFIXES}
                    signal_files |= own - audio
                    if "/" in header_fields(head)[0][0]:  # its segments' headers
                        signal_files |= {f"{segment}.hea" for segment in own}
                    wanted = not audio and suffix == ".hea"
                else:
                    wanted = _is_recording(stream, head, kind, name)
        except PcgkitError:
            wanted = suffix in SIGNAL_SUFFIXES
        if wanted:
            found.add(name)
    return found - signal_files


def _is_recording(stream: BinaryIO, head: bytes, kind: Kind, name: str) -> bool:
    if kind in (*AUDIO, Kind.EDF, Kind.NUMPY, Kind.BIOPAC) or _split(name)[1] in RAW_SUFFIXES:
        return True
    if kind == Kind.MATLAB:
        return not re.search(r"(?i)_StateAns0?\.mat$", name)
    if kind == Kind.OTHER:
        return _split(name)[1] in SIGNAL_SUFFIXES

    from pcgkit.io.signals.table_files import holds_signal  # audio starts without it

    return holds_signal(stream, head, kind, name)
