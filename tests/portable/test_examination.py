"""The exported page in Chromium: recording, being interrupted, and losing nothing."""

import json
import re

import numpy as np
import pytest
import soundfile

import pcgkit
from pcgkit.datasets.manifest import read_manifest

LABEL = 'Zoë <b>"007"</b>, A/B'
SECONDS = 3


def letters(text):
    """Leave out what only the layout decides."""
    return re.sub(r"\s", "", text).casefold()


def test_a_whole_examination(new_phone, tmp_path):
    phone = new_phone()
    page = phone.page
    page.get_by_label("Patient").fill(LABEL)
    phone.tap("Start the examination")
    phone.waits_for_python()

    phone.sees("Aortic (AV)")
    phone.records(SECONDS)
    page.get_by_text(re.compile(r"^[1-9]\d* (of 12 )?good beats")).wait_for()
    phone.sees("Fake Default Audio Input")
    assert page.evaluate("firstAdvice") == "Listening…"
    page.get_by_role("button", name="Stop").dblclick()
    phone.sees("Quality", "#outcome")
    phone.sees("site 2 of 4")  # The second tap neither skipped it nor began to record it.

    phone.records(1)
    page.evaluate("context.suspend()")
    phone.sees("stopped because a call")
    phone.records(SECONDS, "Record again")
    phone.tap("Stop")

    phone.sees("site 3 of 4")
    phone.tap("Skip")
    phone.sees("site 4 of 4")
    phone.records(SECONDS)
    phone.tap("Stop")
    phone.sees("Skipped")
    page.get_by_role("link", name="Tricuspid site, skipped").click()
    phone.sees("site 3 of 4")
    phone.records(SECONDS + 1)
    page.evaluate("navigator.serviceWorker.ready.then(() => null)")
    phone.check()

    # The page comes back with no host, and from the address that the host used to redirect.
    phone.host.is_off = True
    page.goto(phone.address + "index.html")
    page.get_by_role("link", name="4 of 4 sites").click()
    phone.sees("stopped because the page", "#TV")  # It left the screen, or was closed.
    phone.sees("Murmur screen", "#summary")
    assert page.inner_text("h1") == LABEL
    page.wait_for_selector("[aria-busy=true]", state="detached")
    shown = {site: page.inner_text(f"#{site}") for site in ("summary", "AV", "PV", "TV", "MV")}
    folder = phone.download(tmp_path)
    phone.tap("Share")
    shared = page.wait_for_function("window.shared").json_value()
    assert set(shared) == {path.name for path in folder.iterdir() if path.suffix != ".json"}
    phone.check()

    entries = read_manifest(folder / "manifest.csv")
    assert [(each.patient, each.site) for each in entries] == [(LABEL, s) for s in list(shown)[1:]]
    assert all(soundfile.info(each.file).duration > SECONDS - 0.1 for each in entries)
    (interrupted,) = folder.glob("unused*_PV.wav")
    assert soundfile.info(interrupted).duration > 0.9
    for entry in entries:
        found, expected = (
            json.loads(entry.file.with_suffix(".json").read_text()),
            pcgkit.analyze(entry.file),
        )
        assert found.keys() == expected.to_dict().keys()
        assert found["murmur"]["verdict"] == expected.murmur.verdict
        starts_s = [beat["s1_start_s"] for beat in found["beats"]]
        assert starts_s == pytest.approx([each.s1_start_s for each in expected.beats], abs=0.025)

    pcgkit.write_report(
        None, tmp_path / "report.html", manifest=folder / "manifest.csv", summary_only=True
    )
    page.set_content((tmp_path / "report.html").read_text("utf-8"))
    assert "present" in page.inner_text("tr.patient")
    heard = letters(page.inner_text("tr.patient .heard"))
    assert "systolic" in heard
    assert heard in letters(shown["summary"])

    colleague = phone.context.new_page()
    colleague.goto((folder / "findings.html").as_uri())
    assert colleague.inner_text("h1") == LABEL
    assert heard in letters(colleague.inner_text("main"))
    assert "stopped because the page" in colleague.inner_text("main")
    assert colleague.locator(".strip").count() == 4
    colleague.locator("audio").first.evaluate("audio => (audio.muted = true, audio.play())")
    phone.context.close()


@pytest.fixture(scope="module")
def waiting(new_phone):
    return new_phone(with_python=False)


@pytest.fixture
def phone(waiting):
    """A phone whose analysis never arrives."""
    waiting.page.click("#home")
    waiting.page.wait_for_selector("[data-view=start]")
    yield waiting
    waiting.check()


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ("context.suspend()", "a call, the screen lock"),
        ("track.dispatchEvent(new Event('mute'))", "a call, the screen lock"),
        ("track.dispatchEvent(new Event('ended'))", "was disconnected"),
        ("track.stop()", "was turned off"),
        ("history.back()", "Quick recording"),
    ],
)
def test_one_tap_records_with_no_analysis_and_any_end_keeps_it(event, words, phone, tmp_path):
    phone.records(1)
    phone.sees("no advice yet")
    phone.page.evaluate(event)
    phone.sees(words)
    assert phone.page.evaluate("track.readyState") == "ended"
    (entry,) = read_manifest(phone.download(tmp_path, confirm=True) / "manifest.csv")
    samples, rate = soundfile.read(entry.file)
    assert len(samples) >= rate
    assert 0.05 < np.abs(samples).max() < 1


def test_a_label_that_was_typed_stays_with_a_quick_recording(phone, tmp_path):
    phone.page.get_by_label("Patient").fill("Zoë")
    phone.records(1)
    phone.tap("Stop")
    (entry,) = read_manifest(phone.download(tmp_path, confirm=True) / "manifest.csv")
    assert (entry.patient, entry.site) == ("Zoë", None)


def test_a_tab_that_is_killed_keeps_its_sound(phone, tmp_path):
    phone.records(2)
    phone.page.evaluate("document.onvisibilitychange = null")  # It gets no notice of its end.
    phone.page.reload(wait_until="domcontentloaded")
    phone.page.get_by_role("link", name="Quick recording").first.click()
    phone.sees("stopped because the page was closed")
    (wav,) = phone.download(tmp_path, confirm=True).glob("*.wav")
    assert soundfile.info(wav).duration >= 1


def test_sound_that_a_busy_phone_drops_is_owned_up_to(phone):
    phone.records(2)
    # Unseen by the page, the sound stops for a second while the clock goes on.
    phone.page.evaluate("context.onstatechange = null; context.suspend()")
    phone.page.wait_for_timeout(1000)
    phone.page.evaluate("context.resume()")
    then_s = int(phone.page.inner_text("#elapsed"))
    phone.page.wait_for_function(f"elapsed.textContent >= {then_s + 3}", polling=100)
    phone.tap("Stop")
    phone.sees("Do not rely on the rate or the rhythm")


def test_a_recording_stays_until_its_owner_says_twice_to_delete_it(phone):
    page = phone.page
    phone.records(1)
    phone.tap("Stop")
    phone.tap("Name the patient")
    page.get_by_role("textbox").fill("=1+1")
    page.keyboard.press("Enter")
    phone.sees("=1+1")
    phone.tap("Delete")
    phone.tap("Cancel")
    page.reload(wait_until="domcontentloaded")
    phone.sees("=1+1")
    keys = "import('./page/storage.js').then(({list}) => list(`sound/${id}`)).then((a) => a.length)"
    examination = page.url.partition("#")[2]
    assert page.evaluate(f"id => {keys}", examination)
    phone.tap("Delete")
    phone.tap("Delete", "dialog")
    phone.sees("keeps every recording until you delete it")
    assert "=1+1" not in page.inner_text("main")
    assert not page.evaluate(f"id => {keys}", examination)


def test_what_the_first_format_stored_still_opens(phone, tmp_path):
    """Users' browsers hold recordings like this one. Never change it: add a later format."""
    phone.page.evaluate("""() => new Promise((resolve) => {
        indexedDB.open("pcgkit").onsuccess = ({target: {result}}) => {
            const table = result.transaction("values", "readwrite").objectStore("values");
            table.put({id: "e", created: 0, patient: "007", skipped: ["AV"]}, "examination/e/");
            const recording = {
                id: "r", examination: "e", created: 0, chosen: 0, site: "MV", sampleRate: 4000,
                microphone: "USB", notices: ["A note."],
            };
            table.put(recording, "recording/e/r/");
            table.put(Int16Array.of(1, -2).buffer, "sound/e/r/00000");
            table.put(Int16Array.of(3).buffer, "sound/e/r/00001");
            table.transaction.oncomplete = () => resolve(void (location.hash = "e"));
        };
    })""")
    phone.sees("Skipped")
    phone.sees("A note.", "#MV")
    (entry,) = read_manifest(phone.download(tmp_path, confirm=True) / "manifest.csv")
    samples, rate = soundfile.read(entry.file, dtype="int16")
    assert (entry.patient, entry.site, rate, samples.tolist()) == ("007", "MV", 4000, [1, -2, 3])


def test_a_browser_that_stores_nothing_says_so_and_still_gives_the_sound(new_phone, tmp_path):
    phone = new_phone(with_python=False)
    phone.page.evaluate("IDBObjectStore.prototype.put = () => { throw new Error('full') }; null")
    phone.records(1)
    phone.tap("Stop")
    phone.sees("Download your recordings before you close")
    (wav,) = phone.download(tmp_path, confirm=True).glob("*.wav")
    assert soundfile.info(wav).duration >= 1
    phone.check()
