"""The one pipeline, from a recording to a result. Its steps follow the two public functions.

    open_source    file or array -> blocks of samples
    load_signal    blocks -> the chosen channel, repaired, at 2 kHz
    find_beats     signal -> a segmentation, or the reason why there is none
    make_analysis  signal and segmentation -> a `BeatReading`, inside an `Analysis`

`segment` stops after `find_beats`. `Stream` runs the first two steps and the default network on a
sliding window.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pcgkit.analysis import notices
from pcgkit.analysis.channel_selection import best_channel, is_ecg, is_ecg_file
from pcgkit.analysis.ecg_selection import ecg_channel, load_lead
from pcgkit.analysis.inputs import FilePath, Input, kept_if_short, open_input
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.reference_labels import labels_and_warnings
from pcgkit.analysis.result import LABELS, Analysis
from pcgkit.beat.reading import BeatReading
from pcgkit.errors import InputError, Notice, UsageError
from pcgkit.io.source import Source
from pcgkit.measures.ecg import measure_ecg
from pcgkit.network.channel import predict_channel
from pcgkit.network.quality import quality
from pcgkit.network.refusal import no_heart
from pcgkit.preprocess.channel import Channel
from pcgkit.recording import Recording
from pcgkit.segmentation import FoundBeats, Segmentation, join_segmentations
from pcgkit.segmenters import find_segmenter

QUALITY_IN_DOUBT = 0.49  # the most that a result with a doubtful rate gets: just under fair


def analyze(
    source: Input,
    sample_rate: float | None = None,
    *,
    method: str = "default",
    model: FilePath | None = None,
    channel: str | int | None = None,
    encoding: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    ecg: FilePath | Recording | int | None = None,
    segmentation: Segmentation | FilePath | None = None,
    settings: Mapping[str, object] | None = None,
    threshold: float | None = None,
    patient: str | None = None,
    site: str | None = None,
) -> Analysis:
    """Find the beats of a recording, its heart rate and quality, and whether it has a murmur.

    Args:
        source: A path, a `Recording`, or an array of shape (samples,) or (samples, channels).
        sample_rate: In hertz, for an array or a file that states none.
        method: The segmenter. Only `default` refuses non-cardiac sounds.
        model: A model file for that method, in place of the shipped one.
        channel: A name or a 0-based index. By default the best heart-sound channel.
        encoding: For a file with no header, the FFmpeg name of its samples, such as `s16le`.
        start_s: Analyse only from this time on. Times in the result stay on the recording's clock.
        end_s: Analyse only up to this time.
        ecg: An ECG that was taken with the sound: a channel's name or index, or a second file or
            `Recording` on the same clock. It needs the extra `formats`.
        segmentation: Your own labels, or their file, in place of a method's.
        settings: The method's settings.
        threshold: The probability from which a murmur is `present`.
        patient: Carried into the result and its table.
        site: Where on the chest it was recorded; carried likewise.

    Returns:
        The result. A recording with no heart sound is a result too, with `usable` false.

    Raises:
        PcgkitError: If the recording, the labels or the model cannot be read, or the call is wrong.

    Examples:
        >>> import pcgkit
        >>> result = pcgkit.analyze(pcgkit.simulate(heart_rate_bpm=90, irregularity=0).recording)
        >>> result.usable, round(result.heart_rate_bpm)
        (True, 90)
    """
    options = AnalysisOptions.from_arguments(locals())
    return make_analysis(segment_source(source, options, segmentation), options, patient, site)


def segment(
    source: Input,
    sample_rate: float | None = None,
    *,
    method: str = "default",
    model: FilePath | None = None,
    channel: str | int | None = None,
    encoding: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    settings: Mapping[str, object] | None = None,
) -> Segmentation:
    """Return the states of a recording, as `analyze` finds them, and nothing else.

    The arguments are those of `analyze`. A recording that is refused is state 0 throughout.

    Examples:
        >>> import pcgkit
        >>> states = pcgkit.segment(pcgkit.simulate(heart_rate_bpm=60).recording)
        >>> len(states.spans(pcgkit.State.S1))
        10
    """
    return segment_source(source, AnalysisOptions.from_arguments(locals())).on_clock()


class Segmented(NamedTuple):
    """A recording whose beats have been found, and not yet measured.

    Attributes:
        source: All of its channels, one of which may be an ECG.
        file: The path as the caller gave it, if there is one.
        method: The segmenter's name, or `labels`.
        reason: Why the recording is not usable. The segmentation is then state 0 throughout.
        segmentation: The states, timed from the first sample of `signal`.
    """

    source: Source
    signal: Channel
    file: str | None
    method: str
    segmentation: Segmentation
    reason: Notice | None
    warnings: list[Notice]

    def on_clock(self) -> Segmentation:
        """Return the states on the recording's clock, with state 0 before a part's start."""
        if not (start_s := self.signal.start_s):
            return self.segmentation
        end_s = round(start_s + self.signal.duration_s, 6)
        return join_segmentations([(start_s, self.segmentation)], end_s)


def segment_source(
    source: Input, options: AnalysisOptions, labels: Segmentation | FilePath | None = None
) -> Segmented:
    """Run the steps up to `find_beats`. `labels` take the place of the default method."""
    options.check()
    if labels is not None and options.method != "default":
        message = f"Labels take the place of {options.method}: give one or the other"
        raise UsageError("bad_option", message)
    decoded = open_source(source, options)
    return find_beats(decoded, load_signal(decoded, options), options, labels)


def open_source(source: Input, options: AnalysisOptions) -> Source:
    """Open a recording, or the chosen part. A short one is decoded now, and never again."""
    whole = open_input(source, options.sample_rate, options.encoding, options.channel)
    part = kept_if_short(whole.part(options.start_s, options.end_s))
    if part.whole and part.length == 0:
        raise InputError(
            "bad_range",
            f"{whole.file or 'The signal'} has no samples from {part.start_s:g} s: choose times "
            f"within its {whole.recording_end_s():g} s",
        )
    return part


def load_signal(source: Source, options: AnalysisOptions) -> Channel:
    """Choose the heart sound's channel, and repair it."""
    ecg_index = ecg_channel(source, options)
    return best_channel(source, options.channel, options.network(), ecg_index=ecg_index)


def find_beats(
    source: Source,
    signal: Channel,
    options: AnalysisOptions,
    labels: Segmentation | FilePath | None = None,
) -> Segmented:
    """Take the states from the labels or from the chosen method, and decide on refusal."""
    segmenter, reason = find_segmenter(options.method), notices.no_signal(signal)
    warnings = list(signal.warnings)
    if labels is not None:
        states, label_warnings = labels_and_warnings(signal, source.recording_end_s(), labels)
        found = FoundBeats(states.cut(signal.start_s, signal.start_s + signal.duration_s))
        warnings += label_warnings
    elif reason := reason or (_named_ecg(source, signal, options) if segmenter.refuses else None):
        found = FoundBeats(Segmentation.from_intervals([]))
    else:
        found = segmenter.run_on_channel(signal, options.segmenter_model(), options.settings)
    warnings += notices.signal_notices(signal)
    states, reason = found.segmentation, reason or found.refusal
    if reason:
        states = Segmentation.from_intervals([], duration_s=signal.duration_s)
    else:
        warnings += [*found.warnings, *notices.rate_notices(states)]
    method = options.method if labels is None else LABELS
    return Segmented(source, signal, signal.file, method, states, reason, warnings)


def no_heart_warnings(found: Segmented, options: AnalysisOptions) -> list[Notice]:
    """Return a warning if a method or labels gave beats where the network hears no heart."""
    if found.reason:
        return []
    predictions = predict_channel(found.signal, options.network())
    reason = _named_ecg(found.source, found.signal, options) or no_heart(predictions)
    return [reason] if reason else []


def make_analysis(
    found: Segmented, options: AnalysisOptions, patient: str | None = None, site: str | None = None
) -> Analysis:
    """Read the beats once, measure the ECG if there is one, and gather the warnings."""
    signal, states, network = found.signal, found.segmentation, options.network()
    predictions, doubts = predict_channel(signal, network), no_heart_warnings(found, options)
    reading = BeatReading.of(
        signal,
        states,
        predictions,
        network,
        from_labels=found.method == LABELS,
        no_heart=found.reason or next(iter(doubts), None),
    )
    warnings, confidence = found.warnings + doubts, round(quality(predictions.frames), 4)
    if found.method != LABELS and find_segmenter(found.method).refuses:
        if signal.file:
            warnings += notices.ignored_labels(Path(signal.file))
        if doubt := notices.rate_doubt(states.heart_rate_bpm, reading.aligned):
            confidence, warnings = min(confidence, QUALITY_IN_DOUBT), [*warnings, doubt]
    ecg = None
    if lead := load_lead(found.source, options, signal.duration_s):
        ecg = measure_ecg(lead, *reading.sound_times, states.heart_rate_bpm)
        warnings += ecg.warnings
        q_onsets_s, r_peaks_s = signal.on_clock(ecg.q_onsets_s), signal.on_clock(ecg.r_peaks_s)
        ecg = replace(ecg, q_onsets_s=q_onsets_s, r_peaks_s=r_peaks_s)
    model, site = options.segmenter_model(), _plain(site)
    return Analysis(
        file=found.file,
        patient=_plain(patient),
        site=site,
        method=found.method,
        model=model.id if model else None,
        start_s=signal.start_s,
        duration_s=signal.duration_s,
        sample_rate_hz=signal.sample_rate,
        channel=signal.name,
        usable=found.reason is None,
        reason=found.reason,
        quality=confidence,
        heart_rate_bpm=states.heart_rate_bpm,
        segmentation=found.on_clock(),
        ecg=ecg,
        warnings=warnings,
        reading=reading.at_site(site),
        _threshold=options.threshold,
    )


def _named_ecg(source: Source, signal: Channel, options: AnalysisOptions) -> Notice | None:
    if options.channel is not None:
        return None
    is_named = is_ecg(signal.name) or is_ecg_file(source, signal, options.network())
    return notices.ECG_ONLY if is_named else None


def _plain(cell: Any) -> Any:
    """Turn a cell of a NumPy array or a pandas frame into a value that JSON can hold."""
    value = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return None if value is None or str(value) in ("nan", "<NA>", "NaT") else str(value)
