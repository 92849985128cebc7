"""From a manifest to a user's classifier: measure, cross-validate, check, fit and write."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from pcgkit.analysis.options import AnalysisOptions
from pcgkit.classifiers.custom import CustomClassifier
from pcgkit.classifiers.features import feature_groups, feature_names
from pcgkit.datasets.study import Study
from pcgkit.evaluation.benchmarks.classes import class_evaluation
from pcgkit.evaluation.contenders import Contender
from pcgkit.evaluation.overlap import audio_alias, write_names
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.running import Runner
from pcgkit.io.output_set import check_outputs, write_together
from pcgkit.models.file import CUSTOM_METHOD, load_model
from pcgkit.training.custom import regression
from pcgkit.training.custom.cohort import measure_patients, pool_cohort
from pcgkit.training.custom.importance import group_shares, importances, leading_measures
from pcgkit.training.custom.outputs import Outputs
from pcgkit.training.custom.validation import check_study, validate
from pcgkit.version import __version__


def train_classifier(
    study: Study,
    out: Path,
    *,
    options: AnalysisOptions,
    runner: Runner,
    confounders: Sequence[str],
    seed: int,
    overwrite: bool,
    log: Callable[[str], object] | None,
) -> tuple[Evaluation, Outputs]:
    """Write a classifier that has learned from every patient, and return how its recipe scores."""
    network, outputs = options.network(), Outputs.beside(out)
    # The file carries one network, so that one must find the beats too.
    options = replace(options, model=options.model and network.path)
    check_study(study, options, confounders)
    inputs = [study.manifest, network.path, *(path for e in study.entries for path in e.inputs)]
    check_outputs([out, *outputs], inputs, overwrite=overwrite)
    if log:
        log(f"Learning from {len(study.entries):,} recordings of {len(study.patients):,} patients.")

    cohort = pool_cohort(study, measure_patients(study.patients, options, runner))
    run, usable = validate(study, cohort, options, confounders, seed), cohort.usable
    features, truths, people = cohort.features[usable], study.truths[usable], cohort.people[usable]
    linear, c = regression.fit(features, truths, people, run.scales, seed)
    measures = importances(linear, features, truths, study.classes, feature_groups(network))
    evaluation = class_evaluation(
        study,
        [Contender(out.name, None, run.predictions, run.warnings)],
        threshold=run.threshold if len(study.classes) == 2 else None,
        folds=int(run.folds.max()),
        confounders=run.confounders,
        feature_groups=group_shares(measures),
        measures=leading_measures(measures),
    )
    plots = [outputs.roc, outputs.calibration]
    evaluation = replace(evaluation, seed=seed, failures=runner.failures, plots=plots)
    classifier = CustomClassifier(
        classes=study.classes,
        against_rest=study.against_rest,
        threshold=run.threshold,
        features=tuple(feature_names(network)),
        linear=linear,
        network=network,
    )
    notes = {"target": study.target, "c": c, "seed": seed, "version": __version__}
    with write_together([out, *outputs], overwrite=overwrite) as drafts:
        draft = drafts / out.name
        classifier.save(draft, notes=notes, trained_on=map(audio_alias, cohort.probes))
        write_names(draft, load_model(CUSTOM_METHOD, draft).id, study.people)
        Outputs.beside(draft).write(evaluation, run, measures)
    return evaluation, outputs
