"""PhysioNet 2016's `StateAns.mat`: rows of a 1-based sample number and the state that starts."""

from typing import BinaryIO

import numpy as np

from pcgkit.errors import InputError
from pcgkit.io.labels.rows import Row, parse_state
from pcgkit.io.matlab import load_matlab
from pcgkit.io.opening import decoding
from pcgkit.segmentation import State

SAMPLE_RATE_HZ = 2000  # of every recording in the collection (Liu et al. 2016)


def read_state_ans(
    stream: BinaryIO, file: str, sample_rate: float | None, duration_s: float | None
) -> list[Row]:
    """Read the rows. The last state has no end in the file, so it needs `duration_s`."""
    variables = load_matlab(stream, file)
    with decoding(file, "MATLAB labels"):
        name = next((name for name in variables if name.lower().startswith("state_ans")), None)
        if name is None:
            raise InputError("bad_labels", f"{file} has no variable state_ans: give a label file")
        table = np.array(variables[name], object).reshape(-1, 2)
        numbers = np.maximum.accumulate(table[:, 0].astype(float))
    starts = ((numbers - 1) / (sample_rate or SAMPLE_RATE_HZ)).tolist()
    ends = [*starts[1:], max([*starts[-1:], duration_s or 0])]
    rows: list[Row] = []
    for number, (start_s, end_s, label) in enumerate(
        zip(starts, ends, table[:, 1], strict=False), 1
    ):
        place = f"row {number}"
        state = parse_state(label, file, place)
        if start_s == end_s and state != State.UNKNOWN and 1 < number < len(starts):
            # A repeated or backward sample number: where the state before it ends is in doubt.
            rows[-1] = rows[-1]._replace(state=State.UNKNOWN)
        rows.append(Row(start_s, end_s, state, place))
    return rows
