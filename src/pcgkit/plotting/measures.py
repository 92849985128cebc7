"""How figures name and scale the columns of `analyze --table`."""

from typing import NamedTuple


class Measure(NamedTuple):
    """A column's name and unit for a reader, and what turns its values into that unit."""

    name: str
    unit: str
    factor: float = 1

    @property
    def label(self) -> str:
        """The name with its unit."""
        return f"{self.name} ({self.unit})" if self.unit else self.name


MEASURES = {
    "heart_rate_bpm": Measure("Heart rate", "bpm"),
    "sdnn_ms": Measure("SDNN", "ms"),
    "rmssd_ms": Measure("RMSSD", "ms"),
    "emat_s": Measure("EMAT", "ms", 1000),
    "qs2_s": Measure("QS2", "ms", 1000),
    "lvst_s": Measure("LVST", "ms", 1000),
    "s1_level_db": Measure("S1 level", "dB"),
    "s2_level_db": Measure("S2 level", "dB"),
    "snr_db": Measure("Signal to noise", "dB"),
    "bandwidth_hz": Measure("Bandwidth", "Hz"),
    "hum_db": Measure("Hum", "dB"),
    "murmur_probability": Measure("Murmur probability", "%", 100),
    "quality": Measure("Quality", "%", 100),
}
