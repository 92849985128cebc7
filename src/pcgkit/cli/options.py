"""The flags that commands share, so that each has one name and one meaning.

A command declares one as `method: options.Method = "default"`. Paths are not checked here: a
missing or unreadable file fails alone, and is not a usage error.
"""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from pcgkit.errors import UsageError


def path_option(flag: str, metavar: str, help: str) -> Any:
    """Declare a flag that takes a path, which is passed on unchecked."""
    return typer.Option(flag, metavar=metavar, help=help, readable=False)


def _positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("give a positive number")
    return value


def _probability(value: float | None) -> float | None:
    if value is not None and not 0 <= value <= 1:
        raise typer.BadParameter("give a probability from 0 to 1")
    return value


Paths = Annotated[
    list[Path] | None,
    typer.Argument(metavar="PATH...", help="Recordings, or folders to search.", readable=False),
]
Manifest = Annotated[
    Path | None,
    path_option("--manifest", "FILE", "A CSV or xlsx table with a file column."),
]
Data = Annotated[
    Path | None,
    path_option("--data", "DIR", "The folder of collections; by default PCGKIT_DATA."),
]
OutFolder = Annotated[Path | None, path_option("--out", "DIR", "The folder to write to.")]
OutFile = Annotated[Path | None, path_option("--out", "FILE", "The file to write.")]
ModelFile = Annotated[
    Path | None, path_option("--model", "FILE", "A model file in place of the shipped one.")
]
Labels = Annotated[
    Path | None, path_option("--labels", "FILE", "Your own labels for the one recording.")
]
Method = Annotated[
    str, typer.Option("--method", metavar="NAME", help="The segmenter: see `pcgkit methods`.")
]
Classifier = Annotated[
    str, typer.Option("--classifier", metavar="NAME", help="abnormal, murmur or image-cnn.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A setting of the method. Repeatable."),
]
SampleRate = Annotated[
    float | None,
    typer.Option(
        "--sample-rate", metavar="HZ", help="The rate of files that state none.", callback=_positive
    ),
]
Channel = Annotated[
    str | None,
    typer.Option("--channel", metavar="NAME|N", help="A channel's name, or its index from 0."),
]
Encoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="Of headerless audio: s16le, u8, f32le, ..."),
]
Start = Annotated[
    float | None, typer.Option("--start", metavar="S", help="Analyse only from this second on.")
]
End = Annotated[
    float | None, typer.Option("--end", metavar="S", help="Analyse only up to this second.")
]
Ecg = Annotated[
    str | None,
    typer.Option(
        "--ecg", metavar="CHANNEL|FILE", help="An ECG taken with the sound, for EMAT and QS2."
    ),
]
Threshold = Annotated[
    float | None,
    typer.Option(
        "--threshold",
        metavar="P",
        help="The probability from which a verdict is positive.",
        callback=_probability,
    ),
]
Target = Annotated[
    str | None,
    typer.Option("--target", metavar="COLUMN", help="The manifest's column of your own classes."),
]
Positive = Annotated[
    str | None,
    typer.Option("--positive", metavar="CLASS", help="Set this class against all the others."),
]
Cohort = Annotated[
    Path,
    path_option("--manifest", "FILE|DIR", "The cohort's spreadsheet, or a folder for each class."),
]
Sites = Annotated[
    list[str] | None,
    typer.Option("--site", metavar="NAME", help="Use only this place on the chest. Repeatable."),
]
Confounders = Annotated[
    list[str] | None,
    typer.Option(
        "--confounder", metavar="COLUMN", help="Warn if this column predicts the class. Repeatable."
    ),
]
Jobs = Annotated[int, typer.Option("--jobs", metavar="N", min=1, help="Files to work on at once.")]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."),
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", min=0, help="The seed of random draws.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, one object a line.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")]
Resume = Annotated[bool, typer.Option("--resume", help="Finish a run that was stopped.")]


def parse_channel(text: str | None) -> int | str | None:
    """Return `--channel` as an index if it is a whole number, else as a name.

    Examples:
        >>> parse_channel("1"), parse_channel("PCG")
        (1, 'PCG')
    """
    return int(text) if text is not None and text.isdecimal() else text


def parse_settings(pairs: Sequence[str] | None) -> dict[str, object]:
    """Return `--set` flags as keywords. A value is read as JSON if it is JSON, else as text.

    Examples:
        >>> parse_settings(["window-s=0.5", "decoder=hsmm", "refine=false"])
        {'window_s': 0.5, 'decoder': 'hsmm', 'refine': False}
    """
    settings: dict[str, object] = {}
    for pair in pairs or ():
        name, equals, text = pair.partition("=")
        if not (name and equals):
            raise UsageError("bad_option", f"--set {pair} is incomplete: write --set NAME=VALUE")
        if name.replace("-", "_") in settings:
            raise UsageError("bad_option", f"--set {name} is given twice: give it once")
        try:
            value = json.loads(text.lower() if text.isalpha() else text)
        except ValueError:
            value = text
        settings[name.replace("-", "_")] = value
    return settings
