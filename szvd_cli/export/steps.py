"""Translation of a model's steps and rule into tables, and calls of the functions in c/."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..errors import SzvdError
from ..model.model import FittedModel
from ..steps.base import LocalFilter, ScaledTransform, Step, Transform
from ..steps.columns import Squash, Standardise
from ..steps.filters import Crop, Drop, Msc, Snv
from ..steps.legacy import LegacyDetrend, LegacySavgol
from ..steps.local_filters import BandLimit, Bandpass, Detrend, Gauss, Savgol
from ..steps.offset import Offset
from ..steps.patterns.match import EXACT, TIE, slope_span, z_normalise
from ..steps.patterns.transform import Patterns
from ..steps.realign import Realign
from ..steps.repair import FillFromColumn, Interpolate, Repeat, Resample
from ..steps.summaries.bandpower import Bandpower, taper
from ..steps.summaries.statistics import Statistics
from ..steps.union import FeatureUnion
from .source import Program, literal

# The caller gives whole series, and the rule takes in the last two.
_NEED_NO_CODE = (Interpolate, Repeat, Resample, FillFromColumn, Offset, Standardise)
_N_MEASURES = 17  # that c/statistics.h knows
_QUANTILE_OF_MEASURE = {2: 0, 3: 1, 4: 0.5, 5: 0.05, 6: 0.25, 7: 0.75, 8: 0.95}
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
    if transform:
        values = _extract_features(program, model, transform, values)
    _apply_rule(program, model, values)
    return program


def _refusal(step: Step) -> SzvdError:
    remedy = "with only snv, msc, detrend, savgol, gauss, bandpass, crop or drop in {--preprocess}."
    if isinstance(step, Transform):
        remedy = "with {--transform auto}, which finds features that can be."
    name = step.name.removeprefix("former-")
    return SzvdError("Its step {name} cannot be exported. Fit it again " + remedy, name=name)


def _filter_channels(program: Program, filters: list[Step], length: int) -> str:
    """Filter a copy of each channel in its place. Return the name of the copy."""
    given = filters[0].input_geometry
    calls: list[str] = []
    for number, step in enumerate(filters, 1):
        if type(step) not in _FILTERS:
            raise _refusal(step)
        calls += _FILTERS[type(step)](program, step, f"step{number}")
    program.statements += [
        "for (int c = 0; c < SZVD_CHANNELS; c++) {",
        "    float *channel = series + c * SZVD_LENGTH;",
        "    for (int t = 0; t < SZVD_LENGTH; t++) {",
        "        channel[t] = x[c * SZVD_LENGTH + t];",
        "    }",
        *(f"    {call}" for call in calls),
        f"    if (!szvd_all_finite(channel, {length})) {{",
        "        return 0;",
        "    }",
        "}",
    ]
    return program.array("series", given.p)


def _pieces(step: Step) -> list[tuple[str, int]]:
    """Return the start in C and the length of each stretch that a filter treats alone."""
    geometry = step.input_geometry
    pieces = geometry.pieces if isinstance(step, LocalFilter) else [slice(0, geometry.length)]
    return [(f"channel + {piece.start}", piece.stop - piece.start) for piece in pieces]


def _snv(program: Program, step: Snv, name: str) -> Iterator[str]:
    program.include("snv")
    yield program.call("snv", "channel", step.geometry.length)


def _msc(program: Program, step: Msc, name: str) -> Iterator[str]:
    program.include("msc")
    reference, length = step.state["reference"], step.geometry.length
    centred = reference - reference.mean(axis=1, keepdims=True)
    finders = program.table(f"{name}_finders", centred / np.vecdot(centred, centred)[:, None])
    levels = program.table(f"{name}_levels", reference.mean(axis=1))
    yield program.call("msc", "channel", length, f"{finders} + c * {length}", f"{levels}[c]")


def _detrend(program: Program, step: Step, name: str) -> Iterator[str]:
    program.include("detrend")
    return (program.call("detrend", *piece) for piece in _pieces(step))


def _savgol(program: Program, step: Step, name: str) -> Iterator[str]:
    program.include("savgol")
    apply = step.apply_to_piece if isinstance(step, LocalFilter) else step.apply
    gain = float(not any(step.numbers[2:]))
    for start, length in _pieces(step):
        window = min(int(step.numbers[0]), length)
        weights = program.table(f"{name}_weights{window}", apply(np.eye(window)[None])[0].T)
        yield program.call(
            "savgol", start, length, weights, window, gain, program.array("work", length)
        )


def _gauss(program: Program, step: Gauss, name: str) -> Iterator[str]:
    program.include("gauss")
    kernel, gain = step.kernel(), float(not any(step.numbers[1:]))
    table = program.table(f"{name}_kernel", kernel)
    for start, length in _pieces(step):
        work = program.array("work", length)
        yield program.call("gauss", start, length, table, len(kernel) // 2, gain, work)


def _realign(program: Program, step: Realign, name: str) -> Iterator[str]:
    program.include("realign")
    for piece in step.geometry.pieces:
        start, length = f"channel + {piece.start}", piece.stop - piece.start
        first, last = step.shifts()[[piece.start, piece.stop - 1]].tolist()
        yield program.call("realign", start, length, first, last, program.array("work", length))


def _crop(program: Program, step: Crop, name: str) -> Iterator[str]:
    program.include("crop")
    kept = np.searchsorted(step.input_geometry.origin, step.geometry.origin)
    for piece in step.geometry.pieces:
        yield program.call(
            "keep", "channel", piece.start, kept[piece.start], piece.stop - piece.start
        )


def _bandlimit(program: Program, step: BandLimit, name: str) -> Iterator[str]:
    length = step.geometry.length
    for channel, limit in enumerate(step.numbers):
        if limit < 0.5:
            program.include("bandlimit")
            kernel = np.fft.irfft(step.response(limit))[: length + 1]
            table = program.table(f"{name}_kernel{step.numbers.index(limit)}", kernel)
            call = program.call(
                "bandlimit", "channel", length, table, program.array("work", length)
            )
            yield f"if (c == {channel}) {{ {call} }}"


def _bandpass(program: Program, step: Bandpass, name: str) -> Iterator[str]:
    program.include("bandpass")
    # The bilinear transform takes each section to polynomials in s, lowest power first.
    to_s = np.array([[1, 2, 1], [1, 0, -1], [1, -2, 1]])
    sections = step.sections()
    top, bottom = sections[:, :3] @ to_s, sections[:, 3:] @ to_s
    middle = np.sqrt(bottom[:, 0] * bottom[:, 2])
    outputs = top / np.c_[bottom[:, 0], middle, bottom[:, 2]]
    rows = np.c_[np.sqrt(bottom[:, 0] / bottom[:, 2]), bottom[:, 1] / middle, outputs[:, ::-1]]
    table = program.table(f"{name}_sections", rows.tolist(), "szvd_section")
    gain = float(not step.numbers[0])
    for start, length in _pieces(step):
        yield program.call(
            "bandpass", start, length, table, len(rows), gain, program.array("work", 2 * length)
        )


_FILTERS: dict[type[Step], Callable[[Program, Any, str], Iterator[str]]] = {
    Snv: _snv,
    Msc: _msc,
    Detrend: _detrend,
    LegacyDetrend: _detrend,
    Savgol: _savgol,
    LegacySavgol: _savgol,
    Gauss: _gauss,
    Realign: _realign,
    Crop: _crop,
    Drop: _crop,
    BandLimit: _bandlimit,
    Bandpass: _bandpass,
}


def _extract_features(
    program: Program, model: FittedModel, transform: Transform, values: str
) -> str:
    """Compute the features, and squash them. Return the name of their array."""
    count = transform.geometry.p
    families = transform.in_use() if type(transform) is FeatureUnion else [(transform, 0, count)]
    for family, first, _ in families:
        if type(family) not in _FAMILIES:
            raise _refusal(family)
        name = family.name
        program.include(name)
        scaling = program.table(
            f"{name}_scaling", np.c_[family.state["centre"], family.state["size"]]
        )
        arguments = _FAMILIES[type(family)](program, family)
        fields = f"{values}, SZVD_LENGTH, {model.points.length}, {scaling}"
        program.statements += [
            f"const szvd_series for_{name} = {{{fields}}};",
            program.call(name, f"&for_{name}", *arguments, f"features + {first}"),
        ]
    program.include("squash")
    squash = model.pipeline.get_step(Squash).state
    scaling = program.table("feature_scaling", np.c_[squash["mean"], squash["scale"]])
    program.statements.append(program.call("squash", "features", count, scaling))
    return program.array("features", count)


def _summary_table(program: Program, family: ScaledTransform) -> str:
    columns = (family.state[name].tolist() for name in ("channels", "measures", "spans", "bounds"))
    rows = [[channel, measure, *span, *bounds] for channel, measure, span, bounds in zip(*columns)]
    return program.table(f"{family.name}_table", rows, "szvd_summary")


def _statistics(program: Program, family: Statistics) -> list[object]:
    measures, lengths = family.state["measures"], np.diff(family.state["spans"])[:, 0]
    if measures.max() >= _N_MEASURES:
        raise SzvdError(
            "Its statistics include one of your own, which cannot be exported. Fit it without."
        )
    shares = np.array([_QUANTILE_OF_MEASURE.get(measure, 0) for measure in measures.tolist()])
    ranks = program.table("statistics_ranks", np.round(shares * (lengths - 1)), "int")
    axis = family.input_geometry.axis
    way = -1.0 if axis[0] > axis[-1] else 1.0
    work = program.array("work", int(lengths.max()))
    return [_summary_table(program, family), ranks, len(measures), way, work]


def _bandpower(program: Program, family: Bandpower) -> list[object]:
    length = family.input_geometry.length
    angles = 2 * np.pi * np.arange(length) / length
    return [
        _summary_table(program, family),
        family.geometry.p,
        program.table("taper", taper(length)),
        program.table("circle", np.c_[np.cos(angles), np.sin(angles)]),
        program.array("work", length + length // 2),
    ]


def _patterns(program: Program, family: Patterns) -> list[object]:
    length, state = family.input_geometry.length, family.state
    rows: list[list[object]] = []
    values: list[float] = []
    for j, measure in enumerate(state["measures"].tolist()):
        view = family.view(j)
        piece = family.piece(j).reshape(-1, 1)
        span = slope_span(length) * view.slope
        seen = [len(view.channels), (*view.channels, 0, 0)[:3], span, view.spacing]
        is_new_view = not rows or rows[-1][:4] != seen
        places = (view.step * state["ranges"][j]).tolist()
        level = float(state["levels"][j] + TIE)
        rows.append([*seen, is_new_view, measure, *places, view.step, len(values), level])
        values += (piece if measure == EXACT else z_normalise(piece)).ravel().tolist()
        program.array("work", len(view.channels) * length)
    table = program.table("patterns_table", rows, "szvd_pattern")
    return [table, len(rows), program.table("patterns_values", np.array(values)), "work"]


_FAMILIES: dict[type[Transform], Callable[[Program, Any], list[object]]] = {
    Statistics: _statistics,
    Bandpower: _bandpower,
    Patterns: _patterns,
}


def _apply_rule(program: Program, model: FittedModel, values: str) -> None:
    """Fold any offset, the standardising and the temperature into one table of weights."""
    program.include("rule")
    used = np.flatnonzero(model.vectors.any(axis=1))
    scaling = model.standardise.keep(used).state
    means = scaling["mean"].astype(float)
    if model.offset:
        means = means + model.offset.state["spectrum"].ravel()[used]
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
    ]
