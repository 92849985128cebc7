"""Make a table of the arrays in a MATLAB or NumPy file."""

import math
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.io.opening import damaged, decoding, quoted
from pcgkit.io.rates import needs_rate
from pcgkit.io.tables.cells import column_name
from pcgkit.io.tables.columns import RATE_NAME, Column, Table

HEART_SOUND_NAME = re.compile("pcg|phono", re.IGNORECASE)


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


def to_table(variables: Mapping[str, Any], file: str, sample_rate: float | None) -> Table:
    """Return the signals that are as long as the heart sound, or else as the longest."""
    nested = list(_numeric(variables))
    # In `pcg.fs` and `ecg.fs`, only the struct's name tells which rate is which.
    alike = len({path[-1] for path, _ in nested}) < len(nested)
    arrays = [(".".join(path) if alike else path[-1], array) for path, array in nested]
    signals = [(name, array) for name, array in arrays if array.size > 1 and array.ndim <= 2]
    if not signals:
        raise InputError(
            "no_samples",
            f"{file} holds no vector or matrix of real numbers: save the signal as one",
        )
    named = [(name, array) for name, array in signals if HEART_SOUND_NAME.search(name)]
    longest = max(max(array.shape) for _, array in signals)
    # A few values, such as `pcg_peaks`, are not the heart sound.
    named = [(name, array) for name, array in named if max(array.shape) > longest / 100]
    length = max(max(array.shape) for _, array in named or signals)
    columns, left_out = [], []
    for name, array in signals:
        if max(array.shape) == length:
            columns += _columns(name, array, file)
        elif max(array.shape) > length / 100:
            left_out.append(quoted(name))
    message = f"Left out for having another length: {', '.join(left_out[:5])}."
    notices = (Notice("variables_skipped", message),) if left_out else ()
    return Table(columns, _stated_rate(arrays, file, sample_rate), notices)


def _numeric(
    variables: Mapping[str, Any], *structs: str
) -> Iterator[tuple[tuple[str, ...], NDArray[Any]]]:
    """Yield each array of real numbers, under its name and those of the structs around it."""
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from _numeric(value, *structs, name)
        elif isinstance(value, np.ndarray | np.number | int | float):
            array = np.squeeze(value)
            if array.dtype.kind in "fiu":
                yield (*structs, name), array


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
    arrays: list[tuple[str, NDArray[Any]]], file: str, sample_rate: float | None
) -> float | None:
    rates = {
        name: float(array)  # as a uint16 it would overflow in the first product
        for name, array in arrays
        if array.size == 1 and RATE_NAME.fullmatch(column_name(name)[0])
    }
    own = {rate for name, rate in rates.items() if HEART_SOUND_NAME.search(name)}
    general = {rate for name, rate in rates.items() if not re.search("(?i)e[ck]g", name)}
    candidates = own or general
    if len(candidates) > 1 and sample_rate is None:
        raise needs_rate(file, f"states several rates ({', '.join(map(quoted, rates))})")
    return candidates.pop() if len(candidates) == 1 else None
