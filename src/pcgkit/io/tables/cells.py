"""Split text into rows of cells, whatever separates them.

`csv.Sniffer` finds no delimiter if a few rows are short, and splits the number `12,5` in two.
"""

import csv
import re
from collections.abc import Iterable, Iterator
from io import StringIO
from itertools import takewhile
from typing import NamedTuple

from pcgkit.errors import InputError
from pcgkit.io.tables.numbers import SECONDS_IN, SPREADSHEET_ERROR, UNITS, is_number, tidy

SAMPLE_CHARACTERS = 2**16  # of the start of a text, from which its dialect is told
MAX_TITLE_ROWS = 30  # above the headings
SPACES, ONE_COLUMN = " ", "\x1f"  # delimiters: any run of blanks, and a character that never occurs
COMMENT_STARTS = ("#", "%", "//", "```")
FILE_HEADINGS = ("file", "filename", "file name", "fname", "path", "file path", "filepath")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[Tt]ime)(?=MS|ms|US|us)")
_DECIMAL_COMMA = re.compile(r"[-+\u2212]?\d+(?:,(\d+))?([eE][-+]?\d+)?")


class Line(NamedTuple):
    """A row of cells, with its number in the file, counted from 1."""

    number: int
    cells: list[str]


def is_comment(line: str) -> bool:
    """Tell whether a line is a comment. `#N/A` is a value."""
    line = line.lstrip()
    return line.startswith(COMMENT_STARTS) and not SPREADSHEET_ERROR.match(line.lower())


def is_numbering(cells: list[str]) -> bool:
    """Recognise how pandas heads unnamed columns: 0, 1, 2, after a blank for its index."""
    counted = [cell for cell in cells if cell and not cell.startswith("Unnamed: ")]
    return len(cells) > 1 and counted == [str(n) for n in range(len(counted))]


def find_delimiter(text: str) -> str:
    r"""Return what separates the cells of a table of numbers.

    Examples:
        >>> find_delimiter("0,5;1,5\n"), find_delimiter("0,5 1,5\n"), find_delimiter("0,-5\n")
        (';', ' ', ',')
    """
    if declared := declared_delimiter(text):
        return declared
    lines = [line for line in text[:SAMPLE_CHARACTERS].split("\n") if not is_comment(line)]
    lines = [re.sub(r'"[^"]*"', "0", line) for line in lines if re.search(r"\w", line)]
    if lines and len(lines[-1]) > SAMPLE_CHARACTERS / 2:  # a signal in one row, below any titles
        lines = lines[-1:]
    # Titles and export details stand at the top, so only the lower half is looked at.
    body = lines[len(lines) // 2 :]
    for delimiter in ";\t|":
        if _mostly(delimiter in line.strip(" ") for line in body):
            return delimiter
    if _mostly("," in line for line in body) and not _commas_are_decimal(lines, body):
        return ","
    spaced = _mostly(" " in line.strip() and not _is_one_value(line) for line in body)
    return SPACES if spaced else ONE_COLUMN


def declared_delimiter(text: str) -> str | None:
    """Return the delimiter that a first line such as `sep=;` names for Excel."""
    declared = re.match(r'"?sep=([,;\t|])', text, re.IGNORECASE)
    return declared[1] if declared else None


def split_lines(text: str, delimiter: str, file: str) -> Iterator[Line]:
    """Yield each row that is not blank, with its cells stripped."""
    rows = (match[0] for match in re.finditer(r".*\n|.+", text))  # a list would fill the memory
    rows = (line.replace("\t", " ").strip() if delimiter == SPACES else line for line in rows)
    # pandas writes a missing value in a single column as a pair of quotes.
    rows = ("nan" if line == '""\n' else line for line in rows)
    reader = csv.reader(rows, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield Line(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            "bad_table", f"{file}, line {number}: a cell never ends: close its quotation mark"
        ) from error


def join_cells(rows: Iterable[Iterable[str]], delimiter: str = "\t") -> str:
    """Return rows of cells as text."""
    csv.writer(text := StringIO(), delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


def column_name(cell: str) -> tuple[str, str]:
    """Return a heading as a lower-case name and a unit.

    Examples:
        >>> column_name("Start Time [ms]"), column_name("t_milliSec"), column_name("PCG")
        (('start time', 'ms'), ('t', 'millisec'), ('pcg', ''))
    """
    words = re.findall(r"[^\W_]+", tidy(_WORD_BREAK.sub(" ", cell)))
    if len(words) > 1 and words[-2] + words[-1] in SECONDS_IN and words[-1] in SECONDS_IN:
        words[-2:] = [words[-2] + words[-1]]
    if len(words) > 1 and words[-1] in UNITS:
        return " ".join(words[:-1]).removesuffix(" in"), words[-1]
    return " ".join(words), words[0] if words and words[0] in UNITS and len(words) == 1 else ""


def _mostly(answers: Iterable[bool]) -> bool:
    votes = list(answers)
    return 2 * sum(votes) > len(votes)


def _is_one_value(line: str) -> bool:
    """Tell `12 mV` from `12 345`, which is two cells."""
    return is_number(line) and line.split()[-1].isalpha() and line.split()[-1].lower() != "inf"


def _commas_are_decimal(lines: list[str], body: list[str]) -> bool:
    """Tell the number `12,5` from the two cells 12 and 5."""
    if not _mostly(all(map(_fits_decimal_comma, line.split())) for line in body):
        return False
    if _mostly(" " in line.strip() for line in body):
        return True
    headings = list(takewhile(lambda line: not is_number(line), lines))
    if headings and headings[-1].count(",") == 1:
        return False
    if headings and headings[-1].strip().isalpha():
        return True
    numbers = [match for line in lines if (match := _DECIMAL_COMMA.fullmatch(line.strip()))]
    fractions = [match[1] for match in numbers if match[1]]
    # No program writes the whole numbers 05 or -0, and a second signal has more than one digit.
    return (
        any(len(fraction) > 1 and fraction[0] == "0" for fraction in fractions)
        or any(match[2] or match[0].startswith("-0,") for match in numbers)
        or set(fractions) in (set("0123456789"), set("123456789"))
        or len(numbers) - len(fractions) > 1
    )


def _fits_decimal_comma(word: str) -> bool:
    return "," not in word or bool(_DECIMAL_COMMA.fullmatch(word))
