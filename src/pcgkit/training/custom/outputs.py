"""The files that are written beside a user's model."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from pcgkit.analysis.result_tables import SEPARATOR
from pcgkit.evaluation.overlap import names_file
from pcgkit.evaluation.plots import plot_classes
from pcgkit.evaluation.result import Evaluation
from pcgkit.findings.verdict import UNKNOWN
from pcgkit.io.table_writer import write_table
from pcgkit.plotting import save_figure
from pcgkit.training.custom.importance import Importance
from pcgkit.training.custom.validation import Validation


class Outputs(NamedTuple):
    """Where the results of cross-validation go."""

    scores: Path
    predictions: Path
    measures: Path
    roc: Path
    calibration: Path
    names: Path

    @classmethod
    def beside(cls, model: Path) -> Self:
        """Name the files after the model: `valve.npz` has `valve-scores.csv`, and so on."""
        endings = ("scores.csv", "predictions.csv", "measures.csv", "roc.png", "calibration.png")
        files = (model.with_name(f"{model.stem}-{ending}") for ending in endings)
        return cls._make([*files, names_file(model)])

    def write(
        self,
        evaluation: Evaluation,
        run: Validation,
        measures: Sequence[Importance],
    ) -> None:
        """Write the tables and the curves."""
        write_table(self.scores, evaluation.to_frame().round(4), overwrite=False)
        write_table(self.predictions, prediction_frame(run), overwrite=False)
        ranked = pd.json_normalize([asdict(row) for row in measures])
        write_table(self.measures, ranked.round(5), overwrite=False)
        roc, calibration = plot_classes(run.study, {"": run.predictions})
        save_figure(roc, self.roc)
        save_figure(calibration, self.calibration)


def prediction_frame(run: Validation) -> pd.DataFrame:
    """Return a row for each patient."""
    study, predictions, folds = run.study, run.predictions, run.folds
    names = np.array([*study.classes, UNKNOWN], object)  # `NO_VERDICT` picks the last
    files = (SEPARATOR.join(str(e.file) for e in each.recordings) for each in study.patients)
    columns = {
        "patient": pd.Series([patient.name for patient in study.patients], dtype=object),
        "files": pd.Series(list(files), dtype=object),
        "fold": pd.array([fold or None for fold in folds.tolist()], "Int64"),
        "truth": names[predictions.truths],
        "verdict": names[predictions.verdicts],
    }
    for name, values in zip(study.classes, predictions.probabilities.T, strict=True):
        columns[f"probability_{name}"] = values
    return pd.DataFrame(columns)
