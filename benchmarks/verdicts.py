"""How often verdicts, intervals and probabilities are right, in simulated studies."""

from functools import partial

import click
import numpy as np

from szvd_cli.evaluation.assessment import assess
from szvd_cli.evaluation.compare import compare, draw_splits
from szvd_cli.evaluation.verdict import VerdictKind, verdict_of
from szvd_cli.methods.settings import Settings
from szvd_cli.training.parallel import Runner
from szvd_cli.training.train import train
from tests.synthetic import accuracy, fitted, in_groups, planted

from .shared import print_table

# Each design's groups, series of a class in a group, and whether a group has both classes.
SMALLEST = {
    "Groups within classes": (8, 2, False),
    "Groups across classes": (8, 1, True),
    "Several of each class": (4, 2, True),
}
USUAL = {
    "Groups within classes": (20, 2, False),
    "Groups across classes": (16, 1, True),
    "Several of each class": (4, 5, True),
    "The same, in more groups": (10, 2, True),
}
Design = tuple[int, int, bool]


def says_differ(design: Design, shift: float, permutations: int, seed: int) -> list[bool]:
    """In `fit`, and in `report`."""
    whole = assess(in_groups(*design, shift=shift, seed=seed), Settings(), permutations, Runner())
    verdicts = verdict_of(whole.trained.model), whole.verdict
    return [bool(verdict and verdict.kind is VerdictKind.DIFFER) for verdict in verdicts]


def covers(design: Design, shift: float, seed: int) -> list[float]:
    """Whether the report's interval holds the model's error on new groups, and its width."""
    data = in_groups(*design, shift=shift, uneven=0.5, seed=seed)
    new = in_groups(1000, 1, design[2], shift=shift, uneven=0.5, seed=seed + 10**6)
    true_error = 1 - accuracy(train(data).model, new.X, new.labels)
    nested = compare(data, [Settings()], draw_splits(data, None, 1, None, 0))
    low, high = nested.measures["tuned"]["error_interval"]
    return [low <= true_error <= high, high - low]


def sure_predictions(n: int, width: int, shift: float, seed: int) -> list[float]:
    """As shares of new series: all that are right; those above 0.9, their claim, and the right."""
    model = fitted(*planted(n, 200, 2, width, shift, seed))
    X, y = planted(2000, 200, 2, width, shift, seed + 10**6)
    probabilities = model.predict_proba(X)
    is_right = probabilities.argmax(axis=1) == y
    claims = probabilities.max(axis=1)
    is_sure = claims > 0.9
    return [is_right.mean(), is_sure.mean(), (claims * is_sure).mean(), (is_right & is_sure).mean()]


@click.command(help=__doc__)
@click.option("--first-seed", default=10_000, help="Seeds from 10,000 on chose nothing.")
@click.option("--studies", default=200)
@click.option("--permutations", default=19)
@click.option("--only", type=click.Choice(["verdicts", "intervals", "probabilities"]))
@click.option("--jobs", default=1)
def main(first_seed: int, studies: int, permutations: int, only: str | None, jobs: int) -> None:
    def means(task: partial, count: int = studies) -> np.ndarray:
        return np.mean(Runner(jobs).map(task, range(first_seed, first_seed + count), ""), axis=0)

    def percentages(shares: np.ndarray) -> list[str]:
        return [f"{share:.1%}" for share in shares]

    def verdict_row(name: str) -> list[str]:
        noise = means(partial(says_differ, USUAL[name], 0, permutations))
        clear = means(partial(says_differ, SMALLEST[name], 5, permutations), studies // 2)
        return [name, *percentages(noise), *percentages(clear)]

    def interval_row(name: str) -> list[str]:
        each = [means(partial(covers, USUAL[name], shift), studies // 2) for shift in (0, 1, 2)]
        return [name, *(f"{held:.0%} ({100 * width:.0f})" for held, width in each)]

    def probability_row(n: int, width: int, shift: float) -> list[str]:
        right, sure, claimed, sure_and_right = means(partial(sure_predictions, n, width, shift))
        of_sure = percentages(np.array([claimed, sure_and_right]) / sure) if sure else ["", ""]
        return [str(n), str(width), str(shift), *percentages(np.array([right, sure])), *of_sure]

    if only in (None, "verdicts"):
        headings = ["Design", "Noise: fit", "Noise: report", "Clear: fit", "Clear: report"]
        print_table(headings, map(verdict_row, SMALLEST))
    if only in (None, "intervals"):
        print_table(["Design", "Shift 0", "Shift 1", "Shift 2"], map(interval_row, USUAL))
    if only in (None, "probabilities"):
        cases = [(30, 3, 0.7), (30, 3, 1), (40, 10, 0.5), (40, 10, 0.8), (30, 3, 1.5), (30, 3, 3)]
        headings = ["Series", "Points", "Shift", "Accuracy", "Above 0.9", "They claim", "Are right"]
        print_table(headings, (probability_row(*case) for case in cases))


if __name__ == "__main__":
    main()
