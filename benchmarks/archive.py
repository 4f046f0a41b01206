"""Accuracy, share of points and time on each set of an archive folder, beside other classifiers."""

import time
import warnings
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np

from szvd_cli import Model, labels
from szvd_cli.data.dataset import Dataset, concatenate
from szvd_cli.data.schema import schema_of
from szvd_cli.methods.settings import Settings
from szvd_cli.steps.registry import preprocessing_pipeline
from szvd_cli.threads import fitting_threads
from szvd_cli.training.parallel import Runner
from szvd_cli.training.train import train

from .shared import SUITE, UEA, WIDE_SUITE, both_splits, l1_logistic, print_table

# A contender fits, and returns how to predict and how many points or features it uses.
Fitted = tuple[Callable[[np.ndarray], Any], int]


def ours(X: np.ndarray, y: np.ndarray, **settings: Any) -> Fitted:
    model = Model(train(Dataset(X, labels=y.tolist()), Settings(**settings)).model)
    return model.predict, len(model.selected)


def shrinkage_lda(X: np.ndarray, y: np.ndarray) -> Fitted:
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(X[:, 0], y)
    return lambda new: lda.predict(new[:, 0]), X.shape[2]


def logistic(X: np.ndarray, y: np.ndarray) -> Fitted:
    pipeline = l1_logistic(X[:, 0], y)
    weights = np.vstack([one.coef_ for one in pipeline[-1].best_estimator_.estimators_])
    return lambda new: pipeline.predict(new[:, 0]), int(weights.any(axis=0).sum())


def aeon_minirocket(X: np.ndarray, y: np.ndarray) -> Fitted:
    from aeon.classification.convolution_based import MiniRocketClassifier

    classifier = MiniRocketClassifier(random_state=0).fit(X, y)
    return classifier.predict, classifier.pipeline_[-1].n_features_in_


NO_SCREEN = {"rank": 0, "gamma": 0, "threshold": 0}
ON_POINTS = {
    "points": partial(ours, transform="none"),
    "points, no screen": partial(ours, transform="none", **NO_SCREEN),
    "shrinkage LDA": shrinkage_lda,
    "L1 logistic": logistic,
}
ON_FEATURES = {
    "default": ours,
    "no screen": partial(ours, **NO_SCREEN),
    "at most 16": partial(ours, max_features=16),
    "patterns": partial(ours, transform="patterns"),
    "minirocket": partial(ours, transform="minirocket"),
    "aeon MiniRocket": aeon_minirocket,
}
CONTENDERS = ON_POINTS | ON_FEATURES


class Figures(NamedTuple):
    accuracy: float
    used: float
    share_used: float
    fit_seconds: float
    predict_seconds: float


def resampled(folder: Path, name: str, resample: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """X, y and which rows train. Resample 0 is the archive's split; others redraw each class."""
    parts = both_splits(folder, name)
    pooled = concatenate(parts)
    X = preprocessing_pipeline(schema_of(pooled, []), None).apply(pooled).X
    classes, codes = labels.encode(pooled.required_labels())
    y = np.array(classes)[codes]  # as a model spells them: 1 for 1.0
    is_training = np.arange(len(y)) < len(parts[0])
    if resample:
        rng = np.random.default_rng([resample, 11])
        for label in np.unique(y):
            is_training[y == label] = rng.permutation(is_training[y == label])
    return X, y, is_training


@cache
def warm_up(contender: str, channels: int) -> None:
    """Imports and compiling are not what is being timed."""
    X = np.random.default_rng(0).standard_normal((20, channels, 30))
    predict, _ = CONTENDERS[contender](X, np.array(["a", "b"] * 10))
    predict(X)


def measure(folder: Path, contenders: list[str], task: tuple[str, int]) -> list[Figures]:
    X, y, is_training = resampled(folder, *task)
    figures = []
    for contender in contenders:
        with warnings.catch_warnings(action="ignore"), fitting_threads(1):
            warm_up(contender, X.shape[1])
            started = time.perf_counter()
            try:
                predict, used = CONTENDERS[contender](X[is_training], y[is_training])
            except ValueError as error:
                click.echo(f"{task[0]}: {error}", err=True)
                figures.append(Figures(*[np.nan] * 5))
                continue
            fitted = time.perf_counter()
            accuracy = np.mean(predict(X[~is_training]) == y[~is_training])
            seconds = fitted - started, time.perf_counter() - fitted
        figures.append(Figures(100 * accuracy, used, 100 * used / X[0].size, *seconds))
    return figures


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--sets", default="wide", help="wide, suite, uea, or names joined by commas.")
@click.option("--resamples", default=0, help="Take the mean over resamples, not the split.")
@click.option("--transforms", is_flag=True, help="Measure the transforms, not raw points.")
@click.option("--only", type=click.Choice(list(CONTENDERS)), multiple=True)
@click.option("--jobs", default=1)
def main(
    folder: Path, sets: str, resamples: int, transforms: bool, only: tuple[str, ...], jobs: int
) -> None:
    named = {"wide": WIDE_SUITE, "suite": SUITE, "uea": UEA}.get(sets, sets)
    names = sorted(named.replace(",", " ").split())
    contenders = list(only or (ON_FEATURES if transforms else ON_POINTS))
    draws = range(1, resamples + 1) if resamples else [0]
    tasks = [(name, resample) for name in names for resample in draws]
    results = Runner(jobs).map(partial(measure, folder, contenders), tasks, "")
    by_set = np.reshape(results, (len(names), len(draws), len(contenders), -1)).mean(axis=1)
    means = [Figures(*row) for row in by_set.mean(axis=0)]

    def cell(row: Any) -> str:
        figures = Figures(*row)
        used = f"{figures.used:.0f}" if transforms else f"{figures.share_used:.1f}"
        return f"{figures.accuracy:.1f} / {used}"

    print(f"Accuracy % / {'features' if transforms else '% of points'}\n")
    rows = [[name, *map(cell, row)] for name, row in zip(names, by_set)]
    rows.append(["**Mean**", *map(cell, means)])
    rows.append(["**Seconds to fit**", *(f"{mean.fit_seconds:.3f}" for mean in means)])
    rows.append(["**Seconds to predict**", *(f"{mean.predict_seconds:.3f}" for mean in means)])
    print_table(["Set", *contenders], rows)


if __name__ == "__main__":
    # Worker processes cannot find the cached functions of __main__, but can find a module's.
    import_module("benchmarks.archive").main()
