"""`classify`: one verdict for a recording, or for the recordings of one patient."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real

import numpy as np

from pcgkit.analysis.inputs import FilePath, Input
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.pipeline import find_beats, make_analysis, open_source, segment_source
from pcgkit.analysis.result import LABELS, Analysis
from pcgkit.beat.reading import BeatReading
from pcgkit.classifiers import find_classifier
from pcgkit.classifiers.custom import find_custom
from pcgkit.errors import UsageError
from pcgkit.findings.patient import examine
from pcgkit.findings.verdict import Verdict


def classify(
    sources: Input | Analysis | Sequence[Input | Analysis],
    sample_rate: float | None = None,
    *,
    classifier: str = "abnormal",
    model: FilePath | None = None,
    channel: str | int | None = None,
    encoding: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    threshold: float | None = None,
    sites: Sequence[str | None] | None = None,
) -> Verdict:
    """Screen one recording, or a list of one patient's recordings. It is not a diagnosis.

    Args:
        sources: Whatever `analyze` takes or returns, or a list of those. The file or array
            behind a result of over six minutes must still be there, unchanged.
        sample_rate: In hertz, for arrays and for files that state none.
        classifier: `abnormal`, `murmur` or `image-cnn`.
        model: A model file in place of the shipped one. A result of `analyze` is read again only
            if another model made it. Or a classifier of your own classes, from
            `train(target=...)`, which takes the place of `classifier` and brings its own network.
        channel: A name or a 0-based index. By default the best heart-sound channel.
        encoding: For a file with no header, the FFmpeg name of its samples, such as `s16le`.
        start_s: As for `analyze`. A result is judged on the part that it was made from.
        end_s: Likewise.
        threshold: The probability from which the verdict is `abnormal` or `present`.
        sites: A name for each recording's place on the chest. By default its file's name.

    Returns:
        A `Verdict` with its `summary`: an `Overall`, a `Murmur`, or your own `ClassVerdict`.

    Examples:
        >>> import pcgkit
        >>> pcgkit.classify([0.0] * 8000, sample_rate=4000).verdict
        'unknown'
    """
    options = AnalysisOptions.from_arguments(locals() | {"model": None})
    options.check()
    recordings = _listed(sources)
    sites = [sites] if isinstance(sites, str) else sites
    if sites is not None and len(sites) != len(recordings):
        raise UsageError("bad_option", "The sites do not match the recordings: list one for each")
    names = [None] * len(recordings) if sites is None else list(sites)
    judge: Callable[..., Verdict]
    if custom := find_custom(classifier, model):
        options, judge = replace(options, carried_model=custom.network), custom.judge
    else:
        chosen = find_classifier(classifier)
        judge = partial(chosen.run, model=chosen.load(model))
        if chosen.model_method == "default":
            options = replace(options, model=model)
    readings = []
    for source, site in zip(recordings, names, strict=True):
        result = _analysed(source, options)
        file_name = os.path.basename(result.file) if result.file else None  # noqa: PTH119
        again = custom or options.model
        reading = _reading(result, options, own_beats=bool(custom)) if again else result.reading
        readings.append(reading.at_site(site or result.site or file_name))
    verdict = judge(readings, threshold=threshold)
    return verdict if verdict.summary else replace(verdict, summary=examine(readings).summary)


def _analysed(source: Input | Analysis, options: AnalysisOptions) -> Analysis:
    if isinstance(source, Analysis):
        return source
    return make_analysis(segment_source(source, options), options)


def _reading(result: Analysis, options: AnalysisOptions, *, own_beats: bool = False) -> BeatReading:
    """Return a result's reading, or read its signal again if another network made it.

    With `own_beats`, the network finds the beats too, in place of another method. Labels are kept.
    """
    foreign_beats = own_beats and result.method != LABELS and result.model != options.network().id
    if result.reading.model_id == options.network().id and not foreign_beats:
        return result.reading
    labels = result.segmentation if result.method == LABELS else None
    options = options.for_decoded()
    source = open_source(result.signal(), options)
    found = find_beats(source, result.reading.signal, options, labels)
    return make_analysis(found, options).reading


def _listed(sources: Input | Analysis | Sequence[Input | Analysis]) -> list[Input | Analysis]:
    """Tell a list of recordings from one recording, which may be a list of numbers."""
    # Such as `folder.glob(...)`, or a pandas column of paths.
    is_column = getattr(getattr(sources, "dtype", None), "kind", None) in ("O", "U", "T")
    if isinstance(sources, Iterator) or (is_column and np.ndim(sources) == 1):  # type: ignore[arg-type]
        sources = list(sources)  # type: ignore[arg-type]
    if not isinstance(sources, list | tuple):
        return [sources]  # type: ignore[list-item]
    if not sources:
        raise UsageError("no_recordings", "There is nothing to classify: give a recording")
    return [sources] if isinstance(sources[0], Real) else list(sources)
