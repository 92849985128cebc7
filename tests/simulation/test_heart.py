import numpy as np
import pytest

from pcgkit import State, UsageError, simulate


def power(simulation, state, part=(0, 1)):
    samples, rate = simulation.recording.samples, simulation.recording.sample_rate
    spans = simulation.segmentation.spans(state)[1:-1]
    edges = ((spans[:, :1] + np.diff(spans) * part) * rate).astype(int)
    return np.mean([np.mean(samples[start:end] ** 2) for start, end in edges])


@pytest.mark.parametrize("rate", [30, 72, 220])
def test_the_sound_repeats_at_the_rate_asked_for(rate):
    simulation = simulate(heart_rate_bpm=rate, irregularity=0, sample_rate=1000)
    spectrum = np.abs(np.fft.rfft(simulation.recording.samples**2, 20_000)) ** 2
    assert 200 + np.fft.irfft(spectrum)[200:3000].argmax() == pytest.approx(60_000 / rate, abs=2)
    assert simulation.segmentation.heart_rate_bpm == pytest.approx(rate)


def test_the_sounds_lie_where_the_labels_say(simulated):
    quiet = max(power(simulated, State.SYSTOLE), power(simulated, State.DIASTOLE))
    assert min(power(simulated, State.S1), power(simulated, State.S2)) > 1000 * quiet


@pytest.mark.parametrize(
    ("options", "loud", "quiet"),
    [
        ({"murmur": "systolic"}, (State.SYSTOLE,), (State.DIASTOLE,)),
        ({"murmur": "diastolic"}, (State.DIASTOLE,), (State.SYSTOLE,)),
        (
            {"murmur": "systolic", "murmur_timing": "late"},
            (State.SYSTOLE, (0.6, 1)),
            (State.SYSTOLE, (0, 0.4)),
        ),
        ({"s3": 0.4}, (State.DIASTOLE, (0, 0.5)), (State.DIASTOLE, (0.5, 1))),
        ({"s4": 0.4}, (State.DIASTOLE, (0.5, 1)), (State.DIASTOLE, (0, 0.5))),
    ],
)
def test_added_sounds_lie_in_their_part_of_the_cycle(options, loud, quiet):
    simulation = simulate(**options)
    assert power(simulation, *loud) > 30 * power(simulation, *quiet)


def test_irregularity_is_the_spread_of_the_beat_intervals():
    truth = simulate(duration_s=200, sample_rate=500, irregularity=0.2).segmentation
    intervals = truth.beat_intervals_s()[:-1]
    assert intervals.std() / intervals.mean() == pytest.approx(0.2, abs=0.03)


def test_the_seed_fixes_the_recording():
    first, again, other = (simulate(duration_s=1, seed=s).recording.samples for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("options", [{"duration_s": 0}, {"heart_rate_bpm": 5}, {"murmur": "loud"}])
def test_the_impossible_is_refused(options):
    with pytest.raises(UsageError):
        simulate(**options)
