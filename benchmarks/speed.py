"""Speed and memory, each as a ratio to a yardstick measured in the same run."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import chdir
from functools import partial
from pathlib import Path
from unittest.mock import patch

import click
import numpy as np

from szvd_cli import labels, load_model
from szvd_cli.core.scatter import Scatter, standardise
from szvd_cli.data.dataset import Dataset
from szvd_cli.load import load
from szvd_cli.methods.base import SearchResult, TrainingSet
from szvd_cli.methods.settings import Settings
from szvd_cli.methods.zvd import SparseZvd
from szvd_cli.model.differences import ClassDifferences
from szvd_cli.reading.options import ReadOptions
from szvd_cli.steps.base import Geometry
from szvd_cli.threads import fitting_threads
from szvd_cli.training import assemble
from szvd_cli.training.study import Study
from szvd_cli.training.train import train
from tests import dense_admm

from .archive import CONTENDERS, resampled, warm_up
from .recordings import fit_of
from .shared import POINTS, SUITE, WIDE_SUITE, print_table, split_path

Row = tuple[str, str, str, str]
SZVD = str(Path(sys.executable).with_name("szvd"))
# A small parent, since a child's peak memory counts from that of the process that forked it.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
AEON_PREDICT = """
import pickle, sys, numpy
with open(sys.argv[1], "rb") as file:
    print(*pickle.load(file).predict(numpy.loadtxt(sys.argv[2])[:, None, 1:]), sep="\\n")
"""
AEON_FIT = """
import pathlib, sys, numpy
from aeon.classification.convolution_based import MiniRocketClassifier
paths = sorted(pathlib.Path(sys.argv[1]).glob("*/*.csv"))
logs = [numpy.loadtxt(path, delimiter=",", skiprows=1)[:, 1:] for path in paths]
X = numpy.concatenate([log.reshape(-1, 500, 8).transpose(0, 2, 1) for log in logs])
y = numpy.repeat([path.parent.name for path in paths], len(X) // len(paths))
MiniRocketClassifier(n_jobs=2).fit(X, y)
"""


def median_seconds(rounds: int, *works: Callable[[], object]) -> list[float]:
    """The median time of each, taking turns so that a busy moment hits all alike."""
    seconds = np.empty((rounds, len(works)))
    for turn, i in np.ndindex(seconds.shape):
        started = time.perf_counter()
        works[i]()
        seconds[turn, i] = time.perf_counter() - started
    return np.median(seconds, axis=0).tolist()


def process(*command: str) -> Callable[[], object]:
    quiet = subprocess.DEVNULL
    return lambda: subprocess.run(command, stdout=quiet, stderr=quiet, check=True)


def peak_megabytes(*command: str) -> float:
    kilobytes = int(subprocess.check_output([sys.executable, "-c", PEAK, *command]))
    return kilobytes / (1e6 if sys.platform == "darwin" else 1e3)


def faster(work: str, against: str, target: str, ours: float, theirs: float) -> Row:
    return work, against, target, f"{theirs / ours:.1f}× faster ({ours:.3g} s, {theirs:.3g} s)"


def times(work: str, against: str, target: str, ours: float, theirs: float) -> Row:
    return work, against, target, f"{ours / theirs:.2f}× ({ours:.3g} s, {theirs:.3g} s)"


def solver(folder: Path) -> Iterator[Row]:
    for name, target, rounds in (("Coffee", "5× faster", 20), ("HouseTwenty", "50× faster", 3)):
        dataset = load(split_path(folder, name, "TRAIN"))
        X, y = dataset.X[:, 0], labels.encode(dataset.required_labels())[1]

        def ours(X: np.ndarray = X, y: np.ndarray = y) -> None:
            with fitting_threads(1):
                Z, mean, scale = standardise(X)
                method = SparseZvd(Settings("szvd"), Geometry.of(1, X.shape[1]), np.bincount(y))
                method.fit(TrainingSet(Z, Scatter(Z, y), mean, scale))

        def dense(X: np.ndarray = X, y: np.ndarray = y) -> None:
            with fitting_threads(1):
                dense_admm.szvd(X, y, np.linspace(0, 1, 20), beta=2, scale_by="B")

        work = f"20 values of γ on {name}"
        yield faster(
            work, "the paper's dense algorithm", target, *median_seconds(rounds, ours, dense)
        )


@fitting_threads(1)
def _fits_on_one_core(folder: Path, names: str, *contenders: str) -> np.ndarray:
    """The total time of each contender over some sets."""
    totals = np.zeros(len(contenders))
    for name in names.split():
        X, y, is_training = resampled(folder, name, 0)
        fits = [partial(CONTENDERS[one], X[is_training], y[is_training]) for one in contenders]
        for contender in contenders:
            warm_up(contender, 1)
        totals += median_seconds(3, *fits)
    return totals


def suite(folder: Path) -> Iterator[Row]:
    totals = _fits_on_one_core(folder, SUITE, "points", "L1 logistic")
    yield faster("Default fit over the suite", "the L1-logistic search", "6× faster", *totals)


def features(folder: Path) -> Iterator[Row]:
    totals = _fits_on_one_core(folder, WIDE_SUITE, "default", "aeon MiniRocket")
    work = "The default over the wide suite"
    yield times(work, "aeon's MiniRocketClassifier", "at most 1.6×", *totals)


def hour(folder: Path) -> Iterator[Row]:
    ours = process(sys.executable, "-c", fit_of(Path("hour"), 3600, 8, 250))
    theirs = process(sys.executable, "-c", AEON_FIT, "hour")
    theirs()  # so that it has compiled what it can keep
    work = "Whole `szvd fit` on an hour of 8 channels"
    yield times(work, "aeon's, on two cores", "at most 1×", *median_seconds(5, ours, theirs))


def differences(folder: Path) -> Iterator[Row]:
    def untested(study: Study, found: SearchResult, prepared: Dataset) -> ClassDifferences:
        return ClassDifferences.untested(np.bincount(study.y), found.pipeline.geometry.p)

    def without_the_test(data: Dataset) -> None:
        with patch.object(assemble, "_differences", untested):
            train(data, POINTS)

    totals = np.zeros(2)
    for name in SUITE.split():
        data = load(split_path(folder, name, "TRAIN"))
        totals += median_seconds(5, partial(train, data), partial(without_the_test, data))
    yield times(
        "Default fit over the suite", "it without the test of findings", "at most 1.1×", *totals
    )


def startup(folder: Path) -> Iterator[Row]:
    fit, predict, numpy = median_seconds(
        20,
        process(SZVD, "fit", split_path(folder, "Coffee", "TRAIN")),
        process(SZVD, "predict", "model.npz", split_path(folder, "Coffee", "TEST")),
        process(sys.executable, "-c", "import numpy"),
    )
    yield times("Whole `szvd fit` on Coffee", "importing NumPy", "at most 3×", fit, numpy)
    yield times("Whole `szvd predict` on Coffee", "importing NumPy", "at most 2×", predict, numpy)


def first_run(folder: Path) -> Iterator[Row]:
    """Each round has an empty cache of compiled code, as after an install."""
    fit = process(SZVD, "fit", split_path(folder, "GunPoint", "TRAIN"))

    def uncached() -> None:
        with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
            fit()

    timed = median_seconds(5, uncached, process(sys.executable, "-c", "import numpy"))
    work = "First `szvd fit` on GunPoint"
    yield times(work, "importing NumPy", "at most 15×", *timed)


def report(folder: Path) -> Iterator[Row]:
    path = split_path(folder, "Coffee", "TRAIN")
    data = load(path)
    timed = [
        *median_seconds(3, process(SZVD, "report", path)),
        *median_seconds(20, lambda: train(data)),
    ]
    yield times("Whole `szvd report` on Coffee", "a fit within Python", "at most 150×", *timed)


def stream(folder: Path) -> Iterator[Row]:
    process(SZVD, "fit", split_path(folder, "Coffee", "TRAIN"))()
    lines = Path(split_path(folder, "Coffee", "TEST")).read_text().splitlines(keepends=True)
    for count in (10_000, 100_000):
        with open(f"{count}.tsv", "w") as file:
            file.writelines(lines[i % len(lines)] for i in range(count))
    loadtxt = process(sys.executable, "-c", "import numpy; numpy.loadtxt('100000.tsv')")
    timed = median_seconds(3, process(SZVD, "predict", "model.npz", "100000.tsv"), loadtxt)
    yield times("`predict` on 100,000 rows", "`numpy.loadtxt`", "at most 1.25×", *timed)
    many, few = (peak_megabytes(SZVD, "predict", "model.npz", f"{n}.tsv") for n in (100000, 10000))
    yield (
        "Its peak memory",
        "10,000 rows",
        "the same",
        f"{many / few:.2f}× ({many:.0f} MB, {few:.0f} MB)",
    )


def _planted(n: int, p: int) -> tuple[str, np.ndarray]:
    """A file of noise in which 50 points are shifted by 1.2 in one of two classes."""
    rng = np.random.default_rng(0)
    X, y, planted = rng.standard_normal((n, p)), np.arange(n) % 2, rng.choice(p, 50, replace=False)
    X[:, planted] += 1.2 * y[:, None]
    np.savez(path := f"{n}x{p}.npz", X=X, y=y)
    return path, planted


def _scaling(large: tuple[int, int], small: tuple[int, int]) -> Row:
    datasets = [load(_planted(*shape)[0]) for shape in (large, small)]
    timed = median_seconds(3, *(lambda data=data: train(data, POINTS) for data in datasets))
    sizes = ["{:,} × {:,}".format(*shape) for shape in (large, small)]
    return times(f"Default fit, {sizes[0]}", sizes[1], "at most 12×", *timed)


def wide(folder: Path) -> Iterator[Row]:
    yield _scaling((200, 100_000), (200, 10_000))
    path, planted = _planted(200, 100_000)
    peak, data = peak_megabytes(SZVD, "fit", path), 200 * 100_000 * 8 / 1e6
    yield "Its peak memory", "the data", "5× plus 200 MB", f"{peak / data:.1f}× ({peak:.0f} MB)"
    selected = load_model("model.npz").selected
    found = f"{np.isin(planted, selected).sum()}, among {len(selected)} selected"
    yield "Its planted points found", "50 planted", "at least 25", found


def tall(folder: Path) -> Iterator[Row]:
    yield _scaling((20_000, 500), (2_000, 500))


def kernels(folder: Path) -> Iterator[Row]:
    import pickle

    from aeon.classification.convolution_based import MiniRocketClassifier

    training, test = (split_path(folder, "GunPoint", split) for split in ("TRAIN", "TEST"))
    process(SZVD, "fit", training, "--transform", "minirocket")()
    data = load(training)
    classifier = MiniRocketClassifier(random_state=0).fit(data.X, np.array(data.labels))
    Path("aeon.pickle").write_bytes(pickle.dumps(classifier))
    timed = median_seconds(
        5,
        process(SZVD, "predict", "model.npz", test),
        process(sys.executable, "-c", AEON_PREDICT, "aeon.pickle", test),
    )
    work = "Whole MiniROCKET `predict` on GunPoint"
    yield faster(work, "a saved aeon classifier", "5× faster", *timed)


def files(folder: Path) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for points in (100, 1000):
        paths = [Path(f"{points}/class{i % 2}/s{i}.txt") for i in range(2000)]
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
            np.savetxt(path, np.c_[np.linspace(4000, 400, points), rng.random(points)], fmt="%.4f")
        timed = median_seconds(
            3,
            lambda points=points: load(str(points)),
            lambda paths=paths: [np.loadtxt(path) for path in paths],
        )
        work = f"Reading 2,000 files of {points:,} lines"
        yield times(work, "`numpy.loadtxt`", "at most 1.5×", *timed)


def long_table(folder: Path) -> Iterator[Row]:
    """Series of 1,000 points and three channels, with their ids and classes in words."""
    rng = np.random.default_rng(0)
    for path, n in (("1.csv", 1000), ("10.csv", 10_000)):
        with open(path, "w") as file:
            file.write("id,class,time,ax,ay,az\n")
            for i in range(n):
                rows = np.c_[np.arange(1000) / 100, rng.standard_normal((1000, 3))]
                np.savetxt(file, rows, fmt=f"s{i},{'ab'[i % 2]},%.2f,%.4f,%.4f,%.4f")
    timed = median_seconds(
        3,
        lambda: load("1.csv", ReadOptions(axis_column="time")),
        lambda: np.loadtxt("1.csv", delimiter=",", skiprows=1, usecols=(2, 3, 4, 5)),
    )
    work = "Reading a long table of a million lines"
    yield times(work, "`numpy.loadtxt` of its numbers", "at most 2.5×", *timed)
    peak = peak_megabytes(SZVD, "inspect", "10.csv", "--axis-column", "time")
    measured = f"{peak / (3 * 10**7 * 8 / 1e6):.1f}× ({peak:.0f} MB)"
    yield "Peak memory for ten million lines", "the values", "5× plus 100 MB", measured


def classes(folder: Path) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    y = np.arange(1800) % 300
    X = rng.standard_normal((300, 100))[y] + 0.7 * rng.standard_normal((1800, 100))
    np.savez("classes.npz", X=X, y=y)
    peak = peak_megabytes(SZVD, "fit", "classes.npz")
    work = "Peak memory of `fit` on 300 classes of 6 × 100"
    yield work, "400 MB", "at most 1×", f"{peak / 400:.2f}× ({peak:.0f} MB)"


def notices(folder: Path) -> Iterator[Row]:
    """Each file has a notice, since its last line is cut short."""
    rng = np.random.default_rng(0)
    for count in (320, 3200):
        for i in range(count):
            path = Path(f"short{count}", "ab"[i % 2], f"{i}.csv")
            path.parent.mkdir(parents=True, exist_ok=True)
            rows = "".join(f"{t / 10},{rng.normal():.3f}\n" for t in range(20))
            path.write_text(f"time (s),x\n{rows}2.0")
    timed = median_seconds(
        3,
        lambda: load("short3200", ReadOptions(window="10")),
        lambda: load("short320", ReadOptions(window="10")),
    )
    yield times("Reading 3,200 files that each have a notice", "320", "at most 12×", *timed)


_PARTS = (
    solver,
    suite,
    features,
    hour,
    differences,
    startup,
    first_run,
    report,
    stream,
    wide,
    tall,
    kernels,
    files,
    long_table,
    classes,
    notices,
)
PARTS = {part.__name__: part for part in _PARTS}


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, resolve_path=True, path_type=Path))
@click.option("--only", type=click.Choice(list(PARTS)), multiple=True)
def main(folder: Path, only: tuple[str, ...]) -> None:
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        rows = (row for name in only or PARTS for row in PARTS[name](folder))
        print_table(["Work", "Against", "Target", "Measured"], rows)


if __name__ == "__main__":
    main()
