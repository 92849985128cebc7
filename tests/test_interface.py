"""Pin the public interface. Lines may be added to interface.txt, and never taken from it.

`python tests/test_interface.py` prints today's interface.
"""

import dataclasses
import enum
import inspect
from importlib import import_module
from pathlib import Path

import onnx
import typer

import pcgkit
from pcgkit.cli.commands import COMMANDS, _load
from pcgkit.models.file import load_model
from pcgkit.portable.beat_graph import beat_graph
from pcgkit.portable.frame_graph import frame_graph

MODULES = ("pcgkit", "pcgkit.datasets", "pcgkit.evaluation", "pcgkit.sklearn")


def arguments(name, function):
    yield f"{name}()"
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "self" and not each.name.startswith("_"):
            where = "keyword" if each.kind is each.KEYWORD_ONLY else place
            default = "required" if each.default is each.empty else repr(each.default)
            yield f"{name}({each.name}: {where}, {default})"


def members(name, kind):
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in kind)
        return
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{f.name}" for f in dataclasses.fields(kind) if f.name[0] != "_")
    elif "__init__" in vars(kind):
        yield from arguments(name, kind)
    for member in (member for member in vars(kind) if member[0] != "_"):
        value = getattr(kind, member)
        label = f"{name}.{member}"
        is_method = inspect.isroutine(value) and callable(value)  # not a cached property
        yield from arguments(label, value) if is_method else [label]


def python_names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value, label = getattr(module, name), f"{module.__name__}.{name}"
            yield from arguments(label, value) if inspect.isfunction(value) else [label]
            if inspect.isclass(value):
                yield from members(label, value)


def flags(name, command):
    yield name
    for parameter in command.params:
        yield from (f"{name} {flag}" for flag in parameter.opts if flag.startswith("--"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {word}", inner)


def keys(name, value):
    if isinstance(value, list) and value:
        yield from keys(name, value[0])
    for key, inner in value.items() if isinstance(value, dict) else ():
        yield f"{name}.{key}"
        yield from keys(f"{name}.{key}", inner)


def graph_names():
    for file, build in {"pcgkit.onnx": frame_graph, "beat.onnx": beat_graph}.items():
        graph = onnx.load_from_string(build(load_model("default"))).graph
        for side, values in {"input": graph.input, "output": graph.output}.items():
            yield from (f"{file} {side} {value.name}" for value in values)


def interface():
    result = pcgkit.analyze(pcgkit.simulate().recording)
    return {
        *python_names(),
        *(f for name in COMMANDS for f in flags(f"$ {name}", typer.main.get_command(_load(name)))),
        *(f"{method.kind} {method.name}" for method in pcgkit.methods()),
        *graph_names(),
        *keys("json", result.to_dict()),
        *(f"beat column {column}" for column in result.to_frame()),
        *(f"series column {column}" for column in result.series()),
    }


def test_the_interface_is_the_pinned_one():
    pinned = set(Path(__file__).with_name("interface.txt").read_text().splitlines())
    today = interface()
    assert not pinned - today, "promised, and now gone"
    assert not today - pinned, "new: add it to interface.txt if it is worth keeping for good"


if __name__ == "__main__":
    print("\n".join(sorted(interface())))
