"""`pcgkit view`."""

import os
import threading
import webbrowser
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from pcgkit.cli import console, options
from pcgkit.cli.batch import checked_options
from pcgkit.datasets.manifest import find_entries
from pcgkit.errors import UsageError
from pcgkit.extras import require
from pcgkit.io.signals import open_signal
from pcgkit.web.library import Library
from pcgkit.web.workspace import Workspace

Out = Annotated[
    Path | None,
    options.path_option("--out", "DIR", "Save corrections here, not beside the recordings."),
]
Port = Annotated[
    int | None, typer.Option("--port", metavar="N", min=0, max=65535, help="0 takes any free port.")
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the address.")]


def command(
    paths: options.Paths = None,
    manifest: options.Manifest = None,
    out: Out = None,
    port: Port = None,
    no_browser: NoBrowser = False,
    threshold: options.Threshold = None,
    method: options.Method = "default",
    model: options.ModelFile = None,
    settings: options.Settings = None,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    encoding: options.Encoding = None,
    ecg: options.Ecg = None,
    jobs: options.Jobs = 1,
) -> None:
    """See, hear and correct segmentations in the browser. Nothing leaves this computer."""
    require("fastapi", "uvicorn", extra="view", purpose="pcgkit view")
    from pcgkit.web.server import serving

    chosen = checked_options(locals())
    if out is not None and out.is_file():
        raise UsageError("bad_option", f"{out} is a file: give --out a folder to save in")
    entries = find_entries(paths or [], manifest) if paths or manifest else []
    if entries and not any(os.path.isfile(entry.file) for entry in entries):  # noqa: PTH113
        open_signal(entries[0].file)  # It says what is wrong, sooner than an empty page would.
    if ecg and os.path.isfile(ecg):  # noqa: PTH113
        if len(entries) != 1:
            message = "An ECG file is for one recording: give many in a manifest's ecg column"
            raise UsageError("bad_option", message)
        entries = [replace(entries[0], ecg=entries[0].ecg or Path(ecg))]
        chosen = replace(chosen, ecg=None)
    workspace = Workspace(paths or [], manifest, out)
    if not _is_writable(workspace.home):
        console.warn(f"{workspace.home} is read-only: to save corrections, give --out DIR")

    library = Library(entries, chosen, workspace)
    workers = max(min(jobs, len(entries)), 1)
    with suppress(KeyboardInterrupt), serving(library, port=port, jobs=workers) as page:
        console.say(page.address)
        console.note(f"Corrections are listed in {library.manifest}. Press Ctrl-C to stop.")
        if not no_browser:
            # A browser that runs in the terminal returns only when it is closed.
            threading.Thread(target=webbrowser.open, args=(page.address,), daemon=True).start()
        while page.thread.is_alive():
            page.thread.join(timeout=1)  # On Windows, Ctrl-C does not end a wait with no limit.


def _is_writable(folder: Path) -> bool:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    return os.access(nearest, os.W_OK)
