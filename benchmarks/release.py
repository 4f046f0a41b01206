"""The plain fit beside an earlier commit's: accuracy and time, and whole commands on Coffee."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import click
import numpy as np

from szvd_cli.evaluation.compare import draw_splits
from szvd_cli.load import load

from . import recordings
from .archive import resampled
from .shared import UEA, WIDE_SUITE, print_table
from .speed import median_seconds

ROOT = Path(__file__).parents[1]
# Python imports from the folder that it is run in, so this runs whichever release is there.
FITS = """
import contextlib, io, json, sys, time
from szvd_cli.cli import main

def szvd(*words):
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())) as printed:
        main([*words, "--format", "json", "--quiet"], standalone_mode=False)
        printed.seek(0)
        return json.load(printed)

for train, test, reading in json.loads(sys.argv[1]):
    started = time.process_time()
    szvd("fit", train, "-o", "fitted.npz", *reading, *sys.argv[2:])
    seconds = time.process_time() - started
    print(100 * szvd("validate", "fitted.npz", test, *reading)["accuracy"], seconds)
"""

Task = tuple[str, str, list[str]]  # what to fit to, what to test on, and the options for reading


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


def archive_tasks(folder: Path, names: str, draws: range, scratch: Path) -> Iterator[Task]:
    for name in names.split():
        for draw in draws:
            X, y, trains = resampled(folder, name, draw)
            paths = [str(scratch / f"{name}{draw}{part}.npz") for part in "ab"]
            for path, rows in zip(paths, (trains, ~trains)):
                np.savez(path, X=X[rows], y=y[rows])
            yield *paths, []


def recording_tasks(folder: Path, draws: range, scratch: Path) -> Iterator[Task]:
    """Hold out two folds of whole recordings, or people, in each draw."""
    for name, (options, folds) in recordings.SETS.items():
        data = load(str(folder / name), options)
        files = np.array([origin.file for origin in data.origins])
        reading = [f"--{one.replace('_', '-')}={getattr(options, one)}" for one in options.given()]
        splits = [one for draw in draws for one in draw_splits(data, None, 1, folds, draw)[:2]]
        for number, split in enumerate(splits):
            parts = [scratch / f"{name}{number}{part}" for part in "ab"]
            for part, rows in zip(parts, (split.train, split.test)):
                for stem in set(files[rows]):
                    (part / stem).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copy(next((folder / name).glob(f"{stem}.*")), (part / stem).parent)
            yield *map(str, parts), reading


def compared(trees: list[Path], tasks: list[Task], options: list[str]) -> list[str]:
    """Run both releases at once, a core each. The earlier one gets `options`."""

    def run(tree: Path, given: list[str]) -> np.ndarray:
        printed = python_in(tree, "-c", FITS, json.dumps(tasks), *given)
        return np.array(printed.split(), dtype=float).reshape(-1, 2)

    with ThreadPoolExecutor() as pool:
        now, then = pool.map(run, trees, [[], options])
    error = (now - then)[:, 0].std() / len(now) ** 0.5
    times = now[:, 1].sum() / then[:, 1].sum()
    return [f"{now[:, 0].mean():.2f}", f"{then[:, 0].mean():.2f}", f"{error:.2f}", f"{times:.2f}×"]


def whole_commands(trees: list[Path]) -> Iterator[list[str]]:
    for verb, repeats in (("fit", 41), ("report", 3)):
        for data in ("Coffee_TRAIN.tsv", "coffee"):
            command = ["-m", "szvd_cli", verb, str(ROOT / "sample_data" / data), "-o", verb]
            runs = (partial(python_in, tree, *command) for tree in trees)
            now, then = median_seconds(repeats, *runs)
            yield [f"`szvd {verb} {data}`", f"{now:.3f}", f"{then:.3f}", f"{now / then:.2f}×"]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, resolve_path=True, path_type=Path))
@click.argument("commit")
@click.option("--options", default="", help="For the earlier commit's fits.")
@click.option("--resamples", default=5)
@click.option("--first", default=1, help="The first resample. Those from 100 chose constants.")
def main(folder: Path, commit: str, options: str, resamples: int, first: int) -> None:
    draws = range(first, first + resamples)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        trees = both_trees(scratch, commit)
        suites = {
            "The wide suite": archive_tasks(folder / "ucr", WIDE_SUITE, draws, scratch),
            "Several channels": archive_tasks(folder / "uea", UEA, draws, scratch),
            "Recordings": recording_tasks(folder / "recordings", draws, scratch),
        }
        rows = (
            [title, *compared(trees, list(tasks), options.split())]
            for title, tasks in suites.items()
        )
        print_table(["Accuracy %", "Now", commit, "Standard error", "Time to fit"], rows)
        print_table(["Seconds", "Now", commit, "Ratio"], whole_commands(trees))


if __name__ == "__main__":
    main()
