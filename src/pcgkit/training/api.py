"""`train`: choose the recordings, fit a method, and score it on the subjects who were held out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from pcgkit import extras
from pcgkit.analysis.inputs import FilePath
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.result import SCHEMA
from pcgkit.datasets.example import Example
from pcgkit.datasets.loading import data_root
from pcgkit.datasets.mit_bih import read_records
from pcgkit.datasets.own import examples_from_manifest, with_defaults
from pcgkit.datasets.study import read_study
from pcgkit.errors import UsageError
from pcgkit.evaluation.benchmarks.segmenters import score_examples
from pcgkit.evaluation.intervals import Estimate
from pcgkit.evaluation.overlap import known_names, names_file, with_aliases, write_names
from pcgkit.evaluation.predictors import Predictor
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.running import Progress, Runner
from pcgkit.evaluation.scores import pool_counts
from pcgkit.io.atomic import check_free
from pcgkit.io.sheet import TableSource, as_sheet
from pcgkit.models.file import CUSTOM_METHOD, load_model, shipped_path
from pcgkit.training import runs
from pcgkit.training.job import Job


@dataclass(frozen=True, kw_only=True)
class TrainedModel:
    """A model file that `train` wrote.

    Attributes:
        file: Its path, to give as `model`.
        model: Its id, as results give it.
        centre60_f1: F1 on the held-out subjects, each with `value`, `low` and `high`: `before`
            fine-tuning, and `after`. Empty for a paper's method trained on the collections,
            and for your own classes.
        cross_validation: For your own classes, the scores, the checks and their `warnings`.
        other_files: The tables, the curves and the list of patients that were written beside it.
    """

    file: Path
    model: str
    centre60_f1: dict[str, Estimate]
    cross_validation: Evaluation | None = None
    other_files: list[Path] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `pcgkit train --json` prints."""
        f1 = {when: asdict(estimate) for when, estimate in self.centre60_f1.items()}
        content = {"schema": SCHEMA, "file": str(self.file), "model": self.model, "centre60_f1": f1}
        if self.cross_validation is None:
            return content
        others = {"other_files": list(map(str, self.other_files))}
        return content | others | self.cross_validation.to_dict() | {"model": self.model}


def train(
    *,
    out: FilePath | None = None,
    method: str = "default",
    data: FilePath | None = None,
    manifest: "TableSource | None" = None,
    target: str | None = None,
    positive: str | None = None,
    confounders: str | Sequence[str] = (),
    threshold: float | None = None,
    sample_rate: float | None = None,
    channel: str | int | None = None,
    encoding: str | None = None,
    init: FilePath | None = None,
    without_source: str | Sequence[str] = (),
    steps: int | None = None,
    seed: int = 0,
    overwrite: bool = False,
    jobs: int = 1,
    log: Callable[[str], object] | None = None,
    progress: Progress | None = None,
) -> TrainedModel:
    """Train a classifier on your own classes, fit a method, or fine-tune the default model.

    With `target`, it learns a manifest's classes and cross-validates by patient, which needs the
    extra `learn`. The rest needs the extra `train`, and goes on after an interruption.

    Args:
        out: The model file to write; by default `model.onnx`, or `model.npz` for `lr-hsmm` and
            for your own classes.
        method: The segmenter or classifier to fit.
        data: The folder of collections; by default `PCGKIT_DATA`.
        manifest: Your own recordings, with `patient` and `labels` columns, in place of those.
        target: The manifest's column of classes. It then needs no `labels`.
        positive: With `target`, the class to set against all the others.
        confounders: With `target`, columns that should not predict the class, such as the age.
        threshold: With `target` and two classes, the probability from which a verdict is positive.
        sample_rate: In hertz, for a manifest's files that state none.
        channel: The heart sound's name or index in a manifest's files.
        encoding: As for `analyze`, for a manifest's files that have no header.
        init: `default`, or a model file of the default method, to fine-tune. With `target`, the
            model that measures the features.
        without_source: Sources to leave out, such as `training-f`.
        steps: How many batches to learn from, if not the method's usual number.
        seed: Fixes every random choice.
        overwrite: Whether `out` may be replaced.
        jobs: With `target`, the number of worker processes.
        log: Is told in a line what will be learned from, as `print` could be.
        progress: With `target`, wraps the recordings' results and takes their `total`, like `tqdm`.

    Raises:
        UsageError: If the arguments do not fit together.
        InputError: If the data holds too few labels.
    """
    manifest = None if manifest is None else as_sheet(manifest)
    _check_arguments(locals())
    if target is not None:
        assert manifest
        extras.require("sklearn", extra="learn", purpose="Training a classifier")
        from pcgkit.training.custom.recipe import train_classifier

        model = None if init == "default" else init
        options = AnalysisOptions.from_arguments(locals(), Path.cwd())
        options.check()
        file = Path(out or "model.npz")
        scores, others = train_classifier(
            read_study(manifest, target).with_positive(positive),
            file,
            options=options,
            runner=Runner(jobs=jobs, progress=progress),
            confounders=[confounders] if isinstance(confounders, str) else confounders,
            seed=seed,
            overwrite=overwrite,
            log=log,
        )
        return TrainedModel(
            file=file,
            model=load_model(CUSTOM_METHOD, file).id,
            centre60_f1={},
            cross_validation=scores,
            other_files=list(others),
        )
    extras.require("torch", "onnx", "sklearn", extra="train", purpose="Training")
    file = Path(out) if out else Path("model").with_suffix(shipped_path(method).suffix)
    check_free(file, overwrite)
    start = load_model(method, None if init == "default" else init) if init else None
    if manifest:
        own = with_defaults(examples_from_manifest(manifest), sample_rate, channel, encoding)
        check_free(names_file(file), overwrite)
        training, held_out = runs.hold_out(own, seed)
    else:
        left_out = [without_source] if isinstance(without_source, str) else without_source
        training, held_out = runs.fixed_split(runs.public_examples(data, method), left_out)
    if log:
        log(f"Learning from {_described(training)}; holding out {_described(held_out)}.")

    f1 = {"before": _f1(held_out, method, start.path)} if start else {}
    job = Job(
        training=with_aliases(training) if manifest else training,
        validation=with_aliases(held_out) if manifest else held_out,
        rhythms=[] if manifest else read_records(data_root(data), "train"),
        out=file,
        seed=seed,
        steps=steps,
        overwrite=overwrite,
    )
    runs.run(method, job, start)
    model_id, lists = load_model(method, file).id, [names_file(file)] if manifest else []
    if manifest:
        inherited = known_names(start) - set(start.trained_on) if start else ()
        write_names(file, model_id, [*inherited, *(example.person for example in training)])
    if start or method == "default" or manifest:
        f1["after"] = _f1(held_out, method, file)
    return TrainedModel(file=file, model=model_id, centre60_f1=f1, other_files=lists)


def _check_arguments(given: Mapping[str, Any]) -> None:
    method, steps, target = given["method"], given["steps"], given["target"] is not None
    runs.check_trainable(method)
    only_with_target = bool(given["confounders"]) or given["jobs"] != 1
    only_with_target |= given["positive"] is not None or given["threshold"] is not None
    problems = {
        "Only the default model is fine-tuned: leave out `init=`": (
            given["init"] and method != "default"
        ),
        "`manifest=` takes the place of the collections: give one": (
            given["manifest"] and (given["data"] or given["without_source"])
        ),
        "Give `steps=` and `jobs=` as 1 or more, and `seed=` as 0 or more": (
            given["seed"] < 0 or given["jobs"] < 1 or (steps is not None and steps < 1)
        ),
        "`target=` is a column of a manifest: give `manifest=`": target and not given["manifest"],
        "`method=` and `steps=` have no use with `target=`: leave them out": (
            target and (method != "default" or steps)
        ),
        "A classifier of your own classes is an .npz file: end `out=` in .npz": (
            target and given["out"] and Path(given["out"]).suffix.lower() != ".npz"
        ),
        "`positive=`, `confounders=`, `threshold=` and `jobs=` are for classes: give `target=`": (
            only_with_target and not target
        ),
    }
    for message, applies in problems.items():
        if applies:
            raise UsageError("bad_option", message)


def _described(examples: Sequence[Example]) -> str:
    people = len({example.person for example in examples})
    who = "one person" if people == 1 else f"{people:,} people"
    return f"{len(examples):,} recording{'' if len(examples) == 1 else 's'} of {who}"


def _f1(examples: Sequence[Example], method: str, model: Path) -> Estimate:
    scores = score_examples(examples, [Predictor(method, model)])
    people = [each.example.person for each in scores]
    return pool_counts(people, [each.centre60 for each in scores]).f1
