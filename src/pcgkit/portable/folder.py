"""The exported folder: what it holds, and writing it."""

import gzip
import hashlib
import json
import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from pcgkit.io.atomic import atomic_write, check_free
from pcgkit.models.file import Model, load_model
from pcgkit.portable.beat_graph import beat_graph
from pcgkit.portable.frame_graph import frame_graph
from pcgkit.portable.settings import settings
from pcgkit.portable.vectors import vectors

STATIC = Path(__file__).parent / "static"
MODULE, SERVICE_WORKER = "pcgkit.js", "service-worker.js"
MODULE_PARTS = STATIC / "analysis"
# A line that only serves to tie the module's parts together.
_INTERNAL_IMPORT = re.compile(
    r'^(import \{[^}]*\} from "\./.*;|/\*\* @import .*|// @ts-check)\n', re.M
)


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
    if model.beat_network:
        site |= {"beat.onnx": beat_graph(model), **dict(_static_files()), MODULE: _module()}
        site[SERVICE_WORKER] = _service_worker(site)
    yield from site.items()


def _static_files() -> Iterator[tuple[str, bytes]]:
    for path in sorted([*STATIC.iterdir(), *(STATIC / "vendor").iterdir()]):
        if path.is_file() and path.name != "README.md":
            name, content = path.relative_to(STATIC).as_posix(), path.read_bytes()
            packed = path.suffix == ".gz"
            yield name.removesuffix(".gz"), gzip.decompress(content) if packed else content


def _module() -> bytes:
    """Join the analysis into one ES module, which exports only what its entry file does."""
    parts = [path.read_text("utf-8") for path in sorted(MODULE_PARTS.glob("*.js"))]
    private = re.sub(r"^export ", "", "\n".join(parts), flags=re.MULTILINE)
    whole = (STATIC / MODULE).read_text("utf-8") + "\n" + private
    return ("// @ts-check\n" + _INTERNAL_IMPORT.sub("", whole)).encode()


def _service_worker(site: dict[str, bytes]) -> bytes:
    """Give the service worker its list of files, and a version that changes with any of them."""
    version = hashlib.sha256(b"".join(site.values())).hexdigest()[:16]
    listing = {"version": version, "files": sorted(site.keys() - {SERVICE_WORKER})}
    return site[SERVICE_WORKER].replace(
        b'{ version: "", files: [""] }', json.dumps(listing).encode()
    )
