"""Measuring a study: each patient's features, and what else might give their class away."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pcgkit.analysis.batch import Failure
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.result import Analysis
from pcgkit.arrays import Bools, Floats, Ints
from pcgkit.classifiers.features import (
    measure_features,
    pool_features,
    typical_spectrogram,
)
from pcgkit.datasets.class_names import listed
from pcgkit.datasets.manifest import Entry
from pcgkit.datasets.patients import Patient
from pcgkit.datasets.roster import patient_name
from pcgkit.datasets.study import Study
from pcgkit.datasets.verdicts import analyze_patient
from pcgkit.errors import InputError, Notice
from pcgkit.evaluation.fingerprints import FingerprintIndex, Probes, fingerprint, take_probes
from pcgkit.evaluation.result import counted_warnings
from pcgkit.evaluation.running import Runner
from pcgkit.io.opening import quoted
from pcgkit.measures.beat_levels import COARSE_BANDS_HZ, noise_floor_db

FEWEST_PEOPLE = 5  # of each class: with fewer, the folds within a fold have nothing to choose by
FEW_PEOPLE = 20  # With fewer, the 95 % interval of a sensitivity of 0.7 is wider than 0.4.


Described = TypeVar("Described")
Describe = Callable[[Mapping[Entry, Analysis]], Described]


class Measured(NamedTuple):
    """One recording that has features. Its typical beat is in dB against its loudest point."""

    features: Floats
    typical_beat_db: Floats
    noise_floor_db: Floats
    sample_rate: float
    probes: Probes
    warnings: set[str]  # their codes


@dataclass(frozen=True)
class Measurements(Generic[Described]):
    """The recordings of some patients, analysed once for any number of targets.

    Attributes:
        recordings: Those that have features.
        failed: Those that could not be read.
        described: What the caller made of each patient's usable recordings.
    """

    recordings: dict[Entry, Measured] = field(default_factory=dict)
    failed: dict[Entry, Failure] = field(default_factory=dict)
    described: dict[Patient[Entry], Described] = field(default_factory=dict)

    @cached_property
    def copies(self) -> list[tuple[Entry, Entry]]:
        """The pairs of recordings that hold the same audio."""
        entries, probes = list(self.recordings), [m.probes for m in self.recordings.values()]
        index = FingerprintIndex(list(map(fingerprint, probes)))
        pairs = {tuple(sorted((a, b))) for a, own in enumerate(probes) for b in index.found_in(own)}
        return [(entries[a], entries[b]) for a, b in sorted(pairs) if a != b]


@dataclass(frozen=True, kw_only=True)
class Cohort:
    """A study's patients, measured. The rows of a patient with no usable recording are NaN.

    Attributes:
        features: Shape (patients, features).
        noise_floor_db: Shape (patients, bands).
        sample_rates: Each patient's sample rates, as text.
        people: A number that patients share if they are one person, or have the same audio.
        probes: Those of each patient's recordings.
        warnings: About copies, and about recordings with no features.
    """

    features: Floats
    noise_floor_db: Floats
    sample_rates: list[str]
    people: Ints
    probes: list[list[Probes]]
    warnings: list[Notice]

    @property
    def usable(self) -> Bools:
        """Which patients have features."""
        return np.asarray(np.isfinite(self.features).any(axis=1))


def measure_patients(
    patients: Sequence[Patient[Entry]],
    options: AnalysisOptions,
    runner: Runner,
    describe: Describe[Described] | None = None,
) -> Measurements[Described]:
    """Analyse every recording. A worker calls `describe` with one patient's usable results."""
    whole: Measurements[Described] = Measurements()
    for part in filter(None, runner.map(partial(_measure_patient, options, describe), patients)):
        whole.recordings.update(part.recordings)
        whole.failed.update(part.failed)
        whole.described.update(part.described)
    runner.failures += whole.failed.values()
    if len(whole.failed) == sum(len(patient.recordings) for patient in patients):
        error = runner.failures[0].error
        raise InputError(error.code, f"No recording of the manifest is readable. {error.message}")
    if not whole.recordings:
        message = "No recording of the manifest has two whole beats: see what analyze says of them"
        raise InputError("too_few_people", message)
    return whole


def pool_cohort(study: Study, measurements: Measurements[Described]) -> Cohort:
    """Pool the recordings of each of a study's patients."""
    entries, known = study.entries, measurements.recordings
    measured = {entry: known[entry] for entry in entries if entry in known}
    features = np.full((len(study.patients), len(next(iter(known.values())).features)), np.nan)
    floors = np.full((len(study.patients), len(COARSE_BANDS_HZ)), np.nan)
    rates, probes = [], []
    for index, patient in enumerate(study.patients):
        if own := [measured[entry] for entry in patient.recordings if entry in measured]:
            features[index] = pool_features([each.features for each in own])
            floors[index] = pool_features([each.noise_floor_db for each in own])
        rates.append(str(sorted({round(each.sample_rate) for each in own})))
        probes.append([each.probes for each in own])
    copies = [pair for pair in measurements.copies if measured.keys() >= set(pair)]
    cohort = Cohort(
        features=features,
        noise_floor_db=floors,
        sample_rates=rates,
        people=_joined_people(study, copies),
        probes=probes,
        warnings=_copy_notices(copies),
    )
    cohort.warnings.extend(counted_warnings(each.warnings for each in measured.values()))
    if unused := [e.name for e in entries if e not in measured and e not in measurements.failed]:
        count = f"{len(unused):,} of {len(entries):,} recordings"
        message = f"With no usable beats, {count} are not used: {listed(unused)}."
        cohort.warnings.append(Notice("unusable_recordings", message))
    if lost := [patient_name(study.patients[index]) for index in np.flatnonzero(~cohort.usable)]:
        message = f"With no usable recording, these patients count as wrong: {listed(lost)}."
        cohort.warnings.append(Notice("unusable_recordings", message))
    return cohort


def check_enough(study: Study, truths: Ints, people: Ints, which: str) -> list[Notice]:
    """Refuse a study in which a class has too few people, and warn of one in which it has few.

    Args:
        study: It gives the names.
        truths: The classes of the patients who count.
        people: A number for each one's person.
        which: What those patients are called in a message.
    """
    if len(study.classes) < 2:
        raise InputError(
            "too_few_people",
            f"{study.manifest} has only the class {listed(study.classes)} under "
            f"{quoted(study.target)}: add patients of another",
        )
    firsts = np.unique(people, return_index=True)[1]
    counts = np.bincount(truths[firsts], minlength=len(study.classes))
    count, name = counts.min(), quoted(study.classes[counts.argmin()])
    if count < FEWEST_PEOPLE:
        others = ", check the spelling, or set one class against the rest with `positive=`"
        raise InputError(
            "too_few_people",
            f"{study.manifest} has too few {which} of class {name}, {count} where "
            f"{FEWEST_PEOPLE} are needed under {quoted(study.target)}: "
            f"add patients{others if len(counts) > 2 else ''}",
        )
    column = (
        "" if study.group == study.classes[counts.argmin()] else f" under {quoted(study.target)}"
    )
    message = (
        f"Only {count} patients have the class {name}{column}, so the scores are uncertain: "
        f"report their intervals, and aim for {FEW_PEOPLE} or more."
    )
    return [Notice("few_patients", message)] if count < FEW_PEOPLE else []


def _measure_patient(
    options: AnalysisOptions, describe: Describe[Described] | None, patient: Patient[Entry]
) -> Measurements[Described]:
    own: Measurements[Described] = Measurements()
    usable = {}
    for entry, result in zip(patient.recordings, analyze_patient(options, patient), strict=True):
        if isinstance(result, Failure):
            own.failed[entry] = result
        elif measured := _measure(result):
            own.recordings[entry], usable[entry] = measured, result
    if describe and usable:
        own.described[patient] = describe(usable)
    return own


def _measure(result: Analysis) -> Measured | None:
    reading = result.reading
    if (spectrogram := typical_spectrogram(reading)) is None:
        return None
    return Measured(
        features=measure_features(reading),
        typical_beat_db=(spectrogram[0] - spectrogram[0].max()) * 10 / math.log(10),
        noise_floor_db=noise_floor_db(spectrogram[0]) - 20 * math.log10(reading.signal.gain),
        sample_rate=result.sample_rate_hz,
        probes=take_probes(reading.signal),
        warnings={each.code for each in result.warnings},
    )


def _joined_people(study: Study, copies: list[tuple[Entry, Entry]]) -> Ints:
    names, people = np.unique(study.people, return_inverse=True)
    person_of = {
        entry: person
        for patient, person in zip(study.patients, people, strict=True)
        for entry in patient.recordings
    }
    links = np.array([(person_of[a], person_of[b]) for a, b in copies], int).reshape(-1, 2)
    graph = coo_array((np.ones(len(links)), tuple(links.T)), shape=(len(names), len(names)))
    return np.asarray(connected_components(graph, directed=False)[1][people])


def _copy_notices(copies: list[tuple[Entry, Entry]]) -> list[Notice]:
    notices = []
    for first, second in copies:
        one_patient = first.patient is not None and first.patient == second.patient
        effect = "it counts twice" if one_patient else "their patients are kept in one fold"
        message = f"{first.file} and {second.file} hold the same audio, so {effect}: remove one."
        notices.append(Notice("duplicate_audio", message))
    return notices
