"""WFDB annotation files, in the MIT format of annot(5).

Each state starts at an annotation whose note is its name, and lasts until the next annotation.
The format is coded here because `wfdb.rdann` never returns from a note that starts with `## `
and is not one that it knows.
"""

import math
import re
import struct
from typing import NamedTuple

from pcgkit.errors import InputError
from pcgkit.io.labels.rows import NAMES, Row, find_state, parse_state
from pcgkit.io.opening import damaged
from pcgkit.segmentation import Interval, State

NOTE, RHYTHM, WAVE_END = 22, 28, 40  # annotation codes, shown as ", + and )
SKIP, AUX = 59, 63  # words that carry a long step and a note; 60 to 62 carry other fields
TIME_BITS = 10
LONGEST_STEP, LONGEST_SKIP = 2**TIME_BITS - 1, 2**31 - 1
TICKS_PER_S = 1_000_000
END_OF_FILE = b"\0\0"


class _Annotation(NamedTuple):
    tick: int
    code: int
    note: str


def is_annotations(raw: bytes) -> bool:
    """Tell whether bytes may be annotations. The format has no signature but its end and notes."""
    return raw.endswith(END_OF_FILE) and bool(re.search(rb"[\x01-\x1f]\xfc[ -~]", raw))


def read_annotations(
    raw: bytes, file: str, sample_rate: float | None, duration_s: float | None
) -> list[Row]:
    """Read the states. The file's own time resolution wins over `sample_rate`."""
    marks = []
    for mark in _parse(raw, file):
        if stated := re.match(r"## time resolution: (\d+\.?\d*(e\+?\d+)?)", mark.note):
            sample_rate = float(stated[1])
        elif mark.code and not (mark.code == NOTE and not mark.tick and _state(mark) is None):
            marks.append(mark)
    if all(_state(mark) is None for mark in marks):
        raise InputError("bad_labels", f"{file} names no state of the heart: give a label file")
    if not sample_rate or math.isinf(sample_rate):
        raise InputError(
            "no_sample_rate",
            f"{file} states no time resolution: write it with fs=, or read it with sample_rate=",
        )
    # Between "(" and ")" there may be a mark for the wave's peak, which ends nothing.
    marks = sorted((m for m in marks if m.note or m.code == WAVE_END), key=lambda m: m.tick)
    starts = [mark.tick / sample_rate for mark in marks]
    ends = [*starts[1:], max(starts[-1], duration_s or 0)]
    rows = []
    for mark, start_s, end_s in zip(marks, starts, ends, strict=True):
        if mark.code != WAVE_END and not mark.note.endswith(")"):
            place = f"sample {mark.tick}"
            rows.append(Row(start_s, end_s, parse_state(mark.note.lstrip("("), file, place), place))
    return rows


def annotation_bytes(intervals: list[Interval]) -> bytes:
    """Return a file with a rhythm annotation where each state starts, and a mark at the end."""
    marks = [_Annotation(0, NOTE, f"## time resolution: {TICKS_PER_S}")]
    marks += [
        _Annotation(round(i.start_s * TICKS_PER_S), RHYTHM, NAMES[i.state]) for i in intervals
    ]
    marks.append(_Annotation(round(intervals[-1].end_s * TICKS_PER_S), WAVE_END, ""))
    raw, now = bytearray(), 0
    for tick, code, note in marks:
        while tick - now > LONGEST_STEP:
            skip = min(tick - now, LONGEST_SKIP)
            raw += struct.pack("<HHH", SKIP << TIME_BITS, skip >> 16, skip & 0xFFFF)
            now += skip
        raw += struct.pack("<H", code << TIME_BITS | tick - now)
        now = tick
        if note:
            raw += struct.pack("<H", AUX << TIME_BITS | len(note)) + note.encode()
            raw += bytes(len(note) % 2)
    return bytes(raw) + END_OF_FILE


def _state(mark: _Annotation) -> State | None:
    return find_state(mark.note.lstrip("("))


def _parse(raw: bytes, file: str) -> list[_Annotation]:
    marks: list[_Annotation] = []
    position = tick = 0
    try:
        while word := struct.unpack_from("<H", raw, position)[0]:
            code, value = divmod(word, 2**TIME_BITS)
            position += 2
            if code == SKIP:
                high, low = struct.unpack_from("<hH", raw, position)
                tick, position = tick + (high << 16) + low, position + 4
            elif code == AUX:
                note = raw[position : position + value].decode("latin-1").strip("\0 ")
                marks[-1] = marks[-1]._replace(note=note)
                position += value + value % 2
            elif code < SKIP:
                tick += value
                marks.append(_Annotation(tick, code, ""))
    except (struct.error, IndexError) as error:
        raise damaged(file, "WFDB annotations", "an annotation is incomplete") from error
    return marks
