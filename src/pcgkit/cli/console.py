"""Everything that reaches the terminal: results on standard output, the rest on standard error.

Names and messages may hold anything that a file system allows, so they pass through `printable`
and are never read as markup. Rich is imported only for tables and progress bars.
"""

import errno
import json
import os
import sys
import unicodedata
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, TextIO, TypeVar

from pcgkit.errors import with_flags

Item = TypeVar("Item")
Style = Literal["bold", "dim", "red", "green", "yellow"]

_SGR_CODES = {"bold": 1, "dim": 2, "red": 31, "green": 32, "yellow": 33}  # ECMA-48
# Controls, undecodable bytes, and line and paragraph separators.
_UNSAFE_CATEGORIES = {"Cc", "Cs", "Zl", "Zp"}
# These reverse the text after them, so that one name can pass for another.
_DIRECTION_OVERRIDES = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: object) -> str:
    r"""Return text on one line, with escapes for what a terminal would obey or could not show.

    Examples:
        >>> print(printable("a\x1b[2J\n\udcff [left].wav"))
        a\x1b[2J\n\xff [left].wav
    """
    string = str(text)
    return string if string.isprintable() else "".join(map(_escaped, string))


def _escaped(character: str) -> str:
    if "\udc80" <= character <= "\udcff":  # How Python holds a byte that it could not decode.
        return f"\\x{ord(character) - 0xDC00:02x}"
    if unicodedata.category(character) in _UNSAFE_CATEGORIES or character in _DIRECTION_OVERRIDES:
        return character.encode("unicode_escape").decode()
    return character


def styled(text: object, style: Style | None, stream: TextIO | None = None) -> str:
    """Return printable text, in a style if the stream (standard output) is a colour terminal."""
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    if style is None or plain or not _is_terminal(stream or sys.stdout):
        return printable(text)
    return f"\x1b[{_SGR_CODES[style]}m{printable(text)}\x1b[0m"


def say(text: object = "", style: Style | None = None) -> None:
    """Print one line of a result."""
    print(styled(text, style), flush=True)


def note(text: object, style: Style | None = None) -> None:
    """Print one line about the run on standard error."""
    print(styled(text, style, sys.stderr), file=sys.stderr, flush=True)


def warn(text: object) -> None:
    """Print a warning on standard error."""
    note(with_flags(f"warning: {text}"), "yellow")


def error(text: object) -> None:
    """Print an error on standard error."""
    note(with_flags(f"error: {text}"), "red")


def print_json(content: Mapping[str, object]) -> None:
    """Print one object as a line of strict JSON, in ASCII whatever the locale."""
    line = json.dumps(content, allow_nan=False)
    if "`" in line:  # Rare, so most results are spared the second pass.
        line = json.dumps(json.loads(line, object_hook=_message_with_flags))
    print(line, flush=True)


def _message_with_flags(content: dict[str, Any]) -> dict[str, Any]:
    return (
        content | {"message": with_flags(content["message"])} if "message" in content else content
    )


def naming(file: object, message: str) -> str:
    """Return a message about a file, with the file's name in front unless it has it already."""
    return message if file is None or str(file) in message else f"{file}: {message}"


def counted(number: int, noun: str) -> str:
    """Return a number with its noun.

    Examples:
        >>> counted(1, "beat"), counted(1200, "beat")
        ('1 beat', '1,200 beats')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def print_table(
    columns: Sequence[str], rows: Iterable[Sequence[object]], *, title: str | None = None
) -> None:
    """Print a table of plain text. Columns of numbers are set to the right; None is a dash."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [["-" if cell is None else printable(cell) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, column in enumerate(columns):
        numeric = all(row[index].lstrip("+-")[:1] in "0123456789" for row in cells)
        heading = Text(printable(column))
        table.add_column(heading, justify="right" if numeric else "left", overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    if title is not None:
        say(title, "bold")
    # A file or a pipe has no edge to wrap at.
    terminal = Console(width=None if _is_terminal(sys.stdout) else 10_000)
    with terminal.capture() as drawn:
        terminal.print(table)
    print("\n".join(line.rstrip() for line in drawn.get().splitlines()), flush=True)


def progress(
    items: Iterable[Item], *, total: int | None, label: str
) -> Generator[Item, None, None]:
    """Yield the items, under a bar on standard error if that is a terminal and they are many."""
    if not _is_terminal(sys.stderr) or (total is not None and total < 2):
        yield from items
        return
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        # Rich prints redirected lines above the bar, but on the bar's stream.
        redirect_stdout=_is_terminal(sys.stdout),
    ) as bar:
        task = bar.add_task(printable(label), total=total)
        for item in items:
            yield item
            bar.advance(task)


@contextmanager
def noticing_closed_pipes() -> Iterator[None]:
    """Make a write to a closed pipe raise `BrokenPipeError`. On Windows it gives only `EINVAL`."""
    streams = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = (stream and _Output(stream) for stream in streams)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = streams


class _Output:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        return self._checked(lambda: self._stream.write(text))

    def flush(self) -> None:
        self._checked(self._stream.flush)

    @staticmethod
    def _checked(call: Callable[[], Item]) -> Item:
        try:
            return call()
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
            raise


def _is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()
