"""One small set of spectra, to be written in many forms."""

from pathlib import Path

import numpy as np

from szvd_cli.load import load
from szvd_cli.reading.options import ReadOptions

from ..synthetic import labelled, text, write

AXIS = np.round(1800.38 - 30 * np.arange(31), 2)
WORDS = ["oak", "elm"] * 6
IDS = [f"s{i}" for i in range(12)]


def spectrum(label, axis=AXIS):
    centre = {"oak": 1650, "elm": 1050}[label]
    return 1 + np.exp(-(((axis - centre) / 80) ** 2))


X = np.array([spectrum(label) for label in WORDS])
X = (X + 0.03 * np.random.default_rng(0).standard_normal(X.shape)).round(4)


def wide(name="wide.csv"):
    return write(name, [["class", *AXIS], *labelled(X, WORDS)], ",")


def two_columns(values, axis=AXIS):
    return text(zip(axis, values), ",")


def folder(writer=two_columns, top="data"):
    for name, label, values in zip(IDS, WORDS, X):
        Path(top, label).mkdir(parents=True, exist_ok=True)
        content = writer(values)
        Path(top, label, f"{name}.txt").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
    return top


def read(paths, **options):
    return load(paths, ReadOptions(**options))


def assert_is_the_set(dataset, has_axis=True):
    order = [dataset.ids.index(name) for name in IDS] if dataset.ids else list(range(12))
    assert len(dataset) == 12
    assert [dataset.labels[i] for i in order] == WORDS
    values = dataset.X[order, 0]
    if has_axis:
        axis = np.array(dataset.axis.headings, dtype=float)
        assert np.allclose(np.sort(axis), np.sort(AXIS))
        values = values[:, np.argsort(-axis)]
    assert np.allclose(values, X, atol=1e-6)
