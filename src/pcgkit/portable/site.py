"""The files of the page and of `pcgkit.js`: scripts, Pyodide, and this package's own Python."""

import gzip
import hashlib
import json
from collections.abc import Iterator
from importlib.metadata import distribution
from pathlib import Path

from pcgkit.analysis.catalogue import methods
from pcgkit.models.file import Model, shipped_path
from pcgkit.portable.archives import packed

HERE = Path(__file__).parent
PACKAGE = HERE.parent
SERVICE_WORKER = "service-worker.js"
# Folders that hold no Python, and layers above the analysis, which it may not import.
LEFT_OUT = {"static", "vendor", "__pycache__", "cli", "web", "papers", "training", "evaluation"}


def site_files(model: Model) -> dict[str, bytes]:
    """Return the content of each file, by its path in the site."""
    files = {name: path.read_bytes() for name, path in _files(HERE / "static", HERE / "static")}
    for name, path in _files(HERE / "vendor", HERE):
        if path.suffix == ".gz":
            files[name.removesuffix(".gz")] = gzip.decompress(path.read_bytes())
        elif path.suffix not in (".py", ".pyc"):
            files[name] = path.read_bytes()
    # Some hosts would unpack a file whose name ends in .gz.
    files["vendor/pcgkit.bin"] = packed(dict(_python_files(model)))
    return files | {SERVICE_WORKER: _service_worker(files)}


def _python_files(model: Model) -> Iterator[tuple[str, bytes]]:
    """Yield the package without other methods' weights, and what it imports besides NumPy.

    It is source, because the Python that exports may not be the version that Pyodide is.
    """
    weights = {shipped_path(method.name) for method in methods()}
    for name, path in _files(PACKAGE, PACKAGE.parent):
        if path not in weights and LEFT_OUT.isdisjoint(name.split("/")):
            yield name, path.read_bytes()
    yield shipped_path("default").relative_to(PACKAGE.parent).as_posix(), model.path.read_bytes()
    for path in sorted((HERE / "stand_ins").glob("[a-z]*.py")):
        yield path.name, path.read_bytes()
    for file in distribution("lazy_loader").files or ():
        if file.suffix == ".py" or file.stem == "LICENSE":
            yield file.as_posix(), file.read_binary()


def _files(folder: Path, root: Path) -> Iterator[tuple[str, Path]]:
    for path in sorted(folder.rglob("*")):
        if path.is_file():
            yield path.relative_to(root).as_posix(), path


def _service_worker(files: dict[str, bytes]) -> bytes:
    """Give the service worker its list of files, and a version that changes with any of them."""
    version = hashlib.sha256(b"".join(files.values())).hexdigest()[:16]
    needed = [name for name in files if name != SERVICE_WORKER and not name.endswith(".txt")]
    listing = json.dumps({"version": version, "files": needed})
    return files[SERVICE_WORKER].replace(b'{ version: "", files: [""] }', listing.encode())
