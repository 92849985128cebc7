import numpy as np
import soundfile

import pcgkit
from pcgkit.datasets.manifest import find_entries
from pcgkit.training.custom.cohort import _copy_notices
from pcgkit.training.custom.duplicates import LEAST_CORRELATION, similarity, waveform_signs


def signs(*source):
    return waveform_signs(pcgkit.analyze(*source).reading.signal)


def test_a_lossy_copy_matches_and_another_take_of_a_clockwork_heart_does_not(tmp_path):
    first, second = (
        pcgkit.simulate(duration_s=6, sample_rate=8000, irregularity=0, seed=seed).recording
        for seed in (0, 1)
    )
    soundfile.write(tmp_path / "copy.ogg", first.samples, 8000)
    assert np.corrcoef(first.samples, second.samples)[0, 1] > 0.9
    assert similarity(signs(first), signs(tmp_path / "copy.ogg")) > LEAST_CORRELATION
    assert similarity(signs(first), signs(second)) < LEAST_CORRELATION


def test_a_copy_is_reported_with_both_names():
    (notice,) = _copy_notices([tuple(find_entries(["a.wav", "b.wav"]))])
    assert (notice.code, notice.message[:15]) == ("duplicate_audio", "a.wav and b.wav")
