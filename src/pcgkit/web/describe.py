"""Analyse one recording for the page, and describe the result as JSON."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pcgkit.analysis.batch import analyze_entry
from pcgkit.analysis.notices import LABELS_IGNORED
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.result import LABELS, Analysis
from pcgkit.datasets.manifest import Entry
from pcgkit.errors import InputError, Notice, PcgkitError, with_flags
from pcgkit.findings.rhythm_words import rhythm_words
from pcgkit.findings.words import findings_words
from pcgkit.measures.ecg import Ecg
from pcgkit.plotting import scaled_ecg
from pcgkit.preprocess.lead import LEAD_RATE
from pcgkit.report.names import briefly, shown_name
from pcgkit.report.words import (
    duration_words,
    grade,
    grounds_words,
    timing_words,
)
from pcgkit.segmentation import Segmentation, State
from pcgkit.web.corrections import StoredLabels

Row = dict[str, Any]


@dataclass(frozen=True)
class StoredRecording:
    """A recording with the labels that are on disk for it."""

    entry: Entry
    stored: StoredLabels

    @property
    def file(self) -> Path:
        """The recording's file."""
        return self.entry.file


def analyze_stored(options: AnalysisOptions, recording: StoredRecording) -> Analysis:
    """Analyse a recording as the page shows it.

    Corrections are always used. Other labels are skipped if a method was chosen, as on the command
    line. Labels that cannot be read are skipped with a warning, so that they can be replaced.
    """
    entry, stored = recording.entry, recording.stored
    if stored.labels is None or (options.method != "default" and stored.status is None):
        return analyze_unlabelled(options, entry)
    with_labels = options
    if options.method != "default":
        with_labels = replace(options, method="default", model=None, settings={})
    try:
        return _analyze(with_labels, replace(entry, labels=stored.labels))
    except InputError as error:
        result = analyze_unlabelled(options, entry)
        cause = briefly(error.message, replace(entry, labels=stored.labels))
        notice = Notice(error.code, f"These are the automatic labels, because {cause}.")
        return replace(result, warnings=[notice, *result.warnings])


def analyze_unlabelled(options: AnalysisOptions, entry: Entry) -> Analysis:
    """Analyse a recording by the method. The page gives its own reasons for skipping labels."""
    result = _analyze(options, replace(entry, labels=None))
    return replace(result, warnings=[w for w in result.warnings if w.code != LABELS_IGNORED])


def _analyze(options: AnalysisOptions, entry: Entry) -> Analysis:
    """Analyse a recording. If its ECG cannot be read, give the sound alone, with a warning."""
    try:
        return analyze_entry(options, entry)
    except PcgkitError as error:
        if entry.ecg is None:
            raise
        result = analyze_entry(options, replace(entry, ecg=None))
        notice = Notice(error.code, f"No ECG is shown, because {error.message}.")
        return replace(result, warnings=[notice, *result.warnings])


def list_row(options: AnalysisOptions, recording: StoredRecording) -> Row:
    """Analyse a recording, and return its row in the list."""
    try:
        return analyzed_row(recording, analyze_stored(options, recording))
    except PcgkitError as error:
        return failed_row(recording.entry, Notice(error.code, error.message))


def bare_row(entry: Entry) -> Row:
    """Return what is known of a recording before it is analysed."""
    return {"name": shown_name(entry), "patient": entry.patient, "site": entry.site}


def failed_row(entry: Entry, error: Notice) -> Row:
    """Return the row of a file that could not be analysed."""
    if error.code == "no_sample_rate":
        message = f"{shown_name(entry)} does not state its sample rate: enter it below."
        return bare_row(entry) | {"error": message, "needs_rate": True}
    return bare_row(entry) | {"error": page_message(error.message, entry)}


def analyzed_row(recording: StoredRecording, result: Analysis) -> Row:
    """Return the row of a recording that was analysed."""
    rate = result.heart_rate_bpm
    return bare_row(recording.entry) | {
        "status": recording.stored.status,
        "usable": bool(result.beats),
        "heart_rate_bpm": rate,
        "quality": result.quality,
        "murmur": result.murmur.verdict,
        "murmur_probability": result.murmur.probability,
        "words": {"rate": rate and f"{rate:.0f} bpm", "quality": f"{result.quality:.2f}"},
    }


def details(recording: StoredRecording, result: Analysis, notes: list[str]) -> dict[str, Any]:
    """Return all that the page shows of an open recording, except its row and its sound."""
    warnings = list(result.warnings)
    if result.ecg:
        warnings += result.ecg.warnings
    if result.usable and result.murmur.reason:
        warnings.append(result.murmur.reason)
    messages = dict.fromkeys(page_message(each.message, recording.entry) for each in warnings)
    grave = [f"Not usable. {result.reason.message}"] if result.reason else []
    labels = recording.stored.labels if result.method == LABELS else None
    findings = findings_words(result.murmur, result.extra_sounds)
    return {
        "analysis": result.to_dict(),
        "version": recording.stored.version,
        "has_typical_beat": result.typical_beat is not None,
        "ecg": result.ecg and {"rate_hz": LEAD_RATE, "r_peaks_s": result.ecg.r_peaks_s.tolist()},
        "from_file": labels is not None,
        "labels_name": labels and _label_name(labels, recording.file),
        "notices": [{"message": t, "grave": t in grave} for t in (*grave, *notes, *messages)],
        "words": {
            "duration": duration_words(result.duration_s),
            "channel": f"Channel {result.channel}" if result.channel != 0 else None,
            "quality": grade(result.quality)[0],
            "quality_score": f"{result.quality:.2f}",
            "probability": grounds_words(result.murmur),
            "murmur": findings and f"Heard: {findings}",
            "rhythm": rhythm_words(result.rhythm, result.duration_s),
            "timing": timing(result.segmentation),
        },
    }


def ecg_trace(ecg: Ecg) -> bytes:
    """Return the lead for drawing: a signed byte for each sample, or 1.8 MB an hour."""
    levels = np.iinfo(np.int8).max * scaled_ecg(ecg.signal())
    return bytes(levels.round().astype(np.int8))


def timing(segmentation: Segmentation) -> dict[str, Any]:
    """Return the number of beats, and as text the heart rate and the median durations in ms."""
    words = timing_words(segmentation)
    figures = {name.replace("_duration_s", "_ms"): text for name, text in words.items()}
    return figures | {"beats": len(segmentation.spans(State.S1))}


def page_message(message: str, entry: Entry) -> str:
    """Return an error or a warning with short file names, and flags for Python's arguments."""
    return with_flags(briefly(message, entry))


def _label_name(labels: Path, file: Path) -> str:
    """Return the name of a label file, with enough folders to tell its own from the recording's.

    Examples:
        >>> _label_name(Path("study/corrected/ward/a.tsv"), Path("study/ward/a.wav"))
        'corrected/ward/a.tsv'
    """
    own, other = (path.absolute().parent.parts for path in (labels, file))
    depth = next((n for n in range(1, len(own)) if own[-n:] != other[-n:]), 0)
    return "/".join((*own[len(own) - depth :], labels.name))
