from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pcgkit
from pcgkit import Recording
from pcgkit.datasets import load_examples
from pcgkit.evaluation.scores import Counts, centre60, onset100
from pcgkit.segmenters import find_segmenter, lr_hsmm, unet

EVERY_DECODER = pytest.mark.parametrize(
    ("method", "settings"),
    [("lr-hsmm", {}), *[("unet", {"decoder": decoder}) for decoder in unet.DECODERS]],
    ids=["lr-hsmm", *unet.DECODERS],
)


def segment(method, recording, **settings):
    row = find_segmenter(method)
    return row.run(recording, row.load(), settings)


def is_cyclic(labels):
    return labels.states.all() and (np.diff(labels.states) % 4 == 1).all()


@EVERY_DECODER
@pytest.mark.parametrize("sample_rate", [500, 44100])
def test_simulated_beats_are_found(method, settings, sample_rate):
    made = pcgkit.simulate(sample_rate=sample_rate)
    labels = segment(method, made.recording, **settings)
    assert centre60(made.segmentation, labels).f1 > 0.95
    assert labels.duration_s == made.recording.duration_s
    assert is_cyclic(labels)


@EVERY_DECODER
@pytest.mark.parametrize("length", [2, 100, 4000])
def test_a_short_clip_is_covered(method, settings, length, simulated):
    clip = Recording(samples=simulated.recording.samples[:length], sample_rate=4000)
    labels = segment(method, clip, **settings)
    assert labels.duration_s == clip.duration_s
    assert length < 4000 or is_cyclic(labels)


@pytest.mark.parametrize("method", ["lr-hsmm", "unet"])
def test_silence_has_no_beats(method):
    labels = segment(method, Recording(samples=np.zeros(20_000), sample_rate=2000))
    assert labels.intervals == [(0, 10, 0)]


@pytest.mark.parametrize("method", ["lr-hsmm", "unet"])
def test_ten_minutes_are_segmented_to_both_ends(method):
    made = pcgkit.simulate(duration_s=600, sample_rate=1000)
    assert centre60(made.segmentation, segment(method, made.recording)).f1 > 0.99


@pytest.mark.parametrize("method", ["lr-hsmm", "unet"])
def test_beats_after_a_long_silence_survive_spike_removal(method, simulated):
    late = Recording(samples=np.pad(simulated.recording.samples, (60_000, 0)), sample_rate=4000)
    assert centre60(simulated.segmentation, segment(method, late).cut(15, 25)).f1 > 0.9


@pytest.mark.parametrize(("method", "settings"), [("lr-hsmm", {}), ("unet", {"decoder": "hsmm"})])
def test_a_fast_heart_needs_a_wider_range(method, settings):
    child = pcgkit.simulate(heart_rate_bpm=150).recording
    assert segment(method, child, **settings).heart_rate_bpm < 120
    widened = segment(method, child, max_heart_rate_bpm=180, **settings)
    assert widened.heart_rate_bpm == pytest.approx(150, rel=0.05)


@pytest.mark.parametrize("method", ["lr-hsmm", "unet"])
@pytest.mark.parametrize("value", [0, 20, 1e9, float("nan"), "fast", None])
def test_a_bad_heart_rate_is_refused(method, value, simulated):
    with pytest.raises(pcgkit.UsageError, match="max_heart_rate_bpm"):
        segment(method, simulated.recording, max_heart_rate_bpm=value)


def test_an_unknown_decoder_lists_the_choices(simulated):
    with pytest.raises(pcgkit.UsageError, match="sequential, hmm, hsmm"):
        segment("unet", simulated.recording, decoder="viterbi")


@pytest.mark.parametrize(
    ("name", "array"),
    [("coefficients", np.zeros(3)), ("mean", np.full(4, np.nan)), ("covariance", np.zeros((4, 4)))],
)
def test_damaged_arrays_are_refused(name, array, simulated):
    model = find_segmenter("lr-hsmm").load()
    with pytest.raises(pcgkit.ModelError):
        lr_hsmm.segment(simulated.recording, replace(model, arrays=model.arrays | {name: array}))


def test_the_hmm_needs_its_transitions(simulated):
    model = replace(find_segmenter("unet").load(), settings={})
    with pytest.raises(pcgkit.ModelError):
        unet.segment(simulated.recording, model, decoder="hmm")


def test_emissions_follow_bayes_rule_in_a_case_worked_by_hand():
    arrays = {
        "coefficients": np.diag([np.log(3), 0, 0, 0]),
        "intercepts": np.zeros(4),
        "mean": np.zeros(4),
        "covariance": np.eye(4),
    }
    model = replace(find_segmenter("lr-hsmm").load(), arrays=arrays)
    density = np.exp(-0.5) / (2 * np.pi) ** 2
    found = np.exp(lr_hsmm.log_emissions(np.array([[1.0, 0, 0, 0]]), model))
    assert found[0] == pytest.approx(np.array([0.75, 0.5, 0.5, 0.5]) * density / 0.25)


@given(st.lists(st.integers(0, 3), min_size=1, max_size=30))
def test_equation_3_advances_exactly_when_the_next_state_is_likeliest(likeliest):
    likeliest = np.array(likeliest)
    path = unet.admissible_path(likeliest)
    assert path[0] == likeliest[0]
    assert np.array_equal(np.diff(path) % 4, likeliest[1:] == (path[:-1] + 1) % 4)


def test_lr_hsmm_agrees_with_the_published_output(data_root):
    between = ours = theirs = Counts()
    for example in load_examples(data_root, collections=["physionet2016"], split="test"):
        if published := example.automatic_labels():
            found = segment("lr-hsmm", example.recording())
            between += onset100(published, found)
            if corrected := example.labels():
                ours += onset100(corrected, found)
                theirs += onset100(corrected, published)
    print(f"F1 against the published output: {between.f1:.1%}")
    print(f"F1 against the corrected labels: ours {ours.f1:.1%}, published {theirs.f1:.1%}")
    assert between.f1 >= 0.97
    assert ours.f1 == pytest.approx(theirs.f1, abs=0.01)
