"""The whole report: the summary by patient, then each recording."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from tempfile import TemporaryFile
from typing import Any, NamedTuple

from pcgkit.classifiers.verdict import Verdict
from pcgkit.report.section import Section
from pcgkit.report.templating import template


class PatientVerdict(NamedTuple):
    """A patient's murmur verdict, and how many of their files it comes from."""

    verdict: Verdict
    files_used: int
    files: int


def report_bytes(
    sections: Iterable[Section],
    *,
    verdicts: Mapping[str, PatientVerdict] | None = None,
    failures: Sequence[str] = (),
) -> Iterator[bytes]:
    """Yield an HTML file in pieces, holding one recording's pages in memory at a time.

    Args:
        sections: One for each recording.
        verdicts: The murmur verdict of each patient.
        failures: A line for each file that could not be analysed.
    """
    patients: dict[str | None, list[dict[str, Any]]] = {}
    # The summary comes first but needs every row, so the pages wait on disk.
    with TemporaryFile() as pages:
        for number, section in enumerate(sections, 1):
            html = section["html"].encode(errors="backslashreplace")
            row = section["row"] | {"number": number, "place": pages.tell(), "size": len(html)}
            patients.setdefault(section["row"]["patient"], []).append(row)
            pages.write(html)

        def pages_of(row: Mapping[str, Any]) -> str:
            pages.seek(row["place"])
            return pages.read(row["size"]).decode()

        pieces = template("report.html").generate(
            patients=patients,
            rows=[row for rows in patients.values() for row in rows],
            verdicts=verdicts or {},
            failures=failures,
            pages_of=pages_of,
        )
        # A file's name may hold bytes that are no text.
        yield from (piece.encode(errors="backslashreplace") for piece in pieces)
