"""The default beside PLS-DA on laboratory spectra, by nested folds that keep groups whole."""

from pathlib import Path

import click

from szvd_cli.evaluation.compare import compare, draw_splits
from szvd_cli.load import load
from szvd_cli.methods.settings import Settings
from szvd_cli.report.comparison import difference_in_words
from szvd_cli.training.parallel import Runner

from .shared import print_table


def measure(path: Path, repeats: int, jobs: int) -> list[str]:
    dataset = load(str(path))
    splits = draw_splits(dataset, None, repeats, None, 0)
    found = compare(dataset, [Settings("tuned"), Settings("plsda")], splits, Runner(jobs))
    ours, theirs = found.rows
    return [
        path.stem,
        f"{len(dataset)} × {dataset.X.shape[2]:,}",
        str(len(set(dataset.groups))) if dataset.groups else "",
        f"{ours['error_rate']:.1%}",
        f"{ours['n_selected']:.0f}",
        f"{theirs['error_rate']:.1%}",
        difference_in_words(found, "tuned", "plsda") or "",
    ]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--repeats", default=3)
@click.option("--jobs", default=1)
def main(folder: Path, repeats: int, jobs: int) -> None:
    print_table(
        ["Set", "Size", "Groups", "tuned errs", "on points", "PLS-DA errs", "Difference"],
        (measure(path, repeats, jobs) for path in sorted(folder.glob("*.npz"))),
    )


if __name__ == "__main__":
    main()
