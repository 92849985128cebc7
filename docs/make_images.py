"""Remake the pictures in docs/images from simulated recordings and the shipped model.

Run `python docs/make_images.py`. It needs the dev extra, and for the two pages, Chromium on PATH.
"""

import shutil
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile
from matplotlib.image import imread, imsave
from playwright.sync_api import sync_playwright

import pcgkit
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.datasets.manifest import read_manifest
from pcgkit.plotting import new_axes, plot_intervals, plot_segmentation, save_figure
from pcgkit.web.library import Library
from pcgkit.web.server import serving
from pcgkit.web.workspace import Workspace

IMAGES = Path(__file__).with_name("images")
SAMPLE_RATE = 4000
SHOWN = "simulated-2-AV.wav"
SITES = ("AV", "PV", "MV")
PATIENTS = {
    1: {"heart_rate_bpm": 68},
    2: {"heart_rate_bpm": 84, "murmur": "systolic", "murmur_timing": "mid", "snr_db": 24},
    3: {"heart_rate_bpm": 112, "snr_db": 6},
    4: {"heart_rate_bpm": 92, "irregularity": 0.2, "snr_db": 12},
}


def write_study(folder: Path) -> Path:
    """Write three recordings for each patient, the last only noise, and return their manifest."""
    lines = ["file,patient,site"]
    for patient, heart in PATIENTS.items():
        for site in SITES:
            made = pcgkit.simulate(duration_s=20, sample_rate=SAMPLE_RATE, seed=len(lines), **heart)
            name = f"simulated-{patient}-{site}.wav"
            soundfile.write(folder / name, made.recording.samples, SAMPLE_RATE)
            lines.append(f"{name},{patient},{site}")
    noise = np.random.default_rng(0).normal(0, 0.1, 10 * SAMPLE_RATE)
    soundfile.write(folder / name, noise, SAMPLE_RATE)
    manifest = folder / "study.csv"
    manifest.write_text("\n".join(lines))
    return manifest


def draw_plot(file: Path) -> None:
    """Plot the first beats as the model segments them."""
    result = pcgkit.analyze(file)
    title = "A simulated systolic murmur"
    figure = plot_segmentation(result.signal(), result.segmentation, title=title, end_s=4)
    save_figure(figure, IMAGES / "segmentation.png", overwrite=True)


def draw_typical_beat() -> None:
    """Plot a heart with a murmur and a gallop, marked as `analyze` finds them."""
    made = pcgkit.simulate(
        duration_s=30, heart_rate_bpm=68, murmur="systolic", murmur_timing="mid", s4=0.3, snr_db=26
    )
    beat = pcgkit.analyze(made.recording).typical_beat
    assert beat is not None
    figure = beat.plot(title="The typical beat of a simulated recording", ax=new_axes((9, 4.6)))
    save_figure(figure, IMAGES / "typical-beat.png", overwrite=True)


def draw_intervals() -> None:
    """Plot the points that are timed in a heart sound and an ECG of straight lines."""
    made = pcgkit.simulate(duration_s=20, sample_rate=SAMPLE_RATE, snr_db=20)
    sound, s1_starts_s = made.recording.samples, made.segmentation.spans(pcgkit.State.S1)[:, 0]
    after_s = np.arange(len(sound))[:, None] / SAMPLE_RATE - s1_starts_s + 0.04
    corners_s = [-0.16, -0.11, -0.06, 0, 0.015, 0.04, 0.065, 0.085, 0.2, 0.29, 0.36]
    lead = np.interp(after_s, corners_s, [0, 0.12, 0, 0, -0.15, 1, -0.25, 0, 0, 0.3, 0]).sum(axis=1)
    result = pcgkit.analyze(np.column_stack([sound, lead]), SAMPLE_RATE, channel=0, ecg=1)
    ecg, ax, title = result.ecg, new_axes((9, 3.2)), "A simulated recording"
    assert ecg is not None
    traces = result.signal(), ecg.signal()
    figure = plot_intervals(*traces, ecg.points_s, ecg.intervals(), ax=ax, title=title)
    save_figure(figure, IMAGES / "intervals.png", overwrite=True)


def photograph_page(manifest: Path, chromium: str) -> None:
    """Open one recording in the page, and take a screenshot."""
    entries = read_manifest(manifest)
    library = Library(entries, AnalysisOptions(), Workspace(manifest=manifest))
    library.fill_rows(threading.Event())
    number = [entry.file.name for entry in entries].index(SHOWN)
    with serving(library) as served, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1366, "height": 768}, device_scale_factor=1.25)
        page.goto(f"{served.address}#{number}")
        page.wait_for_selector("main[data-shows=recording]")
        page.wait_for_timeout(1000)  # The plots are drawn on a later frame.
        page.screenshot(path=IMAGES / "viewer.png")
        browser.close()


def photograph_phone(folder: Path, chromium: str) -> None:
    """Show three screens of an examination side by side: a site, the summary and a recording."""
    pcgkit.export(folder / "site")
    handler = partial(SimpleHTTPRequestHandler, directory=folder / "site")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, sync_playwright() as driver:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 375, "height": 720}, device_scale_factor=1.25)
        page.set_default_timeout(300_000)
        screens = []

        def photograph(selector: str) -> None:
            page.wait_for_selector(selector)
            page.wait_for_selector("footer button:disabled", state="detached")
            screens.append(imread(BytesIO(page.screenshot()))[..., :3])

        page.goto(f"http://127.0.0.1:{server.server_port}/")
        page.get_by_label("Patient").fill("Simulated patient")
        page.keyboard.press("Enter")
        for site, patient in {"AV": 2, "PV": 2, "TV": None, "MV": 2}.items():
            page.wait_for_selector(f"h1:has-text('({site})')")
            if site == "PV":
                photograph("#outcome :text('Quality')")
            if patient:
                page.set_input_files("#file", folder / f"simulated-{patient}-{site}.wav")
            else:
                page.get_by_role("button", name="Skip").click()
        photograph("#summary dl")
        page.click("#AV summary")
        page.evaluate("scrollTo(0, document.querySelector('#AV').offsetTop - 8)")
        photograph("#AV .strip")
        browser.close()
        server.shutdown()
    framed = [np.pad(each, ((2, 2), (2, 2), (0, 0)), constant_values=0.7) for each in screens]
    spaced = [np.pad(each, ((0, 0), (10, 10), (0, 0)), constant_values=1) for each in framed]
    imsave(IMAGES / "phone.png", np.hstack(spaced))


def main() -> None:
    """Make every picture."""
    draw_typical_beat()
    draw_intervals()
    chromium = shutil.which("chromium") or sys.exit("Put Chromium on PATH first.")
    with TemporaryDirectory() as folder:
        manifest = write_study(Path(folder))
        draw_plot(manifest.with_name(SHOWN))
        photograph_page(manifest, chromium)
        photograph_phone(Path(folder), chromium)


if __name__ == "__main__":
    main()
