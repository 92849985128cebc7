"""`compare`: how each measure differs between conditions, within the same people."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property, partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd
from scipy.special import stdtrit

from pcgkit.analysis.batch import Failure, analyze_entry, map_entries
from pcgkit.analysis.inputs import FilePath
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.result_tables import (
    NUMBER,
    RECORDING_COLUMNS,
    SEPARATOR,
    as_frame,
    recording_row,
)
from pcgkit.datasets.class_names import BLANKS, class_key, listed
from pcgkit.datasets.manifest import Entry
from pcgkit.datasets.roster import read_roster
from pcgkit.errors import InputError, Notice, UsageError
from pcgkit.evaluation.intervals import LIMITS_SD, QUANTILES, Estimate, share
from pcgkit.evaluation.result import counted_warnings
from pcgkit.evaluation.tables import Table, tables_html, tables_text
from pcgkit.io.opening import quoted
from pcgkit.io.sheet import TableSource
from pcgkit.plotting import figure_html
from pcgkit.plotting.conditions import difference_words, plot_conditions
from pcgkit.plotting.measures import MEASURES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COMPARED = [
    name
    for name, column in RECORDING_COLUMNS.items()
    if column.dtype == NUMBER and name not in ("duration_s", "sample_rate_hz")
]
COLUMNS = (
    *("measure", "baseline", "condition", "people", "baseline_mean", "condition_mean"),
    *("difference", "difference_low", "difference_high"),
)
FEWEST_PEOPLE = 3  # for an interval


class Design(NamedTuple):
    """The condition of each recording to compare, every condition from the baseline, and doubts."""

    conditions: dict[Entry, str]
    names: list[str]
    warnings: list[Notice]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison:
    """Each measure's paired difference between a baseline and every other condition.

    Attributes:
        conditions: Their names. The baseline is first.
        means: A row for each `patient` and `condition`, with the mean over those recordings.
        warnings: What was left out or repaired, and what was not read in the manifest.
        failures: The files that could not be analysed.
    """

    conditions: list[str]
    means: pd.DataFrame
    warnings: list[Notice]
    failures: list[Failure]

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each measure and condition: the mean difference and its interval."""
        return self._differences.copy()

    @cached_property
    def _differences(self) -> pd.DataFrame:
        frame = pd.DataFrame(self._rows(), columns=COLUMNS)
        return frame.astype({"people": int} | dict.fromkeys(COLUMNS[4:], float))

    def _rows(self) -> Iterator[tuple[object, ...]]:
        baseline, *others = self.conditions
        for measure, other in product(COMPARED, others):
            wide = self.means.pivot(index="patient", columns="condition", values=measure)
            pairs = wide.reindex(columns=[baseline, other]).dropna()
            found = mean_difference(pairs[other] - pairs[baseline])
            yield (measure, baseline, other, len(pairs), *pairs.mean(), *astuple(found))

    @property
    def table(self) -> Table:
        """The main measures, as the command prints them."""
        paired, rows = self._differences[self._differences.people > 0], []
        for name, measure in MEASURES.items():
            for _, row in paired[paired.measure == name].iterrows():
                means = (f"{measure.factor * row[column]:z.1f}" for column in COLUMNS[4:6])
                difference = difference_words(row, measure.factor)
                rows.append((measure.label, row.condition, row.people, *means, difference))
        title = f"Paired differences from {self.conditions[0]}, with 95 % intervals"
        return Table(title, ("measure", "condition", "people", "from", "to", "difference"), rows)

    def plot(self) -> "Figure":
        """Draw each main measure, with a line for each person."""
        return plot_conditions(self.means, self._differences, self.conditions)

    def __repr__(self) -> str:
        return tables_text([self.table], self._notes())

    def _repr_html_(self) -> str:
        figure = figure_html(self.plot(), alt="Each person's measures in each condition")
        return tables_html([self.table], self._notes()) + figure

    def _notes(self) -> list[str]:
        return [each.message for each in (*self.warnings, *(f.error for f in self.failures))]


def compare(
    manifest: TableSource,
    by: str,
    *,
    baseline: str | None = None,
    method: str = "default",
    model: FilePath | None = None,
    settings: Mapping[str, object] | None = None,
    sample_rate: float | None = None,
    channel: str | int | None = None,
    encoding: str | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    ecg: str | int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Comparison:
    """Give each measure's paired difference between conditions, such as before and after.

    `manifest` is a table of recordings with a `patient` column, and `by` is its column of
    conditions. Each is set against `baseline`, by default the first in that column. The other
    arguments are those of `analyze_many`.

    Raises:
        UsageError: If there is no such column or baseline.
        InputError: If nobody was recorded both at the baseline and in another condition.
    """
    options = AnalysisOptions.from_arguments(locals(), Path.cwd())
    options.check()
    design = read_design(manifest, by, baseline)
    work = partial(measure_entry, options)
    results = map_entries(work, design.conditions, jobs=jobs, scheduler=scheduler)
    return comparison_of(design, dict(zip(design.conditions, results, strict=True)))


def read_design(manifest: TableSource, by: str, baseline: str | None) -> Design:
    """Read a manifest's conditions. Letter case and spacing do not tell two apart."""
    roster = read_roster(manifest, [by])
    heading, spellings, conditions = roster.column(by), dict[str, str](), {}
    for entry, row in roster.rows.items():
        if entry.patient and (key := class_key(row[heading])) not in BLANKS:
            conditions[entry] = spellings.setdefault(key, row[heading])
    names = list(spellings.values())
    if names and baseline is not None:
        if (first := spellings.get(class_key(baseline))) is None:
            problem = f"has no {quoted(str(baseline))} under {quoted(heading)}"
            message = f"{roster.manifest} {problem}: choose from {listed(names)}"
            raise UsageError("unknown_class", message)
        names.sort(key=lambda name: name != first)
    at_baseline = {entry.patient for entry, name in conditions.items() if name == names[0]}
    paired = at_baseline & {entry.patient for entry, name in conditions.items() if name != names[0]}
    if not paired:
        raise InputError(
            "unpaired",
            f"{roster.manifest} has nobody at both the baseline and another {quoted(heading)}: "
            "give each recording its patient and its condition",
        )
    kept = {entry: name for entry, name in conditions.items() if entry.patient in paired}
    warnings = list(roster.warnings)
    if left := [entry.file.name for entry in roster.rows if entry not in kept]:
        message = f"With no patient, condition or pair, these are left out: {listed(left)}."
        warnings.append(Notice("unpaired", message))
    return Design(kept, names, warnings)


def measure_entry(options: AnalysisOptions, entry: Entry) -> tuple[list[object], list[Notice]]:
    """Return a recording's row of `analyze --table`, and why it lacks any measures."""
    result = analyze_entry(options, entry)
    reasons = [result.reason or (result.ecg.reason if result.ecg else None)]
    return recording_row(result.to_dict()), [each for each in reasons if each]


def comparison_of(
    design: Design, results: Mapping[Entry, tuple[list[object], list[Notice]] | Failure]
) -> Comparison:
    """Gather what `measure_entry` gave for the recordings of a design."""
    done = {entry: each for entry, each in results.items() if not isinstance(each, Failure)}
    table = as_frame([row for row, _ in done.values()], RECORDING_COLUMNS)
    table["condition"] = [design.conditions[entry] for entry in done]
    reasons = [
        Notice(reason.code, f"{entry.file}: {reason.message}")
        for entry, (_, reasons) in done.items()
        for reason in reasons
    ]
    codes = table.warnings.dropna().str.split(SEPARATOR)
    return Comparison(
        conditions=design.names,
        means=table.groupby(["patient", "condition"], as_index=False)[COMPARED].mean(),
        warnings=design.warnings + reasons + counted_warnings(codes),
        failures=[each for each in results.values() if isinstance(each, Failure)],
    )


def mean_difference(differences: Sequence[float] | pd.Series) -> Estimate:
    """Return the mean of one difference for each person, with its bootstrap interval.

    With few people a percentile interval is too narrow, so it is widened as Student's is.
    """
    count = len(differences)
    found = share(list(map(str, range(count))), differences)
    if count < FEWEST_PEOPLE or found.value is None or found.low is None or found.high is None:
        return Estimate(found.value)
    wider = float(stdtrit(count - 1, QUANTILES[1])) / LIMITS_SD * math.sqrt(count / (count - 1))
    mean = found.value
    return Estimate(mean, mean + wider * (found.low - mean), mean + wider * (found.high - mean))
