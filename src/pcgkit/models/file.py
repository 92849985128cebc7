"""Model files: ONNX with JSON metadata, or `.npz` with the same metadata. Nothing is unpickled."""

import base64
import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.errors import ModelError
from pcgkit.io.atomic import atomic_write
from pcgkit.models.upgrade import FORMAT_VERSION, upgraded, without_patients

METADATA_KEY = "pcgkit"
# A default model carries a second model file in its metadata, in Base64: the beat network.
BEAT_MODEL_KEY, BEAT_METHOD = "pcgkit.beat", "beat"
# A user's classifier carries the default model's whole file, as an array of bytes.
CARRIED_MODEL_KEY, CUSTOM_METHOD = "default_model", "custom"
# The length of each entry of a default model's calibration
CALIBRATED = {"murmur": 2, "loud": 2, "patient_murmur": 2, "masking": 7}
MAX_BYTES = 256 * 2**20  # fifty times the largest shipped model
SHIPPED = Path(__file__).parent / "weights"

_ZIP_MAGIC = b"PK\x03\x04"
_REMEDY = "give a file that pcgkit train wrote"


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """A loaded model file.

    Attributes:
        method: The segmenter or classifier that it belongs to.
        settings: What the method needs besides weights, such as a calibration.
        trained_on: The public subjects that it learned from, and an alias for each other person.
        patients: The user's patients that it learned from, if its file is old enough to name them.
        outputs: The name of each output channel of the network, if its method reads them by name.
        id: The first eight hexadecimal digits of the file's SHA-256.
        path: Where it was read.
        arrays: The weights of an `.npz` model. A network has none here.
    """

    method: str
    settings: dict[str, Any]
    trained_on: tuple[str, ...] = field(repr=False)
    patients: tuple[str, ...] = field(default=(), repr=False)
    outputs: tuple[str, ...] = field(default=(), repr=False)
    id: str
    path: Path
    arrays: dict[str, Floats] = field(default_factory=dict, repr=False)
    _session: Any = field(default=None, repr=False)

    @property
    def beat_network_bytes(self) -> bytes | None:
        """The content of the beat network's file, if the model has one."""
        stored = self._session and self._session.get_modelmeta().custom_metadata_map
        try:
            return (
                base64.b64decode(stored[BEAT_MODEL_KEY])
                if BEAT_MODEL_KEY in (stored or ())
                else None
            )
        except ValueError as error:
            raise self.damaged() from error

    @cached_property
    def beat_network(self) -> "Model | None":
        """The network that reads the typical beat. It is opened on first use."""
        return _parse(content, self.path) if (content := self.beat_network_bytes) else None

    @property
    def gives_findings(self) -> bool:
        """Whether a default model can judge murmurs. If not, it only finds the beats."""
        return "murmur" in self.outputs and self.beat_network is not None

    @cached_property
    def calibration(self) -> dict[str, tuple[float, ...]]:
        """A default model's slope and intercept for each logit, and its weights for `masking`."""
        try:
            stored = self.settings["calibration"]
            return {
                name: tuple(float(stored[name][index]) for index in range(length))
                for name, length in CALIBRATED.items()
            }
        except (LookupError, TypeError, ValueError) as error:
            raise self.damaged() from error

    @cached_property
    def output_width(self) -> int:
        """The length of the last axis of the network's output."""
        width = self._session.get_outputs()[0].shape[-1]
        if not isinstance(width, int):
            raise self.damaged()
        return width

    @cached_property
    def carried_model(self) -> "Model":
        """The default model inside a user's classifier. It is opened on first use."""
        return _parse(self.arrays[CARRIED_MODEL_KEY].tobytes(), self.path)

    def to_carry(self) -> tuple[bytes, "Model"]:
        """Return this network's file as another may carry it, naming no patient, and its model."""
        content = without_patients(self.path.read_bytes())
        return content, _parse(content, self.path)

    def run(self, inputs: Floats) -> Floats:
        """Run the network on one batch."""
        batch = np.ascontiguousarray(inputs, np.float32)
        try:
            outputs: Floats = self._session.run(None, {"input": batch})[0]
        except Exception as error:  # ONNX Runtime's errors share no narrower base
            raise self.damaged() from error
        if not np.isfinite(outputs).all() and np.isfinite(batch).all():
            raise self.damaged()
        return outputs

    def damaged(self) -> ModelError:
        """Return the error for a file that loads, but does not hold what its method needs."""
        return ModelError(
            "bad_model", f"{self.path} is not a working {self.method} model: {_REMEDY}"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # A session cannot be pickled, so a worker process opens the file for itself.
        return load_model, (self.method, self.path)


def load_model(method: str, path: str | PathLike[str] | None = None) -> Model:
    """Load a method's model from a file, or the shipped one. Each file is read once a process."""
    if path is None:
        return _load_shipped(method)
    file = Path(path)
    try:
        status = file.stat()
        if not file.is_file() or status.st_size > MAX_BYTES:
            raise _not_a_model(file)
        model = _load(file.absolute(), (status.st_mtime_ns, status.st_size))
    except OSError as error:
        raise ModelError("bad_model", f"{file}: {error.strerror}: {_REMEDY}") from error
    if model.method == CUSTOM_METHOD != method:
        raise ModelError(
            "wrong_model",
            f"{file} is a classifier of your own classes, not a model for {method}: "
            "give it to classify with no `classifier=`, or to evaluate with `target=`",
        )
    if model.method != method:
        raise ModelError(
            "wrong_model",
            f"{file} is a model for {model.method!r}, not for {method}: "
            "choose that method, or another file",
        )
    return model


def shipped_path(method: str) -> Path:
    """Return where a method's shipped weights are."""
    arrays = SHIPPED / f"{method}.npz"
    return arrays if arrays.exists() else SHIPPED / f"{method}.onnx"


def describe(
    method: str, settings: Mapping[str, Any], trained_on: Iterable[str], outputs: Iterable[str] = ()
) -> str:
    """Return the JSON metadata that every model file carries."""
    return json.dumps(
        {
            "format": FORMAT_VERSION,
            "method": method,
            "settings": dict(settings),
            "trained_on": sorted(set(trained_on)),
            "outputs": list(outputs),
        }
    )


def save_arrays(
    path: str | PathLike[str],
    arrays: Mapping[str, Floats],
    *,
    method: str,
    settings: Mapping[str, Any],
    trained_on: Iterable[str],
    overwrite: bool = False,
) -> None:
    """Write a model that is only arrays."""
    entries: dict[str, Any] = {**arrays, METADATA_KEY: describe(method, settings, trained_on)}
    with atomic_write(Path(path), overwrite=overwrite) as temporary, temporary.open("wb") as file:
        np.savez(file, **entries)


@lru_cache
def _load_shipped(method: str) -> Model:
    return load_model(method, shipped_path(method))


@lru_cache(maxsize=16)
def _load(path: Path, _version_on_disk: tuple[int, int]) -> Model:
    return _parse(path.read_bytes(), path)


def _parse(content: bytes, path: Path) -> Model:
    arrays: dict[str, Any] = {}
    session = None
    try:
        if content.startswith(_ZIP_MAGIC):
            arrays = _open_arrays(content)
            metadata = json.loads(str(arrays.pop(METADATA_KEY)))
        else:
            session = _open_session(content)
            metadata = json.loads(session.get_modelmeta().custom_metadata_map[METADATA_KEY])
        if metadata["format"] <= FORMAT_VERSION:
            metadata = upgraded(metadata)
            return Model(
                method=str(metadata["method"]),
                settings=dict(metadata["settings"]),
                trained_on=tuple(map(str, metadata["trained_on"])),
                patients=tuple(map(str, metadata.get("patients", ()))),
                outputs=tuple(map(str, metadata["outputs"])),
                id=hashlib.sha256(content).hexdigest()[:8],
                path=path,
                arrays=arrays,
                _session=session,
            )
    except Exception as error:  # zip, NumPy, protobuf and JSON each fail in their own ways
        raise _not_a_model(path) from error
    raise ModelError(
        "newer_model",
        f"{path} has model format {metadata['format']}, and this pcgkit reads up to "
        f"{FORMAT_VERSION}: update pcgkit",
    )


def _not_a_model(path: Path) -> ModelError:
    return ModelError("bad_model", f"{path} is damaged, or is not a pcgkit model: {_REMEDY}")


def _open_arrays(content: bytes) -> dict[str, Any]:
    with np.load(BytesIO(content), allow_pickle=False) as archive:
        if sum(member.file_size for member in archive.zip.infolist()) > MAX_BYTES:
            raise ValueError("the archive unpacks to too much")
        return dict(archive)


def _open_session(content: bytes) -> Any:
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # Windows' own tracing ignores ORT_DISABLE_TELEMETRY
    options = onnxruntime.SessionOptions()
    # More threads spin, at seven times the CPU; files run in parallel instead.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4
    # A graph may name other files for its weights. Nothing lies under the null device.
    options.add_session_config_entry(
        "session.model_external_initializers_file_folder_path", os.devnull
    )
    return onnxruntime.InferenceSession(
        content, options, providers=["CPUExecutionProvider"], enable_fallback=False
    )
