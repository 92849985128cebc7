"""What every label format is read into: rows that remember where they stood in the file."""

import math
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from pcgkit.errors import InputError
from pcgkit.io import limits
from pcgkit.io.opening import quoted
from pcgkit.segmentation import Segmentation, State

MAX_OVERLAP_S = 0.010  # all but three of CirCor's overlapping files stay under this
LONGEST_SOUND_S = 5.0  # if every S1 and S2 is longer, the times are milliseconds or samples
ROUNDING_S = 1e-9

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


def find_state(name: object) -> State | None:
    """Return the state with this name or number, in any letter case."""
    text = str(name).strip().lower()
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


def bad_labels(file: str, place: str, problem: str) -> InputError:
    """Return the error for a fault at one place in a label file."""
    return InputError("bad_labels", f"{file}, {place}: {problem}")


def to_segmentation(
    rows: Iterable[Row], file: str, duration_s: float | None, max_overlap_s: float
) -> Segmentation:
    """Check the rows and join them. A row that is repeated exactly counts once."""
    distinct = {}
    for row in rows:
        if not (math.isfinite(row.start_s) and row.start_s <= row.end_s < math.inf):
            span = f"{row.start_s:g} to {row.end_s:g} s"
            raise bad_labels(file, row.place, f"{span} is not an interval: correct its times")
        if row.start_s < row.end_s:
            distinct[row.start_s, row.end_s, row.state] = row
    ordered = sorted(distinct.values())
    _check_seconds(ordered, file)
    for earlier, later in pairwise(ordered):
        overlap_s = earlier.end_s - later.start_s
        if overlap_s > max_overlap_s + ROUNDING_S:
            raise InputError(
                "overlapping_labels",
                f"{file}, {later.place}: it overlaps {earlier.place} by "
                f"{1000 * overlap_s:.0f} ms: move one of the two boundaries",
            )
    limits.check_duration(file, ordered[-1].end_s if ordered else 0)
    return Segmentation.from_intervals(distinct, duration_s=duration_s)


def _check_seconds(rows: list[Row], file: str) -> None:
    sounds = [row for row in rows if row.state in (State.S1, State.S2)]
    if sounds and all(row.end_s - row.start_s > LONGEST_SOUND_S for row in sounds):
        start_s, end_s, state, place = sounds[0]
        problem = f"{NAMES[state]} would last {end_s - start_s:g} s"
        raise bad_labels(file, place, f"{problem}: give the times in seconds")
