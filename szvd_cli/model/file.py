"""The model file, an .npz of the plain arrays that docs/internals/stored-arrays.md describes."""

import io
import json
import os
import re
from functools import partial
from typing import Any

import numpy as np

from ..core.decision_rule import DecisionRule
from ..core.emsc import EmscCorrection
from ..core.outliers import ChannelProfile, DiagonalMahalanobis, LowRankMahalanobis, OutlierDetector
from ..data.axis import Axis
from ..data.dataset import WindowSpec
from ..data.layout import Role
from ..data.name_parts import NamePart
from ..data.schema import Schema
from ..errors import SzvdError
from ..files import atomic_write
from ..limits import MAX_BYTES, MAX_POINTS
from ..reading.text.containers import read_npz
from ..steps import registry
from ..steps.base import Step, Transform
from ..steps.columns import IDENTITY, Standardise
from ..steps.offset import Offset
from ..steps.pipeline import Pipeline
from .differences import NO_STATISTIC, ClassDifferences, Proxies, SpectrumTest
from .linear import follows_a_recipe
from .migrate import Arrays, migrate
from .model import FORMAT_VERSION, ONE_CLASS, FittedModel
from .provenance import Provenance
from .summary import FitSummary

_MAKE_ONE = "Make a model with: szvd fit DATA -o model.npz"


# Each array's kind (float, integer, boolean, Unicode) and shape. A letter is the same size
# throughout: k classes, c channels, t points after cropping, f features, v vectors, w views.
_TEST_LAYOUT = {
    "test_p_values": ("f", "wf"),
    "test_departures": ("f", "wkf"),
    "test_spreads": ("f", "wkf"),
    "test_counts": ("i", "k"),
    "test_n_permutations": ("i", ""),
    "test_n_splits": ("i", ""),
    "correction_finders": ("f", "x4y"),
    "correction_curves": ("f", "x4y"),
}
_LAYOUT = {
    "method": ("U", ""),
    "classes": ("U", "k"),
    "channels": ("i", ""),
    "length": ("i", ""),
    "names": ("U", "n"),
    "label_name": ("U", ""),
    "id_name": ("U", ""),
    "resample": ("b", ""),
    "label_like_starts": ("f", ""),
    "axis_name": ("U", ""),
    "on_axis": ("b", ""),
    "channel_names": ("U", "h"),
    "is_dated": ("b", ""),
    "roles": ("U", "l2"),
    "framing": ("f", "g"),
    "group_columns": ("U", "b"),
    "group_from": ("U", ""),
    "group_part": ("i", "j"),
    "has_mixed_groups": ("b", ""),
    "chosen_channels": ("U", "i"),
    "axis_file": ("U", ""),
    "rate": ("f", ""),
    "repeats": ("b", ""),
    "background": ("U", ""),
    "axis_title": ("U", ""),
    "is_sound": ("b", ""),
    "preprocess": ("U", ""),
    "steps": ("U", "q"),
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
    "outlier_feature_means": ("f", "ku"),
    "outlier_feature_deviations": ("f", "ku"),
    "outlier_channel_sizes": ("f", "d"),
    "outlier_channel_means": ("f", "ke"),
    "outlier_channel_deviations": ("f", "ke"),
    "outlier_limits": ("f", "k3"),
    "outlier_far_out": ("f", ""),
    "false_alarm_rate": ("f", ""),
    "class_counts": ("i", "k"),
    "class_means": ("f", "kct"),
    "class_spreads": ("f", "kct"),
    "order": ("i", "o"),
    **_TEST_LAYOUT,
    "summary": ("U", ""),
    "provenance": ("U", ""),
}
# Only a model that follows a recipe has these, after the prefix "spectrum_".
_SPECTRUM_LAYOUT = {"mean": ("f", "f"), "scale": ("f", "f"), **_TEST_LAYOUT}
_OPTIONAL_LAYOUT = {"measured_mean": ("f", "ct"), "fingerprints": ("i", "a")}
# Only a model that has proxies has these, which stand for z statistics.
_PROXY_LAYOUT = {"statistic_of": ("i", "f"), "means": ("f", "kz"), "spreads": ("f", "kz")}
# The arrays that are not named as their fields are.
_FIELD_OF_ARRAY = {"framing": "window_spec", "doubt": "smoothing"}
_OPTIONAL_LISTS = ("names", "channel_names", "group_columns", "chosen_channels")
_POSITIVE = (
    "temperature",
    "doubt",
    "outlier_scale",
    "outlier_variances",
    "outlier_feature_deviations",
    "outlier_channel_sizes",
    "outlier_channel_deviations",
    "outlier_limits",
    "outlier_far_out",
    "class_counts",
)


def save_model(model: FittedModel, path: str | os.PathLike[str]) -> None:
    """Write the model, replacing any file at `path` only once the new one is whole."""
    arrays = {"format_version": np.array(FORMAT_VERSION)} | to_arrays(model)
    with atomic_write(path) as file:
        np.savez(file, **arrays)  # type: ignore[arg-type]


def read_model(path: str | os.PathLike[str]) -> FittedModel:
    """Open a model file of this release or of any earlier one, and check all that is in it."""
    source = os.fspath(path)
    arrays = _read_arrays(source)
    version = arrays.get("format_version")
    if version is None or version.shape or version.dtype.kind not in "iu" or version < 1:
        raise SzvdError(f"{source}: is not a szvd model. {_MAKE_ONE}")
    if version > FORMAT_VERSION:
        raise SzvdError(
            f"{source}: is a newer model, of format version {version}; this szvd reads up to "
            f"{FORMAT_VERSION}. Upgrade szvd."
        )
    try:
        return from_arrays(migrate(arrays, int(version)))
    except (ValueError, RecursionError, re.error) as error:
        raise SzvdError(f"{source}: the model is damaged ({error}). Fit it again.") from error


def _read_arrays(path: str) -> Arrays:
    try:
        with open(path, "rb") as file:
            whole = file if file.seekable() else io.BytesIO(file.read(MAX_BYTES))
            return read_npz(whole, path) if whole.read(2) == b"PK" else {}
    except OSError as error:
        raise SzvdError(f"{path}: {error.strerror}. {_MAKE_ONE}") from error


def _prefix(position: int, step: Step) -> str:
    """Return the prefix of a step's arrays.

    Standardising has none, so that NumPy alone can find them.
    """
    return "" if isinstance(step, Standardise) else f"step{position}_"


def to_arrays(model: FittedModel) -> Arrays:
    """Return every array of the model file but its version."""
    values = vars(model) | model.schema._asdict() | model.rule._asdict()
    axis, detector = model.schema.axis, model.first_detector
    values |= {"names": axis.headings, "axis_name": axis.name, "is_dated": axis.is_dated}
    values |= {"outlier_limits": detector.limits, "outlier_far_out": detector.far_out}
    values["outlier_channel_sizes"] = detector.channels.sizes
    parts = {
        "outlier": detector.points,
        "outlier_feature": detector.features,
        "outlier_channel": detector.channels.usual,
    }
    for prefix, part in parts.items():
        values |= {f"{prefix}_{name}": array for name, array in part._asdict().items()}  # type: ignore[attr-defined]
    values |= _test_values(model.differences)
    for name in _OPTIONAL_LISTS:
        values[name] = np.array(values[name] or [], dtype=str)
    values["roles"] = np.array(model.schema.roles, dtype=str).reshape(-1, 2)
    values["window_spec"] = np.array(model.schema.window_spec or (), dtype=float)
    values["group_part"] = np.array(model.schema.group_part, dtype=int)
    values["steps"] = [step.spelling for step in model.pipeline.steps]
    values["summary"] = model.summary.to_json()
    values["provenance"] = json.dumps(model.provenance.as_fields())
    arrays = {name: np.asarray(values[_FIELD_OF_ARRAY.get(name, name)]) for name in _LAYOUT}
    if model.has_basis:
        arrays["coefficients"] = model.coefficients
    arrays |= {name: values[name] for name in _OPTIONAL_LAYOUT if values[name] is not None}
    if model.proxies:
        own = model.proxies.statistics.arrays()
        own |= {name: getattr(model.proxies, name) for name in _PROXY_LAYOUT}
        arrays |= {f"proxy_{name}": array for name, array in own.items()}
    if model.spectrum:
        own = model.spectrum._asdict() | _test_values(model.spectrum.differences)
        arrays |= {f"spectrum_{name}": np.asarray(own[name]) for name in _SPECTRUM_LAYOUT}
    for position, step in enumerate(model.pipeline.steps):
        arrays |= {_prefix(position, step) + name: array for name, array in step.arrays().items()}
    return arrays


def _test_values(differences: ClassDifferences) -> dict[str, Any]:
    values = {f"test_{name}": value for name, value in differences._asdict().items()}
    correction = differences.correction._asdict()
    return values | {f"correction_{name}": value for name, value in correction.items()}


def _differences(values: dict[str, Any], sizes: dict[str, int]) -> ClassDifferences:
    # A second view is the corrected one, and only points have it.
    views = sizes["w"], sizes["x"], sizes["y"]
    has_two = views == (2, sizes["c"], sizes["t"]) and sizes["f"] == sizes["c"] * sizes["t"]
    _require(has_two or views == (1, 0, 0), "its sizes disagree")
    for name in ("test_p_values", "test_counts"):
        _require(np.all(values[name] > 0), f"{name} is not positive")
    correction = _part(EmscCorrection, "correction", values)
    return _part(ClassDifferences, "test", values | {"test_correction": correction})


def _spectrum_test(arrays: Arrays, sizes: dict[str, int]) -> SpectrumTest:
    sizes = {letter: sizes[letter] for letter in "kctf"}
    own = {
        name: _value(arrays, f"spectrum_{name}", layout, sizes)
        for name, layout in _SPECTRUM_LAYOUT.items()
    }
    return SpectrumTest(own["mean"], own["scale"], _differences(own, sizes))


def from_arrays(arrays: Arrays) -> FittedModel:
    """Rebuild a model.

    Raise ValueError, with the end of a sentence, for anything that does not fit.
    """
    sizes: dict[str, int] = {}
    values = {name: _value(arrays, name, layout, sizes) for name, layout in _LAYOUT.items()}
    for name in _POSITIVE:
        _require(np.all(values[name] > 0), f"{name} is not positive")
    for name in _OPTIONAL_LISTS:
        values[name] = values[name] or None
    values["roles"] = tuple((name, Role(role)) for name, role in values["roles"])
    for name, field in _FIELD_OF_ARRAY.items():
        values[field] = values.pop(name)
    values["window_spec"] = _window_spec(values["window_spec"].tolist(), values["length"])
    for name in ("group_columns", "chosen_channels"):
        values[name] = tuple(values[name] or ())
    values["group_part"] = tuple(values["group_part"].tolist())
    values["axis"] = Axis.headed(values["names"], values["axis_name"], values["is_dated"])
    schema = Schema(**{name: values[name] for name in Schema._fields})
    _check_sizes(schema, sizes)
    re.compile(schema.group_from)
    coefficients = values["vectors"]
    if values["basis"] != IDENTITY:
        coefficients = _value(arrays, "coefficients", ("f", "fv"), sizes)
    values |= {
        "schema": schema,
        "pipeline": _pipeline(values["steps"], schema, arrays, sizes),
        "rule": DecisionRule(**{name: values[name] for name in DecisionRule._fields}),
        "coefficients": coefficients,
        "first_detector": _outlier_detector(values),
        "differences": _differences(values, sizes),
        "summary": FitSummary.from_json(values["summary"], sizes["k"]),
        "format_version": int(arrays["format_version"]),
        "thresholds": {},
        "proxies": None,
        "spectrum": None,
        "provenance": Provenance.from_json(values["provenance"]),
    }
    for name, layout in _OPTIONAL_LAYOUT.items():
        values[name] = _array(arrays, name, layout, sizes) if name in arrays else None
    model = FittedModel(**{name: values[name] for name in FittedModel.__dataclass_fields__})
    _require(model.vectors.any() and model.coefficients.any(), "its vectors are all zero")
    _require(model.smoothing < 1 and model.n_held_out >= 0, "its calibration is out of range")
    _require(model.points.length == sizes["t"], "its sizes disagree")
    _require(model.pipeline.geometry.p == sizes["f"], "its sizes disagree")
    _require(sizes["u"] in (0, model.vectors.any(axis=1).sum()), "its sizes disagree")
    _require(np.array_equal(np.sort(model.order), model.selected), "its order is of other features")
    _require(sizes.get("a") in (None, model.class_counts.sum()), "its sizes disagree")
    if any(name.startswith("proxy_") for name in arrays):
        model.proxies = _proxies(arrays, model, sizes)
    _require(model.is_one_class == (model.method == ONE_CLASS), "it needs two or more classes")
    if follows_a_recipe(model):
        model.spectrum = _spectrum_test(arrays, sizes)
    return model


def _proxies(arrays: Arrays, model: FittedModel, sizes: dict[str, int]) -> Proxies:
    from ..steps.summaries.statistics import Statistics

    own = {
        name: _array(arrays, f"proxy_{name}", layout, sizes)
        for name, layout in _PROXY_LAYOUT.items()
    }
    statistics = Statistics(model.points, int(model.class_counts.sum())).restored(
        partial(_array, arrays), "proxy_", sizes | {"f": sizes["z"]}
    )
    stood_for = set(own["statistic_of"].tolist()) - {NO_STATISTIC}
    is_sound = (
        not model.feature_step.keeps_points
        and statistics.is_valid()
        and stood_for == set(range(sizes["z"]))
    )
    _require(is_sound, "its proxies do not fit its features")
    return Proxies(statistics, **own)


def _outlier_detector(values: dict[str, Any]) -> OutlierDetector:
    usual = _part(DiagonalMahalanobis, "outlier_channel", values)
    return OutlierDetector(
        points=_part(LowRankMahalanobis, "outlier", values),
        features=_part(DiagonalMahalanobis, "outlier_feature", values),
        channels=ChannelProfile(values["outlier_channel_sizes"], usual),
        limits=values["outlier_limits"],
        far_out=values["outlier_far_out"],
    )


def _window_spec(numbers: list[float], length: int) -> WindowSpec | None:
    if not numbers:
        return None
    _require(len(numbers) == len(WindowSpec._fields), "framing has the wrong shape or type")
    own_length, step, interval, in_seconds, clock_unit, untimed_interval = numbers
    is_sound = own_length == length > 1 and 1 <= step <= MAX_POINTS and untimed_interval >= 0
    _require(is_sound and min(interval, clock_unit) > 0, "its windows are out of range")
    return WindowSpec(length, int(step), interval, bool(in_seconds), clock_unit, untimed_interval)


def _part(kind: Any, prefix: str, values: dict[str, Any]) -> Any:
    """Build a named tuple from the values whose names begin with a prefix."""
    return kind(**{name: values[f"{prefix}_{name}"] for name in kind._fields})


def _require(holds: Any, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def _array(arrays: Arrays, name: str, layout: tuple[str, str], sizes: dict[str, int]) -> np.ndarray:
    """Return an array after checking it against the known sizes, and record any new ones."""
    kind, letters = layout
    _require(name in arrays, f"it lacks {name}")
    array = arrays[name]
    misshapen = f"{name} has the wrong shape or type"
    axes = re.findall(r"\d+|[a-z]", letters)
    _require(array.ndim == len(axes) and array.dtype.kind == kind, misshapen)
    for letter, size in zip(axes, array.shape):
        wanted = int(letter) if letter.isdigit() else sizes.setdefault(letter, size)
        _require(size == wanted, misshapen)
    _require(kind != "f" or np.isfinite(array).all(), f"{name} is not finite")
    return array


def _value(arrays: Arrays, name: str, layout: tuple[str, str], sizes: dict[str, int]) -> Any:
    """Return a checked array, or for text and single numbers, Python's own types."""
    array = _array(arrays, name, layout, sizes)
    return array.tolist() if array.dtype.kind == "U" or not array.ndim else array


def _check_sizes(schema: Schema, sizes: dict[str, int]) -> None:
    _require(len(set(schema.classes)) == sizes["k"] > 0, "its classes are not distinct")
    agreements = (
        0 < schema.length <= MAX_POINTS,
        sizes["n"] in (0, schema.length),
        sizes["j"] in (0, len(NamePart._fields)),
        sizes["h"] in (0, schema.channels),
        not schema.axis.is_dated or np.isfinite(np.array(schema.axis.headings, dtype=float)).all(),
        sizes["c"] == schema.channels,
        sizes["p"] in ((0, sizes["c"] * sizes["t"]) if sizes["k"] > 1 else (sizes["f"],)),
        sizes["d"] in (0, sizes["c"]),
        sizes["e"] in (3 * sizes["d"], 4 * sizes["d"]),
        sizes["s"] == sizes["r"] + 1,
    )
    _require(all(agreements), "its sizes disagree")


def _pipeline(
    spellings: list[str], schema: Schema, arrays: Arrays, sizes: dict[str, int]
) -> Pipeline:
    pipeline = Pipeline(registry.geometry_of(schema))
    for position, spelling in enumerate(spellings):
        step = registry.build_step(spelling, pipeline.geometry, int(arrays["class_counts"].sum()))
        own_sizes = {"c": step.input_geometry.channels, "t": step.input_geometry.length}
        own_sizes |= {"k": sizes["k"], "f": sizes["f"]}
        step = step.restored(partial(_array, arrays), _prefix(position, step), own_sizes)
        _require(step.is_valid(), f"its step {step.spelling} does not fit its series")
        pipeline = pipeline.then(step)
    _require(not pipeline.find(Offset) or sizes["p"], "it is adapted, but not a model of points")
    _, ending = pipeline.split(lambda step: isinstance(step, Transform | Standardise))
    transform = ending.find(Transform)
    wanted = [type(transform), *transform.followed_by] if transform else []
    if sizes["k"] == 1:
        wanted = wanted[:1]  # squashing would hide how far out a series is
    _require(list(map(type, ending.steps)) == [*wanted, Standardise], "its steps are out of order")
    return pipeline
