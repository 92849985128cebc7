import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile

import pcgkit

FORMAT_1 = Path(__file__).parents[1] / "formats" / "default-1.onnx"


def features(gain=1, model=None, **heart):
    sound = pcgkit.simulate(duration_s=8, irregularity=0, **heart)
    samples = gain * sound.recording.samples
    return pcgkit.analyze(samples, 4000, segmentation=sound.segmentation, model=model).features()


def test_each_measure_follows_what_it_names():
    plain = features(heart_rate_bpm=60)
    assert plain["heart_rate_bpm"] == pytest.approx(60)
    assert features(heart_rate_bpm=60, s2_gain=0.4)["s2_vs_s1_db"] == pytest.approx(
        plain["s2_vs_s1_db"] - 6, abs=0.5
    )
    assert features(s1_hz=90)["s1_centroid_hz"] > plain["s1_centroid_hz"] + 20
    assert (features(s3=0.4)["s3_beat_share"], plain["s3_beat_share"]) == (1, 0)
    leak = features(heart_rate_bpm=60, murmur="diastolic", murmur_gain=0.1)
    rise = {name: leak[name] - plain[name] for name in plain}
    assert min(rise["diastole6_217hz_vs_floor_db"], rise["mid_diastole_mid_vs_s1_db"]) > 10
    assert leak["murmur_logit"] > leak["diastolic_murmur_logit"] > 0 > leak["systolic_murmur_logit"]
    assert max(plain["systolic_murmur_logit"], plain["diastolic_murmur_logit"]) < 0
    assert abs(rise["systole5_217hz_vs_peak_db"]) < 3


def test_the_gain_changes_nothing():
    assert features(gain=0.01) == pytest.approx(features(), abs=0.05, nan_ok=True)


def test_what_is_no_heart_has_the_same_names_and_no_values():
    silent = pickle.loads(pickle.dumps(pcgkit.analyze(np.zeros(20000), 4000))).features()
    assert list(silent) == list(features())
    assert all(map(math.isnan, silent.values()))


def test_a_model_of_format_1_gives_the_shipped_models_features():
    old, shipped = features(model=FORMAT_1), features()
    assert list(old) == list(shipped)
    assert old["murmur_logit"] == pytest.approx(shipped["murmur_logit"], abs=0.5)
    assert old["s2_vs_s1_db"] == shipped["s2_vs_s1_db"]


def test_beats_are_stacked_to_one_length(simulated):
    result = pcgkit.analyze(simulated.recording)
    beat, long, short = result.cut_beats()[2], result.stack_beats(), result.stack_beats(0.25)
    assert (long.shape, short.shape) == ((len(result.beats), 2000), (len(result.beats), 500))
    assert long[2].tolist() == [*beat, *[0] * (2000 - len(beat))]
    assert short[2].tolist() == beat[:500].tolist()


def test_the_table_has_a_row_for_each_recording_or_patient(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for rate in (60, 90):
        heart = pcgkit.simulate(duration_s=6, heart_rate_bpm=rate, irregularity=0)
        soundfile.write(f"{rate}.wav", heart.recording.samples, 4000)
    Path("list.csv").write_text("file,patient\n60.wav,007\ngone.wav,8\n90.wav,007\n")
    assert run_cli("features", "--manifest", "list.csv", "--out", "t.parquet").code == 1
    table = pd.read_parquet("t.parquet")
    assert table.reason.fillna("").tolist() == ["", "not_found", ""]
    result = pcgkit.analyze("60.wav")
    assert table.model[0] == result.model
    assert dict(table.iloc[0, 6:]) == pytest.approx(result.features(), nan_ok=True)
    patients = pcgkit.feature_table(manifest="list.csv", by="patient")
    assert patients.recordings_used.tolist() == [2, 0]
    assert patients.heart_rate_bpm[0] == pytest.approx(75, abs=0.5)
