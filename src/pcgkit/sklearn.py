"""pcgkit's features as a step of a scikit-learn `Pipeline`. It needs the extra `learn`."""

import os
from collections.abc import Iterable
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from pcgkit import extras
from pcgkit.analysis.inputs import FilePath
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.pipeline import make_analysis, segment_source
from pcgkit.arrays import Floats
from pcgkit.classifiers.features import feature_names, measure_features, pool_features
from pcgkit.errors import UsageError
from pcgkit.parallel import ordered_map
from pcgkit.recording import Recording

extras.require("sklearn", extra="learn", purpose="pcgkit.sklearn")

from sklearn.base import BaseEstimator, TransformerMixin  # noqa: E402

__all__ = ["FeatureExtractor"]


class FeatureExtractor(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Turn recordings into the numbers of `Analysis.features`. It learns nothing from its input.

    Each sample is a path, a `Recording`, an array of audio, or a list of one patient's recordings,
    whose features are averaged. What cannot be measured is NaN, so put an imputer next.

    Args:
        sample_rate: In hertz, for arrays and for files that state none.
        model: A model file of the default method, in place of the shipped one.
        channel: A name or a 0-based index. By default the best heart-sound channel.
        encoding: For a file with no header, the FFmpeg name of its samples, such as `s16le`.
        jobs: The number of worker processes; as in scikit-learn, -1 is one for each core.

    Examples:
        >>> from pcgkit import simulate
        >>> hearts = [simulate(heart_rate_bpm=rate, irregularity=0).recording for rate in (60, 90)]
        >>> table = FeatureExtractor().set_output(transform="pandas").fit_transform(hearts)
        >>> table["heart_rate_bpm"].round().tolist()
        [60.0, 90.0]
    """

    def __init__(
        self,
        *,
        sample_rate: float | None = None,
        model: FilePath | None = None,
        channel: str | int | None = None,
        encoding: str | None = None,
        jobs: int = 1,
    ) -> None:
        self.sample_rate = sample_rate
        self.model = model
        self.channel = channel
        self.encoding = encoding
        self.jobs = jobs

    def fit(self, X: Iterable[Any], y: object = None) -> Self:  # noqa: N803
        """Check the parameters, and return the transformer."""
        _samples(X)
        self._options()
        return self

    def transform(self, X: Iterable[Any]) -> Floats:  # noqa: N803
        """Return an array of shape (samples, features).

        Raises:
            PcgkitError: If a recording cannot be read.
        """
        options = self._options()
        samples = _samples(X)
        jobs = self.jobs if self.jobs >= 0 else max((os.cpu_count() or 1) + 1 + self.jobs, 1)
        rows = list(ordered_map(partial(_measure, options), samples, jobs=jobs))
        return np.reshape(rows, (len(rows), len(feature_names(options.network()))))

    def get_feature_names_out(self, input_features: object = None) -> Any:
        """Return the name of each column."""
        return np.array(feature_names(self._options().network()), dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit, tags.no_validation = False, True
        tags.input_tags.string = tags.input_tags.allow_nan = True
        return tags

    def _options(self) -> AnalysisOptions:
        options = AnalysisOptions.from_arguments(self.get_params(), Path.cwd())
        options.check()
        return options


def _samples(given: Any) -> Iterable[Any]:
    if isinstance(given, str | os.PathLike | Recording) or issparse(given):
        problem = "sparse input" if issparse(given) else "one recording"
        raise UsageError("bad_source", f"X is {problem}: give a list of recordings or patients")
    return np.asarray(given) if hasattr(given, "__array__") else given  # a data frame, by its rows


def _measure(options: AnalysisOptions, sample: Any) -> Floats:
    if isinstance(sample, np.ndarray) and sample.dtype.kind in "OUT":
        sample = sample.tolist()
    recordings = [] if _is_missing(sample) else [sample]
    if isinstance(sample, list | tuple):
        # A table with a column for each site has None, NaN or NA where a site is missing.
        recordings = [each for each in sample if not _is_missing(each)]
        if recordings and isinstance(recordings[0], Real):  # audio, in which NaN is a lost sample
            recordings = [[np.nan if _is_missing(each) else each for each in sample]]
    network = options.network()
    rows = [np.full(len(feature_names(network)), np.nan)]
    for each in recordings:
        source = options.located(each) if isinstance(each, str | os.PathLike) else each
        result = make_analysis(segment_source(source, options), options)
        rows.append(measure_features(result.reading))
    return pool_features(rows)


def _is_missing(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and bool(pd.isna(value) or value == "")
