from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.signal import lfilter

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
    vars(result)["murmur"] = pcgkit.Murmur(verdict="present", probability=1, systolic=MURMUR)
    return result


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


def test_a_murmur_shows_as_plainly_on_a_stethoscope_with_strong_bass():
    made = pcgkit.simulate(murmur="diastolic", sample_rate=2000, snr_db=25)
    flat = made.recording.samples
    pictures = []
    for samples in (flat, lfilter([0.1], [1, -0.9], flat)):
        beat = pcgkit.analyze(samples, 2000, segmentation=made.segmentation).typical_beat
        pictures.append(beat.plot().axes[0].child_axes[2].images[0].get_array())
    assert np.abs(pictures[0] - pictures[1]).mean() < 1
    assert pictures[1][7].max() > 20


def test_the_overview_has_the_recording_and_its_typical_beat(result):
    recording, beat = result.plot_overview().axes
    assert recording.get_xlim() == pytest.approx((0, 10), abs=0.01)
    assert "S3" in [text.get_text() for text in beat.child_axes[0].texts]
    assert len(pcgkit.analyze(np.zeros(8000), 2000).plot_overview().axes) == 1
