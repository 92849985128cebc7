"""One clear line when an optional dependency is missing."""

from importlib.util import find_spec

from pcgkit.errors import MissingExtraError


def require(*modules: str, extra: str, purpose: str) -> None:
    """Check that optional modules can be imported, before the caller imports them.

    Args:
        *modules: Top-level module names.
        extra: The extra of pcgkit that installs them.
        purpose: What needs them, as the subject of a sentence: "Reading a.xlsx".
    """
    for module in modules:
        if find_spec(module) is None:
            raise MissingExtraError(
                "missing_extra",
                f'{purpose} needs {module}: run pip install ".[{extra}]" in a clone of pcgkit',
            )
