"""Translation of a model's steps and rule into tables, and calls of the functions in c/."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..errors import SzvdError
from ..model.model import FittedModel
from ..steps.base import LocalFilter, Step, Transform
from ..steps.columns import Squash, Standardise
from ..steps.filters import Crop, Drop, Msc, Snv
from ..steps.legacy import LegacyDetrend, LegacySavgol
from ..steps.local_filters import BandLimit, Bandpass, Detrend, Gauss, Savgol
from ..steps.offset import Offset
from ..steps.realign import Realign
from ..steps.repair import FillFromColumn, Interpolate, Repeat, Resample
from .features import extract_features
from .outliers import GIVE_UP, check_outliers, score_membership
from .source import Program, literal

# The caller gives whole series, and the rule takes in the standardising.
_NEED_NO_CODE = (Interpolate, Repeat, Resample, FillFromColumn, Standardise)
_FARTHEST = 1e12  # standard deviations


def translate(model: FittedModel) -> Program:
    """Build the program that scores a series, or refuse a model with a step that has no C."""
    steps = [step for step in model.pipeline.steps if type(step) not in _NEED_NO_CODE]
    program = Program()
    program.include("finite")
    values = "x"
    filters = [step for step in steps if not isinstance(step, Transform | Squash)]
    if filters:
        values = _filter_channels(program, filters, model.points.length)
    transform = model.pipeline.find(Transform)
    columns = extract_features(program, model, transform, values) if transform else values
    if model.is_one_class:
        score_membership(program, model, columns)
    else:
        _apply_rule(program, model, columns)
        check_outliers(program, model, values)
    return program


def _refusal(step: Step) -> SzvdError:
    remedy = "with only snv, msc, detrend, savgol, gauss, bandpass, crop or drop in {--preprocess}."
    name = step.name.removeprefix("former-")
    return SzvdError("Its step {name} cannot be exported. Fit it again " + remedy, name=name)


def _filter_channels(program: Program, filters: list[Step], length: int) -> str:
    """Filter a copy of each channel in its place. Return the name of the copy."""
    given = filters[0].input_geometry
    calls: list[str] = []
    for step in filters:
        if type(step) not in _FILTERS:
            raise _refusal(step)
        calls += _FILTERS[type(step)](program, step)
    program.statements += [
        "for (int c = 0; c < SZVD_CHANNELS; c++) {",
        "    float *channel = series + c * SZVD_LENGTH;",
        "    for (int t = 0; t < SZVD_LENGTH; t++) {",
        "        channel[t] = x[c * SZVD_LENGTH + t];",
        "    }",
        *(f"    {call}" for call in calls),
        f"    if (!szvd_all_finite(channel, {length})) {{",
        f"        {GIVE_UP}",
        "    }",
        "}",
    ]
    return program.array("series", given.p)


def _pieces(step: Step) -> list[tuple[str, int]]:
    """Return the start in C and the length of each stretch that a filter treats alone."""
    geometry = step.input_geometry
    pieces = geometry.pieces if isinstance(step, LocalFilter) else [slice(0, geometry.length)]
    return [(f"channel + {piece.start}", piece.stop - piece.start) for piece in pieces]


def _snv(program: Program, step: Snv) -> Iterator[str]:
    program.include("snv")
    yield program.call("snv", "channel", step.geometry.length)


def _msc(program: Program, step: Msc) -> Iterator[str]:
    program.include("msc")
    reference, length = step.state["reference"], step.geometry.length
    centred = reference - reference.mean(axis=1, keepdims=True)
    finders = program.table("finders", centred / np.vecdot(centred, centred)[:, None])
    levels = program.table("levels", reference.mean(axis=1))
    yield program.call(
        "msc", "channel", length, f"{finders} + c * {length}", f"szvd_real({levels} + c)"
    )


def _detrend(program: Program, step: Step) -> Iterator[str]:
    program.include("detrend")
    return (program.call("detrend", *piece) for piece in _pieces(step))


def _savgol(program: Program, step: Step) -> Iterator[str]:
    program.include("savgol")
    apply = step.apply_to_piece if isinstance(step, LocalFilter) else step.apply
    gain = float(not any(step.numbers[2:]))
    for start, length in _pieces(step):
        window = min(int(step.numbers[0]), length)
        weights = program.table("weights", apply(np.eye(window)[None])[0].T)
        yield program.call(
            "savgol", start, length, weights, window, gain, program.array("work", length)
        )


def _gauss(program: Program, step: Gauss) -> Iterator[str]:
    program.include("gauss")
    kernel, gain = step.kernel(), float(not any(step.numbers[1:]))
    table = program.table("kernel", kernel)
    for start, length in _pieces(step):
        work = program.array("work", length)
        yield program.call("gauss", start, length, table, len(kernel) // 2, gain, work)


def _realign(program: Program, step: Realign) -> Iterator[str]:
    program.include("realign")
    for piece in step.geometry.pieces:
        start, length = f"channel + {piece.start}", piece.stop - piece.start
        first, last = step.shifts()[[piece.start, piece.stop - 1]].tolist()
        yield program.call("realign", start, length, first, last, program.array("work", length))


def _offset(program: Program, step: Offset) -> Iterator[str]:
    program.include("offset")
    length, table = step.geometry.length, program.table("offset", step.state["spectrum"])
    yield program.call("subtract", "channel", length, f"{table} + c * {length}")


def _crop(program: Program, step: Crop) -> Iterator[str]:
    program.include("crop")
    kept = np.searchsorted(step.input_geometry.origin, step.geometry.origin)
    for piece in step.geometry.pieces:
        yield program.call(
            "keep", "channel", piece.start, kept[piece.start], piece.stop - piece.start
        )


def _bandlimit(program: Program, step: BandLimit) -> Iterator[str]:
    length = step.geometry.length
    for channel, limit in enumerate(step.numbers):
        if limit < 0.5:
            program.include("bandlimit")
            kernel = np.fft.irfft(step.response(limit))[: length + 1]
            table = program.table("kernel", kernel)
            call = program.call(
                "bandlimit", "channel", length, table, program.array("work", length)
            )
            yield f"if (c == {channel}) {{ {call} }}"


def _bandpass(program: Program, step: Bandpass) -> Iterator[str]:
    program.include("bandpass")
    # The bilinear transform takes each section to polynomials in s, lowest power first.
    to_s = np.array([[1, 2, 1], [1, 0, -1], [1, -2, 1]])
    sections = step.sections()
    top, bottom = sections[:, :3] @ to_s, sections[:, 3:] @ to_s
    middle = np.sqrt(bottom[:, 0] * bottom[:, 2])
    outputs = top / np.c_[bottom[:, 0], middle, bottom[:, 2]]
    rows = np.c_[np.sqrt(bottom[:, 0] / bottom[:, 2]), bottom[:, 1] / middle, outputs[:, ::-1]]
    table = program.table("sections", rows.tolist(), "szvd_section")
    gain = float(not step.numbers[0])
    for start, length in _pieces(step):
        yield program.call(
            "bandpass", start, length, table, len(rows), gain, program.array("work", 2 * length)
        )


_FILTERS: dict[type[Step], Callable[[Program, Any], Iterator[str]]] = {
    Snv: _snv,
    Msc: _msc,
    Detrend: _detrend,
    LegacyDetrend: _detrend,
    Savgol: _savgol,
    LegacySavgol: _savgol,
    Gauss: _gauss,
    Realign: _realign,
    Offset: _offset,
    Crop: _crop,
    Drop: _crop,
    BandLimit: _bandlimit,
    Bandpass: _bandpass,
}


def _apply_rule(program: Program, model: FittedModel, values: str) -> None:
    """Fold the standardising and the temperature into one table of weights."""
    program.include("rule")
    used = np.flatnonzero(model.vectors.any(axis=1))
    scaling = model.standardise.keep(used).state
    means = scaling["mean"].astype(float)
    slopes = model.rule.slopes()[:, used] / scaling["scale"] / model.temperature
    intercepts = model.rule.scores(np.zeros((1, model.vectors.shape[1])))[:, 0] / model.temperature
    stored_means = program.table("means", means)
    intercepts += slopes @ (means.astype(np.float32) - means)  # what rounding the means would lose
    if model.feature_step.keeps_points:  # a cropped channel keeps its place
        channels, points = np.divmod(used, model.points.length)
        used = channels * model.schema.length + points
    fields = [
        f"SZVD_CLASSES, {len(used)}",
        program.table("places", used, "int"),
        stored_means,
        program.table("weights", (slopes[1:] - slopes[0]).T),
        program.table("intercepts", intercepts - intercepts[0]),
        literal(float(min(_FARTHEST * scaling["scale"].min(), 1e30))),
    ]
    program.statements += [
        f"const szvd_rule rule = {{{', '.join(fields)}}};",
        program.call("apply_rule", "&rule", values, "scores"),
        "if (!szvd_all_finite(scores, SZVD_CLASSES)) {",
        "    for (int c = 0; c < SZVD_CLASSES; c++) scores[c] = 0.0f;",
        f"    {GIVE_UP}",
        "}",
    ]
