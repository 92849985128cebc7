"""Files that are dropped on the page. They wait in a temporary folder until labels are saved."""

import hashlib
import re
import shutil
from dataclasses import replace
from itertools import count
from pathlib import Path, PurePosixPath

from pcgkit.datasets.manifest import Entry, find_entries
from pcgkit.errors import PcgkitError
from pcgkit.io.atomic import atomic_write
from pcgkit.io.companions import labels_beside, record_files
from pcgkit.io.labels import SUFFIXES, read_labels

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
    """Return the recordings of a drop, each with any labels of its name, and the other files."""
    files = sorted(path for path in drop.rglob("*") if path.is_file())
    try:
        entries = [replace(entry, labels=_labels_of(entry.file)) for entry in find_entries([drop])]
    except PcgkitError:
        entries = []
    used = {entry.labels for entry in entries}
    used |= {file for entry in entries for file in record_files(entry.file)}
    return entries, [file for file in files if file not in used]


def is_label_file(file: Path) -> bool:
    """Return whether a file can be read as labels."""
    try:
        read_labels(file)
    except PcgkitError:
        return False
    return True


def keep_dropped(entry: Entry, drop: Path, home: Path) -> Entry:
    """Copy a dropped recording into `home/dropped`, replacing nothing, and return its new entry."""
    files, relative = record_files(entry.file), entry.file.relative_to(drop)
    folder = home / KEPT_FOLDER / relative.parent
    taken = {path.stem.casefold() for path in folder.glob("*")}
    stems = (f"{relative.stem}{'' if n == 1 else f'-{n}'}" for n in count(1))
    stem = next(stem for stem in stems if stem.casefold() not in taken)
    # A WFDB header names its signal files, so they keep their names, in a folder of their own.
    copies = [folder / stem / file.name for file in files]
    if len(files) == 1:
        copies = [folder / f"{stem}{relative.suffix}"]
    for file, copy in reversed(list(zip(files, copies, strict=True))):
        with atomic_write(copy, overwrite=False) as draft:
            shutil.copyfile(file, draft)
    name = copies[0].relative_to(home).with_suffix("").as_posix()
    return replace(entry, file=copies[0], name=name, labels=None)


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
