"""The choice of a recipe on real spectra, beside none, and beside rivals that choose as well."""

import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

import click
import numpy as np

from szvd_cli.data.dataset import Dataset
from szvd_cli.evaluation.compare import Split, draw_splits
from szvd_cli.load import load
from szvd_cli.methods.settings import Settings
from szvd_cli.steps.base import Geometry
from szvd_cli.steps.registry import preprocessed
from szvd_cli.threads import fitting_threads
from szvd_cli.training.approaches import recipes
from szvd_cli.training.parallel import Runner
from szvd_cli.training.train import train

from .drift import DRIFTS
from .shared import POINTS, print_table

Predict = Callable[[Dataset], np.ndarray]
_MOST_COMPONENTS = 20
CONDITIONS = list(DRIFTS)[:4]


def ours(settings: Settings, training: Dataset) -> Predict:
    model = train(training, settings).model
    return lambda new: np.array(model.classes)[model.scores(model.prepare(new)).argmax(axis=0)]


def pca_lda(training: Dataset) -> Predict:
    """Choose the recipe and the components by the errors in three rounds of five folds."""
    from sklearn.decomposition import PCA
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA

    y = np.array(training.labels)
    errors = {}
    for recipe in ("none", *recipes(Geometry.of(1, training.X.shape[2]))):
        X = preprocessed(training, recipe, None).X[:, 0]
        for inner, _, held in draw_splits(training, None, 3, None, 0):
            scores = PCA(_MOST_COMPONENTS, random_state=0).fit(X[inner]).transform(X)
            for count in range(1, _MOST_COMPONENTS + 1):
                lda = LDA().fit(scores[inner, :count], y[inner])
                wrong = np.sum(lda.predict(scores[held, :count]) != y[held])
                errors[recipe, count] = errors.get((recipe, count), 0) + wrong
    recipe, count = min(errors, key=errors.get)
    X = preprocessed(training, recipe, None).X[:, 0]
    pca = PCA(count, random_state=0).fit(X)
    lda = LDA().fit(pca.transform(X), y)
    return lambda new: lda.predict(pca.transform(preprocessed(new, recipe, None).X[:, 0]))


CONTENDERS = {
    "No recipe": partial(ours, POINTS),
    "`--preprocess auto`": partial(ours, Settings(preprocess="auto")),
    "PLS-DA": partial(ours, Settings("plsda", preprocess="auto")),
    "PCA-LDA": pca_lda,
}


def measure(data: Dataset, split: Split) -> list[list[float]]:
    """Each contender's errors under each condition, and then its seconds."""
    test = data.take(split.test)
    rng = np.random.default_rng(split.test)
    tests = [replace(test, X=DRIFTS[name](test.X[:, 0], rng)[:, None]) for name in CONDITIONS]
    rows = []
    for contender in CONTENDERS.values():
        with warnings.catch_warnings(action="ignore"), fitting_threads(1):
            started = time.process_time()
            predict = contender(data.take(split.train))
            seconds = time.process_time() - started
            rows.append([*(np.sum(predict(one) != test.labels) for one in tests), seconds])
    return rows


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--repeats", default=5)
@click.option("--seed", default=0, help="Seed 100 chose the recipes.")
@click.option("--jobs", default=1)
def main(folder: Path, repeats: int, seed: int, jobs: int) -> None:
    paths = {path.stem: path for path in sorted(folder.glob("*.npz"))}
    paths["corn"] = folder / "corn" / "instrument1.npz"
    errors, seconds = [], 0
    for path in paths.values():
        data = load(str(path))
        splits = draw_splits(data, None, repeats, None, seed)
        sums = np.sum(Runner(jobs).map(partial(measure, data), splits, ""), axis=0)
        errors.append(100 * sums[:, :-1] / sum(len(split.test) for split in splits))
        seconds += sums[:, -1]
    rows = [[name, *own[:, 0].round(1)] for name, own in zip(paths, errors)]
    rows += [[name, *row] for name, row in zip(CONDITIONS, np.mean(errors, axis=0).T.round(2))]
    rows.append(["Time to fit", *(seconds / seconds[0]).round(2)])
    print_table(["Errors %", *CONTENDERS], rows)


if __name__ == "__main__":
    import_module("benchmarks.spectra").main()  # so that worker processes find its functions
