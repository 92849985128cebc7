"""Measuring a study: each patient's features, and what else might give their class away."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pcgkit.analysis.batch import analyze_entry
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.arrays import Bools, Floats, Ints
from pcgkit.classifiers.features import (
    feature_names,
    measure_features,
    pool_features,
    typical_spectrogram,
)
from pcgkit.datasets.class_names import listed
from pcgkit.datasets.manifest import Entry
from pcgkit.datasets.roster import patient_name
from pcgkit.datasets.study import Study
from pcgkit.errors import InputError, Notice
from pcgkit.evaluation.fingerprints import FingerprintIndex, Probes, fingerprint, take_probes
from pcgkit.evaluation.running import Runner
from pcgkit.io.opening import quoted
from pcgkit.measures.beat_levels import COARSE_BANDS_HZ, noise_floor_db

FEWEST_PEOPLE = 5  # of each class: with fewer, the folds within a fold have nothing to choose by
FEW_PEOPLE = 20  # With fewer, the 95 % interval of a sensitivity of 0.7 is wider than 0.4.


class Measured(NamedTuple):
    """One recording that has features."""

    features: Floats
    noise_floor_db: Floats
    sample_rate: float
    probes: Probes
    warnings: set[str]  # their codes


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


def measure_cohort(study: Study, options: AnalysisOptions, runner: Runner) -> Cohort:
    """Analyse every recording, and pool each patient's."""
    entries = study.entries
    results = runner.map(partial(_measure, options), entries)
    measured = {entry: result for entry, result in zip(entries, results, strict=True) if result}
    if len(runner.failures) == len(entries):
        error = runner.failures[0].error
        raise InputError(
            error.code, f"No recording of {study.manifest} is readable. {error.message}"
        )
    features = np.full((len(study.patients), len(feature_names(options.network()))), np.nan)
    floors = np.full((len(study.patients), len(COARSE_BANDS_HZ)), np.nan)
    rates, probes = [], []
    for index, patient in enumerate(study.patients):
        if own := [measured[entry] for entry in patient.recordings if entry in measured]:
            features[index] = pool_features([each.features for each in own])
            floors[index] = pool_features([each.noise_floor_db for each in own])
        rates.append(str(sorted({round(each.sample_rate) for each in own})))
        probes.append([each.probes for each in own])
    copies = _copies(measured)
    cohort = Cohort(
        features=features,
        noise_floor_db=floors,
        sample_rates=rates,
        people=_joined_people(study, copies),
        probes=probes,
        warnings=_copy_notices(copies),
    )
    if counts := Counter(code for each in measured.values() for code in sorted(each.warnings)):
        kinds = ", ".join(f"{code} in {count:,}" for code, count in counts.most_common())
        message = f"Some recordings have warnings, which analyze explains: {kinds}."
        cohort.warnings.append(Notice("recording_warnings", message))
    if unused := len(entries) - len(measured) - len(runner.failures):
        message = (
            f"{unused:,} of {len(entries):,} recordings have no usable beats, and are not used."
        )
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
            f"{FEWEST_PEOPLE} are needed: add patients{others if len(counts) > 2 else ''}",
        )
    message = (
        f"Only {count} patients have the class {name}, so the scores are uncertain: "
        f"report their intervals, and aim for {FEW_PEOPLE} or more."
    )
    return [Notice("few_patients", message)] if count < FEW_PEOPLE else []


def _measure(options: AnalysisOptions, entry: Entry) -> Measured | None:
    result = analyze_entry(options, entry)
    reading = result.reading
    if (spectrogram := typical_spectrogram(reading)) is None:
        return None
    return Measured(
        features=measure_features(reading),
        noise_floor_db=noise_floor_db(spectrogram[0]) - 20 * math.log10(reading.signal.gain),
        sample_rate=result.sample_rate_hz,
        probes=take_probes(reading.signal),
        warnings={each.code for each in result.warnings} - {"labels_ignored"},
    )


def _copies(measured: dict[Entry, Measured]) -> list[tuple[Entry, Entry]]:
    entries = list(measured)
    index = FingerprintIndex([fingerprint(each.probes) for each in measured.values()])
    pairs = {
        (min(own, other), max(own, other))
        for own, each in enumerate(measured.values())
        for other in index.found_in(each.probes)
    }
    return [(entries[first], entries[second]) for first, second in sorted(pairs) if first != second]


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
