"""Limits, in a process whose memory and files are capped."""

import json
import struct
import subprocess
import sys

import numpy as np
import pytest
from numpy.lib import format as npy

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps memory with setrlimit")

CAPPED = """
import json, resource, sys
from pathlib import Path
import pcgkit
from pcgkit.io.signals import open_signal
from pcgkit.io.audio_writer import wav_writer

def stream(path):
    return sum(len(block) for block in open_signal(path, sample_rate=1000).blocks())

def start(path):
    return next(open_signal(path).blocks()).shape[1]

def whole(path):
    return len(pcgkit.read(path).samples)

def labels(path):
    return len(pcgkit.read_labels(path))

def fill(path):
    sys.dont_write_bytecode = True  # Python would keep half a .pyc file.
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
    with wav_writer(path.with_suffix(".wav"), 4000, overwrite=False) as append:
        append([0.0] * 10_000)

used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 150 * 2**20,) * 2)
results = {}
for path in sorted(Path(sys.argv[1]).iterdir(), reverse=True):
    try:
        results[path.stem] = globals()[path.suffix[1:]](path)
    except pcgkit.PcgkitError as error:
        results[path.stem] = error.code
print(json.dumps(results))
"""


def sparse(path, head, size):
    with path.open("wb") as stream:
        stream.write(head)
        stream.truncate(len(head) + size)


def silence(path, rate, channels, seconds):
    layout = struct.pack("<IHHIIHH", 16, 1, channels, rate, 0, 2 * channels, 16)
    head = b"RIFF\xff\xff\xff\xffWAVEfmt " + layout + b"data\xff\xff\xff\xff"
    sparse(path, head, 2 * rate * channels * seconds)


def test_long_files_stream_and_absurd_ones_are_refused(tmp_path):
    silence(tmp_path / "ten hours.stream", 2000, 1, 10 * 3600)
    silence(tmp_path / "ten hours at once.whole", 2000, 1, 10 * 3600)
    silence(tmp_path / "48 hours.start", 4000, 1, 48 * 3600)
    silence(tmp_path / "64 fast channels.start", 384_000, 64, 10)
    silence(tmp_path / "eight days.stream", 100, 1, 8 * 24 * 3600)
    sparse(tmp_path / "endless text.stream", b"1\n-1\n" * 20_000, 5 * 2**30)
    sparse(tmp_path / "long text.stream", b"1\n-1\n" * 20_000, 2**30)
    sparse(tmp_path / "endless labels.labels", b"0\t1\t1\n", 2**30)
    with (tmp_path / "boastful array.stream").open("wb") as stream:
        npy.write_array_header_1_0(
            stream, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        )
        stream.write(np.ones(9).tobytes())
    (tmp_path / "a full disk.fill").touch()
    before = set(tmp_path.iterdir())

    run = subprocess.run([sys.executable, "-c", CAPPED, tmp_path], capture_output=True, text=True)

    assert run.stderr == ""
    assert json.loads(run.stdout) == {
        "ten hours": 72_000_000,
        "ten hours at once": "too_large",
        "48 hours": 1,
        "64 fast channels": 64,
        "eight days": "too_long",
        "endless text": "too_large",
        "long text": "too_large",
        "endless labels": "too_large",
        "boastful array": "damaged_file",
        "a full disk": "cannot_write",
    }
    assert set(tmp_path.iterdir()) == before
    for path in before:
        path.unlink()
