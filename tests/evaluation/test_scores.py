import math
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pcgkit
from pcgkit import Segmentation, UsageError
from pcgkit.evaluation import Counts, beat150, centre60, onset100, sample_accuracy

TWO_BEATS = Segmentation.from_intervals(
    [
        *[(0.0, 0.4, 4), (0.4, 0.5, 1), (0.5, 0.7, 2), (0.7, 0.8, 3)],
        *[(0.8, 1.4, 4), (1.4, 1.5, 1), (1.5, 1.7, 2), (1.7, 1.8, 3), (1.8, 2.2, 4)],
    ]
)
# In hundredths of a second: the oracle counts exactly, and ties at the tolerance are common.
runs = st.lists(st.tuples(st.integers(1, 14), st.sampled_from([0, 1, 1, 2, 3, 3, 4])), max_size=12)


def shifted(labels, by_s):
    times_s = [0, *(labels.boundaries[1:] + by_s)]
    return Segmentation(boundaries=times_s, states=labels.states)


def ticks_of(runs):
    return [state for length, state in runs for _ in range(length)]


def segmentation_of(ticks):
    return Segmentation.from_frames(ticks, frame_rate=100, duration_s=len(ticks) / 100)


def spans_of(ticks, states):
    edges = [n for n in range(len(ticks)) if n == 0 or ticks[n] != ticks[n - 1]] + [len(ticks)]
    return [(a, b) for a, b in pairwise(edges) if ticks[a] in states]


def brute_force(true, found, ticks, reach):
    """Try every one-to-one matching; keep the one with most hits, then fewest extras."""

    def liable(time):
        window = range(math.floor(time - reach), math.ceil(time + reach))
        return all(0 <= tick < len(ticks) and ticks[tick] for tick in window)

    def best(found, free):
        if not found:
            return 0, 0
        hits, extras = best(found[1:], free)
        ways = [(hits, extras - liable(found[0]))]
        for each in free:
            if abs(each - found[0]) <= reach:
                hits, extras = best(found[1:], free - {each})
                ways.append((hits + 1, extras))
        return max(ways)

    hits, extras = best(found, frozenset(true))
    return Counts(hits=hits, misses=len(true) - hits, extras=-extras)


def brute_force_sounds(truth, guess, kinds, reach):
    whole = list(truth)
    for start, end in spans_of(truth, (1, 3)):
        if start == 0 or end == len(truth):
            whole[start:end] = [0] * (end - start)
    true, found = ([Fraction(a + b, 2) for a, b in spans_of(t, kinds)] for t in (whole, guess))
    return brute_force(true, found, whole, reach)


@given(runs, runs)
def test_scores_equal_a_search_of_every_matching(reference, estimate):
    truth, guess = ticks_of(reference), ticks_of(estimate)
    pair = segmentation_of(truth), segmentation_of(guess)
    sounds = [brute_force_sounds(truth, guess, [kind], 6) for kind in (1, 3)]
    assert centre60(*pair) == sounds[0] + sounds[1]
    assert beat150(*pair) == brute_force_sounds(truth, guess, (1, 3), 15)
    onsets = Counts()
    for state in (1, 2, 3, 4):
        true, found = ([a for a, _ in spans_of(t, [state]) if a] for t in (truth, guess))
        onsets += brute_force(true, found, truth, 10)
    assert onset100(*pair) == onsets


@given(runs, runs)
def test_sample_accuracy_equals_a_count_of_samples(reference, estimate):
    truth, guess = ticks_of(reference), ticks_of(estimate)
    result = sample_accuracy(segmentation_of(truth), segmentation_of(guess))
    assert result.labelled_s == pytest.approx(sum(map(bool, truth)) / 100)
    right = sum(a == b != 0 for a, b in zip(truth, guess, strict=False))
    assert result.right_s == pytest.approx(right / 100)


@given(runs)
def test_a_reference_makes_no_error_against_itself(reference):
    labels = segmentation_of(ticks_of(reference))
    for score in (centre60, onset100, beat150):
        assert score(labels, labels).misses == score(labels, labels).extras == 0


@pytest.mark.parametrize(("score", "reach_s"), [(centre60, 0.06), (onset100, 0.1)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_tolerance_is_inclusive(score, reach_s, sign):
    assert score(TWO_BEATS, shifted(TWO_BEATS, sign * reach_s)).f1 == 1
    assert score(TWO_BEATS, shifted(TWO_BEATS, sign * (reach_s + 0.001))).f1 == 0


def test_swapped_names_count_only_in_beat150():
    swapped = Segmentation(boundaries=TWO_BEATS.boundaries, states=(TWO_BEATS.states + 1) % 4 + 1)
    assert centre60(TWO_BEATS, swapped) == Counts(misses=4, extras=4)
    assert beat150(TWO_BEATS, swapped) == Counts(hits=4)


def test_two_estimates_cannot_share_a_sound():
    doubled = Segmentation.from_intervals([(0.40, 0.44, 1), (0.46, 0.50, 1)])
    assert centre60(TWO_BEATS, doubled) == Counts(hits=1, misses=3, extras=1)


def test_a_refusal_misses_everything():
    refusal = Segmentation.from_intervals([], duration_s=2.2)
    assert centre60(TWO_BEATS, refusal) == Counts(misses=4)
    assert onset100(TWO_BEATS, refusal) == Counts(misses=8)
    assert sample_accuracy(TWO_BEATS, refusal).accuracy == 0


def test_unlabelled_time_is_not_scored():
    first_beat = Segmentation.from_intervals(TWO_BEATS.intervals[:5], duration_s=2.2)
    assert centre60(first_beat, TWO_BEATS) == Counts(hits=2)
    assert sample_accuracy(first_beat, TWO_BEATS).accuracy == 1


def test_ratios():
    counts = Counts(hits=6, misses=2, extras=4)
    assert (counts.sensitivity, counts.ppv, counts.f1) == (0.75, 0.6, pytest.approx(2 / 3))
    assert math.isnan(Counts().f1)


def test_a_negative_tolerance_is_refused():
    with pytest.raises(UsageError, match="tolerance"):
        centre60(TWO_BEATS, TWO_BEATS, tolerance_s=-1)


@pytest.mark.parametrize("score", [centre60, onset100, beat150, sample_accuracy])
def test_what_is_no_segmentation_is_refused_with_its_remedy(score, simulated):
    mistakes = [
        (pcgkit.analyze(simulated.recording), r"Analysis: give its \.segmentation"),
        (simulated, r"Simulation: give its \.segmentation"),
        ("child.tsv", "child.tsv: read it with pcgkit.read_labels"),
        (Path("child.tsv"), "child.tsv: read it with pcgkit.read_labels"),
        (TWO_BEATS.intervals, "list: give a Segmentation"),
        (None, "give a Segmentation"),
    ]
    for given_instead, remedy in mistakes:
        with pytest.raises(UsageError, match=f"^The reference .*{remedy}$"):
            score(given_instead, TWO_BEATS)
        with pytest.raises(UsageError, match=f"^The estimate .*{remedy}$"):
            score(TWO_BEATS, given_instead)
