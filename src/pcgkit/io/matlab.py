"""Load the variables of a MATLAB file, of version 4 to 7 (SciPy) or 7.3 (HDF5)."""

import math
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np

from pcgkit import extras
from pcgkit.io import limits
from pcgkit.io.opening import decoding

HEADER_BYTES, TAG_BYTES = 128, 8
MAX_UNPACKED_BYTES = 2**31  # the most that MATLAB itself puts in a variable before version 7.3
MAX_DEPTH = 16  # of structs within structs
# Element types and array classes, from MathWorks' "MAT-File Format".
MATRIX, COMPRESSED = 14, 15
NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
CELL, STRUCT, OBJECT, CHAR, SPARSE, LAST_NUMERIC = 1, 2, 3, 4, 5, 15
COMPLEX_FLAG = 0x800


def load_matlab(stream: BinaryIO, file: str) -> dict[str, Any]:
    """Return the variables, with structs as dictionaries and cells as lists or object arrays."""
    stream.seek(0)
    header = stream.read(HEADER_BYTES)
    with decoding(file, "a MATLAB file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if header[124:] in (b"\0\2IM", b"\2\0MI"):
            return _load_hdf5(stream, file)
        from scipy.io import loadmat

        if not header.startswith(b"MATLAB"):  # version 4, which SciPy reads in plain Python
            return dict(loadmat(BytesIO(limits.read_whole(stream, file)), squeeze_me=True))
        order = "<" if header.endswith(b"IM") else ">"
        data = memoryview(limits.read_whole(stream, file))[HEADER_BYTES:]
        checked = b"".join([header, *_checked_variables(data, order, file)])
        variables = loadmat(BytesIO(checked), simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _checked_variables(data: memoryview, order: str, file: str) -> Iterator[bytes]:
    """Yield each variable unpacked, once it is known to be safe for SciPy.

    SciPy's reader trusts types and sizes: a wrong byte can crash the interpreter or fill memory.
    """
    unpacked_bytes = 0
    for kind, body in _elements(data, order):
        if kind == COMPRESSED:
            inflater = zlib.decompressobj()
            kind, size = struct.unpack(order + "II", inflater.decompress(body, TAG_BYTES))
            unpacked_bytes += size
            limits.check_size(file, unpacked_bytes, MAX_UNPACKED_BYTES)
            body = memoryview(inflater.decompress(inflater.unconsumed_tail, max(size, 1)))
        if kind != MATRIX:
            raise ValueError("a variable is not an array")
        if _check_array(body, order, MAX_DEPTH):
            yield struct.pack(order + "II", MATRIX, len(body)) + body


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position + TAG_BYTES <= len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        start = position + TAG_BYTES
        if kind >> 16:  # a small element keeps its size and data within the tag
            kind, size, start = kind & 0xFFFF, kind >> 16, position + 4
            if size > 4 or kind not in NUMBER_TYPES:
                raise ValueError("an element has a wrong tag")
        if start + size > len(data):
            raise ValueError("it is cut short")
        yield kind, data[start : start + size]
        position = start + size + (0 if kind == COMPRESSED else -(start + size - position) % 8)


def _check_array(body: memoryview, order: str, depth: int) -> bool:
    """Raise ValueError for a malformed array. Return False for a function or a class instance."""
    if not body:
        return True
    parts = list(_elements(body, order))
    if not depth or len(parts) < 3 or len(parts[0][1]) != 8:
        raise ValueError("an array is malformed")
    flags = struct.unpack_from(order + "I", parts[0][1])[0]
    array_class = flags & 0xFF
    nested = [part for kind, part in parts if kind == MATRIX]
    if any(kind not in NUMBER_TYPES for kind, _ in parts[: len(parts) - len(nested)]):
        raise ValueError("an array has an unknown type")
    for part in nested:
        _check_array(part, order, depth - 1)
    if array_class > LAST_NUMERIC:  # a function or a class instance: one array, of no use here
        if len(nested) != 1:
            raise ValueError("an object is malformed")
        return False
    count = math.prod(np.frombuffer(parts[1][1], order + "i4").tolist())
    if array_class in (CELL, STRUCT, OBJECT):
        valid = 0 <= count <= max(len(nested), 1)
    else:
        expected = (6 if array_class == SPARSE else 4) + bool(flags & COMPLEX_FLAG)
        valid = len(parts) == expected and not nested and len(parts[1][1]) >= 8
        valid = valid and (array_class == SPARSE or 0 <= count <= max(len(parts[3][1]), 1))
    if not valid:
        raise ValueError("an array does not have the size that it claims")
    return True


def _load_hdf5(stream: BinaryIO, file: str) -> dict[str, Any]:
    extras.require("h5py", extra="formats", purpose=f"Reading {file}")
    import h5py

    loaded_bytes, seen = 0, set()

    def load(item: Any) -> Any:
        nonlocal loaded_bytes
        if isinstance(item, h5py.Group):
            return load_once(item, lambda: {name: load(item[name]) for name in _members(item)})
        # External storage and virtual datasets could lead to other files.
        if item.external or item.is_virtual or "MATLAB_empty" in item.attrs:
            return None
        is_cell = h5py.check_ref_dtype(item.dtype) is h5py.Reference
        is_text = item.attrs.get("MATLAB_class") in (b"char", "char")
        if not (is_cell or item.dtype.kind in "fiu"):
            return None
        loaded_bytes += item.nbytes
        limits.check_size(file, loaded_bytes)
        if is_cell:
            return load_once(item, lambda: [load(item.file[ref]) for ref in np.ravel(item[()])])
        if is_text:
            return np.array([row.astype("<u2").tobytes().decode("utf-16-le") for row in item[()].T])
        return np.squeeze(item[()].T)

    def load_once(container: Any, contents: Callable[[], Any]) -> Any:
        """Skip a struct or cell array that was met before: it may hold itself."""
        if container.id in seen:
            return None
        seen.add(container.id)
        return contents()

    with h5py.File(stream, "r") as root:
        variables: dict[str, Any] = load(root)
        return variables


def _members(group: Any) -> list[str]:
    """Return the names of a group's variables. A link that is not hard may lead to other files."""
    import h5py

    names = [name for name in group if not name.startswith("#")]
    return [name for name in names if isinstance(group.get(name, getlink=True), h5py.HardLink)]
