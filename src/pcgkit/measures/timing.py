"""How long each beat and each of its states last. Tables, reports and the viewer all use this."""

import numpy as np

from pcgkit.arrays import Floats, median
from pcgkit.beat.edges import beat_edges
from pcgkit.segmentation import Segmentation

EDGE_COLUMNS = ("s1_start_s", "s1_end_s", "s2_start_s", "s2_end_s")
DURATION_COLUMNS = ("s1_duration_s", "systole_duration_s", "s2_duration_s", "diastole_duration_s")
_S1, _SYSTOLE, _S2, _DIASTOLE = range(4)


def beat_timing(segmentation: Segmentation) -> dict[str, Floats]:
    """Return the beat table's columns of times, each of shape (beats,).

    A duration is NaN if the state is missing, or was cut by an end of the recording. A diastole
    counts only if the next S1 ends it.
    """
    edges = beat_edges(segmentation)
    durations = np.diff(edges)
    durations[edges[:, -1] != np.append(edges[1:, 0], np.nan), _DIASTOLE] = np.nan
    durations[edges[:, 0] == 0, _S1] = np.nan
    durations[edges[:, 1] == segmentation.duration_s, _S1] = np.nan
    durations[edges[:, 3] == segmentation.duration_s, _S2] = np.nan
    intervals = segmentation.beat_intervals_s()
    return {
        **dict(zip(EDGE_COLUMNS, edges.T, strict=False)),
        **dict(zip(DURATION_COLUMNS, durations.round(9).T, strict=True)),
        "beat_interval_s": intervals.round(9),
        "heart_rate_bpm": 60 / intervals,
    }


def median_timing(segmentation: Segmentation) -> dict[str, float | None]:
    """Return the heart rate and the median duration of each state, named as in the beat table.

    The heart rate is that of `Segmentation.heart_rate_bpm`. What no beat gives is None.

    Examples:
        >>> rows = [(1, 1.1, 1), (1.1, 1.3, 2), (1.3, 1.4, 3), (1.4, 2, 4), (2, 2.1, 1)]
        >>> medians = median_timing(Segmentation.from_intervals(rows))
        >>> medians["heart_rate_bpm"], medians["diastole_duration_s"]
        (60.0, 0.6)
    """
    timing, medians = beat_timing(segmentation), {"heart_rate_bpm": segmentation.heart_rate_bpm}
    for column in DURATION_COLUMNS:
        known = timing[column][~np.isnan(timing[column])]
        medians[column] = median(known) if len(known) else None
    return medians
