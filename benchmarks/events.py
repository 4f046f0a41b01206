"""Events beside single windows, on logs whose true events are known."""

import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

import click
import numpy as np

import szvd_cli
from szvd_cli.api.memory_input import load_from_memory, series_for_model
from szvd_cli.evaluation.compare import draw_splits
from szvd_cli.evaluation.detection import HeldOutWindows, detections
from szvd_cli.evaluation.events import EventFinder
from szvd_cli.evaluation.predictor import score_at_once
from szvd_cli.load import load
from szvd_cli.model.model import FittedModel
from szvd_cli.reading.options import ReadOptions
from szvd_cli.threads import fitting_threads
from szvd_cli.training.parallel import Runner
from szvd_cli.training.train import train

from .recordings import SETS, SZVD_COMMAND, fit_of, seconds_and_megabytes, usual_features, write_log
from .shared import print_table

Log = tuple[FittedModel, np.ndarray, np.ndarray]  # with its values, and the class of each point
LENGTH = 50  # points in a simulated window


def joined(folder: Path, name: str, seed: int) -> list[Log]:
    """Join each fold's held-out recordings at random, cut so that changes fall within windows."""
    options, folds = SETS[name]
    data = load(str(folder / name), options)
    rng = np.random.default_rng(seed)
    logs = []
    for split in draw_splits(data, None, 1, folds, seed):
        model = train(data.take(split.train), judges_circumstances=False).model
        held = data.take(split.test)
        parts, classes = [], []
        for segment in rng.permutation(sorted(set(held.runs))):
            rows = np.flatnonzero(np.array(held.runs) == segment)
            parts.append(np.hstack(held.X[rows])[:, rng.integers(held.X.shape[2] // 2) :])
            classes += [model.classes.index(held.labels[rows[0]])] * parts[-1].shape[1]
        logs.append((model, np.hstack(parts), np.array(classes)))
    return logs


def short_events(rng: np.random.Generator) -> np.ndarray:
    """Three classes that last one to three windows."""
    return np.repeat(rng.integers(1, 3, 40).cumsum() % 3, rng.integers(LENGTH, 3 * LENGTH, 40))


def rare_event(rng: np.random.Generator) -> np.ndarray:
    """Two classes of 15 to 25 windows, with a third of a single window between them."""
    lengths = np.c_[rng.integers(15 * LENGTH, 25 * LENGTH, 4), np.full(4, LENGTH)]
    return np.repeat([0, 2, 1, 2, 0, 2, 1, 2], lengths.ravel())


def simulated(design: Callable[[np.random.Generator], np.ndarray], seed: int) -> list[Log]:
    """Each class has a rhythm of its own, in noise."""
    rng = np.random.default_rng(seed)
    classes = [design(rng) for _ in range(9)]
    rhythms = [np.sin(np.cumsum(0.5 + 0.5 * own)) for own in classes]
    values = [(0.8 * one + rng.standard_normal(len(one)))[None] for one in rhythms]
    model = szvd_cli.fit(values[:5], classes[:5], window=LENGTH)._fitted
    return [(model, *log) for log in zip(values[5:], classes[5:])]


def log_with_rare_events(rng: np.random.Generator, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Five minutes of three axes at 50 Hz, of a person who rests, walks and is bumped.

    Six events, of half a window to two windows, are a jolt that rings down.
    """
    n = 300 * LENGTH
    walking = np.repeat(rng.choice([0, 1], 30) * rng.uniform(0.5, 1.5, 30), 10 * LENGTH)
    steps = np.sin(2 * np.pi * rng.uniform(1.6, 2.2) * np.arange(n) / LENGTH + rng.random((3, 1)))
    values = 0.5 * rng.standard_normal((3, n)) + walking * steps
    for at in rng.integers(n - 4, size=20):
        values[:, at : at + 4] += rng.normal(0, 1.5, (3, 1))
    marks = np.full(n, "", dtype="U4")
    for at in 50 * LENGTH * np.arange(6) + rng.integers(LENGTH, 45 * LENGTH, 6):
        t = np.arange(rng.integers(LENGTH // 2, 2 * LENGTH + 1))
        ring = np.sin(2 * np.pi * rng.uniform(4, 9) * t / LENGTH) * np.exp(-t / len(t))
        way = rng.standard_normal((3, 1))
        values[:, at + t] += size * rng.uniform(0.7, 1.3) * way / np.linalg.norm(way) * ring
        marks[at + t] = "fall"
    return rng.uniform(0.8, 1.25) * values, marks


def rare_study(size: float, seed: int) -> list[tuple[int, int, int]]:
    """The events, those found and the false alarms, of szvd and of a forest."""
    from sklearn.ensemble import RandomForestClassifier

    rng, options = (
        np.random.default_rng(seed),
        ReadOptions(window="1s", rate=LENGTH, background="quiet"),
    )
    training, test = (
        load_from_memory(
            *map(list, zip(*(log_with_rare_events(rng, size) for _ in range(8)))), None, options
        )
        for _ in range(2)
    )
    with fitting_threads(1):
        model = train(training, judges_circumstances=False).model
        test = test.take(np.flatnonzero([not one.is_extra for one in test.window_bounds]))
        batch, _ = score_at_once(model, test)
        forest = RandomForestClassifier(200, random_state=0).fit(
            usual_features(training.X), training.labels
        )
    answers = [
        (batch.probabilities, batch.is_unjudged),
        (forest.predict_proba(usual_features(test.X)), np.zeros(len(test), dtype=bool)),
    ]
    keener = HeldOutWindows(model.with_thresholds({"fall": 0.3}), test, *answers[0])
    every = [*(HeldOutWindows(model, test, *one) for one in answers), keener]
    return [detections(one)[0][1:4] for one in every]


def runs_in(classes: np.ndarray) -> list[np.ndarray]:
    return np.split(np.arange(len(classes)), np.flatnonzero(np.diff(classes)) + 1)


def judge(log: Log) -> dict[str, list[float]]:
    """Compare the events, and the windows alone, with the truth."""
    model, values, truth = log
    length = model.schema.length
    windows = series_for_model(values, model.schema)
    truth = truth[: len(windows) * length]
    finder = EventFinder(model)
    alone, joined_up, delays = [], [], []
    for i in range(len(windows)):
        batch, _ = score_at_once(model, windows.take(slice(i, i + 1)))
        alone.append(batch.predicted[0])
        for event in [*finder.add(batch), *(finder.close() if i == len(windows) - 1 else [])]:
            c = model.classes.index(event.label)
            if event.has_ended:
                joined_up += [c] * event.n_windows
            elif truth[i * length + length // 2] == c:
                began = np.flatnonzero(truth[: i * length + length // 2] != c).max(initial=-1) + 1
                delays.append(i + 1 - began / length)
    measures = {"delay": delays, "true": [len(runs_in(truth))]}
    for name, classes in (("windows", alone), ("events", joined_up)):
        is_right = np.repeat(classes, length) == truth
        measures[f"right {name}"] = is_right.tolist()
        measures[f"n {name}"] = [len(runs_in(np.array(classes)))]
        measures[f"found {name}"] = [is_right[run].any() for run in runs_in(truth)]
    return measures


def measure(make_logs: Callable[[int], list[Log]], seed: int) -> list[dict[str, list[float]]]:
    with warnings.catch_warnings(action="ignore"), fitting_threads(1):
        return list(map(judge, make_logs(seed)))


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--draws", default=3, help="Simulations get four times as many.")
@click.option("--first-seed", default=200, help="Seeds from 200 chose nothing.")
@click.option("--jobs", default=1)
def accuracy(folder: Path, draws: int, first_seed: int, jobs: int) -> None:
    kinds = {name: (partial(joined, folder, name), draws) for name in ("bonn", "delhi", "phone")}
    kinds |= {
        one.__name__: (partial(simulated, one), 4 * draws) for one in (short_events, rare_event)
    }
    rows = []
    for name, (make_logs, count) in kinds.items():
        seeds = range(first_seed, first_seed + count)
        logs = [
            one for some in Runner(jobs).map(partial(measure, make_logs), seeds, "") for one in some
        ]
        pooled = {key: np.concatenate([log[key] for log in logs]) for key in logs[0]}
        both = ("windows", "events")
        right = [f"{pooled[f'right {way}'].mean():.1%}" for way in both]
        counts = [f"{pooled[f'n {way}'].sum() / pooled['true'].sum():.2f}" for way in both]
        found = [f"{pooled[f'found {way}'].mean():.1%}" for way in both]
        rows.append(
            [name, *map(" → ".join, (right, counts, found)), f"{np.median(pooled['delay']):.1f}"]
        )
    print_table(["Log", "Time right", "Events for each true one", "True ones found", "Delay"], rows)


@main.command()
@click.option("--studies", default=20)
@click.option("--first-seed", default=200, help="Seeds from 200 chose nothing.")
@click.option("--jobs", default=1)
def rare(studies: int, first_seed: int, jobs: int) -> None:
    seeds, hours, rows = range(first_seed, first_seed + studies), studies * 8 * 5 / 60, []
    for size in (3.0, 4.0, 6.0):
        totals = np.sum(Runner(jobs).map(partial(rare_study, size), seeds, ""), axis=0)
        rows.append(
            [size, *(f"{found / n:.1%}, {false / hours:.2f}" for n, found, false in totals)]
        )
    print_table(
        ["Size of the jolt", "szvd: found, false alarms an hour", "Random forest", "szvd at 0.3"],
        rows,
    )


@main.command()
def speed() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch)
        seconds_and_megabytes(fit_of(top / "small", 360, 3, 100), 1)
        write_log(top / "log.csv", 1_000_000, 3, 100, 11)
        words = ["predict", f"{top / 'small'}.npz", str(top / "log.csv")]
        works = [SZVD_COMMAND.format(words + more) for more in ([], ["--events"])]
        times = [[seconds_and_megabytes(work, 1)[0] for work in works] for _ in range(9)]
    plain, with_events = np.median(times, axis=0)
    print_table(["Work", "Ratio"], [["`--events` over `predict`", f"{with_events / plain:.2f}×"]])


if __name__ == "__main__":
    import_module("benchmarks.events").main()  # so that worker processes find its functions
