"""The exact times of S1 against the R peaks of an ECG, and the systolic intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pcgkit import extras
from pcgkit.analysis.result import Analysis
from pcgkit.arrays import Floats
from pcgkit.datasets.example import Example
from pcgkit.evaluation.benchmarks.ecg import MISSED_PEAK_FROM
from pcgkit.evaluation.benchmarks.run import (
    Run,
    describe_method,
    method_leaks,
    notice_of,
)
from pcgkit.evaluation.intervals import (
    Estimate,
    Statistic,
    limits_of_agreement,
    resample_people,
    share,
)
from pcgkit.evaluation.predictors import Predictor
from pcgkit.evaluation.repeatability import Measured, Repeatability, repeatability
from pcgkit.evaluation.result import Evaluation
from pcgkit.evaluation.running import grouped
from pcgkit.evaluation.tables import Table, percent, with_interval
from pcgkit.measures.ecg import INTERVALS, pair_beats
from pcgkit.measures.rhythm import normal_intervals

ARGUMENTS = {"method", "settings", "out"}
TOLERANCE_MS = 5
CLEAN_SHARE = 0.85  # of the recording lies between neighbouring clear complexes


@dataclass(frozen=True, kw_only=True)
class TimingComparison:
    """One method's times on one recording, beside those of a clean ECG. All are in milliseconds.

    Attributes:
        ecg_ms: The ECG's beat intervals that the sound has too.
        sound_ms: The same intervals, between the exact times of S1.
        states_ms: The same, between the starts of the state S1.
        ecg_interval_count: How many intervals the ECG has.
        rmssd_error_ms: The sound's RMSSD less the ECG's, or NaN if either has none.
        emat_ms: Each beat's EMAT, if the analysis gave any.
        intervals_s: The analysis's `Ecg.intervals()`.
    """

    example: Example
    method: str
    ecg_ms: Floats
    sound_ms: Floats
    states_ms: Floats
    ecg_interval_count: int
    ecg_rate_bpm: float
    rmssd_error_ms: float
    emat_ms: Floats
    intervals_s: dict[str, tuple[float, float]]


@dataclass(frozen=True, kw_only=True)
class TimingScores:
    """One method's timing on one source. A figure is None if there was nothing to measure.

    Attributes:
        method: The segmenter.
        group: The source.
        recordings: How many have a clean ECG, refused ones included.
        people: Their subjects.
        intervals: How many beat intervals both signals have.
        found: Their share of the ECG's.
        within_5_ms: The share of them that the exact times give to within 5 ms.
        states_within_5_ms: The same for the starts of the state S1.
        median_error_ms: The median absolute difference.
        bias_ms: The mean difference, sound less ECG.
        limits_ms: The lower and upper 95 % limits of agreement.
        rmssd_median_error_ms: The median absolute error of a recording's RMSSD.
        rmssd_p90_error_ms: Its 90th percentile.
        emat_recordings: How many recordings gave an EMAT.
        emat_percentiles_ms: The 10th, 50th and 90th percentile of their medians.
        emat_beat_sd_ms: The median, over recordings, of EMAT's standard deviation over beats.
        qs2_at_60_ms: QS2 at 60 beats a minute, on the least-squares line through the recordings.
        qs2_slope_ms_per_bpm: That line's slope.
        repeatability: How `emat`, `qs2` and `lvst` repeat in neighbouring recordings.
    """

    method: str
    group: str
    recordings: int
    people: int
    intervals: int
    found: Estimate
    within_5_ms: Estimate
    states_within_5_ms: Estimate
    median_error_ms: float | None
    bias_ms: float | None
    limits_ms: list[float] | None
    rmssd_median_error_ms: Estimate
    rmssd_p90_error_ms: Estimate
    emat_recordings: int
    emat_percentiles_ms: list[float] | None
    emat_beat_sd_ms: float | None
    qs2_at_60_ms: float | None
    qs2_slope_ms_per_bpm: Estimate
    repeatability: dict[str, Repeatability]


def evaluate(run: Run) -> Evaluation:
    """Score beat intervals and RMSSD wherever the ECG is clean, and draw their agreement."""
    extras.require("wfdb", extra="formats", purpose="Scoring against an ECG")
    methods, files = run.predictors(), run.plot_files("bland-altman.png")
    selected = run.selection.examples(also=["senssmarttech"])
    examples = run.limited([each for each in selected if each.ecg_file], lambda each: each.source)
    compared = run.runner.gather(partial(_compare, methods), examples)
    if not compared and not run.runner.failures:
        remedy = "give senssmarttech, physionet2016, or a manifest with an ecg column"
        raise run.nothing_to_score(selected, "a clean ECG", remedy)
    compared.sort(key=lambda each: each.example.source)
    groups = grouped(compared, lambda each: (each.example.source, each.method))
    if files := files if compared else []:
        from pcgkit.evaluation.plots import plot_bland_altman

        intervals_ms = {
            ", ".join(names): np.hstack([(each.sound_ms, each.ecg_ms) for each in members])
            for names, members in groups.items()
        }
        run.save([plot_bland_altman(intervals_ms)], files)
    rows = [summarise_timing(*names, members) for names, members in groups.items()]
    tables = [make(rows) for make in (_intervals_table, _errors_table, _systolic_table, _repeats)]
    scored = {each.example for each in compared}
    warnings = method_leaks(methods, scored)
    warnings += notice_of(
        run.left_out(examples, scored), "unusable_ecg", "No clean ECG, so no score"
    )
    described = [describe_method(method) for method in methods]
    return run.result("timing", examples, rows, tables, warnings, files, methods=described)


def summarise_timing(group: str, method: str, members: Sequence[TimingComparison]) -> TimingScores:
    """Pool the recordings of one source and method."""
    people = [each.example.person for each in members]
    counts = [len(each.ecg_ms) for each in members]
    differences = np.concatenate([each.sound_ms - each.ecg_ms for each in members])
    bias_ms, limits_ms = limits_of_agreement(differences) if len(differences) > 1 else (None, None)
    exact = [np.sum(abs(each.sound_ms - each.ecg_ms) <= TOLERANCE_MS) for each in members]
    states = [np.sum(abs(each.states_ms - each.ecg_ms) <= TOLERANCE_MS) for each in members]
    rmssd_ms = np.abs([each.rmssd_error_ms for each in members])
    emats_ms = [each.emat_ms for each in members if len(each.emat_ms) > 1]
    medians_ms = [np.median(each) for each in emats_ms]
    measured = [Measured(each.example, each.ecg_rate_bpm, each.intervals_s) for each in members]
    rates = np.array([each.rate_bpm for each in measured])
    qs2_ms = 1000 * np.array([each.intervals_s.get("QS2", [np.nan])[0] for each in measured])
    slope = resample_people(people, _slope(rates, qs2_ms))
    return TimingScores(
        method=method,
        group=group,
        recordings=len(members),
        people=len(set(people)),
        intervals=len(differences),
        found=share(people, counts, [each.ecg_interval_count for each in members]),
        within_5_ms=share(people, exact, counts),
        states_within_5_ms=share(people, states, counts),
        median_error_ms=float(np.median(abs(differences))) if len(differences) else None,
        bias_ms=bias_ms,
        limits_ms=limits_ms,
        rmssd_median_error_ms=resample_people(people, _quantile(rmssd_ms, 0.5)),
        rmssd_p90_error_ms=resample_people(people, _quantile(rmssd_ms, 0.9)),
        emat_recordings=len(emats_ms),
        emat_percentiles_ms=np.percentile(medians_ms, [10, 50, 90]).tolist() if emats_ms else None,
        emat_beat_sd_ms=float(np.median([each.std(ddof=1) for each in emats_ms]))
        if emats_ms
        else None,
        qs2_at_60_ms=slope.value and float(np.nanmean(qs2_ms + slope.value * (60 - rates))),
        qs2_slope_ms_per_bpm=slope,
        repeatability={name: repeatability(name.upper(), measured) for name in INTERVALS},
    )


def _compare(methods: Sequence[Predictor], example: Example) -> list[TimingComparison]:
    ecg = example.ecg()
    compared = (_comparison(example, each.name, each.analyze(example, ecg)) for each in methods)
    return [each for each in compared if each]


def _comparison(example: Example, method: str, result: Analysis) -> TimingComparison | None:
    if result.ecg is None or len(r_peaks_s := result.ecg.r_peaks_s) < 2:
        return None
    cycles_s = np.diff(r_peaks_s)
    cycles_s[cycles_s > MISSED_PEAK_FROM * np.median(cycles_s)] = np.nan  # over an unclear complex
    if np.nansum(cycles_s) < CLEAN_SHARE * result.duration_s:
        return None
    times = [(beat.s1_start_s, beat.s1_time_s, beat.s2_time_s) for beat in result.beats]
    starts_s, s1_s, s2_s = np.array(times, float).reshape(-1, 3).T
    # Beats are paired even where the analysis gave up, so that its worst times are scored too.
    paired = pair_beats(result.ecg.q_onsets_s, r_peaks_s, s1_s, s2_s)
    complexes = np.searchsorted(r_peaks_s, paired["r_peak_s"])
    ecg_s = np.append(cycles_s, [np.nan, np.nan])[complexes[:-1]]
    both = (np.diff(complexes) == 1) & ~np.isnan(ecg_s)
    changes_ms = 1000 * np.diff(normal_intervals(cycles_s))
    ecg_rmssd_ms = np.nan if np.isnan(changes_ms).all() else np.sqrt(np.nanmean(changes_ms**2))
    rmssd_ms, emat_s = result.rhythm.rmssd_ms, result.ecg.to_sounds_s[0]
    return TimingComparison(
        example=example,
        method=method,
        ecg_ms=1000 * ecg_s[both],
        sound_ms=1000 * np.diff(s1_s)[both],
        states_ms=1000 * np.diff(starts_s)[both],
        ecg_interval_count=int(np.count_nonzero(~np.isnan(cycles_s))),
        ecg_rate_bpm=float(60 / np.nanmedian(cycles_s)),
        rmssd_error_ms=np.nan if rmssd_ms is None else float(rmssd_ms - ecg_rmssd_ms),
        emat_ms=1000 * emat_s[~np.isnan(emat_s)],
        intervals_s=result.ecg.intervals(),
    )


def _quantile(values: Floats, level: float) -> Statistic:
    """Return the statistic that is a quantile of the values that are not NaN."""
    order = np.argsort(values)

    def statistic(drawn: Floats) -> Floats:
        below = np.cumsum((drawn * ~np.isnan(values))[:, order], axis=1)
        places = np.argmax(below >= level * below[:, -1:], axis=1)
        return np.where(below[:, -1] > 0, values[order][places], np.nan)

    return statistic


def _slope(x: Floats, y: Floats) -> Statistic:
    """Return the statistic that is the least-squares slope of y on x, where y is not NaN."""

    def statistic(drawn: Floats) -> Floats:
        weights = drawn * ~np.isnan(y)
        centred = x - (weights @ x / weights.sum(axis=1))[:, None]
        slopes = (weights * centred) @ np.nan_to_num(y) / (weights * centred**2).sum(axis=1)
        return np.where(np.count_nonzero(weights, axis=1) > 2, slopes, np.nan)

    return statistic


def _intervals_table(rows: Sequence[TimingScores]) -> Table:
    return Table(
        "Beat intervals against the ECG's: found, and within 5 ms by exact times and by states",
        ["group", "method", "files", "people", "intervals", "found", "exact times", "states"],
        [
            [
                *(row.group, row.method, row.recordings, row.people, row.intervals),
                *(percent(row.found.value), with_interval(row.within_5_ms)),
                percent(row.states_within_5_ms.value),
            ]
            for row in rows
        ],
    )


def _errors_table(rows: Sequence[TimingScores]) -> Table:
    return Table(
        "Errors in ms: of an interval, with Bland-Altman limits, and of a recording's RMSSD",
        ["group", "method", "median", "bias", "limits", "RMSSD, median", "90th percentile"],
        [
            [
                *(row.group, row.method, _numbers(row.median_error_ms), _numbers(row.bias_ms)),
                _numbers(*row.limits_ms or (), between=" to "),
                *map(_estimate, (row.rmssd_median_error_ms, row.rmssd_p90_error_ms)),
            ]
            for row in rows
        ],
    )


def _systolic_table(rows: Sequence[TimingScores]) -> Table:
    return Table(
        "Systolic intervals in ms: EMAT's 10th, 50th and 90th percentile, and QS2 against the rate",
        ["group", "method", "files", "EMAT", "SD over beats", "QS2 at 60", "slope"],
        [
            [
                *(row.group, row.method, row.emat_recordings),
                *(_numbers(*row.emat_percentiles_ms or ()), _numbers(row.emat_beat_sd_ms)),
                *(_numbers(row.qs2_at_60_ms), _estimate(row.qs2_slope_ms_per_bpm)),
            ]
            for row in rows
        ],
    )


def _repeats(rows: Sequence[TimingScores]) -> Table:
    return Table(
        "Neighbouring recordings at a like rate: % over 12 ms apart, and within the uncertainty",
        ["group", "method", "interval", "given", "± ms", "pairs", "over 12 ms", "covered"],
        [
            [
                *(row.group, row.method, name.upper(), with_interval(each.given)),
                *(_numbers(each.uncertainty_ms), each.pairs),
                *(with_interval(each.over_12_ms), with_interval(each.covered)),
            ]
            for row in rows
            for name, each in row.repeatability.items()
        ],
    )


def _numbers(*values: float | None, between: str = ", ") -> str | None:
    return between.join(f"{value:z.1f}" for value in values if value is not None) or None


def _estimate(estimate: Estimate) -> str | None:
    value = _numbers(estimate.value)
    interval = _numbers(estimate.low, estimate.high, between=" to ")
    return f"{value} ({interval})" if interval else value
