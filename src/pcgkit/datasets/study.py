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

from pcgkit.analysis.options import AnalysisOptions
from pcgkit.arrays import Ints
from pcgkit.datasets.example import Example
from pcgkit.datasets.manifest import Entry, read_manifest
from pcgkit.datasets.own import examples_of, with_defaults
from pcgkit.datasets.patients import Patient, group_by_patient
from pcgkit.errors import InputError, InputWarning, Notice, UsageError
from pcgkit.io.manifest import read_listing
from pcgkit.io.manifest_warnings import resembled
from pcgkit.io.opening import quoted
from pcgkit.io.tables.cells import column_name

# Cells that give no class. `none` is not among them: it may say that there is no disease.
BLANKS = ("", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null")
# Of two classes, these words tell which is the ill one. A negation turns the rest of a name around.
ILL_WORDS = {"yes", "true", "present", "abnormal", "positive", "pos", "case", "pathological"}
WELL_WORDS = {"false", "absent", "normal", "negative", "neg", "control", "controls", "healthy"}
WELL_WORDS |= {"innocent", "none", "other", "others"}
NEGATIONS = {"no", "non", "not", "without"}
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
        examples: Each recording, with its person. A public collection may know two patients
            to be one.
        cells: For each heading, each patient's first cell that is not blank.
        warnings: What was left out or merged.
    """

    manifest: Path
    target: str
    classes: tuple[str, ...]
    against_rest: bool = False
    patients: list[Patient[Entry]]
    truths: Ints
    examples: dict[Entry, Example]
    cells: dict[str, list[str]]
    warnings: list[Notice]

    @property
    def entries(self) -> list[Entry]:
        """Every recording, patient after patient."""
        return [entry for patient in self.patients for entry in patient.recordings]

    @property
    def people(self) -> list[str]:
        """Each patient's person."""
        return [self.examples[patient.recordings[0]].person for patient in self.patients]

    def examples_with(self, options: AnalysisOptions) -> list[Example]:
        """Return every recording as an example that is read with a run's options."""
        examples = (self.examples[entry] for entry in self.entries)
        return with_defaults(examples, options.sample_rate, options.channel, options.encoding)

    def with_positive(self, positive: str | None) -> Self:
        """Set one class against all the others. With None, only put two classes in order."""
        if positive is None and len(self.classes) != 2:
            return self
        keys = list(map(class_key, self.classes))
        if positive is None:
            first, second = illness(*self.classes), illness(*reversed(self.classes))
            if first == second:
                raise UsageError(
                    "no_positive_class",
                    f"{self.manifest} has {listed(self.classes)} under {quoted(self.target)}, and "
                    "their names do not tell which is the disease: name it with `positive=`",
                )
            index = int(second > first)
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
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        entries = read_manifest(manifest)
        rows = dict(zip(entries, read_listing(manifest, as_written=True), strict=True))
    # What was not read of the manifest qualifies the scores, so it goes wherever they go.
    doubts = dict.fromkeys(str(each.message) for each in caught if each.category is InputWarning)
    headings = list(rows[entries[0]])
    target = find_column(headings, target, manifest)
    _check_patients_named(rows, target, manifest)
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
        examples=dict(zip(entries, examples_of(entries), strict=True)),
        cells={
            heading: [_first(rows[e][heading] for e in each.recordings) for each in patients]
            for heading in headings
        },
        warnings=[
            *(Notice("manifest_doubt", f"{doubt}.") for doubt in doubts),
            *notices,
            *_patient_notices(everyone, patients, target),
        ],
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


def illness(name: str, other: str = "") -> int:
    """Return 1 if a class's name says that it is ill, -1 if well, and 0 if it does not say.

    Examples:
        >>> illness("Abnormal"), illness("non-CAD"), illness("CAD"), illness("not healthy")
        (1, -1, 0, 1)
    """
    key, others = class_key(name), class_key(other)
    if key in ("0", "-1", "n", "-", f"{others}-", f"no{others}", f"non{others}", f"not{others}"):
        return -1
    if key == "y" or key.endswith("+") or (key == "1" and not others.isdecimal()):
        return 1
    words = set(column_name(name)[0].split())
    said = bool(words & ILL_WORDS) - bool(words & WELL_WORDS)
    return (-said or -1) if words & NEGATIONS else said


def patient_name(patient: Patient[Entry]) -> str:
    """Return a patient's name, or else their one file."""
    return patient.name or str(patient.file)


def listed(names: Sequence[str]) -> str:
    """Return the first few names for a message."""
    more = f" and {len(names) - MOST_LISTED:,} more" if len(names) > MOST_LISTED else ""
    return ", ".join(map(quoted, names[:MOST_LISTED])) + more


def _check_patients_named(rows: dict[Entry, dict[str, str]], target: str, manifest: Path) -> None:
    """Refuse to take each recording for a patient, if a column such as `id` says otherwise."""
    if any(entry.patient for entry in rows):
        return
    for heading in next(iter(rows.values())):
        cells = [row[heading] for row in rows.values() if row[heading]]
        # A column of two values, such as `child` with yes and no, does not name people.
        repeats = heading != target and 2 < len(set(cells)) < len(cells)
        if repeats and resembled(column_name(heading)[0], cells, {"patient"}):
            raise InputError(
                "no_patients",
                f"{manifest} has no patient column, and {quoted(heading)} repeats as one would: "
                "head it 'patient' if it names people, or else rename it",
            )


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
