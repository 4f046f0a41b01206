"""How often `--transform auto` names a planted rhythm, or change of spread, and nothing else."""

import click
import numpy as np

from szvd_cli.explain.findings import compute_findings
from szvd_cli.steps.describer import FeatureGroup
from tests.synthetic import fitted, recordings

from .shared import print_table


def first_finding(X: np.ndarray, y: np.ndarray) -> FeatureGroup | None:
    """If it is in the planted channel, and higher in the planted class."""
    shown = compute_findings(fitted(X, y, transform="auto")).shown
    is_placed = shown and shown[0].higher_in == 1 and shown[0].feature_group.channel == 1
    return shown[0].feature_group if is_placed else None


def finds_the_rhythm(seed: int) -> bool:
    cycles = np.random.default_rng([seed, 1]).uniform(0.04, 0.4)
    feature_group = first_finding(*recordings(cycles=cycles, seed=seed))
    return bool(
        feature_group
        and feature_group.band
        and feature_group.band[0] <= cycles <= feature_group.band[1]
    )


def finds_the_spread(seed: int) -> bool:
    feature_group = first_finding(*recordings(spread=1.5, seed=seed))
    return bool(feature_group and feature_group.what == "the spread")


def findings_of_a_loud_channel(seed: int) -> list[FeatureGroup]:
    """One of four channels is three times as large, and each series has a gain of its own in it."""
    X, y = recordings(channels=4, spread=3, seed=seed)
    X[:, 1] *= np.random.default_rng([seed, 2]).lognormal(0, 0.3, (len(X), 1))
    return [one.feature_group for one in compute_findings(fitted(X, y, transform="auto")).shown]


@click.command(help=__doc__)
@click.option("--first-seed", default=2000, help="Seeds from 2000 on chose nothing.")
@click.option("--studies", default=50)
def main(first_seed: int, studies: int) -> None:
    seeds = range(first_seed, first_seed + studies)
    tasks = {"A rhythm": finds_the_rhythm, "1.5 times the spread": finds_the_spread}
    rows = ([name, f"{sum(map(task, seeds))} of {studies}"] for name, task in tasks.items())
    print_table(["Planted", "It is the first finding"], rows)
    loud = list(map(findings_of_a_loud_channel, seeds))
    outcomes = {
        "Only its spread": [
            [(one.what, one.channel) for one in shown] == [("the spread", 1)] for shown in loud
        ],
        "A shape": [any(not one.is_summary for one in shown) for shown in loud],
        "Another channel": [
            any(one.channel != 1 or one.partners for one in shown) for shown in loud
        ],
    }
    rows = ([name, f"{sum(is_so)} of {studies}"] for name, is_so in outcomes.items())
    print_table(["Of one loud channel, inspect names", "Studies"], rows)


if __name__ == "__main__":
    main()
