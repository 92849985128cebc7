"""Write labels for other programs. Every format keeps times to the microsecond."""

import json
import os
from pathlib import Path

from pcgkit.errors import UsageError
from pcgkit.io.atomic import atomic_write
from pcgkit.io.labels.annotations import annotation_bytes
from pcgkit.io.labels.reading import JSON_SCHEMA
from pcgkit.io.labels.rows import NAMES
from pcgkit.io.labels.textgrid import write_textgrid
from pcgkit.segmentation import Interval, Segmentation

SUFFIXES = {
    "tsv": ".tsv",
    "audacity": ".txt",
    "textgrid": ".TextGrid",
    "wfdb": ".seg",
    "json": ".json",
}
DECIMALS = 6  # as CirCor and Audacity write times


def write_labels(
    segmentation: Segmentation,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write a segmentation, whole or not at all, so that `read_labels` gives it back.

    Args:
        segmentation: What to write.
        path: The file. Missing folders are made.
        format: `tsv` (as CirCor), `audacity`, `textgrid`, `wfdb` or `json`. By default the suffix
            decides: `.tsv`, `.txt`, `.TextGrid`, `.seg` or `.json`.
        overwrite: Whether a file that exists may be replaced.

    Raises:
        UsageError: If the format is unknown, or the segmentation covers no time.
        OutputError: If the file exists or cannot be written.
    """
    if not isinstance(segmentation, Segmentation):
        raise UsageError(
            "bad_segmentation",
            f"The labels are a {type(segmentation).__name__}: give a Segmentation, such as "
            "result.segmentation, and then the path",
        )
    by_suffix = {suffix.lower(): name for name, suffix in SUFFIXES.items()}
    chosen = format.lower() if format else by_suffix.get(Path(path).suffix.lower())
    if chosen not in SUFFIXES:
        problem = f"{format!r} is not a label format" if format else f"{path} names no label format"
        raise UsageError("unknown_format", f"{problem}: choose from {', '.join(SUFFIXES)}")
    intervals = _rounded(segmentation)
    if not intervals:
        raise UsageError("bad_segmentation", f"The labels for {path} are empty: give at least one")
    with atomic_write(path, overwrite=overwrite) as draft:
        if chosen == "textgrid":
            write_textgrid(intervals, draft)
        elif chosen == "wfdb":
            draft.write_bytes(annotation_bytes(intervals))
        else:
            draft.write_bytes(_as_text(intervals, chosen).encode())


def tsv_bytes(segmentation: Segmentation) -> bytes:
    """Return the content of the `.tsv` file that `write_labels` would write."""
    return _as_text(_rounded(segmentation), "tsv").encode()


def _rounded(segmentation: Segmentation) -> list[Interval]:
    boundaries = segmentation.boundaries.round(DECIMALS)
    return Segmentation(boundaries=boundaries, states=segmentation.states).intervals


def _as_text(intervals: list[Interval], format: str) -> str:
    if format == "json":
        return json.dumps({"schema": JSON_SCHEMA, "intervals": intervals}) + "\n"
    names = NAMES if format == "audacity" else {state: str(state.value) for state in NAMES}
    line = f"%.{DECIMALS}f\t%.{DECIMALS}f\t%s\n"
    return "".join([line % (start, end, names[state]) for start, end, state in intervals])
