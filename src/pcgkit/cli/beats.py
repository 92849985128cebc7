"""`pcgkit beats`."""

import base64
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd

from pcgkit.analysis.batch import analyze_entry
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.arrays import Floats
from pcgkit.cli import console, options
from pcgkit.cli.batch import Batch, checked_options, notices_of
from pcgkit.cli.journal import Line, already_complete, as_line, journalled
from pcgkit.datasets.manifest import Entry
from pcgkit.io.table_writer import check_table_name, table_writer
from pcgkit.measures.table import TEXT_COLUMNS, empty_table

Out = Annotated[Path, options.path_option("--out", "FILE", "A .csv or .parquet file to write.")]

ROWS_AT_ONCE = 20_000  # pandas and Parquet are slow on the thirty rows of one recording
_NUMBER = np.dtype("<f8")


def command(
    out: Out,
    paths: options.Paths = None,
    manifest: options.Manifest = None,
    labels: options.Labels = None,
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
    """Write one table for all the recordings, with a row of measures for each beat."""
    chosen = checked_options(locals())
    check_table_name(out)
    with Batch(paths, manifest, jobs=jobs, scheduler=scheduler, also_read=[model]) as batch:
        batch.use_labels(labels, method)
        batch.use_ecg(ecg)
        if already_complete(batch, out, overwrite=overwrite, resume=resume):
            return
        run, count = partial(batch.run, partial(_work, chosen)), 0
        with journalled(batch, run, out, options=chosen.fingerprint(), resume=resume) as results:
            if not batch.succeeded:
                return  # An empty table would make the next run need --overwrite.
            with table_writer(out, overwrite=overwrite or resume) as append:
                for table in _tables(results):
                    append(table)
                    count += len(table)
        console.note(f"Wrote {console.counted(count, 'beat')} to {out}")


def _work(chosen: AnalysisOptions, entry: Entry) -> Line:
    """Return the numbers of a recording's table, packed as text with no loss of digits."""
    result = analyze_entry(chosen, entry)
    numbers = result.to_frame().iloc[:, len(TEXT_COLUMNS) :].to_numpy(_NUMBER)
    packed = base64.b64encode(numbers.tobytes()).decode()
    return as_line(packed, notices_of(result))


def _tables(results: Iterable[tuple[Entry, str]]) -> Iterator[pd.DataFrame]:
    """Join many recordings' rows into each table. There is at least one, for the header."""
    types = empty_table().dtypes
    width = len(types) - len(TEXT_COLUMNS)
    names: list[tuple[str | None, ...]] = []
    numbers: list[Floats] = [np.empty((0, width))]
    for entry, packed in results:
        if len(names) >= ROWS_AT_ONCE:
            yield _table(names, numbers, types)
            names, numbers = [], []
        numbers.append(np.frombuffer(base64.b64decode(packed), _NUMBER).reshape(-1, width))
        names += [(str(entry.file), entry.patient, entry.site)] * len(numbers[-1])
    yield _table(names, numbers, types)


def _table(
    names: list[tuple[str | None, ...]], numbers: list[Floats], types: pd.Series
) -> pd.DataFrame:
    text = pd.DataFrame(names, columns=TEXT_COLUMNS, dtype=object)
    rest = pd.DataFrame(np.concatenate(numbers), columns=types.index[len(TEXT_COLUMNS) :])
    return pd.concat([text, rest], axis="columns").astype(types)
