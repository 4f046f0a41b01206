"""The model file: an .npz of plain arrays, described in docs/model-format.md."""

import io
import json
import os
import zipfile
from typing import Any

import numpy as np

from ..core.novelty import Novelty
from ..data.arrays import read_npz
from ..data.dataset import Schema
from ..data.limits import MAX_BYTES, MAX_POINTS
from ..errors import SzvdError
from ..features.minirocket import TAPS, Kernels
from ..files import replacing
from .model import Model
from .rule import Rule

FORMAT_VERSION = 1

# Each array's kind (float, integer, boolean, Unicode) and shape. A letter is the same size
# throughout: k classes, c channels, t points after cropping, f features, v vectors.
_ARRAYS = {
    "method": ("U", ""),
    "classes": ("U", "k"),
    "channels": ("i", ""),
    "length": ("i", ""),
    "names": ("U", "n"),
    "label_name": ("U", ""),
    "id_name": ("U", ""),
    "resample": ("b", ""),
    "label_like_starts": ("f", ""),
    "preprocess": ("U", ""),
    "mean": ("f", "f"),
    "scale": ("f", "f"),
    "vectors": ("f", "fv"),
    "stretch": ("f", "v"),
    "centroids": ("f", "kv"),
    "offsets": ("f", "k"),
    "basis": ("U", ""),
    "temperature": ("f", ""),
    "doubt": ("f", ""),
    "n_held_out": ("i", ""),
    "outlier_scale": ("f", "p"),
    "outlier_directions": ("f", "rp"),
    "outlier_variances": ("f", "s"),
    "outlier_limit": ("f", ""),
    "false_alarm_rate": ("f", ""),
    "class_counts": ("i", "k"),
    "class_means": ("f", "kct"),
    "chosen_in_folds": ("b", "mf"),
    "summary": ("U", ""),
}
_BASIS_ARRAYS = {"coefficients": ("f", "fv")}
_KERNEL_ARRAYS = {
    "kernel_taps": ("i", "f3"),
    "kernel_dilations": ("i", "f"),
    "kernel_biases": ("f", "f"),
    "kernel_padded": ("b", "f"),
    "kernel_channels": ("b", "fc"),
    "responses": ("f", "kt"),
}
_POSITIVE = ("scale", "temperature", "doubt", "outlier_scale", "outlier_variances", "class_counts")
_SUMMARY = {"description": str, "validation": str, "n_candidates": int, "settings": dict}


def save_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Write the model, replacing any file at `path` only once the new one is whole."""
    values = {
        **vars(model),
        **model.schema._asdict(),
        **model.rule._asdict(),
        **{f"outlier_{name}": array for name, array in model.novelty._asdict().items()},
        **{f"kernel_{name}": array for name, array in zip(Kernels._fields, model.kernels or ())},
        "names": np.array(model.schema.names or [], dtype=str),
        "summary": json.dumps(model.summary),
    }
    wanted = _layout(model.basis != "identity", model.kernels is not None)
    with replacing(path) as file:
        np.savez(file, format_version=FORMAT_VERSION, **{name: values[name] for name in wanted})


def _layout(has_basis: bool, has_kernels: bool) -> dict[str, tuple[str, str]]:
    return _ARRAYS | (_BASIS_ARRAYS if has_basis else {}) | (_KERNEL_ARRAYS if has_kernels else {})


def is_model(path: str) -> bool:
    """Whether a file is, or before it was cut short was, a model."""
    if not os.path.isfile(path):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "format_version.npy" in archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        with open(path, "rb") as file:
            return b"format_version.npy" in file.read(100)


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a model file. Raises `SzvdError` if it is foreign, damaged or too new."""
    source = os.fspath(path)
    remedy = "Make a model with: szvd fit DATA -o model.npz"
    try:
        with open(path, "rb") as file:
            whole = file if file.seekable() else io.BytesIO(file.read(MAX_BYTES))
            arrays = read_npz(whole, source) if whole.read(2) == b"PK" else {}
    except OSError as error:
        raise SzvdError(f"{source}: {error.strerror}. {remedy}") from error
    version = arrays.get("format_version")
    if version is None or version.shape or version.dtype.kind not in "iu" or version < 1:
        raise SzvdError(f"{source}: is not a szvd model. {remedy}")
    if version > FORMAT_VERSION:
        raise SzvdError(
            f"{source}: is a newer model, of format version {version}; this szvd reads up to "
            f"{FORMAT_VERSION}. Upgrade szvd."
        )
    try:
        return _build(arrays)
    except (ValueError, RecursionError) as error:
        raise SzvdError(f"{source}: the model is damaged ({error}). Fit it again.") from error


def _require(holds: Any, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def _build(arrays: dict[str, np.ndarray]) -> Model:
    has_kernels = any(name in arrays for name in _KERNEL_ARRAYS)
    sizes = {"3": 3}
    values: dict[str, Any] = {}
    for name, (kind, shape) in _layout(str(arrays.get("basis")) != "identity", has_kernels).items():
        _require(name in arrays, f"it lacks {name}")
        array = arrays[name]
        fits = array.ndim == len(shape) and all(
            sizes.setdefault(letter, size) == size for letter, size in zip(shape, array.shape)
        )
        _require(fits and array.dtype.kind == kind, f"{name} has the wrong shape or type")
        _require(kind != "f" or np.isfinite(array).all(), f"{name} is not finite")
        _require(name not in _POSITIVE or (array > 0).all(), f"{name} is not positive")
        values[name] = array.tolist() if kind == "U" or not shape else array

    summary = json.loads(values["summary"])
    _require(
        isinstance(summary, dict)
        and all(isinstance(summary.get(name), kind) for name, kind in _SUMMARY.items())
        and isinstance(summary.get("errors", ""), float | int | None),
        "summary is incomplete",
    )
    values.setdefault("coefficients", values["vectors"])
    values.setdefault("responses", np.empty((sizes["k"], 0)))
    values |= {
        "names": values["names"] or None,
        "summary": summary,
        "rule": Rule(*(values[name] for name in Rule._fields)),
        "novelty": Novelty(*(values[f"outlier_{name}"] for name in Novelty._fields)),
        "kernels": Kernels(*(values[f"kernel_{n}"] for n in Kernels._fields))
        if has_kernels
        else None,
    }
    values["schema"] = Schema(*(values[name] for name in Schema._fields))
    model = Model(**{name: values[name] for name in Model.__dataclass_fields__})
    _check_agreement(model, sizes)
    return model


def _check_agreement(model: Model, sizes: dict[str, int]) -> None:
    schema, points = model.schema, sizes["c"] * sizes["t"]
    _require(len(set(model.classes)) == sizes["k"] > 1, "it needs two or more distinct classes")
    _require(model.vectors.any() and model.coefficients.any(), "its vectors are all zero")
    _require(model.doubt < 1 and model.n_held_out >= 0, "its calibration is out of range")
    _require(
        0 < schema.length <= MAX_POINTS
        and sizes["n"] in (0, schema.length)
        and (schema.channels, len(model.kept_points), points)
        == (sizes["c"], sizes["t"], sizes["p"])
        and sizes["s"] == sizes["r"] + 1
        and (model.kernels or sizes["f"] == points),
        "its sizes disagree",
    )
    if kernels := model.kernels:
        _require(
            np.isin(kernels.taps, range(TAPS)).all()
            and ((kernels.dilations > 0) & (kernels.dilations < sizes["t"] / (TAPS - 1))).all()
            and kernels.channels.any(axis=1).all(),
            "its kernels do not fit its series",
        )
