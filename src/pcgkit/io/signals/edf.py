"""EDF, EDF+ and BDF, the formats of clinical recorders."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from pcgkit.arrays import Floats
from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.io.opening import decoding
from pcgkit.io.rates import side_by_side
from pcgkit.io.source import Source, block_length, no_samples

RECORD_COUNT_FIELD = slice(236, 244)  # bytes of the header (Kemp et al. 1992)


def open_edf(head: bytes, file: str) -> Source:
    """Open a recording. Slower channels are brought to the rate of the fastest."""
    path, is_bdf = Path(file).absolute(), head.startswith(b"\xff")
    with decoding(file, "EDF"):
        edf = _load(path, file, is_bdf)
        if not edf.signals or edf.num_data_records < 1:
            raise no_samples(file)
        rate = float(max(signal.sampling_frequency for signal in edf.signals))
        limits.check_layout(file, rate, len(edf.signals))
        limits.check_duration(file, edf.duration)
        if edf.reserved.endswith("+D") and not edf.is_continuous:
            raise InputError(
                "unsupported_format", f"{file} is EDF+ with interruptions: export each part alone"
            )
        whole = int(head[RECORD_COUNT_FIELD]) == edf.num_data_records
        message = f"The header claims another length; the {edf.duration:g} s present were read."
        return Source(
            file=file,
            sample_rate=rate,
            channel_count=len(edf.signals),
            channel_names=tuple(signal.label for signal in edf.signals),
            warnings=() if whole else (Notice("wrong_length", message),),
            decode=partial(_blocks, path, file, is_bdf),
        )


def _load(path: Path, file: str, is_bdf: bool) -> Any:
    import edfio

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the length, which gets a notice of our own
        if not is_bdf:
            return edfio.read_edf(path, lazy_load_data=True, header_encoding="latin-1")
        limits.check_size(file, 4 * path.stat().st_size)  # it is read whole, and widened
        return edfio.read_bdf(path, header_encoding="latin-1")


def _blocks(path: Path, file: str, is_bdf: bool) -> Iterator[Floats]:
    with decoding(file, "EDF"):
        edf = _load(path, file, is_bdf)
        record_s, count = edf.data_record_duration, edf.num_data_records
        longest = max(signal.samples_per_data_record for signal in edf.signals)
        step = max(1, block_length(len(edf.signals)) // longest)
        for first in range(0, count, step):
            start_s, end_s = first * record_s, min(first + step, count) * record_s
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # with no calibration, counts serve as well
                block = side_by_side([s.get_data_slice(start_s, end_s) for s in edf.signals])
            yield block
