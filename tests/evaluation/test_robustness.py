import numpy as np
import pytest
from scipy import signal

import pcgkit
from pcgkit import Beat, Segmentation, State
from pcgkit.datasets import Example
from pcgkit.evaluation.benchmarks.hardship import _score
from pcgkit.evaluation.confidence import beat_errors, error_by_share_kept
from pcgkit.evaluation.robustness import arrhythmias, non_cardiac, perturbations
from pcgkit.evaluation.robustness.editing import Labelled, labelled_clip, stretch

RATE = 2000
CHANGES = perturbations.perturbations([])


@pytest.fixture(scope="module")
def heart():
    simulation = pcgkit.simulate(sample_rate=RATE, heart_rate_bpm=65, snr_db=40)
    return Labelled(simulation.recording, simulation.segmentation)


def changed(heart, name, seed=0):
    return CHANGES[name](heart, np.random.default_rng(seed))


def rms(samples, labels, state):
    return samples[labels.states_at(np.arange(len(samples)) / RATE) == state].std()


def band_power(samples, low_hz, high_hz):
    hertz = np.fft.rfftfreq(len(samples), 1 / RATE)
    return (np.abs(np.fft.rfft(samples))[(low_hz <= hertz) & (hertz < high_hz)] ** 2).sum()


@pytest.mark.parametrize("name", list(CHANGES)[1:])
def test_each_change_is_seeded_real_and_leaves_its_input_alone(heart, name):
    before = heart.recording.samples.copy()
    recording, labels, _ = changed(heart, name)
    np.testing.assert_array_equal(recording.samples, changed(heart, name).recording.samples)
    np.testing.assert_array_equal(heart.recording.samples, before)
    assert np.isfinite(recording.samples).all()
    assert labels.duration_s == pytest.approx(recording.duration_s)
    assert not np.allclose(recording.samples[:RATE], before[:RATE], atol=0.002)


def test_noise_is_as_strong_as_the_recording(heart, wav):
    breath = Example(name="b", file=wav, collection="lung", source="lung", person="b", patient="b")
    for name in ("breathing", "handling"):
        noisy = perturbations.perturbations([breath])[name](heart, np.random.default_rng(0))
        noise = noisy.recording.samples - heart.recording.samples
        ratio = band_power(noise, 25, 400) / band_power(heart.recording.samples, 25, 400)
        assert abs(10 * np.log10(ratio)) < 1


def test_stretching_moves_the_sounds_with_their_labels(heart):
    old = heart.labels.spans(State.DIASTOLE)
    factors = np.resize([0.3, 2.2, 1], len(old))
    recording, labels, _ = stretch(heart, State.DIASTOLE, factors)
    new = labels.spans(State.DIASTOLE)
    np.testing.assert_allclose(np.diff(new).ravel(), np.diff(old).ravel() * factors, atol=0.002)
    for state in (State.S1, State.S2, State.DIASTOLE):
        expected = rms(heart.recording.samples, heart.labels, state)
        assert rms(recording.samples, labels, state) == pytest.approx(expected, rel=0.1)


def test_a_clip_lies_within_the_labels(heart):
    partly = heart._replace(labels=heart.labels.cut(5, 9).cut(-5, 5))
    clip = labelled_clip(partly, 3, np.random.default_rng(0))
    assert clip.recording.duration_s == 3
    assert clip.labels.states.all()
    quiet = rms(clip.recording.samples, clip.labels, State.DIASTOLE)
    assert rms(clip.recording.samples, clip.labels, State.S1) > 20 * quiet
    assert labelled_clip(partly, 5, np.random.default_rng(0)) is None


def test_the_codec_adds_no_delay(heart):
    samples = heart.recording.samples
    envelopes = np.abs(signal.hilbert([changed(heart, "codec").recording.samples, samples]))
    lag = signal.correlate(*envelopes).argmax() - (len(samples) - 1)
    assert abs(lag) / RATE < 0.02


def test_devices(heart):
    samples = heart.recording.samples
    thin = changed(heart, "phone").recording.samples
    assert band_power(thin, 20, 60) < 0.01 * band_power(samples, 20, 60)
    assert np.ptp(changed(heart, "clipping").recording.samples) < 0.25 * np.ptp(samples)
    level = changed(heart, "automatic-gain").recording.samples
    contrasts = [rms(x, heart.labels, 1) / rms(x, heart.labels, 4) for x in (level, samples)]
    assert contrasts[0] < contrasts[1] / 2


@pytest.mark.parametrize(
    ("name", "state"),
    [
        ("s3", 4),
        ("s4", 4),
        ("opening-snap", 4),
        ("click", 2),
        ("systolic-murmur", 2),
        ("diastolic-murmur", 4),
    ],
)
def test_an_added_sound_lies_in_its_state(heart, name, state):
    added = changed(heart, name).recording.samples - heart.recording.samples
    others = [rms(added, heart.labels, other) for other in {1, 2, 3, 4} - {state}]
    assert rms(added, heart.labels, state) > 20 * max(others)
    if "murmur" in name:
        assert rms(added, heart.labels, state) > rms(heart.recording.samples, heart.labels, 1)


@pytest.mark.parametrize(("name", "state", "other"), [("s1", 1, 3), ("s2", 3, 1)])
def test_one_sound_is_weakened_or_removed_and_the_other_is_left(heart, name, state, other):
    def gain(change, of):
        after = changed(heart, change)
        return rms(after.recording.samples, after.labels, of) / rms(
            heart.recording.samples, heart.labels, of
        )

    assert gain(f"faint-{name}", state) == pytest.approx(0.1, abs=0.03)
    assert gain(f"no-{name}", state) < 0.02
    assert gain(f"no-{name}", other) == pytest.approx(1, abs=0.1)
    assert [changed(heart, f"{how}-{name}").only_sound for how in ("faint", "no")] == [None, other]


@pytest.mark.parametrize("rate_bpm", [30, 240])
def test_a_new_rate_keeps_the_sounds_under_their_labels(heart, rate_bpm):
    recording, labels, _ = changed(heart, f"rate-{rate_bpm}")
    assert labels.heart_rate_bpm == pytest.approx(rate_bpm, rel=0.02)
    s1, systole, s2, diastole = (rms(recording.samples, labels, state) for state in (1, 2, 3, 4))
    assert min(s1, s2) > 10 * max(systole, diastole)


def test_a_continuous_murmur_fills_both_phases_and_a_teaching_clip_neither(heart):
    noisy, labels, _ = changed(heart, "continuous-murmur")
    s1 = rms(heart.recording.samples, heart.labels, 1)
    assert [rms(noisy.samples, labels, state) / s1 for state in (2, 4)] == pytest.approx(
        [0.8, 0.8], abs=0.15
    )
    gated, labels, _ = changed(heart, "silence-between")
    between = np.isin(labels.states_at(np.arange(len(gated.samples)) / RATE), [2, 4])
    assert (gated.samples[between] == 0).mean() > 0.95


def test_a_lone_s2_may_be_called_s1_but_not_the_reverse(heart):
    labels = heart.labels
    swapped = Segmentation(
        boundaries=labels.boundaries, states=np.array([0, 3, 4, 1, 2])[labels.states]
    )
    assert _score(heart._replace(only_sound=State.S2), swapped).f1 == 1
    assert _score(heart._replace(only_sound=State.S1), swapped).f1 == 0


@pytest.mark.parametrize("kind", non_cardiac.PULSES)
def test_a_pulse_has_the_rate_that_it_is_scored_against(kind):
    samples = non_cardiac.PULSES[kind][0](10, np.random.default_rng(0), 90)
    spectrum = np.abs(np.fft.rfft(np.abs(samples)))  # 6 a minute in each bin
    assert 6 * (8 + spectrum[8:25].argmax()) == 90


def test_broken_rhythms(heart):
    rng, period_s = np.random.default_rng(0), 60 / 65
    intervals_s = arrhythmias.extra_beats(heart, rng).labels.beat_intervals_s()
    early = np.nanargmin(intervals_s)
    assert intervals_s[early] < 0.8 * period_s
    assert intervals_s[early : early + 2].sum() == pytest.approx(2 * period_s, rel=0.05)
    assert np.nanmax(arrhythmias.pauses(heart, rng).labels.beat_intervals_s()) > 1.9
    recording, labels, _ = arrhythmias.missing_s2(heart, rng)
    assert len(labels.spans(State.S1)) == len(heart.labels.spans(State.S1))
    assert len(labels.spans(State.S2)) < len(heart.labels.spans(State.S2))
    assert rms(recording.samples, labels, 0) < rms(recording.samples, labels, 3) / 20


@pytest.mark.parametrize("kind", non_cardiac.GENERATORS)
def test_non_cardiac_sounds_are_seeded_audio_of_the_asked_length(kind):
    if kind == "speech" and not non_cardiac.can_speak():
        pytest.skip("needs espeak-ng")
    first, second = (non_cardiac.GENERATORS[kind](3, np.random.default_rng(1)) for _ in range(2))
    np.testing.assert_array_equal(first, second)
    assert first.shape == (3 * non_cardiac.SAMPLE_RATE,)
    assert (first.std() < 1e-3) == (kind == "silence")


def test_beats_are_judged_only_on_labelled_time():
    reference = Segmentation.from_intervals(
        [
            (0, 1, 4),
            (1, 1.1, 1),
            (1.1, 1.3, 2),
            (1.3, 1.4, 3),
            (1.4, 2, 4),
            (2, 2.1, 1),
            (2.1, 3, 2),
        ]
    )
    times = [(0.4, 0.5, None, None), (1, 1.1, 1.3, 1.4), (2, 2.1, 2.5, 2.6), (4, 4.1, 4.3, 4.4)]
    beats = [
        Beat(s1_start_s=a, s1_end_s=b, s2_start_s=c, s2_end_s=d, confidence=a / 10)
        for a, b, c, d in times
    ]
    assert beat_errors(reference, beats) == [(0.04, True), (0.1, False), (0.2, True)]
    assert beat_errors(reference, []) == []


def test_error_falls_only_if_confidence_ranks_it():
    wrong = np.arange(100) < 10

    def curve(confidences):
        return {p.share_kept: p.error for p in error_by_share_kept("m", confidences, wrong)}

    ranked = curve(np.linspace(0, 1, 100))
    assert [ranked[1], ranked[0.95], ranked[0.9]] == pytest.approx([0.1, 5 / 95, 0])
    assert list(curve(np.ones(100)).values()) == pytest.approx([0.1] * len(ranked))
