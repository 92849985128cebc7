import pickle
import struct
import subprocess
import sys
from io import BytesIO

import numpy as np
import pytest
import soundfile

import pcgkit
from pcgkit.io.signals import open_signal

COUNTS = np.random.default_rng(0).integers(-20_000, 20_000, 4000).astype("<i2")


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body


def wav(data, *, size=None, before=b"", after=b"", rate=4000, channels=1, bits=16, frame=2):
    layout = chunk(b"fmt ", struct.pack("<HHIIHH", 1, channels, rate, 0, frame, bits))
    return chunk(b"RIFF", b"WAVE" + layout + before + chunk(b"data", data, size) + after)


@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize(
    "subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW"]
)
def test_samples_equal_libsndfiles(tmp_path, container, subtype):
    path = tmp_path / "a.wav"
    soundfile.write(path, COUNTS[:3999].reshape(-1, 3) / 30_001, 7812, subtype, format=container)
    recording = pcgkit.read(path)
    np.testing.assert_array_equal(recording.samples, soundfile.read(path)[0])
    assert (recording.sample_rate, recording.warnings) == (7812, ())


@pytest.mark.parametrize("size", [0, 1000, 1001, 9000, 0x7FFFFFFF, 0xFFFFFFFF])
def test_wrong_data_size_gives_the_samples_that_exist_and_a_warning(save, size):
    recording = pcgkit.read(save(wav(COUNTS.tobytes(), size=size)))
    np.testing.assert_array_equal(recording.samples, COUNTS / 32768)
    assert [warning.code for warning in recording.warnings] == ["wrong_length"]


def test_leading_silence_after_a_size_of_zero_is_not_taken_for_chunks(save):
    assert len(pcgkit.read(save(wav(bytes(800) + COUNTS.tobytes(), size=0))).samples) == 4400


@pytest.mark.parametrize(
    "chunks",
    [
        {"before": chunk(b"JUNK", bytes(28)) + chunk(b"bext", b"x" * 602)},
        {"before": chunk(b"note", b"odd") + b"\0"},
        {"before": chunk(b"note", b"odd")},
        {"after": chunk(b"LIST", b"INFOISFT") + chunk(b"id3 ", b"x" * 99)},
        {"before": chunk(b"note", b"odd"), "after": chunk(b"cue ", bytes(4)) + b"ID3\3" + bytes(9)},
        {"after": b"TAG" + bytes(125)},
    ],
)
def test_other_chunks_are_not_samples(save, chunks):
    recording = pcgkit.read(save(wav(COUNTS.tobytes(), **chunks)))
    np.testing.assert_array_equal(recording.samples, COUNTS / 32768)
    assert not recording.warnings


def test_wrong_frame_size_of_a_home_made_recorder_is_ignored(save):
    assert len(pcgkit.read(save(wav(COUNTS.tobytes(), frame=4))).samples) == len(COUNTS)


def test_nan_and_values_past_full_scale_stay(tmp_path):
    soundfile.write(tmp_path / "a.wav", [1e6, np.nan, -3], 4000, "FLOAT")
    np.testing.assert_array_equal(pcgkit.read(tmp_path / "a.wav").samples, [1e6, np.nan, -3])


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (wav(b""), "no_samples"),
        (wav(b"")[:36], "damaged_file"),
        (wav(b"")[:25], "damaged_file"),
        (wav(b"abcd", channels=0), "damaged_file"),
        (wav(b"abcd", bits=200), "damaged_file"),
        (wav(b"abcd", rate=0), "damaged_file"),
        (wav(b"abcd", rate=1), "bad_sample_rate"),
        (wav(b"abcd", rate=2**31 - 1), "bad_sample_rate"),
        (wav(b"abcd", channels=1000), "too_many_channels"),
    ],
)
def test_bad_headers_are_refused(save, refusal, content, code):
    assert refusal(pcgkit.read, save(content)).code == code


def test_blocks_are_bounded_and_survive_pickling_and_a_change_of_folder(save, monkeypatch):
    monkeypatch.chdir(save(wav(COUNTS.tobytes())).parent)
    monkeypatch.setattr("pcgkit.io.source.BLOCK_VALUES", 1500)
    source = pickle.loads(pickle.dumps(open_signal("input")))
    monkeypatch.chdir("..")
    assert [block.shape for block in source.blocks()] == [(1500, 1), (1500, 1), (1000, 1)]
    np.testing.assert_array_equal(np.vstack(list(source.blocks()))[:, 0], COUNTS / 32768)


def test_plain_wav_imports_no_other_reader(save):
    script = "import sys, pcgkit; pcgkit.read(sys.argv[1]); print(*sys.modules)"
    path = save(wav(COUNTS.tobytes()))
    loaded = subprocess.check_output([sys.executable, "-c", script, path], text=True).split()
    assert not {"charset_normalizer", "av", "scipy", "pandas", "pcgkit.io.tables"} & set(loaded)


def test_compressed_wav_goes_to_a_decoder(save, heart):
    packed = BytesIO()
    soundfile.write(packed, heart(8000), 8000, "IMA_ADPCM", format="WAV")
    samples = pcgkit.read(save(packed.getvalue())).samples
    assert np.corrcoef(samples[:40_000], heart(8000))[0, 1] > 0.99
