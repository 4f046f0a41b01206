"""The report of `adapt`."""

import shlex
from typing import Any

import numpy as np

from ..evaluation.transfer.adaptation import Adaptation, Outcomes
from ..evaluation.transfer.standards import NO_CLASS
from ..explain.axis_labels import channel_title, short_point_name
from ..model.provenance import Standards
from ..steps.realign import Realign
from ..wording import counted, out_of, significant
from .render import Block, Report, Table


def adaptation_report(adapted: Adaptation, path: str) -> Report:
    """Build the report of `adapt`."""
    rows = [_standard_row(adapted, i) for i in range(len(adapted.classes))]
    size = _size_fields(adapted)
    fields = {"model": path, **adapted.record._asdict(), **size, "by_standard": rows}
    step = adapted.model.realignment
    fields["shift"] = step.state["shifts"].tolist() if step else [0.0, 0.0]
    blocks: list[Block] = [_change_in_words(adapted, size)]
    if adapted.record.differs:
        blocks += _before_and_after(adapted, rows)
    blocks.append(f"Saved. To use it: szvd predict {shlex.quote(path)} DATA")
    return Report(fields, rows, blocks)


def _size_fields(adapted: Adaptation) -> dict[str, Any]:
    """Measure the offset in the data's units, and as a share of the way between two classes."""
    model, spectrum = adapted.model, adapted.spectrum
    channel, t = np.unravel_index(np.abs(spectrum).argmax(), spectrum.shape)
    rule = model.rule
    moved = rule.project(spectrum.ravel() / model.standardise.state["scale"])
    between = rule.centroids[:, None] - rule.centroids
    squares = np.vecdot(between, between)
    return {
        "rms": float(np.sqrt(np.mean(spectrum**2))),
        "largest": float(spectrum[channel, t]),
        "largest_at": short_point_name(model, int(t)),
        "largest_in": channel_title(model, int(channel)) if len(spectrum) > 1 else None,
        "class_gaps": float((between @ moved / np.where(squares > 0, squares, np.inf)).max()),
    }


def _change_in_words(adapted: Adaptation, size: dict[str, Any]) -> str:
    if not adapted.record.differs:
        outcome = (
            "the earlier adaptation is undone" if adapted.was_adapted else "nothing is changed"
        )
        return (
            f"These spectra do not differ from the first instrument's beyond chance, so {outcome}."
        )
    sentences = [_shift_in_words(adapted.model.realignment)] if adapted.model.realignment else []
    if adapted.subtracts:
        where = " in ".join(filter(None, [size["largest_at"], size["largest_in"]]))
        sentences.append(
            f"{'After preprocessing, the' if adapted.model.preprocess else 'The'} instruments "
            f"{'also ' if sentences else ''}differ by {significant(size['rms'], 2)} (root mean "
            f"square), and most at {where}, by {significant(size['largest'], 2)}."
        )
        if not adapted.model.is_one_class:
            way = f"{size['class_gaps']:.0%} of the way from one class to another"
            sentences.append(f"That moves a spectrum {way}.")
        sentences.append("The new model subtracts it.")
    if adapted.was_adapted:
        sentences.append("This takes the place of the earlier adaptation.")
    return " ".join(sentences)


def _shift_in_words(step: Realign) -> str:
    """Say how far the new instrument's peaks lie from the first's, along the axis."""
    geometry = step.geometry
    direction = np.sign(geometry.axis[-1] - geometry.axis[0])

    def amount(points: float) -> str:
        if geometry.is_counted:
            return f"{points:+.1f} points"
        return f"{points * direction * abs(geometry.step):+.2g} ({abs(points):.1f} points)"

    first, last = step.state["shifts"]
    words = f"shifted by {amount(first)}"
    if first != last:
        start, end = geometry.axis[[0, -1]]
        words = (
            f"stretched: peaks move by {amount(first)} at {start:g}, and {amount(last)} at {end:g}"
        )
    return f"The new instrument's axis is {words}. The new model moves it back."


def _outcome(adapted: Adaptation, outcomes: Outcomes | None, i: int, when: str) -> dict[str, Any]:
    model = adapted.model
    return {
        f"label_{when}": model.classes[outcomes.predicted[i]] if outcomes else None,
        f"outlier_{when}": bool(outcomes.is_outlier[i]) if outcomes and model.n_held_out else None,
    }


def _standard_row(adapted: Adaptation, i: int) -> dict[str, Any]:
    c = adapted.classes[i]
    return {
        "id": adapted.ids[i] if adapted.ids else str(i + 1),
        "class": None if c == NO_CLASS else adapted.model.classes[c],
        **_outcome(adapted, adapted.before, i, "before"),
        **_outcome(adapted, adapted.after, i, "after"),
        "disagrees": i in adapted.disagreeing,
        "left_out": i in adapted.left_out,
    }


def _before_and_after(adapted: Adaptation, rows: list[dict[str, Any]]) -> list[Block]:
    if not adapted.after:
        return ["One standard cannot be checked. Three or more are safer."]
    kind, both = adapted.record.standards, ("before", "after")
    counts = {}
    if kind != Standards.SAME_MIX:
        name = "Wrong label" if kind == Standards.LABELLED else "Labelled unlike its pair"
        counts[name] = [sum(row[f"label_{when}"] != row["class"] for row in rows) for when in both]
    if adapted.model.n_held_out:
        counts["Outliers"] = [sum(row[f"outlier_{when}"] for row in rows) for when in both]
    cells = [[name, *(out_of(n, len(rows)) for n in pair)] for name, pair in counts.items()]
    headings = [counted(len(rows), "standard"), "Before", "After, each held out"]
    return [Table(headings, cells)] if cells else []
