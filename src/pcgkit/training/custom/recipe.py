"""From a manifest to a user's classifier: measure, cross-validate, check, fit and write."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pcgkit.analysis.options import AnalysisOptions
from pcgkit.classifiers.custom import (
    THRESHOLD,
    CustomClassifier,
    check_has_threshold,
    choose_classes,
)
from pcgkit.classifiers.features import feature_groups, feature_names
from pcgkit.datasets.study import Study
from pcgkit.evaluation.benchmarks.classes import class_evaluation
from pcgkit.evaluation.class_scores import ClassPredictions
from pcgkit.evaluation.overlap import audio_alias, leak_notices, write_names
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.running import Runner
from pcgkit.io.output_set import check_outputs, write_together
from pcgkit.models.file import CUSTOM_METHOD, load_model
from pcgkit.training.custom import regression
from pcgkit.training.custom.cohort import check_enough, measure_cohort
from pcgkit.training.custom.confounders import (
    check_confounders,
    confounder_columns,
    confounder_notices,
)
from pcgkit.training.custom.importance import group_shares, importances, leading_measures
from pcgkit.training.custom.outputs import Outputs, prediction_frame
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
    columns = confounder_columns(study, confounders)
    check_has_threshold(study.classes, options.threshold)
    check_enough(study, study.truths, np.unique(study.people, return_inverse=True)[1], "patients")
    inputs = [study.manifest, network.path, *(path for e in study.entries for path in e.inputs)]
    check_outputs([out, *outputs], inputs, overwrite=overwrite)
    if log:
        log(f"Learning from {len(study.entries):,} recordings of {len(study.patients):,} patients.")

    cohort = measure_cohort(study, options, runner)
    usable, groups = cohort.usable, feature_groups(network)
    features, truths, people = cohort.features[usable], study.truths[usable], cohort.people[usable]
    few = check_enough(study, truths, people, "patients with usable audio of their own")
    scales = regression.group_scales([len(names) for names in groups.values()])

    folds = regression.assign_folds(truths, people, regression.OUTER_FOLDS, seed)
    probabilities = np.full((len(usable), len(study.classes)), np.nan)
    probabilities[usable] = regression.cross_validate(features, truths, people, scales, folds, seed)
    probabilities = probabilities.round(6)  # as they are written, so that the table scores the same
    threshold = THRESHOLD if options.threshold is None else float(options.threshold)
    names = dict(zip(cohort.people.tolist(), study.people, strict=True))
    predictions = ClassPredictions(
        classes=study.classes,
        people=[names[person] for person in cohort.people.tolist()],
        truths=study.truths,
        verdicts=choose_classes(probabilities, threshold),
        probabilities=probabilities,
    )
    rivals = check_confounders(study, cohort, columns, predictions, folds)

    linear, c = regression.fit(features, truths, people, scales, seed)
    measures = importances(linear, features, truths, study.classes, groups)
    leaks = leak_notices([network], study.examples_with(options))
    evaluation = class_evaluation(
        study,
        predictions,
        [*cohort.warnings, *few, *leaks, *confounder_notices(rivals)],
        threshold=threshold if len(study.classes) == 2 else None,
        folds=int(folds.max() + 1),
        confounders=rivals,
        feature_groups=group_shares(measures),
        measures=leading_measures(measures),
    )
    plots = [outputs.roc, outputs.calibration]
    evaluation = replace(evaluation, seed=seed, failures=runner.failures, plots=plots)
    classifier = CustomClassifier(
        classes=study.classes,
        against_rest=study.against_rest,
        threshold=threshold,
        features=tuple(feature_names(network)),
        linear=linear,
        network=network,
    )
    fold_numbers = np.zeros(len(usable), int)
    fold_numbers[usable] = folds + 1
    by_patient = prediction_frame(study, predictions, fold_numbers)
    notes = {"target": study.target, "c": c, "seed": seed, "version": __version__}
    with write_together([out, *outputs], overwrite=overwrite) as drafts:
        draft = drafts / out.name
        classifier.save(draft, notes=notes, trained_on=map(audio_alias, cohort.probes))
        write_names(draft, load_model(CUSTOM_METHOD, draft).id, study.people)
        Outputs.beside(draft).write(evaluation, predictions, by_patient, measures)
    return evaluation, outputs
