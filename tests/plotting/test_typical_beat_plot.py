from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure

import pcgkit
from pcgkit.findings.verdict import PhaseMurmur
from pcgkit.plotting import render

MURMUR = PhaseMurmur(
    verdict="present", probability=0.9, timing="mid", pitch_hz=200, onset_s=0.08, offset_s=0.24
)


@pytest.fixture(scope="module")
def result():
    made = pcgkit.simulate(heart_rate_bpm=60, irregularity=0, s3=0.4)
    result = pcgkit.analyze(made.recording, segmentation=made.segmentation)
    return replace(result, murmur=pcgkit.Murmur(verdict="present", probability=1, systolic=MURMUR))


def test_each_finding_is_marked_where_it_is_heard(result):
    top, middle, _ = result.typical_beat.plot().axes[0].child_axes
    labels = sorted((text.xy[0], text.get_text()) for text in top.texts)
    assert [text for _, text in labels] == ["S1", "Mid-systolic murmur", "S2", "S3", "S1"]
    # The simulation's S3 starts 330 + 150 ms after the start of S1, and peaks 29 ms later.
    s3_ms = 330 + 150 + 29 - 122 / 2
    assert labels[3][0] == pytest.approx(s3_ms, abs=8)
    (span,) = middle.patches
    assert (span.get_x(), span.get_width()) == pytest.approx((80, 160))
    times_ms, samples = top.lines[0].get_data()
    assert np.abs(samples[np.abs(times_ms - s3_ms) < 20]).max() == pytest.approx(0.4, abs=0.1)


def test_in_narrow_axes_of_the_callers_no_labels_overlap(result):
    figure = Figure(figsize=(6, 3), layout="constrained")
    left, _ = figure.subplots(1, 2)
    assert result.typical_beat.plot(ax=left, title="$\\broken{$") is figure
    render(figure, "png", dpi=100)
    boxes = [text.get_window_extent() for text in left.child_axes[0].texts]
    assert len(boxes) == 5
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
