"""Made-up data whose right answers are known."""

from pathlib import Path

import numpy as np

from szvd_cli import Model
from szvd_cli.data.arrays import as_dataset
from szvd_cli.data.dataset import Dataset
from szvd_cli.data.series import Batch, LabelChange, Series
from szvd_cli.load import to_dataset
from szvd_cli.methods.settings import Settings
from szvd_cli.model.file import read_model
from szvd_cli.reading.infer.request import ReadRequest
from szvd_cli.reading.options import ReadOptions
from szvd_cli.training.search import Search
from szvd_cli.training.train import train
from szvd_cli.windows.groups import group_windows

ROOT = Path(__file__).resolve().parent.parent
METHODS = ["tuned", "szvd", "zvd", "plda", "plda-fused", "sda"]


def planted(n=18, p=24, k=3, width=3, shift=6.0, seed=0):
    """Noise in which class c is raised at `width` points from 2 + 2c × width."""
    rng = np.random.default_rng(seed)
    X, y = rng.standard_normal((n, p)), np.arange(n) % k
    for c in range(k):
        X[np.ix_(y == c, np.arange(width) + 2 + 2 * c * width)] += shift
    return X.round(4), y


def shifting(n=30, p=80, channels=1, seed=0):
    """A burst at a random time and of random sign, slow in one class and quick in the other."""
    rng = np.random.default_rng(seed)
    X, y = 0.1 * rng.standard_normal((n, channels, p)), np.arange(n) % 2
    for series, c in zip(X, y):
        start = rng.integers(p - 24)
        wave = np.sin(np.arange(24) * (0.5, 2.0)[c] + rng.uniform(0, 2 * np.pi))
        series[-1, start : start + 24] += wave
    return X, y


def hidden_shape(n=30, p=200, width=30, channels=1, seed=0):
    """Noise, with a peak at a random place of the last channel in class 1, and those places."""
    rng = np.random.default_rng(seed)
    X, y = 0.3 * rng.standard_normal((n, channels, p)), np.arange(n) % 2
    starts = rng.integers(p - width, size=n)
    for i in np.flatnonzero(y):
        X[i, -1, starts[i] : starts[i] + width] += 2 * np.hanning(width)
    return X, y, starts


def recordings(n=40, p=200, channels=3, cycles=None, spread=1.0, seed=0):
    """Coloured noise. In class 1, the second channel has a rhythm of any phase, or is larger."""
    rng = np.random.default_rng(seed)
    y = np.arange(n) % 2
    white = rng.standard_normal((n, channels, p + 2))
    X = (white[..., 2:] + white[..., 1:-1] / 2 + white[..., :-2] / 4) * rng.lognormal(
        0, 0.1, (n, 1, 1)
    )
    X[y == 1, 1] *= spread
    if cycles:
        phases = rng.uniform(0, 2 * np.pi, (n, 1))
        X[:, 1] += 0.7 * y[:, None] * np.sin(2 * np.pi * cycles * np.arange(p) + phases)
    return X, y


def drifting_recordings(count, seconds, take_turns, seed):
    """Noise at 50 Hz whose level, size and colour differ by recording and drift, not by class."""
    rng = np.random.default_rng([seed, 5])
    n = 50 * seconds
    found = []
    for number in range(count):
        level, size, colour = rng.standard_normal((3, 1)) + rng.normal(0, 0.03, (3, n)).cumsum(1)
        white = rng.standard_normal(n + 1)
        values = level + np.exp(size / 3) * (white[1:] + np.tanh(colour) * white[:-1])
        one = Series(values[None], f"r{number}", id=f"r{number}", label=str(number % 2))
        for turn in range(1, seconds // 6) if take_turns else ():
            one.label_changes += (LabelChange(300 * turn, str((number + turn) % 2), "", ""),)
        found.append(one)
    return found


def windows_of(found, window):
    request = ReadRequest("the data", ReadOptions(window=window, rate=50))
    return group_windows(to_dataset(Batch(found, ""), request), for_training=True)


def peaks(n=30, p=80, seed=0):
    """Positive spectra with a large peak in common, and a small one at 20 in class 1."""
    rng = np.random.default_rng(seed)
    t, y = np.arange(p), np.arange(n) % 2
    X = 1 + np.exp(-(((t - 55) / 8) ** 2)) + 0.1 * np.outer(y, np.exp(-(((t - 20) / 3) ** 2)))
    return X + 0.01 * rng.standard_normal((n, p)), y


def raman(seed, p=1000):
    """Counts with shot noise: without spikes, with them, and the places of spikes and peaks.

    Twelve peaks are 3 to 20 points wide at half height, and 10 to 300 deviations of the noise high.
    Five spikes are one or two points wide, and 10 to 200 deviations high.
    """
    rng = np.random.default_rng([seed, 6])
    t = np.arange(p)
    signal = 400 + 300 * np.sin(t / p * rng.uniform(1, 3))
    centres = rng.uniform(10, p - 10, 12)
    for centre, width in zip(centres, [3, 3, 3, 4, 4, 5, 6, 8, 10, 12, 15, 20]):
        squares = (2 * (t - centre) / width) ** 2
        shape = 1 / (1 + squares) if rng.random() < 0.5 else 0.5**squares
        signal += 25 * np.exp(rng.uniform(np.log(10), np.log(300))) * shape
    clean = rng.poisson(signal).astype(float)
    spiked = clean.copy()
    spikes = [slice(first, first + rng.integers(1, 3)) for first in rng.choice(p - 2, 5, False)]
    for spike in spikes:
        height = np.exp(rng.uniform(np.log(10), np.log(200))) * np.sqrt(signal[spike])
        spiked[spike] += height * np.r_[1, rng.uniform(0.3, 1)][: len(height)]
    return clean, spiked, spikes, centres.round().astype(int)


def scattered(X, y, seed=0):
    """Each series with a gain and an offset of its own."""
    rng = np.random.default_rng([seed, 1])
    return X * rng.uniform(0.3, 3, (len(X), 1)) + rng.uniform(0, 4, (len(X), 1)), y


def replicated_noise():
    """The rows of a table: 60 samples of pure noise, each measured three times."""
    X, y = planted(60, 400, 2, shift=0)
    X = np.repeat(X, 3, axis=0) + 0.001 * planted(180, 400, 2, shift=0, seed=1)[0]
    return [[f"oil{i // 3}", *row] for i, row in enumerate(labelled(X, np.repeat(y, 3)))]


def dataset(X, y, **more):
    X = np.asarray(X, dtype=float)
    return Dataset(X.reshape(len(X), -1, X.shape[-1]), labels=[str(c) for c in y], **more)


def in_groups(n_groups, each, crossed, shift=0.0, uneven=0.0, p=40, seed=0):
    """Two classes, of which the second is raised at three points, in groups that differ too.

    A group has `each` series of one class, as replicates, or if `crossed`, `each` of both. The
    shift varies between groups by the share `uneven`.
    """
    rng = np.random.default_rng([seed, 2])
    cells = np.arange(n_groups * each * (2 if crossed else 1)) // each
    groups, y = cells // 2 if crossed else cells, cells % 2
    X = 0.7 * rng.standard_normal((n_groups, p))[groups] + 0.7 * rng.standard_normal((len(y), p))
    X[:, 2:5] += (y * shift * (1 + uneven * rng.standard_normal(n_groups))[groups])[:, None]
    return dataset(X.round(4), y, groups=[f"g{group}" for group in groups])


class OpenModel(Model):
    """A public model that also shows its insides."""

    def __getattr__(self, name):
        return getattr(vars(self)["_fitted"], name)

    def prepare(self, X):
        return self._fitted.prepare(X if isinstance(X, Dataset) else as_dataset(X))


def opened(path):
    return OpenModel(read_model(path))


def fitted(X, y, method="tuned", **settings):
    return OpenModel(train(dataset(X, y), Settings(method, **settings)).model)


def searched(study, families=()):
    """The search of a study on its points, or on some families of features."""
    return Search(study.prepared_for(study.approach._replace(families=tuple(families)))).result()


def accuracy(model, X, y):
    return np.mean(
        OpenModel(getattr(model, "_fitted", model)).predict(X, force=True)
        == np.array([str(c) for c in y])
    )


def text(rows, separator="\t"):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def write(name, rows, separator="\t"):
    Path(name).write_text(text(rows, separator), encoding="utf-8")
    return name


def labelled(X, y):
    return [[label, *row] for label, row in zip(y, np.asarray(X).tolist())]


def angle(a, b):
    """1 − |cos| between matching rows."""
    a, b = (np.atleast_2d(v) / np.linalg.norm(np.atleast_2d(v), axis=1)[:, None] for v in (a, b))
    return np.max(1 - np.abs(np.vecdot(a, b)))


def flowing(text):
    return " ".join(text.split())
