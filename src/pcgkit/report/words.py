"""Results in words, the same in a report, on the browser page and in the terminal."""

from typing import Any

from pcgkit.analysis.result import Analysis
from pcgkit.errors import with_flags
from pcgkit.findings.verdict import UNKNOWN, Verdict
from pcgkit.measures.timing import DURATION_COLUMNS, median_timing
from pcgkit.segmentation import Segmentation

# The least quality for each grade, and what the grade means for the reader.
GRADES = (
    (0.8, "good", "the beats are clear"),
    (0.6, "fair", "look at the beats before you rely on them"),
    (0.0, "poor", "do not rely on the beats"),
)
MOST_PLACES = 6  # to which the classifiers round a probability


def recording_words(result: Analysis, name: str) -> dict[str, Any]:
    """Return what a report and the phone's page say of a recording, which they call `name`."""
    murmur, (word, meaning) = result.murmur, grade(result.quality)
    beats = f"{len(result.beats):,} beat{'' if len(result.beats) == 1 else 's'}"
    rate = "\N{EN DASH}" if result.heart_rate_bpm is None else f"{result.heart_rate_bpm:.0f}"
    chance = probability_words(murmur.probability, murmur.threshold)
    facts = [
        ("Heart rate", f"{rate} bpm", beats),
        ("Murmur screen", murmur.verdict, chance and f"probability {chance}"),
        ("Quality", f"{word}, {result.quality:.2f}", meaning),
    ]
    return {
        "refusal": result.reason and result.summary,
        "facts": [] if result.reason else facts,
        "findings": "" if result.reason else result.summary,
        "warnings": [
            with_flags(each.message.replace(result.file or name, name)) for each in result.warnings
        ],
    }


def patient_summary(verdict: Verdict, files: int, failed: int) -> dict[str, Any]:
    """Return a patient's murmur verdict, as a report and the phone's page show it."""
    return {
        "verdict": verdict.verdict,
        "description": verdict.summary,
        "probability": verdict.probability,
        "threshold": verdict.threshold,
        "files": files,
        "files_used": files - failed,
    }


def grade(quality: float) -> tuple[str, str]:
    """Return a word for a quality, and what it means.

    Examples:
        >>> grade(0.93)
        ('good', 'the beats are clear')
    """
    return next((word, meaning) for least, word, meaning in GRADES if quality >= least)


def probability_words(probability: float | None, threshold: float | None = None) -> str:
    """Return a probability to two places, but never as a certainty.

    It gets more places if rounding would put it on the wrong side of the threshold.

    Examples:
        >>> [probability_words(each) for each in (0.001, 0.5, 0.999, None)]
        ['< 0.01', '0.50', '> 0.99', '']
        >>> probability_words(0.166, threshold=1 / 6)
        '0.166'
    """
    if probability is None:
        return ""
    for places in range(2, MOST_PLACES + 1):
        text = f"{probability:.{places}f}"
        if threshold is None:
            break
        if (float(text) >= float(threshold_words(threshold))) == (probability >= threshold):
            break
    return {"0.00": "< 0.01", "1.00": "> 0.99"}.get(text, text)


def threshold_words(threshold: float) -> str:
    """Return a threshold to three significant digits."""
    return f"{threshold:.3g}"


def grounds_words(verdict: Verdict) -> str:
    """Return a verdict's probability and, if that decided it, its side of the threshold.

    Examples:
        >>> grounds_words(Verdict(verdict="present", probability=0.171, threshold=1 / 6))
        '0.17, over the threshold of 0.167'
    """
    probability, threshold = verdict.probability, verdict.threshold
    words = probability_words(probability, threshold)
    if probability is None or threshold is None or verdict.verdict == UNKNOWN:
        return words
    side = "under" if probability < threshold else "over" if probability > threshold else "at"
    return f"{words}, {side} the threshold of {threshold_words(threshold)}"


def timing_words(segmentation: Segmentation) -> dict[str, str]:
    """Return what `median_timing` finds as whole numbers: beats a minute, and durations in ms."""
    return {
        column: f"{value * (1000 if column in DURATION_COLUMNS else 1):.0f}"
        for column, value in median_timing(segmentation).items()
        if value is not None
    }


def clock_words(seconds: float) -> str:
    """Return a time on a recording's clock, as a player shows it.

    Examples:
        >>> clock_words(70.4), clock_words(36_030)
        ('1:10', '10:00:30')
    """
    minutes, rest = divmod(round(seconds), 60)
    return (
        f"{minutes}:{rest:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
    )


def duration_words(seconds: float) -> str:
    """Return a length of time in the units that suit it.

    Examples:
        >>> duration_words(19.96), duration_words(754), duration_words(36_030)
        ('20.0 s', '12 min 34 s', '10 h 0 min')
    """
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 2:
        return f"{seconds:.1f} s"
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"
