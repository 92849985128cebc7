"""Find the numbers among a table's titles, headings and remarks."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pcgkit.errors import Notice
from pcgkit.io.opening import quoted
from pcgkit.io.tables.cells import COMMENT_STARTS, SPACES, Line, is_comment, is_numbering
from pcgkit.io.tables.numbers import is_missing, is_number, is_unit, tidy
from pcgkit.io.tables.stated_rates import rate_from_interval, stated_rate

SAMPLE_ROWS = 600  # from which the layout is told
TYPICAL_ROWS = 40  # of those, the last ones decide which columns hold numbers
RUN_ROWS = 4  # a row of numbers with a heading this soon after it is an export detail

_LABELS = re.compile(r"\W*labels\s*:=\s*(.+)", re.IGNORECASE)  # as BioSPPy writes them
_ECG_ALONE = re.compile(r"(?!.*pcg).*e[ck]g", re.IGNORECASE)
_DETAIL = re.compile(r"[^\W\d][^:=]*[:=].*")  # such as "Duration: 30 s"
_NUMBERED_CHANNEL = re.compile(r"(ch|chan|channel|pcg|ecg|signal|sensor|mic|adc)\W*\d+\b.*")


class Layout(NamedTuple):
    """Where a table's numbers are, and what the lines above say about them."""

    first_line: int  # of data, counted from 1
    width: int  # the number of cells in a row of data
    columns: list[int]  # the indices of the cells that hold numbers
    filled: list[int]  # and of those that are not always empty
    names: list[str]  # a heading for each cell, which may be empty
    units: list[str]  # from a row of units
    sample_rate: float | None
    interval_rate: float | None  # from a stated time between samples
    warnings: tuple[Notice, ...]

    def is_data(self, cells: Sequence[str]) -> bool:
        """Tell whether a row has a number or a missing value wherever numbers belong."""
        return _is_data(cells, self.columns)


def find_layout(sample: Sequence[Line], delimiter: str) -> Layout | None:
    """Return the layout of a table that starts with these rows, or None if it has no numbers."""
    rows = [line for line in sample if not is_comment(line.cells[0])]
    typical = [line.cells for line in rows if any(map(is_number, line.cells))]
    typical = typical or [line.cells for line in rows if all(map(is_missing, line.cells))]
    typical = typical[len(typical) // 2 :][-TYPICAL_ROWS:]
    if not typical:
        return None
    width = Counter(map(len, typical)).most_common(1)[0][0]
    typical = [cells for cells in typical if len(cells) == width]
    columns = [index for index in range(width) if _holds_numbers([c[index] for c in typical])]
    first = next((i for i in range(len(rows)) if _starts_data(rows, i, columns)), None)
    if not columns or first is None:
        return None
    if first > 1 and _has_stray_word(rows[first - 1].cells, columns):
        first -= 1  # so that it is reported, and not taken for the headings
    above = [line.cells for line in sample if line.number < rows[first].number]
    filled = [index for index in range(width) if any(cells[index] for cells in typical)]
    # A separator at the end of each row makes an empty column, which the headings may lack.
    headed = [index for index in columns if index in filled] or columns
    names, units = _headings(above, width, headed, delimiter)
    # An export's details may give the rate of each of the device's sensors.
    ecg_last = sorted(above, key=lambda cells: bool(_ECG_ALONE.match(" ".join(cells))))
    rates = (stated_rate(_as_line(cells, delimiter)) for cells in ecg_last)
    interval_rates = (rate_from_interval(_as_line(cells, delimiter)) for cells in above)
    return Layout(
        first_line=rows[first].number,
        width=width,
        columns=columns,
        filled=filled,
        names=names,
        units=units,
        sample_rate=next(filter(None, rates), None),
        interval_rate=next(filter(None, interval_rates), None),
        warnings=_skipped_samples(rows[:first], columns, delimiter),
    )


def _holds_numbers(cells: list[str]) -> bool:
    present = [cell for cell in cells if not is_missing(cell)]
    # A signal may start with a gap, and an empty column is dropped later.
    return not present or 2 * sum(map(is_number, present)) > len(present)


def _is_data(cells: Sequence[str], columns: list[int]) -> bool:
    if not columns or len(cells) <= columns[-1]:
        return False
    return all(is_number(cells[index]) or is_missing(cells[index]) for index in columns)


def _starts_data(rows: list[Line], index: int, columns: list[int]) -> bool:
    cells = rows[index].cells
    if index == 0 and is_numbering(cells):
        return False
    if not _is_data(cells, columns) or not any(cells[column].strip("-") for column in columns):
        return False
    following = rows[index + 1 : min(index + RUN_ROWS, len(rows) - 1)]
    return all(any(is_number(c) or (c and is_missing(c)) for c in row.cells) for row in following)


def _has_stray_word(cells: list[str], columns: list[int]) -> bool:
    """Tell whether a row is data but for a word beside one of its numbers."""
    if len(cells) <= columns[-1] or not any(is_number(cells[index]) for index in columns):
        return False
    return all(any(map(is_number, cells[index].split())) for index in columns)


def _skipped_samples(above: list[Line], columns: list[int], delimiter: str) -> tuple[Notice, ...]:
    """Warn of a row that may be a title or a sample: `12 May` looks just like `12 mmHg`.

    It is not an error, because a serial log often starts with a few garbled lines.
    """
    for number, cells in above[-RUN_ROWS:]:
        line = _as_line(cells, delimiter)
        gives_rate = stated_rate(line) or rate_from_interval(line)
        if len(cells) <= columns[-1] or is_numbering(cells) or gives_rate:
            continue
        if all(_resembles_number(cells[index]) for index in columns):
            message = (
                f"Line {number}, {quoted(' '.join(cells))}, may hold a sample, but was read as a "
                f"title: the samples start after line {above[-1].number}."
            )
            return (Notice("rows_skipped", message),)
    return ()


def _resembles_number(cell: str) -> bool:
    """Tell `51?2` and `about 3` from a name such as `A0` or `Channel 1`."""
    cell = tidy(cell)
    is_named = _NUMBERED_CHANNEL.fullmatch(cell) or _DETAIL.fullmatch(cell)
    return bool(re.search(r"\b\d", cell)) and not is_named


def _headings(
    above: list[list[str]], width: int, columns: list[int], delimiter: str
) -> tuple[list[str], list[str]]:
    blank = [""] * width
    for cells in above:
        if labels := _LABELS.match("\t".join(cells)):
            names = re.split(r"\s*[\t,;]\s*", labels[1].strip())
            names = names if len(names) == width else labels[1].split()
            if len(names) == width:
                return names, blank
    rows = [cells for cells in (_as_heading(c, delimiter) for c in above[-3:]) if cells]
    rows = [c for c in rows if (len(c) == width if delimiter == SPACES else len(c) > columns[-1])]
    rows = [(cells + blank)[:width] for cells in rows]
    if not rows:
        return blank, blank
    units = [tidy(cell).strip("()") for cell in rows[-1]]
    unit_count = sum(is_unit(cell) or is_missing(cell) for cell in units if cell)  # `-` is no unit
    if len(rows) > 1 and unit_count >= max(1, len(columns) / 2):
        return rows[-2], units
    return rows[-1], blank


def _as_heading(cells: list[str], delimiter: str) -> list[str]:
    """Return a row as headings. `numpy.savetxt` writes them as a remark."""
    if re.search("[:=]", " ".join(cells)) and not any(map(str.isalpha, cells[1:])):
        return []
    if not cells[0] and all(map(is_number, filter(None, cells))) and not is_numbering(cells):
        return []  # a count of samples under each signal's heading
    first = cells[0].lstrip("".join(COMMENT_STARTS) + " ")
    if delimiter == SPACES:
        return re.findall(r"\S+(?: [(\[]\S*[)\]])?", " ".join([first, *cells[1:]]))
    return [cell.strip("'") for cell in (first, *cells[1:])]


def _as_line(cells: list[str], delimiter: str) -> str:
    return tidy((delimiter if delimiter in (",", SPACES) else "\t").join(cells))
