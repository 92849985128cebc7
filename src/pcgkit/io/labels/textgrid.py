"""Praat's TextGrid, in its long and short text forms.

Both forms are the same run of numbers and strings, and all else in them is comment. They are read
here because praatio's reader drops minus signs and cannot say on which line a fault is.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from pcgkit.errors import InputError
from pcgkit.io.labels.rows import NAMES, Row, bad_labels, find_state, parse_state
from pcgkit.segmentation import Interval

TIER_NAME = "states"
_TOKEN = re.compile(
    r'"(?P<text>(?:[^"]|"")*+)"'
    r"|(?<![^\s=])(?P<number>[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?)(?!\S)"
    r"|!.*"
)


def is_textgrid(text: str) -> bool:
    """Tell whether a text starts as Praat starts its files."""
    return "ooTextFile" in text[:100]


def read_textgrid(text: str, file: str) -> list[Row]:
    """Read the tier with the most labels that name a state. Points become rows of no length."""
    tokens = _tokens(text)

    def take(kind: str) -> tuple[str, int]:
        found, value, line = next(tokens, ("end", "", text.count("\n") + 1))
        if found != kind:
            problem = "the file ends early" if found == "end" else f"a {kind} is missing"
            raise bad_labels(file, f"line {line}", f"{problem}: save it again in Praat")
        return value, line

    def count() -> range:
        take("number"), take("number")  # the time that the grid or the tier spans
        return range(int(max(0, min(float(take("number")[0]), len(text)))))

    take("text"), take("text")
    tiers = []
    for _ in count():
        (tier_class, _), _ = take("text"), take("text")
        entries = []
        for _ in count():
            start = float(take("number")[0])
            end = float(take("number")[0]) if tier_class == "IntervalTier" else start
            label, line = take("text")
            if label.strip():
                entries.append((start, end, label, f"line {line}"))
        tiers.append(entries)
    if not any(tiers):
        raise InputError("no_labels", f"{file} has no labelled tier: label the heart's states")
    best = max(tiers, key=lambda tier: (sum(find_state(e[2]) is not None for e in tier), len(tier)))
    return [Row(start, end, parse_state(name, file, at), at) for start, end, name, at in best]


def write_textgrid(intervals: list[Interval], path: Path) -> None:
    """Write one interval tier in the long form."""
    from praatio import textgrid

    entries = [(start, end, NAMES[state]) for start, end, state in intervals]
    grid = textgrid.Textgrid()
    grid.addTier(textgrid.IntervalTier(TIER_NAME, entries, 0, intervals[-1].end_s))
    grid.save(str(path), format="long_textgrid", includeBlankSpaces=False)


def _tokens(text: str) -> Iterator[tuple[str, str, int]]:
    line, position = 1, 0
    for match in _TOKEN.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        if match.lastgroup:
            yield match.lastgroup, match[match.lastgroup], line
