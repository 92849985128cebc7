"""Where live samples come from: a microphone, a serial port, a file or standard input."""

import math
import queue
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np

from pcgkit.analysis.channel_selection import choose_channel, is_ecg
from pcgkit.analysis.inputs import FilePath
from pcgkit.arrays import Floats
from pcgkit.cli import console
from pcgkit.errors import InputError, MissingExtraError, PcgkitError
from pcgkit.extras import require
from pcgkit.io.signals import open_signal
from pcgkit.io.signals.pcm import parse_encoding
from pcgkit.io.signals.pipe import piped_samples
from pcgkit.models.file import load_model

CHUNK_S = 0.05
PIPE_BYTES = 2**16
LONGEST_LINE = 64  # bytes of one number
BANNER_BYTES = 4096  # what a board may print before its first sample
STALLED_S = 5.0


class Feed(NamedTuple):
    """One channel, in chunks as they arrive."""

    sample_rate: float
    chunks: Iterator[Floats]


@contextmanager
def standard_input(sample_rate: float, encoding: str | None) -> Iterator[Feed]:
    """Read one channel of raw samples, by default 16-bit little-endian, as fast as they come."""
    stored_as = parse_encoding(encoding or "s16le")
    if sys.stdin is None:
        raise InputError("no_samples", "Standard input is closed: pipe the samples into it")
    pipe: Any = sys.stdin.buffer
    reads = iter(lambda: pipe.read1(PIPE_BYTES), b"")
    yield Feed(sample_rate, piped_samples(reads, sample_rate, stored_as, console.warn))


@contextmanager
def played_file(
    path: str,
    sample_rate: float | None,
    channel: str | int | None,
    encoding: str | None,
    model: FilePath | None,
) -> Iterator[Feed]:
    """Read a recording at the pace at which it was made."""
    source = open_signal(path, sample_rate=sample_rate, encoding=encoding, channel=channel)
    index = choose_channel(source, channel, load_model("default", model))
    if channel is None and source.channel_names and is_ecg(source.channel_names[index]):
        raise InputError("ecg_only", f"{path} holds only an ECG: give a heart-sound recording")
    blocks = (block[:, index] for block in source.blocks())
    yield Feed(source.sample_rate, _paced(blocks, source.sample_rate))
    for warning in source.warnings:
        console.warn(warning.message)


@contextmanager
def serial_port(name: str, baud: int, sample_rate: float) -> Iterator[Feed]:
    """Read a port that prints one number a line."""
    require("serial", extra="live", purpose="Reading a serial port")
    import serial

    try:
        port = serial.Serial(name, baud, timeout=CHUNK_S)
    except (serial.SerialException, ValueError) as error:
        raise InputError(
            "no_device", f"{name} cannot be opened ({error}): check the port, and who may use it"
        ) from error
    with port:
        yield Feed(sample_rate, parse_lines(_port_bytes(port, name), name))


@contextmanager
def microphone(device: str | int | None, sample_rate: float | None) -> Iterator[Feed]:
    """Record from a sound card, at its own rate unless another is given."""
    require("sounddevice", extra="live", purpose="Listening to a microphone")
    try:
        import sounddevice
    except OSError as error:
        raise MissingExtraError(
            "missing_extra", "A microphone needs PortAudio: install libportaudio2 or portaudio"
        ) from error

    arrived: queue.SimpleQueue[tuple[Floats, bool]] = queue.SimpleQueue()

    def receive(samples: Floats, _count: int, _time: object, status: Any) -> None:
        arrived.put((samples[:, 0].copy(), bool(status.input_overflow)))

    try:
        device = _on_default_host_api(sounddevice, device)
        rate = sample_rate or sounddevice.query_devices(device, "input")["default_samplerate"]
        with sounddevice.InputStream(
            rate, round(CHUNK_S * rate), device, channels=1, dtype="float32", callback=receive
        ):
            yield Feed(rate, _queued_chunks(arrived))
    except (sounddevice.PortAudioError, ValueError) as error:
        if isinstance(error, PcgkitError):
            raise
        raise InputError(
            "no_device",
            f"The microphone cannot be opened ({' '.join(str(error).split())}): give --device "
            "one of those that `python -m sounddevice` lists",
        ) from error


def _on_default_host_api(sounddevice: Any, device: str | int | None) -> str | int | None:
    """Windows lists each microphone once for each host API. Of those, choose the default API's."""
    if isinstance(device, str):
        api = sounddevice.query_hostapis(sounddevice.default.hostapi)["name"]
        for query in (device, f"{device}, {api}", f"{device} {api}"):  # a whole name, then a part
            with suppress(ValueError):
                sounddevice.query_devices(query, "input")
                return query
    return device


def parse_lines(reads: Iterator[bytes], name: str) -> Iterator[Floats]:
    r"""Turn text with one number a line into samples.

    Whatever comes before the first number is skipped. After it, a garbled line is a missing
    sample, so that time is kept.

    Examples:
        >>> [chunk.tolist() for chunk in parse_lines(iter([b"Ready\n5\n1", b"2\r\n?\n"]), "port")]
        [[5.0], [12.0, nan]]
    """
    pending, started, skipped = b"", False, 0
    for data in reads:
        *lines, pending = (pending + data).replace(b"\r", b"\n").split(b"\n")
        pending = pending[: LONGEST_LINE + 1]
        samples = np.array([_number(line) for line in lines if line.strip()])
        if not started:
            samples = samples[np.logical_or.accumulate(~np.isnan(samples))]
            started, skipped = len(samples) > 0, skipped + len(data)
        if not started and skipped > BANNER_BYTES:
            raise InputError("no_numbers", f"{name} does not print one number a line: check --baud")
        if len(samples):
            yield samples


def _number(line: bytes) -> float:
    try:
        return float(line) if len(line) <= LONGEST_LINE else math.nan
    except ValueError:
        return math.nan


def _port_bytes(port: Any, name: str) -> Iterator[bytes]:
    try:
        while True:
            # Asking for more than has come would lose it all if the device were unplugged.
            yield port.read(port.in_waiting or 1)
            time.sleep(0 if port.in_waiting else CHUNK_S / 10)
    except OSError:
        console.warn(f"{name} was disconnected")


def _paced(blocks: Iterator[Floats], sample_rate: float) -> Iterator[Floats]:
    step, due = round(CHUNK_S * sample_rate), time.monotonic()
    for block in blocks:
        for start in range(0, len(block), step):
            chunk = block[start : start + step]
            due += len(chunk) / sample_rate
            time.sleep(max(0, due - time.monotonic()))
            yield chunk


def _queued_chunks(arrived: "queue.SimpleQueue[tuple[Floats, bool]]") -> Iterator[Floats]:
    while True:
        try:
            samples, overflowed = arrived.get(timeout=STALLED_S)
        except queue.Empty:
            raise InputError("no_device", "The microphone has stopped: plug it in again") from None
        if overflowed:
            console.warn("The sound card dropped some samples")
        yield samples
