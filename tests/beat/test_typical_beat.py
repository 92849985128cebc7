import pickle

import numpy as np
import pytest

import pcgkit
from pcgkit import Segmentation
from pcgkit.beat.aligned import align_beats
from pcgkit.beat.edges import beat_anchors
from pcgkit.beat.envelopes import band_power
from pcgkit.beat.spectra import beat_spectra

RATE = 2000


def heart(periods_s, sounds, *, with_s2=True):
    """Tone bursts of (time from S1's middle, hertz, amplitude), with states that are exact."""
    s1_s = 0.3 + np.append(0, np.cumsum(periods_s))
    time = np.arange(round((s1_s[-1] + 0.2) * RATE)) / RATE
    samples, rows = np.zeros(len(time), np.float32), []
    for start, following in zip(s1_s, [*s1_s[1:], s1_s[-1] + 1], strict=True):
        for delay_s, hertz, amplitude in sounds:
            near = slice(*np.searchsorted(time, start + delay_s + np.array([-0.1, 0.1])))
            offset = time[near] - start - delay_s
            burst = np.exp(-((offset / 0.02) ** 2)) * np.sin(2 * np.pi * hertz * offset)
            samples[near] += amplitude * burst
        edges = [start - 0.05, start + 0.05, start + 0.25, start + 0.35, following - 0.05]
        rows += zip(edges, edges[1:], (1, 2, 3 if with_s2 else 4, 4), strict=False)
    return samples, Segmentation.from_intervals(rows, duration_s=len(time) / RATE)


def typical_beat(blocks, states):
    return pcgkit.TypicalBeat(align_beats(blocks, states))


def level_at(beat, time_s):
    return np.interp(time_s, beat.times_s, beat.envelope_db)


def test_sounds_keep_their_times_levels_and_pitches_while_the_rate_varies():
    periods_s = 1 + 0.2 * np.sin(np.linspace(0, 4 * np.pi, 21))  # with the breath: none is early
    samples, states = heart(periods_s, [(0, 100, 1), (0.3, 100, 0.5), (0.45, 350, 0.1)])
    beat = typical_beat([samples], states)
    assert (beat.beat_count, beat.s2_s, beat.cycle_s) == pytest.approx((21, 0.3, 1))
    levels = [level_at(beat, time_s) for time_s in (0, 0.3, 0.45, 1)]
    assert levels == pytest.approx([0, -6, -20, 0], abs=2.5)
    assert level_at(beat, 0.7) < -60
    low, high = beat.envelope_quartiles_db[:, np.searchsorted(beat.times_s, 0.45)]
    assert high - low < 1  # A stretched diastole would smear this sound.
    for time_s, hertz in ((0, 100), (0.45, 350)):
        spectrum = beat.spectrogram_db[:, np.searchsorted(beat.times_s, time_s)]
        assert beat.frequencies_hz[spectrum.argmax()] == pytest.approx(hertz, rel=0.15)


def test_what_does_not_repeat_drops_out():
    samples, states = heart([1.0] * 12, [(0, 100, 1), (0.3, 100, 1)])
    for beat in (2, 7):
        samples[beat * RATE + 1700 : beat * RATE + 2000] += 5 * np.sin(np.arange(300))
    assert level_at(typical_beat([samples], states), 0.62) < -60


def test_a_segmenters_jitter_does_not_blur_the_sounds():
    samples, states = heart([1.0] * 16, [(0, 100, 1), (0.3, 100, 1)])
    shifts = np.repeat(np.resize([-0.02, 0.02], len(states) // 4 + 1), 4)[: len(states) - 1]
    moved = states.boundaries + np.pad(shifts, 1)
    beat = typical_beat([samples], Segmentation(boundaries=moved, states=states.states))
    exact = typical_beat([samples], states)
    assert level_at(beat, 0.02) == pytest.approx(level_at(exact, 0.02), abs=2)
    assert level_at(beat, 0.02) < -5


def test_a_long_recording_gives_64_beats_from_end_to_end_whatever_its_blocks():
    samples, states = heart([0.7] * 300, [(0, 60, 1), (0.3, 90, 1)])
    samples += np.random.default_rng(0).normal(0, 0.1, len(samples)).astype(np.float32)
    beat = align_beats(np.array_split(samples, 97), states)
    assert beat.count == 64
    assert beat.anchors_s[[0, -1]] == pytest.approx(beat_anchors(states)[[0, -1]])
    assert len(beat.excerpt) < len(samples) / 3
    assert np.array_equal(beat.envelope, align_beats([samples], states).envelope)
    # Half a sample may round either way.
    assert np.median(np.abs(beat.spectra / beat_spectra(samples, beat.anchors_s) - 1)) < 1e-4


def test_beats_need_no_s2():
    samples, states = heart([0.8] * 5, [(0, 100, 1)], with_s2=False)
    beat = typical_beat([samples], states)
    assert (beat.beat_count, beat.s2_s, beat.cycle_s) == (5, None, pytest.approx(0.8))


def test_without_a_whole_beat_there_is_none():
    assert align_beats([np.zeros(RATE)], heart([], [])[1]) is None
    assert pcgkit.analyze(np.zeros(8000), RATE).typical_beat is None


def test_the_bands_add_up_to_a_tones_power():
    for hertz in range(32, 620, 7):
        tone = np.sqrt(2) * np.sin(2 * np.pi * hertz * np.arange(RATE) / RATE, dtype=np.float32)
        assert abs(10 * np.log10(band_power(tone + 3).sum(axis=0).mean())) < 3


def test_corrected_labels_change_it_and_it_survives_a_pickle(simulated):
    truth = simulated.segmentation
    swapped = Segmentation(boundaries=truth.boundaries, states=(truth.states + 1) % 4 + 1)
    right, wrong = (pcgkit.analyze(simulated.recording, segmentation=s) for s in (truth, swapped))
    assert right.typical_beat.s2_s + wrong.typical_beat.s2_s == pytest.approx(60 / 72, abs=0.02)
    copied = pickle.loads(pickle.dumps(right)).typical_beat
    assert np.array_equal(copied.spectrogram_db, right.typical_beat.spectrogram_db)
