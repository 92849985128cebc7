"""A real scheduler and two worker processes, all on loopback."""

import pickle
import socket
import subprocess
import sys
from concurrent.futures import Future
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import soundfile

import pcgkit
from pcgkit import parallel
from pcgkit.cli import console
from pcgkit.parallel import ordered_map

distributed = pytest.importorskip("distributed")

ON_LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


@pytest.fixture
def dask_cluster(tmp_path):
    # The cluster runs in another folder than the command, as it would on other machines.
    home = tmp_path / "cluster"
    home.mkdir()
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *ON_LOOPBACK]
            process = subprocess.Popen(command, cwd=home, stderr=subprocess.PIPE, text=True)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        def wait_for(process, words):
            return next(line for line in process.stderr if words in line)

        scheduler = start("scheduler", "--port", "0")
        address = wait_for(scheduler, "Scheduler at").split()[-1]
        flags = ["--nthreads", "1", "--no-nanny", "--local-directory", home]
        workers = [start("worker", address, *flags) for _ in range(2)]
        for worker in workers:
            wait_for(worker, "Registered to")
        yield address, scheduler, workers


def test_a_cluster_survives_a_worker_but_not_its_scheduler(
    dask_cluster, run_cli, wav, monkeypatch, tmp_path
):
    address, scheduler, workers = dask_cluster
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    for rate in range(60, 108):
        heart = pcgkit.simulate(duration_s=3, heart_rate_bpm=rate)
        soundfile.write(f"in/{rate:03}.wav", heart.recording.samples, 4000)
    (tmp_path / "in/090.wav").write_bytes(b"")
    local = run_cli("analyze", "in", "--json")

    def killing(victim):
        def progress(items, **_):
            for index, item in enumerate(items):
                if index == 3:
                    victim.kill()
                yield item

        return progress

    monkeypatch.setattr(console, "progress", killing(workers[0]))
    assert run_cli("analyze", "in", "--json", "--scheduler", address) == local
    assert (local.code, len(local.out.splitlines())) == (1, 48)
    assert [worker.poll() is None for worker in workers] == [False, True]

    monkeypatch.setattr(parallel, "CONNECT_TIMEOUT_S", 2)
    monkeypatch.setattr(console, "progress", killing(scheduler))
    orphaned = run_cli("analyze", "in", "--json", "--scheduler", address)
    assert orphaned.code == 1
    assert local.out.startswith(orphaned.out)
    assert "No Dask scheduler" in orphaned.err.splitlines()[-1]


@pytest.fixture
def fake_client(monkeypatch):
    """A cluster of one worker that runs tasks on the spot, and that item 40 always kills."""
    sizes = []

    def submit(function, bundle, **_):
        reply = function(bundle)
        results = pickle.loads(reply)[0]
        sizes.append(len(results))
        future = Future()
        if 40 in results:
            future.set_exception(distributed.KilledWorker("task", None, 3))
        else:
            future.set_result(reply)
        return future

    client = SimpleNamespace(
        status="running", nthreads=lambda: {"only": 1}, submit=submit, close=list, sizes=sizes
    )
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: client)
    monkeypatch.setattr(parallel, "BUNDLE_S", 1000)
    return client


def test_quick_calls_are_bundled_and_a_fatal_one_is_lost_alone(fake_client):
    results = list(ordered_map(abs, range(100), scheduler="fake", if_lost=str))
    assert results == [*range(40), "40", *range(41, 100)]
    assert (fake_client.sizes[0], max(fake_client.sizes)) == (1, parallel.LARGEST_BUNDLE)


def test_an_exception_in_a_bundle_arrives_in_its_turn(fake_client):
    results = ordered_map(int, [*"0123456789", "x", "1"], scheduler="fake")
    assert [next(results) for _ in range(10)] == list(range(10))
    with pytest.raises(ValueError, match="'x'"):
        next(results)


def test_slow_calls_go_one_at_a_time(fake_client, monkeypatch):
    monkeypatch.setattr(parallel, "BUNDLE_S", 0)
    assert list(ordered_map(abs, range(30), scheduler="fake")) == list(range(30))
    assert set(fake_client.sizes) == {1}


def test_a_worker_without_pcgkit_gets_one_line(fake_client, run_cli, wav):
    failed = Future()
    failed.set_exception(ModuleNotFoundError("No module named 'pcgkit'"))
    fake_client.submit = lambda *_, **__: failed
    run = run_cli("analyze", wav, "--scheduler", "fake")
    assert (run.code, len(run.err.splitlines())) == (1, 1)
    assert "install" in run.err


def test_an_address_where_nothing_listens_gets_one_line(run_cli, wav, monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        run = run_cli("analyze", wav, "--scheduler", address)
    assert (run.code, run.out, len(run.err.splitlines())) == (1, "", 1)
    assert address in run.err
