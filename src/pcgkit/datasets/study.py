"""A user's study: the patients of a manifest, each with the class that one of its columns gives."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self
from unicodedata import normalize

import numpy as np

from pcgkit.arrays import Ints
from pcgkit.datasets.manifest import Entry, read_manifest
from pcgkit.datasets.own import people_of
from pcgkit.datasets.patients import Patient, group_by_patient
from pcgkit.errors import InputError, InputWarning, Notice, UsageError
from pcgkit.io.manifest import read_listing
from pcgkit.io.opening import quoted
from pcgkit.io.tables.cells import column_name

# Cells that give no class. `none` is not among them: it may say that there is no disease.
BLANKS = ("", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null")
# Of two classes, these words tell which is the positive one. Otherwise it is the rarer.
POSITIVE_WORDS = ("1", "yes", "y", "true", "present", "abnormal", "positive", "case")
NEGATIVE_WORDS = (
    *("0", "no", "n", "false", "absent", "normal", "negative"),
    *("control", "healthy", "none", "other"),
)
MOST_LISTED = 8  # names in one message


@dataclass(frozen=True, kw_only=True)
class Study:
    """The patients who have a class, in the order of the manifest.

    Attributes:
        manifest: The file.
        target: The heading of the column of classes, as it is written.
        classes: Their names. Of two, the second is the positive one.
        against_rest: Whether the first stands for every class but the second.
        patients: Each one's recordings.
        truths: Each one's class, as an index into `classes`.
        people: Each one's person. A public collection may know two patients to be one.
        cells: For each heading, each patient's first cell that is not blank.
        warnings: What was left out or merged.
    """

    manifest: Path
    target: str
    classes: tuple[str, ...]
    against_rest: bool = False
    patients: list[Patient[Entry]]
    truths: Ints
    people: list[str]
    cells: dict[str, list[str]]
    warnings: list[Notice]

    @property
    def entries(self) -> list[Entry]:
        """Every recording, patient after patient."""
        return [entry for patient in self.patients for entry in patient.recordings]

    def with_positive(self, positive: str | None) -> Self:
        """Set one class against all the others. With None, only put two classes in order."""
        counts = np.bincount(self.truths)
        if positive is None and len(self.classes) != 2:
            return self
        keys = list(map(class_key, self.classes))
        if positive is None:
            ranks = [(key in POSITIVE_WORDS) - (key in NEGATIVE_WORDS) for key in keys]
            index = max((1, 0), key=lambda each: (ranks[each], -counts[each]))
        elif class_key(positive) in keys:
            index = keys.index(class_key(positive))
        else:
            raise UsageError(
                "unknown_class",
                f"{self.manifest} has no class {quoted(str(positive))} under "
                f"{quoted(self.target)}: choose from {listed(self.classes)}",
            )
        name = self.classes[index]
        if len(self.classes) == 2:
            return self.with_classes((self.classes[1 - index], name), against_rest=False)
        return self.with_classes((f"not {name}", name), against_rest=True)

    def with_classes(self, classes: tuple[str, ...], *, against_rest: bool) -> Self:
        """Express the truths in a classifier's classes."""
        places = {class_key(name): index for index, name in enumerate(classes)}
        strangers = [name for name in self.classes if class_key(name) not in places]
        if strangers and not against_rest:
            raise InputError(
                "unknown_class",
                f"{self.manifest} has {listed(strangers)} under {quoted(self.target)}, and the "
                f"classifier knows only {listed(classes)}: rename or empty those cells",
            )
        indices = np.array([places.get(class_key(name), 0) for name in self.classes])
        truths = indices[self.truths]
        return replace(self, classes=classes, against_rest=against_rest, truths=truths)


def read_study(manifest: Path, target: str) -> Study:
    """Read a manifest with a column of classes. One filled cell gives a patient's class.

    Raises:
        UsageError: If there is no such column.
        InputError: If a patient has two classes, or nobody has one.
    """
    entries = read_manifest(manifest)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # given just now
        rows = dict(zip(entries, read_listing(manifest, as_written=True), strict=True))
    headings = list(rows[entries[0]])
    target = find_column(headings, target, manifest)
    spellings, notices = _spellings((row[target] for row in rows.values()), target)
    everyone, patients, truths = group_by_patient(entries), [], []
    for patient in everyone:
        keys = (class_key(rows[entry][target]) for entry in patient.recordings)
        own = list(dict.fromkeys(spellings[key] for key in keys if key in spellings))
        if len(own) > 1:
            raise InputError(
                "two_classes",
                f"{manifest} gives patient {quoted(str(patient.name))} more than one class, "
                f"{listed(own)}: correct the rows, as a patient has one",
            )
        patients += [patient] * len(own)
        truths += own
    if not patients:
        raise InputError("no_labels", f"{manifest} has no class under {quoted(target)}: fill it in")
    classes = tuple(sorted(set(truths), key=class_key))
    return Study(
        manifest=manifest,
        target=target,
        classes=classes,
        patients=patients,
        truths=np.array([classes.index(name) for name in truths]),
        people=people_of([patient.recordings[0] for patient in patients]),
        cells={
            heading: [_first(rows[e][heading] for e in each.recordings) for each in patients]
            for heading in headings
        },
        warnings=notices + _patient_notices(everyone, patients, target),
    )


def find_column(headings: Iterable[str], wanted: str, file: Path) -> str:
    """Return the heading that a user means, whatever its letter case and spacing."""
    headings = list(headings)
    alike = [each for each in headings if column_name(each) == column_name(wanted)]
    if wanted in headings or len(alike) == 1:
        return wanted if wanted in headings else alike[0]
    others = [heading for heading in headings if heading and heading != "file"]
    remedy = f"choose from {listed(alike or others)}" if others else "add it"
    raise UsageError("unknown_column", f"{file} has no column {quoted(wanted)}: {remedy}")


def class_key(cell: object) -> str:
    """Return what the spellings of one class share. pandas writes 1.0 in a column with blanks.

    Examples:
        >>> class_key(" Aortic  Stenosis"), class_key("1.0")
        ('aortic stenosis', '1')
    """
    text = " ".join(normalize("NFKC", str(cell)).casefold().split())
    return re.sub(r"^(-?\d+)[.,]0$", r"\1", text)


def patient_name(patient: Patient[Entry]) -> str:
    """Return a patient's name, or else their one file."""
    return patient.name or str(patient.file)


def listed(names: Sequence[str]) -> str:
    """Return the first few names for a message."""
    more = f" and {len(names) - MOST_LISTED:,} more" if len(names) > MOST_LISTED else ""
    return ", ".join(map(quoted, names[:MOST_LISTED])) + more


def _spellings(cells: Iterable[str], target: str) -> tuple[dict[str, str], list[Notice]]:
    """Return the commonest spelling of each class by its key, and say what may be unintended."""
    spellings: dict[str, str] = {}
    notices = []
    for cell, _ in Counter(cells).most_common():
        key = class_key(cell)
        if key not in BLANKS and spellings.setdefault(key, cell) != cell:
            message = f"Under {quoted(target)}, {quoted(cell)} is read as {quoted(spellings[key])}."
            notices.append(Notice("class_spelling", message))
    if name := spellings.get("unknown"):
        message = f"{quoted(name)} counts as a class: empty those cells if they have no diagnosis."
        notices.append(Notice("class_spelling", message))
    return spellings, notices


def _patient_notices(
    everyone: Sequence[Patient[Entry]], kept: Sequence[Patient[Entry]], target: str
) -> list[Notice]:
    notices, with_class = [], set(kept)
    if left_out := [patient_name(each) for each in everyone if each not in with_class]:
        message = f"Left out, with no class under {quoted(target)}: {listed(left_out)}."
        notices.append(Notice("no_class", message))
    if all(patient.name is None for patient in kept):
        message = (
            "No patients are named, so each recording counts as one. If anyone gave several, the "
            "scores are too high: add a patient column."
        )
        notices.append(Notice("no_patients", message))
    return notices


def _first(cells: Iterable[str]) -> str:
    return next((cell for cell in cells if class_key(cell) not in BLANKS), "")
