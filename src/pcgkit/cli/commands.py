"""The table of commands. Each is `command` in a module that is imported only when it runs."""

from collections import Counter
from importlib import import_module
from typing import Annotated, Any

import typer

from pcgkit.errors import UsageError
from pcgkit.version import __version__

COMMANDS = {
    "analyze": "Summarise recordings: beats, heart rate, quality and murmur.",
    "segment": "Write the heart's states over time as label files.",
    "beats": "Write one table with a row of measures for each beat.",
    "trend": "Follow recordings over time, with a row for each window.",
    "compare": "Compare conditions, such as before and after, person by person.",
    "features": "Write a table of features, a row for each recording or patient.",
    "arrays": "Write a cohort's beats as arrays, for a model of your own.",
    "classify": "Screen recordings or patients for abnormal sounds or murmurs.",
    "report": "Write a self-contained HTML report.",
    "view": "See, hear and correct segmentations in the browser.",
    "listen": "Follow a microphone, a serial port or a pipe live.",
    "export": "Write ONNX graphs and a web page that need no Python.",
    "evaluate": "Score a method, or anyone's predictions, against labels.",
    "study": "Test how well heart sounds tell your diagnoses, for a paper.",
    "train": "Train a classifier on your own classes, or fit a segmenter.",
    "reproduce": "Run a paper's own experiment.",
    "ecg-labels": "Make labels from a simultaneous ECG.",
    "data": "Download a public collection, or list those present.",
    "methods": "List the segmenters and classifiers.",
    "demo": "Analyse a simulated recording.",
}


def dispatch(arguments: list[str]) -> int:
    """Run the command that the arguments name, and return its exit status."""
    if arguments and arguments[0] in COMMANDS:
        program, app, arguments = f"pcgkit {arguments[0]}", _load(arguments[0]), arguments[1:]
    else:
        program, app = "pcgkit", _overview()
    command = typer.main.get_command(app)
    # `command.main` would answer Ctrl-C and a closed pipe in its own way.
    try:
        with command.make_context(
            program, [*arguments], help_option_names=["--help", "-h"]
        ) as context:
            _refuse_repeats(command, context, arguments)
            command.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    except typer.Abort as stop:
        raise KeyboardInterrupt from stop
    except typer.TyperException as error:
        problem = error.format_message().rstrip(".")
        raise UsageError("bad_option", f"{problem} (see {program} --help)") from error
    return 0


def _refuse_repeats(command: Any, context: Any, arguments: list[str]) -> None:
    """Refuse a second value for a flag that takes one. The parser would drop the first."""
    _, _, given = command.make_parser(context).parse_args(arguments)
    for flag, count in Counter(given).items():
        if count > 1 and not (flag.multiple or flag.is_flag):
            raise UsageError("bad_option", f"{flag.opts[0]} is given {count} times: give it once")


def _load(name: str) -> typer.Typer:
    command = import_module(f"pcgkit.cli.{name.replace('-', '_')}").command
    if isinstance(command, typer.Typer):
        return command
    app = typer.Typer(add_completion=False, rich_markup_mode="markdown")
    app.command(name)(command)
    return app


def _overview() -> typer.Typer:
    """Return a program that lists the commands without importing any of them."""
    app = typer.Typer(add_completion=False, rich_markup_mode="markdown")
    app.callback(invoke_without_command=True)(_root)
    for name, summary in COMMANDS.items():
        app.command(name, help=summary)(lambda: None)
    return app


def _root(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Segment heart-sound recordings, measure every beat and screen for murmurs.

    A research tool, not a medical device. Start with `pcgkit demo`.
    """
    if not version:
        raise UsageError("bad_option", "Give a command first, such as analyze: see pcgkit --help")
    print(f"pcgkit {__version__}")
    raise typer.Exit
