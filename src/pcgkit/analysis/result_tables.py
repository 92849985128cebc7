"""Results as tables: a row for each recording of `analyze`, or for each patient of `classify`.

Rows are made from the JSON objects, so that a table and the JSON always agree.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from pcgkit.arrays import median
from pcgkit.findings.extra_sounds import KINDS
from pcgkit.findings.murmur_description import PHASES
from pcgkit.findings.rhythm_words import EVENT_NAMES

if TYPE_CHECKING:
    import pandas as pd

# Python's own strings, because Arrow's cannot hold a file name that is not valid UTF-8.
TEXT, NUMBER, COUNT, FLAG = "string[python]", "float64", "Int64", "boolean"
SEPARATOR = ";"  # between the items of a list in one cell
_PLAIN_NUMBER = r"-?(0|[1-9]\d{0,14})(\.\d+)?"  # so 007, and a long serial number, stay text


class Column(NamedTuple):
    """A column's pandas type, and the keys that lead to its value in a JSON object."""

    dtype: str
    keys: tuple[str, ...]


def _columns(dtype: str, names: str, *within: str, prefix: str = "") -> dict[str, Column]:
    return {prefix + name: Column(dtype, (*within, name)) for name in names.split()}


def _phase_columns(*within: str) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for phase in PHASES:
        for dtype, names in (
            (TEXT, "verdict timing shape"),
            (NUMBER, "probability pitch_hz level_s1_db level_s2_db"),
        ):
            columns |= _columns(dtype, names, *within, phase, prefix=f"{phase}_")
    return columns


RECORDING_COLUMNS = {
    **_columns(TEXT, "file patient site"),
    "error": Column(TEXT, ("error", "code")),
    **_columns(FLAG, "usable"),
    "reason": Column(TEXT, ("reason", "code")),
    **_columns(NUMBER, "quality duration_s sample_rate_hz heart_rate_bpm"),
    **_columns(COUNT, "beat_count"),
    **_columns(NUMBER, "sdnn_ms rmssd_ms pnn50_percent", "rhythm"),
    **_columns(FLAG, "irregular", "rhythm"),
    **_columns(NUMBER, "snr_db bandwidth_hz", "signal"),
    **_columns(NUMBER, "emat_s qs2_s", "ecg"),
    **_columns(TEXT, "verdict phase timing loudness", "murmur", prefix="murmur_"),
    "murmur_probability": Column(NUMBER, ("murmur", "probability")),
    "murmur_reason": Column(TEXT, ("murmur", "reason", "code")),
    **_phase_columns("murmur"),
    **_columns(TEXT, "extra_sounds"),
    **{
        f"{kind}_{name}": Column(NUMBER, (kind, name))
        for kind in KINDS
        for name in ("delay_s", "level_db", "pitch_hz", "beat_share")
    },
    **_columns(TEXT, "warnings method model"),
    **_columns(TEXT, "pattern", "rhythm", prefix="rhythm_"),
    **_columns(COUNT, " ".join(f"{kind}_count" for kind in EVENT_NAMES)),
    **_columns(NUMBER, "lowest_rate_bpm highest_rate_bpm", "rhythm"),
    **_columns(NUMBER, "lvst_s"),
    **_columns(NUMBER, "s1_level_db s2_level_db clipped_share hum_hz hum_db", "signal"),
    **_columns(NUMBER, "emat_uncertainty_s qs2_uncertainty_s", "ecg"),
    **_columns(TEXT, "summary"),
}
TREND_COLUMNS = _columns(NUMBER, "start_s end_s") | RECORDING_COLUMNS
VERDICT_COLUMNS = {
    **_columns(TEXT, "patient files"),
    "error": Column(TEXT, ("error", "code")),
    **_columns(TEXT, "classifier verdict"),
    **_columns(NUMBER, "probability threshold"),
    "reason": Column(TEXT, ("reason", "code")),
}
MURMUR_COLUMNS = _columns(TEXT, "phase timing loudness loudest_site") | _phase_columns()


def recording_row(result: Mapping[str, Any]) -> list[object]:
    """Return the cells of `RECORDING_COLUMNS` for the JSON of an `Analysis` or a `Failure`."""
    sounds = {sound["kind"]: sound for sound in reversed(result.get("extra_sounds", ()))}
    lists = {
        "beat_count": len(result["beats"]) if "beats" in result else None,
        "lvst_s": _lvst_s(result),
        "extra_sounds": _joined(reversed(sounds)),
        "warnings": _joined(each["code"] for each in result.get("warnings", ())),
    }
    if (rhythm := result.get("rhythm", {})).get("pattern", "unknown") != "unknown":
        kinds = [event["kind"] for event in rhythm["events"]]
        lists |= {f"{kind}_count": kinds.count(kind) for kind in EVENT_NAMES}
    return _cells({**result, **sounds, **lists}, RECORDING_COLUMNS)


def verdict_columns(classifier: str, classes: Sequence[str] = ()) -> dict[str, Column]:
    """Return the columns of a classifier's table. `classes` are those of a user's classifier."""
    return {
        **VERDICT_COLUMNS,
        **{f"probability_{name}": Column(NUMBER, ("probabilities", name)) for name in classes},
        **(MURMUR_COLUMNS if classifier == "murmur" else {}),
        **_columns(TEXT, "extra_sounds warnings failures summary"),
    }


def verdict_row(
    result: Mapping[str, Any], extra_sounds: Iterable[str], columns: Mapping[str, Column]
) -> list[object]:
    """Return the cells for one line of `classify --json`, given the kinds of sound heard."""
    lists = {
        "files": _joined(result.get("files") or [result["file"]]),
        "extra_sounds": _joined(extra_sounds),
        "warnings": _joined(each["code"] for each in result.get("warnings", ())),
        "failures": _joined(each["file"] for each in result.get("failures", ())),
    }
    return _cells({**result, **lists}, columns)


def as_frame(rows: Sequence[Sequence[object]], columns: Mapping[str, Column]) -> "pd.DataFrame":
    """Return rows as a table whose types do not depend on which cells are empty."""
    import pandas as pd

    types = {name: column.dtype for name, column in columns.items()}
    return pd.DataFrame(rows, columns=list(columns), dtype=object).astype(types)


def with_cells(table: "pd.DataFrame", cells: Sequence[Mapping[str, str]]) -> "pd.DataFrame":
    """Add a manifest's own cells for each row. A heading that is taken gets `manifest_` first."""
    import pandas as pd

    own = pd.DataFrame(list(cells), index=table.index, dtype=TEXT).replace("", None)
    table = table.copy()
    for heading, column in own.items():
        name = str(heading)
        while name in table:
            name = f"manifest_{name}"
        is_number = column.dropna().str.fullmatch(_PLAIN_NUMBER).all()
        table[name] = pd.to_numeric(column) if is_number else column
    return table


def _lvst_s(result: Mapping[str, Any]) -> float | None:
    """Return the median time from S1 to S2: the ECG's own figure, if there is an ECG."""
    if ecg := result.get("ecg"):
        return cast(float | None, ecg["lvst_s"])
    if any(each["code"] in ("unclear_s1", "unclear_s2") for each in result.get("warnings", ())):
        return None
    times_s = [(beat.get("s1_time_s"), beat.get("s2_time_s")) for beat in result.get("beats", ())]
    lengths_s = [s2_s - s1_s for s1_s, s2_s in times_s if s1_s is not None and s2_s is not None]
    return round(median(np.array(lengths_s)), 4) if lengths_s else None


def _cells(result: Mapping[str, Any], columns: Mapping[str, Column]) -> list[object]:
    def found(keys: tuple[str, ...]) -> object:
        value: Any = result
        for key in keys:
            value = value.get(key) if isinstance(value, dict) else None
        return value

    return [found(column.keys) for column in columns.values()]


def _joined(items: Iterable[str]) -> str | None:
    return SEPARATOR.join(dict.fromkeys(items)) or None
