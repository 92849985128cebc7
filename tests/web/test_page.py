"""The page in Chromium, used as a person uses it."""

import base64
import re
import shutil
import threading

import numpy as np
import pytest
import soundfile

import pcgkit
from pcgkit import State, read_labels, write_labels
from pcgkit.datasets.manifest import read_manifest
from pcgkit.evaluation.robustness.editing import Labelled
from pcgkit.evaluation.robustness.respacing import respaced
from pcgkit.web import describe

expect = pytest.importorskip("playwright.sync_api", reason="needs the dev extra").expect

DURATION_S = 6  # All of it is in the first view.
DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(atob(bytes), (c) => c.charCodeAt(0))], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


@pytest.fixture(autouse=True)
def typical_beat_on_request(request, monkeypatch):
    """Drawing it at every opening and save would take longer than the rest of most tests."""
    if "typical_beat" not in request.fixturenames:
        details, without = describe.details, {"has_typical_beat": False}
        monkeypatch.setattr(describe, "details", lambda *args: details(*args) | without)


@pytest.fixture
def typical_beat():
    """Let the page draw the typical beat."""


def point(page, time_s):
    box = page.locator("#plots").bounding_box()
    return box["x"] + box["width"] * time_s / DURATION_S, box["y"] + 100


def drag(page, from_s, to_s):
    page.mouse.move(*point(page, from_s))
    page.mouse.down()
    page.mouse.move(*point(page, to_s), steps=2)
    page.mouse.up()


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def save(page):
    press(page, "Control+s")
    expect(page.locator("#status")).to_have_text("Corrected")


def onsets(segmentation):
    return segmentation.spans(State.S1)[:, 0]


@pytest.mark.usefixtures("typical_beat")
def test_open_play_drag_undo_save_and_reload(tab, library_of, folder):
    automatic = pcgkit.segment(folder / "a.wav")
    page = tab.show(library_of(folder))
    status = page.locator("#status")
    expect(page.locator("#rate")).to_contain_text(f"{automatic.heart_rate_bpm:.0f} bpm")

    expect(page.locator("#odds")).to_contain_text("under the threshold of")
    picture = page.locator("#typical-beat")
    expect(picture).to_be_visible()
    before_saving = picture.get_attribute("src")

    press(page, "Space")
    expect(page.locator("#time")).to_have_text(re.compile(r"0:0(0\.[2-9]|[1-6])"))
    press(page, "Space")

    first, second = onsets(automatic)[1:3]
    drag(page, first, first - 0.2)
    expect(status).to_have_text("Unsaved edits")
    page.click("#undo")
    expect(status).to_have_text("Automatic labels")
    drag(page, second, second - 0.15)
    press(page, "Control+z", "Control+Shift+z")
    save(page)
    expect(picture).not_to_have_attribute("src", before_saving)
    on_disk = read_labels(folder / "a.tsv")
    assert onsets(on_disk)[1:3] == pytest.approx([first, second - 0.15], abs=0.007)

    page.reload()
    expect(status).to_have_text("Corrected")
    page.wait_for_selector("main[data-shows=recording]")
    page.mouse.click(*point(page, second - 0.15))  # The boundary is where it was left.
    press(page, ".", ".", "c")
    expect(status).to_have_text("✓ Checked")
    assert onsets(read_labels(folder / "a.tsv"))[2] == pytest.approx(onsets(on_disk)[2] + 0.01)
    assert read_labels(folder / "a.tsv.previous") == on_disk


def test_every_edit_has_its_keys(tab, library_of, folder, heart):
    write_labels(heart.segmentation, folder / "a.tsv")
    truth, path = heart.segmentation, folder / "a.tsv"
    page = tab.show(library_of(folder))
    to_second_s1 = ["ArrowRight"] * int(np.flatnonzero(truth.states == State.S1)[1])

    press(page, *to_second_s1, "d")
    save(page)
    assert onsets(read_labels(path)) == pytest.approx(np.delete(onsets(truth), 1), abs=1e-3)
    press(page, ">", ">", ">", "a")
    save(page)
    assert onsets(read_labels(path)) == pytest.approx(onsets(truth), abs=0.02)

    press(page, "Home", *to_second_s1, *["Shift+ArrowRight"] * 4, "n", "Control+a", "s")
    save(page)
    middles = truth.spans(State.S1).mean(axis=1)
    assert read_labels(path).states_at(middles[:3]).tolist() == [State.S2, State.UNKNOWN, State.S2]

    press(page, "r")
    expect(page.locator("#status")).to_have_text("Unsaved edits")
    save(page)
    assert set(read_labels(path).states_at(middles[:3])) == {State.S1}


def test_a_beat_loops_at_half_speed_and_the_spectrogram_is_in_time(tab, library_of, folder, heart):
    write_labels(heart.segmentation, folder / "a.tsv")
    page = tab.show(library_of(folder))
    start, end = onsets(heart.segmentation)[1:3]
    page.mouse.click(*point(page, start + 0.6))
    press(page, "h", "l")
    turn = page.locator("#waveform audio").evaluate("""(audio) => new Promise((resolve) => {
        let furthest = 0;
        setInterval(() => {
            const {currentTime, playbackRate, preservesPitch, paused} = audio;
            const turned = currentTime < furthest - 0.5;
            if (turned) resolve({currentTime, playbackRate, preservesPitch, paused});
            if (!audio.seeking) furthest = Math.max(furthest, currentTime);
        }, 20);
    })""")
    press(page, "l")
    assert start - 0.1 < turn.pop("currentTime") < end
    assert turn == {"playbackRate": 0.5, "preservesPitch": True, "paused": False}

    brightness = page.locator("#spectrogram").evaluate("""(canvas) => {
        const at60Hz = Math.round(canvas.height * (1 - 60 / 800));
        const {data} = canvas.getContext("2d").getImageData(0, at60Hz, canvas.width, 1);
        return [...data].filter((_, i) => i % 4 === 1);
    }""")
    bright_s = np.argsort(brightness)[-40:] / len(brightness) * DURATION_S
    assert set(heart.segmentation.states_at(bright_s)) <= {State.S1, State.S2}


def test_no_edit_is_lost_by_leaving_or_to_a_change_on_disk(tab, library_of, folder, heart):
    shutil.copy(folder / "a.wav", folder / "b.wav")
    page = tab.show(library_of(folder, analysed=True))
    drag(page, 0.02, 3)
    page.click("#noise")
    press(page, "j")
    page.get_by_text("Stay here").click()
    expect(page.locator("#name")).to_have_text("a.wav")

    with page.expect_event("dialog") as warning:
        page.evaluate("setTimeout(() => location.reload())")
    assert warning.value.type == "beforeunload"
    warning.value.dismiss()

    write_labels(heart.segmentation, folder / "a.tsv")
    theirs = (folder / "a.tsv").read_bytes()
    page.locator(".row", has_text="b.wav").click()
    page.locator("#leave").get_by_role("button", name="Save").click()
    expect(page.locator("#conflict")).to_be_visible()
    assert (folder / "a.tsv").read_bytes() == theirs
    page.get_by_text("Save mine").click()
    expect(page.locator("#name")).to_have_text("b.wav")
    assert (folder / "a.tsv.original").read_bytes() == theirs
    assert read_labels(folder / "a.tsv").states_at([1.5, 2.5]).tolist() == [0, 0]
    tab.forgive_failed_requests()


@pytest.mark.filterwarnings("ignore:.*no patient is given")
def test_names_stay_text_the_worst_comes_first_and_files_can_be_dropped(tab, library_of, folder):
    markup = "<img src=x onerror=alert(1)>"
    soundfile.write(folder / "z.wav", np.zeros(4000), 2000)
    (folder / "list.csv").write_text(f"file,patient\na.wav,\nz.wav,{markup}\n{markup}.wav,\n")
    page = tab.show(library_of(manifest=folder / "list.csv", analysed=True))
    expect(page.locator(".row .name")).to_have_text(["z.wav", "a.wav", f"{markup}.wav"])
    expect(page.locator("#about")).to_contain_text(markup)
    expect(page.locator("#notices")).to_contain_text("Not usable")
    page.locator(".row").last.click()
    expect(page.locator("#notices")).to_contain_text(markup)

    page.evaluate(DROP, ["new.wav", base64.b64encode((folder / "a.wav").read_bytes()).decode()])
    expect(page.locator("#name")).to_have_text("new.wav")
    expect(page.locator("#rate")).to_contain_text(re.compile("(59|60|61) bpm"))

    with page.expect_download() as report:
        press(page, "p")
    report.value.save_as(folder / "report.html")
    page.goto((folder / "report.html").as_uri())
    assert page.evaluate("[...document.images].map((i) => i.naturalWidth > 0)") == [True] * 3
    played = page.locator("audio").evaluate("(audio) => audio.play().then(() => audio.duration)")
    assert played == DURATION_S
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 2


def test_five_thousand_recordings_make_few_elements(tab, library_of, folder, monkeypatch):
    def made_up_row(options, recording):
        quality = 1 - int(recording.entry.patient) / 5000
        found = {"quality": quality, "usable": True, "murmur": "absent"}
        return describe.bare_row(recording.entry) | found

    monkeypatch.setattr(describe, "list_row", made_up_row)
    shutil.copy(folder / "a.wav", folder / "4999.wav")
    lines = [f"{number}.wav,{number}" for number in range(5000)]
    (folder / "list.csv").write_text("\n".join(["file,patient", *lines]))
    page = tab.show(library_of(manifest=folder / "list.csv", analysed=True))
    expect(page.locator("#name")).to_have_text("4999.wav")
    assert page.locator(".row").count() < 40
    page.locator("#list").evaluate("(list) => list.scrollTo(0, 1e9)")
    expect(page.locator(".row .name").last).to_have_text("0.wav")
    page.fill("#search", "4321")
    expect(page.locator(".row .name")).to_have_text(["4321.wav"])

    page.fill("#search", "AV")
    expect(page.locator("#no-match")).to_contain_text("No recording matches “AV”")
    page.fill("#search", "Patient 12 no murmur")
    press(page, "Enter")
    expect(page.locator("#name")).to_have_text("12.wav")
    page.fill("#search", "123")
    press(page, "ArrowDown")
    expect(page.locator("#name")).to_have_text("4123.wav")
    press(page, "Escape")
    expect(page.locator("#search")).to_have_value("")
    expect(page.locator("#search")).not_to_be_focused()


def mark_noise(page, from_s, to_s):
    drag(page, from_s, to_s)
    press(page, "n")


def is_noise(path, *times_s):
    return (read_labels(path).states_at(times_s) == State.UNKNOWN).tolist()


@pytest.fixture
def labelled(folder, heart):
    """The folder, with the true labels beside its recording, and a time in each diastole."""
    write_labels(heart.segmentation, folder / "a.tsv")
    return onsets(heart.segmentation) + 0.7


def test_labels_are_saved_even_while_their_recording_is_away(tab, library_of, folder, labelled):
    page = tab.show(library_of(folder))
    (folder / "a.wav").rename(folder / "away")
    mark_noise(page, labelled[0], labelled[1])
    save(page)
    expect(page.locator("#notices")).to_contain_text("a.wav")
    (folder / "away").rename(folder / "a.wav")
    mark_noise(page, labelled[2], labelled[3])
    save(page)
    expect(page.locator("#notices")).not_to_contain_text("a.wav")
    assert is_noise(folder / "a.tsv", *labelled[:4] + 0.1) == [True, False, True, False]


def test_an_edit_changes_what_was_pointed_at_and_nothing_else(tab, library_of, folder, labelled):
    truth = onsets(read_labels(folder / "a.tsv"))
    page = tab.show(library_of(folder))
    page.mouse.move(*point(page, truth[1]))
    page.mouse.down()
    page.mouse.move(*point(page, truth[1] - 0.2), steps=2)
    press(page, "Escape")
    page.mouse.move(*point(page, truth[1] - 0.3))
    page.mouse.up()
    expect(page.locator("#status")).to_have_text("Labels from file")

    page.mouse.click(*point(page, truth[0] + 0.2))
    drag(page, labelled[3], labelled[4])
    page.click("#delete")
    page.mouse.click(*point(page, truth[2] + 0.2))
    page.dblclick("#delete")
    press(page, "d")
    expect(page.locator("#rate")).to_contain_text(f"{len(truth) - 2} beats")
    page.mouse.click(*point(page, truth[0] + 0.2))
    press(page, "+", "+")
    page.mouse.wheel(2000, 0)
    page.wait_for_function("document.getElementById('cursor').getBoundingClientRect().x < 0")
    press(page, "d")
    expect(page.locator("#message")).to_contain_text("off the screen")
    save(page)
    assert onsets(read_labels(folder / "a.tsv")) == pytest.approx(np.delete(truth, [2, 4]))


def test_doubtful_beats_are_marked_visited_both_ways_and_looped_in_view(tab, library_of, folder):
    # Beats that are labelled in the silences are doubtful, and those on the sounds are not.
    truth = pcgkit.segment(folder / "a.wav")
    rows = [tuple(interval) for interval in truth]
    false = onsets(truth)[[1, 4]] + 0.55
    for start in false:
        rows += [
            (start, start + 0.1, 1),
            (start + 0.1, start + 0.2, 2),
            (start + 0.2, start + 0.3, 3),
        ]
    write_labels(pcgkit.Segmentation.from_intervals(rows), folder / "a.tsv")
    page = tab.show(library_of(folder))
    for key, visited in (("u", 0), ("u", 1), ("Shift+U", 0), ("Shift+U", 1)):
        press(page, key)
        expect(page.locator("#time")).to_have_text(f"0:{false[visited]:06.3f}")
    marked_s = painted_shares(page, "#states", -2, [0xCC, 0x79, 0xA7]) * DURATION_S
    assert set(np.searchsorted(false - 0.02, marked_s)) == {1, 2}
    assert np.abs(marked_s[:, None] - false - 0.15).min(axis=1).max() < 0.17

    press(page, "l", *["+"] * 8)
    expect(page.locator("#loop")).to_have_attribute("aria-pressed", "true")
    frame = painted_shares(page, "#selection", 1, [0x00, 0x9E, 0x73])
    assert 0 < frame.min() < 0.1
    assert 0.9 < frame.max() < 0.99


def painted_shares(page, canvas, row, colour):
    """Return where one row of a canvas has a colour, as shares of its width."""
    pixels = page.locator(canvas).evaluate(
        """async (canvas, row) => {
            for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
            const y = (row + canvas.height) % canvas.height;
            return [...canvas.getContext("2d").getImageData(0, y, canvas.width, 1).data];
        }""",
        row,
    )
    pixels = np.reshape(pixels, (-1, 4))
    return np.flatnonzero((pixels == [*colour, 255]).all(axis=1)) / len(pixels)


def test_a_dropped_folder_a_typed_rate_and_a_slow_file(
    tab, library_of, folder, labelled, heart, tmp_path, monkeypatch
):
    study = shutil.copytree(folder, tmp_path / "study" / "p1").parent
    np.savetxt(study / "table.csv", heart.recording.samples, fmt="%.4f")
    library = library_of(folder)
    page = tab.show(library)
    drag_data = {"items": [], "files": [str(study)], "dragOperationsMask": 1}
    devtools = page.context.new_cdp_session(page)
    for step in ("dragEnter", "dragOver", "drop"):
        event = {"type": step, "x": 600, "y": 300, "data": drag_data}
        devtools.send("Input.dispatchDragEvent", event)
    expect(page.locator("#name")).to_have_text("study/p1/a.wav")
    expect(page.locator("#about")).to_contain_text("Labels: a.tsv")

    page.locator(".row", has_text="Needs a rate").click()
    page.locator("#sample-rate").click()
    may_open, open_now = threading.Event(), library.open
    monkeypatch.setattr(library, "open", lambda number: may_open.wait(60) and open_now(number))
    page.keyboard.type("2000\n")
    expect(page.get_by_text("Opening study/table.csv")).to_be_visible()
    may_open.set()
    expect(page.locator("#about")).to_contain_text("2,000 Hz")
    expect(page.locator("#busy")).to_be_hidden()
    page.set_input_files("#file", shutil.copy(folder / "a.tsv", tmp_path / "mine.tsv"))
    expect(page.locator("#message")).to_contain_text("labels in mine.tsv")
    save(page)
    result = library_of(manifest=folder / "corrections.csv").open(0)["analysis"]
    assert result["sample_rate_hz"] == 2000
    assert read_labels(folder / "dropped/study/table.tsv") == read_labels(folder / "a.tsv")


def test_the_ecg_is_drawn_in_step_with_the_sound(tab, library_of, folder, r_peaks_s):
    shows_complexes(tab.show(library_of(folder, ecg=1)), r_peaks_s)


def shows_complexes(page, r_peaks_s):
    # Between its baseline and the letters, the canvas has ink only at the R waves.
    has_ink = """(share) => {
        const canvas = document.getElementById("ecg"), { width, height } = canvas;
        return canvas.getContext("2d").getImageData(share * width - 4, height / 3, 8, 1)
            .data.some(Boolean);
    }"""
    page.evaluate("new Promise(requestAnimationFrame)")
    assert page.evaluate(has_ink, r_peaks_s[2] / DURATION_S)
    assert not page.evaluate(has_ink, (r_peaks_s[2] + 0.4) / DURATION_S)


def has_open(page, name):
    expect(page.locator("main[data-shows=recording] #name")).to_have_text(name)


def test_a_folder_of_links_changes_and_what_they_point_at_does_not(
    tab, library_of, folder, labelled, tmp_path
):
    links = tmp_path / "links"
    links.mkdir()
    (folder / "deep").mkdir()
    for name in ("a.wav", "a.tsv"):
        shutil.copy(folder / name, folder / "deep")
    for name in ("a.wav", "a.tsv", "deep"):
        (links / name).symlink_to(folder / name)
    for name in ("corrections.csv", "a.tsv.original"):
        (links / name).symlink_to(folder / name)  # These point at nothing yet.
    before = {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
    page = tab.show(library_of(links, analysed=True))
    for name in ("a.wav", "deep/a.wav"):
        has_open(page, name)
        mark_noise(page, labelled[0], labelled[1])
        save(page)
        press(page, "j")
    assert {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")} == before
    saved = [entry.labels for entry in read_manifest(links / "corrections.csv")]
    assert saved == [links / "a.tsv", links / "corrected/deep/a.tsv"]
    assert [is_noise(file, labelled[0] + 0.1) for file in saved] == [[True]] * 2


def test_an_edit_moves_no_row_and_names_and_rates_can_be_found(tab, library_of, folder):
    names = [f"0{n} Pulm, Eject Sys Mur & Single S2 & Eject Click, Supine.wav" for n in range(3)]
    (folder / "a.wav").unlink()
    for name, rate in zip(names, (97, 80, 60), strict=True):
        made = pcgkit.simulate(duration_s=DURATION_S, sample_rate=2000, heart_rate_bpm=rate)
        soundfile.write(folder / name, made.recording.samples, 2000)
    page = tab.show(library_of(folder, analysed=True))
    is_whole = "(n) => n.scrollWidth <= n.clientWidth && n.scrollHeight <= n.clientHeight"
    assert page.evaluate(f"[...document.querySelectorAll('.row .name')].every({is_whole})")
    rate = re.search(r"\d+ bpm", page.locator(".row", has_text=names[0]).inner_text())[0]
    page.fill("#search", rate)
    expect(page.locator(".row .name")).to_have_text(names[:1])

    press(page, "Enter")
    has_open(page, names[0])
    page.fill("#search", "")
    page.select_option("#order", "rate")
    page.mouse.click(*point(page, 1))
    press(page, "Control+a", "n", "c", "ArrowDown")  # With no beat left, it has no rate.
    has_open(page, names[1])
    press(page, "ArrowDown")
    has_open(page, names[2])
    expect(page.locator(".row .name")).to_have_text(names)


def test_a_dropped_copy_of_labels_opens_their_recording(tab, library_of, folder, labelled):
    shutil.copy(folder / "a.wav", folder / "b.wav")
    page = tab.show(library_of(folder))
    page.locator(".row", has_text="b.wav").click()
    has_open(page, "b.wav")
    page.evaluate(DROP, ["a.tsv.original", base64.b64encode(b"1\t1.1\t1\n").decode()])
    expect(page.locator("#message")).to_contain_text("labels in a.tsv.original")
    has_open(page, "a.wav")
    save(page)
    assert onsets(read_labels(folder / "a.tsv")).tolist() == [1]


def test_each_channel_of_a_file_has_its_own_row_and_corrections(tab, library_of, folder, heart):
    soundfile.write(folder / "a.wav", np.column_stack([heart.recording.samples] * 2), 2000)
    (folder / "list.csv").write_text("file,channel\na.wav,0\na.wav,1\n")
    page = tab.show(library_of(folder, manifest=folder / "list.csv", analysed=True))
    expect(page.locator(".row .name")).to_have_text(["a.wav (channel 0)", "a.wav (channel 1)"])
    press(page, "c", "j")
    has_open(page, "a.wav (channel 1)")
    expect(page.locator("#status")).to_have_text("Automatic labels")
    press(page, "Control+a", "n")
    save(page)
    expect(page.locator(".row .facts b")).to_have_text(["✓ Checked", "Corrected"])
    listed = read_manifest(folder / "corrections.csv")
    assert [(e.channel, read_labels(e.labels).states.any()) for e in listed] == [(0, 1), (1, 0)]


@pytest.mark.usefixtures("typical_beat")
def test_labels_that_could_not_be_read_back_are_refused_where_a_low_window_shows_it(
    tab, library_of, folder
):
    tab.page.set_viewport_size({"width": 1366, "height": 650})
    page = tab.show(library_of(folder))
    press(page, "Control+a", "1", "Control+s")
    message, picture = page.locator("#message"), page.locator("#typical-beat")
    expect(message).to_contain_text("Not saved. No heart sound lasts")
    assert not (folder / "a.tsv").exists()
    expect(message).to_be_in_viewport(ratio=1)
    expect(picture).to_be_visible()
    page.click("#show-typical")
    expect(picture).to_be_in_viewport(ratio=1)
    tab.forgive_failed_requests()


def write_record(folder, name, heart, *, with_ecg=True):
    """Write a record as PhysioNet does. Its ECG starts with a transient a hundred times as high."""
    folder.mkdir(exist_ok=True)
    soundfile.write(folder / f"{name}.wav", heart.recording.samples, 2000)
    times_s = np.arange(DURATION_S * 2000) / 2000
    lead = np.exp(-0.5 * ((times_s[:, None] - onsets(heart.segmentation)) / 0.01) ** 2).sum(axis=1)
    lead += 100 * np.exp(-0.5 * ((times_s - 0.1) / 0.01) ** 2) * np.sin(times_s * 300)
    signals = [f"{name}.wav 16+44 1 16 0 0 0 0 PCG"]
    if with_ecg:
        (300 * lead).astype("<i2").tofile(folder / f"{name}.dat")
        signals.append(f"{name}.dat 16 1000 16 0 0 0 0 ECG")
    lines = [f"{name} {len(signals)} 2000 {len(times_s)}", *signals, ""]
    (folder / f"{name}.hea").write_text("\n".join(lines))


def test_physionets_records_show_their_complexes_or_say_that_they_have_none(
    tab, library_of, heart, tmp_path
):
    pytest.importorskip("wfdb", reason="needs the formats extra")
    write_record(study := tmp_path / "study", "a0001", heart)
    write_record(study, "b0001", heart, with_ecg=False)
    page = tab.show(library_of(study, ecg="ECG", analysed=True))
    page.locator(".row", has_text="a0001").click()
    has_open(page, "a0001.wav")
    shows_complexes(page, onsets(heart.segmentation))
    page.locator(".row", has_text="b0001").click()
    has_open(page, "b0001.wav")
    expect(page.locator("#notices")).to_contain_text("No ECG is shown")

    write_record(tmp_path / "other", "c0001", heart)
    page = tab.show(library_of(study / "b0001.wav"))
    page.set_input_files("#file", list((tmp_path / "other").iterdir()))
    has_open(page, "c0001.wav")
    shows_complexes(page, onsets(heart.segmentation))
    press(page, "c")
    expect(page.locator("#status")).to_have_text("✓ Checked")
    assert library_of(manifest=study / "corrections.csv").open(0)["ecg"]


def test_the_rhythm_is_named_and_its_event_is_marked(tab, library_of, tmp_path):
    made = pcgkit.simulate(heart_rate_bpm=90, sample_rate=2000)
    intervals_s = np.array([0.6] * 4 + [1.2] + [0.6] * 6)
    sound = respaced(Labelled(made.recording, made.segmentation), intervals_s)
    soundfile.write(tmp_path / "pause.wav", sound.samples, 2000)
    page = tab.show(library_of(tmp_path / "pause.wav"))
    expect(page.locator(".rhythm")).to_have_text("Rhythm: 1 long interval of 1.2 s, at 2.4 s.")
    page.wait_for_function("""() => {
        const canvas = document.getElementById("states");
        const row = canvas.getContext("2d").getImageData(0, 24, canvas.width, 1).data;
        return row.some((red, at) => at % 4 === 0 && red === 0x5B && row[at + 1] === 0x2A);
    }""")
