"""Accuracy on spectra whose axis is shifted or stretched, before and after `adapt`."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import click
import numpy as np
from scipy.interpolate import CubicSpline

from szvd_cli import Model
from szvd_cli.data.axis import NO_AXIS
from szvd_cli.methods.settings import Settings
from szvd_cli.training.parallel import Runner
from szvd_cli.training.train import train

from .drift import ARCHIVE_SETS, OWN_FILES, accuracy, adapted, halves, spectra, two_a_class
from .shared import print_table

# In points, at the two ends of the axis.
SHIFTS = [(0, 0), (1, 1), (-1.5, -1.5), (2.5, 2.5), (-4, -4), (5, 5), (-2, 3)]
MARGIN = 5  # points at either end that are not fitted, so that shifted spectra have real values


def measure(folder: Path, task: tuple[str, int]) -> list[list[float]]:
    name, seed = task
    rng = np.random.default_rng([seed, 51])
    whole = spectra(folder, name)
    data = replace(whole, X=whole.X[..., MARGIN:-MARGIN], axis=NO_AXIS)
    training, rest = halves(data, rng)
    model = Model(train(data.take(training), Settings(preprocess="auto")).model)
    labels = np.array(data.labels)
    few = rest[two_a_class(labels[rest], rng)]
    three, tested = rng.permutation(few)[:3], np.setdiff1d(rest, few)
    points = np.arange(whole.X.shape[2])
    curves = CubicSpline(points, whole.X, axis=2)
    rows = []
    for shift in SHIFTS:
        X = curves(points[MARGIN:-MARGIN] - np.linspace(*shift, data.X.shape[2]))
        with warnings.catch_warnings(action="ignore"):
            paired = adapted(model, X[three], same_as=data.X[three])
            models = model, paired, adapted(model, X[few], labels[few])
        figures = [accuracy(one, X[tested], data.take(tested), force=False) for one in models]
        rows.append([*figures, *(100.0 * (one is model) for one in models[1:])])
    return rows


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--draws", default=5)
@click.option("--first-seed", default=1, help="Seeds from 100 chose constants.")
@click.option("--jobs", default=1)
def main(folder: Path, draws: int, first_seed: int, jobs: int) -> None:
    seeds = range(first_seed, first_seed + draws)
    tasks = [(name, seed) for name in OWN_FILES + ARCHIVE_SETS for seed in seeds]
    means = np.mean(Runner(jobs).map(partial(measure, folder), tasks, ""), axis=0)
    rows = ([shift, *(f"{x:.1f}" for x in row)] for shift, row in zip(SHIFTS, means))
    headings = ["As it is", "3 pairs", "2 labelled a class", "Refused: pairs", "labelled"]
    print_table(["Accuracy %, by shift", *headings], rows)


if __name__ == "__main__":
    main()
