from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcgkit import Murmur, Verdict
from pcgkit.datasets import Example, MurmurDescription, load_examples
from pcgkit.evaluation.benchmarks.classifiers import summarise_predictions
from pcgkit.evaluation.murmur_details import summarise_murmur_details
from pcgkit.evaluation.patient_verdicts import Prediction, truth_of
from pcgkit.evaluation.screening_scores import auroc, calibration_curve, roc_curve
from pcgkit.findings.verdict import PhaseMurmur


def predictions(*rows):
    return [
        Prediction(
            example=Example(
                **{"name": "x", "file": Path("x"), "collection": "c", "source": "s"}
                | {"person": f"p{n}", "patient": f"p{n}", **facts}
            ),
            truth=truth,
            verdict=Verdict(verdict=answer, probability=0.5) if isinstance(answer, str) else answer,
        )
        for n, (truth, answer, facts) in enumerate(rows)
    ]


def test_the_2016_score_credits_unknown_only_on_noisy_recordings():
    (row,) = summarise_predictions(
        predictions(
            ("abnormal", "abnormal", {}),
            ("abnormal", "unknown", {"noisy": True}),
            ("abnormal", "unknown", {}),
            ("abnormal", "normal", {"noisy": True}),
            ("normal", "normal", {"noisy": True}),
        )
    )
    assert row.score.value == (2 / 4 + 1) / 2
    assert row.mean_se_sp.value == (1 / 4 + 1) / 2
    assert (row.sensitivity.value, row.specificity.value) == (0.25, 1)
    assert row.confusion == {
        "abnormal": {"abnormal": 1, "unknown": 2, "normal": 1},
        "normal": {"abnormal": 0, "unknown": 0, "normal": 1},
    }


def test_the_2022_score_weighs_five_three_one():
    pairs = [
        "present present",
        "present absent",
        "unknown unknown",
        "absent absent",
        "absent present",
    ]
    (row,) = summarise_predictions(predictions(*[(*pair.split(), {}) for pair in pairs]))
    assert row.score.value == (5 + 3 + 1) / (10 + 3 + 2)
    assert row.source_only.value == 10 / 15


def test_a_classifier_that_knows_only_the_source_is_shown_up():
    truths = {"a": ["abnormal"] * 3 + ["normal"], "b": ["abnormal"] + ["normal"] * 3}
    answers = {"a": "abnormal", "b": "normal"}
    rows = summarise_predictions(
        predictions(*[(t, answers[s], {"source": s}) for s in truths for t in truths[s]])
    )
    assert [(row.group, row.score.value, row.source_only.value) for row in rows] == [
        ("a", 0.5, 0.5),
        ("b", 0.5, 0.5),
        ("all", 0.75, 0.75),
    ]


def test_always_positive_on_the_real_collections(data_root):
    def always(answer, classifier):
        patients = {e.patient: e for e in load_examples(data_root) if truth_of(e, classifier)}
        verdict = Verdict(verdict=answer, probability=1)
        return summarise_predictions(
            [
                Prediction(example=each, truth=truth_of(each, classifier), verdict=verdict)
                for each in patients.values()
            ]
        )[-1]

    assert always("present", "murmur").score.value == pytest.approx(0.5, abs=0.02)
    assert always("abnormal", "abnormal").source_only.value > 0.65


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 5), st.integers(1, 3)), max_size=20))
def test_auroc_equals_a_count_of_pairs(cases):
    cases = [(True, 2, 1), (False, 3, 1), *cases]
    positive, levels, drawn = map(np.array, zip(*cases, strict=True))
    chances = np.where(levels == 5, np.nan, levels / 5)
    above, below = (np.repeat(chances[side], drawn[side]) for side in (positive, ~positive))
    expected = np.mean([1 if a > b else 0 if a < b else 0.5 for a in above for b in below])
    assert auroc(positive, chances)(drawn[None] * 1.0) == pytest.approx([expected])


def test_curves_by_hand():
    positive, chances = np.array([0, 1, 0, 1], bool), np.array([0.1, 0.15, 0.95, 1.0])
    np.testing.assert_allclose(
        roc_curve(positive, chances), [[0, 0, 0.5, 0.5, 1], [0, 0.5, 0.5, 1, 1]]
    )
    np.testing.assert_allclose(
        calibration_curve(positive, chances, np.array([1.0, 1, 1, 4])),
        [[0.125, 0.99], [0.5, 0.8], [2, 2]],
    )


def test_details_are_scored_on_the_true_murmurs_that_were_found():
    def found(**details):
        return Murmur(verdict="present", probability=0.9, **details)

    facts = {"murmur_phase": "systolic", "murmur_timing": "holo", "loudest_site": "MV"}
    facts["systolic_murmur"] = MurmurDescription(shape="plateau", pitch="low")
    systolic = PhaseMurmur(verdict="present", probability=0.9, shape="plateau", pitch="high")
    right = found(
        phase="systolic", timing="holo", loudness="loud", loudest_site="MV", systolic=systolic
    )
    wrong = found(phase="diastolic", timing="holo", loudness="loud", loudest_site="MV")
    rows = summarise_murmur_details(
        predictions(
            ("present", right, facts | {"murmur_grade": 3}),
            ("present", wrong, facts | {"murmur_grade": 2}),
            ("present", Murmur(verdict="absent", probability=0.1), facts),
            ("absent", right, {}),
        )
    )
    assert {r.detail: (r.patients, r.accuracy.value, r.commonest_answer) for r in rows} == {
        "phase": (2, 0.5, 1),
        "timing": (2, 0.5, 1),
        "shape": (1, 1, 1),  # The wrong verdict describes no systolic murmur.
        "pitch": (1, 0, 1),
        "loudness": (2, 0.5, 0.5),
        "loudest_site": (2, 1, 1),
    }
