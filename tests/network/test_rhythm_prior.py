import numpy as np

from pcgkit.network.rhythm_prior import rhythm_prior

CYCLE = np.repeat([0, 1, 2, 3], [6, 10, 5, 19])


def probabilities(states, confidence=0.8):
    return np.where(np.eye(4)[states], confidence, (1 - confidence) / 3)


def test_steady_neighbours_fill_in_a_beat_that_noise_hid():
    states = np.tile(CYCLE, 12)
    found = probabilities(states)
    found[200:240] = 0.25
    assert (np.argmax(np.log(found) + rhythm_prior(found), axis=1) == states).all()


def test_an_early_beat_stands_though_the_network_is_not_certain():
    states = np.concatenate([np.tile(CYCLE, 6)[:-12], CYCLE, [3] * 12, np.tile(CYCLE, 5)])
    found = probabilities(states)
    # All of its doubt goes to the state that a steady rhythm would have there.
    found[228:268] = 0.81 * np.eye(4)[CYCLE] + 0.19 * np.eye(4)[np.roll(CYCLE, -28)] + 1e-6
    assert (np.argmax(np.log(found) + rhythm_prior(found), axis=1)[228:268] == CYCLE).all()


def test_there_is_no_prior_without_a_rhythm_or_without_doubt():
    assert not rhythm_prior(probabilities(np.random.default_rng(0).integers(4, size=2500))).any()
    assert not rhythm_prior(probabilities(np.tile(CYCLE, 12), 0.99)).any()
