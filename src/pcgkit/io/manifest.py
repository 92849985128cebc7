"""Read a table that lists files, as a spreadsheet saves it."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice

from pcgkit.errors import InputError, InputWarning
from pcgkit.io import limits
from pcgkit.io.kinds import Kind, find_kind
from pcgkit.io.manifest_warnings import names_recordings, unused_columns
from pcgkit.io.manifest_wide import row_for_each_recording
from pcgkit.io.opening import open_input, quoted
from pcgkit.io.sheet import FrameSheet
from pcgkit.io.tables.cells import (
    FILE_HEADINGS,
    MAX_TITLE_ROWS,
    ONE_COLUMN,
    Line,
    column_name,
    declared_delimiter,
    split_lines,
)
from pcgkit.io.tables.spreadsheet import read_sheets
from pcgkit.io.text import HEAD_BYTES, read_text

DELIMITERS = ",;\t|"
ID = "id|ids|no|nr|num|number|code|name|identifier|key|ref"
# Each column of a manifest, and the headings that stand for it, in lower case without spaces.
COLUMNS = {
    "patient": (
        r"(study)?(patient|pa[cz]iente|subject|subj|participant|person|volunteer|proband|individual)"
        rf"(s|en)?({ID})?|(pt|pat|sub|case|child)({ID})|pid|mrn|u?subjid"
    ),
    "site": r"site",
    "labels": r"labels",
    "channel": r"channel",
    "encoding": r"encoding",
    "ecg": r"e[ck]g(file|channel)?",
    "sample_rate": r"(sampl(e|ing)(rate|freq|frequency)|fs)(in)?(hz)?",
}
USED = ("file", *COLUMNS)


class NoRecordingWarning(InputWarning):
    """A row of a table of patients names no recording."""

    def __init__(self, message: str, patient: str = "") -> None:
        super().__init__(message)
        self.patient = patient


def read_listing(
    path: str | os.PathLike[str],
    *,
    as_written: bool = False,
    is_recording: Callable[[str], bool] | None = None,
) -> list[dict[str, str]]:
    """Return each row's cells as text, under lower-case headings, of which one is `file`.

    Of a workbook, the first sheet with such a heading is read. With `as_written`, a column that is
    not a manifest's own keeps its heading unchanged. With `is_recording`, a table that has no such
    heading gives a row for each cell of the columns that name recordings.

    Warns:
        InputWarning: For each column, sheet or row that is not read and looks as if it should be.
    """
    file = os.fspath(path)
    sheets = _read_sheets(path)
    if is_recording and all(_heading_row(lines) is None for lines in sheets.values()):
        sheets = {name: _reshaped(lines, is_recording, file) for name, lines in sheets.items()}
    for title, lines in sheets.items():
        if (start := _heading_row(lines)) is None:
            continue
        headings = lines[start].cells
        names = _names(headings, file)
        rows = _rows(headings, names, lines[start + 1 :], file)
        others = {name: other for name, other in sheets.items() if name != title}
        unused = unused_columns(headings, names, rows, USED), _unused_rows(lines[:start], others)
        for problem in chain(*unused):
            warnings.warn(f"{file}: {problem}", InputWarning, stacklevel=2)
        if as_written:
            names = [name if name in USED else headings[i] for i, name in enumerate(names)]
        return [dict(zip(names, cells, strict=True)) for cells in rows]
    folder = "the working directory" if isinstance(path, FrameSheet) else "its folder"
    raise InputError(
        "bad_manifest",
        f"{file} has no column headed 'file', and none that names recordings in or below {folder}: "
        "put the recordings there, or add a first row such as file,patient",
    )


def _read_sheets(path: str | os.PathLike[str]) -> dict[str, list[Line]]:
    file = os.fspath(path)
    if isinstance(path, FrameSheet):
        return {"": list(split_lines(path.text, ",", file))}
    with open_input(file) as stream:
        if find_kind(stream.read(HEAD_BYTES)) == Kind.SPREADSHEET:
            return read_sheets(stream, file, as_shown=True)
        text = read_text(stream, file, limits.MAX_LIST_BYTES, "a CSV with a file column")
    return {"": list(split_lines(text, _find_delimiter(text, file), file))}


def _reshaped(lines: list[Line], is_recording: Callable[[str], bool], file: str) -> list[Line]:
    patient_heading = partial(plainest_heading, column="patient")
    rows = list(row_for_each_recording(lines, is_recording, patient_heading))
    for number, cells in rows:
        row = dict(zip(rows[0].cells, cells, strict=False))
        if not row["file"]:
            patient = row.get(patient_heading(row) or "") or f"line {number}"
            message = f"{file}: {quoted(patient)} has no recording, and is left out"
            warnings.warn(NoRecordingWarning(message, patient), stacklevel=3)
    return [row for row in rows if row.cells[rows[0].cells.index("file")]] or lines


def plainest_heading(headings: Iterable[str], column: str) -> str | None:
    """Return the heading that stands for one of `COLUMNS`, if any does.

    Examples:
        >>> plainest_heading(["Patient name", "SubjectID", "age"], "patient")
        'SubjectID'
    """
    plain = {heading: column_name(heading)[0].replace(" ", "") for heading in headings}
    # Two people may share a name, so a number is preferred; then the column's own word.
    ranks = {
        heading: (name.endswith("name"), not name.startswith(column), len(name))
        for heading, name in plain.items()
        if re.fullmatch(COLUMNS[column], name)
    }
    return min(ranks, key=ranks.__getitem__, default=None)


def _unused_rows(above: list[Line], sheets: dict[str, list[Line]]) -> Iterator[str]:
    if lost := [line.number for line in above if names_recordings(line.cells)]:
        yield f"line {lost[0]} is above the headings, and is ignored: move it below them"
    for title, lines in sheets.items():
        lists_files = any(names_recordings(line.cells) for line in lines)
        if lists_files or _heading_row(lines) is not None:
            yield f"the sheet {quoted(title)} is ignored: put every recording on the first sheet"


def _heading_row(lines: list[Line]) -> int | None:
    """Return the index of the headings. An export's details may also hold the word "File"."""
    found = [
        index
        for index, line in enumerate(lines[:MAX_TITLE_ROWS])
        if any(":" not in cell and column_name(cell)[0] in FILE_HEADINGS for cell in line.cells)
    ]
    return max(found, key=lambda i: sum(map(bool, lines[i].cells)), default=None)


def _find_delimiter(text: str, file: str) -> str:
    def heading_width(delimiter: str) -> int:
        try:
            lines = list(islice(split_lines(text, delimiter, file), MAX_TITLE_ROWS))
        except InputError:
            return 0
        start = _heading_row(lines)
        return 0 if start is None else len(lines[start].cells)

    if declared := declared_delimiter(text):
        return declared
    best = max(DELIMITERS, key=lambda each: (heading_width(each), text.count(each)))
    return ONE_COLUMN if heading_width(best) == 1 else best  # a comma is then part of a name


def _names(headings: list[str], file: str) -> list[str]:
    """Return the headings in lower case, with a manifest's own columns under their usual names."""
    names = [column_name(cell)[0] for cell in headings]
    names[names.index(next(name for name in FILE_HEADINGS if name in names))] = "file"
    for column in COLUMNS:
        chosen = plainest_heading(names, column)
        names = [column if name == chosen else name for name in names]
    for name in USED:
        if names.count(name) > 1:
            raise InputError("bad_manifest", f"{file} has two columns headed {name!r}: keep one")
    return names


def _rows(headings: list[str], names: list[str], lines: list[Line], file: str) -> list[list[str]]:
    rows = []
    for number, cells in lines:
        row = dict(zip(names, cells, strict=False))
        is_remark = cells[0].startswith(("# ", "```")) and not any(cells[1:])
        if cells == headings or is_remark:
            continue
        if any(cells[len(names) :]):
            problem = (
                "it has more cells than there are headings: put quotes around a name with a comma"
            )
        elif any("\n" in row.get(name, "") for name in USED):
            problem = "a cell runs over several lines: close its quotation mark"
        elif not row.get("file") or "\0" in row["file"]:
            problem = f"{quoted(','.join(cells))} names no file: fill it in, or remove the row"
        else:
            rows.append((cells + [""] * len(names))[: len(names)])
            continue
        raise InputError("bad_manifest", f"{file}, line {number}: {problem}")
    if not rows:
        raise InputError("no_recordings", f"{file} lists no recordings: add a row for each")
    return rows
