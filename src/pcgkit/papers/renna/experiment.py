"""The experiment of Renna et al. 2018: the U-Net against LR-HSMM, in ten folds by person.

As in the paper, each score is taken for a recording, then averaged over a fold's recordings.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from pcgkit.arrays import Ints
from pcgkit.dsp.envelopes import FRAME_RATE
from pcgkit.errors import InputError
from pcgkit.evaluation.folds import person_folds
from pcgkit.evaluation.scores import Counts, centre60, sample_accuracy
from pcgkit.models.file import Model, load_model
from pcgkit.papers.experiment import Experiment, Row
from pcgkit.papers.renna.data import Record, find_candidates, prepare
from pcgkit.plotting import plot_segmentation
from pcgkit.segmentation import Segmentation
from pcgkit.segmenters import lr_hsmm, unet
from pcgkit.training.envelope_frames import LabelledFrames, label_frames
from pcgkit.training.lr_hsmm import fit_frames
from pcgkit.training.renna.unet import PAPER_EPOCHS, save, train_as_published

FOLDS = 10
FEWEST_PEOPLE = 3  # one each for training, validation and testing
BASELINE, PROPOSED = "lr-hsmm", "unet"
DECODER_OF = {PROPOSED: "sequential", "unet, hmm": "hmm", "unet, hsmm": "hsmm"}
SCORES = {"accuracy": "Accuracy", "sensitivity": "Sensitivity", "ppv": "PPV"}
PUBLISHED = {"sensitivity": 93.4, "ppv": 94.5}  # its abstract; the rest is only in a figure
EXAMPLE_S = 6.0


def run(experiment: Experiment) -> None:
    """Train and score each fold, then write the tables and the paper's Figures 3 and 4."""
    candidates = find_candidates(experiment)
    source = candidates[0].example.source if candidates else "none"
    records = prepare(experiment, candidates, f"{source}-envelopes")
    if len({record.example.person for record in records}) < FEWEST_PEOPLE:
        raise InputError(
            "too_few_recordings",
            f"{experiment.data} has under {FEWEST_PEOPLE} subjects with a usable ECG: give --data "
            "a folder with training-a of PhysioNet 2016, or with Springer's example_data.mat",
        )
    experiment.write_table("data", [_describe(source, len(candidates), records)])

    folds = _folds(records, experiment.seed)
    rows: list[Row] = []
    kept: list[Row] = []
    estimates: dict[tuple[str, str], Segmentation] = {}
    for index, tested in enumerate(experiment.first_folds(folds)):
        rest = [record for fold in folds if fold is not tested for record in fold]
        step = f"{source}-fold-{index + 1}"
        paths = experiment.arrays(step, partial(_run_fold, experiment, step, rest, tested))
        kept.append({"fold": index + 1, "best_epoch": int(paths["best epoch"])})
        for record in tested:
            for method in (BASELINE, *DECODER_OF):
                estimate = estimates[method, record.example.name] = Segmentation.from_frames(
                    paths[f"{record.example.name} {method}"],
                    frame_rate=FRAME_RATE,
                    duration_s=record.labels.duration_s,
                )
                rows.append({"fold": index + 1, "method": method} | _score(record, estimate))

    recordings = pd.DataFrame(rows)
    by_fold = recordings.groupby(["method", "fold"], sort=False)[list(SCORES)].mean().sort_index()
    experiment.write_table("epochs", kept, show=False)
    experiment.write_table("recordings", rows, show=False)
    experiment.write_table("folds", by_fold.reset_index().to_dict("records"), show=False)
    experiment.write_table("summary", summarise(by_fold, experiment.epoch_count(PAPER_EPOCHS)))
    experiment.write_figure("figure-3", _box_plot(by_fold))
    experiment.write_figure("figure-4", _widest_disagreement(recordings, records, estimates))


def summarise(by_fold: pd.DataFrame, epochs: int) -> list[Row]:
    """Return each method's mean over the folds, with half the width of its 95 % t-interval."""
    tables = {method: by_fold.loc[method] for method in (BASELINE, *DECODER_OF)}
    tables[f"{PROPOSED} minus {BASELINE}"] = tables[PROPOSED] - tables[BASELINE]
    rows: list[Row] = []
    for method, table in tables.items():
        row: dict[str, object] = {"method": method, "folds": len(table)}
        row["epochs"] = None if method == BASELINE else epochs
        for score in SCORES:
            margin = stats.t.ppf(0.975, len(table) - 1) * table[score].sem()
            row[score] = float(table[score].mean())
            row[f"{score}_margin"] = float(margin) if len(table) > 1 else None
        rows.append(row)
    paper = {"method": f"{PROPOSED} in the paper", "folds": FOLDS, "epochs": PAPER_EPOCHS}
    return [*rows, {**dict.fromkeys(rows[0]), **paper, **PUBLISHED}]


def _folds(records: Sequence[Record], seed: int) -> list[list[Record]]:
    by_name = {record.example.name: record for record in records}
    count = min(FOLDS, len({record.example.person for record in records}))
    folds = person_folds([record.example for record in records], count, seed)
    return [[by_name[example.name] for example in fold] for fold in folds]


def _run_fold(
    experiment: Experiment, step: str, rest: Sequence[Record], tested: Sequence[Record]
) -> dict[str, Ints]:
    """Train both methods on `rest`. Return the best epoch, and each test recording's states."""
    # Subjects differ widely in their number of recordings, so take the part nearest to a tenth.
    parts = sorted(_folds(rest, experiment.seed), key=lambda part: abs(len(part) - len(rest) / 10))
    learning = [record for part in parts[1:] for record in part]
    frames = _frames(learning)
    network, best_epoch = train_as_published(
        frames,
        _frames(parts[0]),
        epochs=experiment.epoch_count(PAPER_EPOCHS),
        seed=experiment.seed,
        checkpoint=experiment.scratch(f"{step}.checkpoint"),
    )
    file = experiment.scratch(f"{step}.onnx")
    save(network, frames, file, people={each.example.person for each in learning}, overwrite=True)
    model, baseline = load_model(PROPOSED, file), fit_frames(_frames(rest), seed=experiment.seed)
    return {"best epoch": np.array(best_epoch)} | {
        f"{record.example.name} {method}": states
        for record in tested
        for method, states in _states_by_method(record, model, baseline).items()
    }


def _states_by_method(record: Record, model: Model, baseline: Model) -> dict[str, Ints]:
    probabilities = unet.state_probabilities(record.features, model)
    return {BASELINE: lr_hsmm.decode(record.features, record.rhythm, baseline)} | {
        method: unet.decode(probabilities, lambda: record.rhythm, model, decoder)
        for method, decoder in DECODER_OF.items()
    }


def _frames(records: Sequence[Record]) -> list[LabelledFrames]:
    return [label_frames(record.features, record.labels) for record in records]


def _score(record: Record, estimate: Segmentation) -> dict[str, object]:
    counts = centre60(record.labels, estimate)
    return {
        "recording": record.example.name,
        "person": record.example.person,
        "accuracy": 100 * sample_accuracy(record.labels, estimate).accuracy,
        "sensitivity": 100 * counts.sensitivity,
        "ppv": 100 * counts.ppv if counts.hits else 0.0,  # finding nothing must not be skipped
    }


def _describe(source: str, offered: int, records: Sequence[Record]) -> Row:
    """Count the recordings used, and compare the labels from the ECG with the publisher's own."""
    agreement = Counts()
    for record in records:
        if record.example.ecg_file and (published := record.example.labels()):
            agreement += centre60(record.labels, published)
    labelled_s = sum(sample_accuracy(record.labels, record.labels).labelled_s for record in records)
    return {
        "source": source,
        "recordings": len(records),
        "left_out": offered - len(records),
        "people": len({record.example.person for record in records}),
        "labelled_percent": 100 * labelled_s / sum(record.labels.duration_s for record in records),
        "published_labels_f1": 100 * agreement.f1 if agreement.hits else None,
    }


def _box_plot(by_fold: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(6, 4), layout="constrained")
    ax = figure.add_subplot()
    places = np.arange(len(SCORES))
    for method, shift, colour in ((BASELINE, -0.17, "#56B4E9"), (PROPOSED, 0.17, "#D55E00")):
        boxes = ax.boxplot(
            by_fold.loc[method].to_numpy(),
            positions=places + shift,
            widths=0.28,
            patch_artist=True,
            boxprops={"facecolor": colour},
            medianprops={"color": "black"},
        )
        boxes["boxes"][0].set_label(method)
    ax.set_xticks(places, list(SCORES.values()))
    ax.set_ylabel("Mean of a fold's recordings (%)")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def _widest_disagreement(
    recordings: pd.DataFrame,
    records: Sequence[Record],
    estimates: dict[tuple[str, str], Segmentation],
) -> Figure:
    """Draw the recording on which the two methods' accuracies differ most, either way."""
    accuracy = recordings.pivot(index="recording", columns="method", values="accuracy")
    name = (accuracy[PROPOSED] - accuracy[BASELINE]).abs().idxmax()
    record = next(record for record in records if record.example.name == name)
    panels = {f"{name}: reference": record.labels}
    panels |= {method: estimates[method, name] for method in (BASELINE, PROPOSED)}
    recording, start_s = record.recording(), record.labels.beats()[0].s1_start_s
    figure = Figure(figsize=(10, 7), layout="constrained")
    for row, (title, states) in enumerate(panels.items(), 1):
        ax = figure.add_subplot(len(panels), 1, row)
        plot_segmentation(
            recording, states, title=title, start_s=start_s, end_s=start_s + EXAMPLE_S, ax=ax
        )
    return figure
