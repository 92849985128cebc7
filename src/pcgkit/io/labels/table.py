"""A table of labels: its headings, its columns of times, and the recordings that it covers."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from operator import eq
from pathlib import PureWindowsPath
from typing import NamedTuple

from pcgkit.errors import InputError
from pcgkit.io.labels.rows import bad_labels
from pcgkit.io.opening import quoted
from pcgkit.io.tables.cells import FILE_HEADINGS, MAX_TITLE_ROWS, Line, column_name
from pcgkit.io.tables.numbers import SECONDS_IN, is_number, is_unit, parse_numbers

START_WORDS = {"start", "begin", "onset", "from", "tmin", "xmin"}
END_WORDS = {"end", "stop", "offset", "to", "tmax", "xmax"}
SAMPLE_WORDS = {"sample", "samples", "index", "idx"}


class LabelTable(NamedTuple):
    """Rows of cells, with their headings if they have any."""

    file: str
    sample_rate: float | None  # of the times that are sample numbers
    lines: list[Line]
    headings: Sequence[str] = ()

    def headed(self, are_headings: Callable[[list[str]], object]) -> "LabelTable | None":
        """Return what stands below any titles and such headings, or None if there are none."""
        top = self.lines[:MAX_TITLE_ROWS]
        above = takewhile(lambda line: sum(map(is_number, line.cells)) < 2, top)
        worded = [i for i, line in enumerate(above) if not any(map(is_number, line.cells))]
        found = [index for index in worded if are_headings(top[index].cells)]
        if not found:
            return None
        (_, headings), *lines = self.lines[found[-1] :]
        lines = [Line(n, cells + [""] * (len(headings) - len(cells))) for n, cells in lines]
        if lines and not any(map(is_number, lines[0].cells)):
            units = [cell if is_unit(cell) else "" for cell in lines[0].cells]
            headings = [f"{name} {unit}" for name, unit in zip(headings, units, strict=False)]
            lines = lines[any(units) :]
        return self._replace(lines=lines, headings=headings)

    def of_recording(self, recording: str | None) -> "LabelTable":
        """Keep one recording's rows, if a column names several files."""
        names = [column_name(heading)[0] for heading in self.headings]
        index = next((i for i, n in enumerate(names) if n in (*FILE_HEADINGS, "recording")), None)
        files = [] if index is None else [line.cells[index] for line in self.lines]
        if not self.headings:  # ELAN's export of several files ends each row with the file
            files = [cells[-1] if cells[-1].endswith(".eaf") else "" for _, cells in self.lines]
        if len(set(files) - {""}) < 2:
            return self
        return self._replace(lines=[self.lines[i] for i in find_own(files, self.file, recording)])

    def unit_s(self, index: int) -> float | None:
        """Return the seconds in the unit that a column's heading names, if it names one."""
        heading = self.headings[index] if self.headings else ""
        return SECONDS_IN.get(column_name(re.sub(r"ss\.ms(ec)?", "s", heading))[1])  # ELAN's

    def times(self, index: int, *, may_be_empty: bool = False) -> list[float]:
        """Return a column in seconds, by the unit in its heading or cells. An empty cell is NaN."""
        values, unit, bad = parse_numbers([line.cells[index] for line in self.lines])
        times = values.tolist()
        if not may_be_empty:
            bad = next((i for i, time in enumerate(times) if not math.isfinite(time)), bad)
        if bad is not None:
            problem = f"{quoted(self.lines[bad].cells[index])} is not a time: give it in seconds"
            raise bad_labels(self.file, f"line {self.lines[bad].number}", problem)
        name = column_name(self.headings[index] if self.headings else "")[0]
        per_second = 1 / (SECONDS_IN.get(unit) or self.unit_s(index) or 1.0)
        if SAMPLE_WORDS & set(name.split()):
            if self.sample_rate is None:
                problem = "counts in samples: give its times in seconds"
                raise InputError("bad_labels", f"{self.file} {problem}")
            per_second = self.sample_rate
        return [time / per_second for time in times]  # 210 / 1000 is 0.21; 210 * 0.001 need not be


def recording_key(name: str) -> str:
    """Reduce `set_a/normal__2011.wav` and `2011.aif` to the `2011` that they share."""
    stem = PureWindowsPath(name.strip()).stem.replace(" ", "_")  # as Label Studio names an upload
    return stem.rpartition("__")[2].lower()


def find_own(names: Sequence[str], file: str, recording: str | None) -> list[int]:
    """Return the indices of the names that stand for a recording, in a file that covers many.

    Of `p1/AV.wav` and `p2/AV.wav`, it is the one whose path ends most like the recording's.
    """
    paths = {name: _parts_from_last(name) for name in set(names)}
    found = set(paths.values())
    if recording is not None:
        key, wanted = recording_key(recording), _parts_from_last(recording)
        alike = {
            path: len(list(takewhile(bool, map(eq, path, wanted))))
            for name, path in paths.items()
            if recording_key(name) == key
        }
        if not alike:
            problem = f"has no marks for {quoted(recording)}: check the recording's name"
            raise InputError("no_labels", f"{file} {problem}")
        found = {path for path, count in alike.items() if count == max(alike.values())}
    if len(found) != 1:
        problem, remedy = f"holds the marks of {len(found)} recordings", "name one with recording="
        if recording is not None:
            problem += f" named like {quoted(recording)}"
            remedy = "give the recording with its folders, as they are written there"
        raise InputError("ambiguous_labels", f"{file} {problem}: {remedy}")
    return [index for index, name in enumerate(names) if paths[name] in found]


def _parts_from_last(name: str) -> tuple[str, ...]:
    path = PureWindowsPath(name.strip().replace(" ", "_").lower())
    return (path.stem, *reversed(path.parent.parts))
