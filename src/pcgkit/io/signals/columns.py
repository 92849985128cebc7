"""Tell which of a table's columns are times, counters, rates and signals."""

import re
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.io.tables.cells import column_name
from pcgkit.io.tables.numbers import SECONDS_IN

TIME_NAME = re.compile(
    r"t|ts|.*\b(time|times|timestamps?|datetime|elapsed|zeit|temps|tiempo|tempo)\b.*"
)
COUNTER_NAME = re.compile(r"n|i|no|nr|id|row|idx|index|count|counter|(sample|frame)s?( \w+)?")
COUNTING_UNIT = re.compile(r".*\b(samples?|frames?|index|idx|ticks|counts)")
RATE_NAME = re.compile(r"rate|(.* )?(fs|sr|srate|sampl(e|ing) ?(rate|freq\w*))( .*)?")
DAY_S = 24 * 3600
LONG_UNITS_S = {"h": 3600, "hrs": 3600, "hours": 3600, "d": DAY_S, "days": DAY_S}  # after a name
UNIX_TIMES_S = (1e9, 4e9)  # the years 2001 to 2096
MIN_TIME_STEPS = 10  # distinct values in a column that is taken for time without being named so
ROWS_PER_STEP = 50  # at most, if it has another name or place: a beat's number also rises
COUNTING_SHARE = 0.9  # of a counter's steps are 1; the rest are wraps and lost rows


class Column(NamedTuple):
    """Numbers with their heading, and the unit that stood beside or above them."""

    name: str
    values: Floats
    unit: str = ""


def hertz_per_unit(heading: str) -> int | None:
    """Return 1 or 1000 if a heading names a sample rate in Hz or kHz, and otherwise None."""
    name = column_name(re.sub(r".*}\.", "", heading).replace("kHz", "khz"))[0]
    return (1000 if name.endswith("khz") else 1) if RATE_NAME.fullmatch(name) else None


def oldest_first(columns: list[Column]) -> list[Column]:
    """Reverse the rows if the table's times or sample numbers fall, and none rise."""
    backwards = [column._replace(values=column.values[::-1]) for column in columns]
    return backwards if not _runs_forwards(columns) and _runs_forwards(backwards) else columns


def _runs_forwards(columns: list[Column]) -> bool:
    if any(map(is_counter, columns)):
        return True
    time = find_time(columns)
    if time is None or not (_is_headed_time(time) or time is columns[0]):
        return False
    steps = _steps(time)
    return bool(np.count_nonzero(steps > 0) > np.count_nonzero(steps < 0))


def _steps(column: Column) -> Floats:
    return np.diff(column.values[np.isfinite(column.values)])


def is_counter(column: Column) -> bool:
    """Tell whether a column rises by 1 in nearly every row."""
    steps = _steps(column)
    return len(steps) > 1 and np.mean(steps == 1) >= COUNTING_SHARE


def _rising_steps(column: Column) -> int:
    """Return the number of steps at which a column rises, or 0 if it ever falls."""
    steps = _steps(column)
    return 0 if (steps < 0).any() else int(np.count_nonzero(steps))


def seconds_per_unit(column: Column) -> float | None:
    """Return the length in seconds of a column's unit, or None if it has no unit of time."""
    name, unit = column_name(column.name)
    before, _, last = name.rpartition(" ")
    long_unit_s = LONG_UNITS_S.get(last) if TIME_NAME.fullmatch(before) else None
    return SECONDS_IN.get(column.unit or unit, long_unit_s)


def _is_headed_time(column: Column) -> bool:
    """Tell whether a column is headed as time. A signal headed `S` or `MS` oscillates."""
    if not (seconds_per_unit(column) or TIME_NAME.fullmatch(column_name(column.name)[0])):
        return False
    steps = _steps(column)
    oscillates = min(np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)) > len(steps) / 10
    advances = abs(steps.sum()) > 0.9 * (np.nanmax(column.values) - np.nanmin(column.values))
    return bool(advances or not oscillates)


def _in_counts(column: Column) -> bool:
    """Tell whether a column counts: as `Time (samples)` does, or 0, 1, 2 with no unit of time."""
    if is_counter(column) and not seconds_per_unit(column):
        return not UNIX_TIMES_S[0] < np.nanmin(column.values) / 1000 < UNIX_TIMES_S[1]
    words = " ".join([*column_name(column.name), column.unit]).strip()
    return bool(COUNTING_UNIT.fullmatch(words))


def find_time(columns: list[Column]) -> Column | None:
    """Return the column of times, known by its heading or else by its rising, if there is one."""
    columns = [column for column in columns if not _in_counts(column)]
    if named := [column for column in columns if _is_headed_time(column)]:
        # Beside a clock in whole seconds there is often a finer one.
        return max(named, key=lambda c: (_rising_steps(c), seconds_per_unit(c) is not None))
    for index, column in enumerate(columns):
        if COUNTER_NAME.fullmatch(column_name(column.name)[0]):
            continue
        fewest = 0 if index == 0 and not column.name else len(column.values) / ROWS_PER_STEP
        if _rising_steps(column) >= max(MIN_TIME_STEPS, fewest):
            return column
    return None


def is_metadata(column: Column) -> bool:
    """Tell whether a column holds times, counts or the sample rate, rather than a signal."""
    if is_counter(column) or _rising_steps(column) >= MIN_TIME_STEPS or _is_headed_time(column):
        return True
    return rate_column([column]) is not None


def rate_column(columns: list[Column]) -> float | None:
    """Return the rate in hertz that a constant column such as `fs` gives, if there is one."""
    for column in columns:
        if (scale := hertz_per_unit(column.name)) and not _steps(column).any():
            return float(np.nanmax(column.values)) * scale
    return None
