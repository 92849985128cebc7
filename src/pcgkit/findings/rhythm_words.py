"""The rhythm as a clinician would say it."""

from collections.abc import Sequence

from pcgkit.findings.rhythm import Rhythm
from pcgkit.findings.rhythm_events import RhythmEvent

EVENT_NAMES = {
    "premature_beat": "premature beat",
    "long_interval": "long interval",
    "irregular_episode": "irregular episode",
}
AS_IN_FIBRILLATION = "as in atrial fibrillation; an ECG is needed to confirm it"
LISTED_EVENTS = 3
WIDE_RANGE = 1.25  # the highest rate over the lowest, from which both are given
WHOLE_SHARE = 0.75  # An episode over this much of a recording is not given its times.


def rate_words(heart_rate_bpm: float, rhythm: Rhythm) -> str:
    """Return the heart rate, with its range if it varies: `129 bpm (from 60 to 131)`."""
    lowest, highest = rhythm.lowest_rate_bpm, rhythm.highest_rate_bpm
    if lowest and highest and highest >= WIDE_RANGE * lowest:
        return f"{heart_rate_bpm:.0f} bpm (from {lowest:.0f} to {highest:.0f})"
    return f"{heart_rate_bpm:.0f} bpm"


def rhythm_words(rhythm: Rhythm, duration_s: float | None = None) -> str:
    """Describe the pattern and its events, to follow a label such as `Rhythm:`.

    Args:
        rhythm: Of one recording.
        duration_s: Its length. With it, an episode that fills the recording is given no times.

    Examples:
        >>> events = [RhythmEvent(kind="premature_beat", start_s=3.2, end_s=3.6),
        ...           RhythmEvent(kind="long_interval", start_s=12.0, end_s=15.0)]
        >>> rhythm_words(Rhythm(pattern="early_or_missed_beats", irregular=True, events=events,
        ...                     sdnn_ms=None, rmssd_ms=None))
        '1 premature beat, at 3.2 s; 1 long interval of 3.0 s, at 12.0 s'
    """
    if not rhythm.irregular:
        return "regular" if rhythm.pattern == "regular" else "unknown: too few clear beats to tell"
    premature, long, episodes = (
        [event for event in rhythm.events if event.kind == kind] for kind in EVENT_NAMES
    )
    phrases = [_episodes(episodes, duration_s)] if episodes else []
    if premature:
        phrases.append(_count(premature) + _times(premature))
    if long:
        length = f"{'up to ' * (len(long) > 1)}{max(map(_length_s, long)):.1f} s"
        phrases.append(f"{_count(long)} of {length}{_times(long)}")
    return "; ".join(phrases)


def _episodes(episodes: Sequence[RhythmEvent], duration_s: float | None) -> str:
    if duration_s and _length_s(episodes[0]) >= WHOLE_SHARE * duration_s:
        when = ""
    elif len(episodes) > LISTED_EVENTS:
        when = f" in {len(episodes):,} episodes, the first from {episodes[0].start_s:.0f} s"
    else:
        when = " and".join(f" from {each.start_s:.0f} to {each.end_s:.0f} s" for each in episodes)
    return f"irregularly irregular{when}, {AS_IN_FIBRILLATION}"


def _count(events: Sequence[RhythmEvent]) -> str:
    return f"{len(events):,} {EVENT_NAMES[events[0].kind]}{'s' * (len(events) > 1)}"


def _times(events: Sequence[RhythmEvent]) -> str:
    if len(events) > LISTED_EVENTS:
        return f", the first at {events[0].start_s:.1f} s"
    return ", at " + " and ".join(f"{event.start_s:.1f} s" for event in events)


def _length_s(event: RhythmEvent) -> float:
    return event.end_s - event.start_s
