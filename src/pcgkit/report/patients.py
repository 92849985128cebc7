"""The sections of many recordings, made a patient at a time so that each is analysed once."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

from pcgkit.analysis.batch import Failure, attempt, lost
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.result import Analysis
from pcgkit.datasets.manifest import Entry
from pcgkit.datasets.patients import Patient
from pcgkit.datasets.verdicts import analyze_patient, classify_patient
from pcgkit.errors import Notice
from pcgkit.parallel import ordered_map
from pcgkit.report.names import shown_name
from pcgkit.report.section import Section, make_section
from pcgkit.report.words import patient_summary

Described = tuple[Section, list[Notice]] | Failure


def describe_patients(
    patients: Sequence[Patient[Entry]],
    options: AnalysisOptions,
    *,
    summary_only: bool,
    jobs: int,
    scheduler: str | None,
) -> Generator[tuple[Entry, Described], None, None]:
    """Yield each recording with its section and its warnings, or with its failure."""
    work = partial(_describe, options, summary_only)
    results = ordered_map(work, patients, jobs=jobs, scheduler=scheduler, if_lost=_lost)
    with closing(results):
        for patient, described in zip(patients, results, strict=True):
            yield from zip(patient.recordings, described, strict=True)


def _describe(
    options: AnalysisOptions, summary_only: bool, patient: Patient[Entry]
) -> list[Described]:
    analysed, summary, network = analyze_patient(options, patient), None, options.network()
    if patient.name is not None:
        # The verdict is that of `classify`, which always uses the default method's beats.
        reused = analysed if options.method == "default" else ()
        if not reused:
            options = replace(options, method="default", model=None, settings=None)
        _, verdict, failures, *_ = classify_patient(
            options, "murmur", options.model, patient, reused
        )
        summary = patient_summary(verdict, len(analysed), len(failures)) if verdict else None

    def describe(result: Analysis, entry: Entry) -> Described:
        section = make_section(
            result,
            shown_name(entry),
            summary,
            summary_only=summary_only,
            inputs=entry.inputs,
            network=network,
        )
        return section, [*result.warnings, *filter(None, [result.reason])]

    return [
        each if isinstance(each, Failure) else attempt(partial(describe, each), entry)
        for entry, each in zip(patient.recordings, analysed, strict=True)
    ]


def _lost(patient: Patient[Entry]) -> list[Described]:
    return [lost(entry) for entry in patient.recordings]
