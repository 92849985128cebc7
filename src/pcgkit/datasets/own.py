"""A user's own recordings as examples: from a manifest, or with their labels beside them."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pcgkit.datasets.example import Example
from pcgkit.datasets.loading import READERS
from pcgkit.datasets.manifest import Entry, find_entries, read_manifest
from pcgkit.errors import InputError
from pcgkit.io.labels import SUFFIXES


def examples_from_manifest(path: str | os.PathLike[str]) -> list[Example]:
    """List the recordings of a manifest. One with no `patient` counts as a person of its own.

    A file that lies in a public collection keeps its person there, so that a model which learned
    from that person is still recognised.
    """
    return _examples(read_manifest(path))


def examples_from_paths(paths: Sequence[Path]) -> list[Example]:
    """List recordings, or folders of them, each with the label file of its name beside it."""
    return [
        replace(example, labels_file=_labels_beside(example.file))
        for example in _examples(find_entries(paths))
    ]


def _examples(entries: Sequence[Entry]) -> list[Example]:
    files = [Path(os.path.realpath(entry.file)) for entry in entries]
    people: dict[Path, str] = {}
    for top in {file.parent.parent for file in files}:
        people |= _public_people(top)
    return [
        Example(
            name=entry.name,
            file=entry.file,
            collection="manifest",
            source="manifest",
            person=people.get(file, f"manifest/{entry.patient or entry.name}"),
            patient=entry.patient or entry.name,
            site=entry.site,
            labels_file=entry.labels,
        )
        for entry, file in zip(entries, files, strict=True)
    ]


def _public_people(top: Path) -> dict[Path, str]:
    """Return the person of each file, if a folder is the top of a public collection."""
    try:
        return {
            example.file: example.person
            for reader in READERS.values()
            if reader.is_here(top)
            for example in reader.read_examples(top)
        }
    except (InputError, OSError):  # The user's own folder may merely look like one.
        return {}


def _labels_beside(file: Path) -> Path | None:
    candidates = (file.parent / (file.stem + suffix) for suffix in SUFFIXES.values())
    return next((each for each in candidates if each != file and each.is_file()), None)
