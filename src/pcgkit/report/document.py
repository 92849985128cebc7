"""The whole report: the summary by patient, then each recording."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any
from urllib.parse import quote

from pcgkit.errors import UsageError
from pcgkit.io.atomic import atomic_write
from pcgkit.io.output_set import write_together
from pcgkit.report.section import Section
from pcgkit.report.templating import template

Rows = dict[str | None, list[dict[str, Any]]]  # each patient's
Render = Callable[[Rows, Sequence[str]], Iterator[bytes]]
LONGEST_NAME = 60  # characters of a patient's name in that of their file


def first_file(out: Path, *, by_patient: bool, summary_only: bool) -> Path:
    """Return the report's file, or its index. Refuse a name that promises a PDF."""
    if out.suffix.lower() == ".pdf":
        raise UsageError("bad_format", f"{out} would hold HTML: write .html, and print it to PDF")
    if by_patient and summary_only:
        raise UsageError("bad_option", "A summary is one file: leave out `by_patient=True`")
    return out / "index.html" if by_patient and out.suffix.lower() != ".html" else out


def write_document(
    out: Path,
    sections: Iterable[Section],
    failures: Sequence[str],
    *,
    by_patient: bool,
    overwrite: bool,
) -> None:
    """Write `report_bytes` to a file, or an index and a file for each patient: all or nothing."""
    if not by_patient:
        with atomic_write(out, overwrite=overwrite) as draft, draft.open("wb") as stream:
            stream.writelines(report_bytes(sections, failures))
        return
    with _gathered(sections) as (patients, render):
        files = _patient_files(patients, out)
        index: Rows = {patient: [] for patient in patients}
        for name, rows in files.items():
            links = {"pages": None, "figure": None, "file": quote(name)}
            index[rows[0]["patient"]] += [row | links for row in rows]
        with write_together([out, *map(out.with_name, files)], overwrite=overwrite) as drafts:
            (drafts / out.name).write_bytes(b"".join(render(index, failures)))
            for name, rows in files.items():
                with (drafts / name).open("wb") as stream:
                    stream.writelines(render({rows[0]["patient"]: rows}, ()))


def report_bytes(sections: Iterable[Section], failures: Sequence[str] = ()) -> Iterator[bytes]:
    """Yield an HTML file in pieces, holding one recording's pages in memory at a time.

    Args:
        sections: One for each recording.
        failures: A line for each file that could not be analysed. It is read after the sections.
    """
    with _gathered(sections) as (patients, render):
        yield from render(patients, failures)


@contextmanager
def _gathered(sections: Iterable[Section]) -> Iterator[tuple[Rows, Render]]:
    """Yield every patient's rows, and a function that makes a file's content from some of them."""
    verdicts: dict[str | None, dict[str, Any] | None] = {}
    patients: Rows = {}
    # The summary comes first but needs every row, so the pages wait on disk.
    with TemporaryFile() as pages:

        def store(html: str) -> tuple[int, int] | None:
            place = pages.tell()
            return (place, pages.write(html.encode(errors="backslashreplace"))) if html else None

        def stored(place: int, size: int) -> str:
            pages.seek(place)
            return pages.read(size).decode()

        def render(chosen: Rows, failures: Sequence[str]) -> Iterator[bytes]:
            pieces = template("report.html").generate(
                patients=chosen,
                rows=[row for rows in chosen.values() for row in rows],
                verdicts=verdicts,
                failures=failures,
                stored=stored,
            )
            # A file's name may hold bytes that are not text.
            return (piece.encode(errors="backslashreplace") for piece in pieces)

        for number, section in enumerate(sections, 1):
            places = {"pages": store(section["html"]), "figure": store(section["site_figure"])}
            row: dict[str, Any] = section["row"] | places | {"number": number, "file": ""}
            patients.setdefault(row["patient"], []).append(row)
            verdicts[row["patient"]] = section["patient"]
        yield patients, render


def _patient_files(patients: Rows, index: Path) -> dict[str, list[dict[str, Any]]]:
    """Name a file for each patient, and for each recording that has none, as any system allows."""
    groups = [(f"patient-{name}", rows) for name, rows in patients.items() if name is not None]
    groups += [(f"recording-{row['name']}", [row]) for row in patients.get(None, ())]
    files, taken = {}, {index.name.casefold()}
    for title, rows in groups:
        stem = re.sub(r"[^\w-]", "_", title)[:LONGEST_NAME]
        names = (f"{stem}{f'-{n}' if n > 1 else ''}.html" for n in count(1))
        name = next(name for name in names if name.casefold() not in taken)
        taken.add(name.casefold())
        files[name] = rows
    return files
