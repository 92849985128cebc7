"""What can go wrong: errors that stop the work on a file, and notices that do not.

A message names an argument as Python spells it, in backticks and with its equals sign, such as
`sample_rate=` or `overwrite=True`. The command line shows it through `with_flags`.
"""

import re
from dataclasses import dataclass

_ARGUMENT = re.compile(r"`([a-z_]+)=(?:True)?`")
_IRREGULAR_FLAGS = {
    "settings": "set",
    "root": "data",
    "collections": "collection",
    "confounders": "confounder",
    "segmentation": "labels",
    "window_s": "window",
}


def with_flags(message: str) -> str:
    """Return a message with the command line's flags in place of Python's arguments.

    Examples:
        >>> with_flags("Give `sample_rate=`, `settings=` or `overwrite=True`")
        'Give --sample-rate, --set or --overwrite'
    """
    return _ARGUMENT.sub(
        lambda name: "--" + _IRREGULAR_FLAGS.get(name[1], name[1]).replace("_", "-"), message
    )


@dataclass(frozen=True)
class Notice:
    """Something that a user should know about a result.

    Attributes:
        code: A stable name for programs, such as `clipped`.
        message: One sentence for people. Its wording may change.
    """

    code: str
    message: str

    def to_dict(self) -> dict[str, str]:
        """Return the notice as it appears in JSON."""
        return {"code": self.code, "message": self.message}


class PcgkitError(Exception):
    """The base of every error that pcgkit raises on purpose.

    Attributes:
        code: A stable name for programs, such as `not_found`.
        message: One line that names the file, the cause and the remedy.
    """

    def __init__(self, code: str, message: str) -> None:
        # Both go to the base class so that the error survives the trip from a worker process.
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class InputError(PcgkitError):
    """A recording, label file, manifest or collection cannot be used."""


class OutputError(PcgkitError):
    """A result cannot be written."""


class ModelError(PcgkitError):
    """A model file is damaged, foreign, too new, or made for another method."""


class UsageError(PcgkitError, ValueError):
    """The call itself is wrong, whatever the files hold."""


class MissingExtraError(PcgkitError, ImportError):
    """An optional dependency is not installed."""


class InputWarning(UserWarning):
    """Part of a manifest or label file was not used. Warnings about a recording are `Notice`s."""
