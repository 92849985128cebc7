"""The PASCAL challenge's marks: a sample number for each S1 and S2, many recordings in one file.

The publisher's form has a row for each recording. The long form has a row for each mark.
"""

from itertools import cycle

from pcgkit.io.labels.rows import Row, parse_state
from pcgkit.io.labels.table import LabelTable, find_own, recording_key
from pcgkit.io.tables.cells import Line
from pcgkit.io.tables.numbers import is_number
from pcgkit.segmentation import State

SAMPLE_RATE_HZ = 44_100  # of set A (Bentley et al. 2011)
LONG_FORM_COLUMNS = ("fname", "sound", "location")
# These begin with S2. The long form lost the empty cell that says so, and names every mark wrongly.
SWAPPED_IN_LONG_FORM = ("201102260502", "201105011626")


def pascal_marks(table: LabelTable) -> list[Line] | None:
    """Return either form as rows of recording, sound and sample, or None if it is neither."""
    if long := table.headed(lambda cells: set(LONG_FORM_COLUMNS) <= set(_lower(cells))):
        columns = [_lower(list(long.headings)).index(name) for name in LONG_FORM_COLUMNS]
        return [Line(number, [cells[i] for i in columns]) for number, cells in long.lines]
    wide = table.headed(lambda cells: _lower(cells[1:3]) == ["s1", "s2"])
    if wide is None:
        return None
    # `beat,S1,S2` heads a table with a row for each beat, and so does `file,S1,S2` over seconds.
    if _lower(list(wide.headings)).count("s1") == 1 and any(
        is_number(cells[0]) or not all(cell.isdecimal() for cell in cells[1:3] if cell)
        for _, cells in wide.lines
    ):
        return None
    return [
        Line(number, [cells[0], sound, sample])
        for number, cells in wide.lines
        for sound, sample in zip(cycle(["S1", "S2"]), cells[1:])
    ]


def read_pascal(marks: list[Line], table: LabelTable, recording: str | None) -> list[Row]:
    """Read one recording's marks as rows of no length."""
    own = [marks[i] for i in find_own([mark.cells[0] for mark in marks], table.file, recording)]
    is_swapped = recording_key(own[0].cells[0]) in SWAPPED_IN_LONG_FORM
    own = [mark for mark in own if mark.cells[2]]
    rate = table.sample_rate or SAMPLE_RATE_HZ
    times = LabelTable(table.file, rate, own, ["file", "sound", "sample"]).times(2)
    rows = []
    for time_s, (number, cells) in zip(times, own, strict=True):
        place = f"line {number}"
        rows.append(Row(time_s, time_s, parse_state(cells[1], table.file, place), place))
    if is_swapped and rows and min(rows).state == State.S1:
        return [r._replace(state=State.S2 if r.state == State.S1 else State.S1) for r in rows]
    return rows


def _lower(cells: list[str]) -> list[str]:
    return [cell.strip().lower() for cell in cells]
