"""The report's tables of measures: those of each beat, and those of the whole recording."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pcgkit.analysis.result import Analysis
from pcgkit.report.words import timing_words

MS, PERCENT = 1000, 100
# Each table's heading and rows. A row has a label, a column of `to_frame`, a factor and decimals.
BEAT_TABLES = {
    "The sounds themselves": (
        ("Length of S1 (ms)", "s1_length_s", MS, 0),
        ("Length of S2 (ms)", "s2_length_s", MS, 0),
        ("LVST, S1 to S2 (ms)", "lvst_s", MS, 0),
        ("EMAT, QRS onset to S1 (ms)", "emat_s", MS, 0),
        ("QS2, QRS onset to S2 (ms)", "qs2_s", MS, 0),
        ("S1 pitch (Hz)", "s1_pitch_hz", 1, 0),
        ("S2 pitch (Hz)", "s2_pitch_hz", 1, 0),
        ("S1 / S2 amplitude", "s1_s2_ratio", 1, 2),
    ),
    "The four states, by convention": (
        ("Heart rate (bpm)", "heart_rate_bpm", 1, 0),
        ("S1 (ms)", "s1_duration_s", MS, 0),
        ("Systole, S1 end to S2 (ms)", "systole_duration_s", MS, 0),
        ("S2 (ms)", "s2_duration_s", MS, 0),
        ("Diastole, S2 end to S1 (ms)", "diastole_duration_s", MS, 0),
        ("Systole, 100-250 Hz (dB re S1)", "systole_mid_db", 1, 0),
        ("Diastole, 100-250 Hz (dB re S1)", "diastole_mid_db", 1, 0),
    ),
}


class BeatMeasure(NamedTuple):
    """A measure's quartiles over the beats, as text."""

    label: str
    low: str
    median: str
    high: str


def beat_measures(result: Analysis) -> dict[str, list[BeatMeasure]]:
    """Return the rows of each table by its heading, without what no beat gives."""
    beats, medians = result.to_frame(), timing_words(result.reading.segmentation)
    tables: dict[str, list[BeatMeasure]] = {}
    for heading, rows in BEAT_TABLES.items():
        for label, column, factor, decimals in rows:
            values = factor * beats[column].dropna().to_numpy()
            if len(values):
                quartiles = np.quantile(values, [0.25, 0.5, 0.75])
                low, median, high = (f"{value:z.{decimals}f}" for value in quartiles)
                row = BeatMeasure(label, low, medians.get(column, median), high)
                tables.setdefault(heading, []).append(row)
    return tables


def recording_measures(result: Analysis) -> Iterator[tuple[str, str]]:
    """Yield the label and the value of each known measure of variability and of the signal."""
    rhythm, signal = result.rhythm, result.signal_quality
    for name, (value_s, uncertainty_s) in (result.ecg.intervals() if result.ecg else {}).items():
        yield f"{name}, with its uncertainty (ms)", f"{MS * value_s:.0f} ± {MS * uncertainty_s:.0f}"
    for label, value, factor, decimals in (
        ("Lowest rate (bpm)", rhythm.lowest_rate_bpm, 1, 0),
        ("Highest rate (bpm)", rhythm.highest_rate_bpm, 1, 0),
        ("SDNN (ms)", rhythm.sdnn_ms, 1, 0),
        ("RMSSD (ms)", rhythm.rmssd_ms, 1, 0),
        ("pNN50 (%)", rhythm.pnn50_percent, 1, 0),
        ("Intervals that are not normal (%)", rhythm.excluded_share, PERCENT, 0),
        ("EMAT (% of the cycle)", result.ecg.emat_share if result.ecg else None, PERCENT, 1),
        ("Signal to noise (dB)", signal.snr_db, 1, 0),
        ("Bandwidth (Hz)", signal.bandwidth_hz, 1, 0),
        ("Clipped samples (%)", signal.clipped_share or None, PERCENT, 1),
        ("Hum removed (Hz)", signal.hum_hz, 1, 0),
        ("Hum over the sound (dB)", signal.hum_db, 1, 0),
    ):
        if value is not None:
            yield label, f"{factor * value:z.{decimals}f}"
