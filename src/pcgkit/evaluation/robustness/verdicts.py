"""Robustness of a classifier: how its verdict on a recording moves with noise and the device."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from pcgkit.analysis.screening import classify
from pcgkit.arrays import Floats
from pcgkit.classifiers.verdict import UNKNOWN
from pcgkit.datasets.example import Example
from pcgkit.evaluation.classifiers import is_normal_adult
from pcgkit.evaluation.intervals import Estimate, proportion
from pcgkit.evaluation.robustness.editing import noise_for
from pcgkit.evaluation.running import Runner, generator_for
from pcgkit.recording import Recording

Disturbance = Callable[[Recording, Generator], Floats]

POSITIVE, NEGATIVE = ("present", "abnormal"), ("absent", "normal")
SPEECH_DOWN_DB, CRYING_DOWN_DB = 3, 10
QUIET_PEAK_COUNTS, FULL_SCALE_COUNTS = 30, 2**15
BASS_CUT_HZ = 100  # of order 2, as a small microphone or a stethoscope's diaphragm mode gives


@dataclass(frozen=True, kw_only=True)
class VerdictRobustness:
    """A classifier's verdicts on single recordings under one disturbance.

    Attributes:
        group: A source or a collection.
        change: The disturbance, or `clean`.
        negatives: The number of normal recordings.
        false_positive: The share of them with the positive verdict.
        turned_positive: The same, among those that had the negative verdict when clean.
        positives: The number of abnormal recordings, or of those with an audible murmur.
        sensitivity: The share of them with the positive verdict.
        kept: The same, among those that had it when clean.
        turned_negative: The share of those that now has the negative verdict, and not `unknown`.
        unknown: The share of all recordings whose verdict is `unknown`.
    """

    group: str
    change: str
    negatives: int
    false_positive: Estimate
    turned_positive: Estimate
    positives: int
    sensitivity: Estimate
    kept: Estimate
    turned_negative: Estimate
    unknown: Estimate


class _Verdicts(NamedTuple):
    person: str
    positive: bool
    clean: str
    disturbed: str


def recording_truth(example: Example, classifier: str) -> bool | None:
    """Tell whether one recording should get the positive verdict; None if that is not known."""
    if classifier != "murmur":
        return False if is_normal_adult(example) else None if example.noisy else example.abnormal
    if example.murmur == "absent" or example.collection == "senssmarttech":
        return False
    return example.murmur_here or None  # At a site that is not listed it is often faintly there.


def disturbances(speech: Sequence[Example], crying: Sequence[Example]) -> dict[str, Disturbance]:
    """Return each disturbance by its name. Recorded noise is among them if there is any."""
    recorded = {"speech": (speech, SPEECH_DOWN_DB), "crying": (crying, CRYING_DOWN_DB)}
    return {
        "clean": unchanged,
        **{
            f"{name}-{down_db}db": partial(add_recorded, noises=noises, down_db=down_db)
            for name, (noises, down_db) in recorded.items()
            if noises
        },
        "hiss-10db": partial(add_hiss, down_db=10),
        "hiss-25db": partial(add_hiss, down_db=25),
        "hiss-30db": partial(add_hiss, down_db=30),
        "quiet-30-counts": save_quietly,
        "bass-cut": cut_bass,
    }


def unchanged(recording: Recording, rng: Generator) -> Floats:
    """Change nothing."""
    return recording.samples


def add_recorded(
    recording: Recording, rng: Generator, *, noises: Sequence[Example], down_db: float
) -> Floats:
    """Add one of some recorded noises, with an RMS that is `down_db` below the recording's."""
    return _add(recording.samples, noise_for(recording, noises, rng), down_db)


def add_hiss(recording: Recording, rng: Generator, *, down_db: float) -> Floats:
    """Add white noise, with an RMS that is `down_db` below the recording's."""
    return _add(recording.samples, rng.standard_normal(len(recording.samples)), down_db)


def save_quietly(recording: Recording, rng: Generator) -> Floats:
    """Round to 16 bits with a peak of 30 counts, as a recorder with its gain far too low does."""
    centred = recording.samples - recording.samples.mean()
    counts = np.round(centred * QUIET_PEAK_COUNTS / (np.abs(centred).max() or 1))
    return np.asarray(counts / FULL_SCALE_COUNTS)


def cut_bass(recording: Recording, rng: Generator) -> Floats:
    """Pass through a high-pass filter at 100 Hz."""
    sections = signal.butter(2, BASS_CUT_HZ, "highpass", fs=recording.sample_rate, output="sos")
    return np.asarray(signal.sosfilt(sections, recording.samples - recording.samples.mean()))


def measure_verdict_robustness(
    examples: Sequence[Example],
    changes: Mapping[str, Disturbance],
    *,
    classifier: str,
    model: Path | None = None,
    threshold: float | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> list[VerdictRobustness]:
    """Classify each example whose truth is known under each change, one of which is `clean`."""
    known = [each for each in examples if recording_truth(each, classifier) is not None]
    work = partial(_classify_all, changes, classifier, model, threshold, seed)
    groups = defaultdict(list)
    for example, verdicts in zip(known, (runner or Runner()).map(work, known), strict=True):
        if verdicts is None:
            continue
        facts = example.person, bool(recording_truth(example, classifier)), verdicts["clean"]
        for group in dict.fromkeys((example.collection, example.source)):
            for change, verdict in verdicts.items():
                groups[group, change].append(_Verdicts(*facts, verdict))
    return [_summarise(*key, members) for key, members in groups.items()]


def _classify_all(
    changes: Mapping[str, Disturbance],
    classifier: str,
    model: Path | None,
    threshold: float | None,
    seed: int,
    example: Example,
) -> dict[str, str]:
    recording, verdicts = example.recording(), {}
    for name, disturb in changes.items():
        samples = disturb(recording, generator_for(seed, example.name, name))
        disturbed = replace(recording, samples=samples)
        verdict = classify(disturbed, classifier=classifier, model=model, threshold=threshold)
        verdicts[name] = verdict.verdict
    return verdicts


def _add(samples: Floats, noise: Floats, down_db: float) -> Floats:
    return np.asarray(samples + noise * samples.std() / (noise.std() or 1) * 10 ** (-down_db / 20))


def _summarise(group: str, change: str, members: Sequence[_Verdicts]) -> VerdictRobustness:
    def share(among: Sequence[_Verdicts], verdicts: Sequence[str]) -> Estimate:
        people = [each.person for each in among]
        return proportion(people, [each.disturbed in verdicts for each in among])

    negatives = [each for each in members if not each.positive]
    positives = [each for each in members if each.positive]
    found = [each for each in positives if each.clean in POSITIVE]
    return VerdictRobustness(
        group=group,
        change=change,
        negatives=len(negatives),
        false_positive=share(negatives, POSITIVE),
        turned_positive=share([each for each in negatives if each.clean in NEGATIVE], POSITIVE),
        positives=len(positives),
        sensitivity=share(positives, POSITIVE),
        kept=share(found, POSITIVE),
        turned_negative=share(found, NEGATIVE),
        unknown=share(members, [UNKNOWN]),
    )
