"""Scores as tables of text, for the terminal, a notebook or a page."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

from pcgkit.evaluation.intervals import Estimate


class Table(NamedTuple):
    """A table of text. One with no row is not shown."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


def tables_text(tables: Iterable[Table], warnings: Iterable[str] = ()) -> str:
    """Return tables in columns of plain text, and then the warnings."""
    lines: list[str] = []
    for title, columns, rows in (table for table in tables if table.rows):
        cells = [list(map(_text, row)) for row in (columns, *rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines += [
            _text(title),
            *("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells),
            "",
        ]
    return "\n".join([*lines, *(f"Warning: {_text(each)}" for each in warnings)]).rstrip()


def tables_html(tables: Iterable[Table], warnings: Iterable[str] = ()) -> str:
    """Return tables as HTML, and then a list of the warnings."""

    def each_in(tag: str, cells: Iterable[object]) -> str:
        return "".join(f"<{tag}>{escape(_text(cell))}</{tag}>" for cell in cells)

    parts = []
    for title, columns, rows in (table for table in tables if table.rows):
        body = "".join(f"<tr>{each_in('td', row)}</tr>\n" for row in rows)
        head = f"{each_in('caption', [title])}<thead><tr>{each_in('th', columns)}</tr></thead>"
        parts.append(f"<table>{head}\n{body}</table>")
    listed = each_in("li", warnings)
    return "\n".join(parts) + (listed and f"<ul>{listed}</ul>")


def _text(cell: object) -> str:
    return "-" if cell is None else "".join(c if c.isprintable() else " " for c in str(cell))


def percent(value: float | None) -> str | None:
    """Return a share in per cent, with no sign."""
    return None if value is None else f"{100 * value:.1f}"


def with_interval(estimate: Estimate) -> str | None:
    """Return a share in per cent, and its interval if it has one.

    Examples:
        >>> with_interval(Estimate(0.9612, 0.95, 0.9704))
        '96.1 (95.0-97.0)'
    """
    if estimate.low is None:
        return percent(estimate.value)
    return f"{percent(estimate.value)} ({percent(estimate.low)}-{percent(estimate.high)})"


def listing(title: str, rows: Sequence[Mapping[str, Any]]) -> Table:
    """Return rows as they are in the JSON, with whole heart rates."""
    cells = [[round(c) if isinstance(c, float) else c for c in row.values()] for row in rows]
    return Table(title, [*rows[0]] if rows else [], cells)
