"""The one pin of the documented names: each line of interface.txt must still hold.

A new name needs no line until it is released. `python tests/test_interface.py` prints today's
names, apart from the commands' JSON keys.
"""

import dataclasses
import enum
import inspect
import io
import json
import re
import shutil
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import onnx
import pytest
import soundfile
import typer

import pcgkit
from pcgkit.cli.commands import COMMANDS, _load
from pcgkit.evaluation.benchmarks import hardship
from pcgkit.evaluation.robustness import non_cardiac, perturbations
from pcgkit.models.file import load_model
from pcgkit.portable.beat_graph import beat_graph
from pcgkit.portable.frame_graph import frame_graph

PINNED = Path(__file__).with_name("interface.txt")
MODULES = ("pcgkit", "pcgkit.datasets", "pcgkit.evaluation", "pcgkit.sklearn")
CUSTOM = "custom-1.npz"
CALLS = {
    "classify": "classify 0.wav",
    "classify-failure": "classify gone.wav",
    "classify-patient": "classify --manifest gaps.csv --classifier murmur",
    "evaluate": "evaluate 0.wav --method energy --worst 1",
    "evaluate-classifier": "evaluate michigan --classifier murmur",
    "evaluate-classifier-hardship": "evaluate michigan --classifier murmur --hardship",
    "evaluate-findings": "evaluate michigan --findings --worst 1",
    "evaluate-refusals": "evaluate 0.wav --refusals --limit 1",
    "evaluate-hardship": "evaluate 0.wav --hardship --method default --limit 1",
    "classify-custom": f"classify 0.wav --model {CUSTOM}",
    "evaluate-classes": "evaluate --manifest classes.csv --target y --predictions classes.csv",
    "listen": "listen - --sample-rate 4000",
    "train": "train --method lr-hsmm --manifest list.csv",
}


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
        assigned = re.findall(r"self\.([a-z]\w*)", inspect.getsource(kind.__init__))
        yield from (f"{name}.{attribute}" for attribute in assigned)
    ours = (base for base in kind.__mro__ if base.__module__.startswith("pcgkit"))
    for member in (member for base in ours for member in vars(base) if member[0] != "_"):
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
    for item in value if isinstance(value, list) else ():
        yield from keys(name, item)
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


@pytest.fixture
def printed_keys(tmp_path, monkeypatch, run_cli):
    monkeypatch.chdir(tmp_path)
    Path("michigan").mkdir()
    heart = pcgkit.simulate(duration_s=5, murmur="systolic")
    for name in ("0", "1", "michigan/a"):
        soundfile.write(f"{name}.wav", heart.recording.samples, 4000)
        pcgkit.write_labels(heart.segmentation.cut(0.1, 5.1), f"{name}.tsv")
    Path("list.csv").write_text("file,patient,labels\n0.wav,a,0.tsv\n1.wav,b,1.tsv\n")
    Path("gaps.csv").write_text("file,patient,site\n0.wav,a,AV\ngone.wav,a,MV\n")
    Path("classes.csv").write_text("file,y,score\n0.wav,normal,0.2\n1.wav,abnormal,0.7\n")
    shutil.copy(PINNED.parent / "formats" / CUSTOM, CUSTOM)
    titles = "file,murmur,timing,extra_sounds\na.wav,systolic,holo,s3\n"
    Path("michigan/findings.csv").write_text(titles)
    pipe = io.BytesIO((heart.recording.samples * 2**14).astype("<i2").tobytes())
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=pipe))
    # One row has the keys of them all.
    monkeypatch.setattr(non_cardiac, "GENERATORS", {})
    monkeypatch.setattr(hardship, "perturbations", lambda _: {"clean": perturbations.clean})

    def run(name):
        lines = run_cli(*CALLS[name].split(), "--json").out.splitlines()
        return set(keys(name, [json.loads(line) for line in lines]))

    return run


def pinned(call=None):
    """Return the JSON keys of one of CALLS, or else all the other lines."""
    lines = {line: line.partition(".")[0] for line in PINNED.read_text().splitlines()}
    return {line for line, head in lines.items() if (head if head in CALLS else None) == call}


def test_no_documented_name_is_gone():
    assert sorted(pinned() - interface()) == []


@pytest.mark.parametrize("name", CALLS)
def test_no_documented_json_key_is_gone(name, printed_keys):
    assert pinned(name)
    assert sorted(pinned(name) - printed_keys(name)) == []


if __name__ == "__main__":
    print("\n".join(sorted(interface())))
