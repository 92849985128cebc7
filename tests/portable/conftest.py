import shutil
import threading
from contextlib import ExitStack
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from zipfile import ZipFile

import pytest
import soundfile

import pcgkit

PATIENCE_MS = 120_000  # Only a failing test waits this long.
WIDTH = 360
# Lets a test do to the page what a call or an unplugged cable would, and see what it did.
SPIES = """
new MutationObserver(() => (window.firstAdvice ??= document.querySelector("#advice")?.innerText))
    .observe(document, {subtree: true, childList: true});
const {createMediaStreamSource} = AudioContext.prototype;
AudioContext.prototype.createMediaStreamSource = function (media) {
    Object.assign(window, {context: this, track: media.getAudioTracks()[0]});
    return createMediaStreamSource.call(this, media);
};
navigator.canShare = () => true;
navigator.share = async ({files}) => void (window.shared = files.map((file) => file.name));
"""


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    pcgkit.export(folder)
    return folder


class Host(SimpleHTTPRequestHandler):
    """Like many hosts, it redirects index.html. A test can hold Python back, or turn it off."""

    def do_GET(self):
        if self.path.endswith(".wasm"):
            self.server.gives_python.wait()
        if self.server.is_off:
            self.close_connection = True
        elif self.path == "/index.html":
            self.send_response(308)
            self.send_header("Location", "/")
            self.end_headers()
        else:
            super().do_GET()

    def log_message(self, *_):
        pass


class Phone:
    """The page at a phone's size, on a host of its own, with a heart as its microphone."""

    def __init__(self, browser, host):
        self.host, self.errors, self.requests = host, [], []
        self.address = f"http://127.0.0.1:{host.server_port}/"
        self.context = browser.new_context(
            viewport={"width": WIDTH, "height": 740}, is_mobile=True, permissions=["microphone"]
        )
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.add_init_script(SPIES)
        self.context.on("console", lambda line: line.type == "error" and self.errors.append(line))
        self.context.on("weberror", lambda error: self.errors.append(error.error))
        self.context.on("request", lambda request: self.requests.append(request.url))
        self.page = self.context.new_page()
        self.page.goto(self.address, wait_until="domcontentloaded")

    def tap(self, label, within="body"):
        self.page.locator(within).get_by_role("button", name=label, exact=True).click()

    def sees(self, words, within="main"):
        self.page.locator(within).get_by_text(words).first.wait_for()

    def waits_for_python(self):
        state = self.page.wait_for_selector("[data-analysis]").get_attribute("data-analysis")
        assert state == "ready", self.page.inner_text("#problems")

    def records(self, seconds, button="Record"):
        """Tap Record, and wait until there is so much sound. A loaded machine may give more."""
        self.tap(button, "footer")
        self.page.wait_for_function(
            f"document.querySelector('#elapsed')?.textContent >= {seconds}", polling=100
        )

    def download(self, folder, confirm=False):
        with self.page.expect_download() as download:
            self.tap("Download", "footer")
            if confirm:
                self.tap("Download", "dialog")
        with ZipFile(download.value.path()) as archive:
            archive.extractall(folder)
        return Path(folder)

    def check(self):
        """Fail on a console error, a request to another place, or a page wider than the phone."""
        assert self.page.evaluate("document.documentElement.scrollWidth") <= WIDTH
        assert [str(each) for each in self.errors] == []
        own = (self.address, f"blob:{self.address}", "data:")
        assert [url for url in self.requests if not url.startswith(own)] == []


@pytest.fixture(scope="module")
def new_phone(site, tmp_path_factory):
    playwright = pytest.importorskip("playwright.sync_api", reason="needs the dev extra")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs Chromium on PATH: apt-get install chromium")
    played = tmp_path_factory.mktemp("microphone") / "heart.wav"
    heart = pcgkit.simulate(duration_s=30, sample_rate=48000, heart_rate_bpm=90, murmur="systolic")
    soundfile.write(played, 0.5 * heart.recording.samples, 48000)
    flags = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={played}"]
    with playwright.sync_playwright() as driver, ExitStack() as stack:
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-gpu", *flags])

        def start(with_python=True):
            host = ThreadingHTTPServer(("127.0.0.1", 0), partial(Host, directory=site))
            host.gives_python, host.is_off = threading.Event(), False
            host.handle_error = lambda *_: None  # A page that closes drops its connections.
            if with_python:
                host.gives_python.set()
            threading.Thread(target=host.serve_forever, daemon=True).start()
            for step in (host.server_close, host.shutdown, host.gives_python.set):
                stack.callback(step)
            return Phone(browser, host)

        yield start
        browser.close()
