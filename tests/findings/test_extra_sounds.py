import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, sosfilt

import pcgkit
from pcgkit import Segmentation
from pcgkit.beat.aligned import align_beats
from pcgkit.findings.extra_sounds import find_extra_sounds
from pcgkit.findings.murmur_description import PHASES, describe_murmur, has_own_sound
from pcgkit.simulation.sounds import add_at, band_noise, ring, thump

RATE, PERIOD_S, SYSTOLE_S, FIRST_S = 2000, 0.9, 0.32, 0.5
# Each sound: its peak's time from that of S1, its length, its pitch and its level in dB.
S1, S2 = (0, 0.06, 70, 0), (SYSTOLE_S, 0.05, 90, 0)
SOUNDS = {
    ("s3", None, "s2"): (SYSTOLE_S + 0.15, 0.09, 45, -10),
    ("s4", None, "s1"): (-0.1, 0.08, 40, -10),
    ("click", "ejection", "s1"): (0.056, 0.03, 220, -6),
    ("click", "mid", "s1"): (0.15, 0.03, 200, -12),
    ("click", "late", "s1"): (0.24, 0.03, 300, -12),
    ("opening_snap", None, "s2"): (SYSTOLE_S + 0.08, 0.03, 180, -8),
    ("split_s1", None, "s1"): (0.044, 0.05, 75, -2),
    ("split_s2", None, "s2"): (SYSTOLE_S + 0.052, 0.05, 85, -6),
}
S3, S4, _, CLICK, _, SNAP, _, P2 = SOUNDS.values()


def heart(*extras, count=16, s1_state=(-0.06, 0.06), s2_state=(-0.04, 0.05), noise=0.005):
    """An extra is a sound for every beat, or a function from a beat's number to a sound or None."""
    samples = noise * band_noise(int((count + 1) * RATE), RATE, 20, 800, np.random.default_rng(0))
    rows = []
    for number in range(count + 1):
        s1_s = FIRST_S + number * PERIOD_S
        sounds = [each(number) if callable(each) else each for each in (S1, S2, *extras)]
        for time_s, length_s, hertz, level_db in filter(None, sounds):
            sound = 10 ** (level_db / 20) * thump(length_s, hertz, RATE, peak_at=0.5, fall=0)
            add_at(samples, sound, (s1_s + time_s - length_s / 2) * RATE)
        edges = s1_s + np.array([*s1_state, *np.add(s2_state, SYSTOLE_S), PERIOD_S + s1_state[0]])
        rows += zip(edges.round(6), edges[1:].round(6), (1, 2, 3, 4), strict=False)
    return samples, Segmentation.from_intervals(rows, duration_s=len(samples) / RATE)


def found(samples, states):
    return find_extra_sounds(align_beats([samples], states))


def kinds(samples, states):
    return [sound.kind for sound in found(samples, states)]


@pytest.mark.parametrize("name", SOUNDS)
def test_each_sound_is_named_and_measured(name):
    time_s, _, hertz, level_db = SOUNDS[name]
    (sound,) = found(*heart(SOUNDS[name]))
    assert (sound.kind, sound.timing, sound.reference) == name
    assert sound.delay_s == pytest.approx(time_s - SYSTOLE_S * (name[2] == "s2"), abs=0.007)
    assert sound.time_s == pytest.approx(time_s % PERIOD_S, abs=0.007)
    assert sound.pitch_hz == pytest.approx(hertz, rel=0.15)
    assert sound.level_db == pytest.approx(level_db, abs=4)
    assert sound.beat_share == 1
    expected_s = FIRST_S + time_s % PERIOD_S + PERIOD_S * np.arange(16)
    assert [at_s for at_s, _ in sound.by_beat] == pytest.approx(expected_s, abs=0.009)


def test_several_are_listed_in_order_from_s1():
    assert kinds(*heart(S4, S3, P2, CLICK)) == ["click", "split_s2", "s3", "s4"]


@pytest.mark.parametrize(
    ("sound", "kind", "states"),
    [
        ((-0.088, 0.08, 50, 0), "s4", {"s1_state": (-0.13, 0.04)}),
        ((0.06, 0.03, 220, 3), "click", {"s1_state": (-0.03, 0.1)}),
        (SNAP, "opening_snap", {"s2_state": (-0.03, 0.11)}),
        ((SYSTOLE_S + 0.06, 0.05, 85, 2), "split_s2", {"s2_state": (-0.02, 0.1)}),
    ],
)
def test_a_sound_is_found_inside_the_state_that_swallowed_it(sound, kind, states):
    assert kinds(*heart(sound, **states)) == [kind]


def test_a_split_that_opens_with_the_breath_is_measured_in_each_beat():
    gaps_s = [0, 0, 0, 0.044, 0.06, 0]
    (split,) = found(*heart(lambda n: (SYSTOLE_S + gaps_s[n % 6], *P2[1:]), count=18))
    assert (split.kind, split.beat_share) == ("split_s2", 0.33)
    assert [delay_s for _, delay_s in split.by_beat] == pytest.approx([0.044, 0.06] * 3, abs=0.005)


def test_the_share_counts_the_beats_that_have_it():
    (sound,) = found(*heart(lambda number: S3 if number % 4 else None))
    assert sound.beat_share == 0.75
    assert kinds(*heart(lambda number: None if number % 4 else S3)) == []


def test_knocks_that_do_not_follow_the_beat_are_no_sound():
    rng = np.random.default_rng(1)
    knocks = [lambda _, s=s: (rng.uniform(0, PERIOD_S), *s[1:]) for s in (S3, CLICK)]
    assert kinds(*heart(*knocks, count=30)) == []


@pytest.mark.parametrize("count", [2, 4, 12])
def test_the_ripple_of_noise_is_no_sound(count):
    assert kinds(*heart(count=count, noise=0.1)) == []


def test_one_beat_is_too_few_and_two_clean_ones_are_enough():
    assert kinds(*heart(CLICK, count=1)) == []
    assert kinds(*heart(CLICK, count=2, noise=0)) == ["click"]


@pytest.mark.parametrize("phase", ["systolic", "diastolic"])
@pytest.mark.parametrize("timing", ["early", "mid", "late", "holo"])
def test_a_murmur_is_no_extra_sound_even_if_one_beat_is_looped(phase, timing):
    made = pcgkit.simulate(
        sample_rate=RATE, heart_rate_bpm=60, irregularity=0, murmur=phase, murmur_timing=timing
    )
    samples = made.recording.samples
    assert kinds(samples, made.segmentation) == []
    assert kinds(np.tile(samples[RATE : 2 * RATE], 10), made.segmentation) == []


def test_nothing_is_timed_from_an_s2_that_is_not_heard():
    samples, states = heart(S3, S4)
    no_s2 = replace(states, states=np.where(states.states == 3, 4, states.states))
    assert kinds(samples, no_s2) == ["s4"]


@given(
    lengths_s=st.lists(st.sampled_from([0.001, 0.02, 0.1, 0.3, 2]), min_size=1, max_size=4),
    cycle=st.sampled_from([(1, 2, 3, 4), (1, 2, 4), (1, 3), (1, 4), (1, 2), (1, 3, 0)]),
    gain=st.sampled_from([0, 1e-4, 1e5]),
)
def test_any_labels_give_finite_results(lengths_s, cycle, gain):
    boundaries = np.append(0, np.cumsum(np.resize(lengths_s, 17)))
    states = Segmentation(boundaries=boundaries, states=np.resize(cycle, 17))
    samples = gain * np.random.default_rng(0).standard_t(2, int(states.duration_s * RATE))
    beat = align_beats([samples], states)
    json.dumps([sound.to_dict() for sound in find_extra_sounds(beat)], allow_nan=False)
    for phase in PHASES if beat else ():
        json.dumps([describe_murmur(beat, phase), has_own_sound(beat, phase)], allow_nan=False)
    typical = beat and pcgkit.TypicalBeat(beat)
    assert beat is None or np.isfinite([typical.envelope_db, *typical.spectrogram_db]).all()


def test_the_whole_analysis_reports_them_but_not_where_there_is_no_heart():
    samples, states = heart(CLICK)
    (sound,) = json.loads(pcgkit.analyze(samples, RATE).to_json())["extra_sounds"]
    assert (sound["kind"], sound["delay_s"]) == ("click", pytest.approx(0.15, abs=0.007))
    whistle = np.sin(2 * np.pi * 500 * np.arange(len(samples)) / RATE) + 0.001 * samples
    assert pcgkit.analyze(whistle, RATE, segmentation=states).extra_sounds == []


def test_an_early_gallop_with_a_sharp_onset_is_no_snap():
    samples, states = heart(noise=0)
    for s2_s in FIRST_S + SYSTOLE_S + PERIOD_S * np.arange(17):
        add_at(samples, 0.6 * ring(60, 0.02), (s2_s + 0.104) * RATE)
    assert kinds(samples, states) == ["s3"]


def test_a_click_just_before_s2_is_not_also_a_split():
    assert kinds(*heart((SYSTOLE_S - 0.072, 0.03, 150, -4))) == ["click"]


def test_a_sound_in_every_other_beat_is_not_borne_out_by_the_rest():
    assert kinds(*heart(lambda number: S3 if number % 2 else None)) == []


@pytest.mark.parametrize(("extra", "kind"), [(S3, "s3"), (CLICK, "click"), (P2, "split_s2")])
@pytest.mark.parametrize(("first", "end"), [(20, 40), (0, 13), (14, 27)])
def test_a_sound_in_part_of_a_recording_has_its_time(extra, kind, first, end):
    (sound,) = found(*heart(lambda number: extra if first <= number < end else None, count=40))
    assert sound.kind == kind
    expected_s = FIRST_S + PERIOD_S * np.array([first, end])
    assert sound.to_dict()["heard_s"] == [pytest.approx(expected_s, abs=0.05)]


def test_pitch_is_judged_against_the_same_heart():
    made = pcgkit.simulate(sample_rate=RATE, heart_rate_bpm=80, s1_hz=127, s2_hz=150)
    samples = made.recording.samples.copy()
    for s1_s in made.segmentation.spans(pcgkit.State.S1).mean(axis=1):
        add_at(samples, 0.3 * thump(0.045, 120, RATE, peak_at=0.5, fall=0), (s1_s - 0.125) * RATE)
    assert kinds(samples, made.segmentation) == ["s4"]


def test_a_stethoscope_with_no_treble_still_shows_a_snap():
    samples, states = heart((SYSTOLE_S + 0.076, 0.035, 90, -10))
    assert kinds(samples, states) == ["split_s2"]
    assert kinds(sosfilt(butter(6, 60, fs=RATE, output="sos"), samples), states) == ["opening_snap"]


def test_the_features_count_a_split_that_is_too_rare_to_report():
    samples, states = heart(lambda n: (SYSTOLE_S + 0.04, 0.05, 85, -14) if n % 3 == 0 else None)
    result = pcgkit.analyze(samples, RATE, segmentation=states)
    assert result.extra_sounds == []
    assert result.features()["split_s2_beat_share"] == pytest.approx(6 / 16, abs=0.01)


def test_a_late_click_whose_time_wanders_is_no_split():
    (sound,) = found(*heart(lambda n: (SYSTOLE_S - 0.072 - 0.008 * (n % 3), 0.04, 80, -7)))
    assert (sound.kind, sound.timing) == ("click", "late")
