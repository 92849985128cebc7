"""Naming a recording without the folders above it, which are noise and may name a person."""

from pathlib import PurePosixPath

from pcgkit.datasets.file_names import without_folders
from pcgkit.datasets.manifest import Entry


def shown_name(entry: Entry) -> str:
    """Return a file's name, with its subfolders under the path that was given."""
    return str(PurePosixPath(entry.name).parent / entry.file.name)


def briefly(message: str, entry: Entry, ecg: object = None) -> str:
    """Return a message about a recording, without its folders or those of its labels and ECG."""
    parts = message.split(str(entry.file))
    return shown_name(entry).join(without_folders(part, [*entry.inputs, ecg]) for part in parts)


def failure_line(message: str, entry: Entry, ecg: object = None) -> str:
    """Return an error as a report lists it: brief, and naming its recording."""
    named = message if str(entry.file) in message else f"{entry.file}: {message}"
    return briefly(named, entry, ecg)
