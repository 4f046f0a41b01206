"""Models of one class beside SIMCA, an isolation forest and a Gaussian mixture."""

import warnings
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

import click
import numpy as np

from szvd_cli.data.dataset import Dataset
from szvd_cli.explain.departures import departures_of
from szvd_cli.load import load
from szvd_cli.methods.settings import Settings
from szvd_cli.model.model import FittedModel
from szvd_cli.threads import fitting_threads
from szvd_cli.training.one_class import fit_one_class
from szvd_cli.training.parallel import Runner

from .recordings import SETS, usual_features
from .shared import print_table

TRIALS = 10  # of a planted peak or tone, for each model


def simca(training: np.ndarray, new: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The combined reduced distance. Components are added while each cuts PRESS by a tenth."""
    folds = np.unique(groups, return_inverse=True)[1] % 5
    press = np.zeros(min(15, len(training) // 2) + 1)
    for fold in set(folds):
        mean = training[folds != fold].mean(axis=0)
        V = np.linalg.svd(training[folds != fold] - mean, full_matrices=False)[2]
        held = training[folds == fold] - mean
        press += [np.sum((held - held @ V[:r].T @ V[:r]) ** 2) for r in range(len(press))]
    r = max(1, int(np.argmax(np.append(press[1:] > 0.9 * press[:-1], True))))
    mean = training.mean(axis=0)
    _, sizes, V = np.linalg.svd(training - mean, full_matrices=False)

    def both(X: np.ndarray) -> np.ndarray:
        T = (X - mean) @ V[:r].T
        return np.c_[
            np.sum((X - mean - T @ V[:r]) ** 2, axis=1), np.sum((T / sizes[:r]) ** 2, axis=1)
        ]

    return np.hypot(*(both(new) / np.quantile(both(training), 0.95, axis=0)).T)


def rivals(
    model: FittedModel, training: Dataset, test: Dataset, groups: np.ndarray
) -> list[np.ndarray]:
    """SIMCA as measured and after szvd's recipe, or else the forest and the mixture."""
    from sklearn.ensemble import IsolationForest
    from sklearn.mixture import GaussianMixture

    if not training.window_spec:
        ways = [(training, test), (model.prepare(training), model.prepare(test))]
        return [simca(one.X[:, 0], other.X[:, 0], groups) for one, other in ways]
    A, B = usual_features(training.X), usual_features(test.X)
    A, B = ((X - A.mean(axis=0)) / (A.std(axis=0) + 1e-9) for X in (A, B))
    mixtures = [
        GaussianMixture(k, covariance_type=kind, reg_covar=1e-3, random_state=0).fit(A)
        for k in (1, 2, 3, 4)
        for kind in ("full", "diag")
    ]
    best = min(mixtures, key=lambda one: one.bic(A))
    return [-IsolationForest(random_state=0).fit(A).score_samples(B), -best.score_samples(B)]


def planted_is_first(model: FittedModel, member: Dataset, rng: np.random.Generator) -> bool:
    """Plant a peak of half the spectrum's deviation, or a tone as strong as its channel."""
    X, t = member.X.copy(), np.arange(member.X.shape[2])
    channel = int(rng.integers(X.shape[1]))
    size = X[0, channel].std()
    if member.window_spec:
        at = rng.uniform(0.15, 0.9) * model.points.highest_frequency(channel)
        X[0, channel] += size * np.sin(2 * np.pi * at * t)
    else:
        at = rng.uniform(0.05, 0.95) * len(t)
        X[0, channel] += 0.5 * size * np.exp(-0.5 * ((t - at) / max(len(t) / 200, 1.5)) ** 2)
    first = next(departures_of(model, model.prepare(replace(member, X=X))))[0]
    group, slack = first.feature_group, 0.5 / len(t) if member.window_spec else 0.5
    low, high = (group.band if member.window_spec else group.place) or (1, 0)
    return low - slack <= at <= high + slack and group.channel == channel and first.deviations > 0


def trial(data: Dataset, case: tuple[str, int]) -> list[float]:
    """Train on two thirds of a class's samples. Return a row of the table."""
    from sklearn.metrics import roc_auc_score

    name, seed = case
    rng, y = np.random.default_rng(seed), np.array(data.labels)
    groups = np.array(data.groups or range(len(data)))
    own = np.unique(groups[y == name])
    trains = np.isin(groups, rng.permutation(own)[: 2 * len(own) // 3])
    training, test = (
        data.take(np.flatnonzero(trains & (y == name))),
        data.take(np.flatnonzero(~trains)),
    )
    is_other = y[~trains] != name
    settings = Settings(one_class=name, seed=seed, preprocess=None if data.window_spec else "auto")
    with warnings.catch_warnings(action="ignore"), fitting_threads(1):
        model = fit_one_class(training, settings).model
        distances = np.hypot(*model.member_parts(model.prepare(test)).T)
        scores = [distances, *rivals(model, training, test, groups[trains & (y == name)])]
        members = rng.choice(np.flatnonzero(~is_other), (TRIALS, 1))
        named = [planted_is_first(model, test.take(row), rng) for row in members]
    return [
        *(roc_auc_score(is_other, one) for one in scores),
        np.mean(distances[~is_other] > 1),
        np.mean(named),
    ]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--draws", default=5)
@click.option("--first-seed", default=100, help="Seeds from 100 chose nothing.")
@click.option("--jobs", default=1)
def main(folder: Path, draws: int, first_seed: int, jobs: int) -> None:
    kinds = {
        ("SIMCA", "SIMCA, preprocessed"): {
            one.stem: load(str(one)) for one in sorted((folder / "spectra").glob("*.npz"))
        },
        ("Isolation forest", "Gaussian mixture"): {
            name: load(str(folder / "recordings" / name), how) for name, (how, _) in SETS.items()
        },
    }
    for others, sets in kinds.items():
        rows = {}
        for name, data in sets.items():
            pairs = set(zip(data.labels, data.groups or range(len(data))))
            classes = [
                c
                for c in sorted(set(data.labels))
                if sum(own == c for own, _ in pairs) >= (3 if data.window_spec else 5)
            ]
            cases = [(c, first_seed + draw) for c in classes for draw in range(draws)]
            rows[name] = np.mean(Runner(jobs).map(partial(trial, data), cases, ""), axis=0)
        rows["Mean"] = np.mean(list(rows.values()), axis=0)
        headings = ["Set", "AUC of szvd", *others, "Members refused", "Planted is the first reason"]
        print_table(headings, ([name, *row.round(3)] for name, row in rows.items()))


if __name__ == "__main__":
    import_module("benchmarks.one_class").main()  # so that worker processes find its functions
