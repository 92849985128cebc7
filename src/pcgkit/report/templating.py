"""The report's templates. They escape every value that is not marked as safe."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from pcgkit.findings.verdict import SCREENING_NOTE
from pcgkit.findings.words import capitalised
from pcgkit.report.words import (
    duration_words,
    grade,
    probability_words,
    threshold_words,
)
from pcgkit.version import __version__


def template(name: str) -> Template:
    """Return a template from the `templates` folder."""
    return _environment().get_template(name)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("pcgkit.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        duration=duration_words,
        grade=grade,
        capitalised=capitalised,
        number=_number,
        css_string=_css_string,
        probability=probability_words,
        threshold=threshold_words,
    )
    environment.globals.update(version=__version__, screening_note=SCREENING_NOTE)
    return environment


def _css_string(text: str) -> str:
    """Quote any text for a style sheet, where HTML's escapes mean nothing."""
    return '"' + "".join(c if c.isalnum() else f"\\{ord(c):06x} " for c in text) + '"'


def _number(value: float | None, decimals: int = 0) -> str:
    return "\N{EN DASH}" if value is None else f"{value:.{decimals}f}"
