"""Everyone in a user's manifest, with their recordings and whatever else its columns say."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

from pcgkit.datasets.class_names import BLANKS, class_key, listed
from pcgkit.datasets.example import Example
from pcgkit.datasets.manifest import Entry, read_rows
from pcgkit.datasets.own import examples_of
from pcgkit.datasets.patients import Patient, group_by_patient
from pcgkit.errors import InputError, InputWarning, Notice, UsageError
from pcgkit.io.manifest import NoRecordingWarning
from pcgkit.io.manifest_warnings import resembled
from pcgkit.io.manifest_wide import chest_site
from pcgkit.io.opening import quoted
from pcgkit.io.sheet import Sheet, TableSource, as_sheet
from pcgkit.io.tables.cells import column_name


@dataclass(frozen=True, kw_only=True)
class Roster:
    """A manifest, read once for any number of targets.

    Attributes:
        manifest: Its file, folder or data frame.
        rows: Each recording's cells, under the headings as they are written.
        examples: Each recording with its person. A collection may know two patients to be one.
        patients: Each one's recordings.
        left_out: Why each other patient is not among them.
        warnings: What was not read, which qualifies any score.
    """

    manifest: Sheet
    rows: dict[Entry, dict[str, str]]
    examples: dict[Entry, Example]
    patients: list[Patient[Entry]]
    left_out: dict[str, str]
    warnings: list[Notice]

    @property
    def headings(self) -> list[str]:
        """Those of every column."""
        return list(next(iter(self.rows.values())))

    @cached_property
    def _every_site(self) -> dict[Entry, tuple[Entry, ...]]:
        """The whole patient of each recording, as a class may stand in a row of another site."""
        groups = (patient.recordings for patient in group_by_patient(self.rows))
        return {entry: group for group in groups for entry in group}

    def column(self, wanted: str) -> str:
        """Return the heading that a user means, whatever its letter case and spacing."""
        alike = [each for each in self.headings if column_name(each) == column_name(wanted)]
        if wanted in alike or len(alike) == 1:
            return wanted if wanted in alike else alike[0]
        others = [each for each in self.headings if each not in ("", "file", "patient")]
        remedy = f"choose from {listed(alike or others)}" if others else "add it"
        message = f"{self.manifest} has no column {quoted(wanted)}: {remedy}"
        raise UsageError("unknown_column", message)

    def cells(self, patient: Patient[Entry], heading: str) -> list[str]:
        """Return a patient's cells in one column, but for the blank ones."""
        cells = (self.rows[entry][heading] for entry in self._every_site[patient.recordings[0]])
        return [cell for cell in cells if class_key(cell) not in BLANKS]

    def at_sites(self, sites: Sequence[str]) -> Self:
        """Keep only the recordings from some places on the chest. With none, keep all."""
        if not sites:
            return self
        known = sorted({site for entry in self.rows if (site := site_of(entry))})
        wanted = [chest_site(site) or class_key(site) for site in sites]
        if unknown := [site for site in wanted if site not in known]:
            remedy = f"choose from {listed(known)}" if known else "add a site column"
            message = f"{self.manifest} has no recording at {listed(unknown)}: {remedy}"
            raise UsageError("bad_option", message)
        patients, left_out = [], dict(self.left_out)
        for patient in self.patients:
            if own := tuple(each for each in patient.recordings if site_of(each) in wanted):
                patients.append(replace(patient, recordings=own))
            else:
                left_out[patient_name(patient)] = "no recording at the chosen sites"
        return replace(self, patients=patients, left_out=left_out)


def read_roster(manifest: TableSource, targets: Iterable[str] = ()) -> Roster:
    """Read a manifest whose columns of classes are `targets`.

    Raises:
        InputError: If it has no patient column, but another that looks like one.
    """
    sheet = as_sheet(manifest)
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        rows = read_rows(sheet)
    doubts = [each.message for each in caught if isinstance(each.message, InputWarning)]
    patients = group_by_patient(rows)
    absent = {each.patient for each in doubts if isinstance(each, NoRecordingWarning)}
    roster = Roster(
        manifest=sheet,
        rows=rows,
        examples=dict(zip(rows, examples_of(list(rows)), strict=True)),
        patients=patients,
        left_out=dict.fromkeys(sorted(absent - {each.name for each in patients}), "no recording"),
        warnings=[Notice("manifest_doubt", f"{doubt}.") for doubt in doubts],
    )
    if not any(entry.patient for entry in rows):
        _refuse_hidden_patients(roster, set(map(roster.column, targets)))
    return roster


def roster_of(examples: Sequence[Example], folder: Path, heading: str, cells: list[str]) -> Roster:
    """Return the recordings of public collections as a roster with one column."""
    entries = [Entry(each.file, each.name, each.patient, each.site) for each in examples]
    return Roster(
        manifest=folder,
        rows={entry: {heading: cell} for entry, cell in zip(entries, cells, strict=True)},
        examples=dict(zip(entries, examples, strict=True)),
        patients=group_by_patient(entries),
        left_out={},
        warnings=[],
    )


def site_of(entry: Entry) -> str | None:
    """Return a recording's site in one spelling: from its cell, or else from its file's name."""
    if entry.site:
        return chest_site(entry.site) or class_key(entry.site)
    return chest_site(entry.file.stem)


def patient_name(patient: Patient[Entry]) -> str:
    """Return a patient's name, or else that of their one recording."""
    return patient.name or patient.recordings[0].name


def _refuse_hidden_patients(roster: Roster, targets: set[str]) -> None:
    """Refuse to take each recording for a patient, if a column such as `id` says otherwise."""
    for heading in (each for each in roster.headings if each not in targets):
        cells = [row[heading] for row in roster.rows.values() if row[heading]]
        # A column of two values, such as `child` with yes and no, does not name people.
        repeats = 2 < len(set(cells)) < len(cells)
        if repeats and resembled(column_name(heading)[0], cells, {"patient"}):
            raise InputError(
                "no_patients",
                f"{roster.manifest} has no patient column, and {quoted(heading)} repeats as one "
                "would: head it 'patient' if it names people, or else rename it",
            )
