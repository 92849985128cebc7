"""What `study` returns, and how it shows itself: in the terminal, in a notebook and as a page."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pcgkit.analysis.batch import Failure
from pcgkit.analysis.result import SCHEMA
from pcgkit.datasets.class_names import listed
from pcgkit.errors import Notice, with_flags
from pcgkit.evaluation.result import notes_of
from pcgkit.evaluation.tables import Table, tables_html, tables_text
from pcgkit.plotting import figure_html
from pcgkit.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Heart-sound study</title>
<style>
body { max-width: 860px; margin: 28px auto; padding: 0 18px; color: #1B2430;
  font: 14px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums;
  overflow-wrap: break-word; }
h1, h2 { color: #14507A; break-after: avoid; }
h2 { margin-top: 1.6em; border-bottom: 2px solid #DCE1E7; }
table { width: 100%; margin: 1em 0; border-collapse: collapse; break-inside: avoid; }
caption { font-weight: bold; text-align: left; }
th, td { padding: 0.25em 0.5em; border-bottom: 1px solid #DCE1E7; text-align: left; }
th { color: #5A6675; font-weight: normal; }
img { display: block; margin: auto; zoom: 0.8; }
ul { padding: 0.5em 0.8em 0.5em 2em; border-left: 3px solid #C99700; background: #FDF6DF; }
</style>
<h1>Heart-sound study</h1>
"""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyResult:
    """The results of `study`. Each table is a data frame, and is saved under its name.

    Attributes:
        scores: A row for each diagnosis: `target`, `class`, `auroc`, `auroc_low` and so on.
        patients: Everyone in each comparison: whether `included`, the `reason`, and their result.
        findings: The share of each group with each finding.
        confounders: How well each diagnosis can be told without the heart.
        figures: `roc` and `typical-beats`, as matplotlib figures.
        methods: A paragraph for a paper.
        warnings: What the guards found.
        failures: The files that could not be used.
        files: What was written, with the page first.
    """

    scores: "DataFrame"
    patients: "DataFrame"
    findings: "DataFrame"
    confounders: "DataFrame"
    figures: Mapping[str, "Figure"]
    methods: str
    warnings: list[Notice]
    failures: list[Failure]
    files: list[Path] = field(default_factory=list)

    @property
    def table(self) -> Table:
        """The scores as text."""
        return Table(
            "Cross-validated by patient, with 95 % intervals",
            ["diagnosis", "patients", "against", "AUROC", "sensitivity (%)", "specificity (%)"],
            [
                [
                    *(row["diagnosis"], row["patients"], f"{row['others']} {row['against']}"),
                    _interval(row, "auroc"),
                    *(_interval(row, name, 100) for name in ("sensitivity", "specificity")),
                ]
                for row in self.scores.to_dict("records")
            ],
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `pcgkit study --json` prints."""
        tables = {
            name: frame.astype(object).where(frame.notna(), None).to_dict("records")
            for name in ("scores", "findings", "confounders")
            for frame in [getattr(self, name)]
        }
        return {
            "schema": SCHEMA,
            "version": __version__,
            **tables,
            "methods": self.methods,
            "warnings": [warning.to_dict() for warning in self.warnings],
            "failures": [failure.to_dict() for failure in self.failures],
            "files": list(map(str, self.files)),
        }

    def __repr__(self) -> str:
        return tables_text([self.table], notes_of(self.warnings, self.failures))

    def _repr_html_(self) -> str:
        shown = tables_html([self.table], notes_of(self.warnings, self.failures))
        return shown + figure_html(self.figures["roc"], alt="ROC curves", dpi=90)


def page_of(result: StudyResult, failures: list[str]) -> str:
    """Return the whole page. `failures` has a line for each file that could not be used."""
    warnings = [with_flags(each.message) for each in result.warnings]
    parts = [
        f"<p>pcgkit {__version__} · a research tool, not a medical device</p>",
        "<h2>Patients</h2>",
        tables_html(_inclusion(result.patients), failures),
        "<h2>Scores</h2>",
        tables_html([result.table], warnings),
        figure_html(result.figures["roc"], alt="ROC curves"),
        "<h2>What was heard</h2>",
        "<p>The mean typical beat of each group at each site. Systole and diastole are stretched "
        "to a common length. A patient with several diagnoses is in each of their groups.</p>",
        figure_html(result.figures["typical-beats"], alt="Mean typical beats"),
        tables_html([_findings(result.findings)]),
        "<p>These are pcgkit's findings at any site, and not a clinician's. A patient in whom one "
        "could not be judged is left out of its count.</p>",
        "<h2>Guards</h2>",
        tables_html([_guards(result), _confounders(result.confounders)]),
        f"<h2>Methods</h2><p>{escape(result.methods)}</p>",
    ]
    return PAGE + "\n".join(parts)


def _inclusion(patients: "DataFrame") -> Iterator[Table]:
    by_diagnosis = patients.groupby("diagnosis", sort=False)
    yield Table(
        "Who was included",
        ["diagnosis", "in the manifest", "included", "left out", "usable recordings"],
        [
            [
                *(name, len(rows), rows.included.sum(), (~rows.included).sum()),
                f"{rows.recordings_used.sum()} of {rows.recordings.sum()}",
            ]
            for name, rows in by_diagnosis
        ],
    )
    reasons = patients.groupby(["diagnosis", "reason"], sort=False).patient
    yield Table(
        "Who was left out or has no verdict, and why (patients.csv names them all)",
        ["diagnosis", "reason", "patients", "who"],
        [[*key, len(names), listed(list(names))] for key, names in reasons],
    )


def _findings(findings: "DataFrame") -> Table:
    rows = [
        [finding]
        + [
            f"{each.present}/{each.judged} ({each.share:.0%})" if each.judged else None
            for each in shares.itertuples()
        ]
        for finding, shares in findings.groupby("finding", sort=False)
    ]
    return Table("Patients with each finding", ["finding", *findings.group.unique()], rows)


def _guards(result: StudyResult) -> Table:
    guards = {
        "The whole manifest was read, and it names the patients": ("no_patients", "manifest_doubt"),
        "No recording is a copy of another": ("duplicate_audio",),
        "The network did not learn from these patients": ("trained_on_scored_people",),
        "Each class has 20 patients or more": ("few_patients",),
        "No confounder that was checked does as well as the heart": ("confounded",),
    }
    codes = {each.code for each in result.warnings}
    rows = [
        [name, "see the warnings" if codes & set(own) else "passed"] for name, own in guards.items()
    ]
    return Table("Checks", ["check", "result"], rows)


def _confounders(confounders: "DataFrame") -> Table:
    rows = [
        [
            row["diagnosis"],
            row["confounder"],
            _interval(row, "auroc"),
            "yes" if row["suspect"] else "no",
        ]
        for row in confounders.to_dict("records")
    ]
    columns = ["diagnosis", "confounder", "AUROC", "warning"]
    return Table("How well each diagnosis can be told without the heart", columns, rows)


def _interval(row: Mapping[str, Any], name: str, scale: int = 1) -> str:
    values = (scale * row[name + end] for end in ("", "_low", "_high"))
    return "{} ({} to {})".format(*(f"{value:.{2 if scale == 1 else 0}f}" for value in values))
