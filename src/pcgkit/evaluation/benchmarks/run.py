"""The arguments of one call of `evaluate`, and the steps that the benchmarks share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pcgkit.datasets.example import Example
from pcgkit.errors import InputError, Notice, UsageError
from pcgkit.evaluation.contenders import ClassifierFunction
from pcgkit.evaluation.overlap import leak_notices
from pcgkit.evaluation.predictors import Predictor, SegmenterFunction, predictors_for
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.running import Runner, at_most, grouped
from pcgkit.evaluation.selection import Selection
from pcgkit.evaluation.tables import Table
from pcgkit.io.output_set import check_outputs, write_together
from pcgkit.io.sheet import Sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LABELS_REMEDY = "give a collection, a manifest with a labels column, or NAME.tsv beside NAME.wav"


@dataclass(frozen=True, kw_only=True)
class Run:
    """The arguments of `evaluate`, checked."""

    selection: Selection
    runner: Runner
    methods: list[str | SegmenterFunction]
    models: list[Path]
    settings: Mapping[str, object] | None
    predictions: list[Sheet]
    by: str | None
    worst: int
    classifiers: list[str | ClassifierFunction]
    target: str
    positive: str | None
    threshold: float | None
    limit: int | None
    seed: int
    out: Path | None
    overwrite: bool

    @property
    def model(self) -> Path | None:
        """The one model, for a benchmark that takes no more."""
        if len(self.models) > 1:
            raise UsageError("bad_option", "Only classifiers take several: give `model=` once")
        return next(iter(self.models), None)

    @property
    def classifier(self) -> str:
        """The one built-in classifier, for a benchmark that takes no other."""
        name, *others = self.classifiers
        if others or not isinstance(name, str):
            raise UsageError(
                "bad_option", "This check takes one of pcgkit's: give one `classifier=`"
            )
        return name

    def predictors(self, usual: Sequence[str] = ("default",)) -> list[Predictor]:
        """Return the methods to run: the `usual` ones, if nothing else is given to score."""
        in_workers = self.selection.remote or self.runner.jobs > 1
        usual = () if self.predictions else usual
        chosen = predictors_for(
            self.methods, self.model, self.settings, usual, in_workers=in_workers
        )
        for predictor in chosen:
            predictor.load()  # so that a wrong name or model stops the run before the work
        return chosen

    def result(
        self,
        task: str,
        examples: list[Example],
        rows: list[Any],
        tables: list[Table],
        warnings: list[Notice],
        plots: Sequence[Path] = (),
        **extra: Any,
    ) -> Evaluation:
        """Gather what a benchmark found on these examples. `extra` goes into the JSON."""
        return Evaluation(
            task=task,
            split=self.selection.split_name(examples),
            limit=self.limit,
            seed=self.seed,
            rows=rows,
            extra=extra,
            tables=tables,
            warnings=warnings,
            failures=self.runner.failures,
            plots=list(plots),
        )

    def plot_files(self, *names: str) -> list[Path]:
        """Return where plots go, if anywhere. A file in the way is refused before the work."""
        files = [self.out / name for name in names] if self.out else []
        check_outputs(files, (), overwrite=self.overwrite)
        return files

    def save(self, figures: Sequence["Figure"], files: Sequence[Path]) -> None:
        """Write each figure to its file."""
        from pcgkit.plotting import save_figure

        with write_together(files, overwrite=self.overwrite) as drafts:
            for figure, file in zip(figures, files, strict=True):
                save_figure(figure, drafts / file.name)

    def limited(
        self, examples: Iterable[Example], key: Callable[[Example], object]
    ) -> list[Example]:
        """Apply the limit to each group, so that a small one keeps its place in the table."""
        groups = grouped(examples, key).values()
        return [each for group in groups for each in at_most(group, self.limit, self.seed)]

    def left_out(self, examples: Sequence[Example], scored: set[Example]) -> list[Example]:
        """Return the examples that have neither a score nor a failure."""
        failed = {failure.file for failure in self.runner.failures}
        return [each for each in examples if each not in scored and str(each.file) not in failed]

    def nothing_to_score(self, selected: list[Example], lacking: str, remedy: str) -> InputError:
        """Return the error for a selection that is empty, or in which all lack something."""
        if not selected:
            split = self.selection.split_name(selected)
            return InputError(
                "no_recordings", f"Nobody here is in the {split} split: set `split=` to all"
            )
        return InputError("no_labels", f"None of the recordings has {lacking}: {remedy}")


def describe_method(method: Predictor) -> dict[str, Any]:
    """Return the name of a method, with the id and size of its model."""
    model = method.load()
    return {
        "method": method.name,
        "model": model.id if model else None,
        "model_bytes": model.path.stat().st_size if model else None,
    }


def method_leaks(methods: Sequence[Predictor], scored: Iterable[Example]) -> list[Notice]:
    """Warn of each method whose model has learned from the people of these examples."""
    return leak_notices([method.load() for method in methods], scored)


def first_of_each(rows: Iterable[dict[str, Any]], key: str, count: int) -> list[dict[str, Any]]:
    """Return the first rows for each value of a column."""
    return [row for group in grouped(rows, lambda row: row[key]).values() for row in group[:count]]


def most_errors(rows: Iterable[dict[str, Any]], count: int) -> list[dict[str, Any]]:
    """Return for each method the rows with most misses and extras, the worst first."""
    wrong = [row for row in rows if row["misses"] or row["extras"]]
    wrong.sort(key=lambda row: row["misses"] + row["extras"], reverse=True)
    return first_of_each(wrong, "method", count)


def notice_of(examples: Sequence[Example], code: str, text: str) -> list[Notice]:
    """Return one warning about all these examples, or none if there are none."""
    others = f" and {len(examples) - 1:,} more" if len(examples) > 1 else ""
    return [Notice(code, f"{text}, for {first.file}{others}.") for first in examples[:1]]
