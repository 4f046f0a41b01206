"""Models of corn on another spectrometer: as they are, adapted, and after the usual transfers."""

import warnings
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import click
import numpy as np

from szvd_cli import Model
from szvd_cli.data.dataset import Dataset
from szvd_cli.load import load
from szvd_cli.methods.settings import Settings
from szvd_cli.training.parallel import Runner
from szvd_cli.training.train import train

from .drift import USUAL_STEPS, accuracy, adapted, halves, two_a_class
from .shared import POINTS, print_table


def transfers() -> dict[str, type]:
    """chemotools' methods, at their defaults, if it is installed."""
    if not find_spec("chemotools"):
        return {}
    from chemotools.adaptation import DirectStandardization, PiecewiseDirectStandardization

    return {
        "Direct standardisation": DirectStandardization,
        "Piecewise direct standardisation": PiecewiseDirectStandardization,
    }


def figures(model: Model, X: np.ndarray, test: Dataset) -> list[float]:
    """Return the accuracy and the outliers, and those among spectra with a foreign band."""
    band = np.exp(-(((np.arange(X.shape[-1]) - 0.4 * X.shape[-1]) / 8) ** 2))
    foreign = X + 0.03 * X.mean(axis=0).std() * band
    return [accuracy(model, X, test), *(100 * model.outliers(one).mean() for one in (X, foreign))]


def measure(folder: Path, settings: Settings, task: tuple[int, int]) -> dict[str, np.ndarray]:
    home, seed = task
    rng = np.random.default_rng([seed, 40])
    corn = [load(str(folder / "spectra" / "corn" / f"instrument{i}.npz")) for i in (1, 2, 3)]
    own = corn.pop(home)
    training, rest = halves(own, rng)
    model = Model(train(own.take(training), settings).model)
    # The standards are neither trained on nor tested.
    labels = np.array(own.labels)
    few = rest[two_a_class(labels[rest], rng)]
    three = rng.permutation(few)[:3]
    tested = np.setdiff1d(rest, few)
    test = own.take(tested)
    twelve = rng.permutation(training)[:12]
    rows: dict[str, list] = {}

    def note(name: str, model: Model, X: np.ndarray) -> None:
        rows.setdefault(name, []).append(figures(model, X, test))

    with warnings.catch_warnings(action="ignore"):
        note("The first instrument", model, test.X)
        note(
            "The same, adapted by two labelled spectra a class",
            adapted(model, own.X[few], labels[few]),
            test.X,
        )
        for other in corn:
            X = other.X[tested]
            note("Another, as it is", model, X)
            note("`adapt`, 3 pairs", adapted(model, other.X[three], same_as=own.X[three]), X)
            note(
                "`adapt`, two labelled spectra a class",
                adapted(model, other.X[few], labels[few]),
                X,
            )
            note("`adapt --same-mix`", adapted(model, X, same_mix=True), X)
            for name, transfer in transfers().items():
                for pairs in (three, twelve):
                    fitted = transfer().fit(other.X[pairs, 0], X_source=own.X[pairs, 0])
                    note(f"{name}, {len(pairs)} pairs", model, fitted.transform(X[:, 0]))
    return {name: np.mean(each, axis=0) for name, each in rows.items()}


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--draws", default=30, help="For each of the three instruments.")
@click.option("--first-seed", default=100, help="Seeds from 100 chose nothing.")
@click.option("--jobs", default=1)
def main(folder: Path, draws: int, first_seed: int, jobs: int) -> None:
    tasks = [(home, first_seed + draw) for home in range(3) for draw in range(draws)]
    both = [
        Runner(jobs).map(partial(measure, folder, settings), tasks, "")
        for settings in (POINTS, POINTS._replace(preprocess=USUAL_STEPS))
    ]
    rows = []
    for name in both[0][0]:
        means = [np.mean([one[name] for one in results], axis=0) for results in both]
        rows.append([name, *(f"{raw:.1f} / {prepared:.1f}" for raw, prepared in zip(*means))])
    print_table(["%, raw / preprocessed", "Accuracy", "Outliers", "With a foreign band"], rows)


if __name__ == "__main__":
    main()
