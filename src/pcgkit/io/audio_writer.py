"""Write WAV: a small one for a browser to play, or an exact one of any length."""

import os
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pcgkit.io.atomic import atomic_write, explain_write_errors

PLAYBACK_PEAK = 0.9  # of full scale, which leaves room for the player's resampling
IEEE_FLOAT = 3  # the format's tag (RFC 2361)
LARGEST_SIZE = 0xFFFFFFFF  # bytes; readers take it to mean "to the end of the file"


def wav_bytes(samples: ArrayLike, sample_rate: float) -> bytes:
    """Return one channel as 16-bit WAV, scaled so that it is loud and never clips. NaN is 0."""
    import soundfile

    signal = np.nan_to_num(np.asarray(samples, float), posinf=0, neginf=0)
    peak = np.abs(signal).max(initial=0) or 1
    counts = np.rint(signal / peak * PLAYBACK_PEAK * 2**15).astype(np.int16)
    soundfile.write(file := BytesIO(), counts, round(sample_rate), format="WAV")
    return file.getvalue()


@contextmanager
def wav_writer(
    path: str | os.PathLike[str], sample_rate: float, *, overwrite: bool
) -> Iterator[Callable[[ArrayLike], None]]:
    """Yield a function that appends samples of one channel, as unscaled 32-bit floats.

    The file appears when the block ends without an exception. If an append fails, as on a full
    disk, and the block catches its `OutputError`, the file holds the appends before it.
    """
    data_bytes = 0
    # Not soundfile: it hides why a write failed, and leaves half an append on a full disk.
    # With no buffer, nothing is left to write when the disk has filled.
    with atomic_write(path, overwrite=overwrite) as draft, draft.open("wb", buffering=0) as stream:

        def write(data: bytes) -> int:
            left = memoryview(data)
            with explain_write_errors(Path(path)):
                while left:
                    left = left[stream.write(left) :]
            return len(data)

        def append(samples: ArrayLike) -> None:
            nonlocal data_bytes
            data_bytes += write(np.asarray(samples, "<f4").tobytes())

        header_bytes = write(_header(sample_rate, 0))
        yield append
        stream.truncate(header_bytes + data_bytes)
        stream.seek(0)
        write(_header(sample_rate, data_bytes))


def _header(sample_rate: float, data_bytes: int) -> bytes:
    rate = round(sample_rate)
    layout = struct.pack("<HHIIHH", IEEE_FLOAT, 1, rate, 4 * rate, 4, 32)
    chunks = b"WAVEfmt " + _size(len(layout)) + layout + b"data" + _size(data_bytes)
    return b"RIFF" + _size(len(chunks) + data_bytes) + chunks


def _size(size_bytes: int) -> bytes:
    return min(size_bytes, LARGEST_SIZE).to_bytes(4, "little")
