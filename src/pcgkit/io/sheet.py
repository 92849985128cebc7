"""A user's table, such as a manifest: a file, or a data frame that stands in for one."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from pcgkit.errors import UsageError

if TYPE_CHECKING:
    from pandas import DataFrame

TableSource: TypeAlias = "str | os.PathLike[str] | DataFrame"


@dataclass(frozen=True)
class FrameSheet:
    """A data frame as the text of a CSV file in the working directory, for the same reader."""

    text: str = field(repr=False)
    parent = Path()
    name = "the data frame"

    def __str__(self) -> str:
        return self.name

    __fspath__ = __str__


Sheet = Path | FrameSheet


def as_sheet(table: TableSource) -> Sheet:
    """Return a table that a user gave. A frame's index is a column if it has a name."""
    if isinstance(table, FrameSheet):
        return table
    if isinstance(table, str | os.PathLike):
        return Path(table)
    if not hasattr(table, "convert_dtypes"):
        kind = type(table).__name__
        raise UsageError("bad_source", f"The table is a {kind}: give a path or a pandas data frame")
    # With its own types, pandas would write patient 7 as 7.0 in a column that has a blank.
    own_index = not set(table.index.names) <= {None, *getattr(table, "columns", ())}
    return FrameSheet(table.convert_dtypes().to_csv(index=own_index, lineterminator="\n"))
