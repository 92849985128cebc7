"""The rows that every label format is read into, each with its place in the file."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from pcgkit.errors import InputError
from pcgkit.io import limits
from pcgkit.io.opening import quoted
from pcgkit.io.tables.numbers import tidy
from pcgkit.segmentation import Segmentation, State

MAX_OVERLAP_S = 0.010  # all but three of CirCor's overlapping files stay under this
LONGEST_SOUND_S = 5.0  # if every S1 and S2 is longer, the times are milliseconds or samples
HALF_SOUND_S = 0.05  # a mark has no length; S1 and S2 last about 0.1 s
FEWEST_MARKS = 3  # beside intervals; the last row of some formats has no length either
CLOSED_GAP_S = 0.010  # a gap this short is closed
LONGEST_PAUSE_S = 2.0  # a whole beat at 30 a minute; a longer gap between sounds is unlabelled
ROUNDING_S = 1e-9

SOUNDS = (State.S1, State.S2)
_PAUSES = {(State.S1, State.S2): State.SYSTOLE, (State.S2, State.S1): State.DIASTOLE}
NAMES = {
    State.UNKNOWN: "unknown",
    State.S1: "S1",
    State.SYSTOLE: "systole",
    State.S2: "S2",
    State.DIASTOLE: "diastole",
}
_STATES = {
    **{name.lower(): state for state, name in NAMES.items()},
    **{str(state.value): state for state in State},
    **dict.fromkeys(["unlabelled", "unlabeled", "unannotated", "noise", "(n", "n)"], State.UNKNOWN),
    **dict.fromkeys(["sys", "systolic"], State.SYSTOLE),
    **dict.fromkeys(["dia", "diastolic"], State.DIASTOLE),
}


class Row(NamedTuple):
    """An interval, and its place in the file in words, such as "line 7"."""

    start_s: float
    end_s: float
    state: State
    place: str


Entry = tuple[float, float, str, str]  # as a Row, with the label as it is written


def find_state(name: object) -> State | None:
    """Return the state with this name or number, in any letter case."""
    text = tidy(str(name))
    if re.fullmatch(r"\d[.,]\d+(e[+-]0+)?", text):  # as numpy.savetxt and spreadsheets write it
        text = f"{float(text.replace(',', '.')):g}"
    return _STATES.get(text)


def parse_state(name: object, file: str, place: str) -> State:
    """Return the state with this name or number, or say where the unknown name stands."""
    if (state := find_state(name)) is None:
        raise InputError(
            "unknown_state",
            f"{file}, {place}: {quoted(name)} is not a state: "
            "use S1, systole, S2, diastole, unknown, or 0 to 4",
        )
    return state


def rows_of_tiers(tiers: Iterable[list[Entry]], file: str) -> list[Row]:
    """Read the tier with the most names of states, and any that holds just one other state.

    Tiers of murmurs or remarks are left out, and so are labels with no name.
    """
    tiers = sorted(([entry for entry in tier if entry[2].strip()] for tier in tiers), key=_rank)
    if not any(tiers):
        raise InputError("no_labels", f"{file} has nothing labelled: label the heart's states")
    rows: list[Row] = []
    for tier in reversed(tiers):
        states = {find_state(label) for _, _, label, _ in tier}
        # Some users keep a tier for each state. A murmur's tier may say "systolic", or grade 2.
        is_own = len(states) == 1 and tidy(tier[0][2]) in map(str.lower, NAMES.values())
        if not rows or (is_own and not states & {State.UNKNOWN, *(row.state for row in rows)}):
            rows += [Row(a, b, parse_state(label, file, at), at) for a, b, label, at in tier]
    return rows


def _rank(tier: list[Entry]) -> tuple[int, int]:
    return sum(find_state(label) is not None for _, _, label, _ in tier), len(tier)


def bad_labels(file: str, place: str, problem: str) -> InputError:
    """Return the error for a fault at one place in a label file."""
    return InputError("bad_labels", f"{file}, {place}: {problem}")


def to_segmentation(
    rows: list[Row], file: str, duration_s: float | None, max_overlap_s: float
) -> Segmentation:
    """Check the rows and join them. A row that is repeated exactly counts once."""
    for row in rows:
        if not (math.isfinite(row.start_s) and row.start_s <= row.end_s < math.inf):
            span = f"{row.start_s:g} to {row.end_s:g} s"
            raise bad_labels(file, row.place, f"{span} is not an interval: correct its times")
    rows = sorted({row[:3]: row for row in rows}.values())
    rows = [row for row in _with_marks_widened(rows, file) if row.start_s < row.end_s]
    _check_seconds(rows, file)
    for earlier, later in pairwise(rows):
        overlap_s = earlier.end_s - later.start_s
        if overlap_s > max_overlap_s + ROUNDING_S:
            raise InputError(
                "overlapping_labels",
                f"{file}, {later.place}: it overlaps {earlier.place} by "
                f"{1000 * overlap_s:.0f} ms: move one of the two boundaries",
            )
    limits.check_duration(file, rows[-1].end_s if rows else 0)
    return Segmentation.from_intervals(_with_pauses(rows), duration_s=duration_s)


def _with_marks_widened(rows: list[Row], file: str) -> list[Row]:
    """Turn point labels into intervals. A few points among intervals are left alone."""
    lasting = [row for row in rows if row.start_s < row.end_s]
    states = {row.state for row in lasting}
    if not lasting and {State.SYSTOLE, State.DIASTOLE} & {row.state for row in rows}:
        check_spacing(rows, file)  # each point is where its state starts
        return [row._replace(end_s=after.start_s) for row, after in pairwise(rows)]
    marks = [row for row in rows if row.state in SOUNDS and row.state not in states]
    if lasting and len(marks) < FEWEST_MARKS:
        return rows
    if states - {State.UNKNOWN}:
        problem = f"every {NAMES[marks[0].state]} is a point, among intervals: give each a length"
        raise bad_labels(file, marks[0].place, problem)
    check_spacing(marks, file)
    return sorted(lasting + _widened(marks))


def _widened(marks: list[Row]) -> list[Row]:
    """Give each mark of no length a short interval that is centred on it."""
    times = [-math.inf, *(mark.start_s for mark in marks), math.inf]
    rows = []
    for before, (time_s, _, state, place), after in zip(times, marks, times[2:], strict=False):
        half_s = min(
            HALF_SOUND_S, abs(time_s) or math.inf, (time_s - before) / 3, (after - time_s) / 3
        )
        rows.append(Row(time_s - half_s, time_s + half_s, state, place))
    return rows


def _with_pauses(rows: list[Row]) -> Iterator[tuple[float, float, State]]:
    """Yield the rows, and fill the gaps that were not meant as unlabelled.

    These are tiny gaps between labels that were placed with a mouse, and the systoles and diastoles
    of a file that labels only the sounds. As state 0, either would break every beat.
    """
    states = [row.state for row in rows]
    only_sounds = len(rows) > 1 and not {State.SYSTOLE, State.DIASTOLE} & set(states)
    yield from (row[:3] for row in rows)
    for earlier, later in pairwise(rows):
        gap_s = later.start_s - earlier.end_s
        pause = _PAUSES.get((earlier.state, later.state))
        if 0 < gap_s <= CLOSED_GAP_S + ROUNDING_S:
            yield earlier.end_s, later.start_s, earlier.state
        elif only_sounds and pause and 0 < gap_s <= LONGEST_PAUSE_S:
            yield earlier.end_s, later.start_s, pause


def _check_seconds(rows: list[Row], file: str) -> None:
    sounds = [row for row in rows if row.state in SOUNDS]
    if sounds and all(row.end_s - row.start_s > LONGEST_SOUND_S for row in sounds):
        start_s, end_s, state, place = sounds[0]
        problem = f"{NAMES[state]} would last {end_s - start_s:g} s"
        raise bad_labels(file, place, f"{problem}: give the times in seconds")


def check_spacing(points: list[Row], file: str) -> None:
    """Refuse sorted times of S1 and S2 that are too far apart to be in seconds."""
    sounds = [row for row in points if row.state in SOUNDS]
    gaps_s = [later.start_s - earlier.start_s for earlier, later in pairwise(sounds)]
    if {row.state for row in sounds} == set(SOUNDS) and min(gaps_s) > LONGEST_SOUND_S:
        problem = f"the sounds would be over {min(gaps_s):g} s apart"
        remedy = "give the times in seconds, or end each heading in ms or samples"
        raise bad_labels(file, sounds[1].place, f"{problem}: {remedy}")
