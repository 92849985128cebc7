"""The classifiers to score on a study: built in, saved by `train`, a user's function, or a table.

Each gives rows like those of a table of predictions, so all are read and scored in one way.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pcgkit.analysis.options import AnalysisOptions
from pcgkit.classifiers import find_classifier
from pcgkit.classifiers.custom import load_custom
from pcgkit.datasets.class_names import class_key, listed
from pcgkit.datasets.example import Example
from pcgkit.datasets.patients import Patient
from pcgkit.datasets.study import Study
from pcgkit.datasets.verdicts import classify_patient
from pcgkit.errors import InputError, Notice, UsageError
from pcgkit.evaluation.class_scores import ClassPredictions
from pcgkit.evaluation.overlap import leak_notices, learned_from
from pcgkit.evaluation.prediction_table import Row, polar_classes, predictions_from
from pcgkit.evaluation.running import Runner
from pcgkit.findings.verdict import Verdict
from pcgkit.models.file import CUSTOM_METHOD, load_model
from pcgkit.recording import Recording

# Takes one patient's recordings. Returns a probability, a class, or a probability for each class.
ClassifierFunction = Callable[[list[Recording]], Any]
_SIDES = {"normal": 0, "absent": 0, "abnormal": 1, "present": 1}  # of the built-in verdicts


class Contender(NamedTuple):
    """What one classifier said of each patient, and what qualifies that."""

    name: str
    model: str | None
    predictions: ClassPredictions
    warnings: list[Notice]


def refuse_learned_audio(model: Path, examples: Sequence[Example]) -> None:
    """Refuse to score a user's classifier on recordings that it learned from."""
    if heard := learned_from(load_model(CUSTOM_METHOD, model), examples):
        raise InputError(
            "trained_on_scored_people",
            f"{model} was trained on the audio of {len(heard):,} of these {len(examples):,} "
            f"recordings, such as {heard[0].file}: leave their patients out, or report the "
            "cross-validated scores that train wrote",
        )


def run_saved(model: Path, study: Study, options: AnalysisOptions, runner: Runner) -> Contender:
    """Run a classifier that `train` wrote."""
    stored, examples = load_model(CUSTOM_METHOD, model), study.examples_with(options)
    rows = [_row(each, study) for each in _verdicts(CUSTOM_METHOD, model, study, options, runner)]
    leaks = leak_notices([stored], examples, by_audio=False)
    leaks += leak_notices([load_custom(model).network], examples)
    return Contender(str(model), stored.id, _read(rows, study, None, model), leaks)


def run_built_in(
    name: str, model: Path | None, study: Study, options: AnalysisOptions, runner: Runner
) -> Contender:
    """Run a classifier of pcgkit. Its `abnormal` or `present` stands for the positive class."""
    chosen = find_classifier(name)
    loaded = chosen.load(model)
    if polar_classes(study.classes) is None:
        message = f"{name} tells two classes apart, and not {listed(study.classes)}"
        raise UsageError("bad_option", f"{message}: name one with `positive=`")
    if chosen.model_method == "default":
        options = replace(options, model=model)
    rows = [_row(each, study) for each in _verdicts(name, model, study, options, runner)]
    leaks = leak_notices([loaded], study.examples_with(options))
    return Contender(name, loaded.id, _read(rows, study, None, name), leaks)


def run_function(
    function: ClassifierFunction, study: Study, options: AnalysisOptions, runner: Runner
) -> Contender:
    """Run a user's function in this process, so that it may hold a network or a GPU."""
    name = getattr(function, "__name__", type(function).__name__)
    examples = iter(study.examples_with(options))
    patients = [
        Patient(p.name, tuple(next(examples) for _ in p.recordings)) for p in study.patients
    ]

    def ask(patient: Patient[Example]) -> Row:
        recordings = [example.recording() for example in patient.recordings]
        try:
            answer = function(recordings)
        except Exception as error:
            message = f"{name} raised {error!r} on {patient.file}"
            raise InputError("method_failed", message) from error
        return _row(answer, study)

    rows = [row or {} for row in replace(runner, jobs=1, scheduler=None).map(ask, patients)]
    return Contender(name, None, _read(rows, study, options.threshold, name), [])


def _verdicts(
    name: str, model: Path | None, study: Study, options: AnalysisOptions, runner: Runner
) -> list[Verdict | None]:
    results = runner.map(partial(classify_patient, options, name, model), study.patients)
    runner.failures += [failure for each in results if each for failure in each.failures]
    return [each.verdict if each else None for each in results]


def _row(answer: Any, study: Study) -> Row:
    """Return any kind of answer as a row of a table of predictions."""
    if isinstance(answer, Verdict):
        if probabilities := getattr(answer, "probabilities", None):
            return {"verdict": answer.verdict} | _row(probabilities, study)
        return _built_in_row(answer, study)
    if isinstance(answer, Mapping):
        return {f"probability_{name}": str(float(value)) for name, value in answer.items()}
    answer = answer.item() if hasattr(answer, "item") and len(answer.reshape(-1)) == 1 else answer
    if isinstance(answer, bool) and (poles := polar_classes(study.classes)):
        return {"verdict": study.classes[poles[answer]]}
    if answer is None:
        return {}
    if not isinstance(answer, str | int | float):
        remedy = "return a probability, a class, or a dict of each class's probability"
        raise UsageError(
            "bad_option", f"`classifier=` returned a {type(answer).__name__}: {remedy}"
        )
    return {"probability" if isinstance(answer, float) else "verdict": str(answer)}


def _built_in_row(answer: Verdict, study: Study) -> Row:
    poles = polar_classes(study.classes)
    if poles is None or answer.probability is None:
        return {}
    if _SIDES.get(class_key(study.classes[poles[1]])) == 0:  # The user made the normal positive.
        poles = poles[::-1]
    side = _SIDES.get(answer.verdict)
    return {
        "verdict": answer.verdict if side is None else study.classes[poles[side]],
        f"probability_{study.classes[poles[1]]}": str(answer.probability),
    }


def _read(
    rows: list[Row], study: Study, threshold: float | None, source: object
) -> ClassPredictions:
    headings = [*dict.fromkeys(heading for row in rows for heading in row)] or ["verdict"]
    filled = [[dict.fromkeys(headings, "") | row] for row in rows]
    return predictions_from(filled, headings, study, threshold, source)
