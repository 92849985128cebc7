"""Set A of the PASCAL Classifying Heart Sounds Challenge (Bentley et al. 2011): phones."""

import re
from collections.abc import Iterator
from pathlib import Path

from pcgkit.datasets.example import Example
from pcgkit.datasets.tables import read_rows

# The publisher's file, then the common long form of the same marks.
MARK_FILES = ("Atraining_normal_seg.csv", "set_a_timing.csv")
RECORDING_NUMBER = re.compile(r"\d{12}")


def is_here(folder: Path) -> bool:
    """Tell whether a folder is the top of this collection."""
    return any((folder / name).is_file() for name in MARK_FILES)


def read_examples(folder: Path) -> Iterator[Example]:
    """Yield the recordings that have marks, and the `artifact` files, which hold no heart."""
    marks = next(folder / name for name in MARK_FILES if (folder / name).is_file())
    marked = set(RECORDING_NUMBER.findall(" ".join(row[0] for row in read_rows(marks))))
    # The class is in the file's name (set_a/artifact__N.wav) or its folder's (Atraining_artifact).
    files = [*folder.glob("set_a/[!.]*"), *folder.glob("Atraining_*/[!.]*")]
    seen = set()
    for file in sorted(files):
        number = RECORDING_NUMBER.search(file.stem)
        if number is None or number[0] in seen or file.suffix not in (".wav", ".aif"):
            continue
        artifact = "artifact" in file.parent.name + file.name
        if artifact or number[0] in marked:
            seen.add(number[0])
            yield Example(
                name=file.stem,
                file=file,
                collection="pascal",
                source="pascal",
                person=f"pascal/{number[0]}",  # Who was recorded is not published.
                patient=file.stem,
                has_heart=not artifact,
                labels_file=None if artifact else marks,
            )
