"""`pcgkit classify`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.result import SCHEMA
from pcgkit.analysis.result_tables import as_frame, verdict_columns, verdict_row
from pcgkit.classifiers import find_classifier
from pcgkit.classifiers.custom import ClassVerdict, check_has_threshold, find_custom
from pcgkit.cli import console, options
from pcgkit.cli.batch import Batch
from pcgkit.cli.summary import VERDICT_STYLES, print_closing_note, verdict_words
from pcgkit.datasets.patients import group_by_patient
from pcgkit.datasets.verdicts import PatientResult, classify_patient, lost_patient
from pcgkit.findings.sites import listed
from pcgkit.findings.verdict import Murmur, Overall
from pcgkit.io.table_writer import write_table
from pcgkit.models.file import CUSTOM_METHOD
from pcgkit.parallel import ordered_map

Out = Annotated[
    Path | None,
    options.path_option("--out", "FILE", "Also write a row for each, as .csv or .parquet."),
]


def command(
    paths: options.Paths = None,
    manifest: options.Manifest = None,
    classifier: options.Classifier = "abnormal",
    as_json: options.Json = False,
    out: Out = None,
    threshold: options.Threshold = None,
    model: options.ModelFile = None,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    encoding: options.Encoding = None,
    start_s: options.Start = None,
    end_s: options.End = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Screen each recording, or each patient of a manifest. A screening aid, not a diagnosis.

    With --model, a classifier from `train --target` gives your own classes.
    """
    network = None
    if custom := find_custom(classifier, model):
        classifier = CUSTOM_METHOD
        check_has_threshold(custom.classes, threshold)
    else:
        row = find_classifier(classifier)
        network = model if row.model_method == "default" else None
        if model is not None:
            row.load(model)
    request = AnalysisOptions(
        sample_rate=sample_rate,
        model=network,
        channel=options.parse_channel(channel),
        encoding=encoding,
        start_s=start_s,
        end_s=end_s,
        threshold=threshold,
    )
    request.check()
    with Batch(paths, manifest, jobs=jobs, scheduler=scheduler, also_read=[model]) as batch:
        batch.check_table(out, overwrite=overwrite)
        columns, rows = verdict_columns(classifier, custom.classes if custom else ()), []
        patients = group_by_patient(batch.entries)
        work = partial(classify_patient, request, classifier, model)
        results = ordered_map(
            work, patients, jobs=batch.jobs, scheduler=scheduler, if_lost=lost_patient
        )
        shown = None
        for result in batch.track(results, len(patients)):
            for failure in result.failures:
                batch.fail(failure)
            if as_json:
                console.print_json(_as_dict(result, classifier))
            elif result.verdict is not None or result.patient.name is not None:
                print(_in_words(result), flush=True)
                shown = result.verdict or shown
            for file, warning in result.warnings:
                batch.warn(file, [warning])
            if out:
                rows.append(verdict_row(_as_dict(result, classifier), result.extra_sounds, columns))
        if shown:
            positive = "present" if isinstance(shown, Murmur) else "abnormal"
            print_closing_note(custom.classes[-1] if custom else positive, shown.threshold)
        if out and batch.succeeded:
            write_table(out, as_frame(rows, columns), overwrite=overwrite)
            console.note(f"Wrote {console.counted(len(rows), 'row')} to {out}")


def _as_dict(result: PatientResult, classifier: str) -> dict[str, Any]:
    patient, verdict, failures, warnings, _ = result
    content: dict[str, Any] = {"schema": SCHEMA}
    if patient.name is None:
        content["file"] = str(patient.file)
    else:
        content["patient"] = patient.name
        content["files"] = [str(entry.file) for entry in patient.recordings]
        content["failures"] = [{"file": each.file, **each.error.to_dict()} for each in failures]
    if verdict is None:
        return content | {"error": failures[0].error.to_dict()}
    noticed = [{"file": file, **warning.to_dict()} for file, warning in warnings]
    return content | {"classifier": classifier, **verdict.to_dict(), "warnings": noticed}


def _in_words(result: PatientResult) -> str:
    patient, verdict, failures, *_ = result
    name = console.styled(
        patient.file if patient.name is None else f"patient {patient.name}", "bold"
    )
    if verdict is None:
        return f"{name}: no verdict, as no file could be analysed."
    if isinstance(verdict, Murmur):
        words = f"murmur {verdict_words(verdict, 'a murmur')}."
    elif isinstance(verdict, ClassVerdict):
        chances = ", ".join(f"{c} {p:.2f}" for c, p in (verdict.probabilities or {}).items())
        words = f"{verdict.verdict} (probabilities: {chances})." if chances else "unknown."
    else:
        words = f"{verdict_words(verdict, 'abnormal')}."
        if isinstance(verdict, Overall) and verdict.verdict == "abnormal" and verdict.grounds:
            words = f"{words[:-1]}: {listed(verdict.grounds)}."
    if verdict.reason and verdict.reason.message[1:] not in (verdict.summary or ""):
        words += f" {verdict.reason.message}"
    if failures:
        total = len(patient.recordings)
        words += f" From only {total - len(failures)} of {total} files."
    styled_words = console.styled(words, VERDICT_STYLES.get(verdict.verdict))
    return f"{name}: {styled_words} {console.styled(verdict.summary, None)}"
