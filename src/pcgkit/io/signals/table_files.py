"""Read a recording from any format that holds columns of numbers."""

import re
from typing import BinaryIO

from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.io.kinds import Kind
from pcgkit.io.labels.reading import looks_like_labels
from pcgkit.io.matlab import load_matlab
from pcgkit.io.opening import quoted
from pcgkit.io.signals.table import Table, to_recording
from pcgkit.io.signals.text_table import no_numbers, read_delimited, read_rows
from pcgkit.io.signals.variables import load_numpy, to_table
from pcgkit.io.tables.cells import FILE_HEADINGS, column_name
from pcgkit.io.tables.spreadsheet import read_sheets
from pcgkit.io.text import HEAD_BYTES, read_text
from pcgkit.recording import Recording


def read_table(
    stream: BinaryIO, kind: Kind, file: str, sample_rate: float | None, channel: str | int | None
) -> Recording:
    """Read text, a workbook, or a MATLAB or NumPy file. The arguments are those of `read`."""
    if kind == Kind.TEXT:
        text = read_text(stream, file, limits.MAX_LOADED_BYTES, "a recording")
        return _read_text_table(text, file, sample_rate)
    if kind == Kind.SPREADSHEET:
        table = _longest_sheet(stream, file)
    else:
        load = load_matlab if kind == Kind.MATLAB else load_numpy
        table = to_table(load(stream, file), file, sample_rate, channel)
    return to_recording(table, file, sample_rate)


def _read_text_table(text: str, file: str, sample_rate: float | None) -> Recording:
    head = text[:HEAD_BYTES]
    if looks_like_labels(head):
        raise InputError("no_samples", f"{file} holds labels, not samples: give the recording")
    if _is_manifest(head):  # asked first, or its patients' numbers would pass for samples
        raise InputError("no_samples", f"{file} lists files, not samples: give it with `manifest=`")
    return to_recording(read_delimited(text, file), file, sample_rate)


def _is_manifest(head: str) -> bool:
    """Tell whether a text starts with a `file` heading, over rows that name different files."""
    lines = [line for line in head.split("\n") if re.search(r"\w", line)][:3] or [""]
    headings, *rows = (re.split(r"[,;\t|]", line) for line in lines)
    for index, heading in enumerate(headings):
        if ":" not in heading and column_name(heading)[0] in FILE_HEADINGS:
            files = {cell for row in rows for cell in row[index : index + 1]}
            return len(files) == len(rows) and all(re.search(r"\.[A-Za-z]", f) for f in files)
    return False


def _longest_sheet(stream: BinaryIO, file: str) -> Table:
    sheets = read_sheets(stream, file)
    if not sheets:
        raise no_numbers(file)
    title = max(sheets, key=lambda title: len(sheets[title]))
    table = read_rows(sheets[title], "\t", file)
    if sum(len(lines) >= limits.MIN_SIGNAL_ROWS for lines in sheets.values()) > 1:
        notice = Notice("sheets_skipped", f"Only the longest sheet, {quoted(title)}, was read.")
        return table._replace(warnings=(*table.warnings, notice))
    return table
