"""What all figures share: their look, their saving, and drawing along a model's axis."""

import io
import math
import os
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...data.axes import holes, median_step
from ...data.schema import Schema, point_axis
from ...data.units import spectral_unit
from ...explain.axis_labels import channel_title, quantity
from ...files import atomic_write
from ...model.model import FittedModel
from ...wording import format_date, quoted
from ..escaping import escape_controls

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "pdf.fonttype": 42,  # journals want embedded, editable fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "szvd",  # the same figure gives the same file
    # Labels are users' text, never markup.
    "text.parse_math": False,
    "text.usetex": False,
}
# Okabe and Ito's colours, which readers with colour blindness can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv"
INK, GREY, SHADE = "#222222", "#888888", "#F5D98B"
CHANCE: dict[str, Any] = {"color": GREY, "ls": ":", "lw": 1.2}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}

_MOST_FILLED_POINTS = 1500
_TALL = 6  # times the usual height; a taller peak would flatten the rest


class FigureOutput:
    """The target of a figure: a file, in the format of its ending, or else `content`, as SVG."""

    def __init__(self, path: str | None = None, is_narrow: bool = False) -> None:
        self.path = path
        self.is_narrow = is_narrow  # for a telephone
        self.text_width = 4.2 if is_narrow else 7.2  # inches
        self.content = b""
        self.notices: list[str] = []
        self.caption = ""  # if it is not drawn

    def add_caption(self, canvas: Figure, text: str) -> None:
        """Draw a caption above the figure, unless its file is of a kind that goes into a paper."""
        if (self.path or "").lower().endswith((".svg", ".pdf")):
            self.caption = text
        else:
            canvas.suptitle(wrapped(text, canvas.get_figwidth()), x=0.005, ha="left", fontsize=8.5)

    @contextmanager
    def figure(self, width: float, height: float) -> Iterator[Figure]:
        """Yield a figure of that many inches, and save it when it has been drawn."""
        kind = os.path.splitext(self.path or "a.svg")[1][1:].lower()
        buffer = io.BytesIO()
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings(record=True) as complaints:
            warnings.filterwarnings("always", "Glyph .* missing")
            canvas = Figure(figsize=(width, height), layout="constrained")
            yield canvas
            canvas.savefig(buffer, format=kind, dpi=200, metadata=_UNDATED.get(kind))
        self.content = buffer.getvalue()
        codes = re.findall(r"Glyph (\d+) ", " ".join(str(one.message) for one in complaints))
        if codes and kind != "svg":  # there, the viewer's own fonts draw the text
            letters = "".join(dict.fromkeys(chr(int(code)) for code in codes))
            self.notices.append(
                f"{self.path}: the font lacks the letters {quoted(letters)}, which show as boxes. "
                "Save the figure as .svg, or name a font that has them in your matplotlibrc."
            )
        if self.path:
            with atomic_write(self.path) as file:
                file.write(self.content)


def truncate(text: str, most: int = 24) -> str:
    """Make a user's text safe to draw, and cut it short if it is long."""
    text = escape_controls(text)
    return text if len(text) <= most else text[: most - 1] + "…"


def wrapped(text: str, inches: float) -> str:
    """Wrap text to a width.

    Matplotlib's own wrapping reads it as mathematics, and fails on $5_$9.
    """
    return textwrap.fill(escape_controls(text), int(15.5 * inches))


def colours(k: int) -> list[Any]:
    """Return a colour for each of k classes."""
    if k <= len(_COLOURS):
        return list(_COLOURS[:k])
    return list(matplotlib.colormaps["turbo"](np.linspace(0.03, 0.97, k)))


def marker(c: int) -> str:
    """Return the marker of class c."""
    return _MARKERS[c % len(_MARKERS)]


def class_legend(canvas: Figure, classes: Sequence[str], markers: bool = False) -> None:
    """Put a legend under the figure, unless there are too many classes to tell by colour."""
    if len(classes) > 60:
        return
    names = list(map(truncate, classes))
    handles = [
        Line2D([], [], color=colour, marker=marker(c) if markers else "", lw=0 if markers else 2)
        for c, colour in enumerate(colours(len(names)))
    ]
    across = int(canvas.get_figwidth() * 13 // (max(map(len, names)) + 7))
    canvas.legend(
        handles, names, loc="outside lower center", ncols=max(1, min(len(names), across)),
        columnspacing=1.2, handlelength=1.4,
    )  # fmt: skip


def scatter_classes(axes: Axes, points: np.ndarray, y: np.ndarray, k: int) -> None:
    """Draw points in the plane by class. Class −1 is grey."""
    for c, colour in [*enumerate(colours(k)), (-1, GREY)]:
        across, up = points[y == c].T
        axes.scatter(across, up, s=16, color=colour, marker=marker(c), alpha=0.75, lw=0)


def set_axis_limits(axes: Axes, axis: np.ndarray) -> None:
    """Run the horizontal axis the way the file does, with room for a band at either end."""
    margin = 0.015 * np.ptp(axis) + median_step(axis) / 2
    if margin:
        ends = axis.min() - margin, axis.max() + margin
        axes.set_xlim(*(ends[::-1] if axis[0] > axis[-1] else ends))


def orient_axis(axes: Axes, axis_name: str) -> None:
    """Let wavenumbers of infrared light and chemical shifts fall, as chemists draw them."""
    is_raman = "raman" in axis_name.lower()
    if spectral_unit(axis_name) in ("cm⁻¹", "ppm") and not is_raman:
        axes.set_xlim(max(axes.get_xlim()), min(axes.get_xlim()))


def mark_axis(axes: Axes, schema: Schema, **style: Any) -> None:
    """Name the horizontal axis, and show dates as dates."""
    has_values = schema.axis.values is not None and not schema.resample
    name = schema.axis_title or (schema.axis.name if not schema.resample else "")
    label = truncate(name, 60) or ("Position" if has_values else "Point")
    if not schema.on_axis:
        label = "Column"
    elif schema.axis_title and not has_values:
        label += ", by point number"
    axes.set_xlabel(label, **style)
    orient_axis(axes, name if has_values else schema.axis.name)
    if schema.axis.is_dated:
        axis = point_axis(schema)
        shown = axis[(axis >= min(axes.get_xlim())) & (axis <= max(axes.get_xlim()))]
        count = 4 if axes.get_position().width > 0.5 else 2
        ticks = shown[((np.arange(count) + 0.5) * len(shown) / count).astype(int)]
        axes.set_xticks(ticks, [format_date(tick).replace(" ", "\n") for tick in ticks])


def value_label(model: FittedModel, channel: int) -> str:
    """Name the vertical axis of a prepared series: its channel, or else its quantity."""
    if model.points.channels > 1:
        return truncate(channel_title(model, channel), 14)
    return textwrap.fill(quantity(model).capitalize(), 14)


def _unbroken(axis: np.ndarray) -> list[np.ndarray]:
    return np.split(np.arange(len(axis)), np.flatnonzero(holes(axis)) + 1)


def draw_curve(axes: Axes, axis: np.ndarray, values: np.ndarray, **style: Any) -> None:
    """Draw a curve, with no line across a hole in the axis."""
    for points in _unbroken(axis):
        axes.plot(axis[points], values[points], "." if len(points) == 1 else "-", **style)
    set_axis_limits(axes, axis)


def draw_range(
    axes: Axes, axis: np.ndarray, middle: np.ndarray, margin: np.ndarray, **style: Any
) -> None:
    """Draw a band around a curve, with none across a hole in the axis."""
    stride = math.ceil(len(axis) / _MOST_FILLED_POINTS)
    for points in _unbroken(axis):
        points = points[::stride]
        low, high = middle[points] - margin[points], middle[points] + margin[points]
        axes.fill_between(axis[points], low, high, lw=0, **style)


def shade(axes: Axes, axis: np.ndarray, place: tuple[int, int], **style: Any) -> float:
    """Shade a region half a step beyond its points, and never too narrow to be seen.

    Return its middle.
    """
    ends = axis[list(place)]
    margin = max(median_step(axis) / 2, np.ptp(axis) / 600) or 0.5
    axes.axvspan(ends.min() - margin, ends.max() + margin, lw=0, zorder=0, **style)
    if np.ptp(ends) > np.ptp(axis) / 50:  # sets it off from a neighbour
        for edge in (ends.min() - margin, ends.max() + margin):
            axes.axvline(edge, color="white", lw=1.2, zorder=0.5)
    return float(ends.mean())


def label_above(axes: Axes, labels: list[tuple[float, str]]) -> None:
    """Put each label at its position along the top, or beside it if another is in the way."""
    low, high = axes.get_xlim()
    whole = axes.figure.figure  # the axes may be in a sub-figure
    letter = 0.085 / whole.get_figwidth()
    free_from = 0.0
    for share, text in sorted(((at - low) / (high - low), text) for at, text in labels):
        half = letter * (len(text) + 1) / 2
        middle = max(share, free_from + half)
        free_from = middle + half
        at = low + middle * (high - low)  # on the axis, which may yet be turned round
        axes.text(
            at,
            1.01,
            text,
            transform=axes.get_xaxis_transform(),
            ha="center",
            va="bottom",
            weight="bold",
        )


def tame_tall_peaks(axes: Axes, values: np.ndarray, least: float = 0.0) -> bool:
    """Compress the vertical scale away from 0, if a few values would flatten the others."""
    sizes = np.sort(np.abs(values).ravel())
    usual = max(float(sizes[int(0.9 * (len(sizes) - 1))]), least)
    if not usual or sizes[-1] <= _TALL * usual:
        return False
    axes.set_yscale("asinh", linear_width=usual)
    powers = 10.0 ** np.arange(math.ceil(math.log10(usual)), math.log10(sizes[-1]) + 1e-9)
    ticks = [tick for tick in (*-powers, 0, *powers) if values.min() <= tick <= values.max()]
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.minorticks_off()
    reach = 0.1 * usual
    axes.set_ylim(min(1.3 * values.min(), 0) - reach, max(1.3 * values.max(), 0) + reach)
    return True
