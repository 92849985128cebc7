"""Read a table of samples from CSV, TSV or any other delimited text."""

import re
from collections import Counter
from io import BytesIO
from itertools import chain, islice, zip_longest

from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.io.opening import quoted
from pcgkit.io.signals.columns import Column
from pcgkit.io.signals.layout import SAMPLE_ROWS, Layout, find_layout
from pcgkit.io.signals.table import Table
from pcgkit.io.source import no_samples
from pcgkit.io.tables.cells import (
    SAMPLE_CHARACTERS,
    SPACES,
    Line,
    find_delimiter,
    is_comment,
    join_cells,
    split_lines,
)
from pcgkit.io.tables.numbers import Numbers, is_number, parse_numbers, points_are_decimal

TAIL_LINES = 200  # that a last line with no line end is compared with
MAX_FOOTER_ROWS = 20
LABELLED_SHARE = 0.9  # of the lines; two signals on alternate lines must not become one
_LABEL = re.compile(r">?(?<!\w)([A-Za-z]\w*) ?[:=] ?(?=[-+.]?\d)")  # the `pcg:` of `pcg:512`


def read_text_table(text: str, file: str) -> Table:
    """Return the columns of numbers in a text."""
    text, labels = without_labels(_without_cut_line(text))
    delimiter = find_delimiter(text)
    if delimiter == "," and _splits_decimals(text[:SAMPLE_CHARACTERS]):
        raise InputError(
            "bad_table",
            f"{file} has commas both in and between its numbers: separate them with semicolons",
        )
    text, layout = locate_numbers(text, delimiter, file)
    if layout is None:
        problem = "holds no column of numbers: give a recording or a table of samples"
        raise InputError("no_samples", f"{file} {problem}")
    parsed, warnings = _read_plain(text, delimiter, layout), layout.warnings
    if parsed is None:
        rows = data_rows(text, delimiter, layout, file)
        warnings += _drop_footer(rows, layout)
        parsed = _read_cells(rows, layout, file)
    names = [layout.names[index] for index in layout.columns]
    if 0 < len(labels) <= len(names):  # a serial monitor may put the time of day before them
        names[-len(labels) :] = labels
    columns = [
        Column(name, numbers.values, numbers.unit or layout.units[index])
        for name, numbers, index in zip(names, parsed, layout.columns, strict=True)
    ]
    return Table(columns, layout.sample_rate, warnings, layout.interval_rate)


def without_labels(text: str) -> tuple[str, tuple[str, ...]]:
    r"""Take out the labels that a board prints for Arduino's Serial Plotter, and return them too.

    Examples:
        >>> without_labels("t:0,pcg:512\nt:2,pcg:498\n" * 2)
        ('0,512\n2,498\n0,512\n2,498\n', ('t', 'pcg'))
    """
    lines = [line for line in text[:SAMPLE_CHARACTERS].split("\n")[:-1] if line.strip()]
    body = lines[len(lines) // 2 :]  # a banner or export details stand at the top
    if len(body) < 2 or not _LABEL.search(body[0] + "\n" + body[-1]):
        return text, ()
    labels, count = Counter(tuple(_LABEL.findall(line)) for line in body).most_common(1)[0]
    if not labels or count < LABELLED_SHARE * len(body):
        return text, ()
    return _LABEL.sub(lambda label: "" if label[1] in labels else label[0], text), labels


def locate_numbers(text: str, delimiter: str, file: str) -> tuple[str, Layout | None]:
    """Return a text with a column for each signal, and its layout if it holds numbers."""
    lines = list(islice(split_lines(text, delimiter, file), SAMPLE_ROWS))
    long = [line.cells for line in lines if len(line.cells) > limits.MAX_CHANNELS]
    if long and len(lines) <= limits.MAX_CHANNELS:  # a row for each signal, as MATLAB writes
        above = [line.cells for line in lines if len(line.cells) <= limits.MAX_CHANNELS]
        text = join_cells(chain(above, zip_longest(*long, fillvalue="")), delimiter)
        lines = list(islice(split_lines(text, delimiter, file), SAMPLE_ROWS))
    return text, find_layout(lines, delimiter)


def data_rows(text: str, delimiter: str, layout: Layout, file: str) -> list[Line]:
    """Return the rows from the first sample on, without comments."""
    lines = split_lines(text, delimiter, file)
    return [
        row for row in lines if row.number >= layout.first_line and not is_comment(row.cells[0])
    ]


def _read_plain(text: str, delimiter: str, layout: Layout) -> list[Numbers] | None:
    """Read a table whose rows are whole and whose numbers are plain, or else return None."""
    import pandas as pd

    body = text.split("\n", layout.first_line - 1)[-1]
    if delimiter != "," and "." not in body:
        body = body.replace(",", ".")
    if not points_are_decimal(body) or "\0" in body:  # at which pandas would end a cell
        return None
    try:
        frame = pd.read_csv(
            BytesIO(body.encode()),
            sep=r"\s+" if delimiter == SPACES else delimiter,
            header=None,
            dtype=dict.fromkeys(layout.columns, float),
            low_memory=False,
        )
    except ValueError:
        return None
    # pandas gives NaN for the cells that a row lacks, too.
    if frame.shape[1] != layout.width or frame[layout.filled].isna().any(axis=None):
        return None
    return [Numbers(frame[index].to_numpy(), "", None) for index in layout.columns]


def _read_cells(rows: list[Line], layout: Layout, file: str) -> list[Numbers]:
    """Read rows of any kind, or name the line that is at fault."""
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
    parsed = []
    for index in layout.columns:
        cells = [line.cells[index] for line in rows]
        parsed.append(numbers := parse_numbers(cells))
        # A column for remarks is empty until the first of them.
        if numbers.bad is not None and any(map(is_number, cells)):
            raise InputError(
                "bad_table",
                f"{file}, line {rows[numbers.bad].number}: {quoted(cells[numbers.bad])} is not a "
                "number like the others in its column: correct it, or leave the cell empty",
            )
    return parsed


def _realigned(line: Line, layout: Layout) -> Line:
    """Mend a row that has a value for every column, but a separator too many or too few."""
    values = [cell for cell in line.cells if cell]
    if len(values) < len(layout.filled):
        values = " ".join(values).split()  # a space in place of a tab
    if len(values) != len(layout.filled):
        return line
    placed = dict(zip(layout.filled, values, strict=True))
    return Line(line.number, [placed.get(index, "") for index in range(layout.width)])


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
