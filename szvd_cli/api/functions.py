"""The functions `read` and `fit`, which run the command's own code."""

import os
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..data.dataset import Dataset
from ..data.names import numbers_in
from ..errors import OptionError, emit_warnings, python_errors
from ..evaluation.verdict import verdict_of
from ..load import load
from ..methods.settings import Settings
from ..reading.options import ReadOptions
from ..report.verdict import chance_notices
from ..steps.registry import crop_range
from ..training.one_class import fit_one_class
from ..training.settings_checks import check_settings
from ..training.train import train
from .memory_input import load_from_memory
from .model import Model
from .options import known_options, read_options_of, runner_of

Path = str | os.PathLike[str]


class Data(NamedTuple):
    """The series that `read` found, with what is known of them.

    Attributes
    ----------
    X : ndarray of shape (n_series, n_channels, n_points)
        NaN is a gap, or padding after a short series. With `window`, each series is a window.
    y, groups, ids : ndarray of str of shape (n_series,), or None
        The labels, what is held out together, and the names.
    axis : ndarray of shape (n_points,), or None
        Where each point lies, if the points are named by numbers.
    """

    X: np.ndarray
    y: np.ndarray | None
    groups: np.ndarray | None
    ids: np.ndarray | None
    axis: np.ndarray | None


def read(path: Path | list[Path], **options: object) -> Data:
    """Read a file, a folder or several files, as `szvd inspect DATA` does.

    Parameters
    ----------
    path : str, path or list of them
        What to read, in any format that the command takes.
    **options : dict
        The command's options for reading, such as ``label_column="wood"`` or ``window="2s"``.

    Returns
    -------
    data : named tuple
        It has `X`, `y`, `groups`, `ids` and `axis`.

    Examples
    --------
    >>> import numpy as np
    >>> import szvd_cli
    >>> np.savez("oils.npz", X=np.eye(4), y=["a", "a", "b", "b"])
    >>> szvd_cli.read("oils.npz").X.shape
    (4, 1, 4)
    """
    with python_errors():
        given = known_options(options, ReadOptions._fields)
        dataset = load(_paths(path), read_options_of(given), may_lack_labels=True)
    emit_warnings(dataset.notices, stacklevel=2)
    y, groups, ids = (
        None if entries is None else np.array(entries)
        for entries in (dataset.labels, dataset.groups, dataset.ids)
    )
    return Data(
        dataset.X,
        y,
        groups,
        ids,
        numbers_in(dataset.axis.headings) if dataset.axis.headings else None,
    )


def fit(
    data: Path | list[Path] | ArrayLike,
    y: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    **options: object,
) -> Model:
    """Fit a model as `szvd fit` does, to files or to series in memory.

    Parameters
    ----------
    data : path, array, data frame, or list of them
        With `window`, these are recordings: frames with a point in each row, or arrays of channels
        × points.
    y : array-like, default=None
        The class of each series or recording, unless the data hold them. A recording may instead
        have a label for each of its points, of which an empty one is left out.
    groups : array-like, default=None
        The sample or the person of each series or recording.
    **options : dict
        The command's options, such as ``window="2s"``, ``rate=100`` or ``preprocess="snv"``. With
        ``one_class="NAME"``, the model says NAME or "other", and `y` may be left out.

    Returns
    -------
    model : Model

    Examples
    --------
    >>> import numpy as np
    >>> import szvd_cli
    >>> X = np.random.default_rng(0).standard_normal((12, 2, 400))
    >>> X[6:, 0] *= 3
    >>> model = szvd_cli.fit(X, ["calm"] * 6 + ["loud"] * 6, window="1s", rate=100)
    >>> model.predict(X[-1]).tolist()
    ['loud', 'loud', 'loud', 'loud']
    """
    with python_errors():
        given = known_options(options, (*ReadOptions._fields, *Settings._fields, "jobs"))
        settings = Settings(**{name: given[name] for name in Settings._fields if name in given})
        if settings.one_class is not None:
            dataset = _dataset(data, y, groups, read_options_of(given), settings)
            alone = fit_one_class(dataset, settings)
            emit_warnings(dict.fromkeys(dataset.notices + alone.notices), stacklevel=2)
            return Model(alone.model)
        check_settings(settings)
        runner = runner_of(given)
        dataset = _dataset(data, y, groups, read_options_of(given), settings)
        trained = train(dataset, settings, runner=runner)
    notices = dataset.notices + trained.notices + chance_notices(verdict_of(trained.model))
    emit_warnings(dict.fromkeys(notices), stacklevel=2)
    return Model(trained.model)


def _dataset(data: Any, y: Any, groups: Any, options: ReadOptions, settings: Settings) -> Dataset:
    may_lack_labels = settings.one_class is not None
    if not _are_paths(data):
        return load_from_memory(data, y, groups, options, may_lack_labels)
    if y is not None or groups is not None:
        raise OptionError(
            "y and groups are for series in memory. For files, give labels or group_from, or "
            "read them first with szvd_cli.read."
        )
    return load(
        _paths(data),
        options,
        wanted_range=crop_range(settings.preprocess),
        may_lack_labels=may_lack_labels,
    )


def _paths(given: Any) -> list[str]:
    if not _are_paths(given):
        raise OptionError("path must be the path of a file or a folder, or a list of them.")
    return [os.fspath(path) for path in (given if isinstance(given, list | tuple) else [given])]


def _are_paths(given: Any) -> bool:
    parts = given if isinstance(given, list | tuple) and given else [given]
    return all(isinstance(part, str | os.PathLike) for part in parts)
