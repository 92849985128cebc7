"""The signals that people bring, and the right result for each."""

import numpy as np
import pytest

from pcgkit import State, analyze, classify, segment, simulate
from pcgkit.dsp.resample import resample

RATE = 4000


def codes(result):
    return [warning.code for warning in result.warnings]


def test_a_clean_recording_has_its_true_beats_and_no_warning(clean, simulated):
    assert clean.heart_rate_bpm == pytest.approx(simulated.segmentation.heart_rate_bpm, rel=0.01)
    for state in (State.S1, State.S2):
        found, true = clean.segmentation.spans(state), simulated.segmentation.spans(state)
        np.testing.assert_allclose(found.mean(axis=1), true.mean(axis=1), atol=0.03)
    assert (clean.warnings, clean.murmur.verdict) == ([], "absent")


@pytest.mark.parametrize(
    ("change", "warnings"),
    [
        (lambda x: np.round(17000 + 900 * x).astype(np.uint16), ["offset"]),
        (lambda x: 1.65 + 0.02 * x, ["offset"]),
        (lambda x: 1e9 + 100 * x, ["offset"]),
        (lambda x: x + np.linspace(0, 30, len(x)), ["offset"]),
        (lambda x: 1e-6 * x, ["gain"]),
        (lambda x: 1e6 * x, ["gain"]),
        (lambda x: 1e-60 * x, ["gain"]),
        (lambda x: (1e30 * x).astype(np.float32), ["gain"]),
        (lambda x: -x, []),
        (lambda x: np.append(0, 17000 + 900 * x[1:]), ["missing_samples", "offset"]),
        (lambda x: np.where(np.arange(len(x)) % 97, x, np.nan), ["missing_samples"]),
        (lambda x: np.where(np.arange(len(x)) % 9973, x, np.inf), ["missing_samples"]),
    ],
)
def test_scale_offset_and_lost_samples_change_nothing(
    change, warnings, samples, clean, assert_same
):
    result = analyze(change(samples), RATE)
    assert_same(result, clean)
    assert codes(result) == warnings


@pytest.mark.parametrize("method", ["lr-hsmm", "energy"])
def test_other_methods_get_the_repaired_signal(method, samples):
    faulty = np.append(np.zeros(RATE), 17000 - 900 * samples)
    expected = segment(samples, RATE, method=method)
    found = segment(faulty, RATE, method=method)
    assert found.intervals[0].state == State.UNKNOWN
    np.testing.assert_allclose(found.spans(State.S1) - 1, expected.spans(State.S1), atol=0.002)


@pytest.mark.parametrize("rate", [500, 625, 7812, 30000, 44100, 48000, 192000])
def test_any_sample_rate_gives_the_same_beats(rate, samples, clean, assert_same):
    result = analyze(resample(samples, RATE, rate), rate)
    assert_same(result, clean)
    assert codes(result) == (["low_sample_rate"] if rate < 1000 else [])


def test_at_250_hz_there_are_beats_but_no_murmur_verdict(samples, clean):
    result = analyze(resample(samples, RATE, 250), 250)
    assert result.heart_rate_bpm == pytest.approx(clean.heart_rate_bpm, rel=0.01)
    assert len(result.beats) == len(clean.beats)
    assert (codes(result), result.murmur.verdict) == (["low_sample_rate"], "unknown")


@pytest.mark.parametrize("at_s", [0, 4.3, 4.9])
def test_a_knock_changes_nothing_away_from_it(at_s, samples, clean, assert_same):
    time_s = np.maximum(np.arange(len(samples)) / RATE - at_s, 0)
    knock = np.exp(-time_s / 0.03) * np.sin(2 * np.pi * 45 * time_s)
    result = analyze(samples + 8 * samples.max() * knock / knock.max(), RATE)
    assert_same(result, clean, away_from=(at_s - 0.7, at_s + 0.5))
    assert codes(result) == ["knocks"]


def test_clipping_keeps_the_beats_and_is_reported(samples, clean, assert_same):
    rail = np.quantile(np.abs(samples), 0.91)
    result = analyze(np.clip(samples, -rail, rail), RATE)
    assert_same(result, clean)
    assert codes(result) == ["clipped"]
    assert result.warnings[0].message.startswith("9.0 %")


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_as_strong_as_the_heart_changes_nothing(mains_hz, samples, clean, assert_same):
    phase = 2 * np.pi * mains_hz * np.arange(len(samples)) / RATE
    hum = sum(np.sin(number * phase) / number for number in range(1, 6))
    result = analyze(samples + hum * samples.std() / hum.std(), RATE)
    assert_same(result, clean)
    assert codes(result) == ["hum"]


@pytest.mark.parametrize("filler", [0, np.nan])
@pytest.mark.parametrize(("before", "after"), [(4321, 0), (4362, 0), (0, 9000), (240_003, 160_000)])
def test_silence_around_a_recording_changes_nothing_at_all(
    before, after, filler, samples, clean, assert_same
):
    result = analyze(np.pad(samples, (before, after), constant_values=filler), RATE)
    assert_same(result, clean, shift_s=before / RATE, within_s=1e-5)
    assert result.quality == pytest.approx(clean.quality, abs=1e-4)
    within = 1e-4 if before % 2 else 1e-5  # an odd count moves the sound by half a sample at 2 kHz
    assert result.murmur.probability == pytest.approx(clean.murmur.probability, abs=within)
    assert result.rhythm.sdnn_ms == pytest.approx(clean.rhythm.sdnn_ms, abs=0.01)
    assert codes(result) == ["silence" if filler == 0 else "missing_samples"]


@pytest.mark.parametrize("filler", ["zeros", "nan", "noise"])
def test_a_stretch_with_no_heart_is_state_0_and_the_rest_is_the_same(filler, assert_same):
    whole = simulate(duration_s=20).recording.samples
    noise = np.random.default_rng(0).normal(0, whole.std(), 4 * RATE)
    broken = whole.copy()
    broken[8 * RATE : 12 * RATE] = {"zeros": 0, "nan": np.nan, "noise": noise}[filler]
    result = analyze(broken, RATE)
    # The start of a steady noise cannot be told from a pause, but it gets no beat.
    start_s, end_s = (10.5, 11.5) if filler == "noise" else (8.001, 11.999)
    assert not result.segmentation.states_at(np.arange(start_s, end_s, 0.01)).any()
    assert set(result.segmentation.states_at(np.arange(8.3, 12, 0.01))) <= {0, State.DIASTOLE}
    assert_same(result, analyze(whole, RATE), away_from=(7.2, 12.5))
    assert np.nanmax(result.segmentation.beat_intervals_s()) < 1


@pytest.mark.parametrize("bpm", [30, 72, 150])
def test_a_noise_gated_recording_is_one_stretch(bpm):
    made = simulate(duration_s=16, heart_rate_bpm=bpm)
    states = made.segmentation.states_at(np.arange(16 * RATE) / RATE)
    result = analyze(made.recording.samples * np.isin(states, (State.S1, State.S2)), RATE)
    assert result.heart_rate_bpm == pytest.approx(made.segmentation.heart_rate_bpm, rel=0.02)
    assert State.UNKNOWN not in result.segmentation.states[1:-1]


@pytest.mark.parametrize(
    "heart",
    [
        {"s2_gain": 2},
        {"s2_gain": 0.2},
        {"s3": 0.6},
        {"s4": 0.6},
        {"heart_rate_bpm": 30},
        {"heart_rate_bpm": 140},
        {"heart_rate_bpm": 220},
        {"irregularity": 0.25},
    ],
    ids=str,
)
def test_the_rate_is_neither_halved_nor_doubled(heart):
    made = simulate(duration_s=16, **heart)
    result = analyze(made.recording)
    assert result.heart_rate_bpm == pytest.approx(made.segmentation.heart_rate_bpm, rel=0.03)


@pytest.mark.parametrize("duration_s", [1, 2, 3, 5])
def test_a_clip_is_usable(duration_s, samples, simulated):
    result = analyze(samples[: duration_s * RATE], RATE)
    true_beats = simulated.segmentation.cut(0, duration_s - 0.1).beats()
    assert [beat.s1_start_s for beat in result.beats[: len(true_beats)]] == pytest.approx(
        [beat.s1_start_s for beat in true_beats], abs=0.04
    )
    assert 0 <= result.murmur.probability <= 1
    assert codes(result) == (["one_beat"] if duration_s == 1 else [])


@pytest.mark.parametrize("count", [0, 1, 100, 1200])
@pytest.mark.parametrize("method", ["default", "energy"])
def test_too_short_for_one_beat_says_so(count, method, samples):
    result = analyze(samples[:count], RATE, method=method)
    assert (result.usable, result.reason.code) == (False, "too_short")


def no_hearts():
    rng, time_s = np.random.default_rng(1), np.arange(10 * RATE) / RATE
    noise = rng.standard_normal(len(time_s))
    hum = sum(np.sin(2 * np.pi * 50 * number * time_s) / number for number in (1, 2, 3))
    notes_hz = 220 * 2 ** (rng.integers(0, 12, 20) / 12)
    pitch = np.cumsum(120 + 25 * np.sin(2.1 * time_s)) / RATE
    syllables = np.maximum(np.sin(2 * np.pi * 3.1 * time_s + 2 * np.sin(1.7 * time_s)), 0)
    whoosh = resample(resample(noise, RATE, 1600), 1600, RATE)
    return {
        "noise": noise,
        "hum": hum,
        "hum in 16 bits": np.round(9000 * hum),
        "music": np.sin(2 * np.pi * np.repeat(notes_hz, RATE // 2) * time_s) * (0.6 - time_s % 0.5),
        "speech": (pitch % 1 - 0.5) * syllables + noise / 300,
        "breathing": whoosh * (0.05 + np.sin(0.8 * time_s) ** 2),
    }


def test_the_taps_of_a_cuff_get_their_rate_and_a_warning():
    tap_s = np.arange(10 * RATE) / RATE % 0.8
    noise = np.random.default_rng(1).standard_normal(len(tap_s))
    result = analyze(np.exp(-tap_s / 0.02) * np.sin(2 * np.pi * 60 * tap_s) + noise / 300, RATE)
    assert result.heart_rate_bpm == pytest.approx(75, abs=1)
    assert "s2_not_heard" in [warning.code for warning in result.warnings]
    assert result.murmur.verdict != "present"


def test_a_whoosh_with_each_pulse_is_refused_or_gets_its_rate_and_a_warning():
    """It may be Doppler, or a murmur that has drowned S1 and S2."""
    pulse_s = np.arange(10 * RATE) / RATE % 0.8
    whoosh = resample(resample(no_hearts()["noise"], RATE, 1600), 1600, RATE)
    result = analyze(whoosh * (0.1 + np.exp(-(((pulse_s - 0.2) / 0.1) ** 2))), RATE)
    warned = "s2_not_heard" in codes(result) and result.quality < 0.6
    assert not result.usable or (warned and result.heart_rate_bpm == pytest.approx(75, abs=1))
    assert result.murmur.verdict == classify(result).verdict == "unknown"


@pytest.mark.parametrize("kind", [*no_hearts(), "zeros", "constant", "nan"])
def test_what_is_no_heart_sound_is_refused(kind):
    flat = {"zeros": 0.0, "constant": 512.0, "nan": np.nan}
    samples = np.full(10 * RATE, flat[kind]) if kind in flat else no_hearts()[kind]
    result = analyze(samples, RATE)
    assert not result.usable
    assert result.reason.code == ("silent" if kind in flat else "no_heart_sound")
    assert (result.heart_rate_bpm, result.beats) == (None, [])
    assert (result.murmur.verdict, result.murmur.probability) == ("unknown", None)
    assert result.segmentation.intervals == [(0, 10, State.UNKNOWN)]
    assert segment(samples, RATE) == result.segmentation


def test_another_method_never_refuses_but_is_warned_of():
    result = analyze(no_hearts()["noise"], RATE, method="lr-hsmm")
    assert (result.usable, result.murmur.verdict) == (True, "unknown")
    assert result.beats
    assert result.murmur.probability is not None
    assert result.quality < 0.4
    assert "no_heart_sound" in codes(result)
