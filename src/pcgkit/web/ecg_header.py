"""PhysioNet keeps a sound in `NAME.wav` and its ECG in `NAME.dat`. Only `NAME.hea` joins them."""

from pathlib import Path

from pcgkit.analysis.channel_selection import is_ecg
from pcgkit.io.companions import record_files
from pcgkit.io.kinds import header_fields

DESCRIPTION = 8  # the field of a signal's line where its name starts


def ecg_header(file: Path) -> Path | None:
    """Return the WFDB header of a recording, if it has one that also names an ECG."""
    header = file.with_suffix(".hea")
    try:
        signals = header_fields(header.read_bytes())[1:]
    except OSError:
        return None
    has_ecg = any(is_ecg(" ".join(fields[DESCRIPTION:])) for fields in signals)
    return header if has_ecg and file in record_files(header) else None
