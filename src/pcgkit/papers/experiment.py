"""What the papers' experiments share: their options, resuming, and a folder of results.

Each paper has a module `experiment` with a function `run`, which writes this folder:

    experiment.json    the options, and the names of the results
    NAME.csv, .png     the results
    steps-1a2b3c4d/    finished steps and checkpoints, kept apart for each set of options
"""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pcgkit.errors import OutputError
from pcgkit.io.atomic import atomic_write
from pcgkit.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPERS = ("renna", "wang", "vrbancic", "deperlioglu")
RECORD = "experiment.json"

Item = TypeVar("Item")
Row = Mapping[str, object]


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """One run of a paper's protocol.

    Attributes:
        data: The folder of the collections. None, in a quick run, means simulated recordings.
        out: The folder for results and for the steps that let a run resume.
        paper: The name of the paper.
        quick: Run every step on so little that it takes seconds and its figures mean nothing.
        seed: Seeds the folds and the training.
        epochs: Train for at most this many epochs, in place of the paper's number.
        folds: Run only the first so many of the paper's folds or splits.
        overwrite: Replace files in `out` that this experiment did not write.
        say: Takes a line about progress.
        show: Takes the name and the rows of each table that is written.
    """

    data: Path | None
    out: Path
    paper: str = ""
    quick: bool = False
    seed: int = 0
    epochs: int | None = None
    folds: int | None = None
    overwrite: bool = False
    say: Callable[[str], None] = field(default=lambda line: None, repr=False)
    show: Callable[[str, Sequence[Row]], None] = field(default=lambda name, rows: None, repr=False)

    def check(self) -> None:
        """Refuse a folder that holds another run, before the work and not after it."""
        self._own_results()

    def epoch_count(self, paper: int, *, quick: int = 1) -> int:
        """Return the epochs to train for: those asked for, else the quick or the paper's number."""
        return self.epochs or (quick if self.quick else paper)

    def first_folds(self, folds: Sequence[Item], *, quick: int = 2) -> list[Item]:
        """Return those of the paper's folds that are to be run.

        The folds themselves never change, so a later run with more of them resumes this one.
        """
        return list(folds[: self.folds or (quick if self.quick else None)])

    def scratch(self, name: str) -> Path:
        """Return a path for a checkpoint or a model that a resumed run will find again."""
        digest = hashlib.sha256(json.dumps(self._options()).encode()).hexdigest()
        folder = self.out / f"steps-{digest[:8]}"
        if not folder.is_dir():
            _write_json(folder / "options.json", self._options())
        return folder / name

    def step(self, name: str, compute: Callable[[], Item]) -> Item:
        """Compute a result once and keep it as JSON. Tuples come back as lists, even at first."""
        path = self.scratch(f"{name}.json")
        if not path.exists():
            self.say(name)
            _write_json(path, compute())
        result: Item = json.loads(path.read_text("utf-8"))
        return result

    def arrays(
        self, name: str, compute: Callable[[], Mapping[str, NDArray[Any]]]
    ) -> dict[str, NDArray[Any]]:
        """Compute named arrays once and keep them, as `step` does for JSON."""
        path = self.scratch(f"{name}.npz")
        if not path.exists():
            self.say(name)
            arrays: dict[str, Any] = dict(compute())
            with atomic_write(path, overwrite=True) as draft:
                np.savez(draft, **arrays)
        with np.load(path) as stored:
            return dict(stored)

    def write_table(self, name: str, rows: Sequence[Row], *, show: bool = True) -> None:
        """Write rows with the same keys as NAME.csv, and show them unless they are too many."""
        import pandas as pd

        from pcgkit.io.table_writer import table_writer

        with table_writer(self._claim(f"{name}.csv"), overwrite=True) as append:
            append(pd.DataFrame(rows))
        if show:
            self.show(name, rows)

    def write_figure(self, name: str, figure: "Figure") -> None:
        """Write a figure as NAME.png."""
        from pcgkit.plotting import save_figure

        save_figure(figure, self._claim(f"{name}.png"), overwrite=True)

    def _options(self) -> dict[str, object]:
        """Return all that a finished step depends on."""
        return {
            "paper": self.paper,
            "version": __version__,
            "data": None if self.data is None else str(self.data.resolve()),
            "quick": self.quick,
            "seed": self.seed,
            "epochs": self.epochs,
        }

    def _own_results(self) -> list[str]:
        path = self.out / RECORD
        if not path.exists():
            return []
        try:
            record = json.loads(path.read_text("utf-8"))
            if record["options"] == self._options():
                return list(record["results"])
        except (OSError, ValueError, KeyError, TypeError):
            pass  # not a record of ours, which is refused like that of another run
        if self.overwrite:
            return []
        raise OutputError(
            "exists",
            f"{self.out} holds a run with other options or of another release (see {RECORD}): "
            "choose another --out, or replace its results with --overwrite",
        )

    def _claim(self, name: str) -> Path:
        path, own = self.out / name, self._own_results()
        if path.exists() and name not in own and not self.overwrite:
            raise OutputError("exists", f"{path} exists: replace it with --overwrite")
        self._record(sorted({*own, name}))
        return path

    def _record(self, results: list[str]) -> None:
        record = {"schema": 1, "options": self._options(), "folds": self.folds, "results": results}
        _write_json(self.out / RECORD, record)


def _write_json(path: Path, content: object) -> None:
    # Scores are often NumPy scalars, which json does not know.
    text = json.dumps(content, indent=1, default=lambda value: value.tolist())
    with atomic_write(path, overwrite=True) as draft:
        draft.write_text(text + "\n", "utf-8")
