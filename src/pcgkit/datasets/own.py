"""A user's own recordings as examples: from a manifest, or with their labels beside them."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from pcgkit.datasets.example import Example
from pcgkit.datasets.loading import READERS
from pcgkit.datasets.manifest import Entry, find_entries, read_manifest
from pcgkit.errors import InputError
from pcgkit.io.companions import labels_beside
from pcgkit.io.labels import SUFFIXES
from pcgkit.io.sheet import TableSource


def examples_from_manifest(path: TableSource) -> list[Example]:
    """List the recordings of a manifest. One with no `patient` counts as a person of its own.

    A file that lies in a public collection keeps its person there, so that a model which learned
    from that person is still recognised.
    """
    return examples_of(read_manifest(path))


def examples_from_paths(paths: Sequence[Path]) -> list[Example]:
    """List recordings, or folders of them, each with the label file of its name beside it.

    One with no such file that lies in a public collection, such as `training-b`, is the
    collection's own example, if that has labels.
    """
    entries = find_entries(paths)
    public = _public_examples(entries)
    examples = []
    for own, known in zip(_examples(entries, public), public, strict=True):
        beside = _labels_beside(own.file)
        published = known if beside is None and known and known.labels_file else None
        examples.append(published or replace(own, labels_file=beside))
    return examples


def with_defaults(
    examples: Iterable[Example],
    sample_rate: float | None,
    channel: str | int | None,
    encoding: str | None = None,
) -> list[Example]:
    """Give each example a run's options, except where its manifest row has its own."""
    return [
        replace(
            example,
            sample_rate=example.sample_rate or sample_rate,
            channel=channel if example.channel is None else example.channel,
            encoding=example.encoding or encoding,
        )
        for example in examples
    ]


def examples_of(entries: Sequence[Entry]) -> list[Example]:
    """Return the example for each entry of a manifest."""
    return _examples(entries, _public_examples(entries))


def _examples(entries: Sequence[Entry], public: Sequence[Example | None]) -> list[Example]:
    return [
        Example(
            name=entry.name,
            file=entry.file,
            collection="manifest",
            source="manifest",
            person=known.person if known else f"manifest/{entry.patient or entry.name}",
            patient=entry.patient or entry.name,
            site=entry.site,
            labels_file=entry.labels,
            sample_rate=entry.sample_rate,
            channel=entry.channel,
            encoding=entry.encoding,
            ecg_file=entry.file if isinstance(entry.ecg, str | int) else entry.ecg,
            ecg_channel=None if isinstance(entry.ecg, Path) else entry.ecg,
        )
        for entry, known in zip(entries, public, strict=True)
    ]


def _public_examples(entries: Sequence[Entry]) -> list[Example | None]:
    """Return for each entry what a public collection says of its file, if it lies in one."""
    files = [Path(os.path.realpath(entry.file)) for entry in entries]
    known: dict[Path, Example] = {}
    for top in {file.parent.parent for file in files}:
        known |= _examples_under(top)
    return [known.get(file) for file in files]


def _examples_under(top: Path) -> dict[Path, Example]:
    """Return the example of each file, if a folder is the top of a public collection."""
    try:
        return {
            example.file: example
            for reader in READERS.values()
            if reader.is_here(top)
            for example in reader.read_examples(top)
        }
    except (InputError, OSError):  # The user's own folder may merely look like one.
        return {}


def _labels_beside(file: Path) -> Path | None:
    # Scoring only reads them, so one file may label a recording in each of several formats.
    found = (labels_beside(file, suffix, shared_too=True) for suffix in SUFFIXES.values())
    return next(filter(None, found), None)
