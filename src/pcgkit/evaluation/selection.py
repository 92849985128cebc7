"""Which recordings the arguments of `evaluate` ask for."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pcgkit.datasets import Example, examples_from_manifest, load_examples, split_of
from pcgkit.datasets.loading import data_root, examples_under, find_collections
from pcgkit.datasets.own import examples_from_paths, with_defaults
from pcgkit.errors import InputError, UsageError
from pcgkit.io.sheet import Sheet


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The arguments of one run that say which recordings to read, and how.

    With `remote`, the examples have absolute paths: a cluster's workers run in other folders.
    """

    folders: list[Path]
    manifest: Sheet | None
    collections: list[str]
    split: str | None
    sample_rate: float | None
    channel: str | int | None
    encoding: str | None
    remote: bool = False

    @property
    def is_given(self) -> bool:
        """Whether the user named any data."""
        return bool(self.folders or self.manifest or self.collections)

    def examples(self, also: Sequence[str] = ()) -> list[Example]:
        """Return those asked for. With no split: the test subjects, and all own files.

        Unless collections were named, those in `also` are added where the folders hold them.
        """
        own_only = self.manifest and not self.folders
        also = () if self.collections or own_only else also
        more = [each for name in also for each in self.collection(name)]
        # A folder that holds only those collections is not one of the user's own recordings.
        folders = [f for f in self.folders or [data_root()] if not _holds_only(f, also)]
        rest = replace(self, folders=folders if self.folders else [])
        listed = (rest.every_split() if folders or self.manifest else []) + more
        # A folder that is named twice must not count twice.
        unique = {(os.path.realpath(e.file), e.labels_file, e.channel): e for e in listed}
        return [
            self._located(example)
            for example in unique.values()
            if self.split == "all"
            or (self.split is None and example.collection == "manifest")
            or split_of(example) == (self.split or "test")
        ]

    def collection(self, name: str) -> list[Example]:
        """Return every split of a collection, or nothing if no folder holds it."""
        roots = (f for f in self.folders or [data_root()] if find_collections(f, [name]))
        root = next(roots, None)
        return [self._located(each) for each in examples_under(root, [name])] if root else []

    def breaths(self) -> list[Example]:
        """Return the breath sounds to use as noise. The test files serve only the test split."""
        lungs = self.collection("lung")
        return [each for each in lungs if (split_of(each) == "test") == self._is_test]

    def noises(self, kind: str) -> list[Example]:
        """Return noises of one kind that no model learned from: of the test or validation split."""
        split = "test" if self._is_test else "validation"
        noises = self.collection("noise")
        return [each for each in noises if each.diagnosis == kind and split_of(each) == split]

    @property
    def _is_test(self) -> bool:
        return self.split in (None, "test", "all")

    def split_name(self, examples: list[Example]) -> str:
        """Return the split that these examples are."""
        own = all(example.collection == "manifest" for example in examples)
        return self.split or ("all" if own and examples else "test")

    def _located(self, example: Example) -> Example:
        if not self.remote:
            return example
        paths: dict[str, Any] = {
            name: value.absolute()
            for name, value in vars(example).items()
            if isinstance(value, Path)
        }
        return replace(example, **paths)

    def every_split(self) -> list[Example]:
        """Return all the examples in the folders and the manifest."""
        if not self.folders and self.manifest is None:
            return examples_under(data_root(), self.collections)
        examples, own = [], []
        for folder in self.folders:
            if not folder.exists():
                raise InputError("not_found", f"{folder} does not exist: check the path")
            if names := list(find_collections(folder, self.collections)):
                examples += load_examples(folder, collections=names)
            elif not find_collections(folder):
                own.append(folder)
        if self.collections and (own or self.manifest):
            raise UsageError(
                "bad_option",
                f"{[*own, self.manifest][0]} is not a collection: leave out `collections=`",
            )
        if lacking := set(self.collections) - {example.collection for example in examples}:
            raise InputError(
                "no_collection", f"{self.folders[0]} holds no {min(lacking)}: name its folder"
            )
        listed = examples_from_paths(own) if own else []
        listed += examples_from_manifest(self.manifest) if self.manifest else []
        examples += with_defaults(listed, self.sample_rate, self.channel, self.encoding)
        return examples


def _holds_only(folder: Path, names: Sequence[str]) -> bool:
    return bool(names and find_collections(folder, names) and not find_collections(folder))
