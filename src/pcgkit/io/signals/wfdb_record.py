"""WFDB records: a header, and the signal files that it names in its own folder.

The header is read here, as header(5) specifies it. The wfdb package misreads a rate such as `1e3`
and a unit such as `a.u.`, and refuses a length of 0 or an odd date. It decodes the signal files.
"""

import math
import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pcgkit import extras
from pcgkit.arrays import Floats
from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.io.kinds import header_fields
from pcgkit.io.opening import decoding, open_input, quoted
from pcgkit.io.rates import needs_rate, side_by_side
from pcgkit.io.source import Source, block_length, no_samples
from pcgkit.io.text import HEAD_BYTES

# By format, from WFDB's signal(5). The FLAC formats have no fixed size.
SAMPLE_BYTES: dict[str, float] = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4}
SAMPLE_BYTES |= {"212": 3 / 2, "310": 4 / 3, "311": 4 / 3}
DIFFERENCES, NULL_FORMAT, NULL_FILE = "8", "0", "~"
DEFAULT_GAIN = 200  # for a signal that is not calibrated
LOWEST_16_BIT = -(2**15)
CUT_SHORT = Notice(
    "wrong_length", "The signal files are shorter than the header claims; what is there was read."
)


class Signal(NamedTuple):
    """A signal's line in a header, under the wfdb package's names."""

    file_name: str
    fmt: str
    samps_per_frame: int
    skew: int
    byte_offset: int
    init_value: int
    adc_gain: float
    baseline: int
    sig_name: str


def open_wfdb(head: bytes, file: str, sample_rate: float | None) -> Source:
    """Open a record. Slower signals are brought to the rate of the fastest."""
    extras.require("wfdb", extra="formats", purpose=f"Reading {file}")
    folder = Path(file).absolute().parent  # which is never taken for an address such as s3://
    record, *lines = header_fields(head)
    if len(record) < 3 and sample_rate is None:  # WFDB would assume 250 Hz
        raise needs_rate(file, "states no sample rate")
    with decoding(file, "a WFDB record"):
        if "/" in record[0]:
            return _open_segments(lines[: int(record[0].split("/")[1])], folder, file, sample_rate)
        if len(lines) < int(record[1]):
            raise ValueError("it has too few lines for its signals")
        signals = [_signal(fields, index) for index, fields in enumerate(lines[: int(record[1])])]
        signals = [signal for signal in signals if signal.fmt != NULL_FORMAT]
        if not signals:
            raise no_samples(file)
        per_frame = [signal.samps_per_frame for signal in signals]
        rate = float(record[2].split("/")[0]) * max(per_frame) if record[2:] else sample_rate or 0
        limits.check_layout(file, rate, len(signals))
        claimed = int(record[3]) if record[3:] else 0  # 0 means that it is not stated
        present = _frames_present(signals, folder, file)
        frames = int(min(claimed or present, present))
        if frames < 1:
            raise no_samples(file)
        limits.check_duration(file, frames * max(per_frame) / rate)
        # Differences cannot be read from the middle.
        is_whole = any(signal.fmt == DIFFERENCES for signal in signals)
        step = frames if is_whole else block_length(sum(per_frame))
        limits.check_size(file, 8 * (step + max(s.skew for s in signals)) * sum(per_frame))
    return Source(
        file=file,
        sample_rate=rate,
        channel_count=len(signals),
        channel_names=tuple(signal.sig_name for signal in signals),
        warnings=(CUT_SHORT,) if frames < claimed else (),
        decode=partial(_blocks, signals, folder, file, frames, step),
    )


def _signal(fields: list[str], index: int) -> Signal:
    # Each field is optional, and some programs go straight on to the description.
    count = next((i for i in range(2, 8) if not re.match(r"[-+.]?\d", "".join(fields[i:][:1]))), 8)
    storage = re.fullmatch(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?", fields[1])
    gain, _, zero, first = (*fields[2:count], "0", "0", "0", "0")[:4]
    scale = re.fullmatch(r"([^(/]+)(?:\(([-+]?\d+)\))?(?:/.*)?", gain)
    if not storage or not scale:
        raise ValueError(f"the line of signal {index} is malformed")
    fmt, per_frame, skew, offset = storage.groups("0")
    return Signal(
        file_name=fields[0],
        fmt=fmt,
        samps_per_frame=int(per_frame) or 1,
        skew=int(skew),
        byte_offset=int(offset),
        init_value=int(first if count > 5 else zero),
        adc_gain=float(scale[1]) or DEFAULT_GAIN,
        baseline=int(scale[2] or zero),
        sig_name=" ".join(fields[count:]) or str(index),
    )


def _beside(folder: Path, name: str, file: str) -> Path:
    if re.search(r"[/\\:*?]", name) or "::" in str(folder):  # wfdb reads :: as a chain of addresses
        problem = f"names {quoted(name)}: keep its files beside it, in a path with no '::'"
        raise InputError("unsupported_format", f"{file} {problem}")
    return folder / name


def _frames_present(signals: list[Signal], folder: Path, file: str) -> float:
    present = math.inf
    for name, offset in {signal.file_name: signal.byte_offset for signal in signals}.items():
        own = [signal for signal in signals if signal.file_name == name]
        frame_bytes = sum(SAMPLE_BYTES.get(each.fmt, 0) * each.samps_per_frame for each in own)
        with open_input(_beside(folder, name, file), f"{name}, a signal file of {file},") as stream:
            data_bytes = stream.seek(0, os.SEEK_END) - offset
        if frame_bytes:
            present = min(present, math.floor(data_bytes / frame_bytes + 1e-6))
    return present


def _blocks(
    signals: list[Signal], folder: Path, file: str, frames: int, step: int
) -> Iterator[Floats]:
    from wfdb import Record
    from wfdb.io._signal import _rd_segment  # `rdrecord` would parse the header again

    fields = {name: [getattr(signal, name) for signal in signals] for name in Signal._fields}
    storage = {name: fields[name] for name in Signal._fields[:6]}
    for start in range(0, frames, step):
        with decoding(file, "a WFDB record"), np.errstate(all="ignore"):
            digital = _rd_segment(
                **storage,
                dir_name=str(folder),
                pn_dir=None,
                n_sig=len(signals),
                sig_len=frames,
                sampfrom=start,
                sampto=min(start + step, frames),
                channels=list(range(len(signals))),
                ignore_skew=False,
            )
            channels = Record(e_d_signal=digital, n_sig=len(signals), **fields).dac(expanded=True)
        for signal, channel in zip(signals, channels, strict=True):
            # WFDB's mark for a missing sample is, in a WAV file, just a clipped one.
            if signal.file_name.lower().endswith(".wav"):
                channel[np.isnan(channel)] = (LOWEST_16_BIT - signal.baseline) / signal.adc_gain
        yield side_by_side(channels)


def _open_segments(
    lines: list[list[str]], folder: Path, file: str, sample_rate: float | None
) -> Source:
    """Open a record that joins others. A signal that a segment lacks is missing there."""
    parts: list[Source | int] = []
    frame_rate = 0.0
    for name, length, *_ in lines:
        if name == NULL_FILE:
            parts.append(int(length))
        elif int(length):  # one of no length only lists the signals
            path = _beside(folder, f"{name}.hea", file)
            with open_input(path, f"{path.name}, a segment of {file},") as stream:
                head = stream.read(HEAD_BYTES)
            record = header_fields(head)[0]
            if "/" in record[0]:
                raise ValueError("a segment has segments of its own")
            frame_rate = float(record[2].split("/")[0])
            parts.append(open_wfdb(head, str(path), sample_rate))
    sources = [part for part in parts if isinstance(part, Source)]
    if len({source.sample_rate for source in sources}) != 1:
        raise ValueError("its segments have no common sample rate")
    names = tuple(dict.fromkeys(name for source in sources for name in source.channel_names))
    rate = sources[0].sample_rate
    parts = [round(p * rate / frame_rate) if isinstance(p, int) else p for p in parts]
    return Source(
        file=file,
        sample_rate=rate,
        channel_count=len(names),
        channel_names=names,
        warnings=tuple({warning for source in sources for warning in source.warnings}),
        decode=partial(_segment_blocks, parts, names),
    )


def _segment_blocks(parts: list[Source | int], names: tuple[str, ...]) -> Iterator[Floats]:
    step = block_length(len(names))
    for part in parts:
        if isinstance(part, int):
            for start in range(0, part, step):
                yield np.full((min(step, part - start), len(names)), np.nan)
            continue
        for block in part.blocks():
            wide = np.full((len(block), len(names)), np.nan)
            wide[:, [names.index(name) for name in part.channel_names]] = block
            yield wide
