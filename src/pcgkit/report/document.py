"""The whole report: the summary by patient, then each recording."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from pcgkit.errors import UsageError
from pcgkit.io.atomic import atomic_write
from pcgkit.report.section import Section
from pcgkit.report.templating import template


def check_suffix(out: Path) -> None:
    """Refuse a name that promises a PDF."""
    if out.suffix.lower() == ".pdf":
        raise UsageError("bad_format", f"{out} would hold HTML: write .html, and print it to PDF")


def write_document(
    out: Path, sections: Iterable[Section], failures: Sequence[str], *, overwrite: bool
) -> None:
    """Write `report_bytes` to a file, whole or not at all."""
    with atomic_write(out, overwrite=overwrite) as draft, draft.open("wb") as stream:
        stream.writelines(report_bytes(sections, failures))


def report_bytes(sections: Iterable[Section], failures: Sequence[str] = ()) -> Iterator[bytes]:
    """Yield an HTML file in pieces, holding one recording's pages in memory at a time.

    Args:
        sections: One for each recording.
        failures: A line for each file that could not be analysed. It is read after the sections.
    """
    verdicts = {}
    patients: dict[str | None, list[dict[str, Any]]] = {}
    # The summary comes first but needs every row, so the pages wait on disk.
    with TemporaryFile() as pages:

        def store(html: str) -> tuple[int, int] | None:
            place = pages.tell()
            return (place, pages.write(html.encode(errors="backslashreplace"))) if html else None

        def stored(place: int, size: int) -> str:
            pages.seek(place)
            return pages.read(size).decode()

        for number, section in enumerate(sections, 1):
            places = {"pages": store(section["html"]), "figure": store(section["site_figure"])}
            row: dict[str, Any] = section["row"] | places | {"number": number}
            patients.setdefault(row["patient"], []).append(row)
            verdicts[row["patient"]] = section["patient"]

        pieces = template("report.html").generate(
            patients=patients,
            rows=[row for rows in patients.values() for row in rows],
            verdicts=verdicts,
            failures=failures,
            stored=stored,
        )
        # A file's name may hold bytes that are not text.
        yield from (piece.encode(errors="backslashreplace") for piece in pieces)
