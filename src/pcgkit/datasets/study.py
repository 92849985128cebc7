"""A user's study: the patients of a manifest, each with the class that one of its columns gives."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pcgkit.analysis.options import AnalysisOptions
from pcgkit.arrays import Ints
from pcgkit.datasets.class_names import BLANKS, MURMUR_CLASSES, NO, YES, class_key, illness, listed
from pcgkit.datasets.example import Example
from pcgkit.datasets.manifest import Entry
from pcgkit.datasets.own import with_defaults
from pcgkit.datasets.patients import Patient
from pcgkit.datasets.roster import Roster, patient_name, read_roster
from pcgkit.errors import InputError, Notice, UsageError
from pcgkit.io.opening import quoted
from pcgkit.io.sheet import Sheet, TableSource

NO_PATIENTS = Notice(
    "no_patients",
    "No patients are named, so each recording counts as one. If anyone gave several, the scores "
    "are too high: add a patient column.",
)


@dataclass(frozen=True, kw_only=True)
class Study:
    """The patients who have a class, in the order of the manifest.

    Attributes:
        roster: The whole manifest.
        target: The heading of the column of classes, as it is written.
        classes: Their names. Of two, the second is the positive one.
        against_rest: Whether the first stands for every class but the second.
        group: The group that the first is, if the user named one.
        patients: Each one's recordings.
        truths: Each one's class, as an index into `classes`.
        left_out: Why each other patient is not among them.
        warnings: What was left out or merged.
    """

    roster: Roster
    target: str
    classes: tuple[str, ...]
    against_rest: bool = False
    group: str | None = None
    patients: list[Patient[Entry]]
    truths: Ints
    left_out: dict[str, str]
    warnings: list[Notice]

    @property
    def manifest(self) -> Sheet:
        """The roster's file."""
        return self.roster.manifest

    @property
    def entries(self) -> list[Entry]:
        """Every recording, patient after patient."""
        return [entry for patient in self.patients for entry in patient.recordings]

    @property
    def people(self) -> list[str]:
        """Each patient's person."""
        return [self.roster.examples[patient.recordings[0]].person for patient in self.patients]

    @property
    def others(self) -> str:
        """What each class is set against, for a reader."""
        plain = len(self.classes) > 2 or self.against_rest or class_key(self.classes[0]) in NO
        return self.group or ("others" if plain else self.classes[0])

    def cells(self, heading: str) -> list[str]:
        """Return each patient's first cell in a column that is not blank."""
        return ["".join(self.roster.cells(patient, heading)[:1]) for patient in self.patients]

    def label(self, index: int) -> str:
        """Return a class's name for a reader: `AS` for the class 1 of that column."""
        name = self.classes[index]
        return self.target if class_key(name) in YES else f"{self.target}: {name}"

    def examples_with(self, options: AnalysisOptions) -> list[Example]:
        """Return every recording as an example that is read with a run's options."""
        examples = (self.roster.examples[entry] for entry in self.entries)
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


def read_study(manifest: TableSource, target: str) -> Study:
    """Read a manifest with a column of classes."""
    return study_of(read_roster(manifest, [target]), target)


def study_of(roster: Roster, target: str) -> Study:
    """Take the classes from a column. One filled cell gives a patient's class.

    Raises:
        UsageError: If there is no such column.
        InputError: If a patient has two classes, or nobody has one.
    """
    target = roster.column(target)
    spellings, notices = _spellings(roster, target)
    truths, left_out = {}, {}
    for patient in roster.patients:
        own = [*dict.fromkeys(spellings[class_key(each)] for each in roster.cells(patient, target))]
        if len(own) > 1:
            raise InputError(
                "two_classes",
                f"{roster.manifest} gives patient {quoted(str(patient.name))} more than one class, "
                f"{listed(own)}: correct the rows, as a patient has one",
            )
        if own:
            truths[patient] = own[0]
        else:
            left_out[patient_name(patient)] = f"no class under {quoted(target)}"
    if not truths:
        message = f"{roster.manifest} has no class under {quoted(target)}: fill it in"
        raise InputError("no_labels", message)
    if left_out:
        message = f"Left out, with no class under {quoted(target)}: {listed([*left_out])}."
        notices.append(Notice("no_class", message))
    classes = tuple(sorted(set(truths.values()), key=class_key))
    return make_study(roster, target, classes, truths, left_out, notices)


def make_study(
    roster: Roster,
    target: str,
    classes: tuple[str, ...],
    truths: Mapping[Patient[Entry], str],
    left_out: Mapping[str, str],
    notices: list[Notice],
) -> Study:
    """Return a study of the patients in `truths`, which gives each one's class by its name."""
    nameless = [NO_PATIENTS] if all(patient.name is None for patient in truths) else []
    return Study(
        roster=roster,
        target=target,
        classes=classes,
        patients=list(truths),
        truths=np.array([classes.index(name) for name in truths.values()], int),
        left_out={**roster.left_out, **left_out},
        warnings=[*roster.warnings, *notices, *nameless],
    )


def _spellings(roster: Roster, target: str) -> tuple[dict[str, str], list[Notice]]:
    """Return the commonest spelling of each class by its key, and say what may be unintended."""
    spellings: dict[str, str] = {}
    notices = []
    for cell, _ in Counter(row[target] for row in roster.rows.values()).most_common():
        key = class_key(cell)
        if key not in BLANKS and spellings.setdefault(key, cell) != cell:
            message = f"Under {quoted(target)}, {quoted(cell)} is read as {quoted(spellings[key])}."
            notices.append(Notice("class_spelling", message))
    if (name := spellings.get("unknown")) and set(spellings) != MURMUR_CLASSES:
        message = f"{quoted(name)} counts as a class: empty those cells if they have no diagnosis."
        notices.append(Notice("class_spelling", message))
    return spellings, notices
