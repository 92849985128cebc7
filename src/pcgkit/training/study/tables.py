"""A study's results as data frames, with one set of columns however many targets it has."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from pcgkit.datasets.roster import patient_name
from pcgkit.evaluation.class_scores import score_classes
from pcgkit.evaluation.intervals import Estimate
from pcgkit.training.custom.outputs import prediction_frame
from pcgkit.training.custom.validation import Validation
from pcgkit.training.study.heard import Share

ESTIMATES = ("auroc", "sensitivity", "specificity")


def scores_frame(runs: Sequence[Validation], caveats: Callable[[Validation], str]) -> pd.DataFrame:
    """Return a row for each diagnosis."""
    rows = []
    for run in runs:
        for index, scores in zip(
            run.predictions.scored, score_classes(run.predictions), strict=True
        ):
            row = _naming(run, index) | {"patients": scores.patients, "others": scores.others}
            for name in ESTIMATES:
                row |= _columns(name, getattr(scores, name))
            rows.append(row | {"folds": int(run.folds.max()), "warnings": caveats(run)})
    return pd.DataFrame(rows)


def confounders_frame(runs: Sequence[Validation]) -> pd.DataFrame:
    """Return a row for each diagnosis and each thing that might give it away."""
    return pd.DataFrame(
        _naming(run, run.study.classes.index(row.name))
        | {"confounder": row.confounder, **_columns("auroc", row.auroc), "suspect": row.suspect}
        for run in runs
        for row in run.confounders
    )


def findings_frame(shares: Sequence[Share]) -> pd.DataFrame:
    """Return a row for each finding in each group."""
    return pd.DataFrame(row._asdict() | _columns("share", row.share) for row in shares)


def patients_frame(runs: Sequence[Validation]) -> pd.DataFrame:
    """Return a row for everyone in the manifest in each comparison: their result, or why not."""
    rows: list[dict[str, Any]] = []
    for run in runs:
        study, given = run.study, prediction_frame(run)
        for index in run.predictions.scored:
            naming = _naming(run, index)
            for number, patient in enumerate(study.patients):
                used = len(run.cohort.probes[number])
                rows.append(
                    naming
                    | {"patient": patient_name(patient), "included": True}
                    | {"reason": None if used else "no usable recording, so counted as wrong"}
                    | {"recordings": len(patient.recordings), "recordings_used": used}
                    | {name: given[name][number] for name in ("fold", "truth", "verdict")}
                    | {"probability": run.predictions.probabilities[number, index]}
                )
            rows += [
                naming | {"patient": name, "included": False, "reason": reason}
                for name, reason in study.left_out.items()
            ]
    counts = ("recordings", "recordings_used", "fold")
    return pd.DataFrame(rows).astype(dict.fromkeys(counts, "Int64"))


def _naming(run: Validation, index: int) -> dict[str, Any]:
    study = run.study
    names = {"target": study.target, "class": study.classes[index]}
    return names | {"diagnosis": study.label(index), "against": study.others}


def _columns(name: str, estimate: Estimate) -> dict[str, float | None]:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
