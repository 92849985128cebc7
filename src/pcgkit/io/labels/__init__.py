"""Labels in and out."""

import os

from pcgkit.io.labels.pascal import is_pascal, read_pascal
from pcgkit.io.labels.rows import MAX_OVERLAP_S, Row, parse_state, to_segmentation
from pcgkit.io.labels.state_ans import read_state_ans
from pcgkit.io.opening import opened
from pcgkit.segmentation import Segmentation

SUFFIXES = {
    "tsv": ".tsv",
    "audacity": ".txt",
    "textgrid": ".TextGrid",
    "wfdb": ".seg",
    "json": ".json",
}


def read_labels(
    path: str | os.PathLike[str],
    *,
    duration_s: float | None = None,
    recording: str | None = None,
    sample_rate: float | None = None,
    max_overlap_s: float = MAX_OVERLAP_S,
) -> Segmentation:
    """Read a label file."""
    file = os.fspath(path)
    with opened(file) as stream:
        if stream.read(6) == b"MATLAB":
            stream.seek(0)
            rows = read_state_ans(stream, file, sample_rate, duration_s)
            return to_segmentation(rows, file, duration_s, max_overlap_s)
        stream.seek(0)
        text = stream.read().decode()
    lines = [
        (n, line.replace(",", "\t").split("\t"))
        for n, line in enumerate(text.splitlines(), 1)
        if line.strip()
    ]
    if is_pascal(lines[0][1]):
        rows = read_pascal(lines, file, recording, sample_rate)
    else:
        rows = [
            Row(float(a), float(b), parse_state(c, file, f"line {n}"), f"line {n}")
            for n, (a, b, c) in lines
        ]
    return to_segmentation(rows, file, duration_s, max_overlap_s)
