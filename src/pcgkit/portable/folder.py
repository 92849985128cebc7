"""The exported folder: what it holds, and writing it."""

import json
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from pcgkit.io.atomic import atomic_write, check_free
from pcgkit.models.file import Model, load_model
from pcgkit.portable.beat_graph import beat_graph
from pcgkit.portable.frame_graph import frame_graph
from pcgkit.portable.settings import settings
from pcgkit.portable.site import site_files
from pcgkit.portable.vectors import vectors


def export(
    out: str | PathLike[str], *, model: str | PathLike[str] | None = None, overwrite: bool = False
) -> list[Path]:
    """Write the default model as ONNX graphs that take audio, with a web page that runs them.

    Args:
        out: The folder, which is made if it is missing. Its other files are left alone.
        model: A model file for the default method, in place of the shipped one. One from release
            0.1 has no beat network, and gives only `pcgkit.onnx`, the settings and test vectors.
        overwrite: Whether the files of an earlier export may be replaced.

    Returns:
        The files that were written.
    """
    files = {Path(out, name): content for name, content in _files(load_model("default", model))}
    for path in files:
        check_free(path, overwrite)
    for path, content in files.items():
        with atomic_write(path, overwrite=overwrite) as draft:
            draft.write_bytes(content)
    return list(files)


def _files(model: Model) -> Iterator[tuple[str, bytes]]:
    # First, because it runs the model, and so reports a damaged one in plain words.
    yield "test-vectors.json", json.dumps(vectors(model), allow_nan=False).encode()
    site = {
        "pcgkit.onnx": frame_graph(model),
        "settings.json": json.dumps(settings(model), indent=2, allow_nan=False).encode(),
    }
    if model.gives_findings:
        site |= {"beat.onnx": beat_graph(model), **site_files(model)}
    yield from site.items()
