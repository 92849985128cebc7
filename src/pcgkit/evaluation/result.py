"""What `evaluate` returns."""

from collections import Counter
from collections.abc import Iterable, Sequence, Sized
from dataclasses import asdict, dataclass, field, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pcgkit.analysis.batch import Failure
from pcgkit.analysis.result import SCHEMA
from pcgkit.errors import Notice
from pcgkit.evaluation.tables import Table, tables_html, tables_text
from pcgkit.version import __version__

if TYPE_CHECKING:
    import pandas as pd

UNITS = "Per cent, with 95 % intervals by person."


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """The scores of one benchmark. Shares run from 0 to 1.

    Attributes:
        task: The benchmark, such as `segmenters` or `classifier`.
        split: The subjects who were scored.
        limit: As it was given.
        seed: As it was given.
        rows: The main table. A row's attributes are its JSON keys: `row.centre60.f1.value`.
        extra: The task's other results under their JSON keys, such as `worst`.
        tables: The same results as text, as the command prints them.
        warnings: What qualifies the scores.
        failures: The files that could not be used.
        plots: The figures that were written.
    """

    task: str
    split: str
    limit: int | None
    seed: int
    rows: list[Any] = field(repr=False)
    extra: dict[str, Any] = field(repr=False)
    tables: list[Table] = field(repr=False)
    warnings: list[Notice]
    failures: list[Failure]
    plots: list[Path]

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `pcgkit evaluate --json` prints."""
        return {
            "schema": SCHEMA,
            "version": __version__,
            **{key: getattr(self, key) for key in ("task", "split", "limit", "seed")},
            **{key: _plain(value) for key, value in ({"rows": self.rows} | self.extra).items()},
            "warnings": [warning.to_dict() for warning in self.warnings],
            "failures": [failure.to_dict() for failure in self.failures],
        }

    def __str__(self) -> str:
        shown = tables_text(self.tables, notes_of(self.warnings, self.failures))
        return f"{UNITS}\n\n{shown}"

    def _repr_html_(self) -> str:
        shown = tables_html(self.tables[:1], notes_of(self.warnings, self.failures))
        return f"{shown}<p><small>{UNITS}</small></p>"

    def to_frame(self) -> "pd.DataFrame":
        """Return `rows` as a table, with columns such as `centre60.f1.value`, and `warnings`."""
        import pandas as pd

        caveats = " ".join(caveats_of(self.warnings, self.failures))
        return pd.json_normalize(_plain(self.rows)).assign(warnings=caveats)


def caveats_of(warnings: Iterable[Notice], failures: Sized) -> list[str]:
    """Return whatever qualifies some scores, as sentences."""
    failed = [f"Files that could not be used: {len(failures):,}."] if failures else []
    return [*(notice.message for notice in warnings), *failed]


def notes_of(warnings: Iterable[Notice], failures: Sequence[Failure]) -> list[str]:
    """Return the caveats with the first failure's cause, which may name a folder, for a screen."""
    first = [f"The first: {each.error.message}" for each in failures[:1]]
    return [*caveats_of(warnings, failures), *first]


def counted_warnings(codes: Iterable[Iterable[str]]) -> list[Notice]:
    """Return one notice, or none, for the codes of each recording's warnings."""
    counts = Counter(code for own in codes for code in sorted({*own} - {"labels_ignored"}))
    kinds = ", ".join(f"{code} in {count:,}" for code, count in counts.most_common())
    message = f"Some recordings have warnings, which analyze explains: {kinds}."
    return [Notice("recording_warnings", message)] if counts else []


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return asdict(value) if is_dataclass(value) and not isinstance(value, type) else value
