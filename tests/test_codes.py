"""Every code of an error, warning or reason is in the manual, and is provoked here.

A new code needs a row in `PROVOCATIONS`: a call that raises it, or whose result holds it.
"""

import ast
import errno
import os
import re
import shutil
import struct
import sys
import zipfile
import zlib
from concurrent.futures import Future
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import av
import numpy as np
import pandas as pd
import pytest
import soundfile
from scipy.io import savemat

import pcgkit
from pcgkit import analyze, errors, read, read_labels
from pcgkit.analysis.batch import map_entries
from pcgkit.cli.commands import dispatch
from pcgkit.cli.listen_feeds import parse_lines
from pcgkit.datasets import load_examples
from pcgkit.datasets.download import DOWNLOADS, download
from pcgkit.evaluation.robustness import non_cardiac
from pcgkit.models.file import load_model, save_arrays, shipped_path

ROOT = Path(__file__).parents[1]
RATE = 4000
TIMES_S = np.arange(10 * RATE) / RATE
NOISE = np.random.default_rng(0).normal(size=len(TIMES_S))
patch = pytest.MonkeyPatch()  # undone after each provocation


def text_of(folder, pattern):
    return "\n".join(file.read_text("utf-8") for file in sorted((ROOT / folder).rglob(pattern)))


@cache
def codes_in_source():
    """Return every string that is passed as a `code`. The viewer's pass only to its own page."""
    files = [file for file in (ROOT / "src").rglob("*.py") if file.parent.name != "web"]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    places = {name: 0 for name in vars(errors) if name.endswith(("Error", "Notice"))}
    arguments = []
    for function in (node for node in nodes if isinstance(node, ast.FunctionDef)):
        names = [each.arg for each in function.args.args]
        if "code" in names and function.name == "__init__":
            arguments += function.args.defaults[:1]
        elif "code" in names:
            places[function.name] = names.index("code")
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        if (place := places.get(getattr(call.func, "id", None))) is not None:
            arguments += call.args[place : place + 1]
    assignments = (node for node in nodes if isinstance(node, ast.Assign))
    named = {getattr(each.targets[0], "id", ""): each.value for each in assignments}
    arguments += [named[each.id] for each in arguments if getattr(each, "id", "").isupper()]
    return {
        node.value
        for argument in arguments
        for node in ast.walk(argument)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    }


def test_the_manual_has_every_code():
    manual = text_of("docs", "*.md")
    assert {"not_found", "worker_died", "no_prediction"} <= codes_in_source()
    assert not {code for code in codes_in_source() if f"`{code}`" not in manual}


def test_the_manuals_tables_have_no_other_code():
    tables = re.findall(r"^\| code \|.*\n((?:\|.*\n)+)", text_of("docs", "*.md"), re.MULTILINE)
    first_cells = "".join(re.findall(r"^\|([^|]*)", "".join(tables), re.MULTILINE))
    listed = set(re.findall(r"`(\w+)`", first_cells))
    assert "bad_option" in listed
    assert sorted(listed - codes_in_source()) == []


@cache
def simulation(**settings):
    return pcgkit.simulate(**{"duration_s": 10, "heart_rate_bpm": 72} | settings)


def heart(**settings):
    return simulation(**settings).recording.samples.copy()


def knocked():
    samples = heart()
    samples[24400:24600] += 10 * samples.max() * np.sin(np.arange(200) / 10) * np.hanning(200)
    return samples


def just_under_the_threshold():
    result = analyze(heart(duration_s=15, snr_db=80), RATE)
    return pcgkit.classify(result, classifier="murmur", threshold=1.01 * result.murmur.probability)


def alternating(**settings):
    """Every other beat is nine times as loud."""
    gains = 1 + 0.8 * np.sign(np.sin(np.pi * TIMES_S))
    return gains * heart(heart_rate_bpm=60, irregularity=0, **settings)


def saved(name, content):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def sound_file(name, samples):
    soundfile.write(name, samples, RATE)
    return name


def matlab_file(**variables):
    savemat("a.mat", variables | {"fs": RATE})
    return "a.mat"


def timed_table(times_s):
    rows = (f"{time_s:.4f},{value:.3f}\n" for time_s, value in zip(times_s, NOISE, strict=False))
    return saved("a.csv", "time (s),pcg\n" + "".join(rows))


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def patched(target, value, call):
    patch.setattr(target, value)
    return call()


def guidance(samples):
    return [update.guidance for update in pcgkit.Stream(sample_rate=RATE).feed(samples)]


def in_batch(work):
    return [failure.error for failure in map_entries(work, [SimpleNamespace(file="a.wav")])]


def against_table(manifest, predictions="file,score\n0.wav,0.9\n1.wav,0.1\n", **arguments):
    files = {"manifest": saved("list.csv", manifest), "predictions": saved("p.csv", predictions)}
    return pcgkit.evaluate(**files, **{"target": "y"} | arguments)


def with_ecg(sound, late_s=0.0, slur=0.0, **options):
    pytest.importorskip("wfdb")
    peaks_s = simulation().segmentation.spans(pcgkit.State.S1)[:, 0]
    from_r_s = np.abs(np.arange(5000)[:, None] / 500 - peaks_s - late_s)
    waves = np.exp(-((from_r_s / 0.012) ** 2)) + slur * np.maximum(1 - from_r_s / 0.18, 0)
    ecg = pcgkit.Recording(samples=waves.sum(axis=1), sample_rate=500)
    return analyze(sound, RATE, ecg=ecg, **options).ecg


def drowned(state):
    sound, labels = heart().copy(), simulation().segmentation
    for start, end in np.rint(RATE * (labels.spans(state) + np.array([-0.09, 0.09]))).astype(int):
        sound[start:end] = np.random.default_rng(abs(start)).normal(size=len(sound[start:end]))
    return with_ecg(sound, segmentation=labels).warnings


def ecg_labels(lead, **arguments):
    pytest.importorskip("wfdb")
    return pcgkit.labels_from_ecg(np.column_stack([heart(), lead]), RATE, **arguments)


def on_cluster(client):
    patch.setattr(pytest.importorskip("distributed"), "Client", client)
    return list(pcgkit.analyze_many("child.wav", scheduler="stand-in"))


def client_without_pcgkit(*_, **__):
    failed = Future()
    failed.set_exception(ModuleNotFoundError("No module named 'pcgkit'"))
    return SimpleNamespace(
        status="running", nthreads=dict, submit=lambda *_, **__: failed, close=list
    )


def kill_the_worker():
    class Fatal(SimpleNamespace):
        def __reduce__(self):
            return os._exit, (9,)

    return [failure.error for failure in map_entries(vars, [Fatal(file="a.wav")], jobs=2)]


def resume_with_other_options():
    call = ["beats", "child.wav", "gone.wav", "--out", "beats.csv"]
    dispatch(call)
    dispatch([*call, "--resume", "--method", "energy"])


def plot_after_a_change():
    for module in ("analysis.inputs", "preprocess.channel"):
        patch.setattr(f"pcgkit.{module}.KEPT_S", 0)  # as for a long recording
    samples = heart()
    result = analyze(samples, RATE)
    samples[:RATE] = 0
    result.plot()


def read_damaged_aac():
    with av.open("a.m4a", "w") as output:
        track = output.add_stream("aac", rate=8000, layout="mono")
        frame = av.AudioFrame.from_ndarray(heart()[None].astype(np.float32), "flt", "mono")
        frame.sample_rate, frame.pts = 8000, 0
        output.mux(track.encode(frame) + track.encode())
    raw = Path("a.m4a").read_bytes()
    return read(saved("a.m4a", raw[:5000] + b"\x55" * 3000 + raw[8000:]))


def read_huge_matlab():
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 1) + bytes(1000))
    header = Path(matlab_file()).read_bytes()[:128]
    return read(saved("a.mat", header + struct.pack("<II", 15, len(packed)) + packed))


def read_two_sheets():
    book = pytest.importorskip("openpyxl").Workbook()
    for sheet, count in ((book.active, 600), (book.create_sheet(), 500)):
        for value in NOISE[:count]:
            sheet.append([value])
    book.save("two.xlsx")
    return read("two.xlsx", sample_rate=1000)


def read_wfdb_of_another_folder():
    pytest.importorskip("wfdb")
    return read(saved("a.hea", "a 1 1000 3000\n../a.dat 16 200 16 0 0 0 0 PCG\n"))


def read_two_cells():
    cells = np.empty((1, 2), object)
    cells[0, 0], cells[0, 1] = NOISE, NOISE[:3000]
    return read(matlab_file(x=cells))


def download_a_changed_file():
    with zipfile.ZipFile(DOWNLOADS["circor"].parts[0].name, "w") as archive:
        archive.writestr("top/training_data.csv", "changed")
        archive.writestr("top/SHA256SUMS.txt", f"{'0' * 64} training_data.csv\n")
    download("circor", Path("data"), origin=".")


def download_with_no_network():
    import requests

    patch.setattr("pooch.retrieve", raising(requests.ConnectionError()))
    download("circor", Path("data"), origin="http://127.0.0.1")


def listen_to_no_port():
    pytest.importorskip("serial")
    dispatch(["listen", "--serial", "no-such-port", "--sample-rate", "4000"])


def load_a_later_model():
    patch.setattr("pcgkit.models.file.FORMAT_VERSION", 99)
    save_arrays("later.npz", {"a": np.ones(1)}, method="lr-hsmm", settings={}, trained_on=[])
    patch.undo()
    analyze("child.wav", method="lr-hsmm", model="later.npz")


def score_on_the_training_set():
    shipped = load_model("lr-hsmm")
    known = {"method": "lr-hsmm", "settings": shipped.settings, "trained_on": ["manifest/ann"]}
    save_arrays("mine.npz", shipped.arrays, **known)
    manifest = saved("list.csv", "file,patient,labels\nchild.wav,ann,child.tsv\n")
    return pcgkit.evaluate(manifest=manifest, method="lr-hsmm", model="mine.npz")


def refusals_with_no_data():
    patch.setattr(non_cardiac, "GENERATORS", {})
    return pcgkit.evaluate(refusals=True, limit=1)


def speak_with_no_program():
    patch.setattr(non_cardiac, "SPEECH_PROGRAM", "not-installed")
    non_cardiac.speech(3, np.random.default_rng(0))


def poor_study():
    """Age gives the class away; one file is clipped, one is a copy, and one is silent."""
    pytest.importorskip("sklearn")
    for number in range(12):
        samples = heart(duration_s=5, seed=number) * (3 if number == 0 else 1)
        sound_file(f"{number}.wav", samples.clip(-1, 1))
    shutil.copy("2.wav", "12.wav")
    sound_file("13.wav", np.zeros(20_000))
    rows = "".join(f"{n}.wav,{n},{n % 2},{20 + 40 * (n % 2)}\n" for n in range(14))
    manifest = saved("list.csv", f"file,patient,y,age\n{rows}")
    return pcgkit.train(manifest=manifest, target="y", confounders="age").cross_validation


def train_with_no_torch():
    patch.setitem(sys.modules, "torch", None)
    pcgkit.train()


def resume_a_damaged_checkpoint():
    network = pytest.importorskip("torch").nn.Conv1d(1, 1, 1)
    from pcgkit.training.loop import fit

    fit(network, None, optimiser=None, steps=1, seed=0, checkpoint=Path(saved("state", "cut")))


def export_a_wrong_graph():
    torch = pytest.importorskip("torch")
    from pcgkit.training.export import export

    network = torch.nn.Conv1d(1, 1, 1)
    # Tracing takes the length for a constant, so the graph is wrong at any other.
    network.register_forward_hook(lambda _, __, output: output + int(output.shape[2]))
    export(network, torch.ones(1, 1, 8), "a.onnx", method="unet", settings={}, trained_on=[])


def reproduce_with_no_recordings():
    pytest.importorskip("torch")
    saved("pascal/set_a_timing.csv", "fname\n")
    dispatch(["reproduce", "vrbancic", "--data", "pascal"])


TWO_CLASSES = "file,y\n0.wav,no\n1.wav,yes\n"
TWO_RECORDINGS = "fname,cycle,sound,location\na.wav,1,S1,900\nb.wav,1,S1,900\n"
LABCHART_BLOCK = "Interval=\t0.001 s\nChannelTitle=\tPCG\n" + "0.1\n-0.2\n0.4\n" * 200
LONE_SOUNDS = pcgkit.Segmentation.from_intervals([(1, 1.1, 1), (3, 3.1, 1)])
FULL, DENIED = OSError(errno.ENOSPC, "No space"), PermissionError(errno.EACCES, "Denied")

# A key is the code that the call must give, or several with spaces between them.
PROVOCATIONS = {
    # A wrong call
    "bad_array": lambda: analyze(np.zeros((2, 2, 2)), RATE),
    "bad_format": lambda: pcgkit.write_report("child.wav", "report.pdf"),
    "bad_option": lambda: analyze("child.wav", threshold=2),
    "bad_range": lambda: analyze("child.wav").plot(start_s=20),
    "bad_sample_rate": lambda: analyze(NOISE, -1),
    "bad_segmentation": lambda: pcgkit.Segmentation.from_intervals([(2, 1, 1)]),
    "bad_source": lambda: list(pcgkit.analyze_many([3])),
    "cannot_resume": resume_with_other_options,
    "no_input": lambda: pcgkit.write_report([], "report.html"),
    "no_sample_rate": lambda: analyze(NOISE),
    "unknown_channel": lambda: analyze("child.wav", channel="V5"),
    "unknown_classifier": lambda: pcgkit.classify("child.wav", classifier="other"),
    "unknown_method": lambda: analyze("child.wav", method="other"),
    "unknown_paper": lambda: dispatch(["reproduce", "other"]),
    # Reading a recording
    "bad_table": lambda: read(
        saved("a.csv", "1\n2\n" * 300 + "oops\n" + "3\n" * 600), sample_rate=RATE
    ),
    "blocks_joined": lambda: read(saved("a.txt", 2 * LABCHART_BLOCK)),
    "changed": plot_after_a_change,
    "damaged_audio": read_damaged_aac,
    "damaged_file": lambda: read(saved("a.flac", b"fLaC" + b"\1" * 99)),
    "empty_file": lambda: read(saved("a.wav", "")),
    "no_recordings": lambda: pcgkit.write_report(Path(saved("d/a.md", "")).parent, "r.html"),
    "no_samples": lambda: read(saved("a.csv", "time,pcg\n"), sample_rate=RATE),
    "not_a_file": lambda: read("."),
    "not_found": lambda: read("gone.wav"),
    "rate_conflict": lambda: read(timed_table(TIMES_S[:2000]), sample_rate=2000),
    "rows_skipped": lambda: read(saved("a.csv", "51?2\n" + "1\n2\n" * 600), sample_rate=RATE),
    "several_recordings": read_two_cells,
    "sheets_skipped": read_two_sheets,
    "time_gap": lambda: read(timed_table(np.arange(3000) / 1000 + (np.arange(3000) > 1000))),
    "too_large": read_huge_matlab,
    "too_long": lambda: read_labels(
        saved("a.tsv", "0.1\t0.2\t1\n0.2\t0.5\t2\n0.5\t0.6\t3\n0.6\t1e12\t4\n")
    ),
    "too_many_channels": lambda: read(sound_file("a.wav", np.zeros((100, 1000)))),
    "uneven_times": lambda: read(timed_table(np.cumsum([0.001] * 2000 + [0.002] * 2000))),
    "unknown_format": lambda: read(saved("a.wav", b"\x89PNG\r\n\x1a\n" + bytes(99))),
    "unreadable": lambda: patched("os.open", raising(DENIED), lambda: read("child.wav")),
    "unsupported_format": read_wfdb_of_another_folder,
    "variables_skipped": lambda: read(matlab_file(pcg=NOISE, other=NOISE[:3000])),
    "wrong_length": lambda: read(saved("a.wav", Path("child.wav").read_bytes()[:40_000])),
    # Labels
    "ambiguous_labels": lambda: read_labels(saved("a.csv", TWO_RECORDINGS)),
    "bad_labels": lambda: read_labels(saved("a.tsv", "0.1\t0.2\t1\n0.7\t0.6\t2\n")),
    "labels_ignored": lambda: analyze("child.wav"),
    "labels_skipped": lambda: analyze(
        "child.wav", segmentation=saved("a.txt", "0.3\t0.4\tS1\n0.5\t0.5\t\n")
    ),
    "labels_too_long": lambda: analyze(NOISE[:RATE], RATE, segmentation="child.tsv"),
    "newer_format": lambda: read_labels(saved("a.json", '{"schema": 99, "intervals": []}')),
    "no_labels": lambda: read_labels(saved("a.csv", TWO_RECORDINGS), recording="c.wav"),
    "overlapping_labels": lambda: read_labels(saved("a.tsv", "0.1\t0.3\t1\n0.2\t0.5\t2\n")),
    "unknown_state": lambda: read_labels(saved("a.tsv", "0.1\t0.2\t1\n0.2\t0.5\tS5\n")),
    # Writing
    "cannot_write": lambda: pcgkit.write_labels(LONE_SOUNDS, "child.wav/a.tsv"),
    "disk_full": lambda: patched(
        "pathlib.Path.touch", raising(FULL), lambda: pcgkit.write_labels(LONE_SOUNDS, "a.tsv")
    ),
    "exists": lambda: pcgkit.write_labels(LONE_SOUNDS, "child.tsv"),
    "is_folder": lambda: pcgkit.write_labels(LONE_SOUNDS, Path(saved("d.tsv/a", "")).parent),
    "is_input": lambda: pcgkit.write_report("child.wav", "child.wav", overwrite=True),
    # The signal
    "clipped": lambda: analyze(heart().clip(-0.1, 0.1), RATE),
    "gain": lambda: analyze(1e6 * heart(), RATE),
    "hum": lambda: analyze(heart() + 0.1 * np.sin(2 * np.pi * 50 * TIMES_S), RATE),
    "knocks": lambda: analyze(knocked(), RATE),
    "low_sample_rate": lambda: analyze(heart(sample_rate=800), 800),
    "missing_samples": lambda: analyze(np.append(heart(), [np.nan] * 9000), RATE),
    "offset": lambda: analyze(1.65 + 0.02 * heart(), RATE),
    "silence": lambda: analyze(np.pad(heart(), 9000), RATE),
    # The beats
    "ecg_only": lambda: analyze(
        pcgkit.Recording(samples=NOISE, sample_rate=RATE, channel_names=("ECG",))
    ),
    "no_heart_rate": lambda: analyze(heart(), RATE, segmentation=LONE_SOUNDS),
    "no_heart_sound": lambda: analyze(NOISE, RATE),
    "one_beat": lambda: analyze(heart()[:RATE], RATE),
    "partly_unusable": lambda: analyze(np.append(heart(), heart().std() * NOISE), RATE),
    "rate_out_of_range": lambda: analyze(heart(heart_rate_bpm=150, duration_s=20), 3 * RATE),
    "rate_uncertain": lambda: analyze(alternating(), RATE),
    "s2_not_heard": lambda: analyze(heart(s2_gain=0), RATE),
    "silent": lambda: analyze(0 * NOISE, RATE),
    "too_short": lambda: analyze(heart()[:1200], RATE),
    # A verdict of unknown
    "phases_uncertain": lambda: analyze(heart(heart_rate_bpm=150, s2_gain=0), RATE).murmur,
    "too_few_beats": lambda: analyze(heart(duration_s=1.2), RATE).murmur,
    "inconclusive": lambda: pcgkit.classify(heart(s4=0.5), RATE),
    "too_noisy": lambda: analyze(heart(snr_db=-6, s1_hz=35, s2_hz=45, duration_s=20), RATE).murmur,
    "too_quiet": lambda: analyze(sound_file("a.wav", np.round(30 * heart()).astype("i2"))),
    "unclear": just_under_the_threshold,
    # An ECG
    "ecg_out_of_step": lambda: with_ecg(heart(), late_s=0.4),
    "no_ecg": lambda: ecg_labels(NOISE),
    "no_heart_channel": lambda: ecg_labels(NOISE, ecg_channel=1, channel=1),
    "no_qrs_onset": lambda: with_ecg(heart(), slur=0.8),
    "unclear_s1": lambda: drowned(pcgkit.State.S1),
    "unclear_s2": lambda: drowned(pcgkit.State.S2),
    "no_sound_to_time": lambda: with_ecg(0 * NOISE),
    "unusable_ecg": lambda: ecg_labels(NOISE, ecg_channel=1),
    # Live
    "hold_still": lambda: guidance(knocked()[:28_000]),
    "no_device": listen_to_no_port,
    "no_heart_yet": lambda: guidance(np.random.default_rng(0).normal(size=20_000)),
    "listening keep_going enough": lambda: guidance(heart(heart_rate_bpm=110)),
    "no_numbers": lambda: list(parse_lines(iter([b"\xf8\x80x" * 100] * 20), "port")),
    # Models, workers and installation
    "bad_model": lambda: analyze("child.wav", model=saved("a.onnx", "not a model")),
    "bad_worker": lambda: on_cluster(client_without_pcgkit),
    "internal_error": lambda: in_batch(raising(KeyError("x"))),
    "missing_extra": train_with_no_torch,
    "newer_model": load_a_later_model,
    "no_scheduler": lambda: on_cluster(raising(OSError("Timed out"))),
    "out_of_memory": lambda: in_batch(raising(MemoryError())),
    "worker_died": kill_the_worker,
    "wrong_model": lambda: analyze("child.wav", method="tfan", model=shipped_path("default")),
    # Collections and manifests
    "bad_checksum": download_a_changed_file,
    "bad_collection": lambda: load_examples(Path(saved("c/training_data.csv", "a\n1\n")).parent),
    "bad_manifest": lambda: pcgkit.evaluate(manifest=saved("list.csv", "age,sex\n1,2\n")),
    "download_failed": download_with_no_network,
    "no_collection": load_examples,
    # Scoring
    "bad_predictions": lambda: against_table(TWO_CLASSES, "file,score\n0.wav,7\n"),
    "class_spelling no_prediction": lambda: against_table(TWO_CLASSES + "2.wav,YES\n"),
    "method_failed": lambda: [
        each.error for each in pcgkit.evaluate("child.wav", method=raising(KeyError())).failures
    ],
    "no_class no_patients": lambda: against_table(TWO_CLASSES + "2.wav,\n"),
    "manifest_doubt": lambda: against_table("file,y,location\n0.wav,0,AV\n1.wav,1,AV\n"),
    "no_positive_class": lambda: against_table("file,y\n0.wav,a\n1.wav,b\n"),
    "no_speech": speak_with_no_program,
    "skipped": refusals_with_no_data,
    "trained_on_scored_people": score_on_the_training_set,
    "two_classes": lambda: against_table("file,patient,y\n0.wav,ann,a\n1.wav,ann,b\n"),
    "unpaired": lambda: pcgkit.compare(pd.DataFrame({"file": ["child.wav"], "x": ["a"]}), "x"),
    "unknown_class": lambda: against_table(TWO_CLASSES, positive="c"),
    "unknown_column": lambda: against_table(TWO_CLASSES, target="z"),
    # Training
    "bad_checkpoint": resume_a_damaged_checkpoint,
    "bad_export": export_a_wrong_graph,
    "confounded duplicate_audio few_patients recording_warnings unusable_recordings": poor_study,
    "too_few_people": lambda: pcgkit.train(manifest=saved("list.csv", "file\nchild.wav\n")),
    "too_few_recordings": reproduce_with_no_recordings,
}


def codes_given_by(call):
    """Return the code that a call raises, or those of its result: warnings, a reason, or a list."""
    try:
        result = call()
    except pcgkit.PcgkitError as error:
        return {error.code}
    if not isinstance(result, list):
        result = [*getattr(result, "warnings", ()), getattr(result, "reason", None)]
    return {notice.code for notice in result if notice}


@pytest.mark.parametrize("codes", PROVOCATIONS)
def test_a_call_gives_its_code(codes, tmp_path, monkeypatch):
    """Each call runs in a folder that holds `child.wav` and its labels, and no collection."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PCGKIT_DATA", str(tmp_path))
    sound_file("child.wav", heart())
    pcgkit.write_labels(simulation().segmentation, "child.tsv")
    try:
        given = codes_given_by(PROVOCATIONS[codes])
    finally:
        patch.undo()
    assert set(codes.split()) <= given


def test_every_code_is_provoked():
    assert set(" ".join(PROVOCATIONS).split()) == codes_in_source()
