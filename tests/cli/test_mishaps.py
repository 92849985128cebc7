"""A full disk, a read-only folder, Ctrl-C or a closed pipe: no half file and no traceback."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

resource = pytest.importorskip("resource")

PCGKIT = [sys.executable, "-m", "pcgkit"]
WRITERS = [
    "analyze in --out out",
    "analyze in/a.wav --plot out/a.svg",
    "segment in --out out",
    "beats in --out out/beats.csv",
    "beats in --out out/beats.parquet",
    "demo --save out/demo.wav",
]


def errors(text):
    assert "Traceback" not in text
    assert "Exception" not in text
    return [line for line in text.splitlines() if line.startswith("error:")]


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.fixture
def long_run(rates_by_file):
    """A run that has begun, and cannot end before its results are read: they overfill the pipe."""

    def start(*flags):
        Path("list.csv").write_text("file\n" + "in/a.wav\n" * 2000)
        process = subprocess.Popen(
            [*PCGKIT, "analyze", "--manifest", "list.csv", "--json", *flags],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        assert process.stdout.readline().startswith("{")
        return process

    return start


@pytest.mark.parametrize("call", WRITERS)
def test_a_write_that_stops_half_way_leaves_nothing(
    run_cli, rates_by_file, files_in, file_size_limit, call
):
    with file_size_limit(100):
        run = run_cli(*call.split())
    assert run.code == 1
    assert errors(run.err)
    assert all("out/" in line for line in errors(run.err))
    assert not files_in("out")


def test_a_full_disk_stops_the_run_at_once(run_cli, rates_by_file, files_in, monkeypatch):
    monkeypatch.setattr(Path, "write_bytes", raising(OSError(errno.ENOSPC, "No space")))
    run = run_cli("analyze", "in", "--out", "out")
    assert (run.code, len(errors(run.err)), files_in("out")) == (1, 1, [])
    assert "space" in run.err


def test_a_full_disk_under_standard_output(rates_by_file):
    with Path("results.jsonl").open("w") as results:
        run = subprocess.run(
            [*PCGKIT, "analyze", "in", "--json"],
            stdout=results,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        )
    assert (run.returncode, len(errors(run.stderr))) == (1, 1)


@pytest.mark.parametrize("call", WRITERS)
def test_a_read_only_folder(run_cli, rates_by_file, files_in, monkeypatch, call):
    Path("out").mkdir(mode=0o555)
    if os.access("out", os.W_OK):  # Permissions do not bind the superuser.
        monkeypatch.setattr(Path, "touch", raising(OSError(errno.EACCES, "Permission denied")))
        monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
    run = run_cli(*call.split())
    assert (run.code, len(errors(run.err)), files_in("out")) == (1, 1, [])
    assert "cannot be written" in run.err


@pytest.mark.parametrize("call", WRITERS)
def test_ctrl_c_in_a_write_leaves_no_draft(run_cli, rates_by_file, files_in, monkeypatch, call):
    monkeypatch.setattr(Path, "replace", raising(KeyboardInterrupt()))
    run = run_cli(*call.split())
    assert (run.code, len(errors(run.err))) == (130, 1)
    assert [name for name in files_in("out") if not name.startswith(".pcgkit-resume")] == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_and_its_workers_quietly(long_run, number):
    with long_run("--jobs", "2") as process:
        children = psutil.Process(process.pid).children()
        workers = [each for each in children if "--process-name" in each.cmdline()]
        os.killpg(process.pid, number)  # A terminal signals the whole group.
        _, err = process.communicate(timeout=120)
    assert process.returncode == 128 + number
    assert len(errors(err)) <= 1
    assert len(workers) == 2
    assert not any(worker.is_running() for worker in workers)


def test_a_closed_pipe_ends_the_run_in_silence(long_run):
    with long_run() as process:
        process.stdout.close()
        assert errors(process.stderr.read()) == []
    assert process.returncode == 141
