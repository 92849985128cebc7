"""ONNX Runtime's session, for the operators and attributes that the default model's graphs use."""

import struct
from collections import defaultdict
from collections.abc import Callable
from functools import reduce
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

Array = NDArray[Any]
DTYPES = {1: np.float32, 7: np.int64}  # by their numbers in ONNX


def disable_telemetry_events() -> None:
    """Do nothing, as nothing is sent."""


class SessionOptions:
    """Takes any setting, and ignores it."""

    def add_session_config_entry(self, key: str, value: str) -> None:
        """Ignore a setting."""


class InferenceSession:
    """Runs the content of an ONNX file. The field numbers are those of `onnx.proto`."""

    def __init__(self, content: bytes, *_: object, **__: object) -> None:
        model = _fields(content)
        graph = _fields(model[7][0])
        self._metadata = {each[1][0].decode(): each[2][0].decode() for each in _all(model[14])}
        self._weights = {each[8][0]: _tensor(each) for each in _all(graph[5])}
        self._inputs = {each[1][0].decode(): _shape(each[2][0]) for each in _all(graph[11])}
        self._outputs = [each[1][0] for each in _all(graph[12])]
        self._nodes = [
            (OPERATORS[node[4][0].decode()], node[1], node[2][0], _attributes(node[5]))
            for node in _all(graph[1])
        ]

    def get_modelmeta(self) -> SimpleNamespace:
        """Return the file's metadata."""
        return SimpleNamespace(custom_metadata_map=self._metadata)

    def get_outputs(self) -> list[SimpleNamespace]:
        """Return the `shape` of each output, when each free axis of the inputs has length 1."""
        zeros = {name: np.zeros(shape, np.float32) for name, shape in self._inputs.items()}
        return [SimpleNamespace(shape=each.shape) for each in self.run(None, zeros)]

    def run(self, _names: None, inputs: dict[str, Array]) -> list[Array]:
        """Return all the outputs."""
        values = self._weights | {name.encode(): value for name, value in inputs.items()}
        with np.errstate(all="ignore"):
            for operator, names, output, attributes in self._nodes:
                values[output] = operator(*map(values.get, names), **attributes)
        return [values[name] for name in self._outputs]


def _windows(x: Array, kernel_shape: Any, pads: Any, strides: Any, dilations: Any) -> Array:
    """Return a view of shape (batch, channels, kernel height, kernel width, height, width)."""
    if any(pads):  # `np.pad` takes longer than a small layer's arithmetic.
        (top, left, bottom, right), (height, width) = pads, x.shape[2:]
        padded = np.zeros((*x.shape[:2], top + height + bottom, left + width + right), x.dtype)
        padded[:, :, top : top + height, left : left + width] = x
        x = padded
    sizes = zip(x.shape[2:], kernel_shape, dilations, strides, strict=True)
    counts = [(size - (kernel - 1) * gap - 1) // step + 1 for size, kernel, gap, step in sizes]
    steps = [x.strides[2 + axis] * each[axis] for each in (dilations, strides) for axis in (0, 1)]
    return as_strided(x, (*x.shape[:2], *kernel_shape, *counts), (*x.strides[:2], *steps))


def _conv(x: Array, weights: Array, bias: Array, *, group: int, **layout: Any) -> Array:
    windows = _windows(x, **layout)
    columns = windows.reshape(len(x), group, weights[0].size, -1)
    # With no BLAS, `einsum` is quicker than `matmul`.
    sums = np.einsum("gok,bgkn->bgon", weights.reshape(group, -1, weights[0].size), columns)
    return np.asarray(sums.reshape(len(x), -1, *windows.shape[4:]) + bias[:, None, None])


def _average_pool(x: Array, *, ceil_mode: int, count_include_pad: int, **layout: Any) -> Array:
    return np.asarray(_windows(x, dilations=(1, 1), **layout).mean(axis=(2, 3)))


def _repeat(x: Array, _region: None, scales: Array, **_: object) -> Array:
    """Resize to the nearest sample, by whole factors."""
    for axis in np.flatnonzero(scales != 1):
        x = x.repeat(int(scales[axis]), axis)
    return x


def _slice(x: Array, starts: Array, ends: Array, axes: Array, steps: Array) -> Array:
    key = [slice(None)] * x.ndim
    for axis, *limits in np.transpose([axes, starts, ends, steps]).tolist():
        key[axis] = slice(*limits)
    return x[tuple(key)]


def _reduction(function: Callable[..., Array]) -> Callable[..., Array]:
    return lambda x, *, axes, keepdims: function(x, axes, keepdims=bool(keepdims))


OPERATORS: dict[str, Callable[..., Array]] = {
    "Add": np.add,
    "AveragePool": _average_pool,
    "Cast": lambda x, *, to: x.astype(DTYPES[to], copy=False),
    "Clip": np.clip,
    "Concat": lambda *parts, axis: np.concatenate(parts, axis),
    "Constant": lambda *, value: value,
    "Conv": _conv,
    "Div": np.divide,
    "Exp": np.exp,
    "Gemm": lambda a, b, c, **at: at["alpha"] * a @ (b.T if at["transB"] else b) + at["beta"] * c,
    "Identity": lambda x: x,
    "Log": np.log,
    "Max": lambda *parts: reduce(np.maximum, parts),
    "Mul": np.multiply,
    "ReduceMax": _reduction(np.max),
    "ReduceMean": _reduction(np.mean),
    "ReduceMin": _reduction(np.min),
    "Relu": lambda x: np.maximum(x, 0),
    "Resize": _repeat,
    "Sigmoid": lambda x: 1 / (1 + np.exp(-x)),
    "Slice": _slice,
    "Sqrt": np.sqrt,
    "Squeeze": lambda x, axes: x.squeeze(tuple(axes)),
    "Sub": np.subtract,
    "Transpose": lambda x, *, perm: x.transpose(perm),
    "Unsqueeze": lambda x, axes: np.expand_dims(x, tuple(axes)),
}


def _attributes(messages: list[bytes]) -> dict[str, Any]:
    read: dict[int, Callable[[Any], Any]] = {  # by the attribute's type
        1: lambda fields: struct.unpack("<f", fields[2][0])[0],
        2: lambda fields: fields[3][0],
        3: lambda fields: fields[4][0].decode(),
        4: lambda fields: _tensor(_fields(fields[5][0])),
        7: lambda fields: tuple(fields[8]),
    }
    return {each[1][0].decode(): read[each[20][0]](each) for each in _all(messages)}


def _shape(value_type: bytes) -> list[int]:
    axes = _fields(_fields(_fields(value_type)[1][0])[2][0])[1]
    return [axis[1][0] if axis[1] else 1 for axis in _all(axes)]


def _tensor(fields: dict[int, list[Any]]) -> Array:
    return np.frombuffer(fields[9][0], DTYPES[fields[2][0]]).reshape(fields[1])


def _all(messages: list[bytes]) -> list[dict[int, list[Any]]]:
    return [_fields(message) for message in messages]


def _fields(message: bytes) -> dict[int, list[Any]]:
    """Return the values of a protobuf message by field number: integers, or else bytes."""
    fields, at = defaultdict[int, list[Any]](list), 0
    while at < len(message):
        tag, at = _varint(message, at)
        number, wire_type = divmod(tag, 8)
        value, at = (4, at) if wire_type == 5 else _varint(message, at)
        if wire_type:  # The value was the length of what follows.
            fields[number].append(message[at : at + value])
            at += value
        else:
            fields[number].append(value - (value >> 63 << 64))
    return fields


def _varint(message: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while message[at] & 0x80:
        value, shift, at = value | (message[at] & 0x7F) << shift, shift + 7, at + 1
    return value | message[at] << shift, at + 1
