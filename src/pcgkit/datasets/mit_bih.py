"""The MIT-BIH Arrhythmia Database (Moody and Mark 2001): beats as cardiologists marked them.

It has no sound, so its records are not `Example`s. Each lies in a folder `mit-bih`, as the
publisher's `NNN.atr` or as a table `NNN.csv` with the columns `time_s`, `beat` and `rhythm`.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pcgkit import extras
from pcgkit.arrays import Bools, Floats
from pcgkit.datasets.tables import damaged, read_columns

FOLDER = "mit-bih"
PREMATURE_KINDS = ("A", "a", "J", "S", "V")  # four supraventricular, and ventricular
FIBRILLATION = "AFIB"
BEAT_CODES = tuple("NLRBAaJSVrFejnE/fQ?")  # the other annotations mark noise, waves and rhythms
SAMPLE_RATE = 360
# Dealt by hand, so that each split has fibrillation, bigeminy, and early beats of both origins.
# 201 and 202 are one person. A row never changes: the shipped weights depend on it.
RECORDS = {
    "train": "100 102 107 108 109 112 115 122 200 201 202 203 205 207 208 217 230 231 232",
    "validation": "103 104 114 118 121 213 219 222 223",
    "test": "105 106 111 117 124 210 212 215 220 221",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class RhythmRecord:
    """The beats of half an hour of ECG.

    Attributes:
        name: The publisher's number, such as `201`.
        split: `train`, `validation` or `test`.
        times_s: Each beat's R peak.
        kinds: Each beat's code, such as `N` for normal and `V` for premature ventricular.
        rhythms: The rhythm at each beat, such as `N` for sinus, `AFIB`, and `B` for bigeminy.
    """

    name: str
    split: str
    times_s: Floats
    kinds: NDArray[np.str_]
    rhythms: NDArray[np.str_]

    @property
    def person(self) -> str:
        """Whose it is."""
        return f"{FOLDER}/{'201' if self.name == '202' else self.name}"

    @property
    def premature(self) -> Bools:
        """Which beats are premature."""
        return np.isin(self.kinds, PREMATURE_KINDS)

    @property
    def fibrillating(self) -> Bools:
        """Which beats are in atrial fibrillation."""
        return np.asarray(self.rhythms == FIBRILLATION)


def read_records(root: Path, split: str | None = None) -> list[RhythmRecord]:
    """Read the records of one split, or of all, that a folder of collections holds."""
    records = []
    for part, names in RECORDS.items():
        for name in names.split() if split in (None, part) else ():
            table, annotations = (root / FOLDER / f"{name}.{end}" for end in ("csv", "atr"))
            if table.is_file() or annotations.is_file():
                beats = _read_table(table) if table.is_file() else _read_annotations(annotations)
                times_s, kinds, rhythms = (np.array([row[at] for row in beats]) for at in range(3))
                records.append(
                    RhythmRecord(
                        name=name, split=part, times_s=times_s, kinds=kinds, rhythms=rhythms
                    )
                )
    return records


def _read_table(file: Path) -> list[tuple[float, str, str]]:
    rows = read_columns(file, ("time_s", "beat", "rhythm"))
    try:
        return [(float(row["time_s"]), row["beat"], row["rhythm"]) for row in rows]
    except ValueError as error:
        raise damaged(file, "has a time that is no number") from error


def _read_annotations(file: Path) -> list[tuple[float, str, str]]:
    extras.require("wfdb", extra="formats", purpose=f"Reading {file}")
    import wfdb

    try:
        marks = wfdb.rdann(str(file.with_suffix("")), "atr")
    except (ValueError, IndexError) as error:
        raise damaged(file, "holds no annotations") from error
    beats, rhythm = [], "N"
    for sample, code, note in zip(marks.sample, marks.symbol, marks.aux_note, strict=True):
        if code == "+":  # a change of rhythm, noted as "(AFIB"
            rhythm = note.strip("(\0")
        elif code in BEAT_CODES:
            beats.append((sample / SAMPLE_RATE, code, rhythm))
    return beats
