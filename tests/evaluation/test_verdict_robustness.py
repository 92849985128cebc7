import numpy as np
import pytest

from pcgkit.datasets import Example
from pcgkit.evaluation.benchmarks import classifier_hardship


@pytest.fixture
def example(wav):
    def make(name="a", **facts):
        names = dict.fromkeys(["name", "person", "patient"], name)
        return Example(file=wav, collection="circor", source="circor", **names, **facts)

    return make


def test_each_disturbance_is_as_strong_as_its_name_says(simulated, example):
    recording, rng = simulated.recording, np.random.default_rng(0)
    changes = classifier_hardship.disturbances({"speech": [example()], "crying": [example()]})
    for name in ("speech-3db", "crying-10db", "hiss-10db", "hiss-25db", "hiss-30db"):
        added = changes[name](recording, rng) - recording.samples
        down_db = 20 * np.log10(recording.samples.std() / added.std())
        assert name.endswith(f"-{down_db:.0f}db")
    counts = changes["quiet-30-counts"](recording, rng) * 2**15
    assert (np.abs(counts).max(), (counts % 1).any()) == (30, False)
    spectra = np.abs(np.fft.rfft([changes["bass-cut"](recording, rng), recording.samples]))
    cut, whole = spectra[:, 490:510].sum(axis=1)  # at 50 Hz, an octave below the corner
    assert cut / whole == pytest.approx(1 / np.sqrt(17), rel=0.1)


def test_turned_and_kept_count_only_what_was_right_when_clean(example):
    answers = [
        ({"murmur": "absent"}, "absent", "present"),
        ({"murmur": "absent"}, "absent", "absent"),
        ({"murmur": "absent"}, "present", "present"),
        ({"murmur_here": True}, "present", "unknown"),
        ({"murmur_here": True}, "present", "absent"),
        ({"murmur_here": True}, "absent", "present"),
    ]
    examples = [example(str(n), **facts) for n, (facts, _, _) in enumerate(answers)]
    examples.append(example(murmur="present", murmur_here=False))
    verdicts = [{"clean": clean, "noisy": noisy} for _, clean, noisy in [*answers, answers[0]]]
    _, row = classifier_hardship.summarise_verdicts(examples, verdicts, "murmur")
    shares = (
        "false_positive",
        "turned_positive",
        "sensitivity",
        "kept",
        "turned_negative",
        "unknown",
    )
    assert [getattr(row, name).value for name in shares] == [2 / 3, 1 / 2, 1 / 3, 0, 1 / 2, 1 / 6]
