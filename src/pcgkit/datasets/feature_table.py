"""The table of features, with a row for each recording or patient."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from pcgkit.analysis.batch import Failure, analyze_entry, map_entries
from pcgkit.analysis.inputs import FilePath
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.result import Analysis
from pcgkit.analysis.result_tables import COUNT, NUMBER, SEPARATOR, TEXT
from pcgkit.arrays import Floats
from pcgkit.classifiers.features import feature_names, measure_features, pool_features
from pcgkit.datasets.manifest import Entry, find_entries
from pcgkit.datasets.patients import group_by_patient
from pcgkit.errors import UsageError
from pcgkit.findings.unknown import TOO_FEW_BEATS
from pcgkit.io.sheet import TableSource
from pcgkit.models.file import Model

if TYPE_CHECKING:
    import pandas as pd

# The columns before the features, with their types.
LEADING_COLUMNS = {
    "recording": {"file": TEXT, "patient": TEXT, "site": TEXT, "reason": TEXT, "quality": NUMBER},
    "patient": {"patient": TEXT, "files": TEXT, "recordings_used": COUNT},
}


class FeatureRow(NamedTuple):
    """One recording's features.

    Attributes:
        values: From `measure_features`.
        reason: The code of the error or reason for which they are all NaN.
        quality: As in `Analysis`.
    """

    values: Floats
    reason: str | None
    quality: float | None

    @classmethod
    def of(cls, result: Analysis) -> Self:
        """Measure a result."""
        values = measure_features(result.reading)
        reason = (result.reason or TOO_FEW_BEATS).code if np.isnan(values).all() else None
        return cls(values, reason, result.quality)


def feature_table(
    sources: Iterable[FilePath] | FilePath | None = None,
    sample_rate: float | None = None,
    *,
    manifest: "TableSource | None" = None,
    by: str = "recording",
    model: FilePath | None = None,
    channel: int | str | None = None,
    encoding: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> "pd.DataFrame":
    """Return the table that `pcgkit features` writes: `Analysis.features` for many recordings.

    `sources` are paths of files or of folders, and `manifest` is a table of recordings in their
    place. With `by="patient"`, a row is the mean over a patient's recordings. The other arguments
    are those of `analyze_many`. A recording that cannot be read or measured keeps its row, with NaN
    for the features and a code under `reason`.

    Examples:
        >>> feature_table("nowhere.wav").reason.tolist()
        ['not_found']
    """
    options = AnalysisOptions.from_arguments(locals(), Path.cwd())
    options.check()
    if by not in LEADING_COLUMNS:
        raise UsageError("bad_option", f"`by=` is {by!r}: choose from recording, patient")
    paths = [sources] if isinstance(sources, str | os.PathLike) else sources
    entries = find_entries(None if paths is None else list(paths), manifest)
    rows = map_entries(partial(_measure, options), entries, jobs=jobs, scheduler=scheduler)
    return feature_frame(entries, dict(zip(entries, rows, strict=True)), options.network(), by)


def feature_frame(
    entries: Sequence[Entry], results: Mapping[Entry, FeatureRow | Failure], network: Model, by: str
) -> "pd.DataFrame":
    """Lay out the features of some recordings, by `recording` or by `patient`."""
    import pandas as pd

    names = feature_names(network)
    blank = np.full(len(names), np.nan)
    rows = {
        entry: FeatureRow(blank, each.error.code, None) if isinstance(each, Failure) else each
        for entry, each in results.items()
    }
    leading: list[tuple[object, ...]] = []
    values = []
    if by == "recording":
        for entry in entries:
            numbers, reason, quality = rows[entry]
            leading.append((str(entry.file), entry.patient, entry.site, reason, quality))
            values.append(numbers)
    else:
        for patient in group_by_patient(entries):
            own = [rows[entry] for entry in patient.recordings]
            files = SEPARATOR.join(str(entry.file) for entry in patient.recordings)
            leading.append((patient.name, files, sum(row.reason is None for row in own)))
            values.append(pool_features([row.values for row in own]).round(5))
    types = LEADING_COLUMNS[by]
    frame = pd.DataFrame(leading, columns=list(types), dtype=object).astype(types)
    frame["model"] = pd.array([network.id] * len(frame), TEXT)
    return pd.concat([frame, pd.DataFrame(np.array(values), columns=names)], axis="columns")


def _measure(options: AnalysisOptions, entry: Entry) -> FeatureRow:
    return FeatureRow.of(analyze_entry(options, entry))
