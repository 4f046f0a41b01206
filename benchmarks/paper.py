"""The four tables of Ames and Hong, by their protocol, beside their figures."""

import csv
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np

from szvd_cli.data.conform import concatenate_aligned
from szvd_cli.data.dataset import Dataset
from szvd_cli.evaluation.compare import Split, Trial, draw_splits, run_trial, summarise
from szvd_cli.methods.settings import Settings
from szvd_cli.report.comparison import mean_and_sd
from szvd_cli.training.parallel import Runner

from .shared import both_splits, print_table
from .simulations import simulate

METHODS = ("zvd", "szvd", "plda", "plda-fused", "sda", "tuned")


class Protocol(NamedTuple):
    sizes: tuple[int, int]
    sparsity: float
    sda_ridge: float


REAL = {
    "OliveOil": Protocol((30, 10), 0.35, 0.1),
    "Coffee": Protocol((25, 10), 0.35, 0.1),
    "ECGFiveDays": Protocol((25, 100), 0.25, 0.001),
}


def published() -> dict[tuple[str, str, str], dict[str, str]]:
    lines = (Path(__file__).parent / "paper_figures.tsv").read_text().splitlines()
    rows = csv.DictReader(lines[1:], delimiter="\t")
    return {(row["table"], row["case"], row["method"]): row for row in rows}


def trials(folder: Path, table: str, case: str, repeats: int, repeat: int) -> list[Trial | str]:
    """Every method on one draw of a case."""
    if table == "real":
        sizes, sparsity, ridge = REAL[case]
        dataset = concatenate_aligned(both_splits(folder, case))
        split = draw_splits(dataset, sizes, repeats, None, 0)[repeat]
        most = int(float(published()[table, case, "szvd"]["nonzero"]))
    else:
        k, correlation = int(case.split()[0]), float(case.split()[1])
        rng = np.random.default_rng([int(table), k, round(10 * correlation), repeat])
        X, y = simulate(int(table), k, correlation, 300, rng)
        dataset = Dataset(X[:, None], labels=list(map(str, y)))
        split = Split(*np.split(np.arange(len(y)), [25 * k, 50 * k]))
        sparsity, ridge, most = 0.35, 10.0, None
    own: dict[str, dict[str, Any]] = {
        "zvd": {},
        "sda": {"sparsity": sparsity, "ridge": ridge},
        "tuned": {"max_features": most},
    }
    each = [
        Settings(method, transform="none", **own.get(method, {"sparsity": sparsity}))
        for method in METHODS
    ]
    return [run_trial(dataset, (settings, split)) for settings in each]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--tables", default="real,1,2,3", help="Any of real, 1, 2 and 3.")
@click.option("--repeats", default=20)
@click.option("--jobs", default=1)
def main(folder: Path, tables: str, repeats: int, jobs: int) -> None:
    paper = published()

    def rows(table: str, case: str) -> list[list[Any]]:
        outcomes = Runner(jobs).map(
            partial(trials, folder, table, case, repeats), range(repeats), ""
        )
        ours = [summarise(method, own) for method, own in zip(METHODS, zip(*outcomes))]
        theirs = [paper.get((table, case, method)) for method in METHODS]
        title = case if table == "real" else "k = {}, {}".format(*case.split())

        def beside(measure: str, digits: int) -> list[str]:
            return [
                f"{mean_and_sd(row, measure, digits)}"
                + (f" · *{mean_and_sd(_numbers(other), measure, digits)}*" if other else "")
                for row, other in zip(ours, theirs)
            ]

        return [
            [title, "errors", *beside("errors", 2 if table == "real" else 1)],
            ["", "nonzeros", *beside("nonzero", 0)],
            ["", "points, seconds", *(f"{r['n_selected']:.0f}, {r['seconds']:.2f}" for r in ours)],
        ]

    for table in tables.split(","):
        print("### " + ("Time series" if table == "real" else f"Simulation {table}") + "\n")
        cases = dict.fromkeys(case for which, case, _ in paper if which == table)
        headings = ["Case", "", *METHODS[:-1], "tuned †"]
        print_table(headings, (row for case in cases for row in rows(table, case)))
    print(
        "Ours · *the paper's*, as mean (standard deviation). † Uses the validation data to train."
    )


def _numbers(row: dict[str, str]) -> dict[str, float]:
    return {name: float(row[name]) for name in ("errors", "errors_sd", "nonzero", "nonzero_sd")}


if __name__ == "__main__":
    main()
