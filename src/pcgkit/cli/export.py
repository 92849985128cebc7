"""`pcgkit export`."""

import shlex
from pathlib import Path
from typing import Annotated

from pcgkit.cli import console, options
from pcgkit.portable.folder import export

Out = Annotated[Path, options.path_option("--out", "DIR", "The folder to write to.")]


def command(
    out: Out, model: options.ModelFile = None, overwrite: options.Overwrite = False
) -> None:
    """Write the model as ONNX graphs that take audio, with a web page for a phone."""
    files = export(out, model=model, overwrite=overwrite)
    console.note(f"Wrote {console.counted(len(files), 'file')} to {out}")
    if out / "index.html" in files:
        console.note(
            f"To try the page, run `python -m http.server -b localhost -d {shlex.quote(str(out))}` "
            "and open http://localhost:8000"
        )
    else:
        console.warn(
            "This model has no beat network, so the page and beat.onnx are left out: "
            "train it again with this release"
        )
