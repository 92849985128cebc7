"""The rhythm: its pattern, its events, and the variability of its normal beats.

Only intervals that were heard clearly count, since a beat lost in noise is no arrhythmia. A small
classifier weighs each window of them. Where it rules out sinus rhythm, it either names an episode
of fibrillation, or the spacing of the beats says which are premature and which intervals are long.
The limits were chosen on training and validation people.
"""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from pcgkit.arrays import Floats, median
from pcgkit.beat.reading import BeatReading
from pcgkit.beat.spacing import out_of_step, usual_intervals
from pcgkit.findings.rhythm_events import (
    FEWEST_EPISODE_INTERVALS,
    FIBRILLATION_POSSIBLE,
    EventKind,
    RhythmEvent,
    find_events,
)
from pcgkit.findings.rhythm_model import (
    FEWEST_INTERVALS,
    FIBRILLATION,
    SINUS,
    weigh_windows,
)
from pcgkit.measures.periodicity import beats_are_doubtful
from pcgkit.measures.rhythm import (
    Intervals,
    clear_intervals,
    exact_intervals,
    nn_intervals,
    variability,
)
from pcgkit.segmentation import State

Pattern: TypeAlias = Literal["regular", "early_or_missed_beats", "irregularly_irregular", "unknown"]

# A regular rhythm needs this probability of sinus rhythm, this share of clear intervals, and at
# most this share of nearly clear ones that are out of step.
SINUS_LIKELY, LEAST_CLEAR_SHARE, MOST_DOUBTFUL_SHARE = 0.75, 0.5, 0.02
NEARLY_CLEAR = 0.7  # the network's mean agreement
MOST_EXCLUDED_SHARE = 0.5


@dataclass(frozen=True, kw_only=True)
class Rhythm:
    """The pattern of the beats, and the variability of the normal-to-normal (NN) intervals.

    A value is None when there are too few beats for it. SDNN, RMSSD and pNN50 are also None in an
    irregularly irregular rhythm, and when most intervals are left out.

    Attributes:
        pattern: `regular`, which includes variation with the breath; `early_or_missed_beats`;
            `irregularly_irregular`, as in atrial fibrillation; or `unknown`.
        irregular: True for the middle two patterns, and None for `unknown`.
        events: The breaks in the rhythm, in order.
        lowest_rate_bpm: The lowest heart rate over 11 clear intervals.
        highest_rate_bpm: The highest.
        sdnn_ms: The standard deviation of the NN intervals.
        rmssd_ms: The root mean square of the change from one NN interval to the next.
        pnn50_percent: The number of those changes that exceed 50 ms, over that of NN intervals.
        excluded_share: The share of the intervals, from 0 to 1, that were left out as not normal.
    """

    pattern: Pattern = "unknown"
    irregular: bool | None
    events: list[RhythmEvent] = field(default_factory=list)
    lowest_rate_bpm: float | None = None
    highest_rate_bpm: float | None = None
    sdnn_ms: float | None
    rmssd_ms: float | None
    pnn50_percent: float | None = None
    excluded_share: float | None = None

    def spans(self) -> list[tuple[str, float, float]]:
        """Return the kind, start and end of each event."""
        return [(event.kind, event.start_s, event.end_s) for event in self.events]

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON's `rhythm`."""
        return vars(self) | {"events": [dict(vars(event)) for event in self.events]}


def rhythm_of(reading: BeatReading) -> Rhythm:
    """Name the rhythm of a recording, and measure it."""
    intervals = exact_intervals(reading)
    clear_s = clear_intervals(reading, intervals)
    pattern, events, may_fibrillate = _judge(reading, intervals, clear_s)
    events = [_on_clock(event, reading) for event in events]
    normal = variability(_without_events(nn_intervals(intervals), reading, events))
    excluded = round(1 - normal.intervals / intervals.total, 4) if intervals.total else None
    if may_fibrillate or (excluded or 0) > MOST_EXCLUDED_SHARE:
        normal = variability(np.empty(0))
    rates = 60 / usual_intervals(clear_s)[~np.isnan(clear_s)]
    has_range = len(rates) >= FEWEST_INTERVALS
    return Rhythm(
        pattern=pattern,
        irregular=None if pattern == "unknown" else pattern != "regular",
        events=events,
        lowest_rate_bpm=round(float(rates.min()), 1) if has_range else None,
        highest_rate_bpm=round(float(rates.max()), 1) if has_range else None,
        sdnn_ms=normal.sdnn_ms,
        rmssd_ms=normal.rmssd_ms,
        pnn50_percent=round(100 * normal.nn50 / normal.intervals, 2) if normal.changes else None,
        excluded_share=excluded,
    )


def rhythm_columns(reading: BeatReading, rhythm: Rhythm) -> dict[str, Floats]:
    """Return the beat table's NN intervals, and a column of 1, 0 or NaN for each kind of event."""
    nn_s = _without_events(nn_intervals(exact_intervals(reading)), reading, rhythm.events)
    no_event = np.nan if rhythm.pattern == "unknown" else 0.0
    columns = {kind: np.full(len(nn_s), no_event) for kind in get_args(EventKind)}
    for event, (first, end) in zip(rhythm.events, _beats_of(reading, rhythm.events), strict=True):
        columns[event.kind][first:end] = 1
    return columns | {"nn_interval_s": nn_s.round(5)}


def _judge(
    reading: BeatReading, intervals: Intervals, clear_s: Floats
) -> tuple[Pattern, list[RhythmEvent], bool]:
    """Return the pattern, its events, and whether this is or may well be fibrillation."""
    if (windows := weigh_windows(clear_s)) is None:
        return "unknown", [], False
    events, clear_count = find_events(reading.segmentation, clear_s, windows), len(windows.beats)
    aligned = reading.aligned
    if events and aligned and not reading.from_labels and beats_are_doubtful(aligned):
        return "unknown", [], False  # Sounds that were paired wrongly look uneven too.
    if any(event.kind == "irregular_episode" for event in events):
        return "irregularly_irregular", events, True
    may_fibrillate = median(windows.chances[:, FIBRILLATION]) >= FIBRILLATION_POSSIBLE
    # Too few beats to name fibrillation can still show that some are early.
    if events and (not may_fibrillate or clear_count < FEWEST_EPISODE_INTERVALS):
        return "early_or_missed_beats", events, may_fibrillate
    regular = (
        windows.chances[:, SINUS].mean() >= SINUS_LIKELY
        and clear_count >= LEAST_CLEAR_SHARE * intervals.total
        and _doubtful(reading, intervals, clear_s) <= MOST_DOUBTFUL_SHARE * clear_count
    )
    return "regular" if regular else "unknown", [], may_fibrillate


def _doubtful(reading: BeatReading, intervals: Intervals, clear_s: Floats) -> int:
    """Count the intervals that are out of step, and so nearly clear that they may be real.

    In outright noise, or at the very start, where the network has no context, it means nothing.
    """
    unclear = np.isnan(clear_s) & ~np.isnan(intervals.lengths_s)
    if not unclear[1:].any():
        return 0
    mean, _ = reading.predictions.agreement(reading.segmentation)
    short, long = out_of_step(intervals.lengths_s)
    return int((unclear & (short | long) & (mean >= NEARLY_CLEAR))[1:].sum())


def _on_clock(event: RhythmEvent, reading: BeatReading) -> RhythmEvent:
    start_s, end_s = reading.signal.on_clock([event.start_s, event.end_s]).tolist()
    return RhythmEvent(kind=event.kind, start_s=start_s, end_s=end_s)


def _beats_of(reading: BeatReading, events: list[RhythmEvent]) -> list[list[int]]:
    """Return the first beat and the end of those that start within each event."""
    if not events:
        return []
    spans_s = [(event.start_s, event.end_s) for event in events]
    starts_s = reading.signal.on_clock(reading.segmentation.spans(State.S1)[:, 0])
    return list(np.searchsorted(starts_s, spans_s).tolist())


def _without_events(nn_s: Floats, reading: BeatReading, events: list[RhythmEvent]) -> Floats:
    """Return the intervals with NaN within each event, and before a premature beat."""
    nn_s = nn_s.copy()
    for event, (first, end) in zip(events, _beats_of(reading, events), strict=True):
        nn_s[first - (event.kind == "premature_beat") : end] = np.nan
    return nn_s
