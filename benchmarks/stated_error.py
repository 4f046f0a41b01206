"""The error that a fit states, beside the true one, and how often it finds groups."""

import time
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

import click
import numpy as np

from szvd_cli.data.axis import Axis
from szvd_cli.data.dataset import Dataset
from szvd_cli.evaluation.verdict import verdict_of
from szvd_cli.model.model import FittedModel
from szvd_cli.threads import fitting_threads
from szvd_cli.training.auto import best_search
from szvd_cli.training.circumstances.groups import with_found_groups
from szvd_cli.training.expected import expected_error
from szvd_cli.training.parallel import Runner
from szvd_cli.training.train import train
from tests.designs import BAND, POINTS, smooth_noise
from tests.synthetic import dataset, planted

from .archive import resampled
from .shared import WIDE_SUITE, print_table

FEW = 40  # series


def error_on(model: FittedModel, data: Dataset) -> float:
    predicted = np.array(model.classes)[model.scores(model.prepare(data)).argmax(axis=0)]
    return float(np.mean(predicted != data.labels))


def figures(training: Dataset, test: Dataset) -> list[float]:
    model = train(training).model
    rate, low, high = model.summary.expected
    true = error_on(model, test)
    verdict = verdict_of(model).is_better_than_chance
    plain = model.summary.errors / model.n_held_out
    return [plain, rate, true, low <= true <= high, bool(model.summary.grouped_by), verdict]


def donors(n: int, each: int, likeness: float, difference: float, seed: int) -> Dataset:
    """Spectra named as d3_r1, whose donors are `likeness` times as large as the noise."""
    rng = np.random.default_rng([seed, 49])
    y = np.arange(n) % 2
    own = likeness * np.array([smooth_noise(rng) for _ in y])
    own += difference * np.hypot(1, likeness) * np.outer(y, BAND)
    X = np.repeat(own, each, axis=0) + rng.standard_normal((n * each, len(POINTS)))
    ids = [f"d{i // each}_r{i % each}" for i in range(len(X))]
    return dataset(X, y.repeat(each), ids=ids, axis=Axis.headed([str(400 + t) for t in POINTS]))


def of_noise(shift: float, seed: int) -> list[float]:
    study, new = (planted(n, 200, 2, 5, shift, 2 * seed + (n > 30)) for n in (30, 2000))
    return figures(dataset(*study), dataset(*new))


def of_donors(likeness: float, difference: float, are_named: bool, seed: int) -> list[float]:
    study = donors((10, 16, 24)[seed % 3], (3, 5)[seed % 2], likeness, difference, 2 * seed)
    study = study if are_named else replace(study, ids=None)
    return figures(study, donors(2000, 1, likeness, difference, 2 * seed + 1))


DESIGNS = {
    "30 series of noise": partial(of_noise, 0),
    "With a weak difference": partial(of_noise, 0.8),
    "With a clear one": partial(of_noise, 1.5),
    "Names, but no donors": partial(of_donors, 0, 0.7, True),
    "Donors in the names, no difference": partial(of_donors, 1, 0, True),
    "The same, with one": partial(of_donors, 1, 1.5, True),
    "Faint donors in the names": partial(of_donors, 0.5, 1.5, True),
    "Plain donors with no names": partial(of_donors, 3, 1.5, False),
}


@fitting_threads(1)
def of_archive(folder: Path, task: tuple[str, int]) -> list[float]:
    """The figures, the error with no groups found, and the seconds of the fit and of both parts."""
    X, y, trains = resampled(folder, *task)
    training, test = dataset(X[trains], y[trains]), dataset(X[~trains], y[~trains])
    own = figures(training, test)
    started = time.process_time()
    ungrouped = train(replace(training, is_searched_for_groups=True))
    seconds = time.process_time() - started
    choice = best_search(ungrouped.study)
    started = time.process_time()
    with_found_groups(training), expected_error(choice, 0.5)
    added = time.process_time() - started
    return [*own, error_on(ungrouped.model, test), len(training), seconds, added]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--studies", default=200)
@click.option("--resamples", default=3)
@click.option("--first", default=1, help="The first resample. Those from 100 chose constants.")
@click.option("--jobs", default=1)
def main(folder: Path, studies: int, resamples: int, first: int, jobs: int) -> None:
    def row(name: str, results: np.ndarray) -> list[str]:
        return [name, *(f"{share:.1%}" for share in np.mean(results, axis=0)[:6])]

    headings = ["", "Validation", "Stated", "True", "In the interval", "Regrouped", "`differ`"]
    seeds = range(1000 * first, 1000 * first + studies)
    rows = (row(name, Runner(jobs).map(task, seeds, "")) for name, task in DESIGNS.items())
    print_table(headings, rows)
    tasks = [(name, first + i) for name in WIDE_SUITE.split() for i in range(resamples)]
    results = np.array(Runner(jobs).map(partial(of_archive, folder), tasks, ""))
    ungrouped, sizes, seconds, added = results[:, 6:].T
    few = row(f"Its sets of at most {FEW} series", results[sizes <= FEW])
    print_table(headings, [row("The wide suite", results), few])
    print(f"With no groups found, the true error is {ungrouped.mean():.2%}.")
    print(f"Finding groups and the stated error add {added.sum() / seconds.sum():.1%} to the time.")


if __name__ == "__main__":
    import_module("benchmarks.stated_error").main()  # so that worker processes find its functions
