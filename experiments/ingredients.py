"""What each ingredient of the default model's recipe is worth: train without it, and score.

Scores are on the validation subjects. A second seed of the whole recipe shows how much is chance.
"""

from pathlib import Path
from statistics import fmean

from common import parse_arguments, print_table, trained

from pcgkit.datasets import Example
from pcgkit.evaluation.benchmarks.classifiers import summarise_predictions
from pcgkit.evaluation.benchmarks.hardship import SOURCES, measure_robustness
from pcgkit.evaluation.benchmarks.segmenters import score_examples, summarise_recordings
from pcgkit.evaluation.patient_verdicts import collect_predictions
from pcgkit.evaluation.predictors import Predictor
from pcgkit.evaluation.running import at_most
from pcgkit.training.default.augmentation import INGREDIENTS
from pcgkit.training.runs import fixed_split, public_examples

PERTURBED_RECORDINGS = 60
RUNS = {"whole": (), "second-seed": ()} | {
    f"without-{name}": (name,) for name in (*INGREDIENTS, "relabelling")
}


def main() -> None:
    """Train and score each variant."""
    arguments = parse_arguments(__doc__, steps=2000)
    training, validation = fixed_split(public_examples(arguments.data))
    rows = []
    for name in arguments.only or RUNS:
        seed = int(name == "second-seed")
        model = trained(name, training, validation, arguments, without=RUNS[name], seed=seed)
        rows.append([name, *scores(model, validation)])
    columns = ["CirCor", "PhysioNet 2016", "perturbed, mean", "worst perturbation", "murmur AUROC"]
    print_table(["recipe", *columns], rows)


def scores(model: Path, validation: list[Example]) -> list[str]:
    """Return one model's cells of the table."""
    methods = [Predictor(model=model)]
    clean = {row.group: row for row in summarise_recordings(score_examples(validation, methods))}
    long = [each for each in validation if each.source in SOURCES]
    breaths = [each for each in validation if each.collection == "lung"]
    table, _ = measure_robustness(at_most(long, PERTURBED_RECORDINGS, 0), methods, breaths=breaths)
    hard = {row.change: row.centre60.f1.value or 0 for row in table if row.change != "clean"}
    worst = min(hard, key=hard.__getitem__)
    murmur = summarise_predictions(
        collect_predictions(validation, classifier="murmur", model=model)
    )
    return [
        f"{100 * (clean['circor'].centre60.f1.value or 0):.1f}",
        f"{100 * (clean['physionet2016'].onset100.f1.value or 0):.1f}",
        f"{100 * fmean(hard.values()):.1f}",
        f"{100 * hard[worst]:.1f} ({worst})",
        f"{murmur[-1].auroc.value:.3f}",
    ]


if __name__ == "__main__":
    main()
