import shutil
from pathlib import Path

import numpy as np
import onnx
import pytest
import soundfile

import pcgkit
from pcgkit.datasets.manifest import Entry
from pcgkit.datasets.own import examples_of
from pcgkit.dsp.resample import resample
from pcgkit.evaluation.overlap import known_names, leak_notices, learned_from
from pcgkit.models.file import load_model

FORMATS = Path(__file__).parents[1] / "formats"
HEARD = FORMATS / "lr-hsmm-3.flac"  # a simulated heart that `lr-hsmm-3.npz` learned from


@pytest.mark.parametrize("suffix", [".wav", ".ogg", ".mp3"])
def test_a_stored_model_knows_a_cut_inverted_and_converted_copy(tmp_path, suffix):
    samples, rate = soundfile.read(HEARD)
    copy = tmp_path / f"copy{suffix}"
    soundfile.write(copy, -0.5 * resample(samples[rate + 1 :], rate, 11025), 11025)
    examples = examples_of([Entry(copy, "copy"), Entry(tmp_path / "gone.wav", "gone")])
    assert learned_from(load_model("lr-hsmm", FORMATS / "lr-hsmm-3.npz"), examples) == examples[:1]


def test_another_take_of_a_clockwork_heart_is_not_a_copy(tmp_path):
    take = pcgkit.simulate(duration_s=4, sample_rate=2000, irregularity=0, seed=9).recording.samples
    assert np.corrcoef(take, soundfile.read(HEARD)[0])[0, 1] > 0.9
    soundfile.write(tmp_path / "take.wav", take, 2000)
    examples = examples_of([Entry(tmp_path / "take.wav", "take")])
    assert not learned_from(load_model("lr-hsmm", FORMATS / "lr-hsmm-3.npz"), examples)


def test_a_classifier_of_release_0_2_still_knows_its_patients_by_name():
    model = load_model("custom", FORMATS / "custom-1.npz")
    patient = model.patients[0].removeprefix("manifest/")
    assert leak_notices([model], examples_of([Entry(Path("a.wav"), "a", patient)]))
    assert not leak_notices([model], examples_of([Entry(Path("a.wav"), "a", "new")]))
    assert model.trained_on == ()


def test_the_names_in_an_old_network_do_not_pass_into_a_classifier(tmp_path):
    file = shutil.copy(FORMATS / "default-2.onnx", tmp_path)
    graph = onnx.load(file)
    (metadata,) = (each for each in graph.metadata_props if each.key == "pcgkit")
    metadata.value = metadata.value.replace(
        '"trained_on": [', '"trained_on": ["manifest/A \\"Lee", '
    )
    onnx.save(graph, file)
    old = load_model("default", file)
    content, carried = old.to_carry()
    assert b'\\"Lee' not in content
    assert known_names(old) - known_names(carried) == {'manifest/A "Lee'}
    assert carried.trained_on == old.trained_on
