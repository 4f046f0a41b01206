"""Every shared option, defined once. Values are checked where the library checks them."""

import codecs
from collections.abc import Callable
from typing import Any

import click

from ..report.render import FORMATS
from . import choices
from .help import Option

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
_CHOICE = "Fitting"
_SOLVER = "Solver"
_LAYOUT = "Reading data"
_RUN = "Running"


def option(
    flags: str, text: str | Callable[[], str], section: str = "Options", **more: Any
) -> Decorator:
    """`flags` may end in the name of the value, as in '--gamma F'."""
    words = flags.split()
    if not words[-1].startswith("-"):
        more["metavar"] = words.pop()
    if "name" in more:
        words.append(more.pop("name"))
    return click.option(*words, cls=Option, section=section, text=text, **more)


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _encoding(name: str) -> str:
    try:
        b"\0\0\0\0".decode(name)
    except LookupError as error:
        raise ValueError(f"{name!r} is not an encoding. Try utf-8, cp1250 or cp1251.") from error
    return codecs.lookup(name).name


def _jobs(text: str) -> int:
    if int(text) < 1 and int(text) != -1:
        raise ValueError("give 1 or more, or -1 for every core.")
    return int(text)


def _figure(path: str) -> str:
    if not path.lower().endswith((".png", ".svg", ".pdf")):
        raise ValueError(f"{path!r} must end in .png, .svg or .pdf.")
    return path


method = option("--method NAME", choices.methods)
max_features = option("--max-features N|N%", "Use at most this many distinct points or features.")
predictions = option("--predictions FILE", "Write each series' held-out call, as csv or else tsv.")
plot = option("--plot FILE", "Draw a figure, as .png, .svg or .pdf.", type=_figure)
style = option(
    "--format FORMAT", "table, tsv, csv or json.", name="style", type=click.Choice(FORMATS)
)
quiet = option("-q --quiet", "No notices and no progress bars.", _RUN, is_flag=True)
jobs = option("--jobs N", "Work in N processes; -1 is one a core.", _RUN, type=_jobs, default=1)
scheduler = option("--scheduler ADDRESS", "Work on the Dask cluster with this scheduler.", _RUN)
validation = option("--validation FILE", "Judge candidates on this data, not by folds.", _CHOICE)

shaping = together(
    option("--preprocess STEPS", choices.filters, _CHOICE),
    option(
        "--gamma F",
        "Fix the penalty: a fraction of the paper's bound, or for plda, its λ.",
        _CHOICE,
        type=float,
    ),
    option(
        "--threshold F", "Zero a unit vector's entries below this (0.025).", _CHOICE, type=float
    ),
    option("--basis NAME|FILE", "Be sparse in identity, dct, haar or a matrix's rows.", _CHOICE),
    option("--penalty NAME", choices.penalties, _CHOICE),
)
solver = together(
    option("--beta F", "ADMM's β, in units of ‖A‖ (3.05).", _SOLVER, type=float),
    option("--tol F", "Residual tolerance (1e-4; tuned 0.1/√p; plda 1e-6).", _SOLVER, type=float),
    option("--max-iter N", "Most iterations (5000; plda 1000).", _SOLVER, type=int),
)
fitting = together(
    option("--transform NAME", choices.transforms, _CHOICE),
    shaping,
    option("--rank N|full", "How many within-class directions to null.", _CHOICE),
    option("--ridge F", "Fix the ridge of tuned's refit, or of sda (10).", _CHOICE, type=float),
    option("--weights NAME", "The penalty's σ: variance (default), std or none.", _CHOICE),
    option(
        "--sparsity F", "The paper's largest wanted share of nonzeros (0.35).", _CHOICE, type=float
    ),
    option(
        "--priors observed|equal", "How much each class counts: by its size, or all alike.", _CHOICE
    ),
    option("--folds N", "Stratified folds (5, or fewer for small classes).", _CHOICE, type=int),
    option("--seed N", "Seed for folds, splits and features (0).", _CHOICE, type=int),
    solver,
)
layout = together(
    option("--label-column COL", "The labels: a name, a number from 1, last or none.", _LAYOUT),
    option("--id-column COL", "The ids of the series, or none.", _LAYOUT),
    option(
        "--group-column COLS",
        "Replicates of a sample share a value here, or in several columns, and stay together.",
        _LAYOUT,
    ),
    option(
        "--axis-column COL",
        "The times or wavenumbers of a table with one point a row, or none.",
        _LAYOUT,
    ),
    option("--ignore-columns COLS", "Columns to leave out, as in batch,3-5.", _LAYOUT),
    option(
        "--keep-columns COLS", "Columns to use as points, though they look like notes.", _LAYOUT
    ),
    option("--ignore-rows LINES", "Lines of the file to leave out, as in 2,40-42.", _LAYOUT),
    option("--ignore-classes NAMES", "Leave out the series of these classes.", _LAYOUT),
    option("--labels FILE", "Take the labels from this file.", _LAYOUT),
    option(
        "--label-from REGEX",
        "Take the class from each id or file name: '^([a-z]+)' finds oak in oak12.",
        _LAYOUT,
    ),
    option("--group-from REGEX", "Take the sample from each id or file name likewise.", _LAYOUT),
    option("--transpose", "Each series is a column.", _LAYOUT, is_flag=True),
    option(
        "--header/--no-header", "Whether the first row names the columns.", _LAYOUT, default=None
    ),
    option("--sheet NAME", "The sheet of a workbook, or the variable of a MATLAB file.", _LAYOUT),
    option(
        "--encoding NAME", "The code page of text that is not Unicode.", _LAYOUT, type=_encoding
    ),
    option(
        "--decimal point|comma", "The decimal mark.", _LAYOUT, type=click.Choice(["point", "comma"])
    ),
)
