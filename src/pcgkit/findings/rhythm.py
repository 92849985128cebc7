"""The rhythm: its pattern, its events, and the variability of its normal beats.

Only intervals that were heard clearly count, since a beat lost in noise is no arrhythmia. A small
classifier weighs each window of them. Where it rules out sinus rhythm, it either names an episode
of fibrillation, or the spacing of the beats says which are premature and which intervals are long.
The limits were chosen on training and validation people.
"""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from pcgkit.arrays import Bools, Floats, Ints, median
from pcgkit.beat.edges import beat_edges
from pcgkit.beat.reading import BeatReading
from pcgkit.beat.spacing import PLAIN_STEP, out_of_step, running_median, usual_intervals
from pcgkit.dsp.blocks import windows_at
from pcgkit.dsp.runs import Span, find_runs
from pcgkit.findings.rhythm_model import (
    FEWEST_INTERVALS,
    FIBRILLATION,
    MOST_INTERVALS,
    SINUS,
    rhythm_probabilities,
)
from pcgkit.measures.periodicity import beats_are_doubtful
from pcgkit.measures.rhythm import Intervals, exact_intervals, nn_intervals, variability
from pcgkit.segmentation import State

Pattern: TypeAlias = Literal["regular", "early_or_missed_beats", "irregularly_irregular", "unknown"]
EventKind: TypeAlias = Literal["premature_beat", "long_interval", "irregular_episode"]

# An interval is clear if the network agrees with its states so far: on average, and at its weakest.
CLEAR_MEAN, CLEAR_WEAKEST = 0.75, 0.4
SURE_WEAKEST = 0.6  # Then an S1 that is unlike the others is an ectopic beat's, and no noise.
LEAST_CLEAR_SHARE = 0.5
WINDOW_STEP = 8  # intervals
# The probability of sinus rhythm from which a window is regular, and under which it is not
SINUS_LIKELY, SINUS_UNLIKELY = 0.8, 0.5
# That of fibrillation from which a window may have it, and from which an episode is named
FIBRILLATION_POSSIBLE, FIBRILLATION_LIKELY = 0.35, 0.5
EPISODE_WINDOWS = 3  # in a row, or a recording of hours would have episodes by chance
FEWEST_EPISODE_INTERVALS = 11
LONGEST_EPISODE_GAP_S = 30.0  # An episode is not claimed across more that was not heard.
SMALLEST_STEP, STEP_FACTOR = 1.1, 3  # A premature beat stands out from the usual change so far.
MOST_DOUBTFUL_SHARE = 0.05  # of the intervals, in a rhythm that is still called regular
MOST_EXCLUDED_SHARE = 0.5


@dataclass(frozen=True, kw_only=True)
class RhythmEvent:
    """A break in the rhythm.

    Attributes:
        kind: `premature_beat`, `long_interval` or `irregular_episode`.
        start_s: The start of the premature S1, or of the S1 that opens the interval or episode.
        end_s: The end of the premature beat's sounds, or the start of the S1 that closes it.
    """

    kind: EventKind
    start_s: float
    end_s: float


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
    normal = variability(_without_events(nn_intervals(intervals), reading, events))
    excluded = round(1 - normal.intervals / intervals.count, 4) if intervals.count else None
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


def clear_intervals(reading: BeatReading, intervals: Intervals) -> Floats:
    """Return each beat's interval, or NaN if noise may have hidden, added or moved a beat in it."""
    if reading.from_labels:
        untimed = np.isnan(intervals.lengths_s)
        return np.where(untimed, reading.segmentation.beat_intervals_s(), intervals.lengths_s)
    if reading.no_heart or not intervals.count:
        return np.full(len(intervals.lengths_s), np.nan)
    mean, weakest = reading.predictions.agreement(reading.segmentation)
    clear = (mean >= CLEAR_MEAN) & (
        weakest >= np.where(intervals.alike, CLEAR_WEAKEST, SURE_WEAKEST)
    )
    roomy, quiet = reading.pauses
    clear_s = np.where(clear & ~roomy, intervals.lengths_s, np.nan)
    if quiet.any():
        # The network is unsure within a pause, so the sound and the beats around it must vouch.
        heard = np.concatenate([[True], mean[:-1] >= CLEAR_MEAN, [True]])
        paused = np.flatnonzero(quiet & (clear | heard[:-1] & np.append(heard[2:], True)))
        clear_s[paused] = np.diff(reading.segmentation.spans(State.S1)[:, 0])[paused]
    return clear_s


def _judge(
    reading: BeatReading, intervals: Intervals, clear_s: Floats
) -> tuple[Pattern, list[RhythmEvent], bool]:
    """Return the pattern, its events, and whether this is or may well be fibrillation."""
    beats = np.flatnonzero(~np.isnan(clear_s))
    if len(beats) < FEWEST_INTERVALS:
        return "unknown", [], False
    width = min(len(beats), MOST_INTERVALS)
    firsts = np.append(np.arange(0, len(beats) - width, WINDOW_STEP), len(beats) - width)
    chances = rhythm_probabilities(windows_at(clear_s[beats], firsts, width))
    suspect = chances[:, FIBRILLATION] >= FIBRILLATION_POSSIBLE
    # Too few beats to name fibrillation can still show that some are early.
    undecided = suspect & (len(beats) >= FEWEST_EPISODE_INTERVALS)

    events: list[RhythmEvent] = []
    if (broken := chances[:, SINUS] < SINUS_UNLIKELY).any():
        edges = beat_edges(reading.segmentation)
        ectopic = np.zeros(len(clear_s), bool)
        ectopic[beats] = _covered(firsts[broken & ~undecided], width, len(beats))
        for first, end in _episodes(clear_s[beats], firsts, width, chances[:, FIBRILLATION]):
            events += _episode_events(edges, beats[first:end])
            ectopic[beats[first:end]] = False
        events += _single_events(edges, clear_s, ectopic)
    # Sounds that were paired wrongly give an uneven rhythm too.
    if events and not reading.from_labels and (aligned := reading.aligned):
        events *= not beats_are_doubtful(aligned)
    events.sort(key=lambda event: event.start_s)

    if any(event.kind == "irregular_episode" for event in events):
        return "irregularly_irregular", events, True
    may_fibrillate = bool(suspect.mean() > 0.5)
    if events and undecided.mean() <= 0.5:
        return "early_or_missed_beats", events, may_fibrillate
    doubtful = 0
    if len(beats) < intervals.count:
        doubtful = np.count_nonzero(np.isnan(clear_s) & out_of_step(intervals.lengths_s))
    regular = (
        chances[:, SINUS].mean() >= SINUS_LIKELY
        and len(beats) >= LEAST_CLEAR_SHARE * intervals.count
        and doubtful <= MOST_DOUBTFUL_SHARE * len(beats)
    )
    return "regular" if regular else "unknown", [], may_fibrillate


def _covered(firsts: Ints, width: int, count: int) -> Bools:
    """Return which of `count` intervals lie in a window that starts at one of `firsts`."""
    covered = np.zeros(count, bool)
    covered[firsts[:, None] + np.arange(width)] = True
    return covered


def _episodes(intervals_s: Floats, firsts: Ints, width: int, chances: Floats) -> list[Span]:
    """Return the first and the end of each run of intervals in fibrillation."""
    named = np.zeros(len(firsts), bool)
    fewest = min(EPISODE_WINDOWS, len(firsts) // 2 + 1)
    for first, end in find_runs(chances >= FIBRILLATION_POSSIBLE, fewest):
        named[first:end] = chances[first:end].mean() >= FIBRILLATION_LIKELY
    runs = find_runs(_covered(firsts[named], width, len(intervals_s)), FEWEST_EPISODE_INTERVALS)
    return [_without_steady_ends(intervals_s, first, end) for first, end in runs]


def _without_steady_ends(intervals_s: Floats, first: int, end: int) -> Span:
    """Narrow a run to where the intervals change, since a window reaches beyond an episode."""
    changes = np.abs(np.diff(np.log(intervals_s[first:end])))
    usual, middle = median(changes), len(changes) // 2
    unrest = np.append(0, np.cumsum(np.minimum(changes, usual) - usual / 2))
    before, after = int(unrest[: middle + 1].argmin()), int(unrest[middle:][::-1].argmax())
    # A few steady intervals come by chance.
    return first + before * (before >= FEWEST_INTERVALS), end - after * (after >= FEWEST_INTERVALS)


def _episode_events(edges: Floats, beats: Ints) -> list[RhythmEvent]:
    gaps = np.flatnonzero(edges[beats[1:], 0] - edges[beats[:-1] + 1, 0] > LONGEST_EPISODE_GAP_S)
    return [
        _event("irregular_episode", edges[part[0], 0], edges[part[-1] + 1, 0])
        for part in np.split(beats, gaps + 1)
        if len(part) >= FEWEST_EPISODE_INTERVALS
    ]


def _single_events(edges: Floats, clear_s: Floats, wanted: Bools) -> list[RhythmEvent]:
    """Return the premature beats and long intervals among the `wanted` intervals."""
    changes = np.abs(np.diff(np.log(clear_s), prepend=np.nan))
    steps = np.fmin(
        np.maximum(1 + STEP_FACTOR * running_median(changes), SMALLEST_STEP), PLAIN_STEP
    )
    short, long = out_of_step(clear_s, steps)
    premature = edges[np.flatnonzero(short & wanted) + 1]
    return [
        *(_event("premature_beat", beat[0], np.fmax(beat[1], beat[3])) for beat in premature),
        *(_event("long_interval", *edges[at : at + 2, 0]) for at in np.flatnonzero(long & wanted)),
    ]


def _event(kind: EventKind, start_s: float, end_s: float) -> RhythmEvent:
    return RhythmEvent(kind=kind, start_s=float(start_s), end_s=float(end_s))


def _beats_of(reading: BeatReading, events: list[RhythmEvent]) -> list[list[int]]:
    """Return the first beat and the end of those that start within each event."""
    if not events:
        return []
    spans_s = [(event.start_s, event.end_s) for event in events]
    return list(np.searchsorted(reading.segmentation.spans(State.S1)[:, 0], spans_s).tolist())


def _without_events(nn_s: Floats, reading: BeatReading, events: list[RhythmEvent]) -> Floats:
    """Return the intervals with NaN within each event, and before a premature beat."""
    nn_s = nn_s.copy()
    for event, (first, end) in zip(events, _beats_of(reading, events), strict=True):
        nn_s[first - (event.kind == "premature_beat") : end] = np.nan
    return nn_s
