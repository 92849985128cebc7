"""Make a recording of a table: choose its signals, find its rate, and keep its gaps."""

from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Floats, Ints
from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.io.rates import RATE_TOLERANCE, needs_rate
from pcgkit.io.signals.columns import (
    DAY_S,
    UNIX_TIMES_S,
    Column,
    find_time,
    is_counter,
    is_metadata,
    oldest_first,
    rate_column,
    seconds_per_unit,
)
from pcgkit.io.signals.timing import SHORTEST_GAP_S, Timing, fit_timing
from pcgkit.io.tables.cells import column_name
from pcgkit.recording import Recording

UNCLEAR_TIMES = "has a time column that is too coarse, or in an unknown unit"


class Table(NamedTuple):
    """Times, counters and signals of equal length, and what the file says apart from them."""

    columns: list[Column]
    sample_rate: float | None = None
    warnings: tuple[Notice, ...] = ()
    # From a stated time between samples. That is often rounded, so it counts last.
    interval_rate: float | None = None


def to_recording(table: Table, file: str, sample_rate: float | None) -> Recording:
    """Return the signals of a table. `sample_rate` counts only if it gives no possible rate."""
    columns = [column for column in table.columns if np.isfinite(column.values).any()]
    # Absurd values overflow. What comes of them fails the checks of rate and length.
    with np.errstate(all="ignore"):
        columns = oldest_first(columns)
        time = find_time(columns)
        signals = [c for c in columns if c is not time and not is_metadata(c)]
        if not signals:
            raise InputError(
                "no_samples",
                f"{file} has no column of samples, only times, counts or blanks: export it again",
            )
        # A bare "rate" may be the heart's, so it does not outrank the times.
        trusted = [c for c in columns if not time or column_name(c.name)[0] != "rate"]
        stated = table.sample_rate or rate_column(trusted)
        timing, problem = _timing(time) if time else (None, None)
    rates = [stated, timing and timing.sample_rate, sample_rate, table.interval_rate]
    rate = next((rate for rate in rates if rate and limits.is_possible_rate(rate)), sample_rate)
    if rate is None:
        raise _no_rate(file, columns, next(filter(None, rates), None), problem)
    warnings = table.warnings + _overruled(rates[:2], rate, problem)
    if timing and not limits.is_possible_rate(timing.sample_rate):
        timing = None
    limits.check_layout(file, rate, len(signals))

    samples = np.column_stack([column.values for column in signals])
    named = any(column.name for column in signals)
    return Recording(
        samples=_with_gaps(samples, timing, rate, file) if timing else samples,
        sample_rate=rate,
        channel_names=tuple(c.name or str(i) for i, c in enumerate(signals)) if named else (),
        file=file,
        warnings=warnings + (_timing_warnings(timing, rate) if timing else ()),
        first_time_s=timing.start_s if timing else None,
    )


def _no_rate(
    file: str, columns: list[Column], impossible: float | None, problem: str | None
) -> InputError:
    if impossible:
        cause = f"gives a sample rate of {impossible:g} Hz, which no recording has"
        return InputError("bad_sample_rate", needs_rate(file, cause).message)
    cause = "states no sample rate and has no time column"
    if any(map(is_counter, columns)):
        cause += ", only one that rises by 1 (milliseconds would mean 1000 Hz)"
    return needs_rate(file, problem or cause)


def _overruled(stated: list[float | None], rate: float, problem: str | None) -> tuple[Notice, ...]:
    """Warn of each thing that the file says about time and that could not be used."""
    warnings = [
        Notice("rate_conflict", f"The file gives an impossible {own:g} Hz, so {rate:g} is used.")
        for own in stated
        if own and not limits.is_possible_rate(own)
    ]
    if problem and problem != UNCLEAR_TIMES:
        warnings.append(Notice("uneven_times", f"The file {problem}; its rows were read in order."))
    return tuple(warnings)


def _timing(time: Column) -> tuple[Timing | None, str | None]:
    """Return the fit of the time column, or else what is wrong with the column."""
    unit_s = seconds_per_unit(time)
    rows = np.flatnonzero(np.isfinite(time.values))
    times = _fill_missing(time.values.astype(float), rows)
    risen = np.maximum.accumulate(times)
    problem, too_fast = UNCLEAR_TIMES, None
    for scale in [unit_s] if unit_s else _likely_units_s(risen[0], risen[-1]):
        timing = fit_timing((risen - risen[0]) * scale)
        if timing and not unit_s and not limits.is_possible_rate(timing.sample_rate):
            if scale == 1 and timing.sample_rate > limits.MAX_SAMPLE_RATE_HZ:
                too_fast = timing
            continue
        fallen = (risen - times) * scale > SHORTEST_GAP_S
        if fallen.any():
            problem = f"has times that run backwards at sample {np.argmax(fallen) + 1}"
        elif timing and np.isfinite([timing.sample_rate, *timing.gap_lengths_s]).all():
            return timing._replace(start_s=float(risen[0] * scale)), None
    return too_fast, problem


def _likely_units_s(first: float, last: float) -> list[float]:
    """Return the units, in seconds, that times with no stated unit may be in, likeliest first."""
    earliest_s, latest_s = UNIX_TIMES_S
    unix = [unit_s for unit_s in (1e-3, 1e-6, 1e-9) if earliest_s < first * unit_s < latest_s]
    # Spreadsheets and MATLAB count dates, and the time of day, in days.
    is_date = first > 10 * (last - first)
    return [*unix, 1.0, 1e-3, *([DAY_S] if is_date else [])]


def _fill_missing(times: Floats, rows: Ints) -> Floats:
    """Put blank times on the line through their neighbours."""
    if len(rows) == len(times) or len(rows) < 2:
        return times if len(rows) > 1 else np.zeros(len(times))
    every = np.arange(len(times))
    step = (times[rows[-1]] - times[rows[0]]) / (rows[-1] - rows[0])
    filled: Floats = np.interp(every, rows, times[rows])
    filled += step * (every - np.clip(every, rows[0], rows[-1]))
    return filled


def _with_gaps(samples: Floats, timing: Timing, rate: float, file: str) -> Floats:
    """Insert NaN for the samples that the times skip, so that what follows keeps its time."""
    if not len(timing.gap_rows):
        return samples
    missing_s = float(timing.gap_lengths_s.sum())
    if not missing_s * rate * samples[0].nbytes <= limits.MAX_GAP_BYTES:
        raise InputError(
            "too_large", f"{file} has times that skip {missing_s:g} s: split it where they jump"
        )
    shifts = np.zeros(len(samples), int)
    shifts[timing.gap_rows] = np.rint(np.maximum(timing.gap_lengths_s, 0) * rate)
    positions = np.arange(len(samples)) + np.cumsum(shifts)
    spread = np.full((positions[-1] + 1, samples.shape[1]), np.nan, samples.dtype)
    spread[positions] = samples
    return spread


def _timing_warnings(timing: Timing, rate: float) -> tuple[Notice, ...]:
    warnings = []
    if len(timing.gap_rows):
        message = f"The times skip {timing.gap_lengths_s.sum():.2f} s, which count as missing."
        warnings.append(Notice("time_gap", message))
    if timing.drift_s > SHORTEST_GAP_S:
        message = f"The samples are taken as evenly spaced, but stray by {timing.drift_s:.2f} s."
        warnings.append(Notice("uneven_times", message))
    if abs(timing.sample_rate - rate) > RATE_TOLERANCE * rate:
        message = (
            f"The file states {rate:g} Hz, which is used; its times give {timing.sample_rate:g}."
        )
        warnings.append(Notice("rate_conflict", message))
    return tuple(warnings)
