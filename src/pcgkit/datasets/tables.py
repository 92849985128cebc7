"""The CSV files that come with the collections."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pcgkit.errors import InputError
from pcgkit.io.text import decode
from pcgkit.recording import Recording


def read_rows(path: Path) -> list[list[str]]:
    """Return the rows that are not blank, without the spaces that pad some cells."""
    try:
        text = decode(path.read_bytes())
        rows = [[cell.strip() for cell in row] for row in csv.reader(text.split("\n"))]
    except (OSError, csv.Error) as error:
        raise damaged(path, f"cannot be read ({error})") from error
    return [row for row in rows if any(row)]


def read_columns(
    path: Path, columns: Sequence[str], optional: Sequence[str] = ()
) -> list[dict[str, str]]:
    """Return some columns of each row, with "" for an empty cell or `nan`.

    A column is named by its heading up to any bracket: the 2016 appendix puts a legend there.
    An `optional` column that the table lacks is empty in every row.
    """
    headings, *rows = read_rows(path) or [[]]
    headings = [heading.partition("(")[0].strip() for heading in headings]
    for column in columns:
        if column not in headings:
            raise damaged(path, f"has no column {column!r}")
    cells = (dict(zip(headings, row, strict=False)) for row in rows)
    wanted = (*columns, *optional)
    return [
        {column: "" if row.get(column, "nan") == "nan" else row[column] for column in wanted}
        for row in cells
    ]


def read_timed_column(path: Path, column: str, sample_rate: float) -> Recording:
    """Read a column whose samples were taken at the uneven times `t`, in milliseconds.

    It is interpolated onto an even clock from t = 0, so tables that share `t` stay aligned.
    """
    try:
        with path.open(encoding="utf-8-sig") as file:
            headings = file.readline().strip().split(",")
            used = headings.index("t"), headings.index(column)
            times_ms, values = np.loadtxt(file, delimiter=",", usecols=used, ndmin=2, unpack=True)
        even_ms = np.arange(int(times_ms.max() * sample_rate / 1000) + 1) * 1000 / sample_rate
    except (OSError, ValueError) as error:
        raise damaged(path, f"has no readable columns 't' and {column!r}") from error
    order = np.argsort(times_ms, kind="stable")
    samples = np.interp(even_ms, times_ms[order], values[order])
    return Recording(samples=samples, sample_rate=sample_rate, file=str(path))


def damaged(path: Path, problem: str) -> InputError:
    """Return the error for a file that is not as its publisher made it."""
    return InputError("bad_collection", f"{path} {problem}: download the collection again")


def if_present(path: Path) -> Path | None:
    """Return the path of a file that only some recordings have, or None."""
    return path if path.is_file() else None
