import json
import signal
import socket
import subprocess
import sys
import time
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest


@pytest.mark.skipif(sys.platform == "win32", reason="sends Ctrl-C as a POSIX signal")
def test_it_prints_its_address_fills_the_list_and_stops_quietly(wav):
    wav.with_name("second.wav").write_bytes(wav.read_bytes())
    call = [sys.executable, "-m", "pcgkit", "view", wav.parent, "--no-browser", "--jobs", "2"]
    with subprocess.Popen(
        call,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background would hand down its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as server:
        try:
            address = urlsplit(server.stdout.readline().strip())
            assert address.hostname == "127.0.0.1"
            while (listing := get(address, "/api/recordings"))["waiting"]:
                time.sleep(0.2)
        finally:
            server.send_signal(signal.SIGINT)
        out, err = server.communicate(timeout=60)
    assert [row["heart_rate_bpm"] for row in listing["rows"]] == pytest.approx([72, 72], abs=2)
    assert (server.returncode, out, len(err.splitlines())) == (0, "", 1)


def get(address, path):
    connection = HTTPConnection(address.netloc, timeout=60)
    connection.request("GET", f"{path}?{address.query}")
    content = json.load(connection.getresponse())
    connection.close()
    return content


def test_a_busy_port_is_one_line(run_cli, wav):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        result = run_cli("view", wav, "--no-browser", "--port", busy.getsockname()[1])
    assert (result.code, result.out) == (1, "")
    assert "give another with --port" in result.err


def test_a_wrong_call_starts_no_server(run_cli, wav):
    missing = run_cli("view", wav.with_name("gone.wav"), "--no-browser")
    assert (missing.code, missing.out, "gone.wav" in missing.err) == (1, "", True)
    assert run_cli("view", wav, "--no-browser", "--out", wav).code == 2


def test_one_ecg_file_is_not_drawn_over_many_recordings(run_cli, wav):
    wav.with_name("second.wav").write_bytes(wav.read_bytes())
    result = run_cli("view", wav.parent, "--no-browser", "--ecg", wav)
    assert (result.code, "for one recording" in result.err) == (2, True)
