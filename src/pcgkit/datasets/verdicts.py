"""One verdict for each patient, from those of their recordings that can be read."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from pcgkit.analysis.batch import Failure, analyze_entry, attempt, lost
from pcgkit.analysis.inputs import FilePath
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.result import Analysis
from pcgkit.analysis.screening import classify
from pcgkit.classifiers.custom import find_custom
from pcgkit.datasets.manifest import Entry
from pcgkit.datasets.patients import Patient
from pcgkit.errors import Notice
from pcgkit.findings.verdict import Verdict


class PatientResult(NamedTuple):
    """A patient's verdict, the files that could not be used, and each file's warnings."""

    patient: Patient[Entry]
    verdict: Verdict | None  # None if no file could be read
    failures: list[Failure]
    warnings: list[tuple[str | None, Notice]]
    extra_sounds: tuple[str, ...] = ()  # the kinds that are heard, site after site


def analyze_patient(options: AnalysisOptions, patient: Patient[Entry]) -> list[Analysis | Failure]:
    """Analyse each of a patient's recordings."""
    return [attempt(partial(analyze_entry, options), entry) for entry in patient.recordings]


def classify_patient(
    options: AnalysisOptions,
    classifier: str,
    model: FilePath | None,
    patient: Patient[Entry],
    analysed: Sequence[Analysis | Failure] = (),
) -> PatientResult:
    """Classify a patient. Their recordings are analysed first, unless `analysed` has them."""
    file, threshold = model and options.located(model), options.threshold
    if custom := find_custom(classifier, file):
        options = replace(options, carried_model=custom.network)
    analysed = analysed or analyze_patient(options, patient)
    results = [each for each in analysed if isinstance(each, Analysis)]
    failures = [each for each in analysed if isinstance(each, Failure)]
    warnings = [(result.file, warning) for result in results for warning in result.warnings]
    if not results:
        return PatientResult(patient, None, failures, warnings)
    verdict = attempt(
        lambda _: classify(results, classifier=classifier, model=file, threshold=threshold), patient
    )
    if isinstance(verdict, Failure):
        return PatientResult(patient, None, [*failures, verdict], warnings)
    kinds = tuple(sound.kind for result in results for sound in result.extra_sounds)
    return PatientResult(patient, verdict, failures, warnings, kinds)


def lost_patient(patient: Patient[Entry]) -> PatientResult:
    """Return the result for a patient whose worker died."""
    return PatientResult(patient, None, [lost(entry) for entry in patient.recordings], [])
