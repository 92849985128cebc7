"""Labels with a row for each beat, and a column for each sound: `S1_sec,S2_sec`, `s1_start_ms`."""

import math
import re
from itertools import pairwise

import numpy as np

from pcgkit.errors import InputError
from pcgkit.io.labels.rows import (
    HALF_SOUND_S,
    LONGEST_PAUSE_S,
    SOUNDS,
    Row,
    check_spacing,
    find_state,
)
from pcgkit.io.labels.table import END_WORDS, SAMPLE_WORDS, START_WORDS, LabelTable
from pcgkit.io.tables.cells import column_name
from pcgkit.io.tables.numbers import UNITS
from pcgkit.segmentation import State

START, END, DURATION, MARK = "start", "end", "duration", "mark"
ROLES = {
    START: START_WORDS | {"on"},
    END: END_WORDS | {"off"},
    DURATION: {"duration", "dur", "length"},
}
# Any other word, as in `s1_amplitude`, shows that a column does not hold times.
MARK_WORDS = {"t", "time", "timestamp", "peak", "centre", "center", "mid", "in", "at"}
MARK_WORDS |= {"loc", "location", "pos", "position", *SAMPLE_WORDS}
RISING_SHARE = 0.8  # of the steps; the times start again with each recording

Columns = dict[State, dict[str, int]]


def find_columns(headings: list[str]) -> Columns:
    """Return each state's column indices by role, or nothing if the table is not of this form.

    Examples:
        >>> find_columns(["beat", "S1 onset (ms)", "S1 amplitude"])
        {<State.S1: 1>: {'start': 1}}
    """
    columns: Columns = {}
    for index, heading in enumerate(headings):
        words = re.sub(r"s ?([12])(?!\d)", r" s\1 ", column_name(heading)[0]).split()
        states = [state for word in words if not word.isdecimal() and (state := find_state(word))]
        rest = {word for word in words if word.isdecimal() or not find_state(word)}
        rest = {word for word in rest if not {word, word.removesuffix("s")} & (MARK_WORDS | UNITS)}
        role = (
            next((role for role, names in ROLES.items() if rest <= names), None) if rest else MARK
        )
        if len(states) == 1 and role:
            columns.setdefault(states[0], {}).setdefault(role, index)
    timed = {state: roles for state, roles in columns.items() if {START, MARK} & set(roles)}
    # A bare `systole` column is more often a length than a time.
    timed = {state: roles for state, roles in timed.items() if state in SOUNDS or START in roles}
    return timed if State.S1 in timed else {}


def has_rising_times(table: LabelTable) -> bool:
    """Tell whether the S1 column mostly rises. Two sensors may also be called S1 and S2."""
    roles = find_columns(list(table.headings))[State.S1]
    times = np.array(table.times(roles.get(START, roles.get(MARK, 0)), may_be_empty=True))
    return bool((times[1:] > times[:-1]).sum() >= RISING_SHARE * (len(times) - 1))


def read_wide(table: LabelTable) -> list[Row]:
    """Read the rows. An empty cell is a sound that is missing."""
    rows = []
    for state, roles in find_columns(list(table.headings)).items():
        times = {role: table.times(index, may_be_empty=True) for role, index in roles.items()}
        for index, line in enumerate(table.lines):
            start_s, end_s = _span({role: column[index] for role, column in times.items()})
            if not math.isnan(start_s):
                rows.append(Row(start_s, end_s, state, f"line {line.number}"))
    if not rows:
        problem = "has no times under its headings: give a label file"
        raise InputError("no_labels", f"{table.file} {problem}")
    rows.sort(key=lambda row: row.start_s)
    check_spacing(rows, table.file)
    return _with_ends(rows)


def _span(times: dict[str, float]) -> tuple[float, float]:
    """Return a state's start and end from its cells in one row. An end that is not given is NaN."""
    if END in times:
        return times[START if START in times else MARK], times[END]
    if START in times:
        return times[START], times[START] + times.get(DURATION, math.nan)
    half_s = times.get(DURATION, 0) / 2  # a mark is the sound's middle
    half_s = 0 if math.isnan(half_s) else half_s
    return times[MARK] - half_s, times[MARK] + half_s


def _with_ends(rows: list[Row]) -> list[Row]:
    """End each row that has only a start: where the next state starts, or at a sound's length."""
    ended = []
    for row, after in pairwise([*rows, Row(math.inf, math.inf, State.UNKNOWN, "")]):
        gap_s = after.start_s - row.start_s
        if not math.isnan(row.end_s):
            ended.append(row)
        elif after.state == row.state % State.DIASTOLE + 1 and gap_s <= LONGEST_PAUSE_S:
            ended.append(row._replace(end_s=after.start_s))
        elif row.state in SOUNDS:
            ended.append(row._replace(end_s=row.start_s + min(2 * HALF_SOUND_S, gap_s * 2 / 3)))
    return ended
