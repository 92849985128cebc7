"""Write a table as CSV or Parquet, a frame at a time, whole or not at all."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from pcgkit import extras
from pcgkit.errors import UsageError
from pcgkit.io.atomic import atomic_write

if TYPE_CHECKING:
    from pandas import DataFrame

Append: TypeAlias = Callable[["DataFrame"], None]

PARQUET_SUFFIXES = (".parquet", ".pq")
# Other programs would fail to open a CSV file with one of these suffixes.
OTHER_FORMATS = (".tsv", ".xlsx", ".xls", ".ods", ".json", ".mat", ".feather", ".gz", ".zip")
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")  # a spreadsheet would run such a cell
ROW_GROUP_ROWS = 50_000  # a group for each recording would make a Parquet file slow to read


@contextmanager
def table_writer(path: str | os.PathLike[str], *, overwrite: bool) -> Iterator[Append]:
    """Yield a function that appends a pandas frame. All frames have the first one's columns.

    The file is Parquet if its name ends in `.parquet` or `.pq`, and otherwise CSV in UTF-8.
    """
    check_table_name(path)
    parquet = Path(path).suffix.lower() in PARQUET_SUFFIXES
    with (
        atomic_write(path, overwrite=overwrite) as draft,
        (_parquet if parquet else _csv)(draft) as add,
    ):
        yield add


def check_table_name(path: str | os.PathLike[str]) -> None:
    """Refuse a name whose suffix promises a format that cannot be written."""
    suffix = Path(path).suffix.lower()
    if suffix in OTHER_FORMATS:
        raise UsageError("bad_format", f"{path} would hold CSV: end it in .csv or .parquet")
    if suffix in PARQUET_SUFFIXES:
        extras.require("pyarrow", extra="formats", purpose=f"Writing {path}")


def write_table(path: str | os.PathLike[str], frame: "DataFrame", *, overwrite: bool) -> None:
    """Write one frame, as `table_writer` does."""
    with table_writer(path, overwrite=overwrite) as append:
        append(frame)


def guard_formula(text: str) -> str:
    """Return text that a spreadsheet shows and does not run.

    Examples:
        >>> guard_formula("=1+1.wav"), guard_formula("child.wav")
        ("'=1+1.wav", 'child.wav')
    """
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


@contextmanager
def _csv(draft: Path) -> Iterator[Append]:
    columns: list[object] = []
    with draft.open("w", encoding="utf-8", newline="") as stream:

        def append(frame: "DataFrame") -> None:
            header = False if columns else [guard_formula(str(name)) for name in frame.columns]
            columns[:] = columns or frame.columns
            guarded = _map_text(frame[columns], guard_formula)
            # With CRLF (RFC 4180), a cell that holds either kind of line end gets its quotes.
            guarded.to_csv(stream, header=header, index=False, lineterminator="\r\n")

        yield append


@contextmanager
def _parquet(draft: Path) -> Iterator[Append]:
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    waiting: list[Any] = []
    rows, writer = 0, None

    def flush() -> None:
        nonlocal rows, writer
        table = pa.concat_tables(waiting or [pa.table({})], promote_options="permissive")
        if writer is None:
            # A column that has been empty so far has no type yet. Text can hold whatever comes.
            fields = [f.with_type(pa.string()) if f.type == pa.null() else f for f in table.schema]
            writer = stack.enter_context(ParquetWriter(stream, pa.schema(fields)))
        writer.write_table(table.select(writer.schema.names).cast(writer.schema))
        waiting.clear()
        rows = 0

    def append(frame: "DataFrame") -> None:
        nonlocal rows
        if rows >= ROW_GROUP_ROWS:
            flush()
        waiting.append(pa.Table.from_pandas(_map_text(frame, str), preserve_index=False))
        rows += len(frame)

    with draft.open("wb") as stream, ExitStack() as stack:
        yield append
        flush()


def _map_text(frame: "DataFrame", change: Callable[[str], str]) -> "DataFrame":
    """Change each text cell, and spell out the bytes of a file name that are not valid UTF-8."""

    def changed(cell: object) -> object:
        if not isinstance(cell, str):
            return cell
        return change(cell.encode(errors="backslashreplace").decode())

    frame = frame.copy(deep=False)
    for name, dtype in frame.dtypes.items():
        if dtype.kind == "O" and len(frame):
            frame[name] = frame[name].map(changed, na_action="ignore")
    return frame
