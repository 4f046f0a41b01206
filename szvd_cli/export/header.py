"""The header itself: what it says of the model, its program and its self-test."""

import re
from typing import NamedTuple

import numpy as np
from jinja2 import StrictUndefined, Template

from .. import __version__
from ..data.dataset import Dataset
from ..errors import SzvdError
from ..model.model import FittedModel
from ..report.provenance import provenance_facts
from ..report.reading import window_spec_in_words
from .source import OutOfRange, Program, comment_text, literal, read_c, string_literal
from .steps import translate

_FRAME_BYTES = 1024  # of stack besides the arrays; a Cortex-M4 and an x86-64 need under 900
_LONGEST_LABEL = 4095  # bytes, of a string in C99
_N_MADE_UP = 15
_TOLERANCE = 0.02  # of log-odds, which moves a probability by at most 0.005
_RELATIVE_TOLERANCE = 1e-3
_IMPRECISE = (
    "Single precision cannot hold its values as finely as it needs them. Fit it again to values "
    "that are nearer to 1 in size, with any large constant subtracted."
)


class Header(NamedTuple):
    """The text of a header, and what it asks of a device."""

    text: str
    name: str  # with which its functions begin
    table_bytes: int
    stack_bytes: int


def c_name(stem: str) -> str:
    """Make the start of identifiers from the name of a file."""
    name = "_".join(re.findall("[a-z0-9]+", stem.lower()))
    return name if name[:1].isalpha() else f"model_{name}".rstrip("_")


def make_header(model: FittedModel, name: str) -> Header:
    """Write a model as C, or raise an error if the C would answer otherwise."""
    if max(len(label.encode(errors="replace")) for label in model.classes) > _LONGEST_LABEL:
        raise SzvdError("A label is too long for C. Fit it again with shorter ones.")
    try:
        program = translate(model)
        self_test = _self_test(model)
    except OutOfRange as error:
        raise SzvdError(_IMPRECISE) from error
    spec = model.schema.window_spec
    rate = 1 / spec.interval if spec and spec.in_seconds else model.points.rate
    stack_bytes = program.array_bytes + 4 * len(model.classes) + _FRAME_BYTES
    arrays = [f"float {array}[{size}];" for array, size in program.arrays.items()]

    def renamed(code: str) -> str:
        return re.sub(
            r"\b(szvd|SZVD)_", lambda m: f"{name if m[0].islower() else name.upper()}_", code
        )

    template = Template(renamed(read_c("header.h.in")), trim_blocks=True, undefined=StrictUndefined)
    text = template.render(
        {key: renamed(code) for key, code in self_test.items()},
        version=__version__,
        about=_about(model),
        labels=list(map(string_literal, model.classes)),
        channels=model.schema.channels,
        length=model.schema.length,
        step=spec.step if spec else model.schema.length,
        rate=literal(float(rate or 0)),
        stack_bytes=stack_bytes,
        takes_clips=model.schema.repeats,
        doubt=literal(float(model.smoothing)),
        parts=renamed("\n\n".join(program.parts.values())) + "\n",
        tables=renamed("\n\n".join(program.tables)),
        statements=map(renamed, arrays + program.statements),
    )
    return Header(text + "\n", name, program.table_bytes, stack_bytes)


def _about(model: FittedModel) -> list[str]:
    """List what a person needs to know to feed the model, with all of the user's text quoted."""
    schema = model.schema
    facts = [(f"Class {c}", comment_text(label)) for c, label in enumerate(model.classes)]
    for c, channel in enumerate(schema.channel_names or []):
        facts.append((f"Channel {c}", comment_text(channel)))
    if schema.window_spec:
        facts.append(("Windows", comment_text(window_spec_in_words(schema.window_spec))))
    elif schema.repeats:
        at_its_rate = f", at {schema.rate:g} Hz" if schema.rate else ""
        facts.append(("Points", f"clips of up to {schema.length}{at_its_rate}"))
    elif schema.resample:
        facts.append(("Points", f"stretch each series to {schema.length}, by straight lines"))
    elif not schema.on_axis:
        facts += [(f"Point {t}", comment_text(one)) for t, one in enumerate(schema.axis.headings)]
    elif schema.axis.headings:
        ends = (comment_text(schema.point_name(t)) for t in (0, schema.length - 1))
        axis = f", of {comment_text(schema.axis.name)}" if schema.axis.name else ""
        facts.append(("Points", f"as in training, from {' to '.join(ends)}{axis}"))
    if model.preprocess:
        facts.append(("Built in", comment_text(model.preprocess)))
    facts += [(heading, comment_text(text)) for heading, text in provenance_facts(model.provenance)]
    return [f"{heading + ':':12}{text}" for heading, text in facts]


def _made_up_series(model: FittedModel) -> np.ndarray:
    """Draw waves and noise, of about the level and the size of each channel."""
    usual = model.class_means.mean(axis=0) if model.measured_mean is None else model.measured_mean
    sizes = np.hypot(usual.std(axis=1), model.class_spreads.mean(axis=(0, 2)))
    rng = np.random.default_rng(0)
    shape = (_N_MADE_UP, model.schema.channels, model.schema.length)
    cycles, phases, noise = rng.uniform(0, 1, (3, *shape[:2], 1))
    waves = np.sin(2 * np.pi * (8 * cycles * np.linspace(0, 1, shape[2]) + phases))
    return usual.mean(axis=1)[:, None] + sizes[:, None] * (waves + noise * rng.normal(size=shape))


def _self_test(model: FittedModel) -> dict[str, str]:
    """Choose the made-up series on which rounding matters least, and refuse if it always does."""

    def log_odds(X: np.ndarray) -> np.ndarray:
        scores = model.scores(model.prepare(Dataset(X))) / model.temperature
        return (scores - scores[0]).T

    exact = _made_up_series(model)
    if not 1e-30 < np.abs(exact).max() < 1e30:
        raise OutOfRange
    X = exact.astype(np.float32).astype(float)
    scores = log_odds(X)
    errors = np.abs(scores - log_odds(exact)).max(axis=1)
    sizes = np.abs(scores).max(axis=1)
    if np.median(errors - 1e-6 * sizes) > _TOLERANCE:
        raise OutOfRange
    # Some features count or compare, so a series may sit on an edge where any rounding tips it.
    shaken = X + 1e-5 * X.std(axis=2, keepdims=True) * np.random.default_rng(1).normal(size=X.shape)
    wobbles = errors + np.abs(scores - log_odds(shaken)).max(axis=1)
    margins = np.diff(np.sort(scores)[:, -2:])[:, 0]
    best = np.argmin(wobbles / np.minimum(margins + 1e-9, 1))
    tables = Program()
    probabilities = model.probabilities(scores[best, :, None] * model.temperature)
    return {
        "test_input": tables.table("test_input", X[best]),
        "test_scores": tables.table("test_scores", scores[best]),
        "test_probabilities": tables.table("test_probabilities", probabilities),
        "test_tables": "\n\n".join(tables.tables),
        "test_label": str(scores[best].argmax()),
        "test_tolerance": literal(float(_TOLERANCE + _RELATIVE_TOLERANCE * sizes[best])),
    }
