"""WFDB records: a header, and the signal files that it names in its own folder."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pcgkit import extras
from pcgkit.arrays import Floats
from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.io.kinds import header_fields
from pcgkit.io.opening import decoding, open_input, quoted
from pcgkit.io.rates import needs_rate, side_by_side
from pcgkit.io.source import Source, block_length, no_samples

# By format, from WFDB's signal(5). The FLAC formats have no fixed size.
SAMPLE_BYTES: dict[str, float] = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4}
SAMPLE_BYTES |= {"212": 3 / 2, "310": 4 / 3, "311": 4 / 3}
LOWEST_16_BIT = -(2**15)


def open_wfdb(head: bytes, file: str, sample_rate: float | None) -> Source:
    """Open a record. Slower signals are brought to the rate of the fastest."""
    # An absolute path is never taken for an address such as s3://.
    path = Path(file).absolute()
    record_line, *signal_lines = header_fields(head)
    _check_header(path, file, record_line, signal_lines)
    extras.require("wfdb", extra="formats", purpose=f"Reading {file}")
    import wfdb

    record = str(path.with_suffix(""))
    with decoding(file, "a WFDB record"):
        header = wfdb.rdheader(record)
        # WFDB would assume 250 Hz.
        rate = float(header.fs * max(header.samps_per_frame)) if record_line[2:] else sample_rate
        if rate is None:
            raise needs_rate(file, "states no sample rate")
        limits.check_layout(file, rate, header.n_sig)
        present = _frames_present(header, path, file)
        frames = min(header.sig_len or present, present)
        if frames < 1:
            raise no_samples(file)
        limits.check_duration(file, frames * max(header.samps_per_frame) / rate)
        limits.check_size(file, 8 * header.n_sig * max(skew or 0 for skew in header.skew))
        # wfdb cannot read a part of a record of unknown length, or of one stored as differences.
        whole = not header.sig_len or "8" in header.fmt
        step = frames if whole else max(1, block_length(sum(header.samps_per_frame)))
        limits.check_size(file, 8 * int(step) * sum(header.samps_per_frame))
        message = "The signal files are shorter than the header claims; what is there was read."
        return Source(
            file=file,
            sample_rate=rate,
            channel_count=header.n_sig,
            channel_names=tuple(name or str(i) for i, name in enumerate(header.sig_name)),
            warnings=(Notice("wrong_length", message),) if frames < (header.sig_len or 0) else (),
            decode=partial(
                _blocks, record, file, int(frames) if header.sig_len else None, int(step)
            ),
        )


def _check_header(path: Path, file: str, record_line: list[str], signals: list[list[str]]) -> None:
    foreign = [fields[0] for fields in signals if not re.fullmatch(r"[-\w]+\.?\w*", fields[0])]
    if "/" in record_line[0]:
        problem = "joins several records: give the header of one segment"
    elif foreign:
        problem = f"names {quoted(foreign[0])}: keep signal files beside it, under plain names"
    elif path.suffix != ".hea" or "::" in str(path):  # wfdb reads "::" as a chain of addresses
        problem = "is a WFDB header: its name must end in .hea, and its path hold no '::'"
    else:
        return
    raise InputError("unsupported_format", f"{file} {problem}")


def _frames_present(header: Any, path: Path, file: str) -> float:
    frame_bytes: dict[str, float] = defaultdict(float)
    for name, code, count in zip(header.file_name, header.fmt, header.samps_per_frame, strict=True):
        frame_bytes[name] += SAMPLE_BYTES.get(code, 0) * count
    present = math.inf
    for name, size in frame_bytes.items():
        with open_input(path.with_name(name), f"{name}, a signal file of {file},") as stream:
            data_bytes = stream.seek(0, os.SEEK_END)
        data_bytes -= header.byte_offset[header.file_name.index(name)] or 0
        present = min(present, math.floor(data_bytes / size + 1e-6)) if size else present
    return present


def _blocks(record: str, file: str, frames: int | None, step: int) -> Iterator[Floats]:
    import wfdb

    with decoding(file, "a WFDB record"):
        for start in range(0, frames or 1, step):
            end = frames and min(start + step, frames)
            with np.errstate(all="ignore"):
                part = wfdb.rdrecord(record, sampfrom=start, sampto=end, smooth_frames=False)
            for index, signal in enumerate(part.e_p_signal):
                # WFDB's mark for a missing sample is, in a WAV file, just a clipped one.
                if part.file_name[index].lower().endswith(".wav"):
                    lowest = (LOWEST_16_BIT - part.baseline[index]) / part.adc_gain[index]
                    signal[np.isnan(signal)] = lowest
            yield side_by_side(part.e_p_signal)
