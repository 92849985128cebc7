"""Five-fold cross-validation by person of the default model's recipe, for both classifiers.

The test subjects alone are too few to judge a classifier. Each fold's model is calibrated on a
seventh of the other people, learns from the rest, and never meets the fold that it is scored on.
"""

from common import parse_arguments, print_table, trained

from pcgkit.datasets import split_of
from pcgkit.evaluation import person_folds
from pcgkit.evaluation.benchmarks.classifiers import summarise_predictions
from pcgkit.evaluation.intervals import percent
from pcgkit.evaluation.murmur_details import summarise_murmur_details
from pcgkit.evaluation.patient_verdicts import Prediction, collect_predictions
from pcgkit.training.default import recipe
from pcgkit.training.runs import public_examples

FOLDS = 5
CALIBRATION_ONE_IN = 7


def main() -> None:
    """Train a model for each fold, and score the pooled verdicts."""
    arguments = parse_arguments(__doc__, recipe.STEPS)
    examples = public_examples(arguments.data)
    hearts = [each for each in examples if each.collection in ("circor", "physionet2016")]
    noises = [each for each in examples if not each.has_heart and split_of(each) == "train"]
    folds = person_folds(hearts, FOLDS)
    predictions: dict[str, list[Prediction]] = {"murmur": [], "abnormal": []}
    for number, fold in enumerate(folds, start=1):
        if arguments.only and str(number) not in arguments.only:
            continue
        others = [each for other in folds if other is not fold for each in other]
        validation, *rest = person_folds(others, CALIBRATION_ONE_IN)
        training = [each for part in rest for each in part] + noises
        model = trained(f"fold-{number}", training, validation, arguments)
        for classifier, pooled in predictions.items():
            pooled += collect_predictions(fold, classifier=classifier, model=model)
    for classifier, pooled in predictions.items():
        print_scores(classifier, pooled)
    print_table(
        ["detail", "patients", "right", "commonest answer"],
        (
            [row.detail, row.patients, percent(row.accuracy), f"{100 * row.commonest_answer:.1f}"]
            for row in summarise_murmur_details(predictions["murmur"])
        ),
    )


def print_scores(classifier: str, predictions: list[Prediction]) -> None:
    """Print one classifier's scores by source, and its confusion matrix."""
    names = ("score", "source_only", "mean_se_sp", "sensitivity", "specificity", "auroc")
    rows = summarise_predictions(predictions)
    print_table(
        [classifier, "patients", *names],
        ([row.group, row.patients, *(percent(getattr(row, n)) for n in names)] for row in rows),
    )
    confusion = rows[-1].confusion
    print_table(
        ["truth", *next(iter(confusion.values()))],
        ([truth, *counts.values()] for truth, counts in confusion.items()),
    )


if __name__ == "__main__":
    main()
