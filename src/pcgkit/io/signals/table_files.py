"""Read a recording from any format that holds columns of numbers."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import BinaryIO

from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.io.kinds import Kind
from pcgkit.io.labels.reading import looks_like_labels
from pcgkit.io.matlab import load_matlab
from pcgkit.io.opening import quoted
from pcgkit.io.signals.lab_exports import (
    is_text_export,
    join_blocks,
    read_acq,
    read_matlab_export,
    read_text_export,
)
from pcgkit.io.signals.layout import SAMPLE_ROWS
from pcgkit.io.signals.table import to_recording
from pcgkit.io.signals.text_table import data_rows, locate_numbers, read_text_table, without_labels
from pcgkit.io.signals.variables import load_numpy, to_table
from pcgkit.io.tables.cells import FILE_HEADINGS, Line, column_name, find_delimiter, join_cells
from pcgkit.io.tables.spreadsheet import read_sheets
from pcgkit.io.text import HEAD_BYTES, decode, read_text
from pcgkit.recording import Recording

MAX_CHANGING_SHARE = 0.2  # of rows, in the text beside a signal; an index changes in most
# This collection's `t` is in milliseconds. At its 1 kHz, that cannot be told from a counter.
_SENSSMARTTECH = re.compile(r"\d_\d\d-\d\d-\d\d_(pcg|ecg)\.csv$")


def read_table(
    stream: BinaryIO, kind: Kind, file: str, sample_rate: float | None, channel: str | int | None
) -> Recording:
    """Read text, a workbook, or a MATLAB, NumPy or `.acq` file, with the arguments of `read`."""
    if kind == Kind.BIOPAC:
        return join_blocks(read_acq(stream, file), file, channel)
    if kind in (Kind.MATLAB, Kind.NUMPY):
        variables = (load_matlab if kind == Kind.MATLAB else load_numpy)(stream, file)
        if (blocks := read_matlab_export(variables, file)) is not None:
            return join_blocks(blocks, file, channel)
        return to_recording(to_table(variables, file, sample_rate, channel), file, sample_rate)
    warnings: list[Notice] = []
    if kind == Kind.TEXT:
        text = read_text(stream, file, limits.MAX_LOADED_BYTES, "a recording")
    else:
        text, warnings = _longest_sheet(stream, file)
    if is_text_export(text):
        recording = join_blocks(read_text_export(text, file, sample_rate), file, channel)
    else:
        _check_is_signal(text[:HEAD_BYTES], file)
        if _SENSSMARTTECH.search(file) and text.startswith("t,"):
            text = "t_ms" + text[1:]
        recording = to_recording(read_text_table(text, file), file, sample_rate)
    return replace(recording, warnings=(*recording.warnings, *warnings))


def holds_signal(stream: BinaryIO, head: bytes, kind: Kind, file: str) -> bool:
    """Tell a text or workbook of samples from labels, an index, a list of patients or a note."""
    if kind == Kind.TEXT:
        while len(head) > HEAD_BYTES / 2 and head[-1] > 127:  # do not end on half a letter
            head = head[:-4]
        return _is_signal(decode(head), file)
    sheets = read_sheets(stream, file, SAMPLE_ROWS).values()
    return any(_is_signal(_as_text(lines), file) for lines in sheets)


def _is_signal(head: str, file: str) -> bool:
    if is_text_export(head):
        return True
    if head.lstrip().startswith(("{", "<")) or looks_like_labels(head):
        return False
    text, _ = without_labels(head)
    text, layout = locate_numbers(text, delimiter := find_delimiter(text), file)
    if layout is None or any(column_name(name)[0] in FILE_HEADINGS for name in layout.names):
        return False
    body = [line.cells for line in data_rows(text, delimiter, layout, file)[:SAMPLE_ROWS]]
    rows = [cells for cells in body if len(cells) == layout.width and layout.is_data(cells)]
    words = [[cell for i, cell in enumerate(cells) if i not in layout.columns] for cells in rows]
    changes = sum(above != below for above, below in pairwise(words))
    enough = len(rows) >= max(limits.MIN_SIGNAL_ROWS, len(body) / 2)
    return enough and changes <= MAX_CHANGING_SHARE * len(rows)


def _check_is_signal(head: str, file: str) -> None:
    if looks_like_labels(head):
        raise InputError("no_samples", f"{file} holds labels, not samples: give the recording")
    if _is_manifest(head):  # or its patients' numbers would pass for samples
        raise InputError("no_samples", f"{file} lists files, not samples: give it with `manifest=`")


def _is_manifest(head: str) -> bool:
    """Tell whether a text starts with a `file` heading, over rows that name different files."""
    lines = [line for line in head.split("\n") if re.search(r"\w", line)][:3] or [""]
    headings, *rows = (re.split(r"[,;\t|]", line) for line in lines)
    for index, heading in enumerate(headings):
        if ":" not in heading and column_name(heading)[0] in FILE_HEADINGS:
            files = {cell for row in rows for cell in row[index : index + 1]}
            return len(files) == len(rows) and all(re.search(r"\.[A-Za-z]", f) for f in files)
    return False


def _longest_sheet(stream: BinaryIO, file: str) -> tuple[str, list[Notice]]:
    sheets = read_sheets(stream, file)
    title = max(sheets, key=lambda title: len(sheets[title]), default="")
    long = sum(len(lines) >= limits.MIN_SIGNAL_ROWS for lines in sheets.values())
    notice = Notice("sheets_skipped", f"Only the longest sheet, {quoted(title)}, was read.")
    return _as_text(sheets.get(title, [])), [notice] if long > 1 else []


def _as_text(lines: list[Line]) -> str:
    """Return a sheet as text, with each row on the line of its number."""
    rows = {number: [cell.replace("\n", " ") for cell in cells] for number, cells in lines}
    return join_cells(rows.get(n, []) for n in range(1, max(rows, default=0) + 1))
