"""The table with a row for each beat."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pcgkit.arrays import Floats
from pcgkit.beat.edges import beat_edges
from pcgkit.beat.reading import BeatReading
from pcgkit.measures.ecg import UNCLEAR_S1, UNCLEAR_S2, Ecg, ecg_columns
from pcgkit.measures.sound_shape import SHAPE_COLUMNS, sound_shapes
from pcgkit.measures.spans import BANDS_HZ, measure_spans
from pcgkit.measures.timing import DURATION_COLUMNS, EDGE_COLUMNS, beat_timing
from pcgkit.network.predictions import MIN_SCREENING_RATE_HZ, sigmoid
from pcgkit.preprocess.channel import Channel
from pcgkit.segmentation import Beat, State

TEXT_COLUMNS = ("file", "patient", "site")
NUMBER_COLUMNS = (
    *EDGE_COLUMNS,
    *DURATION_COLUMNS,
    *("beat_interval_s", "heart_rate_bpm"),
    *("s1_amplitude", "s2_amplitude", "s1_s2_ratio", "s1_peak_hz", "s2_peak_hz"),
    *(f"{phase}_{band}_db" for phase in ("systole", "diastole") for band in BANDS_HZ),
    *("murmur_score", "confidence"),
    *("s1_time_s", "s2_time_s", "nn_interval_s", "lvst_s"),
    *SHAPE_COLUMNS,
    *("q_onset_s", "r_peak_s", "emat_s", "qs2_s"),
    *("premature_beat", "long_interval", "irregular_episode"),
)
FLOOR_DB = -120  # digital silence has no level in decibels
_S1, _SYSTOLE, _S2, _DIASTOLE = range(4)


def beat_table(
    names: Mapping[str, str | None],
    reading: BeatReading,
    beats: Sequence[Beat],
    ecg: Ecg | None,
    rhythm_columns: Mapping[str, Floats],
) -> pd.DataFrame:
    """Measure every beat. `names` holds the value of each of `TEXT_COLUMNS`."""
    if not beats:
        return empty_table()
    segmentation, signal, predictions = reading.segmentation, reading.signal, reading.predictions
    edges = beat_edges(segmentation)
    numbers = beat_timing(segmentation) | _sound(signal, edges)
    numbers |= {name: signal.on_clock(numbers[name]) for name in EDGE_COLUMNS}
    numbers["murmur_score"] = sigmoid(predictions.mean_logits("murmur", edges[:, [0, -1]]))
    if signal.sample_rate < MIN_SCREENING_RATE_HZ:
        numbers["murmur_score"][:] = np.nan
    numbers["confidence"] = np.array([beat.confidence for beat in beats], float)
    s1_s, s2_s = np.array([(beat.s1_time_s, beat.s2_time_s) for beat in beats], float).T
    numbers |= {"s1_time_s": s1_s, "s2_time_s": s2_s, "lvst_s": (s2_s - s1_s).round(5)}
    if ecg and any(warning in (UNCLEAR_S1, UNCLEAR_S2) for warning in ecg.warnings):
        numbers["lvst_s"][:] = np.nan
    numbers |= rhythm_columns
    peaks_s = np.array([sound.peaks_s for sound in reading.sound_times])
    numbers |= sound_shapes(signal.blocks(), peaks_s, segmentation.spans(State.DIASTOLE).mean(1))
    numbers |= {name: signal.on_clock(numbers[name]) for name in ("s1_onset_s", "s2_onset_s")}
    return _frame(names, numbers | ecg_columns(ecg, s1_s, s2_s))


def empty_table() -> pd.DataFrame:
    """Return a table with every column, and no beat."""
    return _frame(dict.fromkeys(TEXT_COLUMNS), dict.fromkeys(NUMBER_COLUMNS, np.empty(0)))


def _frame(names: Mapping[str, str | None], numbers: Mapping[str, Floats]) -> pd.DataFrame:
    count = len(numbers["confidence"])
    # Python's own strings, because Arrow's cannot hold a file name that is not valid UTF-8.
    text = {name: pd.array([names[name]] * count, "string[python]") for name in TEXT_COLUMNS}
    rest = {name: numbers[name] for name in NUMBER_COLUMNS}
    return pd.DataFrame(text | {"beat": np.arange(count, dtype=np.int64)} | rest)


def _sound(signal: Channel, edges: Floats) -> dict[str, Floats]:
    measured = measure_spans(signal.blocks(), edges[:, :-1], edges[:, 1:])
    amplitudes = measured["amplitude"] / signal.gain
    columns = {
        "s1_amplitude": amplitudes[:, _S1],
        "s2_amplitude": amplitudes[:, _S2],
        "s1_s2_ratio": _ratio(amplitudes[:, _S1], amplitudes[:, _S2]),
        "s1_peak_hz": measured["peak_hz"][:, _S1],
        "s2_peak_hz": measured["peak_hz"][:, _S2],
    }
    for phase, part in (("systole", _SYSTOLE), ("diastole", _DIASTOLE)):
        for band, (_, highest_hz) in BANDS_HZ.items():
            share = _ratio(measured[band][:, part], measured["power"][:, _S1])
            if highest_hz > signal.sample_rate / 2:
                share[:] = np.nan
            columns[f"{phase}_{band}_db"] = 10 * np.log10(np.maximum(share, 10 ** (FLOOR_DB / 10)))
    return columns


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(np.divide(above, below, out=np.full(len(above), np.nan), where=below > 0))
