import json
import pickle
import subprocess
import sys
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

import pcgkit
from pcgkit import InputError, Segmentation, State, UsageError, analyze, classify, simulate
from pcgkit.analysis import inputs
from pcgkit.beat.reading import BeatReading
from pcgkit.io import source
from pcgkit.network import channel as network_channel
from pcgkit.preprocess import channel


def test_the_json_has_the_promised_keys(wav):
    result = analyze(wav, patient="007", site="AV")
    content = json.loads(result.to_json())
    assert content == result.to_dict()
    assert set(content) == {
        *("schema", "file", "patient", "site", "version", "method", "model", "duration_s"),
        *("sample_rate_hz", "channel", "usable", "reason", "quality", "heart_rate_bpm", "rhythm"),
        *("start_s", "summary"),
        *("intervals", "beats", "signal", "ecg", "murmur", "extra_sounds", "warnings"),
    }
    assert (content["file"], content["patient"], content["channel"]) == (str(wav), "007", 0)
    assert (content["intervals"][0][0], content["intervals"][-1][1]) == (0, 10)
    assert all(left[1] == right[0] for left, right in pairwise(content["intervals"]))
    assert all(0.5 < beat["confidence"] <= 1 for beat in content["beats"])


def test_a_path_a_recording_and_an_array_agree(wav):
    recording = pcgkit.read(wav)
    expected = analyze(wav).segmentation
    assert analyze(recording).segmentation == expected
    assert analyze(recording.samples.tolist(), sample_rate=4000).segmentation == expected
    assert pcgkit.segment(str(wav)) == expected


def test_the_rate_of_a_recording_wins(simulated):
    result = analyze(simulated.recording, 8000)
    assert (result.sample_rate_hz, len(result.warnings)) == (4000, 1)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({}, "no_sample_rate"),
        ({"sample_rate": -1}, "bad_sample_rate"),
        ({"sample_rate": 4000, "method": "best"}, "unknown_method"),
        ({"sample_rate": 4000, "threshold": 2}, "bad_option"),
        ({"sample_rate": 4000, "settings": {"speed": 1}}, "bad_option"),
        ({"sample_rate": 4000, "channel": 0.5}, "bad_option"),
        ({"sample_rate": 4000, "method": "energy", "segmentation": "a.tsv"}, "bad_option"),
    ],
)
def test_a_wrong_call_is_named(options, code, samples):
    with pytest.raises(UsageError) as caught:
        analyze(samples, **options)
    assert caught.value.code == code


def test_the_callers_array_is_left_alone(samples):
    faulty = np.clip(samples, -0.2, 0.2).astype(np.float32)
    faulty[::1000] = np.nan
    before = faulty.copy()
    analyze(faulty, 2000).to_frame()
    np.testing.assert_array_equal(faulty, before)


def test_labels_replace_the_method(wav, simulated, tmp_path):
    pcgkit.write_labels(simulated.segmentation, tmp_path / "child.tsv")
    result = analyze(wav, segmentation=tmp_path / "child.tsv")
    assert result.method == "labels"
    np.testing.assert_allclose(
        result.segmentation.boundaries, simulated.segmentation.boundaries, atol=1e-5
    )
    assert (result.quality, result.murmur.verdict) == (analyze(wav).quality, "absent")


def test_the_network_has_no_confidence_in_swapped_labels(simulated):
    truth = simulated.segmentation
    swapped = Segmentation(boundaries=truth.boundaries, states=(truth.states + 1) % 4 + 1)
    result = analyze(simulated.recording, segmentation=swapped)
    assert max(beat.confidence for beat in result.beats) < 0.2


@pytest.mark.parametrize("as_file", [False, True])
def test_the_labels_of_a_longer_recording_are_refused(as_file, wav, tmp_path):
    labels = simulate(duration_s=20).segmentation
    pcgkit.write_labels(labels, tmp_path / "other.tsv")
    with pytest.raises(InputError, match="labels"):
        analyze(wav, segmentation=tmp_path / "other.tsv" if as_file else labels)


@pytest.mark.parametrize("name", ["wide.wav", "wide.csv"])
def test_a_short_result_keeps_its_signal_at_2_khz_and_outlives_its_file(name, tmp_path):
    path, samples = tmp_path / name, simulate(sample_rate=16000, duration_s=4).recording.samples
    soundfile.write(path, samples, 16000) if path.suffix == ".wav" else np.savetxt(path, samples)
    result = analyze(path, 16000)
    table, verdict, sent = result.to_frame(), classify(result), pickle.dumps(result)
    path.unlink()
    assert len(sent) < 3 * 4 * 2000 * 4  # the signal, its aligned beats, and little else
    assert pickle.loads(sent).to_frame().equals(table)
    assert classify(pickle.loads(sent)) == verdict


def test_a_long_result_travels_without_its_samples(wav, small_blocks, monkeypatch):
    small_blocks()
    monkeypatch.setattr("pcgkit.beat.aligned.MOST_BEATS", 3)
    result = analyze(wav)
    sent = pickle.dumps(result)
    assert len(sent) < 10 * 2000 * 4
    assert pickle.loads(sent).to_frame().equals(result.to_frame())


@pytest.mark.parametrize("command", ["analyze", "classify", "beats --out b.csv", "segment --out s"])
def test_a_command_decodes_repairs_and_segments_once(command, wav, run_cli, monkeypatch):
    monkeypatch.chdir(wav.parent)
    calls = []

    def count(module, name):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a: calls.append(name) or original(*a))

    count(channel, "scan_signal")
    count(channel, "repair")
    count(network_channel, "predict")
    count(network_channel, "decode")
    assert run_cli(*command.split(), wav.name).code == 0
    assert calls == ["scan_signal", "repair", "predict", "decode"]


def test_segment_does_not_screen(wav, run_cli, monkeypatch):
    monkeypatch.delattr(BeatReading, "of")
    assert len(pcgkit.segment(wav).beats()) == 12
    assert run_cli("segment", wav, "--out", wav.parent / "labels").code == 0


def test_a_notebook_shows_a_name_as_text(samples):
    recording = pcgkit.Recording(samples=samples, sample_rate=4000, file="<i>x.wav")
    html = analyze(recording)._repr_html_()
    assert "<i>" not in html
    assert "&lt;i&gt;x.wav" in html
    assert "<img" in html


def test_the_default_path_imports_nothing_heavy(wav):
    code = (
        "import sys, pcgkit; pcgkit.analyze(sys.argv[1]).to_json();"
        "print(*{'scipy', 'pandas', 'matplotlib', 'torch', 'av', 'numpy.ma'} & set(sys.modules))"
    )
    ran = subprocess.run([sys.executable, "-c", code, wav], capture_output=True, check=True)
    assert ran.stdout.split() == []


@pytest.fixture
def small_blocks(monkeypatch):
    def shrink():
        monkeypatch.setattr(source, "BLOCK_VALUES", 30011)
        monkeypatch.setattr(inputs, "KEPT_VALUES", 1)
        monkeypatch.setattr(channel, "KEPT_S", 0)
        monkeypatch.setattr("pcgkit.beat.exact_times.PIECE_S", 13)
        monkeypatch.setattr(channel, "REPAIR_PIECE_S", 13)
        monkeypatch.setattr(network_channel, "PIECE_FRAMES", 768)

    return shrink


@pytest.mark.parametrize(("method", "within_s"), [("default", 0.0011), ("lr-hsmm", 0.021)])
def test_blocks_leave_no_seam(method, within_s, small_blocks):
    samples = simulate(duration_s=70, irregularity=0.03, snr_db=15).recording.samples
    samples[100_000:110_000] = 0
    whole = analyze(samples, 4000, method=method)
    small_blocks()
    pieced = analyze(samples, 4000, method=method)
    np.testing.assert_array_equal(pieced.segmentation.states, whole.segmentation.states)
    np.testing.assert_allclose(
        pieced.segmentation.boundaries, whole.segmentation.boundaries, atol=within_s
    )
    assert pieced.murmur.probability == pytest.approx(whole.murmur.probability, abs=1e-3)


def test_memory_grows_far_more_slowly_than_the_samples(small_blocks, tmp_path):
    small_blocks()
    piece, peaks = simulate(sample_rate=16000).recording.samples, []
    for repeats in (6, 6, 18):
        soundfile.write(tmp_path / "long.wav", np.tile(piece, repeats), 16000)
        tracemalloc.start()
        analyze(tmp_path / "long.wav")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    two_minutes_at_2_khz = 120 * 2000 * 4
    assert peaks[2] - peaks[1] < two_minutes_at_2_khz


def test_a_change_of_level_and_noise_spoils_neither_half():
    quiet, loud = simulate(duration_s=20), simulate(duration_s=20, snr_db=12, seed=1)
    samples = np.append(quiet.recording.samples / 100, loud.recording.samples)
    found = analyze(samples, 4000).segmentation
    for made, start_s, first_s, last_s in ((quiet, 0, 0, 19), (loud, 20, 1, 20)):
        true = made.segmentation.cut(first_s, last_s).spans(State.S2)[1:-1].mean(axis=1)
        assert (found.states_at(true + start_s + first_s) == State.S2).all()


odd_values = st.sampled_from([0, 1, -1, 17000, 1e-320, 1e300, -1e308, np.nan, np.inf, None])


@settings(max_examples=40)
@given(
    st.lists(st.tuples(odd_values, st.sampled_from([1, 7, 90, 700, 3000])), max_size=6),
    st.sampled_from([100, 333.3, 2000, 4000]),
)
def test_any_samples_give_a_well_formed_result(samples, parts, rate):
    chunks = [samples[:n] if value is None else np.full(n, value, float) for value, n in parts]
    signal = np.concatenate([[], *chunks])
    result = analyze(signal, rate)
    assert json.loads(result.to_json())["duration_s"] == len(signal) / rate
    assert result.segmentation.duration_s == result.duration_s
    assert len(result.signal().samples) == round(result.duration_s * 2000)


@pytest.fixture(scope="module")
def murmur():
    return simulate(murmur="systolic", murmur_gain=0.6).recording


def test_a_patient_has_a_murmur_if_one_site_does(simulated, murmur):
    silent = pcgkit.Recording(samples=np.zeros(8000), sample_rate=4000)
    recordings = [simulated.recording, murmur, silent]
    verdict = classify(recordings, classifier="murmur", sites=["AV", "MV", "TV"])
    assert (verdict.verdict, verdict.phase, verdict.loudest_site) == ("present", "systolic", "MV")
    assert verdict.probability > 0.5 > analyze(simulated.recording).murmur.probability


def test_classify_takes_results_arrays_and_a_threshold(clean, samples):
    assert classify(clean, classifier="murmur") == clean.murmur
    assert classify(samples, 4000) == classify([samples], 4000) == classify(list(samples), 4000)
    assert classify(clean, threshold=0).verdict == "abnormal"
    assert analyze(samples, 4000, threshold=0).murmur.verdict == "present"


def test_beats_in_noise_are_no_ground_for_a_verdict():
    result = analyze(np.random.default_rng(0).normal(size=20000), 4000, method="lr-hsmm")
    assert classify(result).verdict == "unknown"


@pytest.mark.parametrize("options", [{"sources": []}, {"sources": ["a.wav"], "sites": ["A", "B"]}])
def test_classify_refuses_a_wrong_call(options):
    with pytest.raises(UsageError):
        classify(**options)


def test_the_headings_of_a_frame_choose_the_channel(samples):
    import pandas as pd

    frame = pd.DataFrame({"ECG": samples, "PCG": 0 * samples})
    assert pcgkit.analyze(frame, 4000).channel == "PCG"
    assert pcgkit.analyze(pd.DataFrame(frame.to_numpy()), 4000).channel == 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda wav, _: pcgkit.analyze([wav, wav]), "analyze_many"),
        (lambda wav, _: pcgkit.analyze(wav.read_bytes()), "bytes is not a recording"),
        (lambda _, result: pcgkit.analyze(result), "Analysis is not a recording"),
        (lambda wav, _: pcgkit.analyze(wav, "fast"), "hertz"),
        (lambda wav, result: pcgkit.analyze(wav, segmentation=result), "a Segmentation"),
        (lambda wav, result: pcgkit.write_labels(result, f"{wav}.tsv"), "result.segmentation"),
    ],
)
def test_a_wrong_type_is_named(call, words, wav, clean):
    with pytest.raises(pcgkit.UsageError, match=words):
        call(wav, clean)


def test_classify_takes_a_glob_and_a_lone_site(wav):
    verdict = pcgkit.classify(wav.parent.glob(wav.name), classifier="murmur", sites="AV")
    assert verdict == pcgkit.classify([wav], classifier="murmur", sites=["AV"])


def test_a_folder_of_recordings_is_pointed_to_analyze_many(wav):
    with pytest.raises(pcgkit.InputError, match="analyze_many"):
        pcgkit.analyze(wav.parent)


def test_every_function_takes_the_encoding_of_a_file_with_no_header(wav):
    raw = wav.with_suffix(".raw")
    raw.write_bytes(soundfile.read(wav, dtype="int16")[0].astype("<i2").tobytes())
    options = {"sample_rate": 4000, "encoding": "s16le"}
    expected = analyze(wav)
    assert analyze(raw, **options).beats == expected.beats
    assert next(pcgkit.analyze_many(raw, **options)).beats == expected.beats
    assert pcgkit.segment(raw, **options) == expected.segmentation
    assert classify(raw, **options) == classify(expected)


def test_the_cells_and_columns_of_a_frame_are_taken_as_they_come(wav):
    import pandas as pd

    frame = pd.DataFrame({"file": [str(wav)] * 2, "patient": [7, 7], "site": ["AV", None]})
    result = analyze(frame.file[1], patient=frame.patient[1], site=frame.site[1])
    assert [json.loads(result.to_json())[key] for key in ("patient", "site")] == [7, None]
    assert classify(frame.file, sites=frame.site) == classify([wav, wav])


@pytest.mark.parametrize("use", [pcgkit.Analysis.to_frame, pcgkit.Analysis.signal])
def test_a_long_result_refuses_samples_that_changed_after_it(simulated, tmp_path, use, monkeypatch):
    monkeypatch.setattr("pcgkit.preprocess.channel.KEPT_S", 0)
    monkeypatch.setattr("pcgkit.analysis.inputs.KEPT_S", 0)
    samples, rate = simulated.recording.samples.copy(), simulated.recording.sample_rate
    file = tmp_path / "heart.wav"
    soundfile.write(file, samples, int(rate))
    results = [pcgkit.analyze(file), pcgkit.analyze(samples, rate)]
    samples[:] = samples[::-1]  # the same length and range
    soundfile.write(file, samples, int(rate))
    for result in results:
        with pytest.raises(pcgkit.InputError, match="has changed since it was analysed"):
            use(result)
