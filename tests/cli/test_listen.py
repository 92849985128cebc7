import io
import itertools
import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from functools import partial
from importlib.machinery import ModuleSpec
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

import pcgkit
from pcgkit.cli import listen_feeds


@pytest.fixture
def counts(simulated):
    return np.round(simulated.recording.samples[:20000] * 2**14).astype("<i2")


@pytest.fixture
def pipe(monkeypatch):
    def connect(data, *, then=None, at_end=None):
        reads = iter([data[at : at + 1001] for at in range(0, len(data), 1001)])

        def read1(_size):
            chunk = next(reads, b"")
            if not chunk and at_end:
                at_end()
            if not chunk and then:
                raise then
            return chunk

        monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=SimpleNamespace(read1=read1)))

    return connect


def updates_of(ran):
    return [json.loads(line) for line in ran.out.splitlines()]


def expected_updates(samples):
    stream = pcgkit.Stream(4000)
    return [update.to_dict() for update in stream.feed(samples) + stream.flush()]


@pytest.mark.parametrize("ending", [None, KeyboardInterrupt])
def test_a_pipe_is_heard_and_saved_to_its_last_sample(ending, counts, pipe, run_cli, tmp_path):
    pipe(counts.tobytes(), then=ending)
    ran = run_cli("listen", "-", "--sample-rate", 4000, "--json", "--save", tmp_path / "a.wav")
    saved, rate = soundfile.read(tmp_path / "a.wav", dtype="float32")
    assert (ran.code, rate) == (0, 4000)
    np.testing.assert_array_equal(saved * 2**15, counts)
    assert updates_of(ran) == expected_updates(saved)
    assert updates_of(ran)[-1]["heart_rate_bpm"] == pytest.approx(72, rel=0.03)


@pytest.mark.parametrize("ending", [SystemExit(143), pcgkit.InputError("no_device", "Gone")])
def test_the_audio_is_kept_however_the_listening_ends(ending, counts, pipe, run_cli, tmp_path):
    pipe(counts[:3000].tobytes(), then=ending)
    assert run_cli("listen", "-", "--sample-rate", 4000, "--save", tmp_path / "a.wav").code
    assert soundfile.info(tmp_path / "a.wav").frames == 3000


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_the_audio_is_kept_when_the_terminal_is_closed(counts, tmp_path):
    window, terminal = os.openpty()
    call = ["listen", "-", "--sample-rate", "4000", "--save", tmp_path / "a.wav"]
    streams = {"stdin": subprocess.PIPE, "stdout": terminal, "stderr": terminal}
    with subprocess.Popen([sys.executable, "-m", "pcgkit", *call], **streams) as process:
        os.close(terminal)
        process.stdin.write(counts[:4000].tobytes())
        process.stdin.flush()
        os.read(window, 1)  # the first update
        os.close(window)
        process.send_signal(signal.SIGHUP)
        process.wait(60)
    assert [path.name for path in tmp_path.iterdir()] == ["a.wav"]
    assert soundfile.info(tmp_path / "a.wav").frames == 4000


def test_the_audio_is_whole_under_its_name_before_the_run_ends(counts, pipe, run_cli, tmp_path):
    # Closing a console on Windows ends the process with no chance to finish a file.
    found = []
    pipe(counts.tobytes(), at_end=lambda: found.append((tmp_path / "a.wav").read_bytes()))
    run_cli("listen", "-", "--sample-rate", 4000, "--save", tmp_path / "a.wav")
    np.testing.assert_array_equal(soundfile.read(io.BytesIO(found[0]))[0] * 2**15, counts)


def test_the_audio_that_fitted_is_kept_when_the_disk_fills(
    counts, pipe, run_cli, file_size_limit, tmp_path
):
    pipe(counts.tobytes())
    with file_size_limit(33_001):
        ran = run_cli("listen", "-", "--sample-rate", 4000, "--save", tmp_path / "a.wav")
    saved = soundfile.read(tmp_path / "a.wav")[0]
    np.testing.assert_array_equal(saved * 2**15, counts[:8008])  # 16 reads of 1,001 bytes
    assert ran.code == 1
    assert "Saved 2.0 s" in ran.err
    assert "a.wav cannot be written" in ran.err


def run_with_signal(run, counts, ending, number, step, pipe):
    """Pipe in samples, send a signal so many steps after they end, and return the steps taken.

    A step is a call in the command or its writer, which is where Python acts on a signal.
    """
    steps = []

    def count_step(frame, event, _argument):
        ours = frame.f_globals["__name__"].startswith(("pcgkit.cli", "pcgkit.io", "contextlib"))
        if ours and event in ("call", "c_return"):
            steps.append(frame.f_code.co_name)
            if len(steps) == step:
                signal.raise_signal(number)

    pipe(counts.tobytes(), then=ending, at_end=lambda: sys.setprofile(count_step))
    # Once the command has put this back, SIGTERM must not end the tests.
    previous = signal.signal(number, signal.default_int_handler)
    try:
        run()
    except KeyboardInterrupt:
        pass
    finally:
        sys.setprofile(None)
        signal.signal(number, previous)
    return steps


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("ending", [None, OSError("The terminal is closed")])
def test_the_audio_is_kept_whenever_a_signal_comes(
    ending, number, counts, pipe, run_cli, tmp_path, monkeypatch
):
    monkeypatch.setattr("pcgkit.stream.Stream.flush", lambda self: [])  # its many calls are slow
    for step in itertools.count(1):
        path = tmp_path / f"{step}.wav"
        run = partial(run_cli, "listen", "-", "--sample-rate", 4000, "--save", path)
        steps = run_with_signal(run, counts[:200], ending, number, step, pipe)
        assert path.exists(), f"lost to a signal in {steps[-1]}"
        assert soundfile.info(path).frames == 200
        if len(steps) < step:
            break
    assert step > 10


def test_the_findings_come_with_their_warnings(counts, pipe, run_cli):
    rail = int(counts.max() // 4)
    pipe(counts.clip(-rail, rail).tobytes())
    ran = run_cli("listen", "-", "--sample-rate", 4000)
    assert "Murmur" in ran.out
    assert "clipped" in ran.err


def test_a_pipe_may_have_another_encoding(counts, pipe, run_cli, tmp_path):
    pipe(counts.astype(">f4").tobytes())
    flags = ("--sample-rate", 4000, "--encoding", "f32be", "--save", tmp_path / "a.wav")
    assert run_cli("listen", "-", *flags).code == 0
    np.testing.assert_array_equal(soundfile.read(tmp_path / "a.wav")[0], counts)


def test_no_input_is_an_error_and_leaves_no_file(pipe, run_cli, tmp_path):
    pipe(b"")
    ran = run_cli("listen", "-", "--sample-rate", 4000, "--save", tmp_path / "a.wav")
    assert (ran.code, list(tmp_path.iterdir())) == (1, [])
    assert "No samples" in ran.err


def test_a_closed_input_is_one_line(run_cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    ran = run_cli("listen", "-", "--sample-rate", 4000)
    assert (ran.code, ran.err.count("\n")) == (1, 1)


def test_a_file_is_not_saved_over(run_cli, wav):
    before = wav.read_bytes()
    ran = run_cli("listen", wav, "--save", wav)
    assert "--overwrite" in ran.err
    assert wav.read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["-"], "--sample-rate"),
        (["--serial", "port"], "--sample-rate"),
        (["a.wav", "--device", "1"], "only one"),
        (["-", "--sample-rate", 4000, "--channel", 1], "--channel"),
    ],
)
def test_a_wrong_call_says_what_to_do(arguments, advice, run_cli):
    ran = run_cli("listen", *arguments)
    assert ran.code == 2
    assert advice in ran.err


def test_a_file_plays_at_its_own_pace(counts, run_cli, tmp_path, monkeypatch):
    soundfile.write(tmp_path / "a.wav", np.column_stack([0 * counts, counts]), 4000)
    slept = []
    clock = SimpleNamespace(sleep=slept.append, monotonic=lambda: sum(slept))
    monkeypatch.setattr(listen_feeds, "time", clock)
    ran = run_cli("listen", tmp_path / "a.wav")
    assert sum(slept) == pytest.approx(5)
    live, findings = ran.out.split("The recording")
    assert live.splitlines()[0].startswith("00:00.5   -- a minute")
    assert "Listening" in live.splitlines()[0]
    assert live.splitlines()[-1].startswith("00:05.0   7")
    assert live.split()[-5:] == ["6", "beats", "Good:", "keep", "going."]
    assert "Murmur      absent" in findings


def test_a_terminal_has_one_line_redrawn(counts, pipe, run_cli, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stdout", screen)
    pipe(counts.tobytes())
    run_cli("listen", "-", "--sample-rate", 4000)
    live = screen.getvalue().partition("The recording")[0]
    assert (live.count("\r"), live.count("\n")) == (11, 1)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_serial_port_is_read_until_it_is_unplugged(counts, run_cli, monkeypatch, tmp_path):
    serial = pytest.importorskip("serial")
    board, computer = os.openpty()
    values = counts[:12000].astype(int) + 17000
    text = b"Ready\r\n" + b"".join(b"%d\r\n" % value for value in values)

    def print_and_unplug():
        for at in range(0, len(text), 1000):
            os.write(board, text[at : at + 1000])
        deadline = time.monotonic() + 60
        while Port.received < len(text) and time.monotonic() < deadline:
            time.sleep(0.01)
        os.close(board)

    class Port(serial.Serial):
        received = 0

        def __enter__(self):
            # Opening a port discards what came before, so the board starts only now.
            threading.Thread(target=print_and_unplug, daemon=True).start()
            return super().__enter__()

        def read(self, size=1):
            data = super().read(size)
            Port.received += len(data)
            return data

    monkeypatch.setattr(serial, "Serial", Port)
    saved = tmp_path / "a.wav"
    ran = run_cli("listen", os.ttyname(computer), "--sample-rate", 4000, "--json", "--save", saved)
    os.close(computer)
    assert (ran.code, updates_of(ran)) == (0, expected_updates(values))
    assert "disconnected" in ran.err
    np.testing.assert_array_equal(pcgkit.read(saved).samples, values)


def test_a_missing_port_is_one_line(run_cli, tmp_path):
    pytest.importorskip("serial")
    ran = run_cli("listen", "--serial", tmp_path / "ttyUSB9", "--sample-rate", 4000)
    assert (ran.code, ran.err.count("\n")) == (1, 1)
    assert "ttyUSB9" in ran.err


def test_noise_from_a_wrong_baud_rate_is_named():
    with pytest.raises(pcgkit.InputError, match="--baud"):
        list(listen_feeds.parse_lines(iter([b"\xf8\x80x" * 100] * 20), "port"))


@pytest.fixture
def sound_card(monkeypatch, counts):
    def query_devices(device, kind):
        """As sounddevice does it, on a computer with Windows' host APIs."""
        names = [f"{name}, {api}" for api in ("WASAPI", "MME") for name in ("Mic", "USB Mic")]
        pattern = ".*".join((device or "Mic, MME").split())
        found = [name for name in names if re.search(pattern, name)]
        found = [name for name in found if name == (device or "Mic, MME")] or found
        if len(found) != 1:
            raise ValueError(f"{len(found)} input devices match {device!r}")
        return {"name": found[0], "default_samplerate": 4000.0}

    @contextmanager
    def input_stream(rate, block, device, *, channels, dtype, callback):
        card.opened = query_devices(device, "input")["name"]
        buffer = np.empty((block, channels), dtype)
        for index, chunk in enumerate(counts.reshape(-1, block, 1)):
            buffer[:] = chunk
            callback(buffer, block, None, SimpleNamespace(input_overflow=index == 3))
        yield

    card = SimpleNamespace(
        __spec__=ModuleSpec("sounddevice", None),
        InputStream=input_stream,
        PortAudioError=type("PortAudioError", (Exception,), {}),
        query_devices=query_devices,
        query_hostapis=lambda index: {"name": ("WASAPI", "MME")[index]},
        default=SimpleNamespace(hostapi=1),
    )
    monkeypatch.setitem(sys.modules, "sounddevice", card)
    monkeypatch.setattr(listen_feeds, "STALLED_S", 0)
    return card


@pytest.mark.parametrize(
    ("device", "opened"),
    [("USB", "USB Mic, MME"), ("Mic", "Mic, MME"), ("USB WASAPI", "USB Mic, WASAPI")],
)
def test_a_name_that_each_host_api_lists_means_the_default_ones(sound_card, device, opened):
    with listen_feeds.microphone(device, None):
        assert sound_card.opened == opened


def test_a_microphone_is_heard_until_it_stops(sound_card, counts, run_cli):
    ran = run_cli("listen", "--json")
    assert updates_of(ran) == expected_updates(counts)
    assert ran.code == 1
    assert "dropped some samples" in ran.err
    assert "has stopped" in ran.err


def test_a_missing_microphone_is_one_line(sound_card, run_cli):
    ran = run_cli("listen", "--device", "gone")
    assert (ran.code, ran.err.count("\n")) == (1, 1)
    assert "--device" in ran.err


def encoded(samples, rate=4000, subtype="PCM_16", format="WAV"):
    file = io.BytesIO()
    soundfile.write(file, samples, rate, subtype, format=format)
    return file.getvalue()


def test_the_header_of_a_piped_wav_is_not_taken_for_samples(run_cli, pipe, counts):
    wav = encoded(counts)
    remark = b"LIST" + (3000).to_bytes(4, "little") + b"data" * 750  # longer than one read
    outputs = []
    for data in (counts.tobytes(), wav[:36] + remark + wav[36:]):
        pipe(data)
        outputs.append(run_cli("listen", "-", "--sample-rate", 4000, "--json"))
    assert (outputs[1].code, outputs[1].err, outputs[1].out) == (0, "", outputs[0].out)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda counts: encoded(np.c_[counts, counts]), "not 16-bit mono"),
        (lambda counts: encoded(counts, subtype="PCM_U8"), "not 16-bit mono"),
        (lambda counts: encoded(counts, rate=8000), "8000 Hz"),
        (lambda counts: encoded(counts, format="FLAC"), "audio file"),
        (lambda counts: "\r\n".join(map(str, counts)).encode(), "--serial"),
    ],
)
def test_a_pipe_of_another_kind_gives_no_heart_rate(run_cli, pipe, counts, make, words):
    pipe(make(counts))
    ran = run_cli("listen", "-", "--sample-rate", 4000, "--json")
    assert (ran.code, ran.out, ran.err.count("\n")) == (1, "", 1)
    assert words in ran.err


@pytest.mark.parametrize("start", [b"\xff\xfb", b"00" * 200, b"1\n" * 4])
def test_raw_samples_may_resemble_a_file(run_cli, pipe, counts, start):
    pipe(start + counts[:2000].tobytes())
    ran = run_cli("listen", "-", "--sample-rate", 4000, "--json")
    assert updates_of(ran)[-1]["time_s"] == pytest.approx(0.5 + len(start) / 8000, abs=1e-3)
