"""Fit the rhythm's classifier: `python -m pcgkit.training.rhythm DATA`, in about two minutes.

It learns from the training people alone: the cardiologists' beats of MIT-BIH, and the intervals
that the default method hears clearly in healthy adults and in children with no murmur. MIT-BIH has
three such people in fibrillation and no child, so simulated rhythms fill in around them.
"""

import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator
from sklearn.neural_network import MLPClassifier

from pcgkit.arrays import Floats, median
from pcgkit.beat.spacing import out_of_step
from pcgkit.datasets import load_examples, mit_bih
from pcgkit.evaluation.benchmarks.rhythm import healthy_group
from pcgkit.evaluation.predictors import Predictor
from pcgkit.evaluation.robustness import respacing
from pcgkit.evaluation.running import grouped
from pcgkit.findings.rhythm_model import (
    ECTOPY,
    FEWEST_INTERVALS,
    FIBRILLATION,
    MOST_INTERVALS,
    SINUS,
    WEIGHTS_FILE,
    statistics,
)
from pcgkit.measures.rhythm import clear_intervals, exact_intervals

SOUND_COLLECTIONS = ("physionet2016", "circor", "senssmarttech")
WINDOWS = 60_000
HIDDEN_UNITS, PENALTY, BATCH = 16, 0.1, 1000
LEAST_PREMATURITY = 1.125  # A beat that is less early than this cannot be told by its time.
PLAIN_EVENT_CHANGES = 8  # times the median change

Draw = Callable[[int], Floats]  # gives up to so many successive intervals, in seconds


def heard_intervals(root: Path) -> list[Floats]:
    """Return the clear intervals of each healthy training recording."""
    examples = load_examples(root, collections=SOUND_COLLECTIONS, split="train")
    readings = (Predictor().analyze(each).reading for each in examples if healthy_group(each))
    heard = (clear_intervals(each, exact_intervals(each)) for each in readings)
    return [each[~np.isnan(each)] for each in heard]


def fit(heard: Sequence[Floats], records: Sequence[mit_bih.RhythmRecord]) -> dict[str, Floats]:
    """Return the two layers' weights and biases, for inputs that are not standardised."""
    rng = np.random.default_rng(0)
    steady = [
        each for each in heard if len(each) >= FEWEST_INTERVALS and not _has_plain_event(each)
    ]
    windows = [
        (label, _as_heard(draw(min(int(count), MOST_INTERVALS)), rng))
        for label, share, draw in _sources(steady, records, rng)
        for count in rng.integers(FEWEST_INTERVALS, MOST_INTERVALS + 9, round(share * WINDOWS))
    ]
    groups = grouped(filter(_shows_its_class, windows), lambda each: len(each[1])).values()
    labels = [label for group in groups for label, _ in group]
    inputs = np.concatenate([statistics(np.array([w for _, w in group])) for group in groups])
    mean, scale = inputs.mean(axis=0), inputs.std(axis=0)
    network = MLPClassifier(
        (HIDDEN_UNITS,),
        "tanh",
        alpha=PENALTY,
        batch_size=BATCH,
        learning_rate_init=0.01,
        tol=2e-4,
        random_state=0,
    ).fit((inputs - mean) / scale, labels)
    (hidden, output), (hidden_bias, output_bias) = network.coefs_, network.intercepts_
    return {
        "hidden": hidden / scale[:, None],
        "hidden_bias": hidden_bias - (mean / scale) @ hidden,
        "output": output,
        "output_bias": output_bias,
    }


def save(weights: dict[str, Floats], file: Path = WEIGHTS_FILE) -> None:
    """Write the weights where the analysis reads them."""
    rounded = {name: layer.astype(float).round(4).tolist() for name, layer in weights.items()}
    file.write_text(json.dumps(rounded) + "\n", encoding="utf-8")


def _sources(
    heard: Sequence[Floats], records: Sequence[mit_bih.RhythmRecord], rng: Generator
) -> list[tuple[int, float, Draw]]:
    """Return each source of windows, with its class and its share of them."""
    strips = [strip for record in records for strip in respacing.strips_of(record, 40)]

    def part(intervals_s: Floats, count: int) -> Floats:
        return intervals_s[rng.integers(max(len(intervals_s) - count, 0) + 1) :][:count]

    def healthy(count: int) -> Floats:
        return part(heard[int(rng.integers(len(heard)))], count)

    def ecg(rhythm: str) -> Draw:
        chosen = [strip for strip in strips if strip.rhythm == rhythm]

        def draw(count: int) -> Floats:
            return part(chosen[rng.integers(len(chosen))].intervals_s, count) * rng.uniform(
                0.7, 1.3
            )

        return draw

    return [
        (SINUS, 0.32, healthy),
        (SINUS, 0.05, ecg(respacing.SINUS)),
        (SINUS, 0.07, lambda count: _breathing(count, rng)),
        (SINUS, 0.05, lambda count: _with_new_rate(healthy(count), rng)),
        (ECTOPY, 0.15, ecg(respacing.PREMATURE)),
        (ECTOPY, 0.15, lambda count: part(_with_ectopy(healthy(count + 2), rng), count)),
        (FIBRILLATION, 0.08, ecg(respacing.FIBRILLATION)),
        (FIBRILLATION, 0.16, lambda count: _fibrillating(count, rng)),
    ]


def _breathing(count: int, rng: Generator) -> Floats:
    """Swing the interval by up to a quarter, with a breath every 2.5 to 10 s."""
    mean_s, depth = rng.uniform(0.5, 1.2), rng.uniform(0.03, 0.25)
    beats_a_breath = max(2.5 * 4 ** rng.random() / mean_s, 3.3)
    pace = rng.normal(1, rng.uniform(0, 0.2), count) / beats_a_breath
    return np.asarray(mean_s * (1 + depth * np.sin(2 * np.pi * (rng.random() + pace.cumsum()))))


def _with_new_rate(intervals_s: Floats, rng: Generator) -> Floats:
    """Go over to another rate, at once or within some beats."""
    places = np.arange(len(intervals_s)) - rng.uniform(0.1, 0.9) * len(intervals_s)
    change = np.clip(places / (0.1 * 200 ** rng.random()), -0.5, 0.5)
    return np.asarray(intervals_s * np.exp(change * rng.uniform(0.2, 0.9) * rng.choice([-1, 1])))


def _with_ectopy(intervals_s: Floats, rng: Generator) -> Floats:
    """Add premature beats from one focus, or drop beats: now and then, or in a fixed figure."""
    intervals_s, last = intervals_s * rng.uniform(1, 1.5), len(intervals_s) - 1
    if rng.random() < 0.35:
        every = int(rng.integers(2, 7))
        places = np.arange(int(rng.integers(every)), last, every)
    else:
        places = np.unique(rng.integers(0, last, 1 + rng.poisson(last / 5 * rng.random() ** 2)))
        places = places[np.diff(places, prepend=-2) > 1]
    if rng.random() < 0.3:
        intervals_s[places] *= 2 if rng.random() < 0.6 else rng.uniform(1.5, 4)
    else:
        coupling = rng.uniform(0.5, 0.88) + rng.normal(0, rng.uniform(0, 0.05), len(places))
        # The pause makes up all of the time after a ventricular beat, and less after an atrial one.
        intervals_s[places + 1] += min(rng.uniform(0, 2), 1) * (1 - coupling) * intervals_s[places]
        intervals_s[places] *= coupling
    return intervals_s


def _fibrillating(count: int, rng: Generator) -> Floats:
    """Draw each interval anew, from a distribution with a tail of long ones."""
    shape = 3 * 30 ** rng.random()
    draws = (rng.gamma(shape, size=count + 1) - shape) / np.sqrt(shape)
    spread = rng.uniform(0.1, 0.28) * (draws[1:] + rng.uniform(-0.1, 0.25) * draws[:-1])
    return np.asarray(np.maximum(rng.uniform(0.4, 1.15) * (1 + spread), 0.28))


def _as_heard(intervals_s: Floats, rng: Generator) -> Floats:
    """Move each beat by a few milliseconds, and sometimes lose some intervals to noise."""
    errors_s = rng.normal(0, rng.uniform(0, 0.006), len(intervals_s) + 1)
    kept = rng.random(len(intervals_s)) > rng.choice([0, 0, 0.1])
    return np.asarray((intervals_s + np.diff(errors_s))[kept])


def _has_plain_event(intervals_s: Floats) -> bool:
    """Tell whether an interval stands far out from a steady rhythm, which is no sinus beat."""
    logs = np.log(intervals_s)
    far = np.abs(logs - median(logs)) > PLAIN_EVENT_CHANGES * median(np.abs(np.diff(logs)))
    return bool(np.any(far & out_of_step(intervals_s)))


def _shows_its_class(example: tuple[int, Floats]) -> bool:
    """Tell whether a window is long enough, and still holds the event of the strip it is from."""
    label, intervals_s = example
    if len(intervals_s) < FEWEST_INTERVALS:
        return False
    return label != ECTOPY or bool(np.any(out_of_step(intervals_s, LEAST_PREMATURITY)))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    save(fit(heard_intervals(folder), mit_bih.read_records(folder, "train")))
