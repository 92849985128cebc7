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

    The file appears with the first samples, and is a whole WAV after each append, so it outlives a
    process that is killed. If an append fails, as on a full disk, it holds the appends before it.
    """
    file, data_bytes = Path(path), 0

    def append(samples: ArrayLike) -> None:
        nonlocal data_bytes
        data = np.asarray(samples, "<f4").tobytes()
        header = _header(sample_rate, data_bytes + len(data))
        if data_bytes:
            _extend(file, header, len(header) + data_bytes, data)
        elif data:
            with atomic_write(file, overwrite=overwrite) as draft:
                draft.write_bytes(header + data)
        data_bytes += len(data)

    yield append


def _extend(file: Path, header: bytes, end: int, data: bytes) -> None:
    # Not soundfile: it hides why a write failed, and leaves half an append on a full disk.
    with explain_write_errors(file):
        try:
            with file.open("r+b") as stream:
                stream.seek(end)
                stream.write(data)
                stream.seek(0)  # This flushes the samples, before the header counts them.
                stream.write(header)
        except OSError:
            os.truncate(file, end)
            raise


def _header(sample_rate: float, data_bytes: int) -> bytes:
    rate = round(sample_rate)
    layout = struct.pack("<HHIIHH", IEEE_FLOAT, 1, rate, 4 * rate, 4, 32)
    chunks = b"WAVEfmt " + _size(len(layout)) + layout + b"data" + _size(data_bytes)
    return b"RIFF" + _size(len(chunks) + data_bytes) + chunks


def _size(size_bytes: int) -> bytes:
    return min(size_bytes, LARGEST_SIZE).to_bytes(4, "little")
