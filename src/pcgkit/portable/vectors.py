"""`test-vectors.json`: a simulated recording, and what Python makes of it at each step."""

from typing import Any

import numpy as np

from pcgkit.analysis.pipeline import analyze
from pcgkit.arrays import Floats
from pcgkit.beat.parts import beat_logits
from pcgkit.findings.murmur import weigh_evidence
from pcgkit.findings.murmur_description import contrast_db
from pcgkit.findings.unknown import ripple_db
from pcgkit.models.file import Model
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.simulation.heart import simulate

DURATION_S = 8.5  # longer than one window of the running level


def vectors(model: Model) -> dict[str, Any]:
    """Return the inputs and outputs of both graphs, and the result, as JSON values."""
    heart = simulate(duration_s=DURATION_S, sample_rate=SAMPLE_RATE, murmur="systolic", s3=0.3)
    analysis = analyze(np.round(heart.recording.samples * 2**14), SAMPLE_RATE, model=model.path)
    predictions = analysis.reading.predictions
    frames = predictions.frames
    found = {
        "audio": analysis.signal().samples.tolist(),
        "states": _rounded(frames.state_probabilities()),
        "heart": _rounded(frames.heart()),
        "logits": _rounded(frames.logits),
        "result": analysis.to_dict(),
    }
    for site in weigh_evidence([analysis.reading]).sites:
        beats = site.scores.beats
        found |= {
            "anchors_s": beats.anchors_s.tolist(),
            "frame_murmur_logits": _rounded(beat_logits(predictions, beats.anchors_s)),
            "murmur_logit": round(site.logit, 4),
            "contrast_db": round(contrast_db(beats.spectrogram), 4),
            "ripple_db": round(ripple_db(beats), 4),
            "unsure": site.reading.calibrated(site.logit + site.masked_logits, "murmur"),
        }
    return found


def _rounded(values: Floats) -> Any:
    return values.astype(float).round(4).tolist()
