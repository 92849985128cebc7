"""Read labels of any format. The content decides which."""

import json
import os
import re
import warnings
from collections.abc import Iterator
from io import BytesIO
from itertools import islice, pairwise

from pcgkit.errors import InputError, InputWarning, Notice, PcgkitError
from pcgkit.io import limits
from pcgkit.io.kinds import Kind, find_kind
from pcgkit.io.labels.annotations import is_annotations, read_annotations
from pcgkit.io.labels.frames import find_frames, is_only_states, read_frames
from pcgkit.io.labels.intervals import (
    is_elan_heading,
    named_columns,
    read_elan_columns,
    read_intervals,
)
from pcgkit.io.labels.pascal import pascal_marks, read_pascal
from pcgkit.io.labels.rows import MAX_OVERLAP_S, Row, bad_labels, parse_state, to_segmentation
from pcgkit.io.labels.state_ans import read_state_ans
from pcgkit.io.labels.table import LabelTable
from pcgkit.io.labels.textgrid import is_textgrid, read_textgrid
from pcgkit.io.labels.tools import is_xml_labels, read_label_studio, read_xml_labels, tasks_in_table
from pcgkit.io.labels.wide import find_columns, has_rising_times, read_wide
from pcgkit.io.opening import open_input, quoted
from pcgkit.io.tables.cells import Line, find_delimiter, is_comment, is_numbering, split_lines
from pcgkit.io.tables.numbers import is_number
from pcgkit.io.tables.spreadsheet import read_sheets
from pcgkit.io.tables.stated_rates import rate_from_interval, stated_rate
from pcgkit.io.text import HEAD_BYTES, decode
from pcgkit.segmentation import Segmentation

JSON_SCHEMA = 1
AUDACITY_FREQUENCIES = "\\"  # starts the extra line of a label with a spectral selection
SAMPLE_ROWS = 100  # from which labels are told from samples
SAMPLE_FRAMES = 4000  # and frames, of which a state may have hundreds
ORDERLY_SHARE = 0.9  # of the rows of labels end before the next one starts
SHORTEST_TYPICAL_S = 0.01  # the rows of a signal are closer than this, and heart states longer


def read_labels(
    path: str | os.PathLike[str],
    *,
    duration_s: float | None = None,
    recording: str | None = None,
    sample_rate: float | None = None,
    max_overlap_s: float = MAX_OVERLAP_S,
) -> Segmentation:
    """Read a label file.

    It may be a table (CirCor, Audacity, PASCAL, one state a frame), a Praat TextGrid, a file of
    Label Studio, ELAN or Sonic Visualiser, WFDB annotations, pcgkit's JSON, or `StateAns.mat`.

    Args:
        path: The file.
        duration_s: The recording's length, to which the labels are cut or padded with state 0.
        recording: The recording's file name, for a file that holds the marks of many.
        sample_rate: What sample numbers or frames count in, if the file does not say. It is by
            default 2,000 Hz for `StateAns.mat` and 44,100 Hz for PASCAL.
        max_overlap_s: Rows may overlap by this much; the later one wins.

    Raises:
        InputError: For an unknown state, a longer overlap or any other fault, with its line.

    Warns:
        UserWarning: If labels with no name are left out.
    """
    labels, notices = read_label_file(path, duration_s, recording, sample_rate, max_overlap_s)
    for notice in notices:
        warnings.warn(notice.message, InputWarning, stacklevel=2)
    return labels


def read_label_file(
    path: str | os.PathLike[str],
    duration_s: float | None,
    recording: str | None,
    sample_rate: float | None,
    max_overlap_s: float = MAX_OVERLAP_S,
) -> tuple[Segmentation, list[Notice]]:
    """As `read_labels`, but return the warnings beside the labels."""
    file = os.fspath(path)
    with open_input(file) as stream:
        raw = limits.read_whole(stream, file, limits.MAX_LIST_BYTES)
        rows, unnamed = _read_rows(raw, file, duration_s, recording, sample_rate)
        labels = to_segmentation(rows, file, duration_s, max_overlap_s)
    if not unnamed:
        return labels, []
    more = f", and so were {len(unnamed) - 1} more" if len(unnamed) > 1 else ""
    message = f"{file}, line {unnamed[0]}: a label with no name was left out{more}."
    return labels, [Notice("labels_skipped", message)]


def _read_rows(
    raw: bytes, file: str, duration_s: float | None, recording: str | None, rate: float | None
) -> tuple[list[Row], list[int]]:
    """Return the rows of a label file, and the numbers of the lines that name no state."""
    kind = find_kind(raw[:HEAD_BYTES])
    if kind == Kind.MATLAB:
        return read_state_ans(BytesIO(raw), file, rate, duration_s), []
    if kind in (Kind.TEXT, Kind.OTHER) and is_annotations(raw):
        return read_annotations(raw, file, rate, duration_s), []
    if kind == Kind.SPREADSHEET:
        lines = max(read_sheets(BytesIO(raw), file).values(), key=len, default=[])
    elif kind != Kind.TEXT:
        raise InputError(
            "unknown_format", f"{file} is not a label file: give rows of start, end and state"
        )
    elif is_textgrid(text := decode(raw)):
        return read_textgrid(text, file), []
    elif is_xml_labels(text):
        return read_xml_labels(text, file), []
    elif _is_json(text):
        return _read_json(text, file, recording), []
    else:
        lines = list(_lines(text, file))
        title = text[:HEAD_BYTES].lstrip().partition("\n")[0].lower()
        if own_rate := stated_rate(title) or rate_from_interval(title):
            rate, duration_s = own_rate, None  # it needs no check against the recording's length
    return _read_table(_table(lines, file, rate), duration_s, recording)


def _read_table(
    table: LabelTable, duration_s: float | None, recording: str | None
) -> tuple[list[Row], list[int]]:
    if tasks := tasks_in_table(table):
        return read_label_studio(tasks, table.file, recording), []
    if marks := pascal_marks(table):
        return read_pascal(marks, table, recording), []
    if tiers := table.headed(is_elan_heading):
        return read_elan_columns(tiers.of_recording(recording)), []
    if intervals := table.headed(named_columns):
        return read_intervals(intervals.of_recording(recording))
    if frames := find_frames(table):
        return read_frames(*frames, duration_s), []
    if beats := table.headed(find_columns):
        return read_wide(beats.of_recording(recording)), []
    return read_intervals(table.of_recording(recording))


def _is_json(text: str) -> bool:
    return bool(re.match(r"\s*(\[\s*)?\{", text)) or '"intervals":' in text


def looks_like_labels(head: str) -> bool:
    """Tell whether a text that starts like this holds labels, rather than samples."""
    if is_textgrid(head) or is_xml_labels(head):
        return True
    if _is_json(head):
        return bool(re.search('"(intervals|annotations|labels)"', head))
    try:
        table = _table(list(islice(_lines(head, ""), SAMPLE_FRAMES)), "", sample_rate=1)
        if (frames := find_frames(table)) and is_only_states(*frames):
            return True
        table = table._replace(lines=table.lines[:SAMPLE_ROWS])
        marks = pascal_marks(table)
        if (marks and not is_number(marks[-1].cells[0])) or table.headed(named_columns):
            return True
        if table.headed(is_elan_heading):
            return True
        if beats := table.headed(find_columns):
            return has_rising_times(beats)
        rows, _ = read_intervals(table)
    except PcgkitError:
        return False
    # A signal beside its times and a marker also reads as rows, but they overlap or run backwards.
    spans = sorted({(row.start_s, row.end_s) for row in rows})
    orderly = sum(end <= after + MAX_OVERLAP_S for (_, end), (after, _) in pairwise(spans))
    lasting = sum(end - start >= SHORTEST_TYPICAL_S for start, end in spans)
    return 3 * lasting > len(rows) and orderly >= ORDERLY_SHARE * (len(spans) - 1)


def _table(lines: list[Line], file: str, sample_rate: float | None) -> LabelTable:
    lines = [line for line in lines if line.cells[0] != AUDACITY_FREQUENCIES]
    # pandas heads unnamed columns 0, 1, 2. As a label, that would be a systole of a whole second.
    is_numbered = len(lines) > 1 and is_numbering(lines[0].cells)
    return LabelTable(file, sample_rate, lines[is_numbered:])


def _lines(text: str, file: str) -> Iterator[Line]:
    for line in split_lines(text, find_delimiter(text), file):
        if not is_comment(line.cells[0]):
            yield line
        elif len(line.cells) >= 3 and not any(map(is_number, line.cells)):
            first = line.cells[0].lstrip("#% ")  # numpy.savetxt writes headings as a remark
            yield Line(line.number, [first, *line.cells[1:]] if first else line.cells[1:])


def _read_json(text: str, file: str, recording: str | None) -> list[Row]:
    try:
        content = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        problem = f"it is not one JSON object ({error.msg}): write it again"
        raise bad_labels(file, f"line {error.lineno}", problem) from error
    except RecursionError as error:
        raise bad_labels(file, "line 1", "its JSON is nested too deeply: write it again") from error
    if isinstance(content, dict) and "annotations" in content:
        return read_label_studio([content], file, recording)
    if isinstance(content, list) and content and isinstance(content[0], dict):
        return read_label_studio(content, file, recording)
    content = content if isinstance(content, dict) else {}
    schema, intervals = content.get("schema", JSON_SCHEMA), content.get("intervals")
    if isinstance(schema, float) and schema > JSON_SCHEMA:
        raise InputError("newer_format", f"{file} has schema {schema:g}: upgrade pcgkit to read it")
    if not isinstance(intervals, list):
        raise InputError("bad_labels", f"{file} has no list of intervals: give a label file")
    rows = []
    for number, interval in enumerate(intervals, 1):
        place = f"interval {number}"
        match interval:
            case [float(start_s), float(end_s), float() | str() as state]:
                rows.append(Row(start_s, end_s, parse_state(state, file, place), place))
            case _:
                problem = f"{quoted(interval)} is not [start, end, state]: correct it"
                raise bad_labels(file, place, problem)
    return rows
