"""Tell a table of samples from labels, an index, a list of patients or a note."""

from itertools import islice, pairwise
from typing import BinaryIO

from pcgkit.io.kinds import Kind
from pcgkit.io.labels.reading import looks_like_labels
from pcgkit.io.limits import MIN_SIGNAL_ROWS
from pcgkit.io.signals.labelled import without_labels
from pcgkit.io.signals.layout import SAMPLE_ROWS, find_layout
from pcgkit.io.signals.text_table import is_transposed
from pcgkit.io.tables.cells import FILE_HEADINGS, column_name, find_delimiter, split_lines
from pcgkit.io.tables.numbers import is_number
from pcgkit.io.tables.spreadsheet import read_sheets
from pcgkit.io.text import decode

MAX_CHANGING_SHARE = 0.2  # of rows, in the text beside a signal; an index changes in most


def holds_signal(stream: BinaryIO, head: bytes, kind: Kind, file: str) -> bool:
    """Tell from its first rows whether a text or a workbook holds a signal."""
    if kind == Kind.TEXT:
        return _is_signal(decode(head), file)
    sheets = read_sheets(stream, file, SAMPLE_ROWS).values()
    return any(_is_signal("\n".join("\t".join(r.cells) for r in rows), file) for rows in sheets)


def _is_signal(text: str, file: str) -> bool:
    if text.lstrip().startswith(("{", "<")) or looks_like_labels(text):
        return False
    text, _ = without_labels(text)
    delimiter = find_delimiter(text)
    lines = list(islice(split_lines(text, delimiter, file), SAMPLE_ROWS))
    if is_transposed(lines):
        return all(map(is_number, max((line.cells for line in lines), key=len)[1:MIN_SIGNAL_ROWS]))
    layout = find_layout(lines, delimiter)
    if layout is None or any(column_name(name)[0] in FILE_HEADINGS for name in layout.names):
        return False
    body = [line.cells for line in lines if line.number >= layout.first_line]
    rows = [cells for cells in body if len(cells) == layout.width and layout.is_data(cells)]
    words = [[cell for i, cell in enumerate(cells) if i not in layout.columns] for cells in rows]
    changes = sum(above != below for above, below in pairwise(words))
    enough = len(rows) >= max(MIN_SIGNAL_ROWS, len(body) / 2)
    return enough and changes <= MAX_CHANGING_SHARE * len(rows)
