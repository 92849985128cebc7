"""The recordings of a run: from paths and folders, or from a manifest that lists them."""

import math
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from unicodedata import normalize

from pcgkit.datasets.file_names import RecordingFinder, resolve_path
from pcgkit.errors import InputError, InputWarning, UsageError
from pcgkit.io.companions import record_files
from pcgkit.io.opening import quoted
from pcgkit.io.search import find_recordings
from pcgkit.io.sheet import Sheet, TableSource, as_sheet
from pcgkit.io.signals.pcm import parse_encoding

BLANKS = ("", "-", "na", "n/a", "#n/a", "nan", "none", "null")  # as a channel or a sample rate
CLASS_COLUMN = "class"  # holds the names of the folders, where those stand in for a manifest


@dataclass(frozen=True, slots=True)
class Entry:
    """One recording of a run.

    Attributes:
        file: Where it is. It need not exist.
        name: A relative name for its outputs, without a suffix. It mirrors the input's subfolders,
            and differs from every other name of the run, even where letter case does not count.
        patient: Whose it is, as the manifest spells it.
        site: Where on the chest it was made.
        labels: Its label file.
        channel: The heart sound's name or index. It overrides the run's channel.
        sample_rate: Its rate in hertz, if the file states none. It overrides the run's rate.
        ecg: The file of its ECG, or that channel's name or index. It overrides the run's.
        encoding: That of its samples, if the file has no header. It overrides the run's.
        cells: Those of its manifest's other columns, under their headings as written.
    """

    file: Path
    name: str
    patient: str | None = None
    site: str | None = None
    labels: Path | None = None
    channel: str | int | None = None
    sample_rate: float | None = None
    ecg: Path | str | int | None = None
    encoding: str | None = None
    cells: dict[str, str] = field(default_factory=dict, compare=False, repr=False)

    @property
    def inputs(self) -> list[Path]:
        """Every file that its analysis reads."""
        return [path for path in (self.file, self.labels, self.ecg) if isinstance(path, Path)]


def find_entries(
    paths: Iterable[str | os.PathLike[str]] | None, manifest: "TableSource | None" = None
) -> list[Entry]:
    """Return the recordings in the order given, with those of a manifest last.

    Folders are searched recursively and sorted. A missing path or a folder without recordings
    stays an entry, so that it fails in its turn and the others go on. A file that the
    manifest lists is taken from there alone.

    Raises:
        UsageError: If there is neither a path nor a manifest.
        InputError: If the manifest cannot be used, or all the paths are folders without recordings.
    """
    given = [Path(path) for path in paths or ()]
    if not given and manifest is None:
        raise UsageError("no_input", "No recording is given: name files, a folder or `manifest=`")
    entries, empty_folders = [], 0
    for path in given:
        # Unlike Path.is_dir, this gives False for a path that may not be looked at.
        is_folder = os.path.isdir(path)  # noqa: PTH112
        found = [Entry(f, _name(f, path)) for f in find_recordings(path)] if is_folder else []
        empty_folders += is_folder and not found
        entries += found or [Entry(path, _name(path, path.parent))]
    if manifest is not None:
        listed = _read(as_sheet(manifest))[0]
        files = (file for entry in listed for file in record_files(entry.file))
        known = set(map(os.path.realpath, files)) if entries else set()
        entries = [entry for entry in entries if os.path.realpath(entry.file) not in known] + listed
    if empty_folders == len(entries):
        raise InputError(
            "no_recordings", f"{given[0]} holds no recordings: check the folder, or name the files"
        )
    return _with_unique_names(entries)


def read_manifest(manifest: TableSource) -> list[Entry]:
    """Read a table with a `file` column and, if wanted, the other fields of `Entry`.

    Paths are relative to the manifest, or absolute. Every cell is text: patient 007 stays 007.
    The table may instead have a column for each recording, or be a folder of folders of classes.
    """
    return list(read_rows(as_sheet(manifest)))


def read_rows(manifest: Sheet) -> dict[Entry, dict[str, str]]:
    """Return a manifest's recordings, each with its cells under their headings as written."""
    entries, rows = _read(manifest)
    return dict(zip(_with_unique_names(entries), rows, strict=True))


def _read(manifest: Sheet) -> tuple[list[Entry], list[dict[str, str]]]:
    from pcgkit.io.manifest import USED, read_listing  # a run without a manifest starts without it

    if isinstance(manifest, Path) and os.path.isdir(manifest):  # noqa: PTH112
        entries, rows = _read_class_folders(manifest)
    else:
        finder = RecordingFinder(manifest, manifest.parent)
        rows = read_listing(manifest, as_written=True, is_recording=finder.is_recording)
        files = finder.find_all([row["file"] for row in rows])
        entries = [entry_from_row(r, manifest, file) for r, file in zip(rows, files, strict=True)]
    for problem in _patient_problems(entries):
        warnings.warn(f"{manifest}: {problem}", InputWarning, stacklevel=3)
    for entry, row in zip(entries, rows, strict=True):
        entry.cells.update((name, cell) for name, cell in row.items() if name not in ("", *USED))
    return entries, rows


def _read_class_folders(folder: Path) -> tuple[list[Entry], list[dict[str, str]]]:
    """Read `CLASS/PATIENT/a.wav`, `CLASS/PATIENT_SITE.wav`, `CLASS/SITE/PATIENT.wav` and so on."""
    from pcgkit.io.manifest_wide import SITE_WORD

    entries, classes = [], []
    for entry in find_entries([folder]):
        folders, stem = entry.file.relative_to(folder).parent.parts, entry.file.stem
        site = next(filter(SITE_WORD.fullmatch, folders[1:]), None)
        in_name = SITE_WORD.search(stem)
        name = stem[: in_name.start()].strip(" _-.") if in_name else site and stem
        patient = "/".join(each for each in folders[1:] if each != site) or name or None
        entries.append(replace(entry, patient=patient, site=site))
        classes.append("".join(folders[:1]))
    named = {(kind, e.patient) for kind, e in zip(classes, entries, strict=True) if e.patient}
    if len(named) > len({name for _, name in named}):  # Each class numbers its patients from 1.
        entries = [
            replace(each, patient=each.patient and f"{kind}/{each.patient}")
            for kind, each in zip(classes, entries, strict=True)
        ]
    return entries, [{CLASS_COLUMN: kind} for kind in classes]


def _patient_problems(entries: list[Entry]) -> Iterator[str]:
    """Describe what splits a patient: merged cells saved as CSV, or a 007 that became 7."""
    nameless = [entry for entry in entries if entry.patient is None]
    if 0 < len(nameless) < len(entries):
        more = f" and {len(nameless) - 1:,} more" if len(nameless) > 1 else ""
        yield f"no patient is given for {quoted(nameless[0].file.name)}{more}: fill in every row"
    spellings: dict[str, str] = {}
    for patient in dict.fromkeys(entry.patient for entry in entries if entry.patient):
        plain = re.sub(r"(?<![\d.])0+(?=\d)|\.0$|\s", "", normalize("NFKC", patient).casefold())
        if (first := spellings.setdefault(plain, patient)) != patient:
            yield f"{quoted(first)} and {quoted(patient)} count as two patients: check the spelling"


def entry_from_row(row: dict[str, str], manifest: Sheet, file: Path | None = None) -> Entry:
    """Return the recording that a row from `read_listing` describes, whose `file` may be known."""
    file = file or resolve_path(row["file"], manifest.parent)
    return Entry(
        file=file,
        name=_name(file, manifest.parent),
        patient=row.get("patient") or None,
        site=row.get("site") or None,
        labels=resolve_path(row["labels"], manifest.parent) if row.get("labels") else None,
        channel=_channel(row.get("channel", "")),
        sample_rate=_sample_rate(row, manifest),
        ecg=_ecg(row.get("ecg", ""), manifest.parent, file),
        encoding=_encoding(row.get("encoding", "")),
    )


def _encoding(cell: str) -> str | None:
    """Return a cell that names an encoding of raw samples. A user's own column may say `MP3`."""
    try:
        return cell if cell and parse_encoding(cell) else None
    except UsageError:
        return None


def _channel(cell: str) -> str | int | None:
    # pandas writes 1.0 for 1 in a column that has blanks.
    if index := re.fullmatch(r"(\d{1,9})([.,]0+)?", cell):
        return int(index[1])
    return None if cell.lower() in BLANKS else cell


def _ecg(cell: str, folder: Path, sound: Path) -> Path | str | int | None:
    """Take a cell for a file if it ends like one, or names one, and otherwise for a channel."""
    channel, file = _channel(cell), resolve_path(cell, folder)
    # Beside `7_pcg.csv`, the cell `7_ecg` names `7_ecg.csv`.
    beside = Path(f"{sound.parent / cell if cell == file.name else file}{sound.suffix}")
    if isinstance(channel, str) and beside.name[0] == sound.name[:1] and os.path.isfile(beside):  # noqa: PTH113
        return beside
    is_file = file.suffix[1:2].isalpha() or os.path.isfile(file)  # noqa: PTH113
    return file if isinstance(channel, str) and is_file else channel


def _sample_rate(row: dict[str, str], path: Sheet) -> float | None:
    cell = row.get("sample_rate", "")
    if cell.lower() in BLANKS:
        return None
    from pcgkit.io.tables.stated_rates import parse_rate  # as `read_listing`, when it is needed

    rate = parse_rate(cell)
    if rate is None or not 0 < rate < math.inf:
        raise InputError(
            "bad_manifest",
            f"{path} gives {quoted(row['file'])} the sample rate {quoted(cell)}: "
            "write a number of hertz, or leave the cell empty",
        )
    return rate


def _name(file: Path, folder: Path) -> str:
    """Return a file's path below a folder, or else its bare name, without its suffix."""
    parts, depth = file.parts, len(folder.parts)
    inside = parts[:depth] == folder.parts and file.anchor == folder.anchor
    between = parts[depth:-1] if inside and ".." not in parts[depth:] else ()
    return "/".join([*between, file.stem if file.stem.strip(".") else "recording"])


def _with_unique_names(entries: list[Entry]) -> list[Entry]:
    """Tell names apart by the folders above them, then by their suffixes, then by a number."""

    def by_folder(group: list[Entry]) -> list[str]:
        files = [Path(os.path.abspath(entry.file)) for entry in group]  # noqa: PTH100
        if len({file.parent for file in files}) == 1 or len({file.anchor for file in files}) > 1:
            return [entry.name for entry in group]
        common = Path(os.path.commonpath([file.parent for file in files]))
        return [_name(file, common) for file in files]

    def by_suffix(group: list[Entry]) -> list[str]:
        differ = len({entry.file.suffix for entry in group}) > 1
        return [entry.name + (entry.file.suffix if differ else "") for entry in group]

    def by_number(group: list[Entry]) -> list[str]:
        return [entry.name + (f"-{n}" if n > 1 else "") for n, entry in enumerate(group, 1)]

    if _rename_clashes(entries, by_folder) and _rename_clashes(entries, by_suffix):
        while _rename_clashes(entries, by_number):
            pass
    return entries


def _rename_clashes(entries: list[Entry], rename: Callable[[list[Entry]], list[str]]) -> bool:
    """Rename each group of entries that share a name, and tell whether there was any."""
    groups = defaultdict(list)
    for index, entry in enumerate(entries):
        groups[entry.name.casefold()].append(index)
    clashes = [indices for indices in groups.values() if len(indices) > 1]
    for indices in clashes:
        for index, name in zip(indices, rename([entries[i] for i in indices]), strict=True):
            entries[index] = replace(entries[index], name=name)
    return bool(clashes)
