"""Exported headers beside Python: their answers, their size on a Cortex-M4, and their speed."""

import re
import tempfile
import timeit
import warnings
from functools import partial
from importlib import import_module
from pathlib import Path

import click
import numpy as np

import szvd_cli
from szvd_cli.data.dataset import Dataset
from szvd_cli.export.header import make_header
from szvd_cli.methods.settings import Settings
from szvd_cli.threads import fitting_threads
from szvd_cli.training.parallel import Runner
from szvd_cli.training.train import train
from tests.compiled import CC, answers_in_c, run
from tests.synthetic import ROOT

from .archive import resampled
from .drift import OWN_FILES
from .outliers import training_and_test
from .recordings import SETS
from .shared import POINTS, UEA, WIDE_SUITE, print_table

POOL = Settings(transform="statistics,bandpower,patterns")
SUITES = {
    "The wide suite, raw points": (WIDE_SUITE.split(), POINTS),
    "The wide suite, features": (WIDE_SUITE.split(), POOL),
    "Several channels, features": (UEA.split(), POOL),
    "Recordings": (list(SETS), Settings()),
    "Spectra, with a recipe chosen": (OWN_FILES, Settings(preprocess="auto")),
}
CORTEX_M4 = "-Os -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -fstack-usage -c"
CALLER = '#include "m.h"\nconst char *f(float *x, float *p) { return m_labels[m_predict(x, p)]; }\n'
TIMER = """
#include <stdio.h>
#include <time.h>
#include "m.h"

int main(void)
{
    static float x[M_CHANNELS * M_LENGTH], p[M_CLASSES];
    int (*volatile predict)(const float *, float *) = m_predict;
    if (!fread(x, sizeof x, 1, stdin)) return 1;
    const clock_t start = clock();
    for (int i = 0; i < 200; i++) predict(x, p);
    printf("%g", (double)(clock() - start) / CLOCKS_PER_SEC / 200);
    return 0;
}
"""


def split(folder: Path, name: str) -> tuple[Dataset, Dataset]:
    if name in SETS or name in OWN_FILES:
        return training_and_test(folder, name, 100)
    X, y, is_training = resampled(folder / ("uea" if name in UEA.split() else "ucr"), name, 41)
    data = Dataset(X, labels=y.tolist())
    return data.take(np.flatnonzero(is_training)), data.take(np.flatnonzero(~is_training))


def agreement(folder: Path, settings: Settings, name: str) -> np.ndarray:
    """For each test series: whether its label is the same, and its probabilities within 0.005."""
    training, test = split(folder, name)
    with fitting_threads(1), tempfile.TemporaryDirectory() as scratch:
        model = train(training, settings, judges_circumstances=False).model
        expected = model.probabilities(model.scores(model.prepare(test)))
        labels, found = answers_in_c(model, test.X, ["-O2"], Path(scratch))
    return np.c_[labels == expected.argmax(axis=1), np.abs(found - expected).max(axis=1) <= 0.005]


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--jobs", default=1)
def answers(folder: Path, jobs: int) -> None:
    rows = []
    for suite, (names, settings) in SUITES.items():
        each = np.concatenate(Runner(jobs).map(partial(agreement, folder, settings), names, ""))
        rows.append([suite, f"{len(each):,}", *(f"{share:.2%}" for share in each.mean(axis=0))])
    print_table(["Models", "Series", "Same label", "Probabilities within 0.005"], rows)


@main.command()
def cost() -> None:
    warnings.simplefilter("ignore")
    pump = ROOT / "sample_data" / "pump"
    window = szvd_cli.read(pump, window="2s").X[0]
    rows = []
    for transform in ("auto", "patterns"):
        model = szvd_cli.fit(pump, window="2s", transform=transform, max_features=16)
        with tempfile.TemporaryDirectory() as scratch:
            top = Path(scratch)
            for name, text in {
                "m.h": make_header(model._fitted, "m").text,
                "f.c": CALLER,
                "t.c": TIMER,
            }.items():
                (top / name).write_text(text)
            run("arm-none-eabi-gcc", *CORTEX_M4.split(), "f.c", cwd=top)
            flash = run("arm-none-eabi-size", "f.o", cwd=top).split()[9].decode()
            # No function calls itself, so all the frames together bound the deepest call.
            stack = sum(map(int, re.findall(r"\t(\d+)\t", (top / "f.su").read_text())))
            run(CC, "-O2", "t.c", "-o", "t", "-lm", cwd=top)
            times = [
                [
                    float(run(top / "t", input=window.astype(np.float32).tobytes())),
                    timeit.timeit(partial(model.predict, window), number=100) / 100,
                ]
                for _ in range(7)
            ]
        in_c, in_python = np.median(times, axis=0)
        rows.append(
            [
                transform,
                len(model.selected),
                flash,
                stack,
                f"{in_c / in_python:.3f}× ({1e6 * in_c:.0f} µs)",
            ]
        )
    print_table(["Pump", "Features", "Flash", "Stack", "Time over `Model.predict`'s"], rows)


if __name__ == "__main__":
    import_module("benchmarks.export").main()  # so that worker processes find its functions
