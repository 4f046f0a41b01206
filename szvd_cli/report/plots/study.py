"""The figures that only `report` has."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...evaluation.calls import Calls
from ...evaluation.metrics import roc
from ...evaluation.permutation import PermutationTest
from .canvas import CHANCE, GREY, Sheet, colours, short

_MOST_NAMED = 10


def plot_permutations(sheet: Sheet, test: PermutationTest) -> None:
    scores = [run.brier_score for run in test.runs]
    highest = 1.1 * max(*scores, test.observed, 0.01)
    with sheet.figure(5.4, 2.1) as canvas:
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


def plot_roc(sheet: Sheet, calls: Calls) -> None:
    k = len(calls.classes)
    present = np.unique(calls.truth)
    with sheet.figure(5.4, 3.2) as canvas:
        axes = canvas.subplots()
        # With two classes, one curve is the other's mirror image.
        for c in present[-1:] if k == 2 else present:
            if len(present) > 1:
                name = f"Class {short(calls.classes[c], 18)}" if k <= _MOST_NAMED else None
                axes.plot(*roc(calls, c), color=colours(k)[c], label=name, lw=1.5)
        axes.plot([0, 1], [0, 1], label="Chance", **CHANCE)
        axes.set_aspect("equal")
        axes.set_xlabel("1 − specificity")
        axes.set_ylabel("Sensitivity")
        axes.legend(loc="center left", bbox_to_anchor=(1.02, 0.5))
