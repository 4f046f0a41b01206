"""Patterns on made-up data: how the cost grows, and whether they find a planted shape."""

import tracemalloc
import warnings

import click
import numpy as np

from szvd_cli import Model
from szvd_cli.methods.settings import Settings
from szvd_cli.training.train import train
from tests.synthetic import dataset, hidden_shape

from .shared import print_table
from .speed import median_seconds

SETTINGS = Settings(transform="patterns")


def cost(n: int, length: int) -> tuple[float, float]:
    """Seconds and peak megabytes of a fit."""
    data = dataset(*hidden_shape(n, length, length // 10)[:2])
    (seconds,) = median_seconds(3, lambda: train(data, SETTINGS))
    tracemalloc.start()
    train(data, SETTINGS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def growth(small: tuple[int, int], large: tuple[int, int]) -> list[str]:
    before, after = cost(*small), cost(*large)
    return [
        "{:,} × {:,} to {:,} × {:,}".format(*small, *large),
        f"{after[0] / before[0]:.1f}× ({after[0]:.2f} s)",
        f"{after[1] / before[1]:.1f}× ({after[1]:.0f} MB)",
    ]


def share_found(seed: int, width: int) -> float:
    """Of new series with the shape, those whose first reason overlaps it."""
    model = train(dataset(*hidden_shape(30, 300, width, seed=seed)[:2]), SETTINGS).model
    X, y, starts = hidden_shape(200, 300, width, seed=seed + 1000)
    with warnings.catch_warnings(action="ignore"):
        reasons = [one["reasons"][0] for one in Model(model).explain(X[y == 1])]
    # The axis counts from 1, and a reason with no place overlaps nothing.
    overlaps = [
        reason.get("from", np.inf) <= start + width and reason.get("to", 0) > start
        for reason, start in zip(reasons, starts[y == 1])
    ]
    return float(np.mean(overlaps))


@click.command(help=__doc__)
def main() -> None:
    steps = [
        ((100, 500), (100, 5_000)),
        ((30, 10_000), (30, 100_000)),
        ((100, 500), (1_000, 500)),
        ((1_000, 500), (10_000, 500)),
    ]
    print_table(["Series × points", "Time", "Memory"], (growth(*step) for step in steps))
    rows = []
    for width in (12, 30, 60):
        shares = np.array([share_found(seed, width) for seed in range(200, 230)])
        rows.append([width, f"{shares.mean():.1%}", f"{(shares >= 0.9).sum()} of {len(shares)}"])
    print_table(["Width of the shape", "New series in which it is met", "Fits at 90%"], rows)


if __name__ == "__main__":
    main()
