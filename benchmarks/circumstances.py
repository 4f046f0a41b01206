"""How often `fit` says that classes differ, when donors or a drift are hidden in the data."""

import tempfile
from functools import partial
from pathlib import Path

import click
import numpy as np

from szvd_cli.evaluation.verdict import verdict_of
from szvd_cli.load import load
from szvd_cli.training.parallel import Runner
from szvd_cli.training.train import train
from tests.designs import STYLES, write_donors, write_drift

from .shared import print_table

CLEAR = 5.0  # deviations, at a band of a few points


def says_differ(style: str, difference: float, seed: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        if style in STYLES:
            # Studies differ in their donors, their replicates, and how alike those are.
            donors, replicates = (4, 4, 5, 8)[seed % 4], (3, 6, 10)[seed % 3]
            likeness = (0.5, 1.0, 1.0, 2.0, 3.0)[seed % 5]
            write_donors(
                Path(folder), STYLES[style], difference, seed, donors, replicates, likeness
            )
        else:
            write_drift(Path(folder), difference, seed, is_steady=style == "steady drift")
        verdict = verdict_of(train(load(folder)).model)
    return bool(verdict and verdict.is_better_than_chance)


@click.command(help=__doc__)
@click.option("--draws", default=60)
@click.option("--seed", default=0, help="The first of the seeds.")
@click.option("--jobs", default=1)
def main(draws: int, seed: int, jobs: int) -> None:
    def share(style: str, difference: float) -> str:
        seeds = range(seed, seed + draws)
        return (
            f"{np.mean(Runner(jobs).map(partial(says_differ, style, difference), seeds, '')):.0%}"
        )

    styles = [*STYLES, "steady drift", "wandering drift"]
    rows = ([style, share(style, 0), share(style, CLEAR)] for style in styles)
    print_table(["Hidden in", "No difference", "A clear one"], rows)


if __name__ == "__main__":
    main()
