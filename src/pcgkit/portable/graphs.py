"""Making an ONNX file from a graph in ONNX's text syntax, its constants, and a model's network."""

from collections.abc import Mapping

import numpy as np
import onnx.parser
from numpy.typing import ArrayLike
from onnx import compose, numpy_helper

# The versions of the model files, which ONNX Runtime reads from 1.13.
HEADER = '<ir_version: 8, opset_import: ["" : 17], producer_name: "pcgkit">'
# Audio of any gain gets a peak of 1, so that its squares fit in float32.
SCALING = """
    sizes = Abs(audio)
    peak = ReduceMax <keepdims = 0> (sizes)
    divisor = Max(peak, smallest_float)
    scaled = Div(audio, divisor)
"""
# Operators take their axes and limits as vectors of one integer.
SHARED_CONSTANTS = {
    **{name: [number] for number, name in enumerate(("zero", "one", "two", "three", "four"))},
    "end": [2**62],
    "smallest_float": np.finfo(np.float32).tiny,
}


def build_graph(text: str, constants: Mapping[str, ArrayLike], model_file: bytes) -> bytes:
    """Return the content of an ONNX file.

    Args:
        text: A graph, in which the operator `Network` stands for the model file's graph.
        constants: Values for the names that the text does not define. They become float32 or int64.
        model_file: The content of an ONNX file with one input and one output.
    """
    model = onnx.parser.parse_model(HEADER + text)
    network = compose.add_prefix_graph(onnx.load_from_string(model_file).graph, "network/")
    nodes = []
    for node in model.graph.node:
        if node.op_type == "Network":
            nodes.append(onnx.helper.make_node("Identity", node.input, [network.input[0].name]))
            nodes.extend(network.node)
            nodes.append(onnx.helper.make_node("Identity", [network.output[0].name], node.output))
        else:
            nodes.append(node)
    model.graph.ClearField("node")
    model.graph.node.extend(nodes)
    model.graph.initializer.extend(network.initializer)
    used = {name for node in nodes for name in node.input}
    for name, value in {**SHARED_CONSTANTS, **constants}.items():
        if name in used:  # ONNX Runtime warns of any other.
            dtype = np.float32 if np.asarray(value).dtype.kind == "f" else np.int64
            model.graph.initializer.append(numpy_helper.from_array(np.asarray(value, dtype), name))
    return bytes(model.SerializeToString())
