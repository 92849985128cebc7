"""Opening a path, a `Recording` or an array as a `Source` of blocks."""

import os
from collections.abc import Sized
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

from numpy.typing import ArrayLike

from pcgkit.errors import InputError, Notice, UsageError
from pcgkit.io import limits
from pcgkit.io.search import find_recordings
from pcgkit.io.signals import open_signal
from pcgkit.io.source import Source, as_source
from pcgkit.preprocess.channel import KEPT_S
from pcgkit.recording import Recording

FilePath: TypeAlias = str | os.PathLike[str]
Input: TypeAlias = FilePath | Recording | ArrayLike

KEPT_VALUES = 2**23  # three minutes at 48 kHz; anything longer is read again for each pass


def open_input(
    source: Input,
    sample_rate: float | None,
    encoding: str | None = None,
    channel: str | int | None = None,
) -> Source:
    """Open a path, a `Recording`, or an array with its sample rate. The rest is as for `read`."""
    if isinstance(source, str | os.PathLike):
        if os.path.isdir(source) and any(find_recordings(Path(source))):  # noqa: PTH112
            raise InputError("not_a_file", f"{source} is a folder of recordings: use analyze_many")
        return open_signal(source, sample_rate=sample_rate, encoding=encoding, channel=channel)
    recording = source if isinstance(source, Recording) else _from_array(source, sample_rate)
    limits.check_layout(
        recording.file or "The signal", recording.sample_rate, recording.channel_count
    )
    opened = as_source(recording)
    if sample_rate is not None and float(sample_rate) != recording.sample_rate:
        message = f"The recording's own rate of {recording.sample_rate:g} Hz is used."
        opened.warnings += (Notice("rate_conflict", message),)
    return opened


def kept_if_short(source: Source) -> Source:
    """Return a source that decodes nothing twice, if it is small enough to keep in memory."""
    most = min(KEPT_VALUES, KEPT_S * source.sample_rate * source.channel_count)
    if (source.length or 0) * source.channel_count > most:
        return source
    blocks, values = [], 0
    for block in source.blocks():
        blocks.append(block)
        values += block.size
        if values > most:
            return source
    return replace(source, decode=partial(iter, blocks), seekable=False)


def _from_array(samples: ArrayLike, sample_rate: float | None) -> Recording:
    if mistake := _mistaken_for_array(samples):
        raise UsageError("bad_array", mistake)
    if sample_rate is None:
        raise UsageError("no_sample_rate", "An array has no sample rate: give sample_rate=")
    # A pandas frame keeps its headings, by which the channel is chosen.
    headings = tuple(getattr(samples, "columns", ()))
    names = headings if all(isinstance(heading, str) for heading in headings) else ()
    recording = Recording(samples=samples, sample_rate=sample_rate, channel_names=names)  # type: ignore[arg-type]
    if recording.channel_count > max(1, len(recording.samples)) or not recording.channel_count:
        raise UsageError(
            "bad_array",
            f"The samples have shape {recording.samples.shape}: give (samples, channels)",
        )
    return recording


def _mistaken_for_array(source: object) -> str | None:
    """Return an error message if the source cannot be an array of samples."""
    if isinstance(source, list | tuple) and source and isinstance(source[0], str | os.PathLike):
        return "Several paths are given as one recording: use analyze_many"
    if isinstance(source, bytes) or not (isinstance(source, Sized) or hasattr(source, "__array__")):
        kind = type(source).__name__
        return f"The type {kind} is not a recording: give a path, a Recording or an array"
    return None
