"""How often the default method refuses non-cardiac sounds, and accepts heart sounds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from numpy.random import Generator

from pcgkit.datasets.example import Example
from pcgkit.datasets.loading import DEFAULT_COLLECTIONS, data_root, find_collections
from pcgkit.errors import Notice
from pcgkit.evaluation.benchmarks.run import (
    Run,
    describe_method,
    first_of_each,
    method_leaks,
)
from pcgkit.evaluation.intervals import Estimate, proportion
from pcgkit.evaluation.predictors import Predictor
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.robustness import non_cardiac
from pcgkit.evaluation.robustness.editing import Labelled, cut, labelled_clip
from pcgkit.evaluation.running import at_most, generator_for, grouped
from pcgkit.evaluation.scores import rate_is_wrong
from pcgkit.evaluation.tables import Table, listing, with_interval
from pcgkit.recording import Recording

ARGUMENTS = {"worst"}
CLIP_LENGTHS_S = (1, 2, 3)
GENERATED_COUNT = 40  # of each kind of generated sound
GENERATED_LENGTHS_S = (3, 6, 10, 15)
BREATH_CLIPS = 3  # of each length from each file, as the files are few
SPEECH_CLIP_S = 5
WHOLE = "whole"
# The kind of each collection's sounds with no heart.
NON_CARDIAC_KINDS = {
    "lung": "breathing",
    "pascal": "pascal-artifact",
    "noise": "everyday-noise",
    "speech": "speech-recorded",
}
UNLABELLED_HEARTS = ("michigan", "manikin", "senssmarttech")

NO_SPEECH = Notice("skipped", "Speech is skipped: install espeak-ng.")
NO_BREATHING = Notice("skipped", "Breathing is skipped: the data holds no lung recording.")
NO_ECG = Notice("skipped", "Recorded ECGs are skipped: install the extra formats.")
PULSES_NOTE = "Cuff taps and Doppler may instead get their rate, with a warning"


@dataclass(frozen=True, kw_only=True)
class RefusalScores:
    """The result for one kind and length of sound.

    Attributes:
        kind: A collection of hearts, or a kind of sound with none.
        length: `whole`, or the length of its clips, such as `2s`.
        has_heart: Whether it should be accepted.
        recordings: How many were tried.
        right: The share accepted if it has a heart, and the share refused if not. A pulse
            with one sound a cycle may instead get its rate, with the warning `s2_not_heard`.
    """

    kind: str
    length: str
    has_heart: bool
    recordings: int
    right: Estimate


class _Sound(NamedTuple):
    length: str
    recording: Recording
    pulse_bpm: float | None = None


class _Trial(NamedTuple):
    """A recording of a collection, or the name of one to generate."""

    kind: str
    file: Path | str
    example: Example | None = None

    @property
    def has_heart(self) -> bool:
        return self.example is not None and self.kind == self.example.collection


class _Outcome(NamedTuple):
    trial: _Trial
    length: str
    right: bool
    refusal: str | None
    heart_rate_bpm: float | None


def evaluate(run: Run) -> Evaluation:
    """Try generated sounds and, if there is any data, its recordings with and without a heart."""
    [method] = run.predictors()
    also = ["noise", "speech", "michigan", "manikin"]
    has_data = run.selection.is_given or find_collections(
        data_root(), [*DEFAULT_COLLECTIONS, *also]
    )
    examples = run.selection.examples(also) if has_data else []
    trials = list(_trials(examples, run.seed, run.limit))
    outcomes = run.runner.gather(partial(_try, method, run.seed), trials)
    rows = []
    for members in grouped(outcomes, lambda each: each.trial.kind).values():
        groups = grouped(members, lambda each: (each.length, each.trial.has_heart))
        rows += [_summarise(groups[key]) for key in sorted(groups, key=lambda key: key[0])]
    wrong = (
        {"kind": each.trial.kind, "length": each.length, "file": str(each.trial.file)}
        | {"refusal": each.refusal, "heart_rate_bpm": each.heart_rate_bpm}
        for each in outcomes
        if not each.right
    )
    worst = first_of_each(wrong, "kind", run.worst)
    tables = [_table(rows, has_heart=False), _table(rows, has_heart=True)]
    tables.append(listing("Wrongly accepted or refused", worst))
    warnings = method_leaks([method], examples) + _skipped(examples)
    described = [describe_method(method)]
    return run.result("refusals", examples, rows, tables, warnings, methods=described, worst=worst)


def _skipped(examples: Sequence[Example]) -> list[Notice]:
    """Say which kinds of sound cannot be tried here."""
    lacking = {
        NO_SPEECH: not non_cardiac.can_speak(),
        NO_BREATHING: not any(example.collection == "lung" for example in examples),
        NO_ECG: find_spec("wfdb") is None and any(example.ecg_file for example in examples),
    }
    return [notice for notice, holds in lacking.items() if holds]


def _trials(examples: Sequence[Example], seed: int, limit: int | None) -> Iterator[_Trial]:
    for kind in (*non_cardiac.GENERATORS, *non_cardiac.PULSES):
        if kind != "speech" or non_cardiac.can_speak():
            yield from (_Trial(kind, f"{kind} {n}") for n in range(GENERATED_COUNT)[:limit])
    kinds = defaultdict(list)
    for example in examples:
        if not example.has_heart:
            kinds[NON_CARDIAC_KINDS[example.collection]].append(example)
        elif example.labels_file or example.collection in UNLABELLED_HEARTS:
            kinds[example.collection].append(example)
        if example.ecg_file and find_spec("wfdb"):
            kinds["ecg-recorded"].append(example)
    for kind, members in kinds.items():
        yield from (_Trial(kind, each.file, each) for each in at_most(members, limit, seed))


def _try(method: Predictor, seed: int, trial: _Trial) -> list[_Outcome]:
    outcomes = []
    for length, recording, pulse_bpm in _sounds(trial, seed):
        result = method.analyze(recording)
        rate_bpm, refusal = result.heart_rate_bpm, result.reason.code if result.reason else None
        right = result.usable == trial.has_heart
        if pulse_bpm and any(each.code == "s2_not_heard" for each in result.warnings):
            right = right or not rate_is_wrong(rate_bpm, pulse_bpm)
        outcomes.append(_Outcome(trial, length, right, refusal, rate_bpm))
    return outcomes


def _sounds(trial: _Trial, seed: int) -> Iterator[_Sound]:
    example = trial.example
    rng = generator_for(seed, example.name if example else str(trial.file))
    if example is None:
        yield _generated(trial.kind, rng)
    elif trial.kind == "ecg-recorded" and (ecg := example.ecg()):
        yield _Sound(WHOLE, ecg)  # Its channel has no name, so only its shape can give it away.
    elif not example.has_heart or example.collection in UNLABELLED_HEARTS:
        yield _Sound(WHOLE, whole := example.recording())
        for start_s, length_s in _clip_spans(example.collection, whole.duration_s, rng):
            yield _Sound(f"{length_s}s", cut(whole, start_s, length_s))
    elif labels := example.labels():
        yield _Sound(WHOLE, whole := example.recording())
        for length_s in CLIP_LENGTHS_S:
            if clip := labelled_clip(Labelled(whole, labels), length_s, rng):
                yield _Sound(f"{length_s}s", clip.recording)


def _generated(kind: str, rng: Generator) -> _Sound:
    duration_s, pulse_bpm = float(rng.choice(GENERATED_LENGTHS_S)), None
    if kind in non_cardiac.PULSES:
        generate, rates_bpm = non_cardiac.PULSES[kind]
        samples = generate(duration_s, rng, pulse_bpm := rng.uniform(*rates_bpm))
    else:
        samples = non_cardiac.GENERATORS[kind](duration_s, rng)
    return _Sound(WHOLE, Recording(samples=samples, sample_rate=non_cardiac.SAMPLE_RATE), pulse_bpm)


def _clip_spans(collection: str, duration_s: float, rng: Generator) -> list[tuple[float, int]]:
    """Return the start and length of clips, for the collections that have only a few long files."""
    if collection == "speech":
        count = int(duration_s // SPEECH_CLIP_S)
        return [(number * SPEECH_CLIP_S, SPEECH_CLIP_S) for number in range(count)]
    lengths_s = CLIP_LENGTHS_S * BREATH_CLIPS if collection == "lung" else ()
    return [(rng.uniform(0, max(duration_s - length_s, 0)), length_s) for length_s in lengths_s]


def _summarise(outcomes: Sequence[_Outcome]) -> RefusalScores:
    trials = [each.trial for each in outcomes]
    people = [each.example.person if each.example else str(each.file) for each in trials]
    return RefusalScores(
        kind=trials[0].kind,
        length=outcomes[0].length,
        has_heart=trials[0].has_heart,
        recordings=len(outcomes),
        right=proportion(people, [each.right for each in outcomes]),
    )


def _table(rows: Sequence[RefusalScores], *, has_heart: bool) -> Table:
    action = "accepted" if has_heart else "refused"
    return Table(
        "Heart sounds" if has_heart else f"Sounds with no heart. {PULSES_NOTE}",
        ["kind", "length", "tried", action, f"share {action}"],
        [
            [
                *(row.kind, row.length, row.recordings),
                *(round((row.right.value or 0) * row.recordings), with_interval(row.right)),
            ]
            for row in rows
            if row.has_heart == has_heart
        ],
    )
