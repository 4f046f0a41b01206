"""The registry of steps, from which the help, the checks and the model file follow."""

import math
from dataclasses import replace

import numpy as np

from ..data.axis import Axis
from ..data.dataset import Dataset
from ..data.schema import Schema, point_axis, sampling_rate, schema_of, with_rate
from ..errors import OptionError
from ..wording import listed, quoted
from .base import Filter, Geometry, Step, Transform
from .columns import Squash, Standardise
from .despike import Despike
from .filters import Absorbance, Area, Crop, Drop, Log, Msc, Snv
from .legacy import LEGACY_STEPS
from .local_filters import BandLimit, Bandpass, Baseline, Detrend, Gauss, Savgol
from .minirocket import MiniRocket
from .offset import Offset
from .patterns.transform import Patterns
from .pipeline import Pipeline
from .points import NO_TRANSFORM
from .realign import Realign
from .repair import FillFromColumn, Interpolate, Repeat, Resample, repair_for
from .summaries.bandpower import Bandpower
from .summaries.envelope import Envelope
from .summaries.spectrogram import Spectrogram
from .summaries.statistics import Statistics
from .union import make_union

# Values of both --preprocess and --transform.
AUTO = "auto"
NONE = NO_TRANSFORM

STEPS: list[type[Step]] = [
    Interpolate,
    Resample,
    Repeat,
    FillFromColumn,
    Realign,
    BandLimit,
    Despike,
    Absorbance,
    Snv,
    Msc,
    Detrend,
    Baseline,
    Area,
    Log,
    Savgol,
    Gauss,
    Bandpass,
    Crop,
    Drop,
    Offset,
    Statistics,
    Bandpower,
    Spectrogram,
    Envelope,
    Patterns,
    MiniRocket,
    Squash,
    Standardise,
]


def filters() -> dict[str, type[Filter]]:
    """Return the steps of --preprocess by name."""
    return {step.name: step for step in STEPS if issubclass(step, Filter)}


def transforms() -> dict[str, type[Transform]]:
    """Return the choices of --transform by name."""
    return {step.name: step for step in STEPS if issubclass(step, Transform)}


def parse_transforms(spelling: str) -> list[type[Transform]]:
    """Return one transform, or several that can be pooled, in the order of STEPS, or none."""
    names = {name.strip() for name in spelling.split(",")}
    found = [step for name, step in transforms().items() if name in names]
    go_together = len(found) == 1 or all(step.is_traceable for step in found)
    return found if len(found) == len(names) and go_together else []


def filter_usage() -> str:
    """Say in words which steps --preprocess takes."""
    return listed((step.usage for step in filters().values()), most=None, last="or")


def parse_step(text: str) -> tuple[str, list[float]]:
    """Return the name and the numbers in a spelling. A word in place of a number gives NaN."""
    name, *words = text.strip().lower().split(":")
    try:
        return name, [float(word) for word in words]
    except ValueError:
        return name, [math.nan]


def parse_filter(text: str) -> tuple[type[Filter], list[float]]:
    """Parse one step of --preprocess into its class and its numbers, or raise an error."""
    name, numbers = parse_step(text)
    step = filters().get(name)
    if not step or len(numbers) not in step.number_counts or not all(map(math.isfinite, numbers)):
        raise OptionError(
            "{--preprocess}: {text} is not a step. Use {filter_usage}, joined by commas.",
            text=quoted(text),
            filter_usage=filter_usage(),
        )
    objection = step.check_numbers(*numbers)
    if objection:
        raise OptionError(
            "{--preprocess}: {text} {objection}", text=quoted(text), objection=objection
        )
    return step, numbers


def parse_filters(preprocess: str | None) -> list[tuple[type[Filter], list[float]]]:
    """Parse the whole value of --preprocess."""
    if not preprocess or preprocess == NONE:
        return []
    return [parse_filter(text) for text in preprocess.split(",")]


def crop_range(preprocess: str | None) -> tuple[float, float] | None:
    """Return the range of the axis that --preprocess keeps, if it crops."""
    steps = [] if preprocess == AUTO else parse_filters(preprocess)
    crops = [numbers for step, numbers in steps if step is Crop]
    return (min(crops[0]), max(crops[0])) if crops else None


def needs_the_rate(preprocess: str | None) -> bool:
    """Tell whether a step of --preprocess works in Hz, so that series must not be stretched."""
    return any(step is Bandpass for step, _ in parse_filters(preprocess))


def build_step(spelling: str, input_geometry: Geometry, n_series: int) -> Step:
    """Build the step that a model file names, without its state."""
    name, numbers = parse_step(spelling)
    if name in filters():
        return parse_filter(spelling)[0](input_geometry, *numbers)
    if name in LEGACY_STEPS:
        _, numbers = parse_filter(spelling.removeprefix("former-"))
        return LEGACY_STEPS[name](input_geometry, *numbers)
    if parse_transforms(spelling):
        return make_union(
            [family(input_geometry, n_series) for family in parse_transforms(spelling)]
        )
    if name == BandLimit.name:
        return BandLimit(input_geometry, *numbers)
    for step in STEPS:
        if step.name == name and not numbers:
            return step(input_geometry)
    raise ValueError(f"it has a step that this szvd does not know, {quoted(spelling)}")


def geometry_of(schema: Schema) -> Geometry:
    """Return the geometry of series as they are read."""
    return Geometry(
        schema.channels,
        point_axis(schema),
        np.arange(schema.length),
        on_axis=schema.on_axis,
        rate=sampling_rate(schema),
        is_window=bool(schema.window_spec),
        names=schema.axis.headings,
        channel_names=tuple(schema.channel_names or ()),
    )


def preprocessing_pipeline(
    schema: Schema, preprocess: str | None, bandwidths: tuple[float, ...] = ()
) -> Pipeline:
    """Return the repair, any limit on the frequencies, and the filters, not yet fitted."""
    pipeline = Pipeline(geometry_of(schema))
    pipeline = pipeline.then(repair_for(schema)(pipeline.geometry))
    if bandwidths:
        pipeline = pipeline.then(BandLimit(pipeline.geometry, *bandwidths))
    for step, numbers in parse_filters(preprocess):
        pipeline = pipeline.then(step(pipeline.geometry, *numbers))
    return pipeline


def preprocessed(dataset: Dataset, preprocess: str, rate: float | None) -> Dataset:
    """Return the series as a fit would see them, with the names of the points that are kept."""
    schema = schema_of(dataset, [])
    if rate:
        schema = with_rate(schema, rate, dataset.source)
    schema = schema.repeated() if needs_the_rate(preprocess) else schema.stretched()
    pipeline, _ = preprocessing_pipeline(schema, preprocess, dataset.bandwidths).fit(dataset)
    headings = schema.axis.headings or [str(t + 1) for t in range(schema.length)]
    axis = Axis.headed(
        [headings[t] for t in pipeline.geometry.origin], schema.axis.name, schema.axis.is_dated
    )
    form = f"{dataset.how_read}; preprocessed by {preprocess}"
    return replace(pipeline.apply(dataset), axis=axis, how_read=form, unequal=False)
