"""Make a table of the arrays in a MATLAB or NumPy file."""

import math
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.io.opening import damaged, decoding, quoted, shortened
from pcgkit.io.rates import needs_rate
from pcgkit.io.signals.columns import Column, hertz_per_unit
from pcgkit.io.signals.table import Table

HEART_SOUND_NAME = re.compile("pcg|phono", re.IGNORECASE)
SHORTEST_SHARE = 0.01  # of a signal's length; a shorter vector is a list of marks or settings


def load_numpy(stream: BinaryIO, file: str) -> dict[str, Any]:
    """Return the array of an `.npy` file under an empty name, or its fields under theirs."""
    from numpy.lib import format as npy

    file_bytes = stream.seek(0, os.SEEK_END)
    limits.check_size(file, file_bytes)
    stream.seek(0)
    with decoding(file, "a NumPy array"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        if dtype.hasobject:
            raise InputError("no_samples", f"{file} holds Python objects: save an array of numbers")
        if math.prod(shape) * max(dtype.itemsize, 1) > file_bytes:
            raise damaged(file, "a NumPy array", "it claims more numbers than it holds")
        stream.seek(0)
        array = npy.read_array(stream, allow_pickle=False)
    return {name: array[name] for name in dtype.names} if dtype.names else {"": array}


class Variable(NamedTuple):
    """An array of real numbers, with no axes of length 1."""

    path: tuple[str, ...]  # its name after those of the structs around it: ("visits{2}", "pcg")
    cell: tuple[int, ...]  # its index, from 1, in each cell array or struct array around it
    array: NDArray[Any]

    @property
    def name(self) -> str:
        """The full name, such as `visits{2}.pcg`."""
        return ".".join(self.path)

    @property
    def length(self) -> int:
        """The length of its longer axis, or 0 if it is not a vector or a matrix."""
        return int(max(self.array.shape)) if self.array.size > 1 and self.array.ndim <= 2 else 0


def to_table(
    content: Mapping[str, Any], file: str, sample_rate: float | None, channel: str | int | None
) -> Table:
    """Return the signals as long as `channel`, or else as the heart sound, or else the longest."""
    found = [each for name, value in content.items() for each in _numeric(value, (name,), ())]
    cell = _choose_cell(found, file, channel)
    variables = [each for each in found if each.cell == cell[: len(each.cell)]]
    # In `pcg.fs` and `ecg.fs`, only the struct's name tells which rate is which.
    alike = cell or len({each.path[-1] for each in variables}) < len(variables)
    variables = [each if alike else each._replace(path=each.path[-1:]) for each in variables]
    signals = [each for each in variables if each.length]
    if not signals:
        raise InputError(
            "no_samples",
            f"{file} holds no vector or matrix of real numbers: save the signal as one",
        )
    candidates = [each for each in signals if _is_named(each, channel)]
    candidates = candidates or [each for each in signals if each.cell == cell]
    length = max(each.length for each in _heart_sounds(candidates) or candidates)
    columns, left_out = [], []
    for each in signals:
        if each.length == length:
            columns += _columns(each.name, each.array, file)
        elif each.length > SHORTEST_SHARE * length:
            left_out.append(quoted(each.name))
    message = f"Left out for having another length: {', '.join(left_out[:5])}."
    notices = (Notice("variables_skipped", message),) if left_out else ()
    return Table(columns, _stated_rate(variables, cell, file, sample_rate), notices)


def _numeric(value: Any, path: tuple[str, ...], cell: tuple[int, ...]) -> Iterator[Variable]:
    """Yield each array of real numbers within a variable."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.ravel(order="F"))  # MATLAB counts down the columns
    if isinstance(value, Mapping):
        for name, field in value.items():
            yield from _numeric(field, (*path, name), cell)
    elif isinstance(value, list):
        for index, item in enumerate(value, 1):
            yield from _numeric(item, (*path[:-1], f"{path[-1]}{{{index}}}"), (*cell, index))
    elif isinstance(value, np.ndarray | np.number | int | float):
        array = np.squeeze(value)
        if array.dtype.kind in "fiu":
            yield Variable(path, cell, array)


def _choose_cell(found: list[Variable], file: str, channel: str | int | None) -> tuple[int, ...]:
    """Return the cell that holds the recording to read, or () if it is in no cell."""
    if not any(each.cell for each in found):
        return ()
    if named := [each for each in found if each.length and _is_named(each, channel)]:
        return named[0].cell
    longest = max(each.length for each in found)
    signals = [each for each in found if _is_signal(each, longest)]
    signals = _heart_sounds(signals) or signals
    cells = {each.cell for each in signals}
    if () in cells or len(cells) <= 1:
        return min(cells, default=())
    names = shortened([each.name for each in signals])
    raise InputError(
        "several_recordings" if channel is None else "unknown_channel",
        f"{file} holds {len(cells)} recordings: give `channel=` one of {names}",
    )


def _is_named(variable: Variable, channel: str | int | None) -> bool:
    """Tell whether a channel's name is that of a variable, or of one of its columns."""
    pattern = rf"{re.escape(variable.name)}( \d+)?"
    return isinstance(channel, str) and bool(re.fullmatch(pattern, channel, re.IGNORECASE))


def _is_signal(variable: Variable, longest: int) -> bool:
    """Tell a signal from a few values, and from times or marks, which never fall."""
    values = variable.array.ravel()
    is_long = variable.length > max(SHORTEST_SHARE * longest, limits.MIN_SIGNAL_ROWS)
    return is_long and bool((values[1:] < values[:-1]).any())


def _heart_sounds(signals: list[Variable]) -> list[Variable]:
    """Return the signals that are named as a heart sound. A short `pcg_peaks` is not one."""
    shortest = SHORTEST_SHARE * max((each.length for each in signals), default=0)
    return [s for s in signals if HEART_SOUND_NAME.search(s.name) and s.length > shortest]


def _columns(name: str, array: NDArray[Any], file: str) -> list[Column]:
    channels = np.atleast_2d(array if len(array) < array.shape[-1] else array.T)
    limits.check_layout(file, limits.MIN_SAMPLE_RATE_HZ, len(channels))
    # Wide integers go to float64: a faint signal on a large offset would not survive float32.
    with np.errstate(all="ignore"):
        floats = channels.astype(np.float32 if array.dtype.itemsize <= 2 else np.float64)
    if len(floats) == 1 or not name:
        return [Column(name, values) for values in floats]
    return [Column(f"{name} {index}", values) for index, values in enumerate(floats)]


def _stated_rate(
    variables: list[Variable], cell: tuple[int, ...], file: str, sample_rate: float | None
) -> float | None:
    stated = []
    for each in variables:
        # A vector beside a cell array has a rate for each cell.
        if cell and not each.cell and each.array.ndim == 1 and each.length >= cell[0]:
            each = each._replace(array=each.array[cell[0] - 1])
        if each.array.size == 1 and (scale := hertz_per_unit(each.name)):
            # As a uint16 it would overflow in the first product.
            stated.append((each.cell, each.name, float(each.array) * scale))
    innermost = max((place for place, _, _ in stated), default=())
    rates = {name: rate for place, name, rate in stated if place == innermost}
    own = {rate for name, rate in rates.items() if HEART_SOUND_NAME.search(name)}
    general = {rate for name, rate in rates.items() if not re.search("(?i)e[ck]g", name)}
    candidates = own or general
    if len(candidates) > 1 and sample_rate is None:
        raise needs_rate(file, f"states several rates ({', '.join(map(quoted, rates))})")
    return candidates.pop() if len(candidates) == 1 else None
