"""Read a signal table from CSV, TSV or any other delimited text, or from rows of cells."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.io.opening import quoted
from pcgkit.io.signals.columns import Column
from pcgkit.io.signals.labelled import without_labels
from pcgkit.io.signals.layout import SAMPLE_ROWS, Layout, find_layout
from pcgkit.io.signals.table import Table
from pcgkit.io.source import no_samples
from pcgkit.io.tables.cells import (
    ONE_COLUMN,
    SAMPLE_CHARACTERS,
    SPACES,
    Line,
    each_line,
    find_delimiter,
    is_comment,
    split_lines,
)
from pcgkit.io.tables.numbers import is_number, parse_numbers, points_are_decimal

TAIL_LINES = 200  # that a last line with no line end is compared with
MAX_FOOTER_ROWS = 20


def read_delimited(text: str, file: str) -> Table:
    """Return the columns of numbers in a text."""
    text, labels = without_labels(_without_cut_line(text))
    table = _read_columns(text, file)
    # A serial monitor may put the time of day before the labelled numbers.
    unlabelled = len(table.columns) - len(labels)
    if not labels or unlabelled < 0:
        return table
    named = zip(table.columns[unlabelled:], labels, strict=True)
    columns = [column._replace(name=label) for column, label in named]
    return table._replace(columns=table.columns[:unlabelled] + columns)


def _read_columns(text: str, file: str) -> Table:
    delimiter = find_delimiter(text)
    if delimiter == "," and _splits_decimals(text[:SAMPLE_CHARACTERS]):
        raise InputError(
            "bad_table",
            f"{file} has commas both in and between its numbers: separate them with semicolons",
        )
    sample = list(islice(split_lines(text, delimiter, file), SAMPLE_ROWS))
    if not is_transposed(sample) and (layout := find_layout(sample, delimiter)):
        values = _read_plain(text, delimiter, layout)
        if values is not None:
            return _table(layout, [(column, "") for column in values.T], ())
    return read_rows(split_lines(text, delimiter, file), delimiter, file)


def read_rows(lines: Iterable[Line], delimiter: str, file: str) -> Table:
    """Return the columns of numbers in rows of cells, looking at each cell."""
    rows = list(lines)
    if is_transposed(rows):
        long_rows = [line.cells for line in rows if len(line.cells) > limits.MAX_CHANNELS]
        above = [line for line in rows if len(line.cells) <= limits.MAX_CHANNELS]
        transposed = enumerate(zip_longest(*long_rows, fillvalue=""), rows[-1].number + 1)
        rows = above + [Line(number, list(cells)) for number, cells in transposed if any(cells)]
    layout = find_layout(rows[:SAMPLE_ROWS], delimiter)
    if layout is None:
        raise no_numbers(file)
    rows = [r for r in rows if r.number >= layout.first_line and not is_comment(r.cells[0])]
    warnings = _drop_footer(rows, layout)
    if not rows:
        raise no_samples(file)
    rows = [line if len(line.cells) == layout.width else _realigned(line, layout) for line in rows]
    for number, cells in rows:
        if len(cells) <= layout.columns[-1] or any(map(is_number, cells[layout.width :])):
            raise InputError(
                "bad_table",
                f"{file}, line {number}: it has {len(cells)} cells where other lines have "
                f"{layout.width}: correct or remove it",
            )
    return _table(layout, list(_parse_columns(rows, layout, file)), warnings)


def _realigned(line: Line, layout: Layout) -> Line:
    """Mend a row that has a value for every column, but a separator too many or too few."""
    values = [cell for cell in line.cells if cell]
    if len(values) < len(layout.filled):
        values = " ".join(values).split()  # a space in place of a tab
    if len(values) != len(layout.filled):
        return line
    placed = dict(zip(layout.filled, values, strict=True))
    return Line(line.number, [placed.get(index, "") for index in range(layout.width)])


def is_transposed(rows: list[Line]) -> bool:
    """Tell whether each signal is a row, as MATLAB writes a row vector."""
    widest = max((len(line.cells) for line in rows), default=0) if len(rows) < SAMPLE_ROWS else 0
    return len(rows) <= limits.MAX_CHANNELS < widest


def no_numbers(file: str) -> InputError:
    """Return the error for text or a sheet that holds no signal."""
    return InputError(
        "no_samples", f"{file} holds no column of numbers: give a recording or a table of samples"
    )


def _splits_decimals(head: str) -> bool:
    """Recognise `0,002,-0,25`: as whole numbers, nobody would write both 002 and -0."""
    body = head[len(head) // 2 :]
    return not set(body) & set('."') and all(re.search(odd, body) for odd in (r",0\d", r"-0,\d"))


def _without_cut_line(text: str) -> str:
    """Drop a last line that has no end and is shorter than any before: 17 may be half of 17023."""
    *before, last = text[-TAIL_LINES * 100 :].split("\n")[-TAIL_LINES:]
    lengths = [len(line) for line in before[1:] if line.strip()]
    if last and len(lengths) > TAIL_LINES / 4 and len(last) < min(lengths):
        return text[: -len(last)]
    return text


def _read_plain(text: str, delimiter: str, layout: Layout) -> Floats | None:
    """Read a table of plain numbers quickly with `np.loadtxt`, or return None if it is not one."""
    body = text.split("\n", layout.first_line - 1)[-1]
    if delimiter != "," and "." not in body:
        body = body.replace(",", ".")
    if len(layout.columns) < layout.width or not points_are_decimal(body):
        return None
    separator = None if delimiter in (SPACES, ONE_COLUMN) else delimiter
    try:
        values = np.loadtxt(each_line(body), delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if values.shape[1] == layout.width else None


def _drop_footer(rows: list[Line], layout: Layout) -> tuple[Notice, ...]:
    """Remove closing remarks, totals and a cut-off last line."""
    dropped: list[Line] = []
    while rows and len(dropped) < MAX_FOOTER_ROWS and not layout.is_data(rows[-1].cells):
        dropped.append(rows.pop())
    if not any(is_number(cell) for line in dropped for cell in line.cells):
        return ()
    message = (
        f"From line {dropped[-1].number} on, the rows are not whole samples and were left out."
    )
    return (Notice("rows_skipped", message),)


def _parse_columns(rows: list[Line], layout: Layout, file: str) -> Iterator[tuple[Floats, str]]:
    for index in layout.columns:
        cells = [line.cells[index] for line in rows]
        values, unit, bad = parse_numbers(cells)
        if bad is None:
            yield values, unit
        elif not any(map(is_number, cells)):
            yield values, unit  # a column for remarks, empty until the first of them
        else:
            raise InputError(
                "bad_table",
                f"{file}, line {rows[bad].number}: {quoted(cells[bad])} is not a number like the "
                "others in its column: correct it, or leave the cell empty",
            )


def _table(layout: Layout, parsed: list[tuple[Floats, str]], warnings: tuple[Notice, ...]) -> Table:
    columns = [
        Column(layout.names[index], values, unit or layout.units[index])
        for index, (values, unit) in zip(layout.columns, parsed, strict=True)
    ]
    return Table(columns, layout.sample_rate, layout.warnings + warnings, layout.interval_rate)
