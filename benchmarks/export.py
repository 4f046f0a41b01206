"""Exported headers beside Python: their answers, their size on a Cortex-M4, and their speed."""

import re
import subprocess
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
from szvd_cli.evaluation.predictor import score_at_once
from szvd_cli.export.header import make_header
from szvd_cli.export.source import literal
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
CALLER = """
#include "m.h"
const char *f(float *x, float *p) { return m_labels[m_predict(x, p)]; }
int g(m_state *state, const float *reading) { return m_push(state, reading); }
"""
# It writes a digit for each series to the serial port, and then stops the simulator.
ON_AN_AVR = """
#include <avr/interrupt.h>
#include <avr/sleep.h>
#include "m.h"
static const float series[][M_LENGTH] PROGMEM = %s;
static float x[M_LENGTH];

static void put(char letter) { while (!(UCSR0A & 1 << UDRE0)) {} UDR0 = letter; }

int main(void)
{
    UCSR0B = 1 << TXEN0;
    for (unsigned i = 0; i < sizeof series / sizeof x; i++) {
        memcpy_P(x, series[i], sizeof x);
        put('0' + m_predict(x, 0));
    }
    put('\\n');
    cli();
    sleep_mode();
}
"""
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
        batch, _ = score_at_once(model, test)
        labels, found = answers_in_c(model, test.X, ["-O2"], Path(scratch))
    is_same = labels == np.where(batch.is_unjudged, -2, batch.predicted)
    return np.c_[is_same, np.abs(found - batch.probabilities).max(axis=1) <= 0.005]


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
def avr() -> None:
    """GunPoint on an ATmega328P. It needs avr-gcc, avr-libc and simavr."""
    training, test = (ROOT / "sample_data" / f"GunPoint_{part}.tsv" for part in ("TRAIN", "TEST"))
    X, rows = szvd_cli.read(test).X[:20, 0], []
    for options in ({}, {"transform": "patterns"}, {"max_features": 16}, {"transform": "none"}):
        model = szvd_cli.fit(training, **options)
        with tempfile.TemporaryDirectory() as scratch:
            top = Path(scratch)
            (top / "m.h").write_text(make_header(model._fitted, "m").text)
            (top / "a.c").write_text(ON_AN_AVR % literal(X.tolist()))
            how = {"cwd": top, "capture_output": True, "text": True}
            if subprocess.run(
                ["avr-gcc", "-Os", "-mmcu=atmega328p", "a.c", "-o", "a", "-lm"], **how
            ).returncode:
                rows.append([options, len(model.selected), "does not compile"])
                continue
            ran = subprocess.run(
                ["simavr", "-m", "atmega328p", "-f", "16000000", "a"], timeout=600, **how
            )
        digits = re.findall(r"[./0-9]{20}", re.sub(r"\x1b\[\d+m", "", ran.stderr + ran.stdout))[0]
        same = sum(
            own == str(model.classes.index(label)) for own, label in zip(digits, model.predict(X))
        )
        rows.append([options, len(model.selected), f"{same} of {len(X)}"])
    print_table(["Options", "Features or points", "Python's label"], rows)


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
