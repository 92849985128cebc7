"""One lead of an ECG, at a common rate and on the heart sound's clock, in blocks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.dsp.blocks import joined
from pcgkit.dsp.resample import resample_blocks
from pcgkit.io.source import Source, as_source
from pcgkit.preprocess.gaps import bridge
from pcgkit.recording import Recording

LEAD_RATE = 500  # Hz: that of a diagnostic ECG


@dataclass(frozen=True, eq=False)
class Lead:
    """A channel of a source that holds an ECG.

    Attributes:
        file: Its file, if that is not the heart sound's.
        name: Its name, or its index if it has none.
        start_s: The time of the heart sound's first sample, on the recording's clock.
        delay_s: How long after the heart sound's first sample its own comes.
        duration_s: The length of the heart sound. What follows that is left out.
    """

    source: Source
    index: int
    file: str | None
    name: str | int
    start_s: float
    delay_s: float
    duration_s: float

    def kept(self) -> Self:
        """Return the same lead with its samples in memory, so that it needs no file."""
        recording = Recording(samples=joined(self.blocks()), sample_rate=LEAD_RATE)
        return replace(self, source=as_source(recording), index=0, delay_s=0.0)

    def blocks(self) -> Iterator[Floats]:
        """Yield the lead at 500 Hz from the heart sound's time 0, less its first sample."""
        position, end = round(self.delay_s * LEAD_RATE), round(self.duration_s * LEAD_RATE)
        if position > 0:
            yield np.zeros(min(position, end), np.float32)
        for block in resample_blocks(self._centred(), self.source.sample_rate, LEAD_RATE):
            if position >= end:
                return
            yield block[max(0, -position) : end - position]
            position += len(block)

    def _centred(self) -> Iterator[Floats]:
        offset = None
        for block in self.source.blocks():
            samples = block[:, self.index]
            if not np.isfinite(samples).all():
                samples = bridge(np.where(np.isfinite(samples), samples, np.nan))
            offset = samples[0] if offset is None else offset
            yield (samples - offset).astype(np.float32)
