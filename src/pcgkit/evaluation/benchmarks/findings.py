"""Findings against the titles of teaching sounds, and as false alarms in normal adults."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from pcgkit.datasets.example import Example
from pcgkit.evaluation.benchmarks.run import (
    Run,
    describe_method,
    first_of_each,
    method_leaks,
)
from pcgkit.evaluation.intervals import Estimate, proportion
from pcgkit.evaluation.patient_verdicts import is_normal_adult
from pcgkit.evaluation.predictors import Predictor
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.running import grouped
from pcgkit.evaluation.tables import Table, listing, with_interval

ARGUMENTS = {"worst"}
EXTRA_SOUNDS = ("s3", "s4", "click", "opening_snap", "split_s1", "split_s2")
OTHER_PHASE = {"systolic": "diastolic", "diastolic": "systolic"}


@dataclass(frozen=True, kw_only=True)
class FindingCheck:
    """One question asked of one recording.

    Attributes:
        example: The recording.
        check: The question, such as `murmur_phase`.
        expected: The answer that its title, or being normal, implies.
        found: What `analyze` gave.
        right: Whether that passes.
    """

    example: Example
    check: str
    expected: str
    found: str
    right: bool


@dataclass(frozen=True, kw_only=True)
class FindingScores:
    """How often one check passes in one collection.

    Attributes:
        group: The collection.
        check: The question.
        tried: How often it was asked.
        passed: How often the answer was right.
        right: That as a share.
    """

    group: str
    check: str
    tried: int
    passed: int
    right: Estimate


def evaluate(run: Run) -> Evaluation:
    """Analyse each recording with the default method, and check what is known about it."""
    [method] = run.predictors()
    selected = run.selection.examples(also=["senssmarttech", "michigan", "manikin"])
    known = [each for each in selected if each.extra_sounds is not None or is_normal_adult(each)]
    if not known:
        remedy = "give michigan, manikin, senssmarttech or physionet2016"
        raise run.nothing_to_score(selected, "known findings", remedy)
    examples = run.limited(known, lambda each: each.collection)
    checks = run.runner.gather(partial(_analyze_and_check, method), examples)
    groups = grouped(checks, lambda each: (each.example.collection, each.check))
    rows = [_summarise(*key, groups[key]) for key in sorted(groups)]
    wrong = (
        {"group": each.example.collection, "file": str(each.example.file)}
        | {"check": each.check, "expected": each.expected, "found": each.found}
        for each in checks
        if not each.right
    )
    worst = first_of_each(wrong, "group", run.worst)
    tables = [_table(rows), listing("Failed checks", worst)]
    warnings, described = method_leaks([method], examples), [describe_method(method)]
    return run.result("findings", examples, rows, tables, warnings, methods=described, worst=worst)


def checks_of(example: Example, result: Mapping[str, Any]) -> list[FindingCheck]:
    """Check the JSON of one analysis against its example."""
    kinds = [sound["kind"] for sound in result["extra_sounds"] or ()]
    heard = " ".join(kinds) or "none"
    if is_normal_adult(example):
        # A refused recording has no findings, and would pass for a clean one.
        answers = [(f"no_{kind}", "none", heard, kind not in kinds) for kind in EXTRA_SOUNDS]
        answers *= result["usable"]
    else:
        titled = example.extra_sounds or ()
        answers = [("extra_sound_found", kind, heard, kind in kinds) for kind in titled]
        only_titled = set(kinds) <= set(titled)
        answers += [("no_untitled_sound", " ".join(titled) or "none", heard, only_titled)]
        answers += _murmur_answers(example, result["murmur"])
    status = "accepted" if result["usable"] else result["reason"]["code"]
    answers += [("accepted", "accepted", status, result["usable"])]
    return [
        FindingCheck(example=example, check=check, expected=expected, found=found, right=right)
        for check, expected, found, right in answers
    ]


def _analyze_and_check(method: Predictor, example: Example) -> list[FindingCheck]:
    return checks_of(example, method.analyze(example).to_dict())


def _murmur_answers(
    example: Example, murmur: Mapping[str, Any]
) -> Iterator[tuple[str, str, str, bool]]:
    expected, found = example.murmur_phase or "absent", murmur["phase"] or murmur["verdict"]
    yield "murmur_phase", expected, found, found == expected
    if expected in OTHER_PHASE:
        # Taking S2 for S1 moves a murmur to the other phase, which is how a title can show it.
        yield "phase_not_swapped", expected, found, found != OTHER_PHASE[expected]
    described = {"systolic": example.systolic_murmur, "diastolic": example.diastolic_murmur}
    for phase, description in described.items():
        if description and (titled := description.timing):
            # An older model fills only the summary, whose timing is of systole if there are two.
            summary = murmur["timing"] if found == phase or phase == "systolic" else None
            timing = (murmur[phase]["timing"] or summary) if found in (phase, "both") else None
            yield "murmur_timing", titled, timing or "none", timing == titled


def _summarise(collection: str, check: str, members: Sequence[FindingCheck]) -> FindingScores:
    passes = [each.right for each in members]
    right = proportion([each.example.person for each in members], passes)
    return FindingScores(
        group=collection, check=check, tried=len(passes), passed=sum(passes), right=right
    )


def _table(rows: Sequence[FindingScores]) -> Table:
    return Table(
        "Findings against the titles of teaching sounds, and in normal adults",
        ["group", "check", "tried", "passed", "share passed"],
        [[row.group, row.check, row.tried, row.passed, with_interval(row.right)] for row in rows],
    )
