"""How many ordinary test series get ? in place of a label, and how much junk does."""

from functools import partial
from pathlib import Path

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
from .drift import ARCHIVE_SETS, DRIFTS, OWN_FILES, halves, spectra
from .recordings import SETS
from .shared import WIDE_SUITE, print_table

Counts = dict[str, list[int]]  # series, those that get ?, and those of them that would be wrong


def counted(model: FittedModel, X: np.ndarray, test: Dataset) -> list[int]:
    batch, _ = score_at_once(model, Dataset(X))
    is_wrong = np.array(model.classes)[batch.predicted] != np.array(test.labels)
    return [len(X), int(batch.is_unjudged.sum()), int(np.sum(batch.is_unjudged & is_wrong))]


def with_junk(family: str, model: FittedModel, test: Dataset, seed: int) -> Counts:
    X = test.X
    noise = X.mean() + X.std() * np.random.default_rng(seed).standard_normal(X.shape)
    junk = {
        "Flat lines": np.full(X.shape, X.mean()),
        "White noise": noise,
        "Gain of 1,000": 1e3 * X,
    }
    return {name: counted(model, one, test) for name, one in ({family: X} | junk).items()}


def of_archive(folder: Path, name: str, seed: int) -> Counts:
    X, y, trains = resampled(folder / "ucr", name, seed)
    training, test = (Dataset(X[rows], labels=y[rows].tolist()) for rows in (trains, ~trains))
    return with_junk("The wide suite", train(training).model, test, seed)


def of_spectra(folder: Path, name: str, seed: int) -> Counts:
    rng = np.random.default_rng([seed, 50])
    data = spectra(folder, name)
    training, test = map(data.take, halves(data, rng))
    model = train(training, Settings(preprocess="auto")).model
    return with_junk("Spectra", model, test, seed) | {
        f"Spectra, {how.lower()}": counted(model, drift(test.X[:, 0], rng)[:, None], test)
        for how, drift in list(DRIFTS.items())[1:]
    }


def of_recordings(folder: Path, name: str, seed: int) -> Counts:
    data = load(str(folder / "recordings" / name), SETS[name][0])
    training, test = map(data.take, halves(data, np.random.default_rng([seed, 50])))
    return with_junk("Recordings", train(training).model, test, seed)


def measure(folder: Path, task: tuple[str, str, int]) -> Counts:
    kind, name, seed = task
    of_kind = {"archive": of_archive, "spectra": of_spectra, "recordings": of_recordings}
    return of_kind[kind](folder, name, seed)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--draws", default=3)
@click.option("--first-seed", default=1, help="Seeds from 100 chose constants.")
@click.option("--jobs", default=1)
def main(folder: Path, draws: int, first_seed: int, jobs: int) -> None:
    names = {"archive": WIDE_SUITE.split(), "spectra": OWN_FILES + ARCHIVE_SETS, "recordings": SETS}
    seeds = range(first_seed, first_seed + draws)
    tasks = [(kind, name, seed) for kind in names for name in names[kind] for seed in seeds]
    totals: dict[str, np.ndarray] = {}
    for counts in Runner(jobs).map(partial(measure, folder), tasks, ""):
        totals |= {name: totals.get(name, 0) + np.array(own) for name, own in counts.items()}
    rows = ([name, f"{n:,}", f"{k / n:.2%}", f"{w} of {k}"] for name, (n, k, w) in totals.items())
    print_table(["", "Series", "Get `?`", "Would be wrong"], rows)


if __name__ == "__main__":
    main()
