"""Segmenters, or a folder of anyone's predictions, against labels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from pcgkit.datasets.example import Example
from pcgkit.errors import Notice
from pcgkit.evaluation import intervals
from pcgkit.evaluation.answers import NO_PREDICTION, Answer, Item, answers, items_for
from pcgkit.evaluation.benchmarks import ecg
from pcgkit.evaluation.benchmarks.refusals import UNLABELLED_HEARTS
from pcgkit.evaluation.benchmarks.run import (
    LABELS_REMEDY,
    Run,
    describe_method,
    method_leaks,
    most_errors,
    notice_of,
)
from pcgkit.evaluation.difficulty import difficulty
from pcgkit.evaluation.intervals import Estimate, paired_difference, proportion, share
from pcgkit.evaluation.predictors import Predictor
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.running import Runner, at_most
from pcgkit.evaluation.scores import (
    Agreement,
    Counts,
    PooledCounts,
    beat150,
    centre60,
    onset100,
    pool_counts,
    pooled_f1,
    sample_accuracy,
)
from pcgkit.evaluation.tables import Table, percent, with_interval
from pcgkit.io.sheet import Sheet

ARGUMENTS = {"method", "settings", "predictions", "by", "worst"}
F1_SCORES = ("centre60", "onset100", "beat150")
CORRECTED = "physionet2016-corrected"


@dataclass(frozen=True, kw_only=True)
class RecordingScores:
    """How one method did on one recording. `level` is its difficulty, if that was asked for."""

    example: Example
    answer: Answer
    level: str | None
    duration_s: float
    centre60: Counts
    onset100: Counts
    beat150: Counts
    agreement: Agreement


@dataclass(frozen=True, kw_only=True)
class GroupScores:
    """One method's scores on one group of recordings, with intervals from resampling people.

    `difference` has each F1 less that of the first method, paired by person.
    """

    method: str
    group: str
    recordings: int
    people: int
    accepted: Estimate
    centre60: PooledCounts
    onset100: PooledCounts
    beat150: PooledCounts
    sample_accuracy: Estimate
    difference: dict[str, Estimate]


def evaluate(run: Run) -> Evaluation:
    """Score each recording, then pool the recordings of each source or level of difficulty."""
    methods, levels = run.predictors(), run.by == "difficulty"
    selected = run.selection.examples()
    hearts = [example for example in selected if example.has_heart]
    if not levels and {example.collection for example in hearts} == {"senssmarttech"}:
        return ecg.evaluate(run)  # It has no other reference.
    examples = at_most([each for each in hearts if each.labels_file], run.limit, run.seed)
    scores = score_examples(
        examples, methods, predictions=run.predictions, levels=levels, runner=run.runner
    )
    if not scores and not run.runner.failures:
        raise run.nothing_to_score(selected, "labels", LABELS_REMEDY)
    rows, worst = summarise_recordings(scores), _worst(scores, run.worst)
    costs = [_cost(method, scores) for method in methods]
    tables = [_scores_table(rows), _costs_table(costs, rows), _worst_table(worst)]
    warnings = method_leaks(methods, (each.example for each in scores)) + _gaps(hearts, scores)
    return run.result("segmenters", hearts, rows, tables, warnings, methods=costs, worst=worst)


def score_examples(
    examples: Sequence[Example],
    methods: Sequence[Predictor] = (Predictor(),),
    *,
    predictions: Sequence[Sheet] = (),
    levels: bool = False,
    runner: Runner | None = None,
) -> list[RecordingScores]:
    """Score each method on each example that has labels.

    Args:
        examples: The recordings. One whose audio or labels cannot be read is left out.
        methods: The segmenters, run through `analyze`.
        predictions: Folders of label files, each scored as one more method.
        levels: Whether to measure the difficulty of each recording.
        runner: Runs the work, and receives the failures.
    """
    runner = runner or Runner()
    items = [each for each in items_for(examples, predictions) if each.example.labels_file]
    scores = runner.gather(partial(_score_item, methods, levels), items)
    runner.failures += [each.answer.failure for each in scores if each.answer.failure]
    return scores


def summarise_recordings(scores: Sequence[RecordingScores]) -> list[GroupScores]:
    """Pool the recordings by difficulty level if they have one, and else by source."""
    groups = defaultdict(list)
    for scored in scores:
        for group in _groups(scored):
            groups[group, scored.answer.method].append(scored)
    return [
        _summarise(group[1], method, members, groups[group, scores[0].answer.method])
        for (group, method), members in sorted(groups.items(), key=lambda item: item[0][0])
    ]


def _score_item(predictors: Sequence[Predictor], levels: bool, item: Item) -> list[RecordingScores]:
    reference = item.example.labels()
    if reference is None:
        return []
    level = difficulty(item.example.recording(), reference).level if levels else None
    scores = []
    for answer in answers(predictors, item):
        scored = RecordingScores(
            example=item.example,
            answer=answer,
            level=level,
            duration_s=reference.duration_s,
            centre60=centre60(reference, answer.estimate),
            onset100=onset100(reference, answer.estimate),
            beat150=beat150(reference, answer.estimate),
            agreement=sample_accuracy(reference, answer.estimate),
        )
        if item.example.collection == "pascal":  # Its marks are points: no state has an onset.
            scored = replace(scored, onset100=Counts(), agreement=Agreement())
        scores.append(scored)
    return scores


def _groups(scored: RecordingScores) -> list[tuple[int, str]]:
    """Return the rows that a recording counts in, each after its rank in the table."""
    example = scored.example
    if scored.level:
        return [(0, f"level-{scored.level}"), (1, "all")]
    if example.collection != "physionet2016":
        return [(2, example.source)]
    return [(0, example.source), (1, example.collection), *[(1, CORRECTED)] * example.corrected]


def _summarise(
    group: str, method: str, scores: Sequence[RecordingScores], first: Sequence[RecordingScores]
) -> GroupScores:
    people = [each.example.person for each in scores]
    agreements = [each.agreement for each in scores]
    return GroupScores(
        method=method,
        group=group,
        recordings=len(scores),
        people=len(set(people)),
        accepted=proportion(people, [each.answer.refusal is None for each in scores]),
        centre60=pool_counts(people, [each.centre60 for each in scores]),
        onset100=pool_counts(people, [each.onset100 for each in scores]),
        beat150=pool_counts(people, [each.beat150 for each in scores]),
        sample_accuracy=share(
            people, [each.right_s for each in agreements], [each.labelled_s for each in agreements]
        ),
        difference={
            name: paired_difference(
                people,
                *(pooled_f1([getattr(each, name) for each in own]) for own in (first, scores)),
            )
            for name in (F1_SCORES if first is not scores else ())
        },
    )


def _worst(scores: Sequence[RecordingScores], count: int) -> list[dict[str, Any]]:
    listed = (
        {"method": each.answer.method, "file": str(each.example.file)}
        | {"refusal": each.answer.refusal, **asdict(each.centre60)}
        for each in scores
    )
    return most_errors(listed, count)


def _cost(method: Predictor, scores: Sequence[RecordingScores]) -> dict[str, Any]:
    own = [each for each in scores if each.answer.method == method.name]
    audio_s = sum(each.duration_s for each in own if each.answer.cpu_s is not None)
    cpu_s = sum(each.answer.cpu_s or 0 for each in own)
    return describe_method(method) | {"times_real_time": audio_s / cpu_s if cpu_s else None}


def _gaps(examples: Sequence[Example], scores: Sequence[RecordingScores]) -> list[Notice]:
    unpredicted = [each.example for each in scores if each.answer.refusal == "no_prediction"]
    unlabelled = [
        each
        for each in examples
        if each.collection in ("manifest", *UNLABELLED_HEARTS) and not each.labels_file
    ]
    return [
        *notice_of(unpredicted, "no_prediction", NO_PREDICTION),
        *notice_of(unlabelled, "no_labels", "No labels, so no score"),
    ]


def _scores_table(rows: Sequence[GroupScores]) -> Table:
    methods = [*dict.fromkeys(row.method for row in rows)]
    names = 1 if len(methods) == 1 else 2  # One method is named in the title, to save width.
    columns = ["files", "people", "accepted", "centre60", "onset100", "beat150", "time"]
    lines: list[list[object]] = []
    for row in rows:
        lines.append(
            [
                *(row.group, row.method)[:names],
                *(row.recordings, row.people, percent(row.accepted.value)),
                *(with_interval(row.centre60.f1), with_interval(row.onset100.f1)),
                *(percent(row.beat150.f1.value), percent(row.sample_accuracy.value)),
            ]
        )
        if row.difference:
            *gains, last = row.difference.values()
            cells = [*map(intervals.percent, gains), percent(last.value)]
            lines.append(["", f"  minus {methods[0]}", "", "", "", *cells, ""])
    title = f"{', '.join(methods)}: F1 of each score, and the time in the right state"
    return Table(title, [*("group", "method")[:names], *columns], lines)


def _costs_table(methods: Sequence[Mapping[str, Any]], rows: Sequence[GroupScores]) -> Table:
    scores = {(row.method, row.group): percent(row.centre60.f1.value) for row in rows}
    groups = [*dict.fromkeys(row.group for row in rows if not row.group.startswith("training-"))]
    return Table(
        "F1 centre60, size, and speed through analyze",
        ["method", *groups, "model", "kB", "x real time"],
        [
            [
                each["method"],
                *(scores.get((each["method"], group)) for group in groups),
                each["model"],
                each["model_bytes"] and f"{each['model_bytes'] / 1000:,.0f}",
                each["times_real_time"] and f"{each['times_real_time']:,.0f}",
            ]
            for each in (methods if rows else ())
        ],
    )


def _worst_table(listed: Sequence[Mapping[str, Any]]) -> Table:
    keys = ["file", "method", "hits", "misses", "extras", "refusal"]
    return Table(
        "Most errors by centre60",
        [*keys, "F1"],
        [
            [
                *(each[key] for key in keys),
                percent(Counts(hits=each["hits"], misses=each["misses"], extras=each["extras"]).f1),
            ]
            for each in listed
        ],
    )
