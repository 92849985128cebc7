"""What a browser runs in place of three libraries, against those libraries."""

from io import BytesIO

import numpy as np
import onnxruntime
import pytest
import soundfile
import soxr

import pcgkit
from pcgkit.dsp import resample
from pcgkit.models.file import load_model
from pcgkit.network.features import band_features
from pcgkit.network.inference import padded_batch
from pcgkit.portable.stand_ins import onnxruntime as own_runtime
from pcgkit.portable.stand_ins import soundfile as own_soundfile
from pcgkit.portable.stand_ins import soxr as own_soxr


def assert_same_network(content, batch):
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    real, own = (each.InferenceSession(content, options) for each in (onnxruntime, own_runtime))
    (expected,), (found,) = (each.run(None, {"input": batch}) for each in (real, own))
    assert found.dtype == expected.dtype
    np.testing.assert_allclose(found, expected, atol=1e-3)
    assert own.get_modelmeta().custom_metadata_map == real.get_modelmeta().custom_metadata_map
    return real, own


@pytest.mark.parametrize("duration_s", [0.3, 9])
def test_the_frame_network(duration_s):
    samples = pcgkit.simulate(sample_rate=2000, murmur="systolic").recording.samples
    batch = padded_batch(band_features(np.float32(samples[: int(2000 * duration_s)])))
    assert_same_network(load_model("default").path.read_bytes(), batch)


def test_the_beat_network():
    hearts = [pcgkit.simulate(duration_s=5, murmur=each) for each in (None, "diastolic")]
    batch = [pcgkit.analyze(each.recording).reading.aligned.spectrogram for each in hearts]
    real, own = assert_same_network(load_model("default").beat_network_bytes, np.float32(batch))
    assert own.get_outputs()[0].shape[-1] == real.get_outputs()[0].shape[-1]


@pytest.mark.parametrize("rate", [800, 2205, 3999.7, 4000, 11025, 44100, 48000, 4000 / 3])
# They differ most at the ends, which are all that a very short signal has.
@pytest.mark.parametrize(("duration_s", "share"), [(0.01, 0.05), (4.321, 0.005)])
def test_resampling(rate, duration_s, share, monkeypatch):
    # White noise is the hardest case, as it fills the band where the two filters fall.
    noise = np.random.default_rng(0).normal(size=int(rate * duration_s)).astype(np.float32)

    def both_ways():
        blocks = resample.resample_blocks(np.array_split(noise, 3), rate, 2000)
        return resample.resample(noise, rate, 2000), np.concatenate(list(blocks))

    expected = both_ways()
    assert resample.soxr is soxr
    monkeypatch.setattr(resample, "soxr", own_soxr)
    for found, real in zip(both_ways(), expected, strict=True):
        assert (found.dtype, found.shape) == (real.dtype, real.shape)
        assert np.std(found - real) < share * np.std(real)


@pytest.mark.parametrize("container", ["WAV", "WAVEX"])
@pytest.mark.parametrize("subtype", own_soundfile.SUBTYPES.values())
def test_a_wav_header(container, subtype):
    file = BytesIO()
    soundfile.write(file, np.zeros((9, 3)), 4001, subtype, format=container)
    real, own = (each.info(BytesIO(file.getvalue())) for each in (soundfile, own_soundfile))
    assert vars(own) == {name: getattr(real, name) for name in vars(own)}
