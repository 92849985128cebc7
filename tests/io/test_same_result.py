"""However one heart is saved, it gives the heart rate and the beats of the clean signal."""

import struct

import edfio
import numpy as np
import openpyxl
import pytest
import soundfile
import soxr
import wfdb
from scipy.io import savemat

import pcgkit

TIMES = np.arange(5000) / 1000


@pytest.fixture(scope="module")
def at(heart):
    """The very same recording at another rate."""
    return lambda rate: soxr.resample(heart(4000), 4000, rate)


def noise(*shape):
    return np.random.default_rng(0).normal(0, 0.3, shape)


def rows(pattern, *columns):
    return "".join(pattern.format(*cells) + "\n" for cells in zip(*columns, strict=True))


@pytest.mark.parametrize(
    ("name", "container", "subtype", "rate"),
    [
        *[("a.wav", "WAV", subtype, 4000) for subtype in ("PCM_U8", "PCM_24", "PCM_32", "FLOAT")],
        *[
            ("a.wav", "WAV", "PCM_16", rate)
            for rate in (500, 625, 7812, 30_000, 44_100, 48_000, 192_000)
        ],
        *[(name, "WAV", "PCM_16", 4000) for name in ("a.aiff", "a.mp3", "A.WAV", "a")],
        ("a.flac", "FLAC", "PCM_16", 4000),
        ("a.aiff", "AIFF", "PCM_16", 4000),
        ("a.ogg", "OGG", "VORBIS", 8000),
        ("a.opus", "OGG", "OPUS", 8000),
    ],
)
def test_audio(tmp_path, at, assert_same, name, container, subtype, rate):
    soundfile.write(tmp_path / name, at(rate), rate, subtype, format=container)
    assert assert_same(tmp_path / name).sample_rate_hz == rate


@pytest.mark.parametrize(
    ("name", "container", "codec", "cover"),
    [
        ("a.mp3", "mp3", "mp3", False),
        ("a.mp3", "mp3", "mp3", True),
        ("a.m4a", "ipod", "aac", False),
        ("a.3gp", "3gp", "aac", False),
        ("a.webm", "webm", "libopus", False),
        ("a.wav", "adts", "aac", False),
    ],
)
def test_phone_formats(tmp_path, at, encode, assert_same, name, container, codec, cover):
    path = encode(tmp_path / name, at(16_000), 16_000, container, codec, cover=cover)
    assert_same(path, delay_s=1024 / 16_000 if container == "adts" else 0)


def test_250_hz_gives_beats_and_warns_about_murmurs(tmp_path, at):
    soundfile.write(tmp_path / "a.wav", at(250), 250)
    result = pcgkit.analyze(tmp_path / "a.wav")
    assert result.heart_rate_bpm == pytest.approx(72, rel=0.05)
    assert any("murmur" in warning.message.lower() for warning in result.warnings)


def test_unfinished_wav_with_extra_chunks(tmp_path, save, at, assert_same):
    soundfile.write(tmp_path / "a.wav", at(4000), 4000)
    raw = (tmp_path / "a.wav").read_bytes()
    path = save(
        raw[:36] + b"JUNK" + struct.pack("<I", 8) + bytes(8) + b"data" + bytes(4) + raw[44:]
    )
    assert "wrong_length" in [warning.code for warning in assert_same(path).warnings]


@pytest.mark.parametrize("gains", [(1, 1), (0, 1), (1, -1)])
def test_stereo(tmp_path, at, assert_same, gains):
    soundfile.write(tmp_path / "a.wav", np.outer(at(4000), gains), 4000)
    assert_same(tmp_path / "a.wav")


def test_heart_is_found_among_16_channels(tmp_path, at, ecg, assert_same):
    channels = noise(10_000, 16)
    channels[:, 2], channels[:, 11] = ecg(2000), at(2000) / 4
    soundfile.write(tmp_path / "a.wav", channels, 2000, "FLOAT")
    assert assert_same(tmp_path / "a.wav").channel == 11
    assert pcgkit.analyze(tmp_path / "a.wav", channel=5).channel == 5


TABLES = {
    "integers": (lambda x: rows("{:.0f}", 17_000 + 900 * x), 1000),
    "one word and exponents": (lambda x: "pcg\n" + rows("{:.2e}", 116 * x), 1000),
    "late start": (lambda x: "\nTime (s),Amplitude\n" + rows("{:.3f},{}", TIMES + 72.4, x), None),
    "early start": (lambda x: rows("{:.3f},{}", TIMES - 1.6, x), None),
    "milliseconds": (lambda x: "Time (ms),x\n" + rows("{:.0f},{}", 1000 * TIMES, x), None),
    "three digits": (lambda x: rows("{:.3g},{}", TIMES, x), None),
    "bursts of milliseconds": (lambda x: rows("{},{}", np.arange(5000) // 16 * 16, x), None),
    "counter": (lambda x: rows("{},{}", range(5000), x), 1000),
    "continental": (
        lambda x: ("Visit 2\n\nt;x\n" + rows("{:.3f};{}\n", TIMES, x) + "5.0").replace(".", ","),
        None,
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables(save, at, assert_same, name):
    make, rate = TABLES[name]
    encoding = "utf-16" if name == "continental" else "utf-8-sig"
    assert_same(save(make(at(1000)), "a.csv", encoding), sample_rate=rate)


def test_biosppy(save, at, ecg, assert_same):
    top = "# Sampling Rate (Hz):= 1000.00\n# Labels:= PCG\tECG\n"
    assert assert_same(save(top + rows("{}\t{}", at(1000), ecg(1000)))).channel == "PCG"


def test_three_signals_with_no_header(save, at, ecg, assert_same):
    path = save(rows("{:.4f}\t{:.4f}\t{:.4f}\r", ecg(1000), noise(5000), at(1000)), "a.dat")
    assert assert_same(path, sample_rate=1000).channel == 2


def test_clinical_formats_choose_by_name(tmp_path, at, ecg, assert_same):
    both = {"ECG": ecg(1000), "PCG": at(1000)}
    savemat(tmp_path / "a.mat", {**both, "PCG2": noise(5000), "fs": np.uint16(1000)})
    edfio.Edf([edfio.EdfSignal(both[name], 1000, label=name) for name in both]).write(
        tmp_path / "a.edf"
    )
    signals = np.column_stack(list(both.values()))
    wfdb.wrsamp("a", 1000, ["mV"] * 2, list(both), signals, fmt=["16"] * 2, write_dir=str(tmp_path))
    for name in ("a.mat", "a.edf", "a.hea"):
        assert assert_same(tmp_path / name).channel == "PCG"


def test_npy_and_workbook(tmp_path, at, assert_same):
    np.save(tmp_path / "a.npy", at(1000))
    assert_same(tmp_path / "a.npy", sample_rate=1000)
    book = openpyxl.Workbook()
    for row in zip(TIMES, at(1000), strict=True):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_same(tmp_path / "a.xlsx")


def test_bad_files_get_a_line_each_and_the_others_go_on(wav, save, run_cli):
    bad = [save(b"", "empty.wav"), save(wav.read_bytes()[:44], "header.wav")]
    bad += [save(b"\x89PNG\r\n\x1a\n", "picture.wav"), wav.with_name("missing.wav")]
    run = run_cli("analyze", *bad, wav)
    errors = [line for line in run.err.splitlines() if line.startswith("error")]
    assert [path.name in line for path, line in zip(bad, errors, strict=True)] == [True] * 4
    assert (run.code, wav.name in run.out) == (1, True)
