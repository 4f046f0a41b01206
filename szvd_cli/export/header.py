"""The header itself: what it says of the model, its program and its self-test."""

import re
from typing import NamedTuple

import numpy as np
from jinja2 import Environment, FunctionLoader, StrictUndefined

from .. import __version__
from ..errors import SzvdError
from ..evaluation.events import LEAST_PROBABILITY, EventFinder, require_windows
from ..model.model import FittedModel
from ..report.provenance import provenance_facts
from ..report.reading import window_spec_in_words
from .self_test import require_precision, self_test_of
from .source import OutOfRange, Program, comment_text, literal, read_c, string_literal
from .steps import translate

_FRAME_BYTES = 1024  # of stack besides the arrays; a Cortex-M4 and an x86-64 need under 900
_AVR_FRAME_BYTES = 600
_LONGEST_LABEL = 4095  # bytes, of a string in C99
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
    ram_bytes: int  # with the input or the state


def c_name(stem: str) -> str:
    """Make the start of identifiers from the name of a file."""
    name = "_".join(re.findall("[a-z0-9]+", stem.lower()))
    return name if name[:1].isalpha() else f"model_{name}".rstrip("_")


def make_header(model: FittedModel, name: str, event_length: str | None = None) -> Header:
    """Write a model as C, or raise an error if the C would answer otherwise."""
    if max(len(label.encode(errors="replace")) for label in model.classes) > _LONGEST_LABEL:
        raise SzvdError("A label is too long for C. Fit it again with shorter ones.")
    try:
        program = translate(model)
        require_precision(model)
        self_test = self_test_of(model)
    except OutOfRange as error:
        raise SzvdError(_IMPRECISE) from error
    spec = model.schema.window_spec
    rate = 1 / spec.interval if spec and spec.in_seconds else model.points.rate
    stream = _stream(program, model, event_length) if spec or event_length else None
    thresholds = _thresholds(program, model) if model.thresholds else None
    k = len(model.classes)
    # The scores, the probabilities and the evidence are on the stack too.
    array_bytes = program.array_bytes + 12 * (k + 1)
    stack_bytes = array_bytes + _FRAME_BYTES
    other_bytes = 4 * model.schema.n_values + (16 * k + 48 if stream else 0)
    other_bytes += sum(len(label.encode(errors="replace")) + 3 for label in model.classes)
    arrays = [f"float {array}[{size}];" for array, size in program.arrays.items()]

    def renamed(code: str) -> str:
        return re.sub(
            r"\b(szvd|SZVD)_", lambda m: f"{name if m[0].islower() else name.upper()}_", code
        )

    loader = FunctionLoader(lambda part: renamed(read_c(part)))
    environment = Environment(loader=loader, trim_blocks=True, undefined=StrictUndefined)
    text = environment.get_template("header.h.in").render(
        {key: renamed(code) for key, code in self_test.items()},
        version=__version__,
        about=_about(model),
        labels=list(map(string_literal, model.classes)),
        channels=model.schema.channels,
        length=model.schema.length,
        step=spec.step if spec else model.schema.length,
        rate=literal(float(rate or 0)),
        stack_bytes=stack_bytes,
        avr_stack_bytes=array_bytes + _AVR_FRAME_BYTES,
        other_bytes=other_bytes,
        table_bytes=program.table_bytes,
        stream=stream and {key: renamed(code) for key, code in stream.items()},
        thresholds=thresholds and renamed(thresholds),
        takes_clips=model.schema.repeats,
        doubt=literal(float(model.smoothing)),
        parts=renamed("\n\n".join(program.parts.values())) + "\n",
        tables=renamed("\n\n".join(program.tables)),
        statements=map(renamed, arrays + program.statements),
    )
    return Header(text + "\n", name, program.table_bytes, stack_bytes, stack_bytes + other_bytes)


def _thresholds(program: Program, model: FittedModel) -> str:
    program.include("tilt")
    each = [model.thresholds.get(c, 0.0) for c in range(len(model.classes))]
    return program.table("thresholds", np.array(each))


def _stream(program: Program, model: FittedModel, event_length: str | None) -> dict[str, str]:
    """Spell the constants by which the header joins windows into events, as `EventFinder` does."""
    spec = require_windows(model)
    needed = EventFinder(model, event_length).evidence_needed
    return {
        "needed": program.table("evidence_needed", np.array(needed)),
        "weight": literal(spec.fresh_share),
        "least": literal(LEAST_PROBABILITY),
        # The points from a change to the end of the next window. Two events share any overlap.
        "edge": str(spec.length - max(spec.length - spec.step, 0) // 2),
    }


def _scale_facts(model: FittedModel) -> list[tuple[str, str]]:
    """Say what size of values the model expects."""
    if model.schema.is_sound:
        return [("Scale", "full scale is 1, so divide 16-bit counts by 32768")]
    facts = [("Scale", "the units of the training files")]
    if model.preprocess and model.measured_mean is not None:
        lows, highs, what = (
            model.measured_mean.min(axis=1),
            model.measured_mean.max(axis=1),
            "their mean",
        )
    else:
        reach = 2 * model.class_spreads
        lows, highs = (
            (model.class_means - reach).min(axis=(0, 2)),
            (model.class_means + reach).max(axis=(0, 2)),
        )
        what = "their usual range"
    ranges = (
        f"{what} is {low:.4g} to {high:.4g} in channel {c}"
        for c, (low, high) in enumerate(zip(lows, highs))
    )
    return facts + [("", words) for words in ranges]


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
    facts += _scale_facts(model)
    for c, threshold in model.thresholds.items():
        facts.append(("Threshold", f"class {c} is named from a probability of {threshold:g}"))
    if model.preprocess:
        facts.append(("Built in", comment_text(model.preprocess)))
    facts += [(heading, comment_text(text)) for heading, text in provenance_facts(model.provenance)]
    return [f"{heading + ':' * bool(heading):12}{text}" for heading, text in facts]
