"""Files named without their folders: finding those of a manifest, and naming them in a page."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path, PureWindowsPath
from unicodedata import normalize

from pcgkit.errors import InputError
from pcgkit.io.opening import quoted
from pcgkit.io.search import AUDIO_SUFFIXES, SIGNAL_SUFFIXES, SYSTEM_FOLDERS

# In order of preference, where several files share a name.
SUFFIXES = (".wav", *sorted(AUDIO_SUFFIXES - {".wav"}), ".hea", *sorted(SIGNAL_SUFFIXES))
SEARCH_DEPTH = 3  # folders below the manifest


class RecordingFinder:
    """Finds recordings for the cells of a manifest in one folder."""

    def __init__(self, manifest: os.PathLike[str], folder: Path) -> None:
        self._manifest, self._folder = manifest, folder

    def is_recording(self, cell: str) -> bool:
        """Tell whether a cell names a recording."""
        beside = self._beside(cell)
        return bool((beside and beside.suffix.lower() in SUFFIXES) or self._below(cell))

    def find_all(self, cells: list[str]) -> list[Path]:
        """Return the file for each cell. One that is not found is returned as it is written.

        Subfolders are searched only if no cell names its folder rightly. Otherwise a file that is
        missing could be taken for its namesake.
        """
        found = list(map(self._beside, cells))
        if not any(found):
            found = list(map(self._only_below, cells))
        pairs = zip(found, cells, strict=True)
        return [file or resolve_path(cell, self._folder) for file, cell in pairs]

    def _beside(self, cell: str) -> Path | None:
        file = resolve_path(cell, self._folder)
        if os.path.isfile(file):  # noqa: PTH113 (which raises nothing)
            return file
        suffixed = (resolve_path(cell + suffix, self._folder) for suffix in SUFFIXES)
        return next(filter(os.path.isfile, suffixed), None)

    def _only_below(self, cell: str) -> Path | None:
        found = self._below(cell)
        if len(found) > 1:
            raise InputError(
                "bad_manifest",
                f"{self._manifest} names {quoted(cell)}, which may be {found[0]} or {found[1]}: "
                "write its folder too",
            )
        return next(iter(found), None)

    def _below(self, cell: str) -> list[Path]:
        *folders, name = PureWindowsPath(normalize("NFC", cell)).parts or [""]
        by_folder: dict[Path, Path] = {}
        for file in self._files.get(name, ()):
            if not folders or list(file.parts[-1 - len(folders) : -1]) == folders:
                by_folder.setdefault(file.parent, file)
        return sorted(by_folder.values())

    @cached_property
    def _files(self) -> dict[str, list[Path]]:
        """The recordings below the manifest, by name and by stem, the preferred suffix first."""
        found: list[Path] = []
        for place, folders, names in os.walk(self._folder, followlinks=True):
            deepest = len(Path(place).parts) - len(self._folder.parts) >= SEARCH_DEPTH
            folders[:] = [f for f in folders if not (deepest or f[0] == "." or f in SYSTEM_FOLDERS)]
            found += [Path(place, n) for n in names if Path(n).suffix.lower() in SUFFIXES]
        files = defaultdict(list)
        for file in sorted(found, key=lambda file: SUFFIXES.index(file.suffix.lower())):
            for name in (file.name, file.stem):
                files[normalize("NFC", name)].append(file)
        return files


def without_folders(message: str, files: Iterable[object]) -> str:
    """Return a message without the folders of these files, before whichever name they stand."""
    own = {os.path.dirname(file) for file in files if isinstance(file, str | os.PathLike)}  # noqa: PTH120
    forms = (Path(form, "file") for folder in own for form in (folder, os.path.realpath(folder)))
    folders = {str(folder) for form in forms for folder in form.parents if folder.name}
    longest_first = "|".join(map(re.escape, sorted(folders, key=len, reverse=True)))
    return re.sub(rf"(?<![\w/\\])({longest_first})[/\\]", "", message) if folders else message


def resolve_path(cell: str, folder: Path) -> Path:
    """Return the file that a manifest in `folder` names, on whichever system it was written."""
    windows = PureWindowsPath(cell)
    if cell.isascii() and "\\" not in cell and not windows.is_absolute():
        return folder / cell
    # macOS stores accents as separate characters (NFD); other systems join them (NFC).
    slashed = cell.replace("\\", "/")
    for spelling in (cell, slashed, normalize("NFC", slashed), normalize("NFD", slashed)):
        if os.path.lexists(folder / spelling):
            return folder / spelling
    if not windows.is_absolute():
        return folder / slashed
    # C:\study\audio\a.wav, brought here with its folder: the part below the manifest is the same.
    below = [folder.joinpath(*windows.parts[start:]) for start in range(1, len(windows.parts))]
    own = folder.absolute().name.casefold()
    for above, candidate in zip(windows.parts, below, strict=False):
        if above.casefold() == own and os.path.lexists(candidate):
            return candidate
    return Path(cell)
