"""A recording as one vector of named numbers, for statistics and for training a classifier.

Users' classifiers are stored with the names of their features. So a name keeps its meaning for
good: a better measure gets a new name, and raises `classifiers.custom.FEATURES_VERSION`.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain

import numpy as np

from pcgkit.arrays import Floats, median
from pcgkit.beat.network import MIN_BEATS_TO_JUDGE, embedding_size
from pcgkit.beat.reading import BeatReading
from pcgkit.findings.extra_sounds import KINDS, beat_shares
from pcgkit.measures import beat_levels
from pcgkit.measures.rhythm import exact_intervals, nn_intervals, variability
from pcgkit.measures.timing import DURATION_COLUMNS, median_timing
from pcgkit.models.file import Model

RHYTHM = ("sdnn_ms", "rmssd_ms", "pnn50_percent", "excluded_share")
MURMUR_KINDS = ("systolic", "diastolic", "loud")  # outputs that assume that there is a murmur
BEAT_LOGITS = ("murmur_logit", *(f"{kind}_murmur_logit" for kind in MURMUR_KINDS), "abnormal_logit")


def feature_groups(network: Model) -> dict[str, tuple[str, ...]]:
    """Return the names of the features that a default model gives, by group and in order."""
    return _groups(network.id, embedding_size(network))


@lru_cache(maxsize=16)
def _groups(model_id: str, width: int) -> dict[str, tuple[str, ...]]:
    return {
        "timing": ("heart_rate_bpm", *DURATION_COLUMNS, "lvst_s", "lvst_share", *RHYTHM),
        "levels": beat_levels.LEVEL_NAMES,
        "murmur": ("frame_murmur_logit", *BEAT_LOGITS),
        "extra_sounds": tuple(f"{kind}_beat_share" for kind in KINDS),
        "beat_vs_floor": tuple(f"{cell}_vs_floor_db" for cell in beat_levels.CELLS),
        "beat_vs_peak": tuple(f"{cell}_vs_peak_db" for cell in beat_levels.CELLS),
        # With the model's id in the names, tables from two models cannot be mixed by mistake.
        "embedding": tuple(f"embedding_{model_id}_{index}" for index in range(width)),
    }


def feature_names(network: Model) -> list[str]:
    """Return the name of each value of `measure_features`."""
    return [name for names in feature_groups(network).values() for name in names]


def typical_spectrogram(reading: BeatReading) -> Floats | None:
    """Return the `pooled_spectrogram` that features are read from, if there are enough beats."""
    beats = reading.every_beat.beats if reading.every_beat else reading.aligned
    return beats.spectrogram if beats and beats.count >= MIN_BEATS_TO_JUDGE else None


def named_features(reading: BeatReading) -> dict[str, float]:
    """Return a recording's features by name, with NaN for what cannot be measured."""
    groups = _groups(reading.model_id, reading.embedding_size)
    values = zip(chain(*groups.values()), measure_features(reading).tolist(), strict=True)
    # With one NaN object, two equal results compare as equal.
    return {name: math.nan if math.isnan(value) else value for name, value in values}


def measure_features(reading: BeatReading) -> Floats:
    """Return a recording's features, in the order of its model's `feature_names`."""
    groups = _groups(reading.model_id, reading.embedding_size)
    values: dict[str, float | None] = {}
    if (spectrogram := typical_spectrogram(reading)) is not None:
        vs_floor, vs_peak = beat_levels.coarse_beat(spectrogram[0])
        listed = {
            "levels": beat_levels.part_levels(spectrogram[0]),
            "extra_sounds": beat_shares(reading),
            "beat_vs_floor": vs_floor.tolist(),
            "beat_vs_peak": vs_peak.tolist(),
        }
        values = _timing(reading)
        values["frame_murmur_logit"] = reading.frame_logits.get("murmur")
        if scores := reading.every_beat:
            values |= dict(zip(BEAT_LOGITS, _beat_logits(scores.logits), strict=True))
            listed["embedding"] = scores.embedding.tolist()
        for group, numbers in listed.items():
            values.update(zip(groups[group], numbers, strict=True))
    return np.array([values.get(name) for name in chain(*groups.values())], float).round(5)


def pool_features(recordings: Sequence[Floats]) -> Floats:
    """Return a patient's features: the mean of each over the recordings that have it.

    Examples:
        >>> pool_features([np.array([1, np.nan, np.nan]), np.array([3, 5, np.nan])])
        array([ 2.,  5., nan])
    """
    counts = np.isfinite(recordings).sum(axis=0)
    return np.asarray(np.nansum(recordings, axis=0) / np.where(counts, counts, math.nan))


def _beat_logits(logits: dict[str, float]) -> list[float]:
    """Return `BEAT_LOGITS`. That of a kind is the log odds of a murmur that is of that kind."""
    murmur, abnormal, *kinds = (
        logits.get(name, math.nan) for name in ("murmur", "abnormal", *MURMUR_KINDS)
    )
    with np.errstate(invalid="ignore"):  # A model may lack an output.
        joint = [-np.logaddexp.reduce([-murmur, -kind, -murmur - kind]) for kind in kinds]
    return [murmur, *map(float, joint), abnormal]


def _timing(reading: BeatReading) -> dict[str, float | None]:
    values, (s1, s2) = median_timing(reading.segmentation), reading.sound_times
    # From peak to peak: that is what stored classifiers and tables of features mean by LVST.
    intervals_s, lvst_s = reading.segmentation.beat_intervals_s(), s2.peaks_s - s1.peaks_s
    intervals_s, lvst_s = intervals_s[np.isfinite(intervals_s)], lvst_s[np.isfinite(lvst_s)]
    if len(intervals_s):
        values["heart_rate_bpm"] = 60 / median(intervals_s)  # even in bigeminy
        if len(lvst_s):
            values["lvst_s"] = median(lvst_s)
            values["lvst_share"] = median(lvst_s) / median(intervals_s)
    return values | _variability(reading)


def _variability(reading: BeatReading) -> dict[str, float | None]:
    """Return `RHYTHM`. Unlike `Analysis.rhythm`, it has numbers whatever the pattern is."""
    intervals = exact_intervals(reading)
    normal = variability(nn_intervals(intervals))
    return {
        "sdnn_ms": normal.sdnn_ms,
        "rmssd_ms": normal.rmssd_ms,
        "pnn50_percent": round(100 * normal.nn50 / normal.changes, 2) if normal.changes else None,
        "excluded_share": round(1 - normal.intervals / intervals.total, 4)
        if intervals.total
        else None,
    }
