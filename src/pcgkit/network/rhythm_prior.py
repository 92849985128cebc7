"""Letting neighbouring beats vote where the network is in doubt and the rhythm is steady."""

import numpy as np

from pcgkit.arrays import Floats

PIECE_FRAMES = 1000  # 20 s: each piece of about this length has its own period
SHORTEST_FRAMES = 200  # 4 s
PERIOD_FRAMES = (12, 105)  # 250 to 29 beats a minute
CONFIDENT = 0.92  # a piece whose likeliest states average this needs no help
# The vote has no weight up to the first autocorrelation, and its full weight from the second.
AUTOCORRELATIONS, FULL_WEIGHT = (0.2, 0.4), 2.0
# Beats one and two periods away vote, with these weights. The floor bounds what they can overrule.
VOTE_WEIGHTS, VOTE_FLOOR = (1.0, 0.5), 0.8


def rhythm_prior(probabilities: Floats) -> Floats:
    """Return what to add to the states' logits, given probabilities with shape (frames, 4)."""
    count = max(1, round(len(probabilities) / PIECE_FRAMES))
    if count == 1:
        return _prior(probabilities)
    edges = [len(probabilities) * number // count for number in range(1, count)]
    return np.concatenate([_prior(piece) for piece in np.split(probabilities, edges)])


def _prior(probabilities: Floats) -> Floats:
    count, (shortest, longest) = len(probabilities), PERIOD_FRAMES
    if count < SHORTEST_FRAMES or probabilities.max(axis=1).mean() >= CONFIDENT:
        return np.zeros_like(probabilities)
    size = 1 << (count + longest).bit_length()
    spectra = np.fft.rfft(probabilities - probabilities.mean(axis=0), size, axis=0)
    products = np.fft.irfft((spectra.real**2 + spectra.imag**2).sum(axis=1))[:longest]
    period = shortest + int(products[shortest:].argmax())
    weight = np.interp(products[period] / (products[0] + 1e-9), AUTOCORRELATIONS, (0, FULL_WEIGHT))
    votes = np.full_like(probabilities, VOTE_FLOOR)
    for beats, vote_weight in enumerate(VOTE_WEIGHTS, start=1):
        lag = beats * period
        votes[lag:] += vote_weight * probabilities[:-lag]
        votes[:-lag] += vote_weight * probabilities[lag:]
    # The surer a frame is, the less its neighbours count. From a probability of 0.8 they cannot
    # change its state, so an early beat or a pause stands.
    doubt = np.minimum(2 * (1 - probabilities.max(axis=1, keepdims=True)), 1)
    return np.asarray(float(weight) * doubt * np.log(votes))
