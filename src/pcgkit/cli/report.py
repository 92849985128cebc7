"""`pcgkit report`."""

from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from pcgkit.analysis.batch import Failure, attempt, map_entries
from pcgkit.analysis.request import Request
from pcgkit.analysis.result import Analysis
from pcgkit.analysis.screening import classify
from pcgkit.classifiers.verdict import Verdict
from pcgkit.cli import console, options
from pcgkit.cli.batch import Batch
from pcgkit.cli.journal import already_complete, journalled
from pcgkit.datasets.manifest import Entry
from pcgkit.errors import Notice, UsageError
from pcgkit.io.atomic import written
from pcgkit.report.document import report_bytes
from pcgkit.report.names import briefly, shown_name
from pcgkit.report.section import Section, make_section

Out = Annotated[Path, options.path_option("--out", "FILE", "The .html file to write.")]
SummaryOnly = Annotated[
    bool, typer.Option("--summary-only", help="Only the table: no plots and no sound.")
]


def command(
    out: Out,
    paths: options.Paths = None,
    manifest: options.Manifest = None,
    labels: options.Labels = None,
    summary_only: SummaryOnly = False,
    threshold: options.Threshold = None,
    method: options.Method = "default",
    model: options.ModelFile = None,
    settings: options.Settings = None,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    overwrite: options.Overwrite = False,
    resume: options.Resume = False,
) -> None:
    """Write one HTML file with the plots, sound and measures, to send or to print."""
    request = Request(
        sample_rate=sample_rate,
        method=method,
        model=model,
        channel=options.parse_channel(channel),
        settings=options.parse_settings(settings),
        threshold=threshold,
    )
    request.check()
    if out.suffix.lower() == ".pdf":
        raise UsageError("bad_format", f"{out} would hold HTML: write .html, and print it to PDF")
    with _Batch(paths, manifest, jobs=jobs, scheduler=scheduler, also_read=[model]) as batch:
        batch.use_labels(labels, method)
        if already_complete(batch, out, overwrite=overwrite, resume=resume):
            return
        work = partial(_work, request, summary_only)
        chosen = request.options() | {"summary_only": summary_only}
        with journalled(batch, work, out, options=chosen, resume=resume) as results:
            if batch.failures == len(batch.entries):
                return  # An empty report would only stand in the way of the next try.
            sections = (section for _, section in results)
            verdicts = _patient_verdicts(request, batch)
            pieces = report_bytes(sections, verdicts=verdicts, failures=batch.failure_lines())
            with written(out, overwrite=overwrite) as draft, draft.open("wb") as stream:
                stream.writelines(pieces)
        count = console.counted(len(batch.entries) - batch.failures, "recording")
        console.note(f"Wrote a report on {count} to {out}.")


class _Batch(Batch):
    """A run that remembers its failures, for a report must say what it leaves out."""

    _failed: tuple[Failure, ...] = ()

    def fail(self, failure: Failure) -> None:
        super().fail(failure)
        self._failed += (failure,)

    def failure_lines(self) -> list[str]:
        entries = {str(entry.file): entry for entry in self.entries}
        failed = ((entries[str(each.file)], each.error.message) for each in self._failed)
        return [
            briefly(message if str(entry.file) in message else f"{entry.file}: {message}", entry)
            for entry, message in failed
        ]


def _work(request: Request, summary_only: bool, entry: Entry) -> tuple[Section, list[Notice]]:
    result = request.analyze(entry)
    section = make_section(result, shown_name(entry), summary_only=summary_only)
    return section, [*result.warnings, *filter(None, [result.reason])]


class _Patient(NamedTuple):
    file: Path
    entries: Sequence[Entry]


def _patient_verdicts(request: Request, batch: Batch) -> dict[str, Verdict]:
    """Judge each patient as `classify` does. Hearing them again costs little beside the plots."""
    groups: dict[str, list[Entry]] = {}
    for entry in batch.entries:
        if entry.patient is not None:
            groups.setdefault(entry.patient, []).append(entry)
    if not groups:
        return {}
    patients = [_Patient(entries[0].file, entries) for entries in groups.values()]
    work = partial(_judge, request)
    with closing(map_entries(work, patients, jobs=batch.jobs, scheduler=batch.scheduler)) as found:
        verdicts = zip(groups, batch.track(found, len(patients)), strict=True)
        return {patient: verdict for patient, verdict in verdicts if isinstance(verdict, Verdict)}


def _judge(request: Request, patient: _Patient) -> Verdict | None:
    outcomes = [attempt(request.analyze, entry) for entry in patient.entries]
    results = [outcome for outcome in outcomes if isinstance(outcome, Analysis)]
    if not results:
        return None
    network = request.model if request.method == "default" else None
    model = network and request.located(network)
    return classify(results, classifier="murmur", model=model, threshold=request.threshold)
