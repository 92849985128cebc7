"""Anyone's table of predicted classes, matched to the patients of a study.

A row names a patient or a file. It holds a class, or probabilities, or both. Several rows of one
patient are averaged. The tables of `classify --out` and of `train` are of this kind.
"""

import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PureWindowsPath

import numpy as np

from pcgkit import extras
from pcgkit.analysis.result_tables import SEPARATOR
from pcgkit.classifiers.custom import NO_VERDICT, THRESHOLD, choose_classes
from pcgkit.datasets.class_names import BLANKS, MURMUR_CLASSES, YES, class_key, listed
from pcgkit.datasets.roster import patient_name
from pcgkit.datasets.study import Study
from pcgkit.errors import InputError, Notice
from pcgkit.evaluation.class_scores import ClassPredictions
from pcgkit.findings.verdict import UNKNOWN
from pcgkit.io import limits
from pcgkit.io.kinds import Kind, find_kind
from pcgkit.io.manifest import DELIMITERS, plainest_heading
from pcgkit.io.opening import open_input, quoted
from pcgkit.io.sheet import FrameSheet, Sheet
from pcgkit.io.table_writer import PARQUET_SUFFIXES, guard_formula
from pcgkit.io.tables.cells import FILE_HEADINGS, column_name, split_lines
from pcgkit.io.tables.spreadsheet import read_sheets
from pcgkit.io.text import HEAD_BYTES, read_text

VERDICT_HEADINGS = ("verdict", "prediction", "predicted", "predicted class", "pred", "y pred")
SCORE_HEADINGS = ("probability", "score", "prob", "proba", "p")  # alone, or before a class's name

Row = dict[str, str]


def read_predictions(
    path: Sheet, study: Study, threshold: float | None
) -> tuple[ClassPredictions, list[Notice]]:
    """Return what a table says of each patient, and warnings about those it does not match."""
    rows = _read_rows(path)
    _usable_columns(list(rows[0]), study, threshold, path)
    own_rows, notices = _match(rows, study, path)
    return predictions_from(own_rows, list(rows[0]), study, threshold, path), notices


def predictions_from(
    own_rows: Sequence[Sequence[Row]],
    headings: Sequence[str],
    study: Study,
    threshold: float | None,
    source: object,
) -> ClassPredictions:
    """Pool each patient's rows. Their verdicts, if any, stand unless there is a threshold."""
    verdict_column, score_columns = _usable_columns(headings, study, threshold, source)
    probabilities = np.full((len(own_rows), len(study.classes)), np.nan)
    for index, heading in score_columns.items():
        probabilities[:, index] = [_mean(own, heading, source) for own in own_rows]
    judged = np.arange(len(study.classes))
    if len(score_columns) < len(judged) and (poles := polar_classes(study.classes)):
        judged = np.array(poles)
        for given, other in (poles, poles[::-1]):
            if other not in score_columns:
                probabilities[:, other] = 1 - probabilities[:, given]
    chosen = choose_classes(probabilities[:, judged], THRESHOLD if threshold is None else threshold)
    verdicts = np.append(judged, NO_VERDICT)[chosen]
    if verdict_column and threshold is None:
        for index, own in enumerate(own_rows):
            votes = Counter(_verdict(row[verdict_column], study, source) for row in own)
            verdicts[index] = _majority(votes, tie=int(verdicts[index]))
    return ClassPredictions(
        classes=study.classes,
        people=study.people,
        truths=study.truths,
        verdicts=verdicts,
        probabilities=probabilities,
    )


def polar_classes(classes: Sequence[str]) -> tuple[int, int] | None:
    """Return the negative and the positive class, if one probability can tell the classes apart."""
    keys = list(map(class_key, classes))
    if set(keys) == MURMUR_CLASSES:
        return keys.index("absent"), keys.index("present")
    return (0, 1) if len(classes) == 2 else None


def _usable_columns(
    headings: Sequence[str], study: Study, threshold: float | None, path: object
) -> tuple[str | None, dict[int, str]]:
    verdict_column = _heading(headings, VERDICT_HEADINGS)
    score_columns = _score_columns(headings, study.classes)
    if not (score_columns or (verdict_column and threshold is None)):
        wanted = f"probability_{study.classes[-1]}"
        other = "" if threshold is not None else ", or one headed 'verdict'"
        raise _bad(
            path, f"has no predictions: add a column such as {wanted!r} for each class{other}"
        )
    if score_columns and len(study.classes) < 2:
        problem = f"gives probabilities, but {study.manifest} has only one class"
        raise _bad(path, f"{problem}: add patients of another, or name it with `positive=`")
    return verdict_column, score_columns


def _read_lines(path: Sheet) -> list[list[str]]:
    file = str(path)
    if isinstance(path, FrameSheet):
        return [line.cells for line in split_lines(path.text, ",", file)]
    with open_input(file) as stream:
        if path.suffix.lower() in PARQUET_SUFFIXES:
            return _parquet_lines(path)
        if find_kind(stream.read(HEAD_BYTES)) == Kind.SPREADSHEET:
            sheets = read_sheets(stream, file, as_shown=True).values()
            return [line.cells for line in next(iter(sheets), [])]
        text = read_text(stream, file, limits.MAX_LIST_BYTES, "a CSV of predictions")
    delimiter = max(DELIMITERS, key=text.lstrip().partition("\n")[0].count)
    return [line.cells for line in split_lines(text, delimiter, file)]


def _read_rows(path: Sheet) -> list[Row]:
    lines = _read_lines(path)
    if len(lines) < 2:
        raise _bad(path, "has no rows: give headings, then a row for each patient")
    headings, *body = ([_unguarded(cell) for cell in line] for line in lines)
    if any(any(cells[len(headings) :]) for cells in body):
        raise _bad(path, "has more cells than headings: put quotes around a cell with a comma")
    return [dict(zip(headings, cells + [""] * len(headings), strict=False)) for cells in body]


def _parquet_lines(path: Path) -> list[list[str]]:
    extras.require("pyarrow", extra="formats", purpose=f"Reading {path}")
    from pyarrow import ArrowException, parquet

    try:
        with path.open("rb") as stream:
            table = parquet.ParquetFile(stream).read()
    except (ArrowException, OSError) as error:
        raise _bad(path, "is damaged, or is not Parquet: save it again") from error
    cells = (["" if c is None else str(c) for c in row.values()] for row in table.to_pylist())
    return [table.column_names, *cells]


def _unguarded(cell: str) -> str:
    return cell[1:] if cell[1:] and guard_formula(cell[1:]) == cell else cell


def _heading(headings: Sequence[str], names: Sequence[str]) -> str | None:
    by_name = {column_name(heading)[0]: heading for heading in reversed(headings)}
    return next((by_name[name] for name in names if name in by_name), None)


def _score_columns(headings: Sequence[str], classes: Sequence[str]) -> dict[int, str]:
    """Return the heading for each class. Of two classes, one is enough; of more, all are needed."""
    prefix, columns = rf"(({'|'.join(SCORE_HEADINGS)})[ _.])?", {}
    for index, name in enumerate(classes):
        pattern = prefix + re.escape(class_key(name))
        if found := [each for each in headings if re.fullmatch(pattern, class_key(each))]:
            columns[index] = max(found, key=len)  # a bare name may head the true class
    plain, poles = _heading(headings, SCORE_HEADINGS), polar_classes(classes)
    if len(classes) > 2 and not poles:
        return columns if len(columns) == len(classes) else {}
    return columns or ({poles[1] if poles else 0: plain} if plain else {})


def _match(rows: Sequence[Row], study: Study, path: Sheet) -> tuple[list[list[Row]], list[Notice]]:
    """Return each patient's rows: by the patient's name, or else by one of their files."""
    headings = list(rows[0])
    who = plainest_heading(headings, "patient")
    what = _heading(headings, (*FILE_HEADINGS, "files"))
    if not (who or what):
        raise _bad(path, "does not say whose each row is: add a column headed patient or file")
    by_name = {patient_name(patient): index for index, patient in enumerate(study.patients)}
    by_file = _file_owners(study)
    own_rows: list[list[Row]] = [[] for _ in study.patients]
    strangers = []
    for row in rows:
        name, file = row.get(who or "", ""), row.get(what or "", "")
        spellings = (*_spellings(file), *_spellings(file.partition(SEPARATOR)[0]))
        owners = [by_name.get(name), *map(by_file.get, spellings)]
        if (owner := next((each for each in owners if each is not None), None)) is None:
            strangers.append(name or file)
        else:
            own_rows[owner].append(row)
    if not any(own_rows):
        raise _bad(
            path, f"names nobody in {study.manifest}: spell the patients or files as it does"
        )
    notices = []
    patients = zip(study.patients, own_rows, strict=True)
    if missing := [patient_name(patient) for patient, own in patients if not own]:
        message = f"With no row in {path}, these count as wrong: {listed(missing)}."
        notices.append(Notice("no_prediction", message))
    if strangers:
        message = f"With no class in {study.manifest}, these are left out: {listed(strangers)}."
        notices.append(Notice("no_class", message))
    return own_rows, notices


def _file_owners(study: Study) -> dict[str, int]:
    """Return the patient for each way to name a file, unless it could be two patients'."""
    owners = defaultdict(set)
    for index, patient in enumerate(study.patients):
        for entry in patient.recordings:
            within = os.path.relpath(entry.file, study.manifest.parent)
            for spelling in (*_spellings(str(entry.file)), *_spellings(within), entry.file.stem):
                owners[spelling].add(index)
    return {spelling: min(found) for spelling, found in owners.items() if len(found) == 1}


def _spellings(file: str) -> Iterator[str]:
    if file:
        yield from (PureWindowsPath(file).as_posix(), PureWindowsPath(file).name)


def _mean(rows: Iterable[Row], heading: str, path: object) -> float:
    values = []
    for cell in (row[heading] for row in rows if class_key(row[heading]) not in BLANKS):
        try:
            values.append(float(cell.replace(",", ".")))
        except ValueError:
            values.append(math.nan)
        if not 0 <= values[-1] <= 1:
            problem = f"has {quoted(cell)} under {quoted(heading)}: give a number from 0 to 1"
            raise _bad(path, problem)
    return sum(values) / len(values) if values else math.nan


def _verdict(cell: str, study: Study, path: object) -> int:
    keys = list(map(class_key, study.classes))
    if class_key(cell) in keys:
        return keys.index(class_key(cell))
    if class_key(cell) in (*BLANKS, UNKNOWN):
        return NO_VERDICT
    if study.against_rest and class_key(cell) not in YES:  # That would mean the positive class.
        return 0
    raise _bad(path, f"predicts {quoted(cell)}: give one of {listed(study.classes)}, or unknown")


def _majority(votes: Counter[int], *, tie: int) -> int:
    ranked = [pair for pair in votes.most_common() if pair[0] != NO_VERDICT]
    if not ranked:
        return NO_VERDICT
    return tie if len(ranked) > 1 and ranked[0][1] == ranked[1][1] else ranked[0][0]


def _bad(path: object, problem: str) -> InputError:
    return InputError("bad_predictions", f"{path} {problem}")
