"""`settings.json`: every threshold and message outside the graphs, from the code's own constants.

A key is its constant's name in lower case, so the comment on that constant explains it.
"""

import math
from dataclasses import asdict
from importlib import import_module
from typing import Any

import numpy as np

from pcgkit.analysis.result import SCHEMA
from pcgkit.errors import Notice
from pcgkit.findings.extra_sound_settings import SETTINGS
from pcgkit.measures.beat_envelopes import BANDS
from pcgkit.models.file import Model
from pcgkit.network.features import FRAME_RATE
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.version import __version__

FORMAT_VERSION = 1
# For each group of settings, the modules and the constants that it is taken from.
CONSTANTS = {
    "signal": {
        "io.limits": "MIN_SAMPLE_RATE_HZ MAX_SAMPLE_RATE_HZ",
        "preprocess.scan": "FEWEST_LEVELS",
        "preprocess.channel": "SHORTEST_STRETCH_S ORDINARY_SWING",
        "preprocess.gaps": """SHORTEST_RUN_S SHORTEST_HOLE_S SHORTEST_SILENCE_S NEGLIGIBLE
            LONGEST_SOUND_S SHORTEST_GATED_GAP_S LONGEST_DIASTOLE_S GATED_GAP_RATIO""",
        "preprocess.clipping": "CLIPPED_SHARE FEWEST_CLIPPED SLOPE_SPAN_S LONGEST_PLATEAU_S",
        "preprocess.repair": """DRIFT_CELL_S DRIFT_SHARE BASELINE_S HUM_ALONE_SHARE KNOCK_RATIO
            KNOCK_SECONDS KNOCK_CELL_S KNOCK_REACH_CELLS""",
    },
    "hum": {
        "preprocess.hum": """MAINS_HZ CELL_S TESTED_HARMONICS LARGEST_DETUNING SECTION_CELLS
            FEWEST_CELLS SIZE_KEPT STEADY_SHARE CHANCE_MARGIN AUDIBLE_SHARE SMOOTHING_CELLS
            HIGHEST_SHARE FITS""",
    },
    "decoding": {
        "network.quality": """UPPER_THRESHOLD LOWER_THRESHOLD MIN_HEART_SHARE ENOUGH_HEART_S
            MIN_SPAN_S""",
        "network.decoding": "LOG_ADVANCE SURE_MARGIN S2_PIECE_S S2_SHORTEST_S S2_HEARD_LOGIT",
        "network.rhythm_prior": """PIECE_FRAMES SHORTEST_FRAMES PERIOD_FRAMES CONFIDENT
            AUTOCORRELATIONS FULL_WEIGHT VOTE_WEIGHTS VOTE_FLOOR""",
    },
    "notices": {
        "analysis.pipeline": "QUALITY_IN_DOUBT",
        "analysis.notices": """RATE_RANGE_BPM SHORTEST_UNUSABLE_S LISTED_KNOCKS SHORTEST_RECORDING_S
            BRIEF_S LONGEST_CYCLE_S SILENT TOO_SHORT NO_HEART_SOUND ONE_BEAT NO_HEART_RATE
            S2_NOT_HEARD TOO_FAST TOO_SLOW RATE_UNCERTAIN QUIET DOUBTFUL_QUALITY
            FEWEST_DOUBTFUL_BEATS CLIP_RANGE_S""",
    },
    "typical_beat": {
        "measures.typical_beat": "MOST_BEATS LONGEST_CYCLE_S FRAME_S",
        "measures.beat_spectra": "SYSTOLE_POINTS DIASTOLE_POINTS BAND_CENTRES_HZ",
    },
    "murmur": {
        "classifiers.murmur": "THRESHOLD LIKELY SECOND_PHASE_SHIFT",
        "classifiers.scores": "FEWEST_BEATS PART_PENALTY",
        "classifiers.screening": """UNSURE_THRESHOLD MIN_SCREENING_RATE_HZ NO_HEART_SOUND UNCLEAR
            LOW_SAMPLE_RATE""",
        "classifiers.unknown": """LEAST_CONTRAST_DB CLEAR_S2_LOGIT SHORTEST_CYCLE_WITHOUT_S2_S
            TOO_FEW_BEATS PHASES_UNCERTAIN TOO_QUIET TOO_NOISY""",
        "classifiers.verdict": "SCREENING_NOTE",
        "findings.murmur": "PHASES SHAPES_OF_TIMING",
        "findings.murmur_measures": "PITCH_LIMITS_HZ",
    },
    "murmur_spans": {
        "findings.murmur_spans": "SMOOTHING_BEATS FEWEST_BEATS MURMUR_LOGIT NO_MURMUR_LOGIT",
    },
    "extra_sounds": {"findings.extra_sounds": "PITCH_SEARCH PITCH_STEP_HZ FRAME_S SAMPLE_RATE"},
    "stream": {"stream": "STEP_S WINDOW_S GRID_S SETTLED_S LATEST_S RECENT_S WARM_UP_S KEPT_S"},
    "guidance": {
        "analysis.guidance": """MOST_CLIPPED_SHARE KNOCK_MEMORY_S STEADY_QUALITY NOISY_CONTRAST_DB
            FEWEST_BEATS_FOR_NOISE GOOD_CONFIDENCE ENOUGH_BEATS TOO_QUIET CLIPPED NO_HEART_YET
            HOLD_STILL TOO_NOISY KEEP_GOING ENOUGH""",
    },
    "words": {"analysis.words": "SOUND_NAMES CLICK_NAMES TIMING_PREFIXES SHAPE_NAMES STEADY_SHARE"},
}


def settings(model: Model) -> dict[str, Any]:
    """Return the settings for a default model, as JSON values."""
    about = {
        "format": FORMAT_VERSION,
        "version": __version__,
        "schema": SCHEMA,
        "model": model.id,
        "sample_rate_hz": SAMPLE_RATE,
        "frame_rate_hz": FRAME_RATE,
        "frame_outputs": model.outputs,
    }
    if not model.beat_network:  # A model of format 1 is decoded by other rules.
        return about
    groups = {name: _constants(sources) for name, sources in CONSTANTS.items()}
    groups["murmur"]["calibration"] = model.settings["calibration"]["murmur"]
    groups["extra_sounds"] |= {"bands": list(BANDS), **asdict(SETTINGS)}
    return {**about, "beat_outputs": model.beat_network.outputs, **groups}


def _constants(sources: dict[str, str]) -> dict[str, Any]:
    return {
        name.lower(): _as_json(getattr(import_module(f"pcgkit.{module}"), name))
        for module, names in sources.items()
        for name in names.split()
    }


def _as_json(value: Any) -> Any:
    """Return a notice as an object, a table as a list of pairs in order, and infinity as null."""
    if isinstance(value, Notice):
        return value.to_dict()
    if isinstance(value, dict):
        return [[key, _as_json(each)] for key, each in value.items()]
    if isinstance(value, np.ndarray):
        return value.tolist()
    return None if value == math.inf else value
