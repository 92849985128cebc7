"""Warnings about the parts of a manifest that are not read, and look as if they should be."""

import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches

from pcgkit.io.opening import quoted
from pcgkit.io.search import AUDIO_SUFFIXES, SIGNAL_SUFFIXES

RECORDING_SUFFIXES = (*AUDIO_SUFFIXES, *SIGNAL_SUFFIXES - {".csv", ".xlsx", ".mat"}, ".hea")
LABEL_SUFFIXES = (
    ".tsv",
    ".txt",
    ".textgrid",
    ".seg",
    ".json",
    ".eaf",
    ".svl",
    ".csv",
    ".mat",
    ".xlsx",
)
_PERSON = (
    r".*(patient|subject|participant|pa[cz]iente)(s|en)?"
    r"|subj|sub|pat|pt|person|child|case|volunteer|proband|individual"
)
_ID = r"(id|ids|no|nr|num|number|code|name|identifier|key|ref)?"
# Other headings for a column, in lower case without spaces.
OTHER_HEADINGS = {
    "patient": rf"({_PERSON}){_ID}|id|pid|mrn|(study|hospital)(id|no|number)",
    "site": r".*(sites?|location|position)|loc|pos|valve|(auscultation|chest)?(area|point|focus)",
    "channel": r"(pcg|audio)?(ch|chan|channel|kanal|canal)(no|nr|number|name|index|id)?",
    "sample_rate": r"(sr|srate|rate|freq|frequency|abtastrate|sampl\w*(rate|freq\w*)|fs)(k?hz)?|hz",
}
MISSPELT = 0.85  # difflib's similarity: `pateint` has 0.86


def unused_columns(
    headings: Sequence[str],
    names: Sequence[str],
    rows: Sequence[Sequence[str]],
    used: Iterable[str],
) -> Iterator[str]:
    """Yield a sentence for each ignored column that seems to hold what one of `used` is for."""
    used = set(used)
    absent = used - set(names)
    for index, (heading, name) in enumerate(zip(headings, names, strict=True)):
        cells = [row[index].lower() for row in rows if row[index]]
        if name in used or not cells:
            continue
        if _mostly_end_in(cells, RECORDING_SUFFIXES):
            yield f"the column {quoted(heading)} is ignored: give each recording its own row"
        elif meant := resembled(name, cells, absent):
            yield f"the column {quoted(heading)} is ignored: to use it, head it {meant!r}"


def names_recordings(cells: Iterable[str]) -> bool:
    """Tell whether any cell is the name of a recording."""
    return any(cell.lower().endswith(RECORDING_SUFFIXES) for cell in cells)


def resembled(name: str, cells: list[str], absent: set[str]) -> str | None:
    """Return which of the absent columns one with this lower-case heading may be meant for."""
    name = name.replace(" ", "")
    # Labels go by their cells, because a column headed `label` usually holds a class.
    if "labels" in absent and _mostly_end_in(cells, LABEL_SUFFIXES):
        return "labels"
    for column, pattern in OTHER_HEADINGS.items():
        spellings = [column, column + "id"]
        misspelt = get_close_matches(name, spellings, cutoff=MISSPELT)
        if column in absent and (misspelt or re.fullmatch(pattern, name)):
            return column
    return None


def _mostly_end_in(cells: list[str], suffixes: tuple[str, ...]) -> bool:
    return 2 * sum(cell.endswith(suffixes) for cell in cells) > len(cells)
