import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcgkit.dsp.blocks import joined, overlapping
from pcgkit.dsp.resample import resample, resample_blocks


@given(st.integers(0, 60), st.lists(st.integers(0, 60)), st.integers(1, 20), st.integers(0, 25))
def test_pieces_cover_the_signal_once_however_it_arrives(count, cuts, length, context):
    signal = np.arange(count)
    pieces = list(overlapping(np.split(signal, sorted(cuts)), length=length, context=context))
    assert joined(piece.samples[piece.keep] for piece in pieces).tolist() == signal.tolist()
    for samples, start, keep in pieces:
        first, last = start + keep.start, start + keep.stop
        assert first % length == 0
        assert samples.tolist() == signal[max(0, first - context) : last + context].tolist()


def test_resampling_keeps_a_tone_in_place():
    def tone(rate):
        return np.sin(2 * np.pi * 80 * np.arange(rate) / rate)

    np.testing.assert_allclose(
        resample(tone(7812), 7812, 2000)[200:-200], tone(2000)[200:-200], atol=1e-3
    )


def test_resampling_in_blocks_has_no_seam():
    noise = np.random.default_rng(0).standard_normal(44100).astype(np.float32)
    blocks = np.split(noise, [1, 500, 30001])
    pieced, whole = joined(resample_blocks(blocks, 44100, 2000)), resample(noise, 44100, 2000)
    np.testing.assert_allclose(pieced[200:-200], whole[200:-200], atol=1e-5)


@pytest.mark.parametrize(("rate", "count"), [(4000, 2), (4000, 4000), (500, 500), (48000, 48000)])
def test_a_baseline_makes_no_click_at_the_ends(rate, count):
    level = joined(resample_blocks([np.ones(count, np.float32)], rate, 2000))
    np.testing.assert_allclose(level, np.ones(count * 2000 // rate), atol=1e-3)
