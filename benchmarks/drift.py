"""Accuracy on real spectra as measured, and after simulated drift."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import click
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from szvd_cli import Model, SzvdError
from szvd_cli.data.dataset import Dataset, concatenate
from szvd_cli.load import load
from szvd_cli.methods.settings import Settings
from szvd_cli.training.parallel import Runner
from szvd_cli.training.train import train

from .shared import POINTS, both_splits, print_table

OWN_FILES = ["coffee_nir", "coffee_origin", "milk_powder", "olive"]
ARCHIVE_SETS = ["Beef", "Coffee", "Ham", "Meat", "OliveOil", "Wine", "Strawberry"]
USUAL_STEPS = "snv,savgol:11:2:1"
CONTENDERS = {
    "PLS-DA": Settings("plsda"),
    f"PLS-DA after `{USUAL_STEPS}`": Settings("plsda", preprocess=USUAL_STEPS),
    "`--drift 0`": POINTS._replace(drift=0),
    f"`--drift 0` after `{USUAL_STEPS}`": Settings(drift=0, preprocess=USUAL_STEPS),
    "No recipe": POINTS,
    "The default for spectra": Settings(preprocess="auto"),
    f"After `{USUAL_STEPS}`": POINTS._replace(preprocess=USUAL_STEPS),
}


def _up_to(most: float, X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw a number for each spectrum, as a column."""
    return rng.uniform(-most, most, (len(X), 1))


class _AllAlike:
    """A generator that draws one number for all the spectra."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng

    def uniform(self, low: float, high: float, shape: tuple) -> np.ndarray:
        return np.full(shape, self.rng.uniform(low, high))

    def choice(self, values: list, shape: tuple) -> np.ndarray:
        return np.full(shape, self.rng.choice(values))


def moved(X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Give each spectrum up to 0.6 of a point of shift, 5% of gain and 0.1 A of straight line."""
    points = np.arange(X.shape[1])
    places = np.clip(points + _up_to(0.6, X, rng), 0, points[-1])
    shifted = np.array([CubicSpline(points, x)(at) for x, at in zip(X, places)])
    line = _up_to(0.1, X, rng) + _up_to(0.1, X, rng) * np.linspace(-1, 1, len(points))
    return shifted * (1 + _up_to(0.05, X, rng)) + X.mean(axis=0).std() * line


def bent(X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Give each spectrum a broad hump of 3% in its gain, and another of 0.05 A in its baseline."""

    def hump() -> np.ndarray:
        t = np.linspace(-1, 1, X.shape[1])
        return rng.choice([-1, 1], (len(X), 1)) * np.exp(-(((t - _up_to(0.8, X, rng)) / 0.6) ** 2))

    return X * (1 + 0.03 * hump()) + 0.05 * X.mean(axis=0).std() * hump()


def fringed(X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Add fringes of 0.005 A, with 15 to 40 cycles along the axis, which no allowance spans."""
    cycles = rng.uniform(15, 40, (len(X), 1))
    phases = 2 * np.pi * cycles * np.linspace(0, 1, X.shape[1]) + _up_to(np.pi, X, rng)
    return X + 0.005 * X.mean(axis=0).std() * np.sin(phases)


def blurred(X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Lower the resolution by a Gaussian of 1.5 points, which is far past the allowance."""
    return gaussian_filter1d(X, 1.5, axis=1, mode="nearest")


DRIFTS: dict[str, Callable[[np.ndarray, np.random.Generator], np.ndarray]] = {
    "As measured": lambda X, rng: X,
    "Moved": moved,
    "Bent": bent,
    "Fringed": fringed,
    "Blurred": blurred,
}


def spectra(folder: Path, name: str) -> Dataset:
    if name in OWN_FILES:
        return load(str(folder / "spectra" / f"{name}.npz"))
    return concatenate(both_splits(folder / "ucr", name))


def halves(data: Dataset, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Halve each class, keeping the replicates of a sample together."""
    samples = np.array(data.groups or range(len(data)))
    labels = np.array(data.labels)
    is_training = np.zeros(len(data), dtype=bool)
    is_dealt = np.zeros(len(data), dtype=bool)  # a person may have series of every class
    for label in np.unique(labels):
        own = rng.permutation(np.unique(samples[(labels == label) & ~is_dealt]))
        is_dealt |= np.isin(samples, own)
        is_training |= np.isin(samples, own[: (len(own) + 1) // 2])
    return np.flatnonzero(is_training), np.flatnonzero(~is_training)


def two_a_class(labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.concatenate(
        [rng.permutation(np.flatnonzero(labels == c))[:2] for c in np.unique(labels)]
    )


def accuracy(model: Model, X: np.ndarray, test: Dataset, force: bool = True) -> float:
    with warnings.catch_warnings(action="ignore"):
        predicted = model.predict(X, force)
    spelt = {label: label.removesuffix(".0") for label in {*predicted, *test.required_labels()}}
    return 100 * float(np.mean([spelt[a] == spelt[b] for a, b in zip(predicted, test.labels)]))


def adapted(model: Model, *standards: np.ndarray, **how: object) -> Model:
    """Adapt a model, or keep it as it is if `adapt` refuses."""
    try:
        return model.adapt(*standards, **how)
    except SzvdError:
        return model


def after_drift(folder: Path, contenders: list[Settings], task: tuple[str, int]) -> list[list]:
    name, seed = task
    rng = np.random.default_rng([seed, 30])
    data = spectra(folder, name)
    training, test = map(data.take, halves(data, rng))
    drifted = [drift(test.X[:, 0], rng) for drift in DRIFTS.values()]
    models = [Model(train(training, settings).model) for settings in contenders]
    return [[accuracy(model, X, test) for X in drifted] for model in models]


def after_one_drift(folder: Path, task: tuple[str, int]) -> list[list[float]]:
    """Drift all the spectra alike, and adapt by three pairs, or by two labelled spectra a class."""
    name, seed = task
    rng = np.random.default_rng([seed, 33])
    data = spectra(folder, name)
    training, rest = map(data.take, halves(data, rng))
    labels = np.array(rest.labels)
    few = two_a_class(labels, rng)
    three = rng.permutation(few)[:3]
    tested = np.delete(np.arange(len(rest)), few)
    rows = []
    for preprocess in ("auto", USUAL_STEPS):
        model = Model(train(training, POINTS._replace(preprocess=preprocess)).model)
        columns = []
        for drift in DRIFTS.values():
            X = drift(rest.X[:, 0], _AllAlike(rng))
            with warnings.catch_warnings(action="ignore"):
                paired = adapted(model, X[three], same_as=rest.X[three])
                models = model, paired, adapted(model, X[few], labels[few])
            columns.append([accuracy(one, X[tested], rest.take(tested)) for one in models])
        rows += zip(*columns)
    return rows


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--alike", is_flag=True, help="Drift all the spectra alike, and adapt the model.")
@click.option("--draws", default=10)
@click.option("--first-seed", default=1)
@click.option("--jobs", default=1)
def main(folder: Path, alike: bool, draws: int, first_seed: int, jobs: int) -> None:
    tasks = [
        (name, first_seed + draw) for name in OWN_FILES + ARCHIVE_SETS for draw in range(draws)
    ]
    names, measure = list(CONTENDERS), partial(after_drift, folder, list(CONTENDERS.values()))
    if alike:
        ways = "", ", adapted by 3 pairs", ", adapted by two labelled spectra a class"
        names = [name + way for name in names[-2:] for way in ways]
        measure = partial(after_one_drift, folder)
    means = np.mean(Runner(jobs).map(measure, tasks, ""), axis=0)
    rows = ([name, *(f"{x:.1f}" for x in row)] for name, row in zip(names, means))
    print_table(["Accuracy %", *DRIFTS], rows)


if __name__ == "__main__":
    main()
