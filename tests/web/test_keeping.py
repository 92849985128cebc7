"""No version of the labels is lost, whatever a person does in Chromium and whatever fails.

An edit marks one of some numbered slots as noise, so a version is a set of numbers.
"""

import os
import random
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from urllib.parse import urlsplit

import numpy as np
import pytest

from pcgkit import InputError, Segmentation, State, read_labels, write_labels
from pcgkit.web.server import serving

expect = pytest.importorskip("playwright.sync_api", reason="needs the dev extra").expect

SLOTS_S, SLOT_S = np.arange(0.3, 5.8, 0.14), 0.07
SEEDS = int(os.environ.get("PCGKIT_VIEWER_SEEDS", "1"))
# The test lets time pass by calling the page's timers itself.
WATCH_INTERVALS = """
    window.intervals = new Map();
    window.setInterval = (tick) => (intervals.set(tick, tick), tick);
    window.clearInterval = (tick) => intervals.delete(tick);
"""


def write_version(path, slots):
    rows = [(0, 0.1, State.S1), (0.1, 6, State.DIASTOLE)]
    for start in SLOTS_S[sorted(slots)]:
        rows += [(start, start + SLOT_S, State.UNKNOWN), (start + SLOT_S, 6, State.DIASTOLE)]
    write_labels(Segmentation.from_intervals(rows), path, overwrite=True)


def slots_in(path):
    is_noise = read_labels(path).states_at(SLOTS_S + SLOT_S / 2) == State.UNKNOWN
    return frozenset(np.flatnonzero(is_noise).tolist())


def kept_in(folder):
    while True:
        files = sorted(folder.glob(".pcgkit-history/*/*.tsv"))
        try:
            return [slots_in(file) for file in files]
        except InputError:
            if all(file.exists() for file in files):  # or else the server has just replaced a draft
                raise


def mark(page, slot):
    box = page.locator("#plots").bounding_box()
    x, y = box["x"] + box["width"] * SLOTS_S[slot] / 6, box["y"] + 100
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + box["width"] * SLOT_S / 6, y)
    page.mouse.up()
    page.keyboard.press("n")


def choose(page, button):
    page.locator("dialog[open]").get_by_role("button", name=button, exact=True).click()


def shows(page, message):
    expect(page.locator("#message")).to_contain_text(message)


def save(page, *choices):
    page.keyboard.press("Control+s")
    for button in choices:
        choose(page, button)
    shows(page, "labels on disk" if "Load theirs" in choices else "Saved")


def fail_to_save(page, reason):
    page.keyboard.press("Control+s")
    expect(page.locator("#rescue[open]")).to_contain_text(reason)


def has_open(page, name):
    expect(page.locator("main[data-shows=recording] #name")).to_have_text(name)


@pytest.fixture(autouse=True)
def study(folder, tab):
    """Give `a.wav` labels with no noise, and add `b.wav`."""
    write_version(folder / "a.tsv", [])
    (folder / "b.wav").write_bytes((folder / "a.wav").read_bytes()[:-2] + b"\1\1")
    yield
    tab.forgive_failed_requests()


class Viewer:
    """One run of the server after another."""

    def __init__(self, tab, library_of, folder):
        self.tab, self.library_of, self.folder = tab, library_of, folder
        self.running, self.address = ExitStack(), None

    def start(self, *, same_port=False, **options):
        self.stop()
        port = urlsplit(self.address).port if same_port else 0
        library = self.library_of(self.folder, **options)
        self.address = self.running.enter_context(serving(library, port=port)).address
        self.tab.homes.append(self.address.partition("?")[0])

    def stop(self):
        self.running.close()

    def open(self, page=None):
        if page is None:
            page = self.tab.page.context.new_page()
            page.on("dialog", lambda leaving: leaving.accept())
        return self.tab.visit(f"{self.address}#0", page)

    def hand_over(self, page):
        """Paste the server's address into the dialog of a save that failed."""
        page.fill("#new-address", self.address)
        with page.context.expect_page() as opened:
            page.keyboard.press("Enter")
        opened.value.on("dialog", lambda leaving: leaving.accept())
        opened.value.wait_for_selector("main:not([data-shows=loading])")
        return opened.value


@pytest.fixture
def viewer(tab, library_of, folder):
    viewer = Viewer(tab, library_of, folder)
    viewer.start()
    yield viewer
    viewer.stop()


def test_both_sides_of_a_conflict_outlive_whatever_follows(viewer, folder):
    mine, other = viewer.open(), viewer.open()
    mark(other, 1)
    save(other)
    mark(mine, 2)
    save(mine, "Load theirs")
    mine.keyboard.press("Control+z")
    save(mine)
    mark(mine, 3)
    save(mine)
    assert (slots_in(folder / "a.tsv"), slots_in(folder / "a.tsv.previous")) == ({2, 3}, {2})
    assert {1} in kept_in(folder)

    mark(other, 4)
    save(other, "Load theirs")
    other.locator(".row", has_text="b.wav").click()
    has_open(other, "b.wav")
    other.locator(".row", has_text="a.wav").click()
    has_open(other, "a.wav")
    other.keyboard.press("v")
    kinds = ["Left without saving", "Saved · in use", "Saved", "Saved", "Replaced by a save"]
    expect(other.locator("#versions span")).to_have_text(kinds)
    other.locator("#versions button").first.click()
    shows(other, "restored")
    save(other)
    assert slots_in(folder / "a.tsv") == {1, 4}

    mark(mine, 5)
    save(mine, "Save mine")
    assert slots_in(folder / "a.tsv.conflict") == {1, 4}


@pytest.mark.parametrize("same_port", [True, False])
def test_two_tabs_that_fail_to_save_each_keep_their_own_edits(viewer, folder, same_port):
    pages = [viewer.open(), viewer.open()]
    viewer.stop()
    for slot, page in enumerate(pages):
        mark(page, slot)
        fail_to_save(page, "does not answer")
    viewer.start(same_port=same_port)
    first, second = map(viewer.open if same_port else viewer.hand_over, pages)
    save(first)
    assert slots_in(folder / "a.tsv") == {0}
    save(second, "Save mine")
    assert slots_in(folder / "a.tsv") == {1}


def test_edits_wait_through_an_old_address_a_renamed_folder_and_a_failing_run(viewer, folder):
    page = viewer.open()
    viewer.stop()
    mark(page, 1)
    fail_to_save(page, "does not answer")
    with page.expect_download() as download:
        choose(page, "Download labels")
    assert slots_in(download.value.path()) == {1}

    fail_to_save(page, "does not answer")
    page.fill("#new-address", viewer.address)
    page.keyboard.press("Enter")
    shows(page, "new tab")

    viewer.start(same_port=True, labels=folder / "a.wav" / "out")
    fail_to_save(page, "started again")
    fail_to_save(viewer.open(page), "cannot be written")

    viewer.stop()
    viewer.folder = folder.rename(folder.with_name("renamed"))
    (viewer.folder / "a.wav").rename(viewer.folder / "z.wav")
    viewer.start()
    page = viewer.hand_over(page)
    has_open(page, "z.wav")
    save(page)
    assert slots_in(viewer.folder / "z.tsv") == {1}
    assert not folder.exists()


def test_the_edits_of_a_closed_tab_are_offered_in_the_next_run(viewer, folder):
    page = viewer.open()
    viewer.stop()
    mark(page, 1)
    shows(page, "only in this browser")
    page.close()
    viewer.start(same_port=True)
    page = viewer.open()
    shows(page, "History has them")
    expect(page.locator(".row", has_text="a.wav")).to_contain_text("Unsaved")
    page.click("#show-history")
    page.locator("#versions li", has_text="Draft").get_by_role("button").click()
    shows(page, "restored")
    save(page)
    assert slots_in(folder / "a.tsv") == {1}
    expect(page.locator(".row", has_text="a.wav")).to_contain_text("Corrected")
    page.wait_for_function("localStorage.length + sessionStorage.length === 0")


@pytest.mark.skipif(sys.platform == "win32", reason="suspends the server with a POSIX signal")
def test_a_suspended_server_is_like_one_that_has_stopped(tab, folder):
    call = [sys.executable, "-m", "pcgkit", "view", folder / "a.wav", "--no-browser", "--port", "0"]
    with subprocess.Popen(call, stdout=subprocess.PIPE, text=True) as server:
        try:
            tab.page.add_init_script(WATCH_INTERVALS)
            page = tab.visit(server.stdout.readline().strip())
            server.send_signal(signal.SIGSTOP)
            mark(page, 1)
            page.keyboard.press("Control+s")
            shows(page, "Saving")
            page.evaluate("for (const _ of [1, 2]) for (const tick of intervals.values()) tick()")
            expect(page.locator("#rescue[open]")).to_contain_text("does not answer")
            server.send_signal(signal.SIGCONT)  # The save that was given up may now go through.
            choose(page, "Try again")
            shows(page, "Saved")
        finally:
            server.kill()
    assert slots_in(folder / "a.tsv") == {1}


class Person:
    """Acts at random in two tabs, and knows without asking the viewer what each should hold."""

    def __init__(self, viewer, seed):
        self.viewer, self.random = viewer, random.Random(seed)
        self.slots = self.random.sample(range(len(SLOTS_S)), len(SLOTS_S))
        self.on_disk = frozenset()
        self.owed = set()  # every version that must be found in the end
        self.tabs = [self.new_tab(viewer.open()) for _ in range(2)]
        self.edit(self.tabs[0])
        self.save(self.tabs[0])

    def new_tab(self, page):
        return {"page": page, "labels": self.on_disk, "opened": self.on_disk}

    def work(self):
        """Do everything at least once, in any order, and each time after an edit."""
        acts = [self.leave, self.reload, self.close, self.overwrite, self.restore, *[self.save] * 6]
        acts += [partial(self.restart, same_port=same_port) for same_port in (True, False)]
        for act in self.random.sample(acts, len(acts)):
            self.edit(tab := self.random.choice(self.tabs))
            act(tab)
        for tab in self.tabs:
            self.close(tab)

    def edit(self, tab):
        mark(tab["page"], slot := self.slots.pop())
        tab["labels"] |= {slot}

    def save(self, tab):
        self.owed |= {tab["labels"]}
        choices = [self.random.choice(["Save mine", "Load theirs"])]
        choices *= tab["opened"] != self.on_disk
        save(tab["page"], *choices)
        if "Load theirs" not in choices:
            self.owed |= {self.on_disk}
            self.on_disk = tab["labels"]
        tab["labels"] = tab["opened"] = self.on_disk
        assert slots_in(self.viewer.folder / "a.tsv") == self.on_disk

    def leave(self, tab):
        self.owed |= {tab["labels"]}
        page = tab["page"]
        page.locator(".row", has_text="b.wav").click()
        choose(page, "Leave without saving")
        has_open(page, "b.wav")
        page.locator(".row", has_text="a.wav").click()
        has_open(page, "a.wav")
        tab.update(self.new_tab(page))

    def restore(self, tab):
        """Go back to the oldest version, which has no noise."""
        self.owed |= {tab["labels"]}
        tab["page"].keyboard.press("v")
        tab["page"].locator("#history[open] li button").last.click()
        shows(tab["page"], "restored")
        tab["labels"] = frozenset()

    def reload(self, tab):
        tab["page"].reload()
        shows(tab["page"], "your edits")

    def close(self, tab):
        self.owed |= {tab["labels"]}
        tab["page"].close()
        tab.update(self.new_tab(self.viewer.open()))

    def restart(self, tab, same_port):
        self.viewer.stop()
        self.edit(tab)
        self.viewer.start(same_port=same_port)
        for each in self.tabs:
            if each["labels"] == each["opened"]:
                each.update(self.new_tab(self.viewer.open(each["page"])))
            elif same_port:
                self.viewer.open(each["page"])
            else:
                fail_to_save(old := each["page"], "does not answer")
                each["page"] = self.viewer.hand_over(old)
                old.close()

    def overwrite(self, _):
        self.on_disk = frozenset([self.slots.pop()])
        write_version(self.viewer.folder / "a.tsv", self.on_disk)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_every_version_is_found_after_any_sequence(viewer, library_of, folder, seed, tmp_path):
    person = Person(viewer, seed)
    person.work()
    viewer.stop()

    library, found = library_of(shutil.move(folder, tmp_path / "moved")), set()
    library.open(0)
    for version in library.versions(0):
        restored = library.read_version(0, version["sha256"])
        write_labels(restored, tmp_path / "restored.tsv", overwrite=True)
        found.add(slots_in(tmp_path / "restored.tsv"))
    assert len(person.owed) > 5
    assert person.owed | {person.on_disk} <= found
