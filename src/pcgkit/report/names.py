"""Naming a recording without the folders above it, which are noise and may name a person."""

import os
import re
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from pcgkit.datasets.manifest import Entry


def shown_name(entry: Entry) -> str:
    """Return a file's name, with its subfolders under the path that was given."""
    return str(PurePosixPath(entry.name).parent / entry.file.name)


def without_folders(message: str, files: Iterable[object]) -> str:
    """Return a message without the folders of these files, before whichever name they stand."""
    paths = [os.fspath(file) for file in files if isinstance(file, str | os.PathLike)]
    forms = (form for path in paths for form in (path, os.path.realpath(path)))
    folders = {str(folder) for form in forms for folder in Path(form).parents if folder.name}
    longest_first = "|".join(map(re.escape, sorted(folders, key=len, reverse=True)))
    return re.sub(rf"(?<![\w/\\])({longest_first})[/\\]", "", message) if folders else message


def briefly(message: str, entry: Entry, ecg: object = None) -> str:
    """Return a message about a recording, without its folders or those of its labels and ECG."""
    parts = message.split(str(entry.file))
    return shown_name(entry).join(without_folders(part, [*entry.inputs, ecg]) for part in parts)


def failure_line(message: str, entry: Entry, ecg: object = None) -> str:
    """Return an error as a report lists it: brief, and naming its recording."""
    named = message if str(entry.file) in message else f"{entry.file}: {message}"
    return briefly(named, entry, ecg)
