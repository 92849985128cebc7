"""How a classifier's verdict on one recording moves with noise and with the device."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from pcgkit.analysis.screening import classify
from pcgkit.arrays import Floats
from pcgkit.classifiers import find_classifier
from pcgkit.datasets.example import Example
from pcgkit.errors import Notice
from pcgkit.evaluation.benchmarks.classifiers import no_class_error
from pcgkit.evaluation.benchmarks.run import Run
from pcgkit.evaluation.intervals import Estimate, proportion
from pcgkit.evaluation.overlap import leak_notices
from pcgkit.evaluation.patient_verdicts import is_normal_adult
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.robustness.editing import noise_for
from pcgkit.evaluation.running import generator_for
from pcgkit.evaluation.tables import Table, percent, with_interval
from pcgkit.findings.verdict import UNKNOWN, Verdict
from pcgkit.recording import Recording

Disturbance = Callable[[Recording, Generator], Floats]

ARGUMENTS = {"threshold"}
POSITIVE, NEGATIVE = ("present", "abnormal"), ("absent", "normal")
NOISES_DOWN_DB = {"speech": (3, 10), "rain": (3, 10), "crying": (10,)}
HISS_DOWN_DB, CLIP_S = (3, 10, 25, 30), 5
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
        specificity: The share of them with the negative verdict.
        turned_positive: The same as `false_positive`, among those that were negative when clean.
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
    specificity: Estimate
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


def evaluate(run: Run) -> Evaluation:
    """Classify each recording whose truth is known, clean and under each disturbance."""
    model = find_classifier(run.classifier).load(run.model)
    truth = partial(recording_truth, classifier=run.classifier)
    selected = run.selection.examples(also=["senssmarttech"])
    known = [each for each in selected if truth(each) is not None]
    if not known:
        raise no_class_error(run, selected)
    examples = run.limited(known, lambda each: (each.collection, truth(each)))
    noises = {
        "speech": run.selection.collection("speech"),
        "rain": run.selection.noises("rain"),
        "crying": run.selection.noises("baby-cry"),
    }
    classifier = partial(
        classify, classifier=run.classifier, model=run.model, threshold=run.threshold
    )
    verdicts = run.runner.map(
        partial(_classify_all, classifier, disturbances(noises), run.seed), examples
    )
    rows = summarise_verdicts(examples, verdicts, run.classifier)
    warnings = leak_notices([model], examples) + [
        Notice("skipped", f"The data holds no recording of {kind}, so that noise is skipped.")
        for kind, found in noises.items()
        if not found
    ]
    chosen: dict[str, Any] = {
        "classifier": run.classifier,
        "model": model.id,
        "threshold": run.threshold,
    }
    return run.result("classifier_hardship", examples, rows, [_table(rows)], warnings, **chosen)


def recording_truth(example: Example, classifier: str) -> bool | None:
    """Tell whether one recording should get the positive verdict; None if that is not known."""
    if classifier != "murmur":
        return False if is_normal_adult(example) else None if example.noisy else example.abnormal
    if example.murmur == "absent" or example.collection == "senssmarttech":
        return False
    return example.murmur_here or None  # At a site that is not listed it is often faintly there.


def disturbances(recorded: Mapping[str, Sequence[Example]]) -> dict[str, Disturbance]:
    """Return each disturbance by its name. Recorded noise is among them if there is any."""
    return {
        "clean": unchanged,
        **{
            f"{name}-{down_db}db": partial(add_recorded, noises=noises, down_db=down_db)
            for name, noises in recorded.items()
            for down_db in NOISES_DOWN_DB[name]
            if noises
        },
        **{f"hiss-{db}db": partial(add_hiss, down_db=db) for db in HISS_DOWN_DB},
        f"first-{CLIP_S}s": cut_short,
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


def cut_short(recording: Recording, rng: Generator) -> Floats:
    """Keep only the start."""
    return recording.samples[: round(CLIP_S * recording.sample_rate)]


def cut_bass(recording: Recording, rng: Generator) -> Floats:
    """Pass through a high-pass filter at 100 Hz."""
    sections = signal.butter(2, BASS_CUT_HZ, "highpass", fs=recording.sample_rate, output="sos")
    return np.asarray(signal.sosfilt(sections, recording.samples - recording.samples.mean()))


def summarise_verdicts(
    examples: Sequence[Example], verdicts: Sequence[Mapping[str, str] | None], classifier: str
) -> list[VerdictRobustness]:
    """Pool each example's verdicts, which are by change and include `clean`. None is a failure."""
    groups = defaultdict(list)
    for example, own in zip(examples, verdicts, strict=True):
        truth = recording_truth(example, classifier)
        if own is None or truth is None:
            continue
        for group in dict.fromkeys((example.collection, example.source)):
            for change, verdict in own.items():
                groups[group, change].append(
                    _Verdicts(example.person, truth, own["clean"], verdict)
                )
    return [_summarise(*key, members) for key, members in groups.items()]


def _classify_all(
    classifier: Callable[[Recording], Verdict],
    changes: Mapping[str, Disturbance],
    seed: int,
    example: Example,
) -> dict[str, str]:
    recording, verdicts = example.recording(), {}
    for name, disturb in changes.items():
        samples = disturb(recording, generator_for(seed, example.name, name))
        verdicts[name] = classifier(replace(recording, samples=samples)).verdict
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
        specificity=share(negatives, NEGATIVE),
        turned_positive=share([each for each in negatives if each.clean in NEGATIVE], POSITIVE),
        positives=len(positives),
        sensitivity=share(positives, POSITIVE),
        kept=share(found, POSITIVE),
        turned_negative=share(found, NEGATIVE),
        unknown=share(members, [UNKNOWN]),
    )


def _table(rows: Sequence[VerdictRobustness]) -> Table:
    sources = [row for row in rows if row.group.startswith("training-")]

    def worst_source(row: VerdictRobustness) -> str | None:
        own = [each.turned_positive.value or 0 for each in sources if each.change == row.change]
        return percent(max(own)) if row.group == "physionet2016" else None

    return Table(
        "Verdicts on single recordings. Turned and kept are among those that were right when clean",
        [
            *("group", "change", "normal", "false +", "Sp", "turned +", "worst source"),
            *("positive", "Se", "kept", "turned -", "unknown"),
        ],
        [
            [
                *(row.group, row.change, row.negatives, with_interval(row.false_positive)),
                with_interval(row.specificity),
                *(percent(row.turned_positive.value), worst_source(row), row.positives),
                *(percent(row.sensitivity.value), with_interval(row.kept)),
                *(with_interval(row.turned_negative), percent(row.unknown.value)),
            ]
            for row in rows
            if row not in sources
        ],
    )
