"""Labels as one state for each frame or sample, as segmenters and MATLAB scripts give them."""

from itertools import groupby

import numpy as np

from pcgkit.arrays import Floats, Ints
from pcgkit.errors import InputError
from pcgkit.io.labels.rows import SOUNDS, Row, find_state
from pcgkit.io.labels.table import LabelTable
from pcgkit.io.tables.cells import Line
from pcgkit.io.tables.numbers import is_number
from pcgkit.segmentation import State

FEWEST_FRAMES = 20
CYCLIC_SHARE = 0.75  # of the changes of state go on to the next of the cycle
SOUND_S = (0.03, 0.3)  # a step that gives the sounds another median length is not the right one
LENGTH_TOLERANCE = 0.05  # between the frames and their recording


def find_frames(table: LabelTable) -> tuple[LabelTable, Ints] | None:
    """Return the rows of frames and their states, or None if the table is of another kind.

    The states stand in the only row, or in the last of one or two columns, and each one repeats.
    """
    lines = table.lines
    if lines and len(lines[-1].cells) >= FEWEST_FRAMES:
        lines = [Line(lines[-1].number, [cell]) for cell in lines[-1].cells if cell]
    lines = [Line(number, list(filter(None, cells))) for number, cells in lines]
    first = next((i for i, row in enumerate(lines) if find_state(row.cells[-1]) is not None), 0)
    headings, lines = lines[first - 1].cells if first else [], lines[first:]
    if len(lines) < FEWEST_FRAMES or {len(cells) for _, cells in lines} not in ({1}, {2}):
        return None
    names = [cells[-1] for _, cells in lines]
    meanings = {name: find_state(name) for name in set(names)}
    runs = sum(1 for _ in groupby(names))
    if None in meanings.values() or not 1 < runs <= len(names) / 2:
        return None
    headings = headings if len(headings) == len(lines[0].cells) else []
    states = np.array([meanings[name] for name in names])
    return table._replace(lines=lines, headings=headings), states


def is_only_states(table: LabelTable, states: Ints) -> bool:
    """Tell frames from a coarse signal, and from a signal that has its states beside it."""
    steps = np.diff(states)[np.diff(states) != 0]
    is_timed = len(table.lines[0].cells) == 1 or (np.diff(table.times(0)) > 0).all()
    return bool(is_timed and np.mean(steps % 4 == 1) > CYCLIC_SHARE)


def read_frames(table: LabelTable, states: Ints, duration_s: float | None) -> list[Row]:
    """Read frames that are timed by their first column, or else by the table's sample rate."""
    starts = np.flatnonzero(np.diff(states, prepend=-1))
    edges = np.append(starts, len(states))
    lengths, states = np.diff(edges), states[starts]
    if is_number(table.lines[0].cells[-1]):
        states = _counted_from_1(states, lengths, table.file)
    times_s = _frame_times(table, duration_s)
    sounds_s = np.diff(times_s[edges])[np.isin(states, SOUNDS)]
    if len(sounds_s) and not SOUND_S[0] <= np.median(sounds_s) <= SOUND_S[1]:
        raise _needs_step(table.file)
    return [
        Row(times_s[start], times_s[end], State(state), f"line {table.lines[start].number}")
        for start, end, state in zip(starts, edges[1:], states, strict=True)
    ]


def _counted_from_1(states: Ints, lengths: Ints, file: str) -> Ints:
    """Tell states that count from 1, where 0 is unknown, from those that count from 0 for S1."""
    if State.DIASTOLE in states:
        return states
    # With no 4, the two shorter states of the cycle must be the sounds.
    if (
        set(states) == {0, 1, 2, 3}
        and lengths[states % 2 == 0].mean() < lengths[states % 2 == 1].mean()
    ):
        return states + 1
    problem = "numbers its states in an unknown way: use 1 to 4 or 0 to 3 from S1, or their names"
    raise InputError("unknown_state", f"{file} {problem}")


def _frame_times(table: LabelTable, duration_s: float | None) -> Floats:
    """Return the start of each frame, and the end of the last."""
    count = len(table.lines)
    if len(table.lines[0].cells) == 2:
        numbers = LabelTable(table.file, None, table.lines).times(0)
        if set(np.diff(numbers)) != {1} or table.unit_s(0):  # or else it only counts the frames
            starts_s = table.times(0)
            return np.append(starts_s, 2 * starts_s[-1] - starts_s[-2])
    if not table.sample_rate:
        raise _needs_step(table.file)
    times_s = np.arange(count + 1) / table.sample_rate
    # In an analysis the rate is the recording's, which fits only one state for each sample.
    if duration_s and abs(times_s[-1] - duration_s) > LENGTH_TOLERANCE * duration_s:
        raise _needs_step(table.file)
    return times_s


def _needs_step(file: str) -> InputError:
    return InputError(
        "no_sample_rate",
        f"{file} has a state for each frame, but no step that fits: add a first line with the "
        "frames a second, such as fs=100 for a step of 10 ms, or a first column of seconds",
    )
