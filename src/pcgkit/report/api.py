"""`write_report`: one HTML file from recordings, or from results that are already there."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pcgkit.analysis.batch import Failure
from pcgkit.analysis.inputs import FilePath
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.result import Analysis
from pcgkit.analysis.screening import classify
from pcgkit.datasets.manifest import find_entries
from pcgkit.datasets.patients import group_by_patient
from pcgkit.errors import InputError, OutputError, UsageError
from pcgkit.io.atomic import check_free
from pcgkit.io.sheet import TableSource, as_sheet
from pcgkit.report.document import first_file, write_document
from pcgkit.report.names import failure_line
from pcgkit.report.patients import describe_patients
from pcgkit.report.section import Section, make_section
from pcgkit.report.words import patient_summary


@dataclass(frozen=True, kw_only=True)
class Report:
    """A report that `write_report` wrote.

    Attributes:
        file: Its path.
        rows: Its summary table. Each recording has `name`, `patient`, `site`, `duration_s`,
            `heart_rate_bpm`, `quality`, `usable`, the murmur's `verdict`, `probability` and
            `threshold`, and `findings` in words.
        failures: The files that it lists as not analysed.
    """

    file: Path
    rows: list[dict[str, Any]]
    failures: list[Failure]


def write_report(
    sources: FilePath | Analysis | Iterable[FilePath] | Iterable[Analysis] | None,
    out: FilePath,
    *,
    manifest: "TableSource | None" = None,
    summary_only: bool = False,
    by_patient: bool = False,
    method: str = "default",
    model: FilePath | None = None,
    settings: Mapping[str, object] | None = None,
    sample_rate: float | None = None,
    channel: str | int | None = None,
    encoding: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    ecg: FilePath | int | None = None,
    threshold: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> Report:
    """Write one HTML file with the plots, sound and measures of one recording or many.

    Args:
        sources: Files and folders to analyse, or results of `analyze`. None with a manifest alone.
        out: The `.html` file to write.
        manifest: A table of more recordings, with their patients, sites and labels.
        summary_only: Write only the table: no plots and no sound.
        by_patient: Write a file for each patient, and an index. `out` may then be a folder.
        method: As for `analyze`.
        model: As for `analyze`. For results, the model that made them.
        settings: As for `analyze`.
        sample_rate: As for `analyze`.
        channel: As for `analyze`.
        encoding: As for `analyze`.
        start_s: As for `analyze`.
        end_s: As for `analyze`.
        ecg: As for `analyze`.
        threshold: As for `analyze`. For results, it moves only each patient's verdict.
        jobs: As for `analyze_many`.
        scheduler: As for `analyze_many`.
        overwrite: Whether `out` may be replaced.

    Raises:
        InputError: If no recording can be analysed. Otherwise a bad file is listed in the report.
        OutputError: If `out` exists, or is one of the inputs.
    """
    options = AnalysisOptions.from_arguments(locals(), Path.cwd())
    options.check()
    manifest = None if manifest is None else as_sheet(manifest)
    file = first_file(Path(out), by_patient=by_patient, summary_only=summary_only)
    given = [sources] if isinstance(sources, str | os.PathLike | Analysis) else [*(sources or ())]
    results = [each for each in given if isinstance(each, Analysis)]
    paths = [each for each in given if isinstance(each, str | os.PathLike)]
    if len(results or paths) < len(given) or (results and manifest):
        raise UsageError("bad_source", "Give either files and folders, or results of analyze")
    entries = [] if results else find_entries(paths, manifest)
    listed = (path for entry in entries for path in entry.inputs)
    _check_output(file, [manifest, model, *listed, *(each.file for each in results)], overwrite)
    report = Report(file=file, rows=[], failures=[])
    lines: list[str] = []

    def sections() -> Iterator[Section]:
        for section in _sections_of_results(results, options, summary_only):
            report.rows.append(section["row"])
            yield section
        patients = group_by_patient(entries)
        described = describe_patients(
            patients, options, summary_only=summary_only, jobs=jobs, scheduler=scheduler
        )
        with closing(described):
            for entry, each in described:
                if isinstance(each, Failure):
                    report.failures.append(each)
                    lines.append(failure_line(each.error.message, entry, ecg))
                else:
                    report.rows.append(each[0]["row"])
                    yield each[0]
        if not report.rows:
            raise InputError(report.failures[0].error.code, report.failures[0].error.message)

    write_document(file, sections(), lines, by_patient=by_patient, overwrite=overwrite)
    return report


def _check_output(file: Path, inputs: Iterable[FilePath | None], overwrite: bool) -> None:
    existing = (path for path in filter(None, inputs) if os.path.exists(path))  # noqa: PTH110
    if os.path.exists(file) and any(map(file.samefile, existing)):  # noqa: PTH110
        raise OutputError("is_input", f"{file} is an input of this run: write elsewhere")
    check_free(file, overwrite)


def _sections_of_results(
    results: Sequence[Analysis], options: AnalysisOptions, summary_only: bool
) -> Iterator[Section]:
    model = options.model if options.method == "default" else None
    for patient in group_by_patient(results):
        own, summary = patient.recordings, None
        if patient.name is not None:
            verdict = classify(own, classifier="murmur", model=model, threshold=options.threshold)
            summary = patient_summary(verdict, len(own), 0)
        for result in own:
            name = Path(result.file).name if result.file else "Recording"
            yield make_section(
                result, name, summary, summary_only=summary_only, network=options.network()
            )
