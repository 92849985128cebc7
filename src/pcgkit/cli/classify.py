"""`pcgkit classify`."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pcgkit.analysis.batch import Failure, attempt, lost
from pcgkit.analysis.request import Request
from pcgkit.analysis.result import SCHEMA, Analysis
from pcgkit.analysis.screening import classify
from pcgkit.classifiers import find_classifier
from pcgkit.classifiers.verdict import SCREENING_NOTE, Murmur, Verdict
from pcgkit.cli import console, options
from pcgkit.cli.batch import Batch
from pcgkit.cli.summary import VERDICT_STYLES, verdict_words
from pcgkit.datasets.manifest import Entry
from pcgkit.errors import Notice
from pcgkit.parallel import ordered_map


def command(
    paths: options.Paths = None,
    manifest: options.Manifest = None,
    classifier: options.Classifier = "abnormal",
    as_json: options.Json = False,
    threshold: options.Threshold = None,
    model: options.ModelFile = None,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Screen each recording, or each patient of a manifest. A screening aid, not a diagnosis."""
    row = find_classifier(classifier)
    if model is not None:
        row.load(model)
    request = Request(
        sample_rate=sample_rate,
        model=model if row.model_method == "default" else None,
        channel=options.parse_channel(channel),
        threshold=threshold,
    )
    with Batch(paths, manifest, jobs=jobs, scheduler=scheduler) as batch:
        cases = _cases(batch.entries)
        work = partial(_judge, request, classifier, model)
        findings = ordered_map(work, cases, jobs=batch.jobs, scheduler=scheduler, if_lost=_lost)
        with closing(findings):
            for finding in batch.track(findings, len(cases)):
                for failure in finding.failures:
                    batch.fail(failure)
                if as_json:
                    console.print_json(_as_dict(finding, classifier))
                elif finding.verdict is not None or finding.case.patient is not None:
                    print(_in_words(finding), flush=True)
                for file, warning in finding.warnings:
                    batch.warn(file, [warning])


@dataclass(frozen=True)
class _Case:
    """What gets one verdict: a patient's recordings, or one recording that has no patient."""

    entries: list[Entry]

    @property
    def patient(self) -> str | None:
        return self.entries[0].patient

    @property
    def file(self) -> Path:
        return self.entries[0].file


class _Finding(NamedTuple):
    case: _Case
    verdict: Verdict | None  # None if no file could be read
    failures: list[Failure]
    warnings: list[tuple[str | None, Notice]]


def _cases(entries: Iterable[Entry]) -> list[_Case]:
    """Group the recordings by patient, in the order in which each first appears."""
    groups: dict[str | int, list[Entry]] = {}
    for index, entry in enumerate(entries):
        groups.setdefault(index if entry.patient is None else entry.patient, []).append(entry)
    return [_Case(group) for group in groups.values()]


def _judge(request: Request, classifier: str, model: Path | None, case: _Case) -> _Finding:
    outcomes = [attempt(request.analyze, entry) for entry in case.entries]
    results = [each for each in outcomes if isinstance(each, Analysis)]
    failures = [each for each in outcomes if isinstance(each, Failure)]
    warnings = [(result.file, warning) for result in results for warning in result.warnings]
    if not results:
        return _Finding(case, None, failures, warnings)
    verdict = attempt(
        lambda _: classify(
            results,
            classifier=classifier,
            model=model and request.located(model),
            threshold=request.threshold,
        ),
        case,
    )
    if isinstance(verdict, Failure):
        return _Finding(case, None, [*failures, verdict], warnings)
    return _Finding(case, verdict, failures, warnings)


def _lost(case: _Case) -> _Finding:
    return _Finding(case, None, [lost(entry) for entry in case.entries], [])


def _as_dict(finding: _Finding, classifier: str) -> dict[str, Any]:
    case, verdict, failures, warnings = finding
    content: dict[str, Any] = {"schema": SCHEMA}
    if case.patient is None:
        content["file"] = str(case.file)
    else:
        content["patient"] = case.patient
        content["files"] = [str(entry.file) for entry in case.entries]
        content["failures"] = [{"file": each.file, **each.error.to_dict()} for each in failures]
    if verdict is None:
        return content | {"error": failures[0].error.to_dict()}
    noticed = [{"file": file, **warning.to_dict()} for file, warning in warnings]
    return content | {"classifier": classifier, **verdict.to_dict(), "warnings": noticed}


def _in_words(finding: _Finding) -> str:
    case, verdict, failures, _ = finding
    name = console.styled(case.file if case.patient is None else f"patient {case.patient}", "bold")
    if verdict is None:
        return f"{name}: no verdict, as no file could be analysed."
    if isinstance(verdict, Murmur):
        # One recording alone is loudest nowhere.
        shown = verdict if case.patient is not None else replace(verdict, loudest_site=None)
        words = f"murmur {verdict_words(shown, 'a murmur')}."
    else:
        words = f"{verdict_words(verdict, 'abnormal')}."
    if verdict.reason:
        words += f" {verdict.reason.message}"
    if failures:
        total = len(case.entries)
        words += f" From only {total - len(failures)} of {total} files."
    styled_words = console.styled(words, VERDICT_STYLES.get(verdict.verdict))
    return f"{name}: {styled_words} {console.styled(SCREENING_NOTE, 'dim')}"
