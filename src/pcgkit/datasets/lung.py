"""Breath sounds from a clinical manikin, with no heart sound (HLS-CMDS; Torabi et al. 2025)."""

from collections.abc import Iterator
from pathlib import Path

from pcgkit.datasets.example import Example


def is_here(folder: Path) -> bool:
    """Tell whether a folder is this collection, which only its name can show."""
    return folder.name == "lung" and any(folder.glob("[FM]_*_*.wav"))


def read_examples(folder: Path) -> Iterator[Example]:
    """Yield every recording in the folder. There are no people, so each file stands for one."""
    for file in sorted(folder.glob("[FM]_*_*.wav")):
        yield Example(
            name=file.stem,
            file=file,
            collection="lung",
            source="lung",
            person=f"lung/{file.stem}",
            patient=file.stem,
            has_heart=False,
        )
