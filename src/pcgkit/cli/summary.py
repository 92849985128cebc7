"""Results in words, for people."""

from collections.abc import Iterator
from typing import NamedTuple

from pcgkit.analysis.result import LABELS, Analysis
from pcgkit.cli.console import Style, say, styled
from pcgkit.findings.verdict import SCREENING_NOTE, Verdict
from pcgkit.measures.ecg import Ecg
from pcgkit.report.words import duration_words, grade, probability_words, threshold_words
from pcgkit.segmentation import State

GRADE_STYLES: dict[str, Style] = {"good": "green", "fair": "yellow", "poor": "red"}
VERDICT_STYLES: dict[str, Style] = {"present": "red", "abnormal": "red", "unknown": "yellow"}
WHOLE_SHARE = 0.95  # Beats over less of the recording than this are said to be in a part of it.
_LABEL_WIDTH = 12

# A line of a summary: its label, its text and the text's style.
Line = tuple[str, str, Style | None]


class Summary(NamedTuple):
    """A few lines on one recording, not yet styled: a worker cannot see the terminal."""

    name: str
    facts: str
    lines: list[Line]
    threshold: float | None  # of a murmur, if one was judged


def summarise(result: Analysis) -> Summary:
    """Put one result into words."""
    name, threshold = result.file or "A simulated recording", result.murmur.threshold
    return Summary(name, _facts(result), list(_lines(result)), threshold if result.usable else None)


def print_summary(summary: Summary, *, last: bool = True) -> None:
    """Print a summary on standard output, and the closing note if it is the `last`."""
    heading = f"{styled(summary.name, 'bold')}  {styled(summary.facts, 'dim')}"
    lines = (
        f"  {name:<{_LABEL_WIDTH}}{styled(text, style)}" for name, text, style in summary.lines
    )
    # In one piece, because a progress bar is drawn again after each print.
    print("\n".join([heading, *lines]), flush=True)
    if last and summary.threshold is not None:
        print_closing_note("present", summary.threshold)


def verdict_words(verdict: Verdict, finding: str) -> str:
    """Return a verdict with the probability of the `finding`.

    Examples:
        >>> verdict_words(Verdict(verdict="normal", probability=0.081, threshold=0.5), "abnormal")
        'normal (probability of abnormal: 0.08)'
    """
    chance = probability_words(verdict.probability, verdict.threshold)
    return verdict.verdict + (chance and f" (probability of {finding}: {chance})")


def print_closing_note(positive: str, threshold: float | None) -> None:
    """End an output with the threshold from which a verdict is `positive`, and the disclaimer."""
    rule = ""
    if threshold is not None:
        rule = f'The threshold for "{positive}" is {threshold_words(threshold)}. '
    say(rule + SCREENING_NOTE, "dim")


def _facts(result: Analysis) -> str:
    facts = [duration_words(result.duration_s), f"{result.sample_rate_hz:,.6g} Hz"]
    if result.start_s:
        facts[0] += f" from {duration_words(result.start_s)}"
    if result.channel != 0:
        facts.append(f"channel {result.channel}")
    if result.patient:
        facts.append(f"patient {result.patient}")
    if result.site:
        facts.append(f"site {result.site}")
    if result.method != "default":
        facts.append("your labels" if result.method == LABELS else f"method {result.method}")
    return "; ".join(facts)


def _lines(result: Analysis) -> Iterator[Line]:
    if result.reason:
        yield "Not usable", result.reason.message, "yellow"
        return
    for index, sentence in enumerate(result.summary.replace(". ", ".\n").splitlines()):
        yield "" if index else "Summary", sentence, None
    murmur = result.murmur
    yield "Murmur", verdict_words(murmur, "a murmur"), VERDICT_STYLES.get(murmur.verdict)
    yield "Beats", _beats(result), None
    word, meaning = grade(result.quality)
    yield "Quality", f"{result.quality:.2f}, {word}: {meaning}", GRADE_STYLES[word]
    if (snr_db := result.signal_quality.snr_db) is not None:
        side = "above" if round(snr_db) >= 0 else "below"
        yield "", f"{abs(snr_db):.0f} dB {side} the noise", None
    if result.ecg and not result.ecg.reason:
        yield "ECG", _intervals(result.ecg), None


def _intervals(ecg: Ecg) -> str:
    words = ", ".join(
        f"{name} {1000 * value_s:.0f} ± {1000 * uncertainty_s:.0f} ms"
        for name, (value_s, uncertainty_s) in ecg.intervals().items()
    )
    return words + (f"; EMAT is {ecg.emat_share:.0%} of the cycle" if ecg.emat_share else "")


def _beats(result: Analysis) -> str:
    unknown = result.reading.segmentation.spans(State.UNKNOWN)
    known_s = result.duration_s - float((unknown[:, 1] - unknown[:, 0]).sum())
    if known_s >= WHOLE_SHARE * result.duration_s:
        return f"{len(result.beats):,}"
    return f"{len(result.beats):,}, in {duration_words(known_s)} of the recording"
