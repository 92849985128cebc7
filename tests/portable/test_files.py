"""The exported page in Chromium: opening files, reading their findings, and listening."""

import json
import re
from io import BytesIO

import av
import numpy as np
import pytest
import soundfile

import pcgkit
from pcgkit.datasets.manifest import read_manifest
from pcgkit.portable.listening import SPEAKER_SHIFT_HZ, listening_wav


@pytest.fixture(scope="module")
def loaded(new_phone):
    phone = new_phone()
    phone.waits_for_python()
    return phone


@pytest.fixture
def phone(loaded):
    loaded.page.click("#home")
    loaded.page.wait_for_selector("[data-view=start]")
    yield loaded
    loaded.check()


def open_file(phone, path):
    phone.page.set_input_files("#file", path)
    phone.sees(path.name, "h1")
    phone.page.wait_for_selector(".strip")


def heart(rate=4000, duration_s=5, **options):
    samples = pcgkit.simulate(duration_s=duration_s, sample_rate=rate, **options).recording.samples
    return 0.8 * samples / np.abs(samples).max()


def encode(path, codec, samples, rate, **options):
    with av.open(path, "w") as container:
        stream = container.add_stream(codec, rate=rate, layout="mono", **options)
        frame = av.AudioFrame.from_ndarray(np.float32([samples]), format="fltp", layout="mono")
        frame.sample_rate = rate
        container.mux([*stream.encode(frame), *stream.encode()])


@pytest.mark.parametrize(
    ("name", "rate", "subtype"),
    [("<b>a.wav", 2000, "PCM_24"), ("b.wav", 8000, "ULAW"), ("c.flac", 8000, "PCM_16")],
)
def test_a_files_heart_channel_is_analysed(name, rate, subtype, phone, tmp_path):
    hiss = np.random.default_rng(0).normal(0, 0.1, 5 * rate)
    soundfile.write(tmp_path / name, np.c_[hiss, heart(rate)], rate, subtype)
    open_file(phone, tmp_path / name)
    (entry,) = read_manifest(phone.download(tmp_path / "out") / "manifest.csv")
    found = json.loads(entry.file.with_suffix(".json").read_text())
    for expected in (pcgkit.analyze(tmp_path / name), pcgkit.analyze(entry.file)):
        assert found["channel"] == expected.channel == 1
        assert found["heart_rate_bpm"] == pytest.approx(expected.heart_rate_bpm, abs=0.1)


def test_a_cut_and_clipped_wav_gets_the_words_of_the_report(phone, tmp_path):
    file = tmp_path / "cut.wav"
    samples = heart(duration_s=20, irregularity=0.3, murmur="systolic")
    soundfile.write(file, np.clip(2 * samples, -1, 1), 4000)
    file.write_bytes(file.read_bytes()[:-9000])
    open_file(phone, file)
    pcgkit.write_report(file, tmp_path / "report.html")
    report = phone.context.new_page()
    report.set_content((tmp_path / "report.html").read_text("utf-8"))
    expected = sorted(report.locator("dt, dd, .notices li, .findings").all_text_contents())
    report.close()
    found = sorted(phone.page.locator("dt, dd, .warnings li, .findings").all_text_contents())
    # The two resample a little differently, which can move a last digit.
    assert [re.sub(r"\d", "", each) for each in found] == [
        re.sub(r"\d", "", each) for each in expected
    ]
    for words in ("irregular", "Quality", "The header claims 20.00 s", "clipped", "systolic"):
        assert words in " ".join(found)


def test_a_quiet_flac_shows_that_it_is(phone, tmp_path):
    soundfile.write(file := tmp_path / "quiet.flac", heart() * 30 / 2**15, 4000)
    open_file(phone, file)
    phone.sees(
        next(each.message for each in pcgkit.analyze(file).warnings if each.code == "too_quiet")
    )


def test_a_damaged_m4a_is_read_whole_or_says_that_part_is_missing(phone, tmp_path):
    encode(whole := tmp_path / "whole.m4a", "aac", heart(16000, duration_s=12), 16000)
    open_file(phone, whole)
    assert "missing" not in phone.page.inner_text("main")
    content = bytearray(whole.read_bytes())
    content[len(content) // 2 : len(content) // 2 + 512] = bytes(512)
    (damaged := tmp_path / "damaged.m4a").write_bytes(content)
    open_file(phone, damaged)
    (wav,) = phone.download(tmp_path / "out").glob("*.wav")
    assert soundfile.info(wav).duration > 11.7 or "is missing" in phone.page.inner_text("main")


def test_a_failure_is_shown_above_the_result_which_stays(phone, tmp_path, wav):
    open_file(phone, wav)
    page = phone.page
    (tmp_path / "empty.wav").touch()
    (tmp_path / "notes.wav").write_text("not a sound")
    (tmp_path / "header.wav").write_bytes(wav.read_bytes()[:40])
    encode(tmp_path / "part.mp3", "mp3", np.zeros(80000), 8000, bit_rate=8000)
    frames = (tmp_path / "part.mp3").read_bytes()[1000:]
    (tmp_path / "long.mp3").write_bytes(frames[frames.index(b"\xff\xe3") :] * 130)  # 20 minutes
    page.evaluate("""() => {
        const {decodeAudioData} = BaseAudioContext.prototype;
        BaseAudioContext.prototype.decodeAudioData = function (bytes) {
            window.decoded = true;
            return decodeAudioData.call(this, bytes);
        };
    }""")
    for name, words in {
        "empty.wav": "empty.wav cannot be opened: it is empty",
        "notes.wav": "does not know its format",
        "header.wav": "header.wav",
        "long.mp3": "too long for this page",
    }.items():
        page.set_input_files("#file", tmp_path / name)
        phone.sees(words, "#problems")
    assert not page.evaluate("window.decoded")
    phone.context.clear_permissions()
    phone.context.grant_permissions([])
    phone.tap("New recording")
    phone.sees("microphone is blocked", "#problems")
    assert page.inner_text("h1") == wav.name
    phone.sees("Murmur screen")


def test_no_heart_is_said_and_no_verdict_is_given(phone, tmp_path):
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, 20000), 4000)
    open_file(phone, tmp_path / "hiss.wav")
    phone.sees("No heart sound was found")
    assert "Murmur screen" not in phone.page.inner_text("main")


def test_a_recording_plays_for_either_output_under_its_beats(phone, wav):
    open_file(phone, wav)
    page, audio = phone.page, phone.page.locator("audio")
    assert page.locator(".strip .tint.s1").count() == len(pcgkit.analyze(wav).beats)
    phone.sees("9 s", ".strip")
    pitches_hz = []
    for output in ("Phone speaker", "Headphones"):
        page.get_by_label(output).check()
        audio.evaluate("audio => audio.play().then(() => audio.pause())")
        assert audio.evaluate("audio => audio.duration") == pytest.approx(10)
        text = audio.evaluate("async ({src}) => (await (await fetch(src)).bytes()).toHex()")
        sound, rate = soundfile.read(BytesIO(bytes.fromhex(text)))
        pitches_hz.append(np.abs(np.fft.rfft(sound)).argmax() * rate / len(sound))
    assert pitches_hz[0] > 500 > 100 > pitches_hz[1]


@pytest.mark.parametrize("shift_hz", [0, SPEAKER_SHIFT_HZ])
def test_listening_moves_the_pitch_and_keeps_the_time(shift_hz):
    times_s = np.arange(4000) / 2000
    burst = 1e-3 * np.exp(-(((times_s - 1.3) / 0.05) ** 2)) * np.sin(2 * np.pi * 60 * times_s)
    content = listening_wav(pcgkit.Recording(samples=burst, sample_rate=2000), shift_hz)
    sound, rate = soundfile.read(BytesIO(content))
    assert (len(sound), rate) == (16000, 8000)
    assert np.abs(np.fft.rfft(sound)).argmax() / 2 == pytest.approx(60 + shift_hz, abs=1)
    assert np.abs(sound).argmax() / rate == pytest.approx(1.3, abs=0.01)
    assert 0.7 < np.abs(sound).max() < 1
