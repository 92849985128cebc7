"""The rhythm's pattern: in real beats spaced as in labelled ECGs, and in real recordings.

No recording of sound with proven fibrillation was available, so its sound is a healthy heart's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple, get_args

from pcgkit.datasets import mit_bih
from pcgkit.datasets.example import Example
from pcgkit.datasets.loading import data_root
from pcgkit.evaluation.benchmarks.run import Run, describe_method, method_leaks
from pcgkit.evaluation.intervals import Estimate, proportion
from pcgkit.evaluation.patient_verdicts import is_normal_adult
from pcgkit.evaluation.predictors import Predictor
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.robustness import respacing
from pcgkit.evaluation.robustness.editing import Labelled
from pcgkit.evaluation.running import at_most, generator_for, grouped
from pcgkit.evaluation.tables import Table, with_interval
from pcgkit.findings.rhythm import Pattern

ARGUMENTS: set[str] = set()
OWN = "your recordings"
STRIP_S = 20
FEWEST_DONOR_BEATS = 6
# Each group of spaced beats: the strips that it takes, and what is done to their sound
SPACED = {
    "spaced: fibrillation": (respacing.FIBRILLATION, None),
    "spaced: premature beats": (respacing.PREMATURE, None),
    "spaced: faint premature beats": (respacing.PREMATURE, "faint"),
    "spaced: sinus rhythm": (respacing.SINUS, None),
    "spaced: sinus rhythm, noise bursts": (respacing.SINUS, "bursts"),
}


@dataclass(frozen=True, kw_only=True)
class RhythmScores:
    """The patterns that one group of recordings was given.

    Attributes:
        group: What they have in common. `spaced` marks real beats that were spaced as in an ECG.
        recordings: How many there are.
        people: How many people they, or their ECGs, are from.
        regular: The share with that pattern.
        early_or_missed_beats: Likewise.
        irregularly_irregular: Likewise.
        unknown: Likewise. It includes those that were refused.
    """

    group: str
    recordings: int
    people: int
    regular: Estimate
    early_or_missed_beats: Estimate
    irregularly_irregular: Estimate
    unknown: Estimate


class Answer(NamedTuple):
    """The pattern that one recording was given."""

    group: str
    person: str
    pattern: Pattern


class Donor(NamedTuple):
    """A healthy adult's recording, and the strips to space its beats by, each with its group."""

    example: Example
    strips: list[tuple[str, respacing.Strip]]

    @property
    def file(self) -> Path:
        """What to name if it fails."""
        return self.example.file


def evaluate(run: Run) -> Evaluation:
    """Count the patterns that the default method gives to each group."""
    [method] = run.predictors()
    selected = run.selection.examples(also=["senssmarttech"])
    examples = run.limited(filter(_groups, selected), lambda each: _groups(each)[0])
    if not examples:
        remedy = "give physionet2016, circor, senssmarttech or your own recordings"
        raise run.nothing_to_score(selected, "a known rhythm", remedy)
    donors = _donors(run, selected)
    answers = run.runner.gather(partial(_answer_spaced, method, run.seed), donors)
    answers += run.runner.gather(partial(_answer_real, method), examples)
    groups = grouped(answers, lambda each: each.group)
    rows = [_summarise(name, groups[name]) for name in sorted(groups)]
    tables, agreement = [_table(rows)], None
    if agreeing := sites_agree(groups.get(OWN, ())):
        share = proportion(list(agreeing), list(agreeing.values()))
        agreement = {"patients": len(agreeing), "agree": vars(share)}
        title = "Patients with two or more judged recordings: do those agree on fibrillation?"
        tables.append(Table(title, list(agreement), [[len(agreeing), with_interval(share)]]))
    warnings, methods = method_leaks([method], examples), [describe_method(method)]
    return run.result("rhythm", examples, rows, tables, warnings, methods=methods, sites=agreement)


def sites_agree(answers: Sequence[Answer]) -> dict[str, bool]:
    """Tell for each person with two or more known patterns if all, or none, are fibrillation."""
    judged = grouped((each for each in answers if each.pattern != "unknown"), lambda a: a.person)
    return {
        person: len({each.pattern == "irregularly_irregular" for each in own}) == 1
        for person, own in judged.items()
        if len(own) > 1
    }


def healthy_group(example: Example) -> str | None:
    """Return the group of a recording whose rhythm is taken to be regular. No ECG proves it."""
    if is_normal_adult(example):
        return "healthy adults"
    is_child = example.collection == "circor"
    return "children, no murmur" if is_child and example.murmur == "absent" else None


def _groups(example: Example) -> list[str]:
    if example.collection == "manifest":
        return [OWN]
    marked = {True: "training-b: arrhythmic", False: "training-b: the others", None: None}
    return [name for name in (marked[example.arrhythmic], healthy_group(example)) if name]


def _donors(run: Run, selected: Sequence[Example]) -> list[Donor]:
    """Deal the strips of the split's ECGs among its healthy adults."""
    split = None if run.selection.split == "all" else run.selection.split or "test"
    roots = run.selection.folders or [data_root()]
    records = [record for root in roots for record in mit_bih.read_records(root, split)]
    strips = [strip for record in records for strip in respacing.strips_of(record, STRIP_S)]
    if not strips:
        return []
    healthy = at_most([each for each in selected if is_normal_adult(each)], run.limit, run.seed)
    donors = [Donor(each, []) for each in healthy if _has_beats(each)]
    for group, (rhythm, _) in SPACED.items() if donors else ():
        rng, fitting = generator_for(run.seed, group), [s for s in strips if s.rhythm == rhythm]
        for number in rng.permutation(len(fitting))[: run.limit]:
            donors[rng.integers(len(donors))].strips.append((group, fitting[number]))
    return [donor for donor in donors if donor.strips]


def _has_beats(example: Example) -> bool:
    labels = example.labels()
    return labels is not None and len(respacing.whole_beats(labels)) >= FEWEST_DONOR_BEATS


def _answer_spaced(method: Predictor, seed: int, donor: Donor) -> list[Answer]:
    labels = donor.example.labels()
    assert labels is not None
    heart = Labelled(donor.example.recording(), labels)
    rng = generator_for(seed, donor.example.name)
    answers = []
    for group, strip in donor.strips:
        change = SPACED[group][1]
        faint = strip.premature if change == "faint" else None
        recording = respacing.respaced(heart, strip.intervals_s, faint)
        if change == "bursts":
            recording = respacing.with_bursts(recording, rng)
        answers.append(Answer(group, strip.person, method.analyze(recording).rhythm.pattern))
    return answers


def _answer_real(method: Predictor, example: Example) -> list[Answer]:
    pattern = method.analyze(example).rhythm.pattern
    return [Answer(group, example.person, pattern) for group in _groups(example)]


def _summarise(group: str, answers: Sequence[Answer]) -> RhythmScores:
    people = [each.person for each in answers]
    shares = {
        pattern: proportion(people, [each.pattern == pattern for each in answers])
        for pattern in get_args(Pattern)
    }
    return RhythmScores(group=group, recordings=len(people), people=len(set(people)), **shares)


def _table(rows: Sequence[RhythmScores]) -> Table:
    patterns = get_args(Pattern)
    return Table(
        "Patterns of rhythm. Spaced beats need mit-bih; no sound here has proven fibrillation",
        ["group", "recordings", "people", *(each.replace("_", " ") for each in patterns)],
        [
            [row.group, row.recordings, row.people]
            + [with_interval(getattr(row, each)) for each in patterns]
            for row in rows
        ],
    )
