from itertools import pairwise

import numpy as np
import pytest

import pcgkit
from pcgkit.analysis.notices import rate_doubt
from pcgkit.beat.aligned import align_beats
from pcgkit.beat.edges import beat_anchors
from pcgkit.beat.spectra import beat_spectra
from pcgkit.measures.periodicity import rate_is_doubtful


def simulated(**options):
    heart = pcgkit.simulate(duration_s=20, sample_rate=2000, **options)
    return heart.recording.samples, beat_anchors(heart.segmentation), heart.segmentation


def doubtful(samples, anchors):
    return rate_is_doubtful(beat_spectra(samples, anchors), anchors)


@pytest.mark.parametrize("rate", [30, 72, 140, 240])
@pytest.mark.parametrize("options", [{}, {"s2_gain": 0}, {"irregularity": 0.2}, {"s3": 1}], ids=str)
def test_the_true_rate_is_not_doubted(rate, options):
    assert not doubtful(*simulated(heart_rate_bpm=rate, **options)[:2])


@pytest.mark.parametrize("s2_gain", [0, 0.8])
def test_half_the_rate_is_doubted(s2_gain):
    samples, anchors, _ = simulated(heart_rate_bpm=170, s2_gain=s2_gain)
    s1 = anchors[:, 0]
    assert doubtful(samples, np.column_stack([s1[:-2:2], s1[1:-1:2], s1[2::2]]))


def test_double_the_rate_is_doubted():
    samples, anchors, _ = simulated(heart_rate_bpm=80)
    sounds = anchors[:, :2].ravel()
    assert doubtful(samples, np.column_stack([sounds[:-1], sounds[:-1] + 0.15, sounds[1:]]))


def test_a_doubtful_rate_has_a_code():
    samples, _, states = simulated(heart_rate_bpm=170, s2_gain=0)
    every_other_s1 = np.flatnonzero(states.states == 1)[::2]
    halved = states.states.copy()
    halved[every_other_s1] = 3
    halved[states.states == 3] = 4
    rows = [(*states.boundaries[at : at + 2], state) for at, state in enumerate(halved)]
    rows = [(a, b, s) for a, b, s in rows if s in (1, 3)]
    filled = [(a[1], b[0], a[2] + 1) for a, b in pairwise(rows)]
    beat = align_beats([samples], pcgkit.Segmentation.from_intervals(rows + filled))
    assert rate_doubt(85, beat).code == "rate_uncertain"
    assert rate_doubt(20, beat).code == "rate_out_of_range"
