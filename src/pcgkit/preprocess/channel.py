"""One channel of a source, repaired and at the network's rate, in blocks of bounded size."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from pcgkit.arrays import Floats
from pcgkit.dsp.blocks import overlapping
from pcgkit.dsp.resample import resample_blocks
from pcgkit.errors import InputError, Notice
from pcgkit.io.source import Source
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.preprocess.clipping import declip
from pcgkit.preprocess.repair import CONTEXT_S, repair
from pcgkit.preprocess.scan import SignalScan, add_to_checksum, scan_signal, stretch_blocks
from pcgkit.recording import Recording

KEPT_S = 360  # a channel up to this long stays in memory, at 8 kB a second
SHORTEST_STRETCH_S = 0.25  # from the start of S1 to the end of S2 at the fastest rates
REPAIR_PIECE_S = 120
ORDINARY_SWING = (1e-4, 1e5)  # from the last bits of 16-bit audio to the counts of a 16-bit ADC
_ZEROS = 2**20  # samples of a gap in one block


class Stretch(NamedTuple):
    """A part of a channel with no gap. Its blocks must be used before the next is asked for."""

    start_s: float
    end_s: float
    blocks: Iterable[Floats]


@dataclass
class Repairs:
    """What had to be repaired. For a long channel it is complete after the first pass."""

    drifted: bool = False
    hum_hz: float | None = None
    hum_db: float | None = None
    knocks_s: set[float] = field(default_factory=set)


@dataclass(frozen=True, eq=False)
class Channel:
    """One channel as every later step reads it: repaired, and at 2 kHz.

    Attributes:
        file: The path that it came from, if any.
        name: Its name, or its index if it has none.
        sample_rate: The rate at which it was recorded, in hertz.
        start_s: When its first sample was taken, on the recording's clock. Every step times from
            that sample, and `on_clock` gives the times that users see.
        warnings: What the reader noticed.
        content: The repaired stretches of a short channel. For a long one, the source and the
            channel's index in it, from which each pass reads and repairs again.
    """

    file: str | None
    name: str | int
    sample_rate: float
    start_s: float
    warnings: tuple[Notice, ...]
    scan: SignalScan
    content: list[Stretch] | tuple[Source, int]
    repairs: Repairs = field(default_factory=Repairs)

    @classmethod
    def of(cls, source: Source, index: int) -> Self:
        """Scan one channel of a source. If it is short, repair it and keep the samples."""
        name = (source.channel_names[index] if source.channel_names else "") or index
        scan = scan_signal(_column(source, index), source.sample_rate)
        rate, content = source.sample_rate, (source, index)
        channel = cls(source.file, name, rate, source.start_s, source.warnings, scan, content)
        if channel.duration_s > KEPT_S:
            return channel
        kept = [each._replace(blocks=list(each.blocks)) for each in channel._every_stretch()]
        return replace(channel, content=kept)

    @property
    def duration_s(self) -> float:
        """The length, gaps included."""
        return self.scan.length / self.sample_rate

    @property
    def in_memory(self) -> bool:
        """Whether the samples are kept, so that the source is not needed again."""
        return isinstance(self.content, list)

    @property
    def gain(self) -> float:
        """What the samples are multiplied by, so that their squares fit in float32."""
        swing = self.scan.high - self.scan.low
        ordinary = ORDINARY_SWING[0] <= swing <= ORDINARY_SWING[1]
        return 1.0 if ordinary or not 1e-300 < swing < np.inf else 1 / swing

    def on_clock(self, times_s: ArrayLike) -> Floats:
        """Return times from the first sample as times on the recording's clock."""
        times = np.asarray(times_s, float)
        return np.asarray((times + self.start_s).round(6)) if self.start_s else times

    def stretches(self) -> Iterator[Stretch]:
        """Yield each stretch that is long enough to hold a beat."""
        return (s for s in self._every_stretch() if s.end_s - s.start_s >= SHORTEST_STRETCH_S)

    def blocks(self) -> Iterator[Floats]:
        """Yield the whole repaired signal times `gain`, as float32, with zeros in the gaps."""
        length, position = round(self.duration_s * SAMPLE_RATE), 0
        for stretch in self._every_stretch():
            start = max(position, round(stretch.start_s * SAMPLE_RATE))
            yield from _zeros(start - position)
            position = start
            for block in stretch.blocks:
                kept = block[: length - position]
                position += len(kept)
                yield kept
        yield from _zeros(length - position)

    def recording(self) -> Recording:
        """Return the whole repaired signal, in the units of the source."""
        length, position = round(self.duration_s * SAMPLE_RATE), 0
        samples = np.empty(length, np.float32 if self.gain == 1 else float)
        for block in self.blocks():
            samples[position : position + len(block)] = block
            position += len(block)
        samples /= self.gain
        return Recording(
            samples=samples, sample_rate=SAMPLE_RATE, file=self.file, start_s=self.start_s
        )

    def _every_stretch(self) -> Iterator[Stretch]:
        if isinstance(self.content, list):
            yield from self.content
            return
        blocks, scan = self._unchanged(_column(*self.content)), self.scan
        for span, raw in stretch_blocks(blocks, scan.stretches, with_holes=scan.missing > 0):
            start_s, end_s = span[0] / self.sample_rate, span[1] / self.sample_rate
            resampled = resample_blocks(self._centred(raw), self.sample_rate, SAMPLE_RATE)
            # A stretch that is too short to analyse is not worth a warning.
            repairs = self.repairs if end_s - start_s >= SHORTEST_STRETCH_S else Repairs()
            yield Stretch(start_s, end_s, _repaired(resampled, start_s, repairs))

    def _unchanged(self, blocks: Iterable[Floats]) -> Iterator[Floats]:
        """Pass on the source's blocks, and raise if they were not the ones that were scanned."""
        length = checksum = 0
        for block in blocks:
            checksum, length = add_to_checksum(checksum, block, length), length + len(block)
            yield block
        if (length, checksum) != (self.scan.length, self.scan.checksum):
            raise InputError(
                "changed",
                f"{self.file or 'The array'} has changed since it was analysed: analyse it again",
            )

    def _centred(self, blocks: Iterable[Floats]) -> Iterator[Floats]:
        """Remove the offset before converting to float32, then restore clipped peaks."""
        offset, gain = None, self.gain
        for block in blocks:
            if offset is None:
                some = np.sort(block[:: len(block) // 1024 | 1])
                offset = some[len(some) // 2]
            centred = block - offset
            if gain != 1:
                centred = centred * np.float64(gain)
            centred = centred.astype(np.float32, copy=False)
            yield declip(centred, self.sample_rate) if self.scan.clipped else centred


def _column(source: Source, index: int) -> Iterator[Floats]:
    return (np.ascontiguousarray(block[:, index]) for block in source.blocks())


def _repaired(blocks: Iterable[Floats], start_s: float, repairs: Repairs) -> Iterator[Floats]:
    length, context = REPAIR_PIECE_S * SAMPLE_RATE, CONTEXT_S * SAMPLE_RATE
    for samples, start, keep in overlapping(blocks, length=length, context=context):
        done = repair(samples, SAMPLE_RATE)
        repairs.drifted |= done.drifted
        if done.hum_db is not None and (repairs.hum_db is None or done.hum_db > repairs.hum_db):
            repairs.hum_hz, repairs.hum_db = done.hum_hz, done.hum_db
        repairs.knocks_s |= {
            start_s + start / SAMPLE_RATE + time_s
            for time_s in done.knocks_s
            if keep.start <= time_s * SAMPLE_RATE < keep.stop
        }
        yield done.samples[keep]


def _zeros(count: int) -> Iterator[Floats]:
    for start in range(0, count, _ZEROS):
        yield np.zeros(min(_ZEROS, count - start), np.float32)
