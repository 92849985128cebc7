"""Robustness of segmenters: each method on the same recordings, one perturbation at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pcgkit.datasets.example import Example
from pcgkit.evaluation.benchmarks.refusals import NO_BREATHING
from pcgkit.evaluation.benchmarks.run import LABELS_REMEDY, Run, describe_method, method_leaks
from pcgkit.evaluation.confidence import KeptBeats, beat_errors, error_by_share_kept
from pcgkit.evaluation.intervals import Estimate, proportion
from pcgkit.evaluation.predictors import Predictor
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.robustness.arrhythmias import ARRHYTHMIAS, regular_heart
from pcgkit.evaluation.robustness.editing import Labelled
from pcgkit.evaluation.robustness.perturbations import Perturbation, perturbations
from pcgkit.evaluation.running import Runner, at_most, generator_for, grouped
from pcgkit.evaluation.scores import (
    SOUNDS,
    Counts,
    PooledCounts,
    centre60,
    count_sound,
    pool_counts,
    rate_is_wrong,
)
from pcgkit.evaluation.tables import Table, with_interval
from pcgkit.segmentation import Segmentation, State

ARGUMENTS = {"method", "settings", "out"}
# The recordings of b are short, and those of c and d are few.
SOURCES = ("training-a", "training-e", "training-f")
METHODS = ("default", "lr-hsmm", "tfan")
SIMULATED_COUNT = 30
DOUBLED_FROM = 1.5  # A rate this many times the true one is nearer to its double.
SHOWN_SHARES = (1.0, 0.99, 0.95, 0.9, 0.8, 0.5)


@dataclass(frozen=True, kw_only=True)
class RobustnessScores:
    """One method under one change.

    Attributes:
        change: The name of the change, or `clean`.
        method: The segmenter.
        recordings: How many were tried.
        centre60: The score. A refusal counts as misses.
        accepted: The share that was not refused.
        rate_doubled: How many got a heart rate nearer to twice the true one than to it.
        rate_wrong: How many were accepted with a rate that is missing, or wrong by a tenth.
    """

    change: str
    method: str
    recordings: int
    centre60: PooledCounts
    accepted: Estimate
    rate_doubled: int
    rate_wrong: int


class _Subject(NamedTuple):
    """A recording of a collection, or the name of one to simulate."""

    file: Path | str
    example: Example | None = None


class _Outcome(NamedTuple):
    change: str
    method: str
    person: str
    counts: Counts
    usable: bool
    doubled: bool
    rate_wrong: bool
    beats: list[tuple[float, bool]]


def evaluate(run: Run) -> Evaluation:
    """Score the methods under each perturbation, and draw their errors by confidence."""
    methods, files = run.predictors(METHODS), run.plot_files("confidence.png")
    selected = run.selection.examples()
    labelled = [example for example in selected if example.labels_file and not example.noisy]
    usual = [example for example in labelled if example.source in SOURCES]
    others_named = set(run.selection.collections) - {"physionet2016", "lung"}
    examples = labelled if others_named or run.selection.manifest or not usual else usual
    if not examples:
        raise run.nothing_to_score(selected, "labels", LABELS_REMEDY)
    examples, breaths = at_most(examples, run.limit, run.seed), run.selection.breaths()
    simulated = min(run.limit or SIMULATED_COUNT, SIMULATED_COUNT)
    rows, curves = measure_robustness(
        examples, methods, breaths=breaths, simulated=simulated, seed=run.seed, runner=run.runner
    )
    if files:
        from pcgkit.evaluation.plots import plot_confidence

        run.save([plot_confidence(curves)], files)
    return run.result(
        "hardship",
        examples,
        rows,
        [_scores_table(rows), _confidence_table(curves)],
        method_leaks(methods, examples) + ([] if breaths else [NO_BREATHING]),
        files,
        methods=[describe_method(method) for method in methods],
        sources=sorted({example.source for example in examples}),
        confidence=curves,
    )


def measure_robustness(
    examples: Sequence[Example],
    methods: Sequence[Predictor],
    *,
    breaths: Sequence[Example] = (),
    simulated: int = SIMULATED_COUNT,
    seed: int = 0,
    runner: Runner | None = None,
) -> tuple[list[RobustnessScores], list[KeptBeats]]:
    """Return the scores under each change, and the error by confidence over all of them.

    Args:
        examples: Labelled recordings.
        methods: The segmenters, run through `analyze`.
        breaths: Breath sounds to add as noise.
        simulated: How many simulated hearts get each break of rhythm.
        seed: Fixes every change.
        runner: Runs the work, and receives the failures.
    """
    subjects = [_Subject(example.file, example) for example in examples]
    subjects += [_Subject(f"simulated heart {number}") for number in range(simulated)]
    real = perturbations(breaths)
    outcomes = (runner or Runner()).gather(partial(_run_all, methods, real, seed), subjects)
    groups, order = (
        grouped(outcomes, lambda each: (each.change, each.method)),
        [*real, *ARRHYTHMIAS],
    )
    rows = [_summarise(groups[key]) for key in sorted(groups, key=lambda key: order.index(key[0]))]
    curves = []
    for method, own in grouped(outcomes, lambda each: each.method).items():
        confidences, wrong = np.reshape([beat for each in own for beat in each.beats], (-1, 2)).T
        curves += error_by_share_kept(method, confidences, wrong.astype(bool))
    return rows, curves


def _run_all(
    methods: Sequence[Predictor], real: Mapping[str, Perturbation], seed: int, subject: _Subject
) -> list[_Outcome]:
    person = subject.example.person if subject.example else str(subject.file)
    outcomes = []
    for change, heart in _versions(subject, real, seed):
        true_bpm = heart.labels.heart_rate_bpm
        for method in methods:
            result = method.analyze(heart.recording)
            rate_bpm = result.heart_rate_bpm
            outcome = _Outcome(
                change=change,
                method=method.name,
                person=person,
                counts=_score(heart, result.segmentation),
                usable=result.usable,
                doubled=(rate_bpm or 0) >= DOUBLED_FROM * (true_bpm or np.inf),
                rate_wrong=bool(result.usable and true_bpm and rate_is_wrong(rate_bpm, true_bpm)),
                beats=[] if heart.only_sound else beat_errors(heart.labels, result.beats),
            )
            outcomes.append(outcome)
    return outcomes


def _score(heart: Labelled, estimate: Segmentation) -> Counts:
    if heart.only_sound is None:
        return centre60(heart.labels, estimate)
    # A lone sound is taken for S1 by convention, so a lone S2 may be found under either name.
    names = SOUNDS if heart.only_sound == State.S2 else [State.S1]
    counts = [count_sound(heart.labels, estimate, heart.only_sound, named=name) for name in names]
    return max(counts, key=lambda each: each.hits)


def _versions(
    subject: _Subject, real: Mapping[str, Perturbation], seed: int
) -> Iterator[tuple[str, Labelled]]:
    example = subject.example
    name = example.name if example else str(subject.file)
    if example is None:
        heart = regular_heart(generator_for(seed, name))
    elif labels := example.labels():
        heart = Labelled(example.recording(), labels)
    else:
        return
    for change, apply in (real if example else ARRHYTHMIAS).items():
        if changed := apply(heart, generator_for(seed, name, change)):
            yield change, changed


def _summarise(outcomes: Sequence[_Outcome]) -> RobustnessScores:
    people = [outcome.person for outcome in outcomes]
    return RobustnessScores(
        change=outcomes[0].change,
        method=outcomes[0].method,
        recordings=len(outcomes),
        centre60=pool_counts(people, [outcome.counts for outcome in outcomes]),
        accepted=proportion(people, [outcome.usable for outcome in outcomes]),
        rate_doubled=sum(outcome.doubled for outcome in outcomes),
        rate_wrong=sum(outcome.rate_wrong for outcome in outcomes),
    )


def _scores_table(rows: Sequence[RobustnessScores]) -> Table:
    methods = [*dict.fromkeys(row.method for row in rows)]
    lines: dict[str, list[object]] = {}
    for row in rows:
        line = lines.setdefault(row.change, [row.change, row.recordings])
        line += [with_interval(row.centre60.f1), row.rate_wrong]
    return Table(
        "F1 centre60, and the files whose heart rate is wrong by a tenth",
        ["change", "files", *(column for method in methods for column in (method, "rate"))],
        [*lines.values()],
    )


def _confidence_table(curves: Sequence[KeptBeats]) -> Table:
    errors = {(point.method, point.share_kept): point.error for point in curves}
    return Table(
        "Wrong beats among the most confident, over all changes",
        ["method", *(f"{share:.0%} kept" for share in SHOWN_SHARES)],
        [
            [method, *(f"{100 * errors[method, share]:.2f}" for share in SHOWN_SHARES)]
            for method in dict.fromkeys(point.method for point in curves)
        ],
    )
