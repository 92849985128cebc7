"""`pcgkit listen`: heart rate, beats and guidance, live, and the findings at the end."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Annotated

import typer

from pcgkit.arrays import Floats
from pcgkit.cli import console, listen_feeds, options
from pcgkit.cli.listen_display import Display
from pcgkit.cli.listen_feeds import Feed
from pcgkit.errors import InputError, UsageError
from pcgkit.io.atomic import check_free
from pcgkit.io.audio_writer import wav_writer
from pcgkit.stream import Stream, Update

Source = Annotated[
    str | None,
    typer.Argument(
        metavar="[SOURCE]",
        help="A recording, a serial port, or - for mono samples (s16le) on standard input. "
        "By default the microphone.",
    ),
]
Device = Annotated[
    str | None, typer.Option("--device", metavar="NAME|N", help="Which microphone to use.")
]
Serial = Annotated[
    str | None,
    typer.Option("--serial", metavar="PORT", help="A serial port that prints one number a line."),
]
Baud = Annotated[int, typer.Option("--baud", metavar="N", min=1, help="The serial port's speed.")]
Save = Annotated[Path | None, options.path_option("--save", "FILE", "Keep the audio as a WAV.")]

Keep = Callable[[Floats], None]


def command(
    source: Source = None,
    device: Device = None,
    serial: Serial = None,
    baud: Baud = 115200,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    encoding: options.Encoding = None,
    model: options.ModelFile = None,
    save: Save = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Follow a microphone, a serial port, a pipe or a recording live. Ctrl-C ends it."""
    if sum(each is not None for each in (source, device, serial)) > 1:
        raise UsageError("bad_option", "Give only one of SOURCE, --device and --serial")
    if source is not None and _is_port(source):
        source, serial = None, source
    if channel is not None and source in (None, "-"):
        raise UsageError("bad_option", "Only a recording has channels: leave out --channel")
    if encoding is not None and source is None:
        raise UsageError(
            "bad_option", "Only a file or a pipe has an encoding: leave out --encoding"
        )
    if save:
        check_free(save, overwrite)

    opening: AbstractContextManager[Feed]
    if serial is not None:
        opening = listen_feeds.serial_port(serial, baud, _required(sample_rate, serial))
    elif source == "-":
        opening = listen_feeds.standard_input(_required(sample_rate, "Standard input"), encoding)
    elif source is not None:
        wanted = options.parse_channel(channel)
        opening = listen_feeds.played_file(source, sample_rate, wanted, encoding, model)
    else:
        opening = listen_feeds.microphone(options.parse_channel(device), sample_rate)

    with opening as feed:
        stream = Stream(feed.sample_rate, model=model)
        saving = _saving(save, feed.sample_rate, overwrite) if save else nullcontext()
        with saving as keep, closing(Display()) as display:
            _follow(feed, stream, keep, _print_json if as_json else display.show)


def _follow(feed: Feed, stream: Stream, keep: Keep | None, show: Callable[[Update], None]) -> None:
    count, lost = 0, None
    try:
        for chunk in feed.chunks:
            count += len(chunk)
            if keep:
                keep(chunk)
            for update in stream.feed(chunk):
                show(update)
    except KeyboardInterrupt:
        pass  # Ctrl-C is the normal way to stop listening.
    except InputError as error:
        lost = error
    for update in stream.flush():
        show(update)
    if lost or not count:
        raise lost or InputError("no_samples", "No samples arrived: check the source")


@contextmanager
def _saving(path: Path, sample_rate: float, overwrite: bool) -> Iterator[Keep]:
    """Write a WAV that is whole at every moment: Windows ends a closed console with no warning."""
    count = 0

    def keep(chunk: Floats) -> None:
        nonlocal count
        append(chunk)
        count += len(chunk)

    try:
        with wav_writer(path, sample_rate, overwrite=overwrite) as append:
            yield keep
    finally:
        if count:
            with suppress(OSError):  # the terminal may be closed
                console.note(f"Saved {count / sample_rate:.1f} s to {path}")


def _print_json(update: Update) -> None:
    console.print_json(update.to_dict())


def _is_port(source: str) -> bool:
    with suppress(OSError):
        return bool(re.fullmatch(r"COM\d+", source)) or Path(source).is_char_device()
    return False


def _required(sample_rate: float | None, name: str) -> float:
    if sample_rate is None:
        raise UsageError("no_sample_rate", f"{name} states no sample rate: give --sample-rate")
    return sample_rate
