"""Accuracy, share of points and time on each set of an archive folder, beside other classifiers."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

from szvd_cli.dataset import Dataset, joined
from szvd_cli.io.conform import schema_of
from szvd_cli.methods.settings import Settings
from szvd_cli.steps.registry import preparation
from szvd_cli.training.parallel import Runner, blas_threads
from szvd_cli.training.train import train

from .shared import SUITE, both_splits, l1_logistic, print_table

# A contender fits, and returns how to predict and how many points or features it uses.
Fitted = tuple[Callable[[np.ndarray], Any], int]


def ours(X: np.ndarray, y: np.ndarray, **settings: Any) -> Fitted:
    model = train(Dataset(X, labels=y.tolist()), Settings(**settings)).model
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


ON_POINTS = {"tuned": ours, "shrinkage LDA": shrinkage_lda, "L1 logistic": logistic}
ON_KERNELS = {
    "minirocket": partial(ours, transform="minirocket"),
    "auto": partial(ours, transform="auto"),
    "aeon MiniRocket": aeon_minirocket,
}


def measure(folder: Path, kernels: bool, task: tuple[str, int]) -> list[list[float]]:
    """Resample 0 is the archive's split; others redraw it, with the same sizes of class."""
    name, resample = task
    parts = both_splits(folder, name)
    pooled = joined(parts)
    X = preparation(schema_of(pooled, []), None).apply(pooled).X
    y = np.array(pooled.labels)
    training = np.arange(len(y)) < len(parts[0])
    rng = np.random.default_rng([resample, 7])
    for label in np.unique(y) if resample else ():
        training[y == label] = rng.permutation(training[y == label])
    figures = []
    for contender in (ON_KERNELS if kernels else ON_POINTS).values():
        started = time.perf_counter()
        try:
            with warnings.catch_warnings(action="ignore"), blas_threads(X.size):
                predict, used = contender(X[training], y[training])
        except ValueError as error:
            click.echo(f"{name}: {error}", err=True)
            figures.append([np.nan] * 3)
            continue
        seconds = time.perf_counter() - started
        accuracy = np.mean(predict(X[~training]) == y[~training])
        figures.append([100 * accuracy, used if kernels else 100 * used / X[0].size, seconds])
    return figures


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--sets", default="all", help="all, suite, or names joined by commas.")
@click.option("--resamples", default=0, help="Also report the mean over this many resamples.")
@click.option("--minirocket", is_flag=True, help="Measure the transform, not raw points.")
@click.option("--jobs", default=1)
def main(folder: Path, sets: str, resamples: int, minirocket: bool, jobs: int) -> None:
    present = sorted(path.parent.name for path in folder.glob("*/*_TRAIN.tsv"))
    names = {"all": present, "suite": SUITE.split()}.get(sets, sets.split(","))
    tasks = [(name, resample) for name in names for resample in range(resamples + 1)]
    results = Runner(jobs).map(partial(measure, folder, minirocket), tasks, "")
    figures = np.reshape(results, (len(names), resamples + 1, -1, 3))
    tables = {"The archive's split": figures[:, 0]}
    if resamples:
        tables[f"Mean of {resamples} resamples"] = figures[:, 1:].mean(axis=1)
    cell = "{:.1f} / {:.0f} / {:.2f}" if minirocket else "{:.1f} / {:.1f} / {:.2f}"
    for title, table in tables.items():
        print(f"{title}: accuracy % / {'features' if minirocket else '% of points'} / seconds\n")
        rows = zip([*names, "**Mean**"], [*table, table.mean(axis=0)])
        print_table(
            ["Set", *(ON_KERNELS if minirocket else ON_POINTS)],
            ([name, *(cell.format(*one) for one in row)] for name, row in rows),
        )


if __name__ == "__main__":
    main()
