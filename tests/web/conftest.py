import shutil
import threading
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

import pcgkit
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.datasets.manifest import find_entries
from pcgkit.web.library import Library
from pcgkit.web.server import serving
from pcgkit.web.workspace import Workspace


@pytest.fixture(scope="session")
def heart():
    """Six seconds at 2 kHz, a rate that no browser decodes by itself."""
    return pcgkit.simulate(duration_s=6, sample_rate=2000, heart_rate_bpm=60)


@pytest.fixture
def folder(tmp_path, heart):
    folder = tmp_path / "recordings"
    folder.mkdir()
    soundfile.write(folder / "a.wav", heart.recording.samples, 2000)
    return folder


@pytest.fixture
def r_peaks_s(folder, heart):
    """Give the recording an ECG as channel 1, and return the times of its R peaks."""
    sound = heart.recording.samples
    peaks_s = heart.segmentation.spans(pcgkit.State.S1)[:, 0]
    from_peaks_s = np.arange(len(sound))[:, None] / 2000 - peaks_s
    lead = 0.8 * np.exp(-0.5 * (from_peaks_s / 0.01) ** 2).sum(axis=1)
    soundfile.write(folder / "a.wav", np.column_stack([sound, lead]), 2000)
    return peaks_s


@pytest.fixture
def library_of():
    def make(*paths, manifest=None, labels=None, analysed=False, **options):
        entries = find_entries(paths, manifest)
        library = Library(entries, AnalysisOptions(**options), Workspace(paths, manifest, labels))
        if analysed:
            library.fill_rows(threading.Event())
        return library

    return make


@pytest.fixture
def serve():
    """Serve a library on a free loopback port until the test ends, and return its address."""
    with ExitStack() as servers:
        yield lambda library: servers.enter_context(serving(library)).address


# Not for the whole session: Playwright holds this thread's event loop for as long as it runs.
@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs Chromium on PATH: apt-get install chromium")
    playwright = pytest.importorskip("playwright.sync_api", reason="needs the dev extra")
    playwright.expect.set_options(timeout=30_000)  # Only a failing test waits this long.
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def window(browser):
    """A window that stays open, because Chromium takes longer to make one than most tests run."""
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    context.new_page()
    return context


@pytest.fixture
def tab(window, serve):
    """A page that fails its test on any console error or any request to another place."""
    errors, requests, homes = [], [], []
    listeners = {
        "console": lambda line: line.type == "error" and errors.append(line.text),
        "weberror": lambda error: errors.append(str(error.error)),
        "request": lambda request: requests.append(request.url),
    }
    for event, listener in listeners.items():
        window.on(event, listener)
    first = window.new_page()

    def visit(address, page=first):
        homes.append(address.partition("?")[0])
        page.goto(address)
        page.wait_for_selector("main:not([data-shows=loading])")
        return page

    def forgive_failed_requests():
        """Chromium logs each request that fails, even where the page handles it."""
        errors[:] = [text for text in errors if not text.startswith("Failed to load resource")]

    yield SimpleNamespace(
        page=first,
        visit=visit,
        show=lambda library: visit(serve(library)),
        homes=homes,
        forgive_failed_requests=forgive_failed_requests,
    )
    for page in window.pages[1:]:
        page.close()
    for event, listener in listeners.items():
        window.remove_listener(event, listener)
    devtools = window.new_cdp_session(window.pages[0])
    for home in set(homes):  # A later server may get the same port.
        storage = {"origin": home.rstrip("/"), "storageTypes": "local_storage"}
        devtools.send("Storage.clearDataForOrigin", storage)
    assert errors == []
    own = (*homes, *(f"blob:{home}" for home in homes), "data:", "file:")
    assert [url for url in requests if not url.startswith(own)] == []
