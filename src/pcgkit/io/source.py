"""A signal that is read block by block, so that its length need not fit in memory."""

import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.recording import Recording

BLOCK_VALUES = 2**20  # samples times channels in one block


@dataclass(kw_only=True, eq=False)
class Source:
    """What a file says about its signal, and a way to read the samples any number of times.

    Attributes:
        file: The path as the user gave it, if there is one.
        sample_rate: Samples a second.
        channel_count: The number of channels.
        channel_names: A name for each channel, or nothing.
        warnings: What the reader noticed. It is complete once the blocks have been read.
        start_s: As in `Recording`.
        first_time_s: As in `Recording`.
        length: The number of samples of each channel, once it is known.
        whole: The source that this is a part of.
        decode: Yields the blocks, and a notice for any damage that it meets. It can be pickled.
        seekable: Whether `decode` also takes the numbers of a first sample and of an end.
    """

    file: str | None
    sample_rate: float
    channel_count: int
    channel_names: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    start_s: float = 0.0
    first_time_s: float | None = None
    length: int | None = None
    whole: "Source | None" = None
    decode: Callable[..., Iterator[Floats | Notice]]
    seekable: bool = False

    def blocks(self) -> Iterator[Floats]:
        """Yield the signal in order, as non-empty arrays of shape (samples, channels)."""
        count = 0
        for item in self.decode():
            if isinstance(item, Notice):
                if item not in self.warnings:
                    self.warnings += (item,)
            elif len(item):
                count += len(item)
                limits.check_duration(self.file or "The signal", count / self.sample_rate)
                yield item
        self.length = count
        if self.file and not count and not self.whole:
            raise no_samples(self.file)

    def part(self, start_s: float | None, end_s: float | None) -> "Source":
        """Return what lies between two times, which may be nothing. None is the start or the end.

        Nothing after the part is decoded, and nothing before it if the source is seekable.
        """
        if not start_s and end_s is None:
            return self
        first, end = self._sample_at(start_s or 0), self._sample_at(end_s)
        return replace(
            self,
            start_s=self._time_of(first),
            length=None if self.length is None else max(min(end, self.length) - first, 0),
            whole=self,
            decode=partial(self.decode if self.seekable else self._skipping, first, end),
            seekable=False,
        )

    def split(self, ends_s: Iterable[float]) -> Iterator[Recording]:
        """Yield the signal up to each time in turn, in one pass. Beyond its end they are empty."""
        blocks, first = self.blocks(), 0
        held: list[Floats] = [np.empty((0, self.channel_count), np.float32)]
        for end in map(self._sample_at, ends_s):
            while sum(map(len, held)) < end - first and (block := next(blocks, None)) is not None:
                held.append(block)
            samples = np.concatenate(held) if len(held) > 1 else held[0]
            yield Recording(
                samples=samples[: end - first],
                sample_rate=self.sample_rate,
                channel_names=self.channel_names,
                file=self.file,
                warnings=self.warnings,
                start_s=self._time_of(first),
            )
            held, first = [samples[end - first :]], end

    def recording_end_s(self) -> float:
        """Return when the whole recording ends. If its file does not say, it is read to the end."""
        whole = self.whole or self
        length = sum(map(len, whole.blocks())) if whole.length is None else whole.length
        return whole.start_s + length / whole.sample_rate

    def _time_of(self, sample: int) -> float:
        return round(self.start_s + sample / self.sample_rate, 9)

    def _sample_at(self, time_s: float | None) -> int:
        place = sys.maxsize if time_s is None else (time_s - self.start_s) * self.sample_rate
        return round(min(max(place, 0), sys.maxsize))

    def _skipping(self, first: int, end: int) -> Iterator[Floats | Notice]:
        position = 0
        for block in self.blocks():
            yield block[max(first - position, 0) : end - position]
            if (position := position + len(block)) >= end:
                break
        yield from self.warnings


def as_source(recording: Recording) -> Source:
    """Return a recording in memory as a source."""
    return Source(
        file=recording.file,
        sample_rate=recording.sample_rate,
        channel_count=recording.channel_count,
        channel_names=recording.channel_names,
        warnings=recording.warnings,
        start_s=recording.start_s,
        first_time_s=recording.first_time_s,
        length=len(recording.samples),
        decode=partial(_slices, recording),
    )


def block_length(channel_count: int) -> int:
    """Return the number of samples of each channel in a full block."""
    return max(1, BLOCK_VALUES // max(1, channel_count))


def no_samples(file: str) -> InputError:
    """Return the error for a file with a header and nothing else."""
    return InputError("no_samples", f"{file} holds no samples: record or export it again")


def _slices(recording: Recording) -> Iterator[Floats]:
    samples = recording.samples.reshape(len(recording.samples), recording.channel_count)
    step = block_length(recording.channel_count)
    for start in range(0, len(samples), step):
        yield samples[start : start + step]
