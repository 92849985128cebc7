"""Scores as tables of text, for the terminal."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pcgkit.evaluation.intervals import Estimate


class Table(NamedTuple):
    """A table for the terminal. One with no row is not shown."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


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
