"""What `inspect` says of a model whose features come from a transform."""

from collections.abc import Callable

from ..model import explain
from ..model.model import Model
from ..steps.base import Transform
from ..steps.minirocket import MiniRocket
from ..steps.patterns.step import Patterns
from .patterns import pattern_report
from .render import Block, Report, Table, percent, span

_MOST_FEATURES = 20


def feature_report(model: Model, transform: Transform) -> Report:
    features = explain.features(model, transform)
    report = _REPORTS.get(type(transform), _heaviest)
    fields, blocks = report(model, features)
    return Report(fields | {"features": features}, features, blocks)


def _heaviest(model: Model, features: list[explain.Row]) -> tuple[explain.Row, list[Block]]:
    """For a transform that has no report of its own."""
    shown = sorted(features, key=lambda feature: -feature["weight"])[:_MOST_FEATURES]
    names = [name for name in shown[0] if not name.startswith("vector_")]
    return {}, [Table(names, [[feature[name] for name in names] for feature in shown])]


def _time_scales(model: Model, features: list[explain.Row]) -> tuple[explain.Row, list[Block]]:
    scales = explain.time_scales(features)
    rows = [
        [span(s["span_from"], s["span_to"]), s["n_features"], percent(s["share_of_weight"], 0)]
        for s in scales
    ]
    return {"time_scales": scales}, [
        "Each feature is how often a small pattern occurs, wherever in the series it lies.",
        Table(["Time scale (points spanned)", "Features", "Share of weight"], rows),
        "A row holds the features of one width, and how much they count together.",
        "Add --plot FILE to see where in each class's series they respond.",
    ]


_REPORTS: dict[type, Callable[..., tuple[explain.Row, list[Block]]]] = {
    Patterns: pattern_report,
    MiniRocket: _time_scales,
}
