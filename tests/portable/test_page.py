"""The exported page in Chromium, at a phone's width, with a file played as the microphone."""

import json
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
import soundfile

import pcgkit

playwright = pytest.importorskip("playwright.sync_api", reason="needs the dev extra")
expect = playwright.expect
SLOW = {"timeout": 90_000}  # Only a failing test waits this long.


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def address(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def opened(address, tmp_path_factory):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs Chromium on PATH: apt-get install chromium")
    played = tmp_path_factory.mktemp("microphone") / "heart.wav"
    heart = pcgkit.simulate(duration_s=30, sample_rate=48000, heart_rate_bpm=100, murmur="systolic")
    soundfile.write(played, 0.5 * heart.recording.samples, 48000)
    flags = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={played}"]
    errors, requests = [], []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-gpu", *flags])
        context = browser.new_context(viewport={"width": 360, "height": 740}, is_mobile=True)
        context.on("console", lambda line: line.type == "error" and errors.append(line.text))
        context.on("weberror", lambda error: errors.append(str(error.error)))
        context.on("request", lambda request: requests.append(request.url))
        page = context.new_page()
        page.set_default_timeout(SLOW["timeout"])
        page.goto(address)
        page.wait_for_selector("[data-view=start]")
        yield page, errors, requests
        browser.close()


@pytest.fixture
def page(opened, address):
    """The page, which fails its test on any console error or any request to another place."""
    page, errors, requests = opened
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert errors == []
    assert [url for url in requests if not url.startswith((address, f"blob:{address}"))] == []


def saved(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return Path(download.value.path())


def open_file(page, path):
    page.set_input_files("#file", path)
    page.wait_for_selector("body:not([data-view=working])")


def test_a_denied_microphone_is_explained(page):
    page.context.grant_permissions([])
    page.get_by_role("button", name="Record").click()
    expect(page.get_by_role("alert")).to_contain_text("microphone is blocked", **SLOW)


def test_record_until_it_is_enough_and_save(page, tmp_path):
    page.context.grant_permissions(["microphone"])
    page.get_by_role("button", name="Record").click()
    expect(page.get_by_role("status")).to_contain_text("Enough good beats", **SLOW)
    expect(page.get_by_role("alert")).to_be_hidden()  # which would say that processing is on
    assert int(page.inner_text("#live-rate")) == pytest.approx(100, abs=6)
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#heard")).to_contain_text("systolic", **SLOW)
    found = json.loads(saved(page, "Save JSON").read_text())
    (tmp_path / "empty.wav").touch()
    open_file(page, tmp_path / "empty.wav")  # A failure must not cost the unsaved recording.
    expect(page.get_by_role("alert")).to_contain_text("It is empty", **SLOW)
    expected = pcgkit.analyze(saved(page, "Save WAV"))
    assert found.keys() <= expected.to_dict().keys()
    assert found["murmur"]["verdict"] == expected.murmur.verdict == "present"
    starts_s = [beat["s1_start_s"] for beat in found["beats"]]
    assert starts_s == pytest.approx([beat.s1_start_s for beat in expected.beats], abs=0.005)


@pytest.mark.parametrize(
    ("name", "rate", "subtype"),
    [
        ("<b>a.wav", 2000, "PCM_16"),
        ("b.wav", 4000, "PCM_24"),
        ("c.wav", 4000, "PCM_U8"),
        ("d.wav", 4000, "FLOAT"),
        ("e.flac", 8000, "PCM_16"),
    ],
)
def test_a_files_heart_channel_is_analysed(name, rate, subtype, page, tmp_path):
    heart = 0.8 * pcgkit.simulate(duration_s=5, sample_rate=rate).recording.samples
    hiss = np.random.default_rng(0).normal(0, 0.1, len(heart))
    soundfile.write(tmp_path / name, np.c_[hiss, heart], rate, subtype)
    open_file(page, tmp_path / name)
    expect(page.locator("#name")).to_have_text(f"{name}, channel 1", **SLOW)
    found = json.loads(saved(page, "Save JSON").read_text())
    expected = pcgkit.analyze(tmp_path / name)
    assert found["heart_rate_bpm"] == pytest.approx(expected.heart_rate_bpm, abs=0.1)
    kept, given = soundfile.read(saved(page, "Save WAV"))[0], soundfile.read(tmp_path / name)[0]
    # Chromium's FLAC decoder has a scale of its own, which differs by under one count.
    np.testing.assert_allclose(kept, given[:, 1], rtol=0, atol=2**-15 * name.endswith(".flac"))


@pytest.mark.parametrize("suffix", ["wav", "flac"])
@pytest.mark.parametrize(("gain", "code"), [(30 / 2**15, "too_quiet"), (4, "clipped")])
def test_a_lossless_file_shows_its_faults(suffix, gain, code, page, tmp_path):
    heart = pcgkit.simulate(duration_s=5).recording.samples
    file = tmp_path / f"{code}.{suffix}"
    soundfile.write(file, np.clip(gain * heart / np.abs(heart).max(), -1, 1), 4000)
    open_file(page, file)
    expect(page.locator("#name")).to_have_text(file.name, **SLOW)
    (message,) = (each.message for each in pcgkit.analyze(file).warnings if each.code == code)
    expect(page.locator("#warnings")).to_contain_text(message)


def test_an_unknown_format_and_no_heart_are_explained(page, tmp_path):
    (tmp_path / "notes.wav").write_text("not a sound")
    open_file(page, tmp_path / "notes.wav")
    expect(page.get_by_role("alert")).to_contain_text("does not know its format", **SLOW)
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, 20000), 4000)
    open_file(page, tmp_path / "hiss.wav")
    expect(page.get_by_role("alert")).to_contain_text("No heart sound was found", **SLOW)
    expect(page.locator("#verdict")).to_be_hidden()


def test_it_loads_again_offline(page, site, wav):
    page.evaluate("navigator.serviceWorker.ready.then(() => null)")
    away = site.rename(site.with_name("away"))  # Offline mode does not reach a service worker.
    try:
        page.context.set_offline(True)
        page.reload()
        page.wait_for_selector("[data-view=start]")
        open_file(page, wav)
        expect(page.locator("#verdict")).to_have_text("No murmur is heard", **SLOW)
    finally:
        away.rename(site)
        page.context.set_offline(False)
