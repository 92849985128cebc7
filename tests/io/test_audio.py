import os

import numpy as np
import pytest
import soundfile
from scipy.io import savemat
from scipy.signal import correlate

import pcgkit
from pcgkit.io.signals.audio import open_with_ffmpeg

PNG = b"\x89PNG\r\n\x1a\n" + bytes(100)


def codes(recording):
    return [warning.code for warning in recording.warnings]


@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        ("FLAC", "PCM_24"),
        ("AIFF", "PCM_16"),
        ("AIFF", "FLOAT"),
        ("AU", "PCM_16"),
        ("W64", "PCM_16"),
        ("CAF", "PCM_16"),
    ],
)
def test_lossless_formats_keep_every_channel(tmp_path, heart, container, subtype):
    samples = np.column_stack([heart(4000) * gain for gain in np.linspace(-1, 1, 8)])
    soundfile.write(tmp_path / "a.raw.wav", samples, 4000, subtype, format=container)
    recording = pcgkit.read(tmp_path / "a.raw.wav")
    np.testing.assert_allclose(recording.samples, samples, atol=2**-15)
    assert (recording.sample_rate, recording.warnings) == (4000, ())


@pytest.mark.parametrize(
    ("container", "codec", "delay"),
    [("mp3", "mp3", 0), ("ipod", "aac", 0), ("adts", "aac", 1024), ("webm", "libopus", 0)],
)
def test_lossy_formats_keep_their_time(tmp_path, heart, encode, container, codec, delay):
    rate = 48_000 if codec == "libopus" else 8000
    path = encode(tmp_path / "a.wav", heart(rate), rate, container, codec)
    recording = pcgkit.read(path)
    lag = np.argmax(correlate(recording.samples, heart(rate))) - (5 * rate - 1)
    assert lag == pytest.approx(delay, abs=rate / 1000)
    assert recording.duration_s == pytest.approx(5, abs=0.3)
    assert not recording.warnings


def test_mp3_with_cover_art_has_its_decoded_length(tmp_path, heart, encode):
    path = encode(tmp_path / "a.mp3", heart(8000), 8000, "mp3", "mp3", cover=True)
    assert b"APIC" in path.read_bytes()
    assert len(pcgkit.read(path).samples) == 40_000


def test_flac_of_unknown_length_is_read_whole(tmp_path, save, heart):
    soundfile.write(tmp_path / "a.flac", heart(4000), 4000)
    raw = (tmp_path / "a.flac").read_bytes()
    samples = pcgkit.read(save(raw[:22] + bytes(4) + raw[26:])).samples
    np.testing.assert_allclose(samples, heart(4000), atol=2**-15)


@pytest.mark.parametrize("container", ["FLAC", "AIFF"])
def test_cut_file_gives_its_start_and_a_warning(tmp_path, save, heart, container):
    soundfile.write(tmp_path / "a", heart(8000), 8000, format=container)
    raw = (tmp_path / "a").read_bytes()
    recording = pcgkit.read(save(raw[: len(raw) // 2]))
    assert 1 < recording.duration_s < 3
    np.testing.assert_allclose(recording.samples, heart(8000)[: len(recording.samples)], atol=1e-4)
    assert codes(recording) == ["wrong_length"]


def test_damage_in_the_middle_is_a_gap_that_keeps_time(tmp_path, save, heart, encode):
    raw = bytearray(encode(tmp_path / "a", heart(8000), 8000, "ipod", "aac").read_bytes())
    whole = pcgkit.read(tmp_path / "a")
    raw[len(raw) // 3 : len(raw) // 2] = b"\x55" * (len(raw) // 2 - len(raw) // 3)
    recording = pcgkit.read(save(bytes(raw)))
    assert codes(recording) == ["damaged_audio"]
    assert np.isnan(recording.samples).any()
    np.testing.assert_allclose(recording.samples[-4000:], whole.samples[-4000:], atol=0.05)


def test_matlab_and_utf16_are_not_taken_for_audio(tmp_path, save):
    savemat(tmp_path / "a.wav", {"fs": 1000, "x": np.array([3.0, -1, 2])}, appendmat=False)
    assert pcgkit.read(tmp_path / "a.wav").samples.tolist() == [3, -1, 2]
    text = save("3\n-1\n2\n", "a.mp3", "utf-16")
    assert pcgkit.read(text, sample_rate=1000).samples.tolist() == [3, -1, 2]


@pytest.mark.parametrize(
    "lines",
    [
        "ffconcat version 1.0\nfile child.wav\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:10\n#EXTINF:10,\nchild.wav\n#EXT-X-ENDLIST\n",
    ],
)
def test_playlists_are_not_followed(wav, save, refusal, monkeypatch, lines):
    monkeypatch.chdir(wav.parent)
    path = save(lines, "list.wav")
    assert "playlist" in refusal(pcgkit.read, path).message
    assert refusal(lambda path: open_with_ffmpeg(str(path)), path).code == "damaged_file"


@pytest.mark.parametrize(
    ("content", "code", "cause"),
    [
        (b"", "empty_file", "empty"),
        (PNG, "unknown_format", "picture"),
        (b"\xff\xd8\xff\xe0" + bytes(99), "unknown_format", "picture"),
        (b"<!DOCTYPE html><p>404", "unknown_format", "web page"),
        (bytes(1000), "unknown_format", "no format"),
        (b"Dear doctor,\nhere is my recording.\n", "no_samples", "no column of numbers"),
        (b"fLaC" + b"\1" * 99, "damaged_file", "audio"),
    ],
)
def test_what_is_no_recording_is_named(save, refusal, content, code, cause):
    error = refusal(pcgkit.read, save(content, "a.wav"))
    assert error.code == code
    assert cause in error.message


def test_missing_paths_folders_and_pipes_are_refused_at_once(tmp_path, refusal):
    assert refusal(pcgkit.read, tmp_path / "a.wav").code == "not_found"
    assert refusal(pcgkit.read, tmp_path).code == "not_a_file"
    os.mkfifo(tmp_path / "pipe.wav")
    assert refusal(pcgkit.read, tmp_path / "pipe.wav").code == "not_a_file"


def test_rate_in_the_file_wins_with_a_warning(wav):
    recording = pcgkit.read(wav, sample_rate=8000)
    assert (recording.sample_rate, codes(recording)) == (4000, ["rate_conflict"])
    assert not pcgkit.read(wav, sample_rate=4000).warnings
