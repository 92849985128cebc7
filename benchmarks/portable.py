"""Measure the exported page in Chromium: its agreement with Python, its speed and its size.

Usage: python benchmarks/portable.py [--count N] [--throttle]. It prints a Markdown table.
PCGKIT_DATA must name the collections.

A time is four times the CPU time of the thread that runs Python, which other programs on the
machine hardly change. With --throttle it is by the clock, while Chromium slows that thread four
times, which needs an idle machine.
"""

import argparse
import gzip
import json
import shutil
import threading
import time
from collections import Counter
from collections.abc import Iterator
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZipFile

import numpy as np
from playwright.sync_api import Page, sync_playwright

import pcgkit
from pcgkit.datasets import load_examples

TOLERANCE_S = 0.005
SLOWDOWN = 4
RATE = 48000  # a microphone's
PHONE = {"viewport": {"width": 375, "height": 740}, "is_mobile": True}

Row = tuple[str, str]


class QuietHandler(SimpleHTTPRequestHandler):
    """Serves files without a log."""

    def log_message(self, *_: object) -> None:
        """Print nothing."""


def agreement_rows(page: Page, count: int) -> Iterator[Row]:
    """Open test subjects' recordings in the page, and compare its download with Python's JSON."""
    examples = load_examples(collections=["circor", "physionet2016"], split="test")
    chosen = examples[:: max(1, len(examples) // count)][:count]
    same: Counter[str] = Counter()
    for example in chosen:
        file = Path(example.recording().file)
        found, expected = result_of_page(page, file), pcgkit.analyze(file).to_dict()
        agrees = agreement(found, expected)
        same.update(agrees | {"all four": all(agrees.values())})
    for name, total in same.items():
        yield f"recordings that agree with Python in {name}", f"{total} of {len(chosen)}"


def result_of_page(page: Page, file: Path) -> dict[str, Any]:
    """Open a file, and return the JSON in its download."""
    page.set_input_files("#file", file)
    page.wait_for_selector(f"h1:text-is('{file.name}')")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    with ZipFile(download.value.path()) as archive:
        return json.loads(archive.read(f"{file.stem}.json"))


def agreement(*results: dict[str, Any]) -> dict[str, bool]:
    """Tell in what two results agree. Beats agree if no S1 or S2 starts over 5 ms apart."""

    def same(pick: Any) -> bool:
        return pick(results[0]) == pick(results[1])

    starts_s = [
        np.array([[beat["s1_start_s"], beat["s2_start_s"]] for beat in each["beats"]], float)
        for each in results
    ]
    phases = ("systolic", "diastolic")
    return {
        "beats": same(lambda r: len(r["beats"]))
        and np.allclose(*starts_s, rtol=0, atol=TOLERANCE_S, equal_nan=True),
        "rhythm": same(lambda r: r["rhythm"]["pattern"])
        and same(lambda r: [event["kind"] for event in r["rhythm"]["events"] or ()]),
        "verdicts": same(lambda r: (r["usable"], r["murmur"]["verdict"]))
        and same(lambda r: [r["murmur"][phase]["verdict"] for phase in phases]),
        "extra sounds": same(lambda r: [sound["kind"] for sound in r["extra_sounds"]]),
    }


def speed_rows(page: Page, throttle: bool) -> Iterator[Row]:
    """Time the module on a second visit, at a microphone's rate.

    Chromium can slow and time only a page's own thread, so it runs there and not in the worker.
    """
    page.evaluate("navigator.serviceWorker.ready.then(() => null)")
    page.goto(page.url.partition("#")[0] + "icon.svg")  # which starts no worker of its own
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")
    session.send("Emulation.setCPUThrottlingRate", {"rate": SLOWDOWN if throttle else 1})

    def now_s() -> float:
        if throttle:
            return time.perf_counter()
        metrics = session.send("Performance.getMetrics")["metrics"]
        return SLOWDOWN * next(each["value"] for each in metrics if each["name"] == "ThreadTime")

    def timed(script: str) -> float:
        start_s = now_s()
        page.evaluate(f"async () => {{ {script} }}")
        return now_s() - start_s

    slowed = f"slowed {SLOWDOWN} times"
    timed("window.heart = new Float32Array(await (await fetch('heart.f32')).arrayBuffer())")
    start_s = timed("window.pcgkit = await (await import('./pcgkit.js')).load()")
    yield f"{slowed}: ready to analyse, on a second visit", f"{start_s:.1f} s"
    first_s, *later_s = (timed(f"await pcgkit.analyze(heart, {RATE})") for _ in range(4))
    yield f"{slowed}: 20 s at 48 kHz", f"{first_s:.2f} s at first, then {np.median(later_s):.2f} s"
    # Eight seconds fill the live window.
    timed(f"window.stream = pcgkit.stream({RATE}); await stream.feed(heart.slice(0, 8 * {RATE}))")
    live_s = timed(f"await stream.feed(heart.subarray(8 * {RATE}))")
    yield f"{slowed}: live analysis", f"{100 * live_s / 12:.0f} % of real time"


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100, help="recordings; 0 for speed alone")
    parser.add_argument("--throttle", action="store_true", help="time by the clock")
    arguments = parser.parse_args()
    heart = pcgkit.simulate(duration_s=20, sample_rate=RATE, murmur="systolic", s3=0.3)
    with TemporaryDirectory() as name, sync_playwright() as driver:
        site = Path(name)
        size = sum(len(gzip.compress(file.read_bytes(), 6)) for file in pcgkit.export(site))
        np.float32(heart.recording.samples).tofile(site / "heart.f32")
        server = ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=site))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        chromium = shutil.which("chromium")
        page = driver.chromium.launch(executable_path=chromium, args=["--disable-gpu"]).new_page(
            **PHONE
        )
        page.set_default_timeout(600_000)  # ms: a busy machine may be slow to start it
        page.goto(f"http://127.0.0.1:{server.server_port}/")
        page.wait_for_selector("[data-analysis=ready]")
        print(f"| measure | result |\n|---|---|\n| the site, compressed | {size / 1e6:.1f} MB |")
        for rows in (
            agreement_rows(page, arguments.count) if arguments.count else (),
            speed_rows(page, arguments.throttle),
        ):
            for row in rows:
                print("| {} | {} |".format(*row), flush=True)


if __name__ == "__main__":
    main()
