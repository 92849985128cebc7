"""`settings.json`: the numbers that a device needs beside the graphs, from the code's constants."""

from typing import Any

from pcgkit.beat.aligned import MOST_BEATS
from pcgkit.beat.network import MIN_BEATS_TO_JUDGE
from pcgkit.findings import unknown
from pcgkit.findings.murmur import LIKELY, THRESHOLD
from pcgkit.models.file import Model
from pcgkit.network import quality
from pcgkit.network.decoding import LOG_ADVANCE
from pcgkit.network.features import FRAME_RATE
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.version import __version__

FORMAT_VERSION = 2


def settings(model: Model) -> dict[str, Any]:
    """Return the settings for a default model, as JSON values."""
    return {
        "format": FORMAT_VERSION,
        "version": __version__,
        "model": model.id,
        "sample_rate_hz": SAMPLE_RATE,
        "frame_rate_hz": FRAME_RATE,
        "frame_outputs": model.outputs,
        "decoding": {
            "upper_threshold": quality.UPPER_THRESHOLD,
            "lower_threshold": quality.LOWER_THRESHOLD,
            "min_heart_share": quality.MIN_HEART_SHARE,
            "enough_heart_s": quality.ENOUGH_HEART_S,
            "log_advance": LOG_ADVANCE,
        },
        "typical_beat": {"most_beats": MOST_BEATS},
        "murmur": {
            "fewest_beats": MIN_BEATS_TO_JUDGE,
            "threshold": THRESHOLD,
            "likely": LIKELY,
            "unsure_threshold": THRESHOLD,
            "least_contrast_db": unknown.LEAST_CONTRAST_DB,
            "least_contrast_in_hiss_db": unknown.LEAST_CONTRAST_IN_HISS_DB,
            "hiss_ripple_db": unknown.HISS_RIPPLE_DB,
            "most_ripple_db": unknown.MOST_RIPPLE_DB,
            "silent_contrast_db": unknown.SILENT_CONTRAST_DB,
        },
    }
