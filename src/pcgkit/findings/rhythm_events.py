"""Where a rhythm breaks: episodes as in fibrillation, premature beats and long intervals."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from pcgkit.arrays import Bools, Floats, Ints, median
from pcgkit.beat.edges import beat_edges
from pcgkit.beat.spacing import PLAIN_STEP, out_of_step, running_median, usual_intervals
from pcgkit.dsp.runs import Span, find_runs
from pcgkit.findings.rhythm_model import FEWEST_INTERVALS, FIBRILLATION, SINUS, Windows
from pcgkit.segmentation import Segmentation

EventKind: TypeAlias = Literal["premature_beat", "long_interval", "irregular_episode"]

SINUS_UNLIKELY = 0.5  # A window with a lower probability of sinus rhythm has events.
DROPPED_BEAT = 1.85  # An interval of so many usual ones is an event in any window.
# The probability of fibrillation from which a window may have it, and a run of them is an episode
FIBRILLATION_POSSIBLE, FIBRILLATION_LIKELY = 0.3, 0.45
# A run of under half the windows needs this sum of probabilities, which takes about 40 beats.
# Otherwise a recording of hours would have episodes by chance.
LEAST_EPISODE_SUM = 2.6
FEWEST_EPISODE_INTERVALS = 11
LONGEST_EPISODE_GAP_S = 30.0  # An episode is not claimed across more that was not heard.
SMALLEST_STEP, STEP_FACTOR = 1.1, 2  # A premature beat stands out from the usual change so far.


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


def find_events(segmentation: Segmentation, clear_s: Floats, windows: Windows) -> list[RhythmEvent]:
    """Return the events in order. No beat within an episode is premature.

    Args:
        segmentation: The states.
        clear_s: Its `clear_intervals`.
        windows: What the classifier makes of those.
    """
    broken = windows.chances[:, SINUS] < SINUS_UNLIKELY
    known_s = clear_s[windows.beats]
    if not broken.any() and known_s.max() < DROPPED_BEAT * known_s.min():
        return []
    edges, events = beat_edges(segmentation), []
    wanted = clear_s > DROPPED_BEAT * usual_intervals(clear_s)
    wanted[windows.beats] |= windows.covered(broken)
    for run in _fibrillating_runs(windows):
        beats = windows.beats[slice(*_without_steady_ends(known_s, *run))]
        events += _episode_events(edges, beats)
        wanted[beats] = False
    events += _single_events(edges, clear_s, wanted)
    return sorted(events, key=lambda event: event.start_s)


def _fibrillating_runs(windows: Windows) -> list[Span]:
    """Return the first and the end of each run of clear intervals in fibrillation."""
    chances = windows.chances[:, FIBRILLATION]
    named = np.zeros(len(chances), bool)
    for first, end in find_runs(chances >= FIBRILLATION_POSSIBLE, 1):
        run = chances[first:end]
        lasts = 2 * len(run) > len(chances) or run.sum() >= LEAST_EPISODE_SUM
        named[first:end] = lasts and run.mean() >= FIBRILLATION_LIKELY
    return find_runs(windows.covered(named), FEWEST_EPISODE_INTERVALS)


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
    steps = np.maximum(1 + STEP_FACTOR * running_median(changes), SMALLEST_STEP)
    short, long = out_of_step(clear_s, np.fmin(steps, PLAIN_STEP))
    premature = edges[np.flatnonzero(short & wanted) + 1]
    return [
        *(_event("premature_beat", beat[0], np.fmax(beat[1], beat[3])) for beat in premature),
        *(_event("long_interval", *edges[at : at + 2, 0]) for at in np.flatnonzero(long & wanted)),
    ]


def _event(kind: EventKind, start_s: float, end_s: float) -> RhythmEvent:
    return RhythmEvent(kind=kind, start_s=float(start_s), end_s=float(end_s))
