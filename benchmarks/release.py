"""Accuracy of `--transform auto`, and the time of a whole fit, beside an earlier commit's."""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import click
import numpy as np

from .archive import resampled
from .shared import WIDE_SUITE, print_table, split_path
from .speed import median_seconds

ROOT = Path(__file__).parents[1]
MANY_CLASSES = "Adiac FacesUCR Fungi MedicalImages PickupGestureWiimoteZ SwedishLeaf"
SETS = {"The wide suite": WIDE_SUITE.split(), "Ten classes or more": MANY_CLASSES.split()}
# Python imports from the folder that it is run in, so this runs whichever release is there.
ACCURACIES = """
import sys, warnings, numpy, szvd_cli
warnings.simplefilter("ignore")
for path in sys.argv[1:]:
    X, y, trains = numpy.load(path).values()
    model = szvd_cli.SZVD(features="auto").fit(X[trains, 0], y[trains])
    print(100 * numpy.mean(model.predict(X[~trains, 0]) == y[~trains]))
"""


def python_in(tree: Path, *arguments: str) -> bytes:
    one_thread = os.environ | {"OMP_NUM_THREADS": "1"}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=tree, env=one_thread, capture_output=True, check=True).stdout


def both_trees(scratch: Path, commit: str) -> list[Path]:
    now, then = scratch / "now", scratch / "then"
    shutil.copytree(ROOT / "szvd_cli", now / "szvd_cli")
    subprocess.run(
        ["git", "archive", "-o", f"{then}.zip", commit, "szvd_cli"], cwd=ROOT, check=True
    )
    shutil.unpack_archive(f"{then}.zip", then)
    for tree in (now, then):
        python_in(tree, "-m", "compileall", ".")
    return [now, then]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, resolve_path=True, path_type=Path))
@click.argument("commit")
@click.option("--resamples", default=5)
def main(folder: Path, commit: str, resamples: int) -> None:
    names = sorted({name for names in SETS.values() for name in names})
    with tempfile.TemporaryDirectory() as scratch:
        trees = both_trees(Path(scratch), commit)
        fit = ["-m", "szvd_cli", "fit", split_path(folder, "Coffee", "TRAIN")]
        seconds = median_seconds(41, *(partial(python_in, tree, *fit) for tree in trees))
        paths = []
        for name in names:
            for resample in range(1, resamples + 1):
                paths.append(f"{scratch}/{name}{resample}.npz")
                np.savez(paths[-1], *resampled(folder, name, resample))
        with ThreadPoolExecutor() as pool:
            printed = pool.map(lambda tree: python_in(tree, "-c", ACCURACIES, *paths), trees)
    by_tree = np.array([text.split() for text in printed], dtype=float).reshape(2, len(names), -1)
    rows = [
        [f"{title}, accuracy %", *by_tree[:, np.isin(names, own)].mean(axis=(1, 2)).round(2)]
        for title, own in SETS.items()
    ]
    rows.append(["Whole `szvd fit` on Coffee, seconds", *np.round(seconds, 3)])
    print_table(["", "Now", commit], rows)


if __name__ == "__main__":
    main()
