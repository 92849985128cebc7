"""The cells of an Excel workbook, as the text that a CSV export of it would hold."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO

from pcgkit import extras
from pcgkit.errors import InputError
from pcgkit.io import limits
from pcgkit.io.opening import decoding
from pcgkit.io.tables.cells import Line

MAX_ROWS = 2**20  # of a sheet in Excel; a larger row number is damage
MAX_CELLS = 2**25
MAX_UNPACKED_BYTES = 2**30


def read_sheets(stream: BinaryIO, file: str, max_rows: int = MAX_ROWS) -> dict[str, list[Line]]:
    """Return the rows that are not blank, of each sheet that has any."""
    extras.require("openpyxl", extra="formats", purpose=f"Reading {file}")
    import openpyxl

    with decoding(file, "a workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        with zipfile.ZipFile(stream) as archive:
            unpacked_bytes = sum(member.file_size for member in archive.infolist())
        limits.check_size(file, unpacked_bytes, MAX_UNPACKED_BYTES)
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: list(_lines(sheet, file, max_rows)) for sheet in book.worksheets}
    return {title: lines for title, lines in sheets.items() if lines}


def _lines(sheet: Any, file: str, max_rows: int) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs state a size of one cell
    width = count = 0
    for number, row in enumerate(islice(sheet.iter_rows(values_only=True), max_rows), 1):
        width = max(width, len(row))
        count += width
        if count > MAX_CELLS:
            raise InputError("too_large", f"{file} has over {MAX_CELLS:,} cells: save it as CSV")
        cells = [_as_text(value) for value in row]
        if any(cells):
            yield Line(number, cells + [""] * (width - len(cells)))


def _as_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    return "" if value is None else str(value).strip()
