"""Labels as rows of start, end and state: CirCor's TSV, Audacity's tracks, a spreadsheet's CSV."""

from collections import Counter
from typing import NamedTuple

from pcgkit.errors import InputError
from pcgkit.io.labels.rows import SOUNDS, Row, bad_labels, find_state, parse_state
from pcgkit.io.labels.table import END_WORDS, START_WORDS, LabelTable
from pcgkit.io.tables.cells import column_name
from pcgkit.io.tables.numbers import is_number

STATE_WORDS = {"state", "label", "class", "phase", "text", "sound", "annotation", "segment"}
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

    start, end, length = find(START_WORDS), find(END_WORDS), find({"duration", "length"})
    second = length if end is None else end
    words = [set() if index in (start, second) else found for index, found in enumerate(words)]
    state = next((i for i in (find({"state"}), find(STATE_WORDS)) if i is not None), None)
    if start is None or second is None or state is None:
        return None
    return Columns(start, second, state, has_duration=end is None)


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
    """Recognise rows of a time and the name of a sound, in either order."""
    table = table.headed(lambda cells: len(cells) == 2) or table
    for time, name in ((0, 1), (1, 0)):
        names = (line.cells[name] if len(line.cells) == 2 else "" for line in table.lines)
        if all(find_state(each) in SOUNDS and not is_number(each) for each in names):
            return table, Columns(time, time, name)
    return None


def _as_unheaded(table: LabelTable) -> tuple[LabelTable, Columns]:
    """Leave out any titles, and find the state after the times or before them."""
    lines = table.lines
    first = next((i for i, line in enumerate(lines) if _is_interval(line.cells)), len(lines))
    if first and is_number(lines[first - 1].cells[0]) and len(lines[first - 1].cells) > 1:
        first -= 1  # a malformed first row is kept, so that it is reported
    sample = [line.cells for line in lines[first : first + SAMPLE_ROWS]]
    votes = Counter(
        i for cells in sample for i, cell in enumerate(cells) if find_state(cell) is not None
    )
    state = max(votes, key=lambda index: (votes[index], index == 2), default=2)
    lone_numbers = len(sample) == 1 and all(map(is_number, sample[0]))  # 0 and 1 are also times
    if 2 * votes[state] <= len(sample) or state == 1 or lone_numbers:
        state = 2
    columns = Columns(1, 2, 0) if state == 0 else Columns(state - 2, state - 1, state)
    return table._replace(lines=lines[first:]), columns


def _is_interval(cells: list[str]) -> bool:
    return len(cells) >= 3 and sum(map(is_number, cells)) >= 2
