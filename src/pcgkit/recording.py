"""A signal with its sample rate."""

import math
from dataclasses import dataclass, field

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.errors import Notice, UsageError


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """A recording with every channel that it came with.

    Attributes:
        samples: Floats of shape (samples,) for one channel, else (samples, channels).
        sample_rate: Samples a second.
        channel_names: A name for each channel, or nothing if the channels have no names.
        file: The path that it was read from, if any.
        warnings: What the reader noticed.
        start_s: If it is a part of a longer recording, the time of its first sample in that.
        first_time_s: The first value of a table's time column. It lines up two tables on one clock.
    """

    samples: Floats
    sample_rate: float
    channel_names: tuple[str, ...] = ()
    file: str | None = None
    warnings: tuple[Notice, ...] = ()
    start_s: float = 0.0
    first_time_s: float | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "samples", _as_signal(self.samples))
        object.__setattr__(self, "sample_rate", as_rate(self.sample_rate))
        object.__setattr__(self, "channel_names", tuple(self.channel_names))
        if self.channel_names and len(self.channel_names) != self.channel_count:
            raise UsageError(
                "bad_array",
                f"{len(self.channel_names)} channel names for {self.channel_count} channels: "
                "give one name a channel",
            )

    @property
    def duration_s(self) -> float:
        """The length in seconds."""
        return len(self.samples) / self.sample_rate

    @property
    def channel_count(self) -> int:
        """The number of channels."""
        return 1 if self.samples.ndim == 1 else int(self.samples.shape[1])


def _as_signal(samples: object) -> Floats:
    advice = "give real numbers of shape (samples,) or (samples, channels)"
    try:
        array = np.asarray(samples)
    except ValueError as error:
        raise UsageError("bad_array", f"The samples are not an array: {advice}") from error
    if array.dtype.kind not in "fiu" or array.ndim not in (1, 2):
        raise UsageError(
            "bad_array", f"The samples are {array.dtype} of shape {array.shape}: {advice}"
        )
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    # Wide integers go to float64: a faint signal on a large offset would not survive float32.
    return array.astype(np.result_type(array.dtype, np.float32), copy=False)


def as_rate(sample_rate: float) -> float:
    """Return a caller's sample rate as a float, or raise `UsageError`."""
    try:
        rate = float(sample_rate)
    except (TypeError, ValueError):
        rate = math.nan
    if not 0 < rate < math.inf:
        raise UsageError(
            "bad_sample_rate", f"The sample rate is {sample_rate}: give a positive number of hertz"
        )
    return rate
