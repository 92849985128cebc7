"""How much a file may hold, or claim to hold, before it is refused."""

import os
from typing import BinaryIO

from pcgkit.errors import InputError

MIN_SAMPLE_RATE_HZ = 100  # below this, even S1 and S2 lie above the Nyquist frequency
MAX_SAMPLE_RATE_HZ = 2_000_000  # oscilloscopes export at 1 MHz
MAX_CHANNELS = 256
MIN_SIGNAL_ROWS = 50  # half a second at the lowest rate; a shorter table is something else
MAX_DURATION_S = 7 * 24 * 3600
MAX_LOADED_BYTES = 2**32  # of a format that is read whole, after any decompression
MAX_GAP_BYTES = 2**28  # of NaN for the times that a table skips: two hours at 4 kHz
MAX_LIST_BYTES = 2**28  # of a label file or a manifest; a week of labels takes 70 MB


def is_possible_rate(sample_rate: float) -> bool:
    """Tell whether a recording can have this many samples a second."""
    return MIN_SAMPLE_RATE_HZ <= sample_rate <= MAX_SAMPLE_RATE_HZ


def check_layout(file: str, sample_rate: float, channel_count: int) -> None:
    """Refuse a sample rate or a number of channels that no recording has."""
    if not is_possible_rate(sample_rate):
        raise InputError(
            "bad_sample_rate",
            f"{file} has a sample rate of {sample_rate:g} Hz: "
            f"give a recording at {MIN_SAMPLE_RATE_HZ} to {MAX_SAMPLE_RATE_HZ:,} Hz",
        )
    if channel_count > MAX_CHANNELS:
        raise InputError(
            "too_many_channels",
            f"{file} has {channel_count:,} channels: keep at most {MAX_CHANNELS}, a column each",
        )


def check_duration(file: str, duration_s: float) -> None:
    """Refuse a recording or labels that last longer than a week."""
    if duration_s > MAX_DURATION_S:
        raise InputError(
            "too_long", f"{file} lasts more than {MAX_DURATION_S // 3600} hours: split it"
        )


def check_size(file: str, size_bytes: int, limit_bytes: int = MAX_LOADED_BYTES) -> None:
    """Refuse to load more than a limit at once."""
    if size_bytes > limit_bytes:
        raise InputError(
            "too_large",
            f"{file} holds or claims {size_bytes / 2**20:,.0f} MiB, and the limit for its kind is "
            f"{limit_bytes / 2**20:,.0f} MiB: split it, or export it again",
        )


def read_whole(stream: BinaryIO, file: str, limit_bytes: int = MAX_LOADED_BYTES) -> bytes:
    """Return all the bytes of a file, unless there are more than a limit."""
    check_size(file, stream.seek(0, os.SEEK_END), limit_bytes)
    stream.seek(0)
    return stream.read()
