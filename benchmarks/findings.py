"""Whether findings are true: peaks planted in real spectra, and patterns on new series."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from szvd_cli.data.arrays import as_dataset
from szvd_cli.data.dataset import Dataset
from szvd_cli.explain import listing
from szvd_cli.explain.findings import compute_findings
from szvd_cli.load import load
from szvd_cli.methods.settings import Settings
from szvd_cli.model.model import FittedModel
from szvd_cli.training.parallel import Runner
from szvd_cli.training.train import train
from tests.synthetic import dataset

from .archive import resampled
from .shared import WIDE_SUITE, print_table, split_path

ARCHIVE_SPECTRA = ("Meat", "Strawberry")
N_SAMPLES = 40
HEIGHT = 3  # local deviations
Span = tuple[int, int]


class Peak(NamedTuple):
    centre: int
    sigma: float

    def is_near(self, span: Span) -> bool:
        return span[0] <= self.centre + 2 * self.sigma and span[1] >= self.centre - 2 * self.sigma


class Count(NamedTuple):
    named: int
    false: int
    peaks: int
    missed: int


def spectra(path: str) -> np.ndarray:
    """One of each sample."""
    data = load(path)
    rows = np.unique(data.groups, return_index=True)[1] if data.groups else slice(None)
    return data.X[rows, 0]


def local_deviations(X: np.ndarray) -> np.ndarray:
    """At each point, of what gain and a quadratic baseline leave of the series."""
    shapes = np.c_[X.mean(axis=0), np.vander(np.linspace(-1, 1, X.shape[1]), 3)]
    return (X.T - shapes @ np.linalg.lstsq(shapes, X.T)[0]).std(axis=1)


def study(path: str, n_peaks: int, replicates: int, seed: int) -> tuple[Dataset, list[Peak]]:
    """Real spectra under random labels, with each peak added to one of the two classes."""
    real = spectra(path)
    rng = np.random.default_rng([seed, n_peaks, replicates, real.size])
    X = rng.permutation(real)[:N_SAMPLES]
    y = np.arange(len(X)) % 2
    t = np.arange(X.shape[1])
    deviations = local_deviations(X)
    peaks = []
    for _ in range(n_peaks):
        peak = Peak(int(rng.uniform(0.05, 0.95) * len(t)), rng.uniform(0.004, 0.012) * len(t))
        height = HEIGHT * deviations[np.abs(t - peak.centre) <= peak.sigma].mean()
        X[y == rng.integers(2)] += height * np.exp(-(((t - peak.centre) / peak.sigma) ** 2) / 2)
        peaks.append(peak)
    if replicates == 1:
        return dataset(X, y), peaks
    X = np.repeat(X, replicates, axis=0)
    X += 0.1 * deviations * rng.standard_normal(X.shape)
    groups = [str(i // replicates) for i in range(len(X))]
    return dataset(X, np.repeat(y, replicates), groups=groups), peaks


def regions(model: FittedModel, data: Dataset) -> list[Span]:
    return [
        finding.feature_group.place
        for finding in compute_findings(model).passing
        if finding.feature_group.place
    ]


def bands(model: FittedModel, data: Dataset) -> list[Span]:
    runs = groupby(listing.point_rows(model), lambda point: point["band"])
    indices = ([point["index"] for point in run] for _, run in runs)
    return [(own[0], own[-1]) for own in indices]


def vip_above_1(model: FittedModel, data: Dataset) -> list[Span]:
    """Runs of points whose variable importance in projection exceeds 1, as is the custom."""
    from sklearn.cross_decomposition import PLSRegression

    count = train(data, Settings("plsda")).chosen["components"]
    pls = PLSRegression(count).fit(data.X[:, 0], np.array(data.labels, dtype=float))
    explained = (pls.x_scores_**2).sum(axis=0) * pls.y_loadings_[0] ** 2
    squares = len(pls.x_weights_) * pls.x_weights_**2 @ explained / explained.sum()
    edges = np.flatnonzero(np.diff(np.r_[0, squares > 1, 0])).reshape(-1, 2)
    return [(first, end - 1) for first, end in edges.tolist()]


NAMERS: dict[str, Callable[[FittedModel, Dataset], list[Span]]] = {
    "Regions": regions,
    "Every band in use": bands,
    "PLS-DA, VIP above 1": vip_above_1,
}


def counts(task: tuple[str, int, int, int]) -> list[Count]:
    data, peaks = study(*task)
    model = train(data, Settings(preprocess="auto")).model
    each = []
    for namer in NAMERS.values():
        named = namer(model, data)
        false = sum(not any(peak.is_near(span) for peak in peaks) for span in named)
        missed = sum(not any(map(peak.is_near, named)) for peak in peaks)
        each.append(Count(len(named), false, len(peaks), missed))
    return each


def peak_rows(paths: list[str], seeds: range, replicates: int, runner: Runner) -> list[list[str]]:
    with_peaks = [(path, 1 + seed % 3, replicates, seed) for path in paths for seed in seeds]
    without = [(path, 0, replicates, seed) for path in paths for seed in seeds]
    totals = np.sum(runner.map(counts, with_peaks, ""), axis=0)
    alarms = np.mean(np.array(runner.map(counts, without, ""))[..., 0] > 0, axis=0)
    rows = []
    for name, total, alarm in zip(NAMERS, map(Count._make, totals), alarms):
        shares = (total.false / total.named, total.missed / total.peaks, alarm)
        named = f"{total.named / len(with_peaks):.1f}"
        rows.append([name, str(replicates), named, *(f"{share:.1%}" for share in shares)])
    return rows


def pattern_aucs(folder: Path, task: tuple[str, int]) -> list[float]:
    """On the test series, of each pattern that is shown, for its class against the others."""
    from sklearn.metrics import roc_auc_score

    X, y, is_training = resampled(folder, *task)
    model = train(dataset(X[is_training], y[is_training]), Settings(transform="patterns")).model
    features = model.standardised(model.prepare(as_dataset(X[~is_training])))
    return [
        roc_auc_score(y[~is_training] == model.classes[one.higher_in], features[:, one.strongest])
        for one in compute_findings(model).shown
    ]


def pattern_row(folder: Path, resamples: range, runner: Runner) -> list[str]:
    tasks = [(name, resample) for name in WIDE_SUITE.split() for resample in resamples]
    by_fit = runner.map(partial(pattern_aucs, folder), tasks, "")
    aucs = np.concatenate(by_fit)
    return [
        f"{sum(map(bool, by_fit))} of {len(by_fit)}",
        str(len(aucs)),
        f"{np.median(aucs):.2f}",
        *(f"{np.mean(aucs < bound):.1%}" for bound in (0.6, 0.5)),
    ]


@click.command(help=__doc__)
@click.argument("spectra_folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("archive", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--first-seed", default=1000, help="Seeds and resamples from 1000 on chose nothing.")
@click.option("--studies", default=30, help="Of each set of spectra.")
@click.option("--resamples", default=3)
@click.option("--jobs", default=1)
def main(
    spectra_folder: Path, archive: Path, first_seed: int, studies: int, resamples: int, jobs: int
) -> None:
    runner = Runner(jobs)
    paths = list(map(str, sorted(spectra_folder.glob("*.npz"))))
    paths += [split_path(archive, name, "TRAIN") for name in ARCHIVE_SPECTRA]
    seeds = range(first_seed, first_seed + studies)
    if studies:
        print_table(
            ["Named", "Replicates", "In a study", "False", "Peaks missed", "With no peak"],
            (row for replicates in (1, 3) for row in peak_rows(paths, seeds, replicates, runner)),
        )
    if resamples:
        print_table(
            ["Fits that show any", "Patterns", "Median AUC", "Below 0.6", "Below 0.5"],
            [pattern_row(archive, range(first_seed, first_seed + resamples), runner)],
        )


if __name__ == "__main__":
    main()
