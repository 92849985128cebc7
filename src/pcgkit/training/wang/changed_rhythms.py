"""Copies of the training recordings with other rhythms. The paper's experiment has none."""

from collections.abc import Iterator

import numpy as np

from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.recording import Recording
from pcgkit.simulation import noises
from pcgkit.simulation.sounds import log_uniform
from pcgkit.training.default.arrhythmias import Arrhythmias, add_pauses
from pcgkit.training.default.augmentation import crop
from pcgkit.training.default.clip import normalise_level
from pcgkit.training.default.corpus import load_training_example
from pcgkit.training.job import Job
from pcgkit.training.wang.windows import LabelledRecording

COPIED_SHARE = 0.5
COPY_S = 10
# Instance norm scales up a window that holds no heart sound, so the network must meet many.
PAUSED_SHARE = 0.5
NOISE_GAINS = (0.01, 0.3)


def changed_rhythms(job: Job) -> Iterator[LabelledRecording]:
    """Yield a piece of some training recordings, with pauses or another arrhythmia."""
    arrhythmias, rng = Arrhythmias(job.rhythms), np.random.default_rng(job.seed)
    for example in job.training:
        if not example.labels_file or rng.random() > COPIED_SHARE:
            continue
        clip = crop(load_training_example(example), COPY_S * SAMPLE_RATE, 1, rng)
        (add_pauses if rng.random() < PAUSED_SHARE else arrhythmias.change)(clip, rng)
        # A stretched diastole repeats itself, as no real pause does. Fresh noise hides that.
        noise = normalise_level(noises.steady(len(clip.samples), rng))
        samples = clip.samples + log_uniform(rng, *NOISE_GAINS) * noise
        yield example, Recording(samples=samples, sample_rate=SAMPLE_RATE), clip.labels
