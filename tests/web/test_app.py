"""The server, through real requests to a loopback port of its own."""

import html
import io
import re
import uuid

import httpx
import numpy as np
import pandas as pd
import pytest
import soundfile

from pcgkit import Segmentation, State, read_labels, write_labels
from pcgkit.datasets.manifest import read_manifest
from pcgkit.plotting import STATE_COLOURS
from pcgkit.web import library as library_module
from pcgkit.web.app import STATIC

ONE_SOUND = [[0, 1, 0], [1, 1.1, 1], [1.1, 6, 0]]
EDIT = {"intervals": ONE_SOUND, "checked": False, "version": ""}


@pytest.fixture
def connect(serve):
    clients = []

    def connect(library):
        home, _, token = serve(library).partition("?token=")
        headers = {"Authorization": f"Bearer {token}"}
        options = {"trust_env": False, "verify": False, "timeout": 60}  # Plain HTTP needs no CAs.
        clients.append(httpx.Client(base_url=home, headers=headers, **options))
        return clients[-1]

    yield connect
    for client in clients:
        client.close()


@pytest.fixture
def client(connect, library_of, folder):
    return connect(library_of(folder))


def test_only_the_pages_own_requests_are_answered(client, folder):
    assert client.base_url.host == "127.0.0.1"
    strangers = [
        {"Authorization": ""},
        {"Authorization": b"Bearer \xe9"},
        {"Host": f"site.example:{client.base_url.port}"},
        {"Origin": "http://site.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ]
    for headers in strangers:
        for path in ("/", "/api/recordings", "/api/recordings/0/audio"):
            assert client.get(path, headers=headers).status_code == 403
        assert client.put("/api/recordings/0/labels", json=EDIT, headers=headers).status_code == 403
    assert not (folder / "a.tsv").exists()
    page = client.get("/")
    assert page.headers["Content-Security-Policy"].startswith("default-src 'self';")
    assert (page.status_code, page.headers["Referrer-Policy"]) == (200, "no-referrer")


def test_only_the_given_files_are_served(client):
    outside = ["/api/recordings/1", "/api/recordings/-1/audio", "/static/%2e%2e/app.py", "/a.wav"]
    for path in [*outside, "/docs", "/openapi.json"]:
        assert client.get(path).status_code == 404


def test_the_sound_is_the_recording_at_a_rate_that_browsers_play(client, heart):
    samples, rate = soundfile.read(io.BytesIO(client.get("/api/recordings/0/audio").content))
    assert (rate, len(samples)) == (8000, 48_000)
    assert np.corrcoef(samples[::4], heart.recording.samples)[0, 1] > 0.99


@pytest.mark.parametrize("intervals", [[], [[0, 6, 9]], [[6, 0, 1]], [[0, 60, 1]], "text"])
def test_bad_labels_are_refused_and_nothing_is_written(client, folder, intervals):
    answer = client.put("/api/recordings/0/labels", json=EDIT | {"intervals": intervals})
    assert (answer.status_code, "message" in answer.json()["error"]) == (400, True)
    assert [path.name for path in folder.iterdir()] == ["a.wav"]


def test_a_dropped_file_is_kept_only_with_its_corrections(client, folder):
    sound = (folder / "a.wav").read_bytes()
    rows = [drop(client, {"../a.wav": sound})["rows"][0] for _ in range(2)]
    first = client.get(f"/api/recordings/{rows[0]['id']}").json()["row"]
    assert (first["name"], round(first["heart_rate_bpm"] / 10)) == ("a.wav", 6)
    assert [path.name for path in folder.parent.rglob("*.*")] == ["a.wav"]
    for row in rows:
        client.put(f"/api/recordings/{row['id']}/labels", json=EDIT).raise_for_status()
    listed = read_manifest(folder / "corrections.csv")
    assert [entry.name for entry in listed] == ["dropped/a", "dropped/a-2"]
    assert listed[1].file.read_bytes() == sound
    assert read_labels(listed[1].labels) == Segmentation.from_intervals(ONE_SOUND)

    (row,) = drop(client, {"empty.wav": b""})["rows"]
    assert client.get(f"/api/recordings/{row['id']}").json()["row"]["error"].startswith("empty.wav")


def test_a_name_that_is_no_text_can_be_listed_and_saved(connect, library_of, folder):
    try:
        (folder / "a.wav").rename(folder / "\udcff.wav")
    except OSError:
        pytest.skip("this file system allows only names that are text")
    client = connect(library_of(folder))
    saved = client.put("/api/recordings/0/labels", json=EDIT).json()
    assert (saved["row"]["name"], saved["row"]["status"]) == ("\udcff.wav", "corrected")
    assert "\\udcff.wav" in client.get("/api/recordings/0/report").text


def test_a_place_that_cannot_be_written_names_the_remedy(connect, library_of, folder):
    client = connect(library_of(folder, labels=folder / "a.wav" / "mine"))
    answer = client.put("/api/recordings/0/labels", json=EDIT)
    assert answer.json()["error"]["message"].endswith("--out DIR")


def test_a_bad_file_costs_only_its_row_and_later_changes_come_alone(library_of, folder):
    (folder / "0-empty.wav").touch()
    library = library_of(folder, analysed=True)
    everything = library.changes(0)
    assert [("error" in row, row["id"]) for row in everything["rows"]] == [(True, 0), (False, 1)]
    assert not everything["waiting"]
    assert library.open(0)["analysis"] is None
    assert [row["id"] for row in library.changes(everything["revision"])["rows"]] == [0]


def test_broken_labels_give_way_to_the_automatic_ones_with_a_warning(library_of, folder):
    (folder / "a.tsv").write_text("0\t1\tgallop\n")
    opened = library_of(folder).open(0)
    assert (opened["from_file"], opened["row"]["usable"]) == (False, True)
    (notice,) = [each["message"] for each in opened["notices"] if "a.tsv" in each["message"]]
    assert "automatic labels" in notice


def test_a_chosen_method_shows_until_the_recording_is_corrected(library_of, folder, heart):
    write_labels(heart.segmentation, folder / "a.tsv")
    assert library_of(folder).open(0)["analysis"]["method"] == "labels"
    library = library_of(folder, method="energy")
    assert library.open(0)["analysis"]["method"] == "energy"
    saved = library.save(0, Segmentation.from_intervals(ONE_SOUND), checked=False, version=None)
    assert saved["analysis"]["intervals"] == ONE_SOUND


def test_a_recording_too_long_for_a_browser_says_so(library_of, folder, monkeypatch):
    monkeypatch.setattr(library_module, "LONGEST_S", 5)
    opened = library_of(folder).open(0)
    assert (opened["analysis"], opened["row"]["usable"]) == (None, True)
    assert "cut the recording" in opened["notices"][0]["message"]


def test_a_recording_too_short_for_a_browser_says_so(library_of, folder):
    soundfile.write(folder / "a.wav", [0.1], 44_100)
    assert "too short" in library_of(folder).open(0)["notices"][0]["message"]


def test_the_page_has_the_colours_of_the_plots():
    style = (STATIC / "style.css").read_text(encoding="utf-8")
    for state in State:
        assert f"--{state.name.lower()}: {STATE_COLOURS[state]};" in style


def drop(client, files, open_id=None):
    route = f"/api/drops/{uuid.uuid4()}"
    for name, content in files.items():
        client.put(route, params={"name": name}, content=content).raise_for_status()
    return client.post(route, json={"open_id": open_id}).json()


@pytest.mark.parametrize("middle", ["x" * 100, "心" * 200])
def test_long_dropped_names_keep_their_start_and_stay_apart(client, folder, middle):
    sound = (folder / "a.wav").read_bytes()
    names = [f"p1_{middle}.wav", f"p2_{middle}.wav", f"{middle}1{middle}", f"{middle}2{middle}"]
    rows = [drop(client, {name: sound})["rows"][0] for name in [*names, names[0]]]
    shown = [row["name"] for row in rows]
    assert [name[:9] for name in shown[:2]] == [name[:9] for name in names[:2]]
    assert len(set(shown)) == 5
    version = client.put("/api/recordings/1/labels", json=EDIT).json()["version"]
    edit = EDIT | {"version": version, "intervals": [[0, 6, 0]]}
    client.put("/api/recordings/1/labels", json=edit).raise_for_status()


def test_a_wfdb_record_is_dropped_and_kept_whole(client, folder, heart):
    pytest.importorskip("wfdb", reason="needs the formats extra")
    samples = (heart.recording.samples * 9000).astype("<i2").tobytes()
    record = {"r.hea": b"r 1 2000 12000\nr.dat 16\n", "r.dat": samples, "notes.pdf": b"%PDF-\0"}
    for _ in range(2):
        answer = drop(client, record)
        (row,) = answer["rows"]
        client.put(f"/api/recordings/{row['id']}/labels", json=EDIT).raise_for_status()
    assert answer["left_out"].endswith(": notes.pdf.")
    listed = read_manifest(folder / "corrections.csv")
    assert [entry.name for entry in listed] == ["dropped/r/r", "dropped/r-2/r"]
    assert [(entry.file.parent / "r.dat").read_bytes() for entry in listed] == [samples] * 2


@pytest.mark.parametrize("name", ["b.tsv", "b.TextGrid", "b.txt", "b.wav.tsv"])
def test_labels_are_dropped_with_their_recording_or_alone(client, folder, tmp_path, name):
    write_labels(Segmentation.from_intervals(ONE_SOUND), tmp_path / name)
    labels = {name: (tmp_path / name).read_bytes()}
    assert "open their recording first" in drop(client, labels)["error"]["message"]
    assert drop(client, labels, open_id=0)["labels"] == {"id": 0, "intervals": ONE_SOUND}
    (row,) = drop(client, labels | {"b.wav": (folder / "a.wav").read_bytes()})["rows"]
    opened = client.get(f"/api/recordings/{row['id']}").json()
    assert (opened["labels_name"], opened["analysis"]["intervals"]) == (name, ONE_SOUND)
    assert drop(client, labels, open_id=0)["labels"]["id"] == row["id"]


def test_a_drop_without_a_recording_says_why(client):
    assert "no recordings" in drop(client, {"papers/a.pdf": b"%PDF-\0"})["error"]["message"]
    (row,) = drop(client, {"r.dat": bytes(range(256))})["rows"]
    assert ".hea" in client.get(f"/api/recordings/{row['id']}").json()["row"]["error"]


def test_corrections_are_measured_on_their_own_channel_and_rate(
    library_of, tmp_path, heart, run_cli
):
    names = ["first", "second"]
    noise = np.random.default_rng(0).normal(0, 50, len(heart.recording.samples))
    table = pd.DataFrame({names[0]: noise, names[1]: heart.recording.samples})
    table.to_csv(tmp_path / "t.csv", index=False)
    library = library_of(tmp_path, channel=names[0], sample_rate=2000)
    library.save(0, heart.segmentation, checked=True, version="")
    manifest, out = tmp_path / "corrections.csv", tmp_path / "out/beats.csv"
    assert run_cli("beats", "--manifest", manifest, "--out", out).code == 0
    assert pd.read_csv(out).s1_amplitude.min() > 20  # That of the noise: the heart's is under 2.
    reopened = library_of(tmp_path / "t.csv", labels=tmp_path).open(0)["analysis"]
    assert (reopened["channel"], reopened["sample_rate_hz"]) == (names[0], 2000)


def test_the_page_and_its_report_give_the_same_figures(client, folder):
    # The diastole before the noise is cut short, and the intervals are 0.5, 0.8, 1.2 and 1.5 s.
    rows = []
    for s1, end in [(0.2, 0.7), (0.7, 1.5), (1.5, 2.7), (2.7, 4.2), (4.2, 4.61)]:
        edges = [s1, s1 + 0.1, s1 + 0.25, s1 + 0.33, end]
        rows += zip(edges, edges[1:], (1, 2, 3, 4), strict=False)
    edit = EDIT | {"intervals": [*rows, (4.61, 6, 0)]}
    worked = {"heart_rate_bpm": "60", "s1_ms": "100", "systole_ms": "150", "s2_ms": "80"}
    worked["diastole_ms"] = "670"
    assert client.post("/api/timing", json=edit).json() == worked | {"beats": 5}
    saved = client.put("/api/recordings/0/labels", json=edit).json()
    assert saved["words"]["timing"] == worked | {"beats": 5}
    report = client.get("/api/recordings/0/report").text
    row = r"<td>(?:Heart rate|S1|Systole, S1.*|S2|Diastole, S2.*) \((?:bpm|ms)\)</td><.*?><b>(\d+)<"
    assert re.findall(row, report) == list(worked.values())
    probability = saved["words"]["probability"].partition(",")[0]  # The page adds the threshold.
    assert f"probability {probability}" in html.unescape(report)


def test_the_typical_beat_follows_the_saved_labels(client):
    opened = client.get("/api/recordings/0").json()
    assert opened["has_typical_beat"]
    assert client.get("/api/recordings/0/typical-beat").content.startswith(b"\x89PNG")

    edit = EDIT | {"version": opened["version"]}
    assert not client.put("/api/recordings/0/labels", json=edit).json()["has_typical_beat"]
    assert client.get("/api/recordings/0/typical-beat").status_code == 404


def test_the_ecg_is_sent_on_the_sounds_clock(connect, library_of, folder, r_peaks_s):
    client = connect(library_of(folder, ecg=1))
    ecg = client.get("/api/recordings/0").json()["ecg"]
    assert ecg["r_peaks_s"] == pytest.approx(r_peaks_s, abs=0.005)
    trace = np.frombuffer(client.get("/api/recordings/0/ecg").content, np.int8)
    assert len(trace) == 6 * ecg["rate_hz"]
    assert trace[np.round(r_peaks_s * ecg["rate_hz"]).astype(int)].min() > 90


def test_a_recording_with_no_ecg_has_no_trace(client):
    assert client.get("/api/recordings/0").json()["ecg"] is None
    assert client.get("/api/recordings/0/ecg").status_code == 404


def test_headerless_audio_is_reopened_from_the_list_alone(library_of, tmp_path, heart, run_cli):
    (9000 * heart.recording.samples).astype(">i2").tofile(tmp_path / "a.raw")
    library = library_of(tmp_path, encoding="s16be", sample_rate=2000)
    library.save(0, heart.segmentation, checked=True, version="")
    assert library_of(tmp_path).open(0)["row"]["status"] == "checked"
    manifest, out = tmp_path / "corrections.csv", tmp_path / "out/beats.csv"
    assert run_cli("beats", "--manifest", manifest, "--out", out).code == 0


def test_the_copies_of_an_earlier_release_are_in_the_history_and_stay_there(library_of, folder):
    def labels(start_s):
        return Segmentation.from_intervals([(start_s, start_s + 0.1, 1)], duration_s=6)

    for start_s, ending in enumerate(["", ".previous", ".original", ".conflict-2"], 1):
        write_labels(labels(start_s), folder / f"a.tsv{ending}", format="tsv")
    library = library_of(folder)
    for start_s in (5, 5.5):
        library.save(0, labels(start_s), checked=False, version=library.open(0)["version"])
    found = [library.read_version(0, each["sha256"]) for each in library.versions(0)]
    assert sorted(each.spans(State.S1)[0, 0] for each in found) == [1, 2, 3, 4, 5, 5.5]


def test_a_late_request_does_not_replace_a_later_draft(client):
    draft = {"key": client.get("/api/recordings/0").json()["key"], "name": "a.wav"}
    route, all_s1 = f"/api/drafts/{uuid.uuid4()}", [[0, 6, 1]]
    for second, intervals in [(1, ONE_SOUND), (3, all_s1), (2, ONE_SOUND)]:
        edits = {"time": f"2026-01-01T00:00:0{second}Z", "intervals": intervals}
        assert client.put(route, json=draft | edits).json()["has_draft"]
    (version,) = client.get("/api/recordings/0/history").json()
    restored = client.get(f"/api/recordings/0/history/{version['sha256']}").json()
    assert restored["intervals"] == all_s1


@pytest.mark.parametrize("out", [None, "mine"])
def test_two_readers_of_one_recording_keep_their_own_labels(library_of, folder, out):
    for reader in "xy":
        write_labels(Segmentation.from_intervals(ONE_SOUND), folder / reader / "a.tsv")
    (folder / "list.csv").write_text("file,labels\na.wav,x/a.tsv\na.wav,y/a.tsv\n")
    for number, statuses in [(1, [None, "checked"]), (0, ["checked", "checked"])]:
        library = library_of(manifest=folder / "list.csv", labels=out and folder / out)
        labels = Segmentation.from_intervals([(number, number + 0.2, 1)], duration_s=6)
        library.save(number, labels, checked=True, version=library.open(number)["version"])
        assert [library.open(each)["row"]["status"] for each in (0, 1)] == statuses
    listed = read_manifest(library.manifest)
    assert [read_labels(entry.labels).spans(State.S1)[0, 0] for entry in listed] == [1, 0]
