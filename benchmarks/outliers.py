"""How much of a class that was left out of training is flagged, and how many ordinary series."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from szvd_cli.data.dataset import Dataset
from szvd_cli.evaluation.predictor import score_at_once
from szvd_cli.load import load
from szvd_cli.methods.settings import Settings
from szvd_cli.model.model import FittedModel
from szvd_cli.training.parallel import Runner
from szvd_cli.training.train import train

from .archive import resampled
from .drift import halves, spectra
from .recordings import SETS
from .shared import POINTS, print_table

# These are the sets of the benchmarks that have three classes or more, and are quick to fit.
SPECTRA = "coffee_nir coffee_origin milk_powder olive Beef Meat OliveOil"
ARCHIVE = (
    "ArrowHead BME CBF Car DiatomSizeReduction FaceFour Fish Lightning7 Plane SmoothSubspace "
    "SyntheticControl Trace UMD"
)
FAMILIES = {
    "Spectra, raw points": (SPECTRA.split(), Settings(preprocess="auto")),
    "Archive sets, raw points": (ARCHIVE.split(), POINTS),
    "Archive sets, features": (
        ARCHIVE.split(),
        Settings(transform="statistics,bandpower,patterns"),
    ),
    "Windows": (list(SETS), Settings()),
}


class Shares(NamedTuple):
    caught_at_5: float  # of the new class, with the limit put where 5% of ordinary series pass it
    caught: float
    false_alarms: float
    promised: float


def training_and_test(folder: Path, name: str, seed: int) -> tuple[Dataset, Dataset]:
    if name in ARCHIVE.split():
        X, y, is_training = resampled(folder / "ucr", name, seed)
        data = Dataset(X, labels=y.tolist())
        return data.take(np.flatnonzero(is_training)), data.take(np.flatnonzero(~is_training))
    is_recorded = name in SETS
    data = (
        load(str(folder / "recordings" / name), SETS[name][0])
        if is_recorded
        else spectra(folder, name)
    )
    training, test = halves(data, np.random.default_rng([seed, 32]))
    return data.take(training), data.take(test)


def distances(model: FittedModel, data: Dataset) -> np.ndarray:
    return score_at_once(model, data)[0].distances


def shares(folder: Path, settings: Settings, task: tuple[str, int]) -> Shares:
    name, seed = task
    training, test = training_and_test(folder, name, seed)
    classes = sorted(set(training.required_labels()))
    withheld = classes[seed % len(classes)] if len(classes) > 2 else ""
    model = train(
        training.take(np.flatnonzero(np.array(training.labels) != withheld)), settings
    ).model
    is_new = np.array(test.labels) == withheld
    ordinary = distances(model, test.take(np.flatnonzero(~is_new)))
    caught = [np.nan, np.nan]
    if withheld:
        new = distances(model, test.take(np.flatnonzero(is_new)))
        caught = [np.mean(new > np.quantile(ordinary, 0.95)), np.mean(new > 1)]
    return Shares(*caught, np.mean(ordinary > 1), model.false_alarm_rate)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--draws", default=6)
@click.option("--seed", default=1, help="The first of the seeds.")
@click.option("--jobs", default=1)
def main(folder: Path, draws: int, seed: int, jobs: int) -> None:
    rows = []
    for family, (names, settings) in FAMILIES.items():
        tasks = [(name, seed + draw) for name in names for draw in range(draws)]
        results = Runner(jobs).map(partial(shares, folder, settings), tasks, "")
        rows.append([family, *(f"{share:.1%}" for share in np.nanmean(results, axis=0))])
    headings = ["Caught at 5%", "Caught", "False alarms", "Promised"]
    print_table(["Data", *headings], rows)


if __name__ == "__main__":
    main()
