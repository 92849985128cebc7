"""A manifest with a row for each patient and a column for each recording."""

import re
from collections.abc import Callable, Iterator, Sequence

from pcgkit.io.manifest_warnings import RECORDING_SUFFIXES, resembled
from pcgkit.io.tables.cells import MAX_TITLE_ROWS, Line, column_name

# Each place on the chest, and the words that stand for it in a heading or a file's name.
CHEST_SITES = {
    "aortic": "aortic|aorta|aor|av",
    "pulmonary": "pulmonary|pulmonic|pulm|pul|pv",
    "tricuspid": "tricuspid|tri|tv",
    "mitral": "mitral|apex|apical|mit|mv",
}
SITE_WORD = re.compile(
    "(?<![a-z])(?:{})(?![a-z])".format("|".join(f"(?P<{n}>{w})" for n, w in CHEST_SITES.items())),
    re.IGNORECASE,
)
NO_RECORDING = ("", "-", "na", "n/a", "#n/a", "nan", "none", "null", "missing")
_OF_SOUND = re.compile("rec|file|audio|sound|wav|pcg")
_OF_OTHER_FILES = re.compile(r"e[ck]g|label|annot|segment")


def chest_site(text: str) -> str | None:
    """Return the place on the chest that a heading or a file's name gives, if it gives one.

    Examples:
        >>> chest_site("MR_002_sup_Mit"), chest_site("AV1"), chest_site("smith.wav")
        ('mitral', 'aortic', None)
    """
    return next((match.lastgroup for match in reversed([*SITE_WORD.finditer(text)])), None)


def row_for_each_recording(
    lines: Sequence[Line],
    is_recording: Callable[[str], bool],
    patient_heading: Callable[[list[str]], str | None],
) -> Iterator[Line]:
    """Yield a table anew with a `file` column, or nothing if none of its columns names recordings.

    A patient with no recording keeps one row, with an empty `file`.
    """
    filled = [sum(map(bool, line.cells)) for line in lines[:MAX_TITLE_ROWS]]
    start = next((n for n, count in enumerate(filled) if 2 * count > max(filled)), len(lines))
    if start + 1 >= len(lines):
        return
    headings = lines[start].cells
    body = [Line(n, cells + [""] * (len(headings) - len(cells))) for n, cells in lines[start + 1 :]]
    patient = patient_heading(headings)
    columns = _recording_columns(headings, body, is_recording, patient)
    if all(is_recording(headings[i]) and not SITE_WORD.fullmatch(headings[i]) for i in columns):
        return  # There is no such column, or its first row is not a heading.
    if len(columns) == 1:
        yield Line(
            lines[start].number, [*headings[: columns[0]], "file", *headings[columns[0] + 1 :]]
        )
        yield from body
        return

    def others(cells: list[str]) -> list[str]:
        return [cell for index, cell in enumerate(cells) if index not in columns]

    # A row is a patient, so a site that it gives is a hospital, and any id is the patient's.
    names = ["site (centre)" if each.lower() == "site" else each for each in others(headings)]
    ids = [i for i, each in enumerate(headings) if i not in columns and _is_id(each, i, body)]
    yield Line(lines[start].number, ["file", "site", *([] if patient else ["patient"]), *names])
    for number, cells in body:
        who = [] if patient else [cells[ids[0]] if ids else f"line {number}"]
        given = [(cells[i], headings[i]) for i in columns if cells[i].lower() not in NO_RECORDING]
        for file, heading in given or [("", "")]:
            site = chest_site(heading) or chest_site(file) or heading
            yield Line(number, [file, site, *who, *others(cells)])


def _recording_columns(
    headings: list[str], body: list[Line], is_recording: Callable[[str], bool], patient: str | None
) -> list[int]:
    found, siblings = [], [re.sub(r"\d", "", heading) for heading in headings]
    for index, heading in enumerate(headings):
        name = column_name(heading)[0]
        cells = [row[index] for _, row in body if row[index].lower() not in NO_RECORDING]
        # An age of 45 is not the recording 45.wav, nor is a diagnosis that many rows share.
        numbers_count = _OF_SOUND.search(name) or chest_site(name)
        named = [cell for cell in cells if numbers_count or not cell.isdecimal()]
        may_be = heading != patient and not _OF_OTHER_FILES.search(name)
        if may_be and 2 * len(set(cells)) > len(cells) and any(map(is_recording, named)):
            found.append(index)

    def is_lost(index: int) -> bool:
        """Tell a column whose files are all missing, as they must fail and not pass unseen."""
        suffixed = any(row[index].lower().endswith(RECORDING_SUFFIXES) for _, row in body)
        alike = suffixed or siblings[index] in {siblings[each] for each in found}
        return alike and not _OF_OTHER_FILES.search(headings[index].lower())

    return [index for index in range(len(headings)) if index in found or (found and is_lost(index))]


def _is_id(heading: str, index: int, body: list[Line]) -> bool:
    cells = [row[index] for _, row in body]
    varies = 2 * len(set(cells)) > len(cells)
    return varies and bool(resembled(column_name(heading)[0], cells, {"patient"}))
