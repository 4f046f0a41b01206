"""Spoken words by new speakers, simulated bearings, and what such models cost in C."""

import tempfile
import timeit
import warnings
from functools import partial
from importlib import import_module
from pathlib import Path

import click
import numpy as np

import szvd_cli
from sample_data.simulate_bearing import vibration
from szvd_cli import Model
from szvd_cli.data.dataset import Dataset
from szvd_cli.explain.findings import compute_findings
from szvd_cli.export.header import make_header
from szvd_cli.load import load
from szvd_cli.methods.settings import Settings
from szvd_cli.reading.options import ReadOptions
from szvd_cli.threads import fitting_threads
from szvd_cli.training.parallel import Runner
from szvd_cli.training.train import train
from tests.compiled import CC, run

from .export import TIMER
from .shared import print_table

# The rates of impacts, the points at 12 kHz, and the size of an impact over the noise.
BEARINGS = {
    "Sound, outer race and inner race": ((0, 107, 162), 4096, 3.0),
    "Three faults that differ only in their rate": ((107, 141, 162), 4096, 3.0),
    "The same, with impacts a quarter weaker": ((107, 141, 162), 4096, 2.25),
    "Two slow faults, in two seconds": ((31, 47), 24_000, 3.0),
}


def mfccs(clip: np.ndarray, rate: float) -> np.ndarray:
    """The means of 13 cepstral coefficients in each third of a clip, and their deviations."""
    from scipy.fft import dct
    from scipy.signal import spectrogram

    frame = round(0.032 * rate)
    hertz, _, power = spectrogram(clip[~np.isnan(clip)], rate, "hann", frame, 2 * frame // 3)
    mels = np.log1p(hertz / 700) / np.log1p(rate / 1400) * 27
    bank = np.maximum(1 - np.abs(mels - np.arange(1, 27)[:, None]), 0)
    cepstra = dct(np.log(bank @ power + 1e-8 * power.max()), axis=0, norm="ortho")[1:14]
    thirds = [part.mean(axis=1) for part in np.array_split(cepstra, 3, axis=1)]
    return np.concatenate([*thirds, cepstra.std(axis=1)])


def right_for_speaker(data: Dataset, case: tuple[str, int]) -> list[int]:
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    speaker, seed = case
    y, is_new = np.array(data.labels), np.array(data.groups) == speaker
    training, new = data.take(np.flatnonzero(~is_new)), data.take(np.flatnonzero(is_new))
    with warnings.catch_warnings(action="ignore"), fitting_threads(1):
        answers = [
            Model(train(training, Settings(seed=seed, max_features=most)).model).predict(new)
            for most in (None, 16)
        ]
    features = np.array([mfccs(clip[0], data.axis.rate) for clip in data.X])
    rival = LinearDiscriminantAnalysis("lsqr", "auto").fit(features[~is_new], y[~is_new])
    answers.append(rival.predict(features[is_new]))
    return [int((labels == y[is_new]).sum()) for labels in answers]


def bearings_of(
    design: tuple[tuple[int, ...], int, float],
    each: int,
    rng: np.random.Generator,
    rate: int = 12_000,
) -> tuple[np.ndarray, np.ndarray]:
    rates, length, size = design
    y = np.repeat(rates, each)
    return np.array([vibration(impacts, length, rng, rate, size) for impacts in y]), y.astype(str)


def bearing_study(design: tuple[tuple[int, ...], int, float], seed: int) -> tuple[float, bool]:
    """The accuracy, and whether the first finding holds its class's rate or a multiple of it."""
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings(action="ignore"), fitting_threads(1):
        model = szvd_cli.fit(*bearings_of(design, 12, rng), rate=12_000)
        X, y = bearings_of(design, 50, rng)
        accuracy = float(np.mean(model.predict(X) == y))
    first = compute_findings(model._fitted).shown[0]
    low, high = 12_000 * np.array(first.feature_group.band or (1, 0))
    multiples = int(model._fitted.classes[first.higher_in]) * np.arange(1, 7)
    is_narrow = high < 1.15 * low
    return accuracy, bool(is_narrow and ((low <= multiples) & (multiples <= high)).any())


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False))
@click.option("--first-seed", default=1000)
@click.option("--jobs", default=1)
def words(folder: str, first_seed: int, jobs: int) -> None:
    """FOLDER has a sub-folder for each word, and each file's name begins with its speaker."""
    data = load(folder, ReadOptions(group_from=r"^([^_]+)_"))
    cases = [(one, first_seed + draw) for one in sorted(set(data.groups)) for draw in range(3)]
    right = np.sum(Runner(jobs).map(partial(right_for_speaker, data), cases, ""), axis=0)
    print_table(["szvd", "at most 16", "MFCCs and LDA"], [(100 * right / 3 / len(data)).round(1)])


@main.command()
@click.option("--studies", default=20)
@click.option("--first-seed", default=1000)
@click.option("--jobs", default=1)
def bearings(studies: int, first_seed: int, jobs: int) -> None:
    seeds = range(first_seed, first_seed + studies)
    rows = []
    for name, design in BEARINGS.items():
        accuracy, named = np.mean(Runner(jobs).map(partial(bearing_study, design), seeds, ""), 0)
        rows.append([name, f"{accuracy:.1%}", f"{named:.0%}"])
    print_table(["Classes", "Accuracy", "The first finding holds the rate"], rows)


@main.command()
def cost() -> None:
    """Of a model that is made to use every family, as the worst case, and of the plain fit."""
    warnings.simplefilter("ignore")
    rows = []
    for length, rate in ((4096, 12_000), (16_000, 16_000)):
        X, y = bearings_of(((0, 107, 162), length, 3.0), 12, np.random.default_rng(1000), rate)
        for name, y_given in (("Bearings", y), ("Every family", np.tile(list("abcd"), 9))):
            every = {"transform": "statistics,bandpower,spectrogram,envelope,patterns"}
            options = {} if y_given is y else every | {"method": "plda", "max_features": 128}
            model = szvd_cli.fit(X, y_given, rate=rate, **options)
            header = make_header(model._fitted, "m")
            with tempfile.TemporaryDirectory() as scratch:
                top = Path(scratch)
                (top / "m.h").write_text(header.text)
                (top / "t.c").write_text(TIMER)
                run(CC, "-O2", "t.c", "-o", "t", "-lm", cwd=top)
                in_c = float(run(top / "t", input=X[0].astype(np.float32).tobytes()))
            in_python = min(timeit.repeat(partial(model.predict, X[:1]), number=20)) / 20
            time = f"{in_c / in_python:.2f}× ({1e3 * in_c:.2g} ms)"
            rows.append([name, f"{length:,}", len(model.selected), f"{header.stack_bytes:,}", time])
    print_table(["Model", "Points", "Features", "RAM", "Time over `Model.predict`'s"], rows)


if __name__ == "__main__":
    import_module("benchmarks.sound").main()  # so that worker processes find its functions
