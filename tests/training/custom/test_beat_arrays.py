import numpy as np
import pandas as pd
import pytest
import soundfile

import pcgkit


def test_the_command_saves_every_patients_beats_in_the_folds_of_train(
    study, trained, run_cli, tmp_path
):
    flags = ["--target", "diagnosis", "--kind", "spectrogram", "--out", tmp_path / "b.npz"]
    run = run_cli("arrays", "--manifest", study / "list.csv", *flags)
    assert (run.code, "'silent'" in run.err) == (0, True)
    arrays = dict(np.load(tmp_path / "b.npz"))
    table = pd.read_csv(study / "m-predictions.csv", dtype={"patient": str}).set_index("patient")
    assert arrays["fold"].tolist() == table.fold[arrays["patient"]].tolist()
    leak = arrays["classes"][arrays["label"]] == "leak"
    assert leak.tolist() == [int(name) % 3 == 1 for name in arrays["patient"]]
    assert (arrays["recording_patient"][arrays["recording"]] == arrays["patient"]).all()
    assert arrays["beats"].shape[1:] == arrays["typical_beats"].shape[1:] == (80, 16)
    assert len(arrays["embeddings"]) == len(arrays["typical_beats"]) == 24
    early_diastole = arrays["beats"][:, 40:52, 6:12].mean(axis=(1, 2))
    assert early_diastole[leak].mean() > early_diastole[~leak].mean() + 6


@pytest.mark.parametrize("start_s", [None, 1.5])
def test_waveforms_are_whole_whatever_the_rate_and_gain(tmp_path, start_s):
    for rate_bpm, gain in ((50, 1), (100, 0.1)):
        heart = pcgkit.simulate(duration_s=6, heart_rate_bpm=rate_bpm, irregularity=0)
        soundfile.write(tmp_path / f"{rate_bpm}.wav", gain * heart.recording.samples, 4000)
    (tmp_path / "list.csv").write_text("file,patient\n50,a\n100,a\ngone.wav,a\n")
    with pytest.warns(UserWarning, match="gone.wav"):
        arrays = pcgkit.beat_arrays(tmp_path / "list.csv", start_s=start_s)
    beats, lengths = arrays["beats"], arrays["lengths"]
    assert np.bincount(arrays["recording"], lengths).max() <= 2000 * (6 - (start_s or 0))
    assert lengths == pytest.approx(np.array([2400, 1200])[arrays["recording"]], abs=50)
    assert [np.flatnonzero(beat)[-1] + 1 for beat in beats] == lengths.tolist()
    assert (np.abs(beats).argmax(axis=1) < 240).all()  # S1 comes first.
    assert (beats**2).sum(axis=1) / lengths == pytest.approx(1, abs=0.5)
    assert (set(arrays["fold"]), set(arrays["label"]), len(arrays["failed_files"])) == ({1}, {0}, 1)
