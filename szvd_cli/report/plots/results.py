"""The figures of `validate`, `compare`, `report` and `pca`."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import (
    LogLocator,
    MaxNLocator,
    NullFormatter,
    PercentFormatter,
    StrMethodFormatter,
)

from ... import labels
from ...evaluation.metrics import Predictions, roc_curve
from ...evaluation.permutation import PermutationTest
from ...evaluation.tallies import ConfusionMatrix
from ...methods.pca import SparseComponents
from ...model.model import FittedModel
from ...steps.columns import IDENTITY
from ..validation import best_of_each_size
from .canvas import (
    CHANCE,
    GREY,
    INK,
    FigureOutput,
    class_legend,
    colours,
    orient_axis,
    scatter_classes,
    set_axis_limits,
    truncate,
)

_MOST_NAMED = 10
_MOST_COMPONENTS = 4


def plot_search(output: FigureOutput, model: FittedModel, candidates: list[dict[str, Any]]) -> None:
    """Draw the validation error against the number of points."""

    def coordinates(rows: list[dict[str, Any]]) -> np.ndarray:
        used = [(row["n_selected"], row["error_rate"]) for row in rows if row["nonzero"]]
        return np.array(sorted(used, key=lambda pair: pair[0]), dtype=float).T

    blue, orange = colours(2)
    best = best_of_each_size(candidates)
    with output.figure(5.4, 3.5) as canvas:
        axes = canvas.subplots()
        if len(best) < len(candidates):
            axes.plot(
                *coordinates(candidates), ".", color=GREY, alpha=0.4, ms=4, label="Candidates"
            )
        name = "Best of each size" if len(best) < len(candidates) else "Candidates"
        axes.plot(*coordinates(best), "o-", color=blue, ms=3.5, label=name)
        chosen = coordinates([row for row in best if row["chosen"]])
        axes.plot(*chosen, "*", color=orange, ms=13, label="Chosen")
        axes.axhline(model.baseline_error_rate, label="Chance", **CHANCE)
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        top = max(axes.get_ylim()[1], 0.05)
        axes.set_ylim(-0.04 * top, top)
        axes.set_xlabel(f"Number of {model.unit}s used")
        axes.set_ylabel("Validation error")
        axes.legend()


def plot_scores(output: FigureOutput, predictions: Predictions, confusion: ConfusionMatrix) -> None:
    """Draw the discriminant scores beside the confusion matrix."""
    k = len(predictions.classes)
    side = min(4 + 0.07 * k, 9)
    with output.figure(2 * side, side + 0.015 * k) as canvas:
        plane, matrix = canvas.subplots(1, 2)
        _draw_scores(plane, predictions)
        _draw_confusion(matrix, confusion)
        class_legend(canvas, predictions.classes, markers=True)


def plot_discriminants(output: FigureOutput, predictions: Predictions) -> None:
    """Draw the discriminant scores alone."""
    k = len(predictions.classes)
    with output.figure(output.text_width, 2 if k == 2 else 4.2 + 0.015 * k) as canvas:
        _draw_scores(canvas.subplots(), predictions)
        if k > 2:
            class_legend(canvas, predictions.classes, markers=True)


def _draw_scores(axes: Axes, predictions: Predictions) -> None:
    """Draw a strip for each of two classes, or a map of more.

    Scores are in log-odds, so those of different folds' models can share it.
    """
    y, classes = predictions.truth, predictions.classes
    scores = predictions.scores - predictions.scores.mean(axis=1, keepdims=True)
    if len(classes) == 2:
        spread = (np.arange(len(y)) * 0.618 % 1 - 0.5) * 0.6
        scatter_classes(axes, np.c_[2 * scores[:, 1], y + spread], y, 2)
        axes.axvline(0, color=INK, lw=0.7)
        axes.set_yticks(range(2), list(map(truncate, classes)))
        axes.invert_yaxis()
        axes.set_xlabel(f"Discriminant score (above 0 is {truncate(classes[1])})")
        axes.set_ylabel("True class")
        return
    centred = scores - scores.mean(axis=0)
    directions = np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
    scatter_classes(axes, centred @ directions, y, len(classes))
    axes.set_xlabel("Discriminant 1")
    axes.set_ylabel("Discriminant 2")


def _draw_confusion(axes: Axes, confusion: ConfusionMatrix) -> None:
    rows = confusion.rows()
    k = len(confusion.classes)
    counts = np.array(list(rows.values()))
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    size = 9 if len(rows) <= 12 else 6
    if len(rows) <= 60:
        upright = k * max(map(len, confusion.classes)) > 40
        names = list(map(truncate, confusion.classes))
        axes.set_xticks(range(k), names, rotation=90 if upright else 0, fontsize=size)
        axes.set_yticks(range(len(rows)), list(map(truncate, rows)), fontsize=size)
        for i, j in np.argwhere(counts if k > 6 else np.ones_like(counts)):
            colour = "white" if shares[i, j] > 0.6 else INK
            axes.text(j, i, counts[i, j], ha="center", va="center", color=colour, fontsize=size)
    axes.set_xlabel("Predicted class")
    axes.set_ylabel("True class")
    axes.set_title(confusion.summary())


def plot_comparison(output: FigureOutput, rows: list[dict[str, Any]], chance: float | None) -> None:
    """Draw each method's error, size and time."""
    units = {row["unit"] for row in rows} - {""}
    used = f"Number of {units.pop()}s" if len(units) == 1 else "Number of features"
    measures = {"error_rate": "Test error", "n_selected": used, "seconds": "Seconds to fit"}
    with output.figure(7.2, 1.3 + 0.32 * len(rows)) as canvas:
        panels = canvas.subplots(1, 3, sharey=True)
        for axes, (measure, label) in zip(panels, measures.items()):
            means, sds = (
                np.array([row[m] for row in rows], float) for m in (measure, f"{measure}_sd")
            )
            sds = np.nan_to_num(sds)
            whiskers = [np.minimum(sds, np.nan_to_num(means)), sds]
            axes.errorbar(
                means, range(len(rows)), xerr=whiskers, fmt="o", capsize=2.5, clip_on=False
            )
            axes.set_xlim(left=0)
            axes.xaxis.set_major_locator(MaxNLocator(4))
            axes.set_xlabel(label)
            axes.grid(axis="y", lw=0.3)
        if chance is not None:
            panels[0].axvline(chance, **CHANCE)
            panels[0].set_xlim(right=max(panels[0].get_xlim()[1], 1.08 * chance))
            panels[0].set_title("Dotted: chance")
        panels[0].xaxis.set_major_formatter(PercentFormatter(1))
        panels[0].set_yticks(range(len(rows)), [row["method"] for row in rows])
        panels[0].set_ylim(len(rows) - 0.5, -0.5)
        output.add_caption(canvas, "Mean and standard deviation over the splits")


def plot_components(
    output: FigureOutput, components: SparseComponents, given: list[str] | None, axis_name: str
) -> None:
    """Draw the scores and the loadings of sparse components."""
    count = min(len(components.coefficients), _MOST_COMPONENTS)
    axis = components.geometry.axis
    label = (
        truncate(axis_name or "Point", 60)
        if components.basis == IDENTITY
        else components.geometry.unit
    )
    if components.geometry.channels > 1:
        label += ", channel after channel"
    if components.geometry.channels > 1 or components.basis != IDENTITY:
        axis = np.arange(1.0, components.geometry.p + 1)
    classes, y = labels.encode(given or [""] * len(components.scores))
    names = [f"PC{i + 1} ({share:.1%})" for i, share in enumerate(components.explained)]
    with output.figure(9, max(3.6, 1.1 * count + 0.8) + 0.015 * len(classes)) as canvas:
        grid = canvas.add_gridspec(count, 2, width_ratios=[2, 3])
        plane = canvas.add_subplot(grid[:, 0])
        scores = np.c_[components.scores, np.arange(1, len(y) + 1)]
        scatter_classes(plane, scores[:, :2], y, len(classes))
        plane.set_xlabel(names[0])
        plane.set_ylabel([*names, "Series"][1])
        plane.set_title("Scores")
        for i, loadings in enumerate(components.coefficients[:count]):
            axes = canvas.add_subplot(grid[i, 1])
            axes.axhline(0, color=GREY, lw=0.4)
            axes.vlines(axis[loadings != 0], 0, loadings[loadings != 0], color=INK, lw=0.9)
            axes.set_ylabel(f"PC{i + 1}")
            axes.set_title("" if i else "Loadings")
            set_axis_limits(axes, axis)
            orient_axis(axes, label)
        axes.set_xlabel(label)
        if given:
            class_legend(canvas, classes, markers=True)


def plot_permutations(output: FigureOutput, test: PermutationTest) -> None:
    """Draw the Brier scores of permuted labels beside that of the real ones."""
    scores = [run.brier_score for run in test.runs]
    highest = 1.1 * max(*scores, test.observed, 0.01)
    with output.figure(5.4, 2.1) as canvas:
        axes = canvas.subplots()
        heights, edges = np.histogram(scores, np.linspace(0, highest, 41))
        axes.stairs(heights, edges, fill=True, color=GREY, label="Permuted labels")
        axes.axvline(test.observed, color=colours(2)[1], lw=2, label="Real labels")
        axes.set_xlim(-0.02 * highest, highest)
        axes.set_ylim(0, 1.35 * heights.max())
        axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
        axes.set_xlabel("Brier score (lower is better)")
        axes.set_ylabel("Permutations")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)


def plot_roc(output: FigureOutput, predictions: Predictions) -> None:
    """Draw the ROC curve of each class."""
    k = len(predictions.classes)
    present = np.unique(predictions.truth)
    with output.figure(5.4, 3.2) as canvas:
        axes = canvas.subplots()
        # With two classes, one curve is the other's mirror image.
        drawn = present[-1:] if k == 2 else present
        for c in drawn:
            if len(present) > 1:
                name = f"Class {truncate(predictions.classes[c])}" if k <= _MOST_NAMED else None
                axes.plot(*roc_curve(predictions, c), color=colours(k)[c], label=name, lw=1.5)
        axes.plot([0, 1], [0, 1], label="Chance", **CHANCE)
        axes.set_aspect("equal")
        axes.set_xlabel("1 − specificity")
        axes.set_ylabel("Sensitivity")
        axes.legend(loc="center left", bbox_to_anchor=(1.02, 0.5))
