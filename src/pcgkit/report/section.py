"""One recording's part of a report. A worker makes it, so it is all text and numbers."""

import base64
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from pcgkit.analysis.result import Analysis
from pcgkit.beat.edges import beat_edges
from pcgkit.datasets.file_names import without_folders
from pcgkit.findings.words import findings_words
from pcgkit.models.file import Model
from pcgkit.recording import Recording
from pcgkit.report import figures
from pcgkit.report.audio import compact
from pcgkit.report.findings import finding_rows
from pcgkit.report.measures import beat_measures, recording_measures
from pcgkit.report.over_time import over_time
from pcgkit.report.templating import template
from pcgkit.report.words import recording_words

CLOSE_UP_S = 6.0
LONGEST_READABLE_S = 15.0  # Beyond this, a page is too narrow to show what is inside a beat.
LONGEST_AUDIO_S = 60.0  # A minute is 0.2 MB of the report.
LONG_S = 90.0  # From this length on, the pages lead with a trend.


class Section(TypedDict):
    """A recording's row in the summary table, and its pages.

    Attributes:
        row: The values that the summary shows.
        patient: What the summary shows of the whole patient, if there is one with a verdict.
        html: The pages, or nothing if only the summary was asked for.
        site_figure: A small typical beat, if the patient has other recordings to set it beside.
    """

    row: dict[str, Any]
    patient: dict[str, Any] | None
    html: str
    site_figure: str


def make_section(
    result: Analysis,
    name: str,
    patient: dict[str, Any] | None = None,
    *,
    summary_only: bool = False,
    inputs: Sequence[Path] = (),
    network: Model | None = None,
) -> Section:
    """Describe one recording under a name.

    The folders of its `inputs` stay out of the text. `network` is the default model that made the
    result, if that is not the shipped one.
    """
    row = {
        "name": name,
        "patient": result.patient,
        "site": result.site,
        "duration_s": result.duration_s,
        "heart_rate_bpm": result.heart_rate_bpm,
        "quality": result.quality,
        "usable": result.usable,
        "verdict": result.murmur.verdict,
        "probability": result.murmur.probability,
        "threshold": result.murmur.threshold,
        "findings": findings_words(result.murmur, result.extra_sounds),
    }
    if summary_only:
        return Section(row=row, patient=patient, html="", site_figure="")
    beat = result.typical_beat if patient and patient["files"] > 1 else None
    site_figure = figures.typical_beat(beat, small=True) if beat else ""
    html = _pages(result, name, inputs, network)
    return Section(row=row, patient=patient, html=html, site_figure=site_figure)


def _pages(result: Analysis, name: str, inputs: Sequence[Path], network: Model | None) -> str:
    signal, states = result.signal(), result.segmentation
    close_up = _clearest_span(result, CLOSE_UP_S)
    wants_close_up = result.duration_s > LONGEST_READABLE_S and result.beats
    heard = _clearest_span(result, LONGEST_AUDIO_S)
    beat, ecg = result.typical_beat, result.ecg.signal() if result.ecg else None
    points_s = result.ecg.points_s if result.ecg else None
    draw = partial(figures.waveform, signal, states, ecg, result.rhythm, points_s=points_s)
    is_long = result.usable and result.duration_s >= LONG_S
    changes = over_time(result, signal, ecg, network) if is_long else None
    if changes and changes.stretches:
        beat = None  # It would blend them.
    words = recording_words(result, name)
    files = [result.file, result.ecg and result.ecg.file, *inputs]
    words["warnings"] = [without_folders(each, files) for each in words["warnings"]]
    return template("recording.html").render(
        name=name,
        result=result,
        words=words,
        over_time=changes,
        finding_rows=finding_rows(result),
        waveform=draw(),
        close_up=wants_close_up and draw(close_up),
        intervals=result.ecg and not result.ecg.reason and figures.intervals(signal, result.ecg),
        typical_beat=beat and figures.typical_beat(beat),
        rate=result.heart_rate_bpm and figures.heart_rate(states, result.start_s),
        audio=_audio(signal, *heard),
        excerpt=heard if result.duration_s > LONGEST_AUDIO_S else None,
        beat_measures=beat_measures(result),
        recording_measures=list(recording_measures(result)),
    )


def _clearest_span(result: Analysis, length_s: float) -> tuple[float, float]:
    """Return the span of a given length whose beats have the most confidence between them."""
    start_s, end_s = result.start_s, result.start_s + result.duration_s
    if result.beats:
        starts = np.array([beat.s1_start_s for beat in result.beats])
        # Each beat counts for the time that it lasts, or a false extra beat would be a gain.
        lengths = np.diff(beat_edges(result.segmentation)[:, [0, -1]])[:, 0]
        confidences = np.array([beat.confidence or 0 for beat in result.beats])
        totals = np.append(0, np.cumsum(np.minimum(lengths, np.median(lengths)) * confidences))
        within = totals[np.searchsorted(starts, starts + length_s)] - totals[:-1]
        start_s = float(np.floor(starts[within.argmax()]))
    start_s = max(min(start_s, end_s - length_s), result.start_s)
    return start_s, min(start_s + length_s, end_s)


def _audio(signal: Recording, start_s: float, end_s: float) -> str:
    first, end = (round((each - signal.start_s) * signal.sample_rate) for each in (start_s, end_s))
    part = signal.samples[first:end]
    return base64.b64encode(compact(replace(signal, samples=part))).decode()
