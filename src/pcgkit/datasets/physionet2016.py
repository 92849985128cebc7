"""The training set of the PhysioNet/CinC Challenge 2016 (Liu et al. 2016), as published."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from pcgkit.datasets.example import Example
from pcgkit.datasets.tables import damaged, if_present, read_columns, read_rows
from pcgkit.errors import InputError

# The `validation` folder repeats training records, so it is never read.
SOURCES = tuple(f"training-{letter}" for letter in "abcdef")
APPENDIX_COLUMNS = (
    "Challenge record name",
    "Original record name",
    "Diagnosis",
    "Class",
    "# Beats requiring hand correction",
    "Subject ID",
    "# Raw record",
    "Transducer site on body",
    "Murmurs",
    "Murmur Location",
)
# From the appendix's own legend: 2 is none, 3 weak, 4 strong and 6 unclear.
MURMUR_HEARD = {"2": False, "3": True, "4": True}
MURMUR_PHASES = {"2": "systolic", "3": "diastolic", "4": "both"}
ARRHYTHMIC = {"2": False, "3": True, "4": True, "5": True, "7": True}  # from one beat to severe


def is_here(folder: Path) -> bool:
    """Tell whether a folder is the top of this collection."""
    return any((folder / source).is_dir() for source in SOURCES)


def read_examples(folder: Path) -> Iterator[Example]:
    """Yield every recording under the top folder."""
    annotations = folder / "annotations"
    appendix = _read_appendix(annotations)
    for source in SOURCES:
        noisy = _noisy_names(annotations / "updated" / source / "REFERENCE_withSQI.csv")
        corrected = annotations / "hand_corrected" / f"{source}_StateAns"
        automatic = annotations / "springer_alg" / f"{source}-Aut"
        classes = _classes(folder / source / "REFERENCE.csv")
        for file in sorted((folder / source).glob("[!.]*.wav")):
            name = file.stem
            row = appendix.get(name, dict.fromkeys(APPENDIX_COLUMNS, ""))
            person = f"{source}/{_person(source, row) or name}"
            yield Example(
                name=name,
                file=file,
                collection="physionet2016",
                source=source,
                person=person,
                patient=name,  # The challenge asks for a verdict on each recording.
                site=row["Transducer site on body"] or None,
                abnormal={"1": True, "-1": False}.get(classes.get(name, row["Class"])),
                noisy=name in noisy,
                corrected=row["# Beats requiring hand correction"] not in ("", "0"),
                diagnosis=row["Diagnosis"] or None,
                heard_murmur=MURMUR_HEARD.get(row["Murmurs"]),
                murmur_phase=MURMUR_PHASES.get(row["Murmur Location"]),
                arrhythmic=ARRHYTHMIC.get(row.get("Arrhythmia", "")),
                labels_file=if_present(corrected / f"{name}_StateAns.mat"),
                automatic_labels_file=if_present(automatic / f"{name}_StateAns0.mat"),
                ecg_file=file.with_suffix(".hea") if file.with_suffix(".dat").is_file() else None,
            )


def _read_appendix(annotations: Path) -> dict[str, dict[str, str]]:
    # Some copies have underscores for the spaces in its name.
    path = min(annotations.glob("Online?Appendix_training?set.csv"), default=None)
    if path is None:
        raise InputError(
            "bad_collection",
            f"{annotations} lacks the appendix that says who was recorded: "
            "unpack annotations.zip beside the training folders",
        )
    rows = read_columns(path, APPENDIX_COLUMNS, optional=["Arrhythmia"])
    return {row["Challenge record name"]: row for row in rows}


def _classes(path: Path) -> dict[str, str]:
    rows = read_rows(path) if path.is_file() else []
    if any(len(row) < 2 for row in rows):
        raise damaged(path, "has a row with no class")
    return {row[0]: row[1] for row in rows}


def _noisy_names(path: Path) -> set[str]:
    return {row[0] for row in read_rows(path) if row[-1] == "0"} if path.is_file() else set()


def _person(source: str, row: Mapping[str, str]) -> str:
    """Return what the appendix offers to tell people apart, which differs by source."""
    original = row["Original record name"]
    match source:
        case "training-a":
            return re.sub(r"^(C\d+).*", r"\1", original)
        case "training-b":
            return row["Subject ID"]
        case "training-e":  # Raw records are numbered anew in each class.
            kind = "abnormal" if row["Class"] == "1" else "normal"
            return row["# Raw record"] and f"{kind}-{row['# Raw record']}"
        case "training-f":
            return original.partition("-")[0]
        case _:
            return original
