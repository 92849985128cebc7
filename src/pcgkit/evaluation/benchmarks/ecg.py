"""S1 against the R peaks of an ECG: a reference that owes nothing to any segmenter."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from pcgkit import extras
from pcgkit.datasets.example import Example
from pcgkit.dsp.ecg import find_ecg_beats
from pcgkit.evaluation.answers import NO_PREDICTION, Answer, Item, answers, items_for
from pcgkit.evaluation.benchmarks.run import (
    Run,
    describe_method,
    method_leaks,
    most_errors,
    notice_of,
)
from pcgkit.evaluation.intervals import Estimate, proportion
from pcgkit.evaluation.predictors import Predictor
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.scores import (
    Counts,
    PooledCounts,
    count_sound,
    pool_counts,
    rate_is_wrong,
)
from pcgkit.evaluation.tables import Table, listing, percent, with_interval
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation, State

ARGUMENTS = {"method", "settings", "predictions", "worst"}
S1_S = 0.12  # Four-state labels start S1 at the R peak and give it this long (Springer 2016).
# So an S1's centre may lie from 40 ms before the R peak to 160 ms after it. That holds the sound
# at any electromechanical delay, and not S2 at 180 a minute.
TOLERANCE_S = 0.1
MISSED_PEAK_FROM = 1.6  # times the median cycle
RATE_BANDS = {"under 90": (0, 90), "90 to 120": (90, 120), "from 120": (120, np.inf)}  # a minute


@dataclass(frozen=True, kw_only=True)
class EcgComparison:
    """One method's answer on one recording, beside what the ECG says."""

    example: Example
    answer: Answer
    s1: Counts
    ecg_rate_bpm: float

    @property
    def rate_wrong(self) -> bool:
        """Whether it was accepted with a rate that is missing, or wrong by a tenth."""
        rate_bpm = self.answer.estimate.heart_rate_bpm
        return not self.answer.refusal and rate_is_wrong(rate_bpm, self.ecg_rate_bpm)


@dataclass(frozen=True, kw_only=True)
class EcgScores:
    """One method's scores on one source, in one band of heart rate.

    Attributes:
        method: The segmenter.
        group: The source.
        heart_rate: The band of the ECG's rate in beats a minute, or `all`.
        recordings: How many have a usable ECG.
        people: Their subjects.
        accepted: The share that was not refused.
        s1: S1 against the R peaks. A refusal counts as misses.
        rate_wrong: How many were accepted with a rate that is missing, or wrong by a tenth.
    """

    method: str
    group: str
    heart_rate: str
    recordings: int
    people: int
    accepted: Estimate
    s1: PooledCounts
    rate_wrong: int


def evaluate(run: Run) -> Evaluation:
    """Score segmenters, or a folder of predictions, on each recording whose ECG gives a rate."""
    extras.require("wfdb", extra="formats", purpose="Scoring against an ECG")
    methods = run.predictors()
    selected = run.selection.examples(also=["senssmarttech"])
    examples = run.limited([each for each in selected if each.ecg_file], lambda each: each.source)
    compared = run.runner.gather(partial(_compare, methods), items_for(examples, run.predictions))
    run.runner.failures += [each.answer.failure for each in compared if each.answer.failure]
    if not compared and not run.runner.failures:
        raise run.nothing_to_score(selected, "a usable ECG", "give senssmarttech or physionet2016")
    scored = {each.example for each in compared}
    unpredicted = [each.example for each in compared if each.answer.refusal == "no_prediction"]
    warnings = [
        *method_leaks(methods, scored),
        *notice_of(run.left_out(examples, scored), "unusable_ecg", "No usable ECG, so no score"),
        *notice_of(unpredicted, "no_prediction", NO_PREDICTION),
    ]
    rows, worst = _by_source_and_rate(compared), _worst(compared, run.worst)
    tables = [_table(rows), listing("Most errors of S1", worst)]
    described = [describe_method(method) for method in methods]
    return run.result("ecg", examples, rows, tables, warnings, methods=described, worst=worst)


def ecg_reference(ecg: Recording) -> Segmentation:
    """Return an S1 from each R peak, and diastole from there to the next.

    State 0 surrounds a QRS that is unlike the others, and fills a cycle so long that the detector
    may have missed a peak. A signal that is not an ECG is state 0 throughout.
    """
    beats = find_ecg_beats(ecg.samples, ecg.sample_rate)
    peaks_s, trusted = beats.r_peaks_s, np.isfinite(beats.t_ends_s)
    rows = [(peak_s, peak_s + S1_S, State.S1) for peak_s in peaks_s[trusted]]
    if len(cycles_s := np.diff(peaks_s)):
        whole = trusted[:-1] & trusted[1:] & (cycles_s < MISSED_PEAK_FROM * np.median(cycles_s))
        spans_s = zip(peaks_s[:-1][whole] + S1_S, peaks_s[1:][whole], strict=True)
        rows += [(start_s, end_s, State.DIASTOLE) for start_s, end_s in spans_s if start_s < end_s]
    return Segmentation.from_intervals(rows, duration_s=ecg.duration_s)


def _compare(predictors: Sequence[Predictor], item: Item) -> list[EcgComparison]:
    ecg = item.example.ecg()
    reference = None if ecg is None else ecg_reference(ecg)
    if reference is None or reference.heart_rate_bpm is None:
        return []
    return [
        EcgComparison(
            example=item.example,
            answer=answer,
            s1=count_sound(reference, answer.estimate, State.S1, tolerance_s=TOLERANCE_S),
            ecg_rate_bpm=reference.heart_rate_bpm,
        )
        for answer in answers(predictors, item)
    ]


def _by_source_and_rate(comparisons: Sequence[EcgComparison]) -> list[EcgScores]:
    """Pool the recordings of each source, in each band of heart rate and then in all."""
    bands = RATE_BANDS | {"all": (0, np.inf)}
    groups = defaultdict(list)
    for source in sorted({each.example.source for each in comparisons}):
        for band, (low_bpm, high_bpm) in bands.items():
            for each in comparisons:
                if each.example.source == source and low_bpm <= each.ecg_rate_bpm < high_bpm:
                    groups[each.answer.method, source, band].append(each)
    return [_summarise(*key, members) for key, members in groups.items()]


def _summarise(method: str, group: str, band: str, members: Sequence[EcgComparison]) -> EcgScores:
    people = [each.example.person for each in members]
    return EcgScores(
        method=method,
        group=group,
        heart_rate=band,
        recordings=len(members),
        people=len(set(people)),
        accepted=proportion(people, [each.answer.refusal is None for each in members]),
        s1=pool_counts(people, [each.s1 for each in members]),
        rate_wrong=sum(each.rate_wrong for each in members),
    )


def _worst(compared: Sequence[EcgComparison], count: int) -> list[dict[str, Any]]:
    listed = (
        {"method": each.answer.method, "file": str(each.example.file)}
        | {"refusal": each.answer.refusal, **asdict(each.s1), "ecg_rate_bpm": each.ecg_rate_bpm}
        | {"heart_rate_bpm": each.answer.estimate.heart_rate_bpm}
        for each in compared
    )
    return most_errors(listed, count)


def _table(rows: Sequence[EcgScores]) -> Table:
    return Table(
        "F1 of S1 against the R peaks, and the files whose heart rate is wrong by a tenth",
        ["group", "rate", "method", "files", "people", "accepted", "F1", "rate wrong"],
        [
            [
                *(row.group, row.heart_rate, row.method, row.recordings, row.people),
                *(percent(row.accepted.value), with_interval(row.s1.f1), row.rate_wrong),
            ]
            for row in rows
        ],
    )
