"""Translation of a model's features into tables, and calls of the functions in c/."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np

from ..errors import SzvdError
from ..model.model import FittedModel
from ..steps.base import ScaledTransform, Transform
from ..steps.columns import Squash
from ..steps.patterns.match import EXACT, TIE, slope_span, z_normalise
from ..steps.patterns.transform import Patterns
from ..steps.summaries.bandpower import Bandpower
from ..steps.summaries.base import SummaryTransform
from ..steps.summaries.envelope import TAPS, Envelope
from ..steps.summaries.spectrogram import Spectrogram
from ..steps.summaries.statistics import Statistics
from ..steps.union import FeatureUnion
from .source import Program

_QUANTILE_OF_MEASURE = {2: 0, 3: 1, 4: 0.5, 5: 0.05, 6: 0.25, 7: 0.75, 8: 0.95}
_N_MEASURES = 17  # that c/statistics.h knows
_LARGEST_FFT = 1024  # points, which take 16 kB
_FEWEST_FOLDS = 4  # of a spectrum, so that its FFT takes no more RAM than the channel does

# The calls for a family: the first feature that each gives, and its arguments after the series.
Calls = Iterator[tuple[int, list[object]]]


def extract_features(
    program: Program, model: FittedModel, transform: Transform, values: str
) -> str:
    """Compute the features, and squash them. Return the name of their array."""
    count = transform.geometry.p
    families = transform.in_use() if type(transform) is FeatureUnion else [(transform, 0, count)]
    for family, first, _ in families:
        name = family.name
        if type(family) not in _FAMILIES:
            raise SzvdError(
                "Its step {name} cannot be exported. Fit it again with {--transform auto}, which "
                "finds features that can be.",
                name=name,
            )
        program.include(name)
        scaling = program.table("scaling", np.c_[family.state["centre"], family.state["size"]])
        fields = f"{values}, SZVD_LENGTH, {model.points.length}, {scaling}"
        program.statements.append(f"const szvd_series for_{name} = {{{fields}}};")
        program.statements += [
            program.call(name, f"&for_{name}", *arguments, f"features + {first + own}")
            for own, arguments in _FAMILIES[type(family)](program, family)
        ]
    if model.is_one_class:
        return program.array("features", count)
    program.include("squash")
    squash = model.pipeline.get_step(Squash).state
    scaling = program.table("feature_scaling", np.c_[squash["mean"], squash["scale"]])
    program.statements.append(program.call("squash", "features", count, scaling))
    return program.array("features", count)


def _runs(keys: Iterable[Hashable]) -> Iterator[tuple[Any, int, int]]:
    """Yield each run of equal keys as the key, its first place and its length."""
    first = 0
    for key, run in groupby(keys):
        count = len(list(run))
        yield key, first, count
        first += count


def _summary_table(program: Program, family: ScaledTransform) -> str:
    columns = (family.state[name].tolist() for name in ("channels", "measures", "spans", "bounds"))
    rows = [[channel, measure, *span, *bounds] for channel, measure, span, bounds in zip(*columns)]
    return program.table(f"{family.name}_table", rows, "szvd_summary")


def _by_channel(
    program: Program, family: ScaledTransform
) -> Iterator[tuple[int, int, list[object]]]:
    """Yield each channel, its first feature, and its part of the table with that part's length."""
    table = _summary_table(program, family)
    for channel, first, count in _runs(family.state["channels"].tolist()):
        yield channel, first, [f"{table} + {first}", count]


def _own_length(family: SummaryTransform) -> str:
    """Spell how many points a family sees of a clip that had n before it was repeated."""
    fewest, most = family.fewest_points, family.input_geometry.length
    return f"n < {fewest} ? {fewest} : n > {most} ? {most} : n"


def _statistics(program: Program, family: Statistics) -> Calls:
    measures, lengths = family.state["measures"], np.diff(family.state["spans"])[:, 0]
    if measures.max() >= _N_MEASURES:
        raise SzvdError(
            "Its statistics include one of your own, which cannot be exported. Fit it without."
        )
    shares = np.array([_QUANTILE_OF_MEASURE.get(measure, 0) for measure in measures.tolist()])
    ranks = program.table("statistics_ranks", np.round(shares * (lengths - 1)), "int")
    axis = family.input_geometry.axis
    way = -1.0 if axis[0] > axis[-1] else 1.0
    yield 0, [_summary_table(program, family), len(measures), ranks, way]


def _bandpower(program: Program, family: Bandpower) -> Calls:
    length = family.input_geometry.length
    largest = min(_LARGEST_FFT, length // _FEWEST_FOLDS)
    size = next(size for size in range(largest, 0, -1) if length % size == 0)
    for _, first, own in _by_channel(program, family):
        yield first, [*own, length // size, program.array("work", 4 * size)]


def _spectrogram(program: Program, family: Spectrogram) -> Calls:
    n_frames = 2 * family.input_geometry.length // family.frame
    for channel, first, own in _by_channel(program, family):
        edges = family.edges(channel)
        table = program.table("edges", edges, "int")
        work = program.array("work", 4 * family.frame + n_frames * (len(edges) + 1))
        yield first, [*own, _own_length(family), family.frame, table, len(edges) - 1, work]


def _envelope(program: Program, family: Envelope) -> Calls:
    hop, segment = family.hop, family.segment
    work = program.array("work", 2 * segment + max(4 * segment, 2 * TAPS * hop))
    for channel, first, own in _by_channel(program, family):
        carriers = family.carriers(channel)
        yield first, [*own, _own_length(family), hop, segment, carriers.start, carriers.stop, work]


def _patterns(program: Program, family: Patterns) -> Calls:
    state, span = family.state, slope_span(family.input_geometry.length)
    measures = state["measures"].tolist()
    for view, first, count in _runs(map(family.view, range(len(measures)))):
        channels = (*view.channels, 0, 0)[:3]
        seen = [len(view.channels), channels, span * view.slope, view.spacing, view.step]
        rows, values = [], []
        for j in range(first, first + count):
            places = (view.step * state["ranges"][j]).tolist()
            rows.append([measures[j], *places, float(state["levels"][j] + TIE)])
            piece = family.piece(j).reshape(-1, 1)
            values.append(piece if measures[j] == EXACT else z_normalise(piece))
        entry = program.table("view", [seen], "szvd_view")
        table = program.table("patterns_table", rows, "szvd_pattern")
        yield first, [entry, table, count, program.table("patterns_values", np.array(values))]


_FAMILIES: dict[type[Transform], Callable[[Program, Any], Calls]] = {
    Statistics: _statistics,
    Bandpower: _bandpower,
    Spectrogram: _spectrogram,
    Envelope: _envelope,
    Patterns: _patterns,
}
