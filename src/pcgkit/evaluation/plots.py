"""Figures of the benchmarks."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from pcgkit.arrays import Bools, Floats
from pcgkit.datasets.study import Study
from pcgkit.evaluation.class_scores import ClassPredictions
from pcgkit.evaluation.confidence import KeptBeats
from pcgkit.evaluation.intervals import limits_of_agreement
from pcgkit.evaluation.screening_scores import auroc, calibration_curve, roc_curve
from pcgkit.plotting import figure_of, new_axes

SQUARE_IN = (4.6, 4.4)
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")  # Okabe and Ito's

Ranking = tuple[Bools, Floats]  # for each patient: whether positive, and the stated probability


def plot_roc(rankings: Mapping[str, Ranking], bold: str | None = None) -> Figure:
    """Draw a ROC curve for each name, over the patients whose probability is not NaN."""
    ax, labels = _unit_square("1 - specificity", "Sensitivity"), []
    for name, (positive, probabilities) in rankings.items():
        given = ~np.isnan(probabilities)
        if len(set(positive[given])) == 2:
            area = auroc(positive, probabilities)(np.ones((1, len(positive))))[0]
            labels.append(f"{name}: {area:.2f}")
            (line,) = ax.plot(*roc_curve(positive[given], probabilities[given]))
            if name == bold:
                line.set(color="black", linewidth=2, linestyle="-")
    if labels:
        _legend(ax, labels, "lower right", title="AUROC")
    return _finished(ax)


def plot_calibration(rankings: Mapping[str, Ranking], weights: Floats, ylabel: str) -> Figure:
    """Draw the share of positives against the stated probability, with each bin's count."""
    ax = _unit_square("Stated probability", ylabel)
    for positive, probabilities in rankings.values():
        given = ~np.isnan(probabilities)
        stated, observed, counts = calibration_curve(
            positive[given], probabilities[given], weights[given]
        )
        ax.plot(stated, observed, "o-", markersize=4)
        for x, y, count in zip(stated, observed, counts, strict=True):
            ax.annotate(f"{count:.0f}", (x, y), (4, -11), textcoords="offset points", size="small")
    if rankings:
        _legend(ax, list(rankings), "upper left")
    return _finished(ax)


def rankings_of(
    study: Study, predictions: ClassPredictions, source: str = ""
) -> dict[str, Ranking]:
    """Return a ranking for each class, named with its target, its counts and any source."""
    rankings, given = {}, ~np.isnan(predictions.probabilities)
    for index in predictions.scored:
        has = study.truths == index
        counts = f"{has.sum()} vs {(~has).sum()} {study.others}"
        name = ", ".join(filter(None, [source, f"{study.label(index)} ({counts})"]))
        if len(set(has[given[:, index]])) == 2:
            rankings[name] = has, predictions.probabilities[:, index]
    return rankings


def plot_classes(study: Study, classifiers: Mapping[str, ClassPredictions]) -> list[Figure]:
    """Draw the ROC curve and the calibration of each of a user's classes, in two figures."""
    rankings: dict[str, Ranking] = {}
    for name, predictions in classifiers.items():
        rankings |= rankings_of(study, predictions, name if len(classifiers) > 1 else "")
    weights = 1 / np.bincount(study.truths)[study.truths]
    ylabel = "Share with the class (classes balanced)"
    return [plot_roc(rankings), plot_calibration(rankings, weights, ylabel)]


def plot_confidence(curves: Sequence[KeptBeats]) -> Figure:
    """Draw each method's error against the share of its beats that is kept."""
    ax = new_axes((5.6, 3.8))
    for method in dict.fromkeys(point.method for point in curves):
        points = [(point.share_kept, point.error) for point in curves if point.method == method]
        ax.plot(*np.transpose(points), "o-", markersize=3, label=method)
    ax.set(xlabel="Beats kept, the most confident first", ylabel="Kept beats that are wrong")
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    if curves:
        ax.legend(frameon=False)
    return _finished(ax)


def plot_bland_altman(groups: Mapping[str, Floats]) -> Figure:
    """Draw each beat interval's difference against its mean, a panel for each title.

    A group has shape (2, intervals): the sound's intervals, then the ECG's, in milliseconds.
    """
    figure = figure_of(whole := new_axes((SQUARE_IN[0] * len(groups), 3.6)))
    whole.remove()
    axes = figure.subplots(1, len(groups), sharey=True, squeeze=False)[0]
    for ax, (title, (sound, ecg)) in zip(axes, groups.items(), strict=True):
        ax.plot((sound + ecg) / 2, sound - ecg, ".", color="black", markersize=3, alpha=0.3)
        if len(ecg) > 1:
            bias, limits = limits_of_agreement(sound - ecg)
            ax.axhline(bias, linewidth=1, label=f"Bias {bias:z.1f} ms")
            ax.axhline(limits[0], linewidth=1, linestyle="--")
            label = "95 % limits, {:.1f} to {:.1f} ms".format(*limits)
            ax.axhline(limits[1], linewidth=1, linestyle="--", label=label)
            ax.legend(fontsize="small", frameon=False)
        ax.set_title(title, parse_math=False)
        ax.set_xlabel("Mean of the two beat intervals (ms)")
        _finished(ax)
    axes[0].set_ylabel("Sound less ECG (ms)")
    return figure


def _legend(ax: Axes, labels: list[str], corner: Any, title: str | None = None) -> None:
    curves = ax.lines[1:]  # after the diagonal
    legend = ax.legend(curves, labels, title=title, loc=corner, edgecolor="none")
    for text in legend.get_texts():
        text.set(parse_math=False, fontsize="small")  # A class's name is not TeX.


def _unit_square(xlabel: str, ylabel: str) -> Axes:
    ax = new_axes(SQUARE_IN)
    ax.set_prop_cycle(color=COLOURS, linestyle=("-", "--", "-.") * 2)
    ax.plot([0, 1], [0, 1], ":", color="grey")
    ax.set(xlabel=xlabel, ylabel=ylabel, xlim=(-0.02, 1.02), ylim=(-0.05, 1.02), aspect="equal")
    return ax


def _finished(ax: Axes) -> Figure:
    ax.spines[["top", "right"]].set_visible(False)
    return figure_of(ax)
