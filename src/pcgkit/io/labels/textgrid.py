"""Praat's TextGrid, in its long and short text forms."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pcgkit.io.labels.rows import NAMES, Entry, Row, rows_of_tiers
from pcgkit.io.opening import decoding
from pcgkit.segmentation import Interval

TIER_NAME = "states"


def is_textgrid(text: str) -> bool:
    """Tell whether a text starts as Praat starts its files."""
    return "ooTextFile" in text[:100]


def read_textgrid(text: str, file: str) -> list[Row]:
    """Read the tiers that name states. Points become rows of no length."""
    from praatio.utilities.textgrid_io import parseTextgridStr

    # In the long form praatio drops minus signs and refuses 5e-05, so it is given the short one.
    short = re.sub(r"(?m)^\s*(?:[\w ]+\[\d*\]:?\s*\n|[\w :]+= *)", "", text + "\n")
    short = re.sub(r"(?m)^(\d)e-", r"\1.0e-", short)
    short = '"ooTextFile short"\n"TextGrid"\n\n' + short.partition('"TextGrid"')[2].lstrip()
    with decoding(file, "a TextGrid", "it ends early, or is broken"):
        tiers = parseTextgridStr(short, includeEmptyIntervals=True)["tiers"]
        sizes = re.findall(r'Tier" *\n.*\n.*\n.*\n *(\d+)', short)
        if [len(tier["entries"]) for tier in tiers] != list(map(int, sizes)):
            raise ValueError  # praatio stops at a fault, and says nothing
        entries = [list(_labelled(tier, text)) for tier in tiers]
    return rows_of_tiers(entries, file)


def _labelled(tier: dict[str, Any], text: str) -> Iterator[Entry]:
    """Yield the start, end, label and line of each entry that has a label."""
    position = max(text.find(f'"{tier["name"]}"'), 0)
    line = text.count("\n", 0, position) + 1
    for *times, label in tier["entries"]:
        if label:
            found = max(text.find('"' + label.partition('"')[0], position + 1), position)
            line, position = line + text.count("\n", position, found), found
            yield float(times[0]), float(times[-1]), label, f"line {line}"


def write_textgrid(intervals: list[Interval], path: Path) -> None:
    """Write one interval tier in the long form."""
    from praatio import textgrid

    entries = [(start, end, NAMES[state]) for start, end, state in intervals]
    grid = textgrid.Textgrid()
    grid.addTier(textgrid.IntervalTier(TIER_NAME, entries, 0, intervals[-1].end_s))
    grid.save(str(path), format="long_textgrid", includeBlankSpaces=False)
