"""What a benchmark found, as tables or as one JSON object."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pcgkit.analysis.batch import Failure
from pcgkit.analysis.result import SCHEMA
from pcgkit.cli import console
from pcgkit.errors import Notice
from pcgkit.version import __version__


class Table(NamedTuple):
    """A table for the terminal. One with no row is not shown."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass
class Report:
    """The same results twice: `content` for programs, and `tables` for people."""

    content: dict[str, Any]
    tables: list[Table] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def show(self, failures: Sequence[Failure], *, as_json: bool) -> None:
        """Print the results, and then what qualifies them, where it will be seen."""
        if as_json:
            warnings = [notice.to_dict() for notice in self.notices]
            errors = [failure.to_dict() for failure in failures]
            head = {"schema": SCHEMA, "version": __version__}
            console.print_json(head | self.content | {"warnings": warnings, "failures": errors})
        elif tables := [table for table in self.tables if table.rows]:
            console.say(f"Split: {self.content['split']}. Per cent, with 95 % intervals by person.")
            for table in tables:
                console.say()
                console.print_table(table.columns, table.rows, title=table.title)
        for notice in self.notices:
            console.warn(notice.message)
        for failure in failures:
            console.error(console.naming(failure.file, failure.error.message))
