"""The one way from a PyTorch network to a model file."""

import base64
import warnings
from collections.abc import Iterable, Mapping, Sequence
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch

from pcgkit.errors import ModelError
from pcgkit.io.atomic import atomic_write
from pcgkit.models.file import BEAT_MODEL_KEY, METADATA_KEY, describe, load_model

OPSET = 17
TOLERANCE = 1e-3  # of the largest output


def export(
    network: torch.nn.Module,
    example_input: torch.Tensor,
    path: str | PathLike[str],
    *,
    method: str,
    settings: Mapping[str, Any],
    trained_on: Iterable[str],
    outputs: Sequence[str] = (),
    beat_model: bytes | None = None,
    free_axes: Sequence[int] = (0, 2),
    overwrite: bool = False,
) -> None:
    """Write a network as ONNX, once it agrees with PyTorch on inputs of two sizes.

    Args:
        network: Takes one tensor and returns one.
        example_input: A batch like those that it will see.
        path: The file to write.
        method: The method that the file is for.
        settings: Anything else that the method needs, as JSON values.
        trained_on: The people that it learned from.
        outputs: A name for each output channel, for a method that reads them by name.
        beat_model: The model file of a beat network, to carry inside this one.
        free_axes: The input's axes whose size may vary, such as batch and time.
        overwrite: Whether an existing file may be replaced.
    """
    network.eval()
    graph = _trace(network, example_input, free_axes)
    metadata = {METADATA_KEY: describe(method, settings, trained_on, outputs)}
    if beat_model:
        metadata[BEAT_MODEL_KEY] = base64.b64encode(beat_model).decode()
    onnx.helper.set_model_props(graph, metadata)
    larger = example_input
    for axis in free_axes:
        larger = torch.cat([larger, larger.flip(-1)], dim=axis)
    with atomic_write(Path(path), overwrite=overwrite) as temporary:
        temporary.write_bytes(graph.SerializeToString())
        model = load_model(method, temporary)
        for batch in (example_input, larger):
            with torch.no_grad():
                expected = network(batch).numpy()
            found = model.run(batch.numpy())
            allowed = TOLERANCE * max(1.0, np.abs(expected).max())
            if found.shape != expected.shape or np.abs(found - expected).max() > allowed:
                raise ModelError(
                    "bad_export",
                    f"{path} would not agree with PyTorch at shape {tuple(batch.shape)}: "
                    "train with torch==2.13.0, whose exporter is tested",
                )


def _trace(
    network: torch.nn.Module, example_input: torch.Tensor, free_axes: Sequence[int]
) -> onnx.ModelProto:
    buffer: Any = BytesIO()
    with warnings.catch_warnings():
        # The tracing exporter is deprecated and says so, but its successor fixes the length of a
        # recurrent network's output and writes the source's paths into the file.
        warnings.simplefilter("ignore")
        torch.onnx.export(
            network,
            (example_input,),
            buffer,
            input_names=["input"],
            output_names=["output"],
            dynamic_axes={"input": {axis: f"free_{axis}" for axis in free_axes}},
            opset_version=OPSET,
            dynamo=False,
        )
    graph = onnx.load_from_string(buffer.getvalue())
    graph.graph.output[0].type.tensor_type.ClearField("shape")
    return graph
