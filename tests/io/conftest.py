"""Ways to save a signal, and the check that a saved one gives the same result."""

from functools import cache

import av
import numpy as np
import pytest

import pcgkit


@cache
def heart_at(rate):
    samples = pcgkit.simulate(duration_s=5, sample_rate=rate).recording.samples.astype(float)
    return 0.8 * samples / np.abs(samples).max()


@pytest.fixture(scope="session")
def heart():
    """Five seconds of one heart at any rate, with a peak of 0.8."""
    return heart_at


@pytest.fixture(scope="session")
def ecg():
    """Five seconds of R and T waves at any rate, louder than the heart sound."""

    def make(rate):
        phase_s = np.arange(5 * rate) / rate % (60 / 72)
        r_wave = np.exp(-(((phase_s - 0.1) / 0.012) ** 2))
        return 3 * r_wave + np.exp(-(((phase_s - 0.38) / 0.05) ** 2))

    return make


@pytest.fixture(scope="session")
def assert_same():
    """Check for the heart rate (1 %) and the beats (25 ms) that the clean signal gives."""
    clean = cache(lambda: pcgkit.analyze(heart_at(4000), sample_rate=4000))

    def check(path, *, delay_s=0.0, **options):
        result, expected = pcgkit.analyze(path, **options), clean()
        assert expected.heart_rate_bpm == pytest.approx(72, rel=0.05)
        assert result.heart_rate_bpm == pytest.approx(expected.heart_rate_bpm, rel=0.01)
        for name in ("s1_start_s", "s2_start_s"):
            found, wanted = (
                [t for beat in beats if (t := getattr(beat, name)) and 0.2 < t - late < 4.7]
                for beats, late in ((result.beats, delay_s), (expected.beats, 0))
            )
            assert np.subtract(found, delay_s) == pytest.approx(wanted, abs=0.025)
        return result

    return check


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, exactly as given."""

    def write(content, name="input", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def refusal():
    """Call something that must fail with one line that names the file, and return the error."""

    def call(function, path, *args, **options):
        with pytest.raises(pcgkit.PcgkitError) as caught:
            function(path, *args, **options)
        assert path.name in caught.value.message
        assert "\n" not in caught.value.message
        return caught.value

    return call


@pytest.fixture(scope="session")
def encode():
    """Write one channel with FFmpeg, as a phone would."""

    def write(path, samples, rate, container, codec, *, cover=False, options=None):
        with av.open(str(path), "w", format=container, options=options or {}) as output:
            track = output.add_stream(codec, rate=rate, layout="mono")
            if cover:
                art = output.add_stream("png", width=8, height=8, pix_fmt="rgb24")
                picture = av.VideoFrame.from_ndarray(np.zeros((8, 8, 3), np.uint8), format="rgb24")
                output.mux(art.encode(picture) + art.encode())
            frame = av.AudioFrame.from_ndarray(samples[None].astype(np.float32), "flt", "mono")
            frame.sample_rate, frame.pts = rate, 0
            output.mux(track.encode(frame) + track.encode())
        return path

    return write
