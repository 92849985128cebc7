"""The cells of an Excel workbook, as the text that a CSV export of it would hold.

`pandas.read_excel` gives neither number formats nor merged cells, which hold patients' names.
"""

import datetime
import re
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO
from zipfile import ZipFile

from pcgkit import extras
from pcgkit.errors import InputError
from pcgkit.io import limits
from pcgkit.io.opening import decoding
from pcgkit.io.tables.cells import Line

MAX_ROWS = 2**20  # of a sheet in Excel; a larger row number is damage
MAX_CELLS = 2**25
MAX_UNPACKED_BYTES = 2**30
_FORMAT_PART = re.compile(r'"[^"]*"|\\.|[-0#/ P]')
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell ref=["']([A-Z]{1,3})(\d+):[A-Z]+(\d+)""")


def read_sheets(
    stream: BinaryIO, file: str, max_rows: int = MAX_ROWS, *, as_shown: bool = False
) -> dict[str, list[Line]]:
    """Return the rows that are not blank, of each sheet that has any. Hidden sheets come last.

    With `as_shown`, a whole number has its format's zeros and letters (7 is `007` or `P07`), and
    a cell that is merged down a column gives its text to each of its rows.
    """
    extras.require("openpyxl", extra="formats", purpose=f"Reading {file}")
    import openpyxl

    sheets = {}
    with decoding(file, "a workbook"), warnings.catch_warnings(), ZipFile(stream) as archive:
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
        limits.check_size(file, unpacked_bytes, MAX_UNPACKED_BYTES)
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
            sheets[sheet.title] = list(_lines(sheet, file, max_rows, as_shown))
            if as_shown:
                _fill_merged(sheets[sheet.title], archive.read(sheet._worksheet_path))  # noqa: SLF001
    return {title: lines for title, lines in sheets.items() if lines}


def _lines(sheet: Any, file: str, max_rows: int, as_shown: bool) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs state a size of one cell
    width = count = 0
    for number, row in enumerate(islice(sheet.iter_rows(values_only=not as_shown), max_rows), 1):
        width = max(width, len(row))
        count += width
        if count > MAX_CELLS:
            raise InputError("too_large", f"{file} has over {MAX_CELLS:,} cells: save it as CSV")
        cells = [_as_shown(cell) if as_shown else _as_text(cell) for cell in row]
        if any(cells):
            yield Line(number, cells + [""] * (width - len(cells)))


def _as_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    return "" if value is None else str(value).strip()


def _as_shown(cell: Any) -> str:
    """Return a cell's text. A format of digits and fixed text, such as `"P"00-00`, is applied."""
    if type(cell.value) not in (int, float) or cell.value < 0 or cell.value % 1:
        return _as_text(cell.value)
    digits, pattern = str(int(cell.value)), (cell.number_format or "").partition(";")[0]
    parts = _FORMAT_PART.findall(pattern)
    places = [index for index, part in enumerate(parts) if part in ("0", "#")]
    if not places or "".join(parts) != pattern:
        return digits
    shown = [part.strip('"\\') for part in parts]
    for index in reversed(places):  # the first place takes all the digits that are left
        taken = digits if index == places[0] else digits[-1:]
        shown[index], digits = taken or parts[index].strip("#"), digits[:-1]
    return "".join(shown).strip()


def _fill_merged(lines: list[Line], sheet_xml: bytes) -> None:
    """Copy each merged cell down its rows.

    openpyxl lists merged ranges only when it loads a sheet whole, with no bound on the memory.
    """
    from openpyxl.utils import column_index_from_string

    numbers = [line.number for line in lines]
    for letters, top, bottom in _MERGED.findall(sheet_xml):
        column = column_index_from_string(letters.decode()) - 1
        merged = lines[bisect_left(numbers, int(top)) : bisect_right(numbers, int(bottom))]
        if merged and merged[0].number == int(top) and column < len(merged[0].cells):
            for line in merged[1:]:
                line.cells[column] = merged[0].cells[column]
