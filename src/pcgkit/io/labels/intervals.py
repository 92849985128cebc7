"""Labels as rows of start, end and state: CirCor's TSV, Audacity's tracks, a tool's export."""

from collections import Counter
from itertools import combinations
from operator import add
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.errors import InputError
from pcgkit.io.labels.rows import (
    MAX_OVERLAP_S,
    SOUNDS,
    Row,
    bad_labels,
    find_state,
    parse_state,
    rows_of_tiers,
)
from pcgkit.io.labels.table import END_WORDS, START_WORDS, LabelTable
from pcgkit.io.tables.cells import Line, column_name
from pcgkit.io.tables.numbers import SECONDS_IN, is_number, parse_numbers, tidy

STATE_WORDS = {"state", "label", "class", "phase", "text", "sound", "annotation", "segment"}
MOST_COLUMNS = 12  # ELAN's tier, participant, and three times in three ways
SAMPLE_ROWS = 100  # from which the columns are told


class Columns(NamedTuple):
    """The indices of a row's cells. With `has_duration`, the cell at `end` holds a duration."""

    start: int
    end: int
    state: int
    has_duration: bool = False


def named_columns(headings: list[str]) -> Columns | None:
    """Return the columns that a row of headings names, or None if it is no such row."""
    words = [set(column_name(cell)[0].split()) for cell in headings]

    def find(names: set[str]) -> int | None:
        return next((index for index, found in enumerate(words) if found & names), None)

    if words == [{"time"}, {"value"}, {"label"}]:  # Sonic Visualiser's points, with any value
        return Columns(0, 0, 2)
    start, end, length = find(START_WORDS), find(END_WORDS), find({"duration", "length"})
    if start is None and {"time"} in words:  # as Sonic Visualiser heads it
        start = words.index({"time"})
    second = length if end is None else end
    words = [set() if index in (start, second) else found for index, found in enumerate(words)]
    state = next((i for i in (find({"state"}), find(STATE_WORDS)) if i is not None), None)
    if start is None or second is None or state is None:
        return None
    return Columns(start, second, state, has_duration=end is None)


def is_elan_heading(cells: list[str]) -> bool:
    """Recognise ELAN's headings over a column for each tier, which has the tier's name."""
    return any(cell.startswith("Begin Time - ") for cell in cells)


def read_elan_columns(table: LabelTable) -> list[Row]:
    """Read the tiers that name states."""
    roles = [heading.partition(" - ")[0] for heading in table.headings]
    if not {"End Time", "Duration"} & set(roles):
        raise bad_labels(table.file, "its headings", "no end is given: export the end times too")
    starts = table.times(roles.index("Begin Time"))
    ends = table.times(roles.index("End Time" if "End Time" in roles else "Duration"))
    ends = ends if "End Time" in roles else list(map(add, starts, ends))
    spans = list(zip(starts, ends, table.lines, strict=True))
    tiers = [
        i for i, role in enumerate(roles) if role not in ("Begin Time", "End Time", "Duration")
    ]
    entries = ([(a, b, row.cells[i], f"line {row.number}") for a, b, row in spans] for i in tiers)
    return rows_of_tiers(entries, table.file)


def read_intervals(table: LabelTable) -> tuple[list[Row], list[int]]:
    """Return the rows, and the numbers of the lines that were left out for naming no state."""
    if not (columns := named_columns(list(table.headings))):
        table, columns = _as_marks(table) or _as_unheaded(table)
    file, lines = table.file, table.lines
    if not lines:
        problem = "holds no rows of start, end and state: give a label file"
        raise InputError("bad_labels", f"{file} {problem}")
    # An editor may strip the tab before an Audacity label's empty name.
    may_lack_name = not any(is_number(line.cells[-1]) for line in lines if len(line.cells) > 2)
    for number, cells in lines:
        if len(cells) <= max(columns[:2] if may_lack_name else columns[:3]):
            raise bad_labels(file, f"line {number}", "it needs a start, an end and a state")
    unnamed = {number for number, cells in lines if not any(cells[columns.state :][:1])}
    table = table._replace(lines=[line for line in lines if line.number not in unnamed])
    if not table.lines:
        raise bad_labels(file, f"line {lines[0].number}", "no label has a name: name each state")
    rows = []
    starts, ends = table.times(columns.start), table.times(columns.end)
    for (number, cells), start_s, end_s in zip(table.lines, starts, ends, strict=True):
        place = f"line {number}"
        state = parse_state(cells[columns.state], file, place)
        rows.append(Row(start_s, start_s + end_s if columns.has_duration else end_s, state, place))
    return rows, sorted(unnamed)


def _as_marks(table: LabelTable) -> tuple[LabelTable, Columns] | None:
    """Recognise rows of a time and the name of a state, in either order."""
    table = table.headed(lambda cells: len(cells) == 2) or table
    for time, name in ((0, 1), (1, 0)):
        names = (line.cells[name] if len(line.cells) == 2 else "" for line in table.lines)
        if all(find_state(each) is not None and not is_number(each) for each in names):
            return table, Columns(time, time, name)
    return None


def _as_unheaded(table: LabelTable) -> tuple[LabelTable, Columns]:
    """Leave out any titles, and tell the columns from what they hold."""
    lines = table.lines
    first = next((i for i, line in enumerate(lines) if _is_interval(line.cells)), len(lines))
    if first and is_number(lines[first - 1].cells[0]) and len(lines[first - 1].cells) > 1:
        first -= 1  # a malformed first row is kept, so that it is reported
    lines = _without_other_tiers(lines[first:])
    sample = [line.cells for line in lines[:SAMPLE_ROWS]]
    state = _state_column(sample)
    table = table._replace(lines=lines, headings=())
    times = _number_columns(sample, state)
    if _is_elan_in_ms(times):
        table = table._replace(headings=["time ms"] * max(map(len, sample)))
        times = {index: values / 1000 for index, values in times.items()}
    usual = Columns(1, 2, 0) if state == 0 else Columns(state - 2, state - 1, state)
    # ELAN may give each time in three ways. Sonic Visualiser gives a start, a value and a duration.
    others = [Columns(start, end, state) for start, end in combinations(times, 2)]
    by_start = sorted(others, key=lambda each: (each.start, -each.end))
    others += [each._replace(has_duration=True) for each in by_start]
    if len(times) == 2 and len(sample) > 1 and np.nanmedian(np.subtract(*times.values())) <= 0:
        others = []  # a start and an end, whatever their faults
    return table, next((each for each in (usual, *others) if _fits(each, times)), usual)


def _without_other_tiers(lines: list[Line]) -> list[Line]:
    """Leave out ELAN's tiers of murmurs or remarks. Each of its rows starts with the tier."""
    tiers = Counter(cells[0] for _, cells in lines)
    if any(map(is_number, tiers)) or any(is_number(cells[-1]) for _, cells in lines):
        return lines
    kept = {c[0] for _, c in lines if find_state(c[0]) or find_state(c[-1]) in SOUNDS}
    kept |= {c[0] for _, c in lines if tidy(c[-1]) in ("systole", "diastole")}
    return (
        [line for line in lines if line.cells[0] in kept]
        if kept and len(tiers) < len(lines)
        else lines
    )


def _state_column(sample: list[list[str]]) -> int:
    named = [
        (i, cell) for row in sample for i, cell in enumerate(row) if find_state(cell) is not None
    ]
    votes, words = Counter(i for i, _ in named), {i for i, cell in named if not is_number(cell)}
    likely = [index for index in votes if 2 * votes[index] > len(sample) and index != 1]
    if len(sample) == 1 and not words:  # 0 and 1 are also times
        return 2
    return max(likely, key=lambda index: (index in words, votes[index], index == 2), default=2)


def _number_columns(sample: list[list[str]], state: int) -> dict[int, Floats]:
    """Return the columns that are mostly numbers. A faulty cell is reported when it is read."""
    columns: dict[int, Floats] = {}
    for index in range(min(map(len, sample), default=0))[:MOST_COLUMNS]:
        values, unit, _ = parse_numbers([c[index] if is_number(c[index]) else "" for c in sample])
        known = np.isfinite(values)
        if index != state and known.mean() > 0.5:
            columns[index] = np.where(known, values, np.nan) * SECONDS_IN.get(unit, 1.0)
    return columns


def _is_elan_in_ms(times: dict[int, Floats]) -> bool:
    """Recognise a tier's name, then a begin, an end and a duration in whole numbers."""
    if len(times) != 3 or 0 in times:
        return False
    begin, end, duration = times.values()
    return bool(
        (end - begin == duration).all() and (duration % 1 == 0).all() and duration.min() > 5
    )


def _fits(columns: Columns, times: dict[int, Floats]) -> bool:
    """Tell whether two columns give rows that mostly last, and end before the next one starts."""
    if not {columns.start, columns.end} <= set(times):
        return False
    order = np.argsort(times[columns.start])
    starts, ends = times[columns.start][order], times[columns.end][order]
    ends = starts + ends if columns.has_duration else ends
    fit = (starts < ends) & (ends <= np.append(starts[1:], np.inf) + MAX_OVERLAP_S)
    return bool(fit.mean() > 0.5)


def _is_interval(cells: list[str]) -> bool:
    return len(cells) >= 3 and sum(map(is_number, cells)) >= 2
