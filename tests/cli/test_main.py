import errno
import json
import os
import subprocess
import sys
from contextlib import redirect_stdout
from types import SimpleNamespace

import pytest

import pcgkit
from pcgkit.cli.commands import COMMANDS
from pcgkit.cli.main import main

SLOW_IMPORTS = {"av", "distributed", "jinja2", "matplotlib", "pandas", "pydantic", "rich", "scipy"}


def test_version(run_cli):
    run = run_cli("--version")
    assert (run.code, run.out) == (0, f"pcgkit {pcgkit.__version__}\n")


def test_help_lists_every_command(run_cli):
    run = run_cli("--help")
    assert run.code == 0
    assert all(name in run.out for name in COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_loads_and_has_help(run_cli, name):
    run = run_cli(name, "--help")
    assert run.code == 0
    assert f"pcgkit {name}" in run.out


@pytest.mark.parametrize(
    ("call", "hint"),
    [
        ("", "--help"),
        ("analyse a.wav", "analyze"),
        ("analyze", "--manifest"),
        ("analyze a.wav --jsno", "--jsno"),
        ("analyze a.wav --jobs 0", "--jobs"),
        ("analyze a.wav --method magic", "lr-hsmm"),
        ("analyze a.wav --sample-rate nan", "--sample-rate"),
        ("analyze a.wav --threshold 1.5", "--threshold"),
        ("analyze a.wav --set speed", "NAME=VALUE"),
        ("analyze a.wav --set speed=2", "speed"),
        ("analyze a.wav --resume", "--out"),
        ("analyze a.wav --plot a.jpg", ".png"),
        ("analyze a.wav b.wav --plot a.png", "folder"),
        ("analyze a.wav b.wav --labels a.tsv", "manifest"),
        ("analyze a.wav --labels a.tsv --method energy", "--labels"),
        ("segment a.wav", "--out"),
        ("segment a.wav --out o --format doc", "textgrid"),
        ("beats a.wav", "--out"),
        ("classify a.wav --classifier magic", "murmur"),
    ],
)
def test_a_wrong_call_gets_one_line_and_status_2(run_cli, tmp_path, monkeypatch, call, hint):
    monkeypatch.chdir(tmp_path)
    run = run_cli(*call.split())
    assert (run.code, run.out) == (2, "")
    assert len(run.err.splitlines()) == 1
    assert hint in run.err
    assert not list(tmp_path.iterdir())


def test_a_bad_model_stops_the_run_once(run_cli, wav):
    run = run_cli("analyze", wav, wav, "--model", wav)
    assert (run.code, run.out, len(run.err.splitlines())) == (1, "", 1)


def test_a_cold_start_imports_little_and_limits_blas_first(wav):
    script = (
        "import atexit, json, os, sys\n"
        "from pcgkit.cli.main import main\n"
        "assert 'numpy' not in sys.modules\n"
        "atexit.register(lambda: print(json.dumps("
        "[os.environ['OPENBLAS_NUM_THREADS'], list(sys.modules)])))\n"
        "main()"
    )
    environment = {name: value for name, value in os.environ.items() if "THREADS" not in name}
    command = [sys.executable, "-c", script, "analyze", wav]
    run = subprocess.run(command, capture_output=True, check=True, env=environment)
    threads, modules = json.loads(run.stdout.splitlines()[-1])
    assert threads == "1"
    assert not SLOW_IMPORTS.intersection(modules)


def test_methods_lists_what_python_lists(run_cli):
    names = [method.name for method in pcgkit.methods()]
    assert names[:7] == ["default", "lr-hsmm", "unet", "tfan", "bigru", "beat-cnn", "energy"]
    lines = run_cli("methods", "--json").out.splitlines()
    assert [json.loads(line)["name"] for line in lines] == names
    first_words = [line.split()[0] for line in run_cli("methods").out.splitlines() if line]
    assert [word for word in first_words if word in names] == names


@pytest.mark.parametrize("method", ["write", "flush"])
def test_a_pipe_that_is_closed_as_on_windows_ends_the_run_in_silence(method, wav, capsys, tmp_path):
    def refuse(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with (tmp_path / "pipe").open("w") as file:
        methods = {name: getattr(file, name) for name in ("write", "flush", "isatty", "fileno")}
        pipe = SimpleNamespace(**methods | {method: refuse})
        with redirect_stdout(pipe), pytest.raises(SystemExit) as ending:
            main(["analyze", str(wav), "--table", str(tmp_path / "table.csv")])
    assert (ending.value.code, capsys.readouterr().err) == (141, "")


@pytest.mark.parametrize(
    "call",
    [
        "train --target A --target=B",
        "analyze a.wav --method energy --method default",
        "segment a.wav --out a --out b",
        "report --manifest a.csv --out a.html --manifest b.csv",
        "segment a.wav --out a --set window_s=1 --set window-s=2",
    ],
)
def test_a_repeated_flag_is_never_dropped(run_cli, call):
    run = run_cli(*call.split())
    assert (run.code, run.err.endswith(": give it once\n")) == (2, True)
