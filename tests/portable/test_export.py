import gzip
import json
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
import pytest

import pcgkit
from pcgkit.beat.parts import beat_logits
from pcgkit.findings.murmur import weigh_evidence
from pcgkit.models.file import load_model
from pcgkit.network.inference import predict

FORMAT_1 = Path(__file__).parents[1] / "formats" / "default-1.onnx"


def opened(path):
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(path, options)
    names = [each.name for each in session.get_outputs()]
    return lambda **inputs: dict(zip(names, session.run(None, inputs), strict=True))


@pytest.fixture(scope="module")
def frame_graph(site):
    return opened(site / "pcgkit.onnx")


@pytest.fixture(scope="module")
def sound():
    samples = pcgkit.simulate(duration_s=21, sample_rate=2000, snr_db=15).recording.samples
    return np.float32(samples * np.geomspace(1, 20, len(samples)))  # so the running level moves


# Around one frame, one stride, one window of the running level, and its steps.
@pytest.mark.parametrize("length", [1, 40, 41, 640, 15360, 15361, 20480, 41999])
def test_the_frame_graph_is_the_network_with_its_features(length, frame_graph, sound):
    found, expected = (
        frame_graph(audio=sound[None, :length]),
        predict(sound[:length], load_model("default")),
    )
    assert found["states"].shape == (1, -(-length // 40), 4)
    np.testing.assert_allclose(found["states"].sum(axis=2), 1, atol=1e-5)
    if length > 1:  # One sample is a constant, whose features are rounding errors.
        np.testing.assert_allclose(found["logits"][0], expected.logits, atol=0.005)
        np.testing.assert_allclose(found["states"][0], expected.state_probabilities(), atol=1e-3)
        np.testing.assert_allclose(found["heart"][0], expected.heart(), atol=1e-3)


@pytest.mark.parametrize("gain", [1e-25, -1, 1e25])
def test_gain_and_polarity_do_not_matter(gain, frame_graph, sound):
    plain, scaled = (frame_graph(audio=np.float32(k) * sound[None, :8000]) for k in (1, gain))
    np.testing.assert_allclose(scaled["states"], plain["states"], atol=1e-3)


def test_silence_holds_no_heart(frame_graph):
    found = frame_graph(audio=np.zeros((1, 8000), np.float32))
    assert np.isfinite(found["logits"]).all()
    assert found["heart"].mean() < 0.5


def test_the_test_vectors_hold(site, frame_graph):
    vectors = json.loads((site / "test-vectors.json").read_text())
    audio = np.float32([vectors["audio"]])
    frames = frame_graph(audio=audio)
    beat = opened(site / "beat.onnx")(
        audio=audio,
        anchors_s=np.float32(vectors["anchors_s"]),
        frame_murmur_logits=np.float32(vectors["frame_murmur_logits"]),
    )
    for name in ("states", "heart", "logits"):
        np.testing.assert_allclose(frames[name][0], vectors[name], atol=0.01)
    for name in ("murmur_logit", "contrast_db", "ripple_db", "unsure"):
        # In float32, a time can round to the sample beside Python's.
        np.testing.assert_allclose(beat[name], vectors[name], atol=0.05)
    assert beat["murmur"] == pytest.approx(vectors["result"]["murmur"]["probability"], abs=1e-3)
    assert [each["kind"] for each in vectors["result"]["extra_sounds"]] == ["s3"]


@pytest.mark.parametrize("name", ["pcgkit.onnx", "beat.onnx"])
def test_the_graphs_are_standard_onnx(name, site):
    onnx.checker.check_model(site / name, full_check=True)
    assert {node.domain for node in onnx.load(site / name).graph.node} == {""}


def test_the_site_is_small_and_carries_its_licences(site):
    files = [path for path in site.rglob("*") if path.is_file()]
    assert sum(len(gzip.compress(path.read_bytes(), 6)) for path in files) < 11_000_000
    assert "Mozilla Public License" in (site / "vendor" / "LICENSE-pyodide.txt").read_text("utf-8")
    assert "NumPy Developers" in (site / "vendor" / "LICENSE-numpy.txt").read_text("utf-8")


def test_nothing_is_written_over_unasked(run_cli, tmp_path):
    (tmp_path / "settings.json").write_text("mine")
    ran = run_cli("export", "--out", tmp_path)
    assert (ran.code, ran.err.count("\n")) == (1, 1)
    assert "--overwrite" in ran.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert run_cli("export", "--out", tmp_path, "--overwrite").code == 0
    assert "murmur" in (tmp_path / "settings.json").read_text("utf-8")


def test_a_model_of_format_1_gives_its_one_graph(run_cli, tmp_path, sound):
    ran = run_cli("export", "--out", tmp_path, "--model", FORMAT_1)
    assert ran.code == 0
    assert "no beat network" in ran.err
    assert not (tmp_path / "index.html").exists()
    expected = predict(sound, load_model("default", FORMAT_1)).state_probabilities()
    found = opened(tmp_path / "pcgkit.onnx")(audio=sound[None])["states"][0]
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_another_file_as_the_model_is_one_line(run_cli, tmp_path, wav):
    ran = run_cli("export", "--out", tmp_path / "site", "--model", wav)
    assert (ran.err.count("\n"), (tmp_path / "site").exists()) == (1, False)
    assert "not a pcgkit model" in ran.err


def test_the_graphs_take_and_give_only_what_swift_can_pass(site):
    for name in ("pcgkit.onnx", "beat.onnx"):
        graph = onnx.load(site / name).graph
        types = {each.type.tensor_type.elem_type for each in [*graph.input, *graph.output]}
        assert types == {onnx.TensorProto.FLOAT}


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ({"duration_s": 2.7}, "absent"),
        ({"duration_s": 40, "heart_rate_bpm": 130}, "absent"),
        ({"murmur": "systolic"}, "present"),
        ({"murmur": "diastolic", "duration_s": 9}, "present"),
        ({"snr_db": -8}, "unknown"),
    ],
)
def test_the_manuals_steps_give_pythons_verdict(options, verdict, site):
    """The last two steps of docs/device.md, as a device would write them."""
    settings = json.loads((site / "settings.json").read_text())["murmur"]
    result = pcgkit.analyze(pcgkit.simulate(sample_rate=2000, **options).recording)
    anchors_s = result.reading.aligned.anchors_s
    found = opened(site / "beat.onnx")(
        audio=np.float32([result.signal().samples]),
        anchors_s=np.float32(anchors_s),
        frame_murmur_logits=np.float32(beat_logits(result.reading.predictions, anchors_s)),
    )
    hiss = found["ripple_db"] < settings["hiss_ripple_db"]
    poor = found["contrast_db"] < settings[f"least_contrast{'_in_hiss' if hiss else ''}_db"]
    if found["murmur"] >= settings["threshold"]:
        audible = found["contrast_db"] < settings["silent_contrast_db"]
        poor |= audible and found["ripple_db"] > settings["most_ripple_db"]
        given = "unknown" if poor and found["murmur"] < settings["likely"] else "present"
    else:
        given = "unknown" if poor or found["unsure"] >= settings["unsure_threshold"] else "absent"
    (own,) = weigh_evidence([result.reading]).sites
    at_most = result.reading.calibrated(own.logit + own.masked_logits, "murmur")
    assert found["unsure"] == pytest.approx(at_most, abs=0.005)
    assert given == result.murmur.verdict == verdict
    assert found["murmur"] == pytest.approx(result.murmur.probability, abs=0.005)
