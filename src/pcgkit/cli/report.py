"""`pcgkit report`."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pcgkit.analysis.batch import Failure
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.cli import console, options
from pcgkit.cli.batch import Batch, checked_options
from pcgkit.cli.journal import Line, already_complete, as_line, journalled
from pcgkit.datasets.manifest import Entry
from pcgkit.datasets.patients import group_by_patient
from pcgkit.errors import with_flags
from pcgkit.report.document import first_file, write_document
from pcgkit.report.names import failure_line
from pcgkit.report.patients import describe_patients

Out = Annotated[Path, options.path_option("--out", "FILE", "The .html file to write.")]
SummaryOnly = Annotated[
    bool, typer.Option("--summary-only", help="Only the table: no plots and no sound.")
]
ByPatient = Annotated[
    bool, typer.Option("--by-patient", help="A file for each patient, and an index, in --out DIR.")
]


def command(
    out: Out,
    paths: options.Paths = None,
    manifest: options.Manifest = None,
    labels: options.Labels = None,
    summary_only: SummaryOnly = False,
    by_patient: ByPatient = False,
    threshold: options.Threshold = None,
    method: options.Method = "default",
    model: options.ModelFile = None,
    settings: options.Settings = None,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    encoding: options.Encoding = None,
    start_s: options.Start = None,
    end_s: options.End = None,
    ecg: options.Ecg = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    overwrite: options.Overwrite = False,
    resume: options.Resume = False,
) -> None:
    """Write one HTML file with the plots, sound and measures, to send or to print."""
    request = checked_options(locals())
    out = first_file(out, by_patient=by_patient, summary_only=summary_only)
    with Batch(paths, manifest, jobs=jobs, scheduler=scheduler, also_read=[model]) as batch:
        batch.use_labels(labels, method)
        batch.use_ecg(ecg)
        if already_complete(batch, out, overwrite=overwrite, resume=resume):
            return
        run = partial(_run, batch, request, summary_only)
        chosen = request.fingerprint() | {"summary_only": summary_only}
        with journalled(batch, run, out, options=chosen, resume=resume) as results:
            if not batch.succeeded:
                return  # An empty report would only stand in the way of the next try.
            entries = {str(entry.file): entry for entry in batch.entries}
            failures = [
                failure_line(with_flags(failure.error.message), entries[str(failure.file)], ecg)
                for failure in batch.failures
            ]
            sections = (section for _, section in results)
            write_document(
                out, sections, failures, by_patient=by_patient, overwrite=overwrite or resume
            )
        count = console.counted(batch.succeeded, "recording")
        console.note(f"Wrote a report on {count} to {out}.")


def _run(
    batch: Batch, request: AnalysisOptions, summary_only: bool, left: Sequence[Entry]
) -> Iterator[tuple[Entry, Line]]:
    """Describe every patient with a recording left: their verdict needs all of their files."""
    wanted = set(left)
    patients = [each for each in group_by_patient(batch.entries) if wanted & set(each.recordings)]
    described = describe_patients(
        patients, request, summary_only=summary_only, jobs=batch.jobs, scheduler=batch.scheduler
    )
    for entry, result in batch.track(described, sum(len(each.recordings) for each in patients)):
        if isinstance(result, Failure):
            batch.fail(result)
        else:
            yield entry, as_line(*result)
