"""The CirCor DigiScope collection (Oliveira et al. 2022), as published."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from pcgkit.datasets.example import Example, MurmurDescription
from pcgkit.datasets.tables import if_present, read_columns

COLUMNS = (
    "Patient ID",
    "Additional ID",
    "Murmur",
    "Murmur locations",
    "Most audible location",
    "Systolic murmur timing",
    "Systolic murmur grading",
    "Diastolic murmur timing",
    "Diastolic murmur grading",
)
OPTIONAL_COLUMNS = (
    "Age",
    *("Recording locations:", "Locations"),  # the same column, from and before release 1.0.3
    "Outcome",  # from release 1.0.3
    *(
        f"{phase} murmur {detail}"
        for phase in ("Systolic", "Diastolic")
        for detail in ("shape", "pitch", "quality")
    ),
)
SITES = {"AV", "PV", "TV", "MV"}
GRADES = {"I": 1, "II": 2, "III": 3}


def is_here(folder: Path) -> bool:
    """Tell whether a folder is the top of this collection."""
    return (folder / "training_data.csv").is_file()


def read_examples(folder: Path) -> Iterator[Example]:
    """Yield every recording under the top folder."""
    # Go by the WAV files, as one label file has no recording and one recording has no labels.
    files = defaultdict(list)
    for file in sorted((folder / "training_data").glob("*_*.wav")):
        files[file.stem.partition("_")[0]].append(file)
    for row in read_columns(folder / "training_data.csv", COLUMNS, OPTIONAL_COLUMNS):
        for file in files[row["Patient ID"]]:
            yield _example(file, row)


def _example(file: Path, row: Mapping[str, str]) -> Example:
    site = file.stem.split("_")[1]  # A repeated site is NAME_AV_1, NAME_AV_2.
    murmur = row["Murmur"].lower() or None
    known = murmur in ("present", "absent")
    systolic, diastolic = _description(row, "Systolic"), _description(row, "Diastolic")
    main = systolic or diastolic or MurmurDescription()
    # A child seen in both campaigns has two numbers, and goes by the lower.
    numbers = filter(None, [row["Patient ID"], row["Additional ID"].removesuffix(".0")])
    return Example(
        name=file.stem,
        file=file,
        collection="circor",
        source="circor",
        person=f"circor/{min(numbers, key=lambda number: (len(number), number))}",
        patient=row["Patient ID"],
        site=site,
        age=row["Age"].lower() or None,
        outcome=row["Outcome"].lower() or None,
        murmur=murmur,
        murmur_here=site in row["Murmur locations"].split("+") if known else None,
        murmur_phase=_phase(row),
        murmur_timing=systolic.timing if systolic else None,
        murmur_grade=main.grade,
        systolic_murmur=systolic,
        diastolic_murmur=diastolic,
        loudest_site=row["Most audible location"] or None,
        labels_file=if_present(file.with_suffix(".tsv")),
    )


def _description(row: Mapping[str, str], phase: str) -> MurmurDescription | None:
    timing = row[f"{phase} murmur timing"].lower()  # such as "early-systolic" or "holosystolic"
    if not timing:
        return None
    grade = GRADES.get(row[f"{phase} murmur grading"].partition("/")[0])
    recorded = row["Recording locations:"] or row["Locations"]
    if grade == 1 and recorded and not set(recorded.split("+")) >= SITES:
        grade = None  # With a site missing, the annotator gave grade I whatever the loudness.
    return MurmurDescription(
        timing=timing.removesuffix(phase.lower()).removesuffix("-"),
        shape=row[f"{phase} murmur shape"].lower() or None,
        pitch=row[f"{phase} murmur pitch"].lower() or None,
        grade=grade,
        quality=row[f"{phase} murmur quality"].lower() or None,
    )


def _phase(row: Mapping[str, str]) -> str | None:
    if row["Diastolic murmur timing"]:
        return "both" if row["Systolic murmur timing"] else "diastolic"
    return "systolic" if row["Systolic murmur timing"] else None
