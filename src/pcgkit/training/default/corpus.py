"""The training recordings in memory: their targets, and how often it is drawn."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pcgkit.analysis.pipeline import analyze
from pcgkit.arrays import Floats
from pcgkit.datasets.example import Example
from pcgkit.dsp.resample import resample
from pcgkit.findings.murmur_description import SHAPES, TIMINGS
from pcgkit.preprocess import SAMPLE_RATE
from pcgkit.segmentation import Segmentation
from pcgkit.training.default.clip import normalise_level

CIRCOR_SHARE = 0.55
CIRCOR_CLASS_SHARES = {True: 0.3, False: 0.62, None: 0.08}  # by whether this site has a murmur
CORRECTED_WEIGHT = 3.0  # the recordings that LR-HSMM got wrong have the most to teach
VALVE_DIAGNOSES = ("AS", "MR")  # aortic stenosis and mitral regurgitation: systolic murmurs


@dataclass(frozen=True, kw_only=True)
class TrainingExample:
    """One recording, ready to be cropped.

    Attributes:
        example: Where it came from.
        samples: At 2 kHz, with an RMS of 1 in the heart's band.
        labels: Its states.
        targets: The outputs that follow from its publisher's labels, each 0 or 1, by name.
    """

    example: Example
    samples: Floats
    labels: Segmentation
    targets: dict[str, float]


def load_training_example(example: Example) -> TrainingExample:
    """Read one example."""
    if example.collection == "manifest":
        # Users' files need a channel chosen and their faults repaired, as when they are analysed.
        recording = analyze(example.recording()).signal()
    else:
        recording = example.recording()
    samples = recording.samples - recording.samples.mean()
    return TrainingExample(
        example=example,
        samples=normalise_level(resample(samples, recording.sample_rate, SAMPLE_RATE)),
        labels=example.labels() or Segmentation.from_intervals([], duration_s=recording.duration_s),
        targets=screening_targets(example),
    )


def screening_targets(example: Example) -> dict[str, float]:
    """Return the screening outputs that are known for a recording. The rest are not learned.

    A site at which a patient's murmur is not listed teaches nothing about murmurs: it is often
    faintly there.
    """
    targets = {"s2_heard": 1.0} if example.has_heart else {}
    no_murmur = {"murmur": 0.0, "systolic": 0.0, "diastolic": 0.0}
    if example.abnormal is not None:
        targets["abnormal"] = float(example.abnormal)
        if not example.abnormal:
            targets |= no_murmur
        elif example.diagnosis in VALVE_DIAGNOSES:
            targets |= {"murmur": 1.0, "systolic": 1.0}
            del targets["s2_heard"]
    if example.murmur is not None:
        targets["unsure"] = float(example.murmur == "unknown")
    if example.murmur == "absent":
        targets |= no_murmur | {"abnormal": 0.0}
    if example.murmur_here:
        targets |= no_murmur | {"murmur": 1.0, "abnormal": 1.0}
        described = {"systolic": example.systolic_murmur, "diastolic": example.diastolic_murmur}
        for phase, murmur in described.items():
            if murmur:
                targets |= phase_targets(phase, murmur.timing, murmur.shape)
        if example.murmur_grade and example.site == example.loudest_site:
            targets["loud"] = float(example.murmur_grade >= 3)
    return targets


def phase_targets(phase: str, timing: str | None, shape: str | None) -> dict[str, float]:
    """Return the targets of a `systolic` or `diastolic` murmur, as far as they are known."""
    targets = {phase: 1.0}
    for value, choices in ((timing, TIMINGS), (shape, SHAPES)):
        if value in choices:
            targets |= {f"{phase}_{choice}": float(choice == value) for choice in choices}
    return targets


def draw_weights(examples: Sequence[Example]) -> Floats:
    """Return each recording's probability of being drawn.

    Within a source of PhysioNet 2016 the two classes are drawn equally, so that recognising the
    stethoscope says nothing of the class. Small sources, and people with few recordings, are
    drawn more often than their share.
    """
    recordings_of = Counter(example.person for example in examples)
    weights = np.array(
        [
            recordings_of[example.person] ** -0.5 * (CORRECTED_WEIGHT if example.corrected else 1)
            for example in examples
        ]
    )
    groups: dict[tuple[str, bool | None], list[int]] = defaultdict(list)
    for index, example in enumerate(examples):
        murmur = None if example.murmur == "unknown" else bool(example.murmur_here)
        groups[example.source, murmur if example.murmur else example.abnormal].append(index)
    sizes = Counter(example.source for example in examples if example.source != "circor")
    total = sum(size**0.6 for size in sizes.values())
    for (source, kind), members in groups.items():
        if source == "circor":
            share = CIRCOR_SHARE * CIRCOR_CLASS_SHARES[kind]
        else:
            share = (1 - CIRCOR_SHARE) * sizes[source] ** 0.6 / total / 2
        weights[members] *= share / weights[members].sum()
    return np.asarray(weights / weights.sum())
