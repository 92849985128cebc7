"""The CirCor DigiScope collection (Oliveira et al. 2022), as published."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from pcgkit.datasets.example import Example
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
TIMINGS = {
    "Early-systolic": "early",
    "Mid-systolic": "mid",
    "Late-systolic": "late",
    "Holosystolic": "holo",
}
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
    for row in read_columns(folder / "training_data.csv", COLUMNS):
        for file in files[row["Patient ID"]]:
            yield _example(file, row)


def _example(file: Path, row: Mapping[str, str]) -> Example:
    site = file.stem.split("_")[1]  # A repeated site is NAME_AV_1, NAME_AV_2.
    murmur = row["Murmur"].lower() or None
    known = murmur in ("present", "absent")
    grade = row["Systolic murmur grading"] or row["Diastolic murmur grading"]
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
        murmur=murmur,
        murmur_here=site in row["Murmur locations"].split("+") if known else None,
        murmur_phase=_phase(row),
        murmur_timing=TIMINGS.get(row["Systolic murmur timing"]),
        murmur_grade=GRADES.get(grade.partition("/")[0]),
        loudest_site=row["Most audible location"] or None,
        labels_file=if_present(file.with_suffix(".tsv")),
    )


def _phase(row: Mapping[str, str]) -> str | None:
    if row["Diastolic murmur timing"]:
        return "both" if row["Systolic murmur timing"] else "diastolic"
    return "systolic" if row["Systolic murmur timing"] else None
