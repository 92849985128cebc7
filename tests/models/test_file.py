import json
import pickle
from pathlib import Path

import numpy as np
import onnx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pcgkit
from pcgkit.datasets.mit_bih import RECORDS
from pcgkit.models.file import SHIPPED, describe, load_model, save_arrays, shipped_path
from pcgkit.models.upgrade import FORMAT_1_OUTPUTS

FORMATS = Path(__file__).parents[1] / "formats"


def adding_graph(metadata, weights=None):
    """A network that adds (1, 2) to its input."""
    weights = weights or onnx.numpy_helper.from_array(np.float32([1, 2]), "weights")
    port = lambda name: [onnx.helper.make_tensor_value_info(name, 1, [2])]  # noqa: E731
    node = onnx.helper.make_node("Add", ["input", "weights"], ["output"])
    graph = onnx.helper.make_graph([node], "add", port("input"), port("output"), [weights])
    opsets = [onnx.helper.make_opsetid("", 17)]
    model = onnx.helper.make_model(graph, opset_imports=opsets, ir_version=8)
    onnx.helper.set_model_props(model, metadata)
    return model.SerializeToString()


def refusal(path, method="default"):
    with pytest.raises(pcgkit.ModelError) as caught:
        load_model(method, path)
    assert path.name in caught.value.message
    return caught.value.code


def test_arrays_and_metadata_read_back(tmp_path):
    path = tmp_path / "model"
    save_arrays(path, {"w": np.eye(2)}, method="lr-hsmm", settings={"a": 1}, trained_on="bab")
    model = pickle.loads(pickle.dumps(load_model("lr-hsmm", path)))
    assert (model.settings, model.trained_on) == ({"a": 1}, ("a", "b"))
    np.testing.assert_array_equal(model.arrays["w"], np.eye(2))


def test_a_default_model_of_format_1_finds_the_beats_and_the_shipped_one_reads_them():
    heart = pcgkit.simulate(murmur="systolic")
    old = pcgkit.analyze(heart.recording, model=FORMATS / "default-1.onnx")
    assert old.model == load_model("default", FORMATS / "default-1.onnx").id
    assert old.segmentation != pcgkit.segment(heart.recording)
    true_s = heart.segmentation.spans(pcgkit.State.S1).mean(axis=1)
    np.testing.assert_allclose(
        old.segmentation.spans(pcgkit.State.S1).mean(axis=1), true_s, atol=0.03
    )
    shipped = pcgkit.analyze(heart.recording, segmentation=old.segmentation)
    assert (old.murmur, old.murmur.phase) == (shipped.murmur, "systolic")
    assert pcgkit.classify(heart.recording, model=FORMATS / "default-1.onnx").verdict == "abnormal"


def with_outputs(path, names):
    """Write the model of format 1 in format 2, with other outputs. A new one copies `murmur`."""
    old, graph = (
        load_model("default", FORMATS / "default-1.onnx"),
        onnx.load(FORMATS / "default-1.onnx"),
    )
    rows = [old.outputs.index(name if name in old.outputs else "murmur") for name in names]
    graph.graph.initializer.append(onnx.numpy_helper.from_array(np.int64(rows), "rows"))
    graph.graph.node.append(onnx.helper.make_node("Gather", ["output", "rows"], ["chosen"], axis=1))
    graph.graph.output[0].name = "chosen"
    onnx.helper.set_model_props(graph, {"pcgkit": describe("default", old.settings, [], names)})
    path.write_bytes(graph.SerializeToString())
    return path


def test_outputs_are_found_by_name(tmp_path):
    recording = pcgkit.simulate(murmur="systolic").recording
    model = with_outputs(tmp_path / "new.onnx", ["brand_new", *FORMAT_1_OUTPUTS[::-1]])
    old, new = (pcgkit.analyze(recording, model=m) for m in (FORMATS / "default-1.onnx", model))
    assert (new.beats, new.murmur.timing) == (old.beats, old.murmur.timing)
    assert new.murmur.probability == pytest.approx(old.murmur.probability, abs=1e-5)


def test_a_model_with_only_the_states_finds_the_beats(tmp_path, simulated):
    model = with_outputs(tmp_path / "bare.onnx", FORMAT_1_OUTPUTS[:5])
    result = pcgkit.analyze(simulated.recording, model=model)
    assert result.heart_rate_bpm == pytest.approx(72, abs=2)
    assert result.murmur.verdict == "absent"


def test_a_model_with_no_state_outputs_is_refused(tmp_path, simulated):
    model = with_outputs(tmp_path / "stateless.onnx", FORMAT_1_OUTPUTS[1:])
    with pytest.raises(pcgkit.ModelError, match=r"stateless\.onnx"):
        pcgkit.analyze(simulated.recording, model=model)


def test_a_file_of_format_2_names_its_outputs():
    model = load_model("default", FORMATS / "outputs-2.onnx")
    assert model.outputs == ("first", "second")
    np.testing.assert_array_equal(model.run(np.ones(2)), [2, 3])


@given(st.sampled_from([b"", b"PK\x03\x04", b"\x08\x08"]), st.binary(max_size=200))
def test_any_bytes_give_a_clear_error(tmp_path_factory, start, rest):
    path = tmp_path_factory.mktemp("model") / "model.onnx"
    path.write_bytes(start + rest)
    assert refusal(path) == "bad_model"


def test_a_missing_cut_or_foreign_file_is_refused(tmp_path):
    (tmp_path / "cut.onnx").write_bytes(shipped_path("default").read_bytes()[:50_000])
    (tmp_path / "foreign.onnx").write_bytes(adding_graph({}))
    for name in ("missing.onnx", "cut.onnx", "foreign.onnx", "."):
        assert refusal(tmp_path / name) == "bad_model"


def test_a_newer_format_and_another_method_are_named(tmp_path):
    (tmp_path / "new.onnx").write_bytes(adding_graph({"pcgkit": json.dumps({"format": 99})}))
    assert refusal(tmp_path / "new.onnx") == "newer_model"
    assert refusal(shipped_path("default"), "tfan") == "wrong_model"


def test_a_network_of_the_wrong_shape_is_refused_when_it_runs(tmp_path, simulated):
    path = tmp_path / "odd.onnx"
    path.write_bytes(adding_graph({"pcgkit": describe("default", {}, [], FORMAT_1_OUTPUTS)}))
    np.testing.assert_array_equal(load_model("default", path).run(np.ones(2)), [2, 3])
    with pytest.raises(pcgkit.ModelError, match=r"odd\.onnx"):
        pcgkit.analyze(simulated.recording, model=path)


def test_nothing_is_unpickled(tmp_path):
    path = tmp_path / "model.npz"
    np.savez(path, pcgkit=describe("lr-hsmm", {}, []), w=np.array([{}], object))
    assert refusal(path, "lr-hsmm") == "bad_model"


def test_weights_in_another_file_are_not_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("other.bin").write_bytes(np.float32([1, 2]).tobytes())
    weights = onnx.numpy_helper.from_array(np.float32([0, 0]), "weights")
    onnx.external_data_helper.set_external_data(weights, "other.bin")
    weights.ClearField("raw_data")
    Path("model.onnx").write_bytes(adding_graph({"pcgkit": describe("default", {}, [])}, weights))
    assert refusal(Path("model.onnx")) == "bad_model"


@pytest.mark.parametrize("path", sorted(SHIPPED.iterdir()), ids=lambda path: path.name)
def test_shipped_models_are_small_and_learned_from_training_people_only(path):
    rows = (SHIPPED.parents[1] / "datasets" / "split.csv").read_text().splitlines()
    training = {row.rsplit(",", 1)[0] for row in rows if row.endswith(",train")}
    training |= {f"mit-bih/{name}" for name in RECORDS["train"].split()}
    people = set(load_model(path.stem).trained_on)
    assert people
    assert people <= training
    assert path.stat().st_size < 5e6


def test_a_default_model_of_format_2_gives_its_own_findings():
    heart = pcgkit.simulate(murmur="systolic", murmur_timing="mid", murmur_gain=0.1)
    result = pcgkit.analyze(heart.recording, model=FORMATS / "default-2.onnx")
    assert (result.model, result.murmur.systolic.timing) == ("4794a009", "mid")
    assert result.heart_rate_bpm == pytest.approx(71.84, abs=0.05)
    assert result.murmur.probability == pytest.approx(0.9928, abs=2e-3)


def test_a_default_model_of_format_3_gives_its_own_findings():
    heart = pcgkit.simulate(murmur="systolic", murmur_timing="mid", murmur_gain=0.1)
    result = pcgkit.analyze(heart.recording, model=FORMATS / "default-3.onnx")
    assert (result.model, result.murmur.systolic.timing) == ("7da02763", "mid")
    assert result.heart_rate_bpm == pytest.approx(72, abs=0.5)
