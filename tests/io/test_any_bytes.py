"""Whatever a file holds, a reader gives a result or a PcgkitError, and prints nothing."""

from contextlib import suppress

import edfio
import numpy as np
import openpyxl
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import pcgkit
from pcgkit.datasets.manifest import find_entries, read_manifest
from pcgkit.io.labels import SUFFIXES

SIGNAL = np.sin(np.arange(300) / 3) / 2
WORDS = [
    *',;\t \n\n\n\r"#.-:\\\0',
    "0",
    "1",
    "4",
    "0.5",
    "1,023",
    "1e308",
    "nan",
    "inf",
    "S1",
    "S2",
]
WORDS += ["time", "ms", "start", "end", "state", "file", "fs=", "12:00:01", "\u2212", "\u0663"]
WORDS += ["ChannelTitle=", "Interval=", "1 msec/sample\n2 channels\n", "CH1", "Begin Time - ", "[{"]
KINDS = [
    "wav",
    "flac",
    "aiff",
    "ogg",
    "mp3",
    "m4a",
    "webm",
    "mat",
    "states.mat",
    "npy",
    "edf",
    "xlsx",
]
KINDS += ["v4.mat", "hea", "csv", *(suffix[1:] for suffix in SUFFIXES.values())]


@pytest.fixture(scope="module")
def samples(tmp_path_factory, encode):
    folder = tmp_path_factory.mktemp("samples")
    for kind in ("wav", "flac", "aiff", "ogg"):
        soundfile.write(folder / f"a.{kind}", SIGNAL, 8000)
    for kind, container, codec in [
        ("mp3", "mp3", "mp3"),
        ("m4a", "ipod", "aac"),
        ("webm", "webm", "libopus"),
    ]:
        encode(folder / f"a.{kind}", np.tile(SIGNAL, 9), 8000, container, codec)
    savemat(folder / "a.mat", {"fs": 1000, "s": {"note": "rest", "PCG": SIGNAL[:20]}})
    savemat(folder / "a.states.mat", {"state_ans": np.array([(1, "S1"), (99, "systole")], object)})
    blocks = {"data": SIGNAL[:9], "datastart": 1.0, "dataend": 9.0, "samplerate": 500.0}
    savemat(folder / "a.v4.mat", {"titles": ["PCG"], **blocks}, format="4")
    np.save(folder / "a.npy", SIGNAL[:20])
    edfio.Edf([edfio.EdfSignal(SIGNAL, 150)]).write(folder / "a.edf")
    book = openpyxl.Workbook()
    book.active.append([1, 2, 3])
    book.save(folder / "a.xlsx")
    (folder / "a.hea").write_text("a 1 1000 300\na.wav 16+44 1 16 0 0 0 0 PCG\n")
    np.savetxt(folder / "a.csv", np.c_[np.arange(30) / 500, SIGNAL[:30]], "%.3f", ",", header="t,x")
    for suffix in SUFFIXES.values():
        pcgkit.write_labels(pcgkit.simulate(duration_s=1).segmentation, folder / f"a{suffix}")
    return folder


def read_in_every_way(path):
    with suppress(pcgkit.PcgkitError):
        assert len(pcgkit.read(path, sample_rate=1000).samples) > 0
    with suppress(pcgkit.PcgkitError):
        assert pcgkit.read_labels(path, duration_s=2).duration_s == 2
    with suppress(pcgkit.PcgkitError):
        assert read_manifest(path)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15)
@given(
    edits=st.lists(st.tuples(st.integers(0, 700), st.binary(min_size=1, max_size=4)), max_size=4),
    keep=st.none() | st.integers(0, 2000),
)
def test_damaged_files(samples, capfd, kind, edits, keep):
    raw = bytearray((samples / f"a.{kind}").read_bytes())
    for position, patch in edits:
        position %= len(raw)
        raw[position : position + len(patch)] = patch
    (samples / "damaged.hea").write_bytes(raw[:keep])
    read_in_every_way(samples / "damaged.hea")
    assert capfd.readouterr() == ("", "")


@settings(max_examples=150)
@given(st.binary() | st.lists(st.sampled_from(WORDS), max_size=60).map("".join).map(str.encode))
def test_arbitrary_bytes_and_words(save, content):
    path = save(content)
    read_in_every_way(path)
    with suppress(pcgkit.PcgkitError):
        assert [entry.file for entry in find_entries([path.parent])] == [path]
