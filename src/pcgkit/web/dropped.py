"""Files that are dropped on the page. They wait in a temporary folder until labels are saved."""

import hashlib
import re
from dataclasses import replace
from itertools import count
from pathlib import Path, PurePosixPath

from pcgkit.datasets.manifest import Entry, find_entries
from pcgkit.errors import PcgkitError
from pcgkit.io.companions import labels_beside, record_files
from pcgkit.io.labels import SUFFIXES, read_labels
from pcgkit.web.ecg_header import ecg_header
from pcgkit.web.workspace import Workspace

KEPT_FOLDER = "dropped"
LONGEST_NAME_BYTES = 220  # Most file systems allow 255, and a copy of the labels adds a suffix.
MOST_FOLDERS = 12  # above a dropped file; Linux allows a path of 4,096 bytes


def upload_path(drop: Path, name: str) -> Path:
    """Return where a dropped file goes: under `drop`, by a path that is legal on every system."""
    parts = [_legal(part) for part in re.split(r"[/\\]", name)]
    *folders, file = [part for part in parts if part] or ["recording"]
    # One drop may hold files of the same name from different places.
    places = (drop if n == 1 else drop / f"({n})" for n in count(1))
    paths = (place.joinpath(*folders[-MOST_FOLDERS:], file) for place in places)
    return next(path for path in paths if not path.exists())


def find_dropped(drop: Path) -> tuple[list[Entry], list[Path]]:
    """Return the recordings of a drop, each with its labels and its ECG, and the other files."""
    files = sorted(path for path in drop.rglob("*") if path.is_file())
    try:
        found = find_entries([drop])
    except PcgkitError:
        found = []
    entries = [replace(e, labels=_labels_of(e.file), ecg=ecg_header(e.file)) for e in found]
    used = {file for entry in entries for file in (entry.labels, *_files_of(entry))}
    return entries, [file for file in files if file not in used]


def is_label_file(file: Path) -> bool:
    """Return whether a file can be read as labels."""
    try:
        read_labels(file)
    except PcgkitError:
        return False
    return True


def is_named_after(labels: str, name: str) -> bool:
    """Return whether a label file's name is a recording's, or its stem, with an ending.

    Examples:
        >>> [is_named_after(n, "a.wav") for n in ("a.tsv.original", "a.wav (1).tsv", "a1.tsv")]
        [True, True, False]
    """
    return bool(re.match(rf"{re.escape(Path(name).stem)}(\.|_StateAns| \(\d+\))", labels))


def keep_dropped(entry: Entry, drop: Path, workspace: Workspace) -> Entry:
    """Copy a dropped recording into `dropped/`, replacing nothing, and return its new entry."""
    files, relative = _files_of(entry), entry.file.relative_to(drop)
    folder = workspace.home / KEPT_FOLDER / relative.parent
    taken = {path.stem.casefold() for path in folder.glob("*")}
    stems = (f"{relative.stem}{'' if n == 1 else f'-{n}'}" for n in count(1))
    stem = next(stem for stem in stems if stem.casefold() not in taken)
    # A WFDB header names its signal files, so they keep their names, in a folder of their own.
    copies = {file: folder / stem / file.name for file in files}
    if len(files) == 1:
        copies = {entry.file: folder / f"{stem}{relative.suffix}"}
    workspace.write({copy: file for file, copy in copies.items()})
    kept = copies[entry.file]
    name = kept.relative_to(workspace.home).with_suffix("").as_posix()
    ecg = copies[entry.ecg] if isinstance(entry.ecg, Path) else entry.ecg
    return replace(entry, file=kept, name=name, labels=None, ecg=ecg)


def _files_of(entry: Entry) -> list[Path]:
    return record_files(entry.ecg if isinstance(entry.ecg, Path) else entry.file)


def _labels_of(file: Path) -> Path | None:
    found = (labels_beside(file, suffix) for suffix in (*SUFFIXES.values(), "_StateAns.mat"))
    return next(filter(None, found), None)


def _legal(name: str) -> str:
    """Return a legal name. One that is too long keeps both its ends, around a short digest."""
    path = PurePosixPath(re.sub(r'[\x00-\x1f<>:"|?*]', "_", name).strip(". "))
    suffix = path.suffix if len(path.suffix) <= len(".TextGrid") else ""
    stem = path.name.removesuffix(suffix).encode()
    if len(stem) > LONGEST_NAME_BYTES:
        # The suffix does not count, so that a recording and its labels still share their stem.
        end = LONGEST_NAME_BYTES // 2 - 5
        stem = b"%b~%b~%b" % (
            stem[:end],
            hashlib.sha256(stem).hexdigest()[:8].encode(),
            stem[-end:],
        )
    return stem.decode(errors="ignore") + suffix
