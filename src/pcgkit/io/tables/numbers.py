"""Numbers as people and spreadsheets write them in cells.

pandas reads the plain ones. It knows no units, and must be told what a point and a comma mean.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pcgkit.arrays import Floats

MISSING = {"", "-", "--", "?", "na", "n/a", "nan", "-nan", "null", "none", "ovf"}
SPREADSHEET_ERROR = re.compile(r"#(n/a|[a-z/0]+[!?])")
_SECOND = "s sec secs second seconds sek sekunde sekunden seconde secondes segundos secondi"
_PREFIXES = {1.0: "", 1e-3: "m milli mili", 1e-6: "u μ micro mikro", 1e-9: "n nano"}
SECONDS_IN = {
    prefix + second: scale
    for scale, prefixes in _PREFIXES.items()
    for prefix in prefixes.split(" ")
    for second in _SECOND.split()
} | dict.fromkeys(["min", "minute", "minutes"], 60.0)
UNITS = {*SECONDS_IN, "v", "mv", "uv", "μv", "volt", "volts", "pa", "g", "au", "a.u.", "counts"}

_GROUPED = r"[1-9]\d{0,2}(?:MARK\d{3})+"
_DIGITS = "|".join(
    [
        r"\d+(?:[.,]\d*)?|[.,]\d+",
        _GROUPED.replace("MARK", "[ ']") + r"(?:[.,]\d*)?",
        _GROUPED.replace("MARK", ",") + r"(?:\.\d*)?",
        _GROUPED.replace("MARK", r"\.") + r"(?:,\d*)?",
    ]
)
_NUMBER = re.compile(rf"([-+]?)({_DIGITS}|inf|infinity)(e[-+]?\d+)? ?([a-zμ][a-z.]*)?")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # 1.250, but not 1.25 or 0.125
_DECIMAL_POINT = re.compile(r"\.(?!\d{3}(?![\deE]))|(?<!\d)0?\.|\d{4}\.")
_DATE = "|".join(
    [
        r"\d{1,4}[-./]\d\d?[-./]\d{1,4}",  # 2024-05-03 or 5/3/24
        r"\d\d?\.?[- ]\w{3,9}\.?[- ]\d{2,4}",  # 03-May-2024
        r"\w{3,9}\.? \d\d?,? \d{4}",  # May 3, 2024
        r"\d+ days?",  # the start of pandas' timedelta
    ]
)
_CLOCK = re.compile(
    rf"(?:(?:{_DATE})(?:,? +|[t_]))?"
    r"(?:(\d{1,3}):)?(\d\d?):(\d\d(?:[.,]\d+|:\d{3,})?)"
    r"(?: ?[ap]\.? ?m\.?)?(?: ?(?:z|utc|gmt|[a-z]{1,3}[sde]t))?(?: ?[-+]\d\d(?::?\d\d)?)?"
)
HALF_DAY_S = 12 * 3600


class Numbers(NamedTuple):
    """A column of cells as numbers."""

    values: Floats  # NaN for a missing value
    unit: str  # what stood beside the numbers, in lower case; "s" for clock times
    bad: int | None  # the index of the first cell that is not a number in that unit


def tidy(cell: str) -> str:
    """Return a cell in lower case, without quotes, full-width forms or typographic signs."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
        cell = cell.replace("\u2212", "-").replace("\u2013", "-").replace("\u2019", "'")
    return cell.strip().strip("'\"[] ").lower()


def is_missing(cell: str) -> bool:
    """Tell whether a cell says that it has no value."""
    cell = tidy(cell)
    return cell in MISSING or bool(SPREADSHEET_ERROR.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, perhaps with a unit, or a time on a clock."""
    cell = tidy(cell)
    return bool(_match_number(cell) or _CLOCK.fullmatch(cell))


def is_unit(cell: str) -> bool:
    """Tell whether a cell names a unit, as `(ms)` does."""
    return tidy(cell).strip("()") in UNITS


def points_are_decimal(text: str) -> bool:
    """Tell whether a text has no point, or one that cannot stand between thousands."""
    return "." not in text or bool(_DECIMAL_POINT.search(text))


def parse_numbers(cells: Sequence[str]) -> Numbers:
    """Read a column. It is read as a whole, since only its other cells tell what `1,023` means.

    Examples:
        >>> parse_numbers(["1,023", "0,5"]).values, parse_numbers(["1,023", "987"]).values
        (array([1.023, 0.5  ]), array([1023.,  987.]))
    """
    with suppress(ValueError):  # most columns are plain, and this is ten times as quick
        if points_are_decimal(" ".join(cells)):
            return Numbers(np.array([cell or "nan" for cell in cells], float), "", None)
    cells = [tidy(cell) for cell in cells]
    if any(":" in cell for cell in cells[:3]):
        return _parse_clock(cells)
    matches = list(map(_match_number, cells))
    separators = _thousands_marks([match[2] for match in matches if match])
    unit = next((match[4] for match in matches if match and match[4]), "")
    values = np.full(len(cells), math.nan)
    for index, match in enumerate(matches):
        if match and match[4] in (None, unit):
            values[index] = float(match[1] + _plain(match[2], separators) + (match[3] or ""))
        elif not is_missing(cells[index]):
            return Numbers(values, unit, index)
    return Numbers(values, unit, None)


def _match_number(cell: str) -> re.Match[str] | None:
    match = _NUMBER.fullmatch(cell)
    return match if match and (match[4] is None or match[4] in UNITS) else None


def _thousands_marks(numbers: list[str]) -> str:
    """Return which of point and comma make `1.023` a thousand and 23, by the other numbers."""
    clear = [digits for digits in numbers if not _AMBIGUOUS.fullmatch(digits)]
    if decimal := next(filter(None, map(_decimal_mark, clear)), None):
        return ".,".replace(decimal, "")
    return ".," if any(len(digits) >= 3 for digits in clear) else ""  # beside 987 or 1,000,000


def _decimal_mark(digits: str) -> str:
    marks = re.findall("[.,]", digits)
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else ""


def _plain(digits: str, thousands_marks: str) -> str:
    decimal = _decimal_mark(digits)
    if _AMBIGUOUS.fullmatch(digits) and decimal in thousands_marks:
        decimal = ""
    return re.sub("[ '.,]", lambda mark: "." if mark[0] == decimal else "", digits)


def _parse_clock(cells: list[str]) -> Numbers:
    values, period_s = np.full(len(cells), math.nan), 3600
    for index, cell in enumerate(cells):
        if match := _CLOCK.fullmatch(cell):
            hours, minutes, seconds = match.groups("0")
            seconds = seconds.replace(",", ".").replace(":", ".")
            values[index] = 3600 * int(hours) + 60 * int(minutes) + float(seconds)
            period_s = HALF_DAY_S if match[1] else period_s
        elif not is_missing(cell):
            return Numbers(values, "s", index)
    known = ~np.isnan(values)
    # A clock starts again at midnight, at one o'clock, or on the hour, so AM and PM add nothing.
    values[known] = np.unwrap(values[known], period=period_s)
    return Numbers(values, "s", None)
