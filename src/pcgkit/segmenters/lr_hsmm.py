"""Logistic regression and a hidden semi-Markov model: the baseline of the field.

D. B. Springer, L. Tarassenko and G. D. Clifford, "Logistic regression-HSMM-based heart sound
segmentation", IEEE Transactions on Biomedical Engineering 63(4), 2016.
"""

import numpy as np
from scipy.special import log_expit
from scipy.stats import multivariate_normal

from pcgkit.arrays import Floats, Ints
from pcgkit.dsp.durations import (
    MAX_HEART_RATE_BPM,
    MIN_HEART_RATE_BPM,
    Rhythm,
    check_heart_rates,
    log_durations,
)
from pcgkit.dsp.envelopes import FRAME_RATE, Envelopes
from pcgkit.dsp.hsmm import semi_markov_path
from pcgkit.models.file import Model
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation

STATE_PRIOR = 0.25
# The regressions have a row for each envelope and a column for each state.
ARRAY_SHAPES = {"coefficients": (4, 4), "intercepts": (4,), "mean": (4,), "covariance": (4, 4)}


def segment(
    recording: Recording,
    model: Model,
    *,
    min_heart_rate_bpm: float = MIN_HEART_RATE_BPM,
    max_heart_rate_bpm: float = MAX_HEART_RATE_BPM,
) -> Segmentation:
    """Segment one channel as Springer's program does.

    Four envelopes at 50 Hz feed a logistic regression for each state. The rhythm, read from the
    autocorrelation, sets how long each state should last, and a semi-Markov Viterbi decoder
    finds the best path. Where the paper and its program differ, this follows the program, whose
    output is the published baseline: the PSD window is 25 ms, not 50.

    Departures:

    - The range of heart rates is a setting, because many children exceed 120 a minute.
    - Spike removal ignores silent windows, because it would never end on mostly silent audio.
    - The whole path is traced back. The program stops after about 250 beats.
    - A duration beyond its cut is impossible, not merely very unlikely, which lets the decoder
      settle a whole cycle at a time.
    - Digital silence is state 0, because any beats in it would be invented.
    - The shipped weights learn from the labels of PhysioNet 2016 and CirCor, because those sets
      have a fixed split by person. The paper learns from labels made from an ECG.

    Args:
        recording: One channel, at any sample rate.
        model: The regressions, and a Gaussian over all frames.
        min_heart_rate_bpm: The slowest rate to look for.
        max_heart_rate_bpm: The fastest. A limit far above the true rate lets the time from S2 to
            S1 pass for a whole cycle, so raise it only for a heart that is known to be fast.

    Examples:
        >>> import pcgkit
        >>> child = pcgkit.simulate(heart_rate_bpm=150).recording
        >>> labels = pcgkit.segment(child, method="lr-hsmm", settings={"max_heart_rate_bpm": 180})
        >>> round(labels.heart_rate_bpm)
        150
    """
    check_heart_rates(min_heart_rate_bpm, max_heart_rate_bpm)
    envelopes = Envelopes(recording.samples, recording.sample_rate)
    if envelopes.silent:
        return Segmentation.from_intervals([], duration_s=recording.duration_s)
    rhythm = envelopes.rhythm(min_heart_rate_bpm, max_heart_rate_bpm)
    states = decode(envelopes.features(), rhythm, model)
    return Segmentation.from_frames(states, frame_rate=FRAME_RATE, duration_s=recording.duration_s)


def decode(features: Floats, rhythm: Rhythm, model: Model) -> Ints:
    """Return the state, from 1 to 4, of each frame of the four envelopes."""
    durations = log_durations(rhythm, FRAME_RATE)
    return semi_markov_path(log_emissions(features, model), durations, overlap=True) + 1


def log_emissions(features: Floats, model: Model) -> Floats:
    """Return the log density of each frame in each state, with shape (frames, 4).

    By Bayes' rule it is the state's probability, times the frame's density, over the prior.
    """
    for name, shape in ARRAY_SHAPES.items():
        array = model.arrays.get(name, np.zeros(0))
        if array.shape != shape or array.dtype.kind != "f" or not np.isfinite(array).all():
            raise model.damaged()
    try:
        frames = multivariate_normal(model.arrays["mean"], model.arrays["covariance"])
    except (ValueError, np.linalg.LinAlgError) as error:
        raise model.damaged() from error
    logits = features @ model.arrays["coefficients"] + model.arrays["intercepts"]
    log_density = np.reshape(frames.logpdf(features), (-1, 1))
    return np.asarray(log_expit(logits) + log_density - np.log(STATE_PRIOR))
