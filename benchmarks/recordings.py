"""Windows of continuous recordings: accuracy beside two rivals, false verdicts, and speed."""

import subprocess
import sys
import tempfile
import warnings
from functools import partial
from importlib import import_module
from pathlib import Path

import click
import numpy as np

from szvd_cli import Model
from szvd_cli.data.dataset import Dataset
from szvd_cli.evaluation.compare import Split, draw_splits
from szvd_cli.evaluation.verdict import VerdictKind, verdict_of
from szvd_cli.explain.findings import compute_findings
from szvd_cli.explain.reasons import Explainer
from szvd_cli.load import load
from szvd_cli.methods.settings import Settings
from szvd_cli.reading.options import ReadOptions
from szvd_cli.threads import fitting_threads
from szvd_cli.training.parallel import Runner
from szvd_cli.training.train import train
from tests.synthetic import drifting_recordings, windows_of

from .archive import aeon_minirocket
from .shared import print_table

SETS = {
    "bonn": (ReadOptions(window="512", rate=173.61), 5),
    "delhi": (ReadOptions(window="256", rate=200), 5),
    "phone": (ReadOptions(window="2s", group_from=r"^(p\d)"), 3),
    "fan": (ReadOptions(window="0.5s", rate=200), 5),
}
CONTENDERS = ("szvd", "at most 16", "forest", "aeon MiniRocket")
# Recordings, their seconds, the window, and whether the classes take turns within each.
DESIGNS = {
    "12 recordings": (12, 10, "1s", False),
    "The same, overlapping by 3/4": (12, 10, "1s:250ms", False),
    "2 recordings in which classes take turns": (2, 48, "1s:500ms", True),
    "1 such recording": (1, 96, "1s:500ms", True),
    "1 recording a class": (2, 40, "1s:500ms", False),
}


def usual_features(X: np.ndarray) -> np.ndarray:
    """What owners of such data compute: 7 statistics and 16 band powers of each channel."""
    from scipy.stats import kurtosis, skew

    measures = (np.mean, np.std, np.min, np.max, np.median, skew, kurtosis)
    power = np.abs(np.fft.rfft(X - X.mean(axis=2, keepdims=True))[..., 1:]) ** 2
    bands = [np.log(band.sum(axis=2) + 1e-12) for band in np.array_split(power, 16, axis=2)]
    return np.nan_to_num(np.hstack([measure(X, axis=2) for measure in measures] + bands))


def right_by_each(data: Dataset, split: Split) -> list[int]:
    from sklearn.ensemble import RandomForestClassifier

    y = np.array(data.labels)
    training, X, new = data.take(split.train), data.X[split.train], data.X[split.test]
    with warnings.catch_warnings(action="ignore"), fitting_threads(1):
        models = [train(training, Settings(max_features=most)).model for most in (None, 16)]
        predictions = [Model(model).predict(data.take(split.test)) for model in models]
        forest = RandomForestClassifier(200, random_state=0).fit(usual_features(X), y[split.train])
        predictions.append(forest.predict(usual_features(new)))
        predictions.append(aeon_minirocket(X, y[split.train])[0](new))
    return [int((labels == y[split.test]).sum()) for labels in predictions]


def says_differ(design: tuple[int, int, str, bool], seed: int) -> bool:
    count, seconds, window, take_turns = design
    data = windows_of(drifting_recordings(count, seconds, take_turns, seed), window)
    verdict = verdict_of(train(data).model)
    return bool(verdict and verdict.kind is VerdictKind.DIFFER)


_MEASURED = """
import sys, time
started = time.perf_counter()
{work}
print(time.perf_counter() - started, open("/proc/self/status").read().split("VmHWM:")[1].split()[0],
      file=sys.stderr)
"""
SZVD_COMMAND = "from szvd_cli.cli import main; main({!r}, standalone_mode=False)"


def seconds_and_megabytes(work: str, repeats: int) -> tuple[float, float]:
    """Of a new process, with its imports."""
    command = [sys.executable, "-c", _MEASURED.format(work=work)]
    runs = [subprocess.run(command, capture_output=True, check=True) for _ in range(repeats)]
    seconds, kilobytes = min(tuple(map(float, run.stderr.split()[-2:])) for run in runs)
    return seconds, kilobytes / 1024


def write_log(path: Path, n_rows: int, channels: int, rate: int, rhythm: float) -> None:
    rng = np.random.default_rng(list(path.name.encode()))
    times = np.arange(n_rows) / rate
    values = rng.standard_normal((n_rows, channels))
    values[:, 0] += 0.25 * np.sin(2 * np.pi * rhythm * times)
    header = ",".join(["time (s)", *(f"c{c}" for c in "abcdefgh"[:channels])])
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.c_[times, values], "%.3f", ",", header=header, comments="")


def fit_of(folder: Path, seconds: int, channels: int, rate: int) -> str:
    for number in range(12):
        path = folder / f"class{number % 2}" / f"{number}.csv"
        write_log(path, seconds * rate // 12, channels, rate, 10 + 2 * (number % 2))
    return SZVD_COMMAND.format(["fit", str(folder), "--window", "2s", "-o", f"{folder}.npz"])


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--seed", default=0)
def reasons(folder: Path, seed: int) -> None:
    """How much of the account of a held-out window is left to the unnamed rest."""
    rows = []
    for name, (options, folds) in SETS.items():
        data = load(str(folder / name), options)
        split = draw_splits(data, None, 1, folds, seed)[0]
        model = train(data.take(split.train)).model
        explained = list(Explainer(model).explain(model.prepare(data.take(split.test))))
        rests = np.array([abs(one.rest) for one in explained])
        named = np.array(
            [sum(abs(reason.contribution) for reason in one.reasons) for one in explained]
        )
        n_reasons = np.mean([len(one.reasons) for one in explained])
        shown = sum(finding.share for finding in compute_findings(model).shown)
        rows.append(
            [name, f"{np.mean(rests / (rests + named)):.0%}", f"{n_reasons:.1f}", f"{shown:.0%}"]
        )
    print_table(["Set", "The rest", "Reasons", "Share of the findings shown"], rows)


@main.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--draws", default=3)
@click.option("--seed", default=0, help="The folds of seed 0 chose nothing.")
@click.option("--jobs", default=1)
def accuracy(folder: Path, draws: int, seed: int, jobs: int) -> None:
    rows = []
    for name, (options, folds) in SETS.items():
        data = load(str(folder / name), options)
        splits = draw_splits(data, None, draws, folds, seed)
        right = np.sum(Runner(jobs).map(partial(right_by_each, data), splits, ""), axis=0)
        rows.append(100 * right / sum(len(split.test) for split in splits))
    cells = zip([*SETS, "Mean"], [*rows, np.mean(rows, axis=0)])
    print_table(["Set", *CONTENDERS], ([name, *row.round(1)] for name, row in cells))


@main.command()
@click.option("--studies", default=100)
@click.option("--first-seed", default=1000)
@click.option("--jobs", default=1)
def verdicts(studies: int, first_seed: int, jobs: int) -> None:
    seeds = range(first_seed, first_seed + studies)
    rows = (
        [name, f"{np.mean(Runner(jobs).map(partial(says_differ, design), seeds, '')):.0%}"]
        for name, design in DESIGNS.items()
    )
    print_table(["Design", "The classes differ"], rows)


@main.command()
def speed() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch)
        seconds_and_megabytes(fit_of(top / "small", 360, 3, 100), 1)
        predicted = []
        for n_rows in (100_000, 1_000_000):
            write_log(top / "log.csv", n_rows, 3, 100, 10)
            work = SZVD_COMMAND.format(["predict", f"{top / 'small'}.npz", str(top / "log.csv")])
            predicted.append(seconds_and_megabytes(work, 3))
        work = f"import numpy; numpy.loadtxt({str(top / 'log.csv')!r}, delimiter=',', skiprows=1)"
        loading, _ = seconds_and_megabytes(work, 3)
        short, long = (
            seconds_and_megabytes(fit_of(top / str(seconds), seconds, 8, 250), 1)[0]
            for seconds in (360, 3600)
        )
    figures = {
        "`predict` on a million lines, over `numpy.loadtxt`": (predicted[1][0], loading, "s"),
        "Its memory, over that for 100,000": (predicted[1][1], predicted[0][1], "MB"),
        "`fit` on an hour of 8 channels at 250 Hz, over six minutes": (long, short, "s"),
    }
    rows = (
        [name, f"{own / other:.2f}× ({own:.3g} {unit}, {other:.3g} {unit})"]
        for name, (own, other, unit) in figures.items()
    )
    print_table(["Work", "Ratio"], rows)


if __name__ == "__main__":
    import_module("benchmarks.recordings").main()  # so that worker processes find its functions
