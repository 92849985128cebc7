"""A stethoscope that the model has never met: train with one source left out, then fine-tune.

The model is scored on the left-out source before and after it is fine-tuned on a few of that
source's recordings, as a user with a new device would. The scored subjects are never learned from.
"""

from common import parse_arguments, print_table, trained

from pcgkit.datasets import split_of
from pcgkit.evaluation.benchmarks.classifiers import summarise_predictions
from pcgkit.evaluation.benchmarks.segmenters import score_examples, summarise_recordings
from pcgkit.evaluation.intervals import percent
from pcgkit.evaluation.patient_verdicts import collect_predictions
from pcgkit.evaluation.predictors import Predictor
from pcgkit.evaluation.running import at_most
from pcgkit.models.file import load_model
from pcgkit.training import runs
from pcgkit.training.job import Job

SOURCES = ("training-b", "circor")
FINE_TUNING_RECORDINGS = 20


def main() -> None:
    """Leave each source out in turn."""
    arguments = parse_arguments(__doc__, steps=2000)
    examples = runs.public_examples(arguments.data)
    rows = []
    for source in arguments.only or SOURCES:
        model = trained(f"without-{source}", *runs.fixed_split(examples, [source]), arguments)
        own = [each for each in examples if each.source == source]
        tuned = model.with_stem(f"{model.stem}-tuned")
        if not tuned.exists():
            labelled = [each for each in own if split_of(each) == "train" and each.labels()]
            few = at_most(labelled, FINE_TUNING_RECORDINGS, seed=0)
            job = Job(training=few, validation=[], out=tuned)
            runs.run("default", job, load_model("default", model))
        held_out = [each for each in own if split_of(each) != "train"]
        before, after = (
            summarise_recordings(score_examples(held_out, [Predictor(model=file)]))[0].centre60.f1
            for file in (model, tuned)
        )
        classifier = "murmur" if source == "circor" else "abnormal"
        screening = summarise_predictions(
            collect_predictions(own, classifier=classifier, model=model)
        )[0]
        figures = map(percent, (before, after, screening.mean_se_sp, screening.auroc))
        rows.append([source, classifier, *figures])
    columns = ["F1 before", "F1 after fine-tuning", "mean of Se and Sp", "AUROC"]
    print_table(["left out", "classifier", *columns], rows)


if __name__ == "__main__":
    main()
