"""The options that commands share. Their values are checked where the library checks them."""

import codecs
from collections.abc import Callable, Iterable
from typing import Any

import click

from ..reading.options import DECIMAL_MARKS, is_an_encoding
from ..report.render import FORMATS
from .help import (
    OWN_SECTION,
    HelpOption,
    basis_names,
    filter_names,
    method_help,
    method_names,
    penalty_help,
    penalty_names,
    preprocess_help,
    transform_help,
    transform_names,
    weight_names,
)

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
_CHOICE = "Fitting"
_SOLVER = "For experts (docs/method.md explains these)"
_LAYOUT = "Reading data"
_RUN = "Running"


def option(
    flags: str, text: str | Callable[[], str], section: str = OWN_SECTION, **more: Any
) -> Decorator:
    """Declare an option. `flags` may end in the name of its value, as in '--gamma F'.

    -h shows a command's own options, and any that is given `common=True`. The shell completes the
    names that `choices` gives.
    """
    more.setdefault("common", section == OWN_SECTION)
    words = flags.split()
    if not words[-1].startswith("-"):
        more["metavar"] = words.pop()
    if "choices" in more or "FILE" in more.get("metavar", ""):
        more["shell_complete"] = completer(more.pop("choices", list), "FILE" in more["metavar"])
    if "name" in more:
        words.append(more.pop("name"))
    return click.option(*words, cls=HelpOption, section=section, text=text, **more)


def force(text: str = "Replace whatever file is in the way of an output.") -> Decorator:
    """Declare --force, by which a command does what it would otherwise decline to do."""
    return option("--force", text, _RUN, is_flag=True)


def argument(name: str, **more: Any) -> Decorator:
    """Declare an argument, which is always a path."""
    return click.argument(name, shell_complete=completer(list, takes_a_file=True), **more)


def completer(names: Callable[[], Iterable[str]], takes_a_file: bool) -> Callable[..., list[Any]]:
    """Make the shell completion for some names, or else for a file."""

    def complete(_: click.Context, __: click.Parameter, typed: str) -> list[Any]:
        from click.shell_completion import CompletionItem

        earlier, comma, last = typed.rpartition(",")  # several names are joined by commas
        found = [
            CompletionItem(earlier + comma + name) for name in names() if name.startswith(last)
        ]
        if takes_a_file and not found:
            return [CompletionItem(typed, type="file")]
        return found

    return complete


def combine_options(*decorators: Decorator) -> Decorator:
    """Make one decorator of several, which keeps their order in the help."""

    def apply(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _encoding(name: str) -> str:
    if not is_an_encoding(name):
        raise ValueError(f"{name!r} is not an encoding. Try utf-8, cp1250 or cp1251.")
    return codecs.lookup(name).name


def _rate(text: str) -> float:
    if not 1e-9 <= float(text) <= 1e12:
        raise ValueError("give a number of Hz from 1e-9 to 1e12.")
    return float(text)


def _jobs(text: str) -> int:
    if int(text) < 1 and int(text) != -1:
        raise ValueError("give 1 or more, or -1 for every core.")
    return int(text)


def _class_threshold(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    if not name:
        raise ValueError("give a class and a probability, as in fall=0.3.")
    return name, float(number)


def _either_threshold(text: str) -> float | tuple[str, float]:
    return _class_threshold(text) if "=" in text else float(text)


def _figure(path: str) -> str:
    if not path.lower().endswith((".png", ".svg", ".pdf")):
        raise ValueError(f"{path!r} must end in .png, .svg or .pdf.")
    return path


method = option("--method NAME", method_help, common=False, choices=method_names)
max_features = option(
    "--max-features N|N%", "Use at most this many points or features, or this share of them."
)
one_class = option(
    "--one-class NAME",
    "Learn this class alone, and call all else 'other'.",
)
predictions = option(
    "--predictions FILE", "Write the class that each held-out series was given, as .csv or .tsv."
)
plot = option("--plot FILE", "Draw a figure, as .png, .svg or .pdf.", type=_figure)
style = option(
    "--format FORMAT",
    "Print a table for people, or tsv, csv or json for programs.",
    name="style",
    type=click.Choice(FORMATS),
)
thresholds = option(
    "--threshold CLASS=P",
    "Name CLASS once its probability reaches P. A lower P finds more, with more false alarms.",
    name="thresholds",
    type=_class_threshold,
    multiple=True,
)
event_length = option(
    "--event-length TIME",
    "Say how long events usually last, as in 30s (default: as long as in training).",
)
FORCE_BOTH = "Replace whatever file is in the way, and label series that would get ?."
quiet = option("-q --quiet", "Print no notices and no progress bars.", _RUN, is_flag=True)
jobs = option(
    "--jobs N", "Work on N cores, or on all with -1 (default 1).", _RUN, type=_jobs, default=1
)
all_jobs = option(
    "--jobs N", "Work on N cores. The default, -1, is all of them.", _RUN, type=_jobs, default=-1
)
scheduler = option("--scheduler ADDRESS", "Work on the Dask cluster with this scheduler.", _RUN)
validation = option(
    "--validation FILE",
    "Choose the model by its errors on this data, not by cross-validation.",
    _CHOICE,
)

preprocess = option(
    "--preprocess STEPS", preprocess_help, _CHOICE, common=True, choices=filter_names
)
shaping = combine_options(
    preprocess,
    option("--penalty NAME", penalty_help, _CHOICE, choices=penalty_names),
    option(
        "--basis NAME|FILE",
        "Select among points (identity, the default), cosine waves (dct), steps (haar), or the "
        "rows of an orthogonal matrix in a file.",
        _CHOICE,
        choices=basis_names,
    ),
    option(
        "--gamma F",
        "The strength of the sparsity penalty, from 0 to 1 (default: 0.6 for tuned, 0.5 for pca, "
        "and chosen by cross-validation for the others).",
        _SOLVER,
        type=float,
    ),
    option(
        "--threshold F",
        "Drop the points whose weight is below this (default 0.025). With a saved model, give "
        "CLASS=P, as for predict.",
        _SOLVER,
        type=_either_threshold,
    ),
)
solver = combine_options(
    option(
        "--beta F",
        "ADMM's penalty parameter: higher is steadier and slower (default 3.05).",
        _SOLVER,
        type=float,
    ),
    option(
        "--tol F",
        "How exact the solver must be: less is slower (default 1e-4; for plda 1e-6; for tuned, "
        "0.1 over the root of the number of points).",
        _SOLVER,
        type=float,
    ),
    option(
        "--max-iter N",
        "Stop the solver after this many steps (default 5000; for plda 1000).",
        _SOLVER,
        type=int,
    ),
)
fitting = combine_options(
    option(
        "--transform NAME",
        transform_help,
        _CHOICE,
        common=True,
        choices=transform_names,
    ),
    shaping,
    option(
        "--priors observed|equal",
        "Let each class count by its size (observed, the default), or all alike.",
        _CHOICE,
        choices=lambda: ["observed", "equal"],
    ),
    option(
        "--folds N",
        "Cross-validate with N folds (default 5, or fewer for small classes).",
        _CHOICE,
        type=int,
    ),
    option(
        "--seed N",
        "Draw other folds and patterns, to see how firm a result is (default 0).",
        _CHOICE,
        type=int,
    ),
    option(
        "--drift F",
        "How much drift of the instrument (shift, gain and baseline) the default method allows "
        "for: 1 is the usual, and 0 none.",
        _CHOICE,
        type=float,
    ),
    option(
        "--rank N|full",
        "Ignore only the N largest principal components of the variation within classes "
        "(default full).",
        _SOLVER,
    ),
    option(
        "--ridge F",
        "The ridge penalty, which evens out the weights of similar points (default: chosen by "
        "cross-validation; for sda 10).",
        _SOLVER,
        type=float,
    ),
    option(
        "--weights NAME",
        "Scale each point's penalty by its variance (the default), by its std, or not (none).",
        _SOLVER,
        choices=weight_names,
    ),
    option(
        "--sparsity F",
        "The largest share of nonzero weights that szvd, plda and sda may choose (default 0.35).",
        _SOLVER,
        type=float,
    ),
    solver,
)
layout = combine_options(
    option(
        "--label-column COL",
        "The column of the classes, if szvd cannot tell: a name, a number from 1, last or none.",
        _LAYOUT,
        common=True,
    ),
    option("--id-column COL", "The column that names the series, or none.", _LAYOUT),
    option(
        "--group-column COLS",
        "The column, or columns, that name the sample. Its replicates are then held out together.",
        _LAYOUT,
        common=True,
    ),
    option(
        "--axis-column COL",
        "The column of times or wavenumbers in a table with one point a row, or none if each "
        "row is a series.",
        _LAYOUT,
    ),
    option(
        "--axis FILE",
        "Take the wavenumbers or times from this file, or from the file of this name beside each "
        "sample.",
        _LAYOUT,
    ),
    option(
        "--axis-name TEXT",
        "Label the axis of every figure, as in 'Raman shift (cm⁻¹)'. Unless it names a time, this "
        "also says that the data are spectra. A model remembers it.",
        _LAYOUT,
    ),
    option(
        "--channels NAMES",
        "Use only these channels, by name or by their number from 1. A model remembers them.",
        _LAYOUT,
    ),
    option("--ignore-columns COLS", "Leave out these columns, as in batch,3-5.", _LAYOUT),
    option(
        "--keep-columns COLS",
        "Use these columns as points, though they look like metadata.",
        _LAYOUT,
    ),
    option("--ignore-rows LINES", "Leave out these lines of the file, as in 2,40-42.", _LAYOUT),
    option("--ignore-classes NAMES", "Leave out the series of these classes.", _LAYOUT),
    option("--labels FILE", "Take the classes from this file.", _LAYOUT),
    option(
        "--label-from REGEX",
        "Take the class from each id or file name: '^([a-z]+)' finds oak in oak12.",
        _LAYOUT,
    ),
    option(
        "--group-from REGEX",
        "Take the sample's name from each id or file name, as --label-from does the class.",
        _LAYOUT,
        common=True,
    ),
    option(
        "--window LENGTH[:STEP]",
        "Cut continuous recordings into windows of this many points or this time, as in 256, 2s "
        "or 2s:500ms. A model remembers it.",
        _LAYOUT,
        common=True,
    ),
    option(
        "--background LABEL",
        "Give this class to all the time in a recording that has no label. A model remembers it.",
        _LAYOUT,
    ),
    option(
        "--rate HZ",
        "The sampling rate of series that have no times, so that findings are in seconds and Hz.",
        _LAYOUT,
        type=_rate,
        common=True,
    ),
    option(
        "--skip-unreadable",
        "Leave out the files of a folder that cannot be read, and name them.",
        _LAYOUT,
        is_flag=True,
    ),
    option("--transpose", "Read each column as a series.", _LAYOUT, is_flag=True),
    option(
        "--header/--no-header",
        "Say whether the first row names the columns, if szvd cannot tell.",
        _LAYOUT,
        default=None,
    ),
    option(
        "--sheet NAME",
        "Read this sheet or MATLAB variable, or all by a template such as '{id}'.",
        _LAYOUT,
    ),
    option(
        "--encoding NAME",
        "The code page of text that is not Unicode (default cp1252).",
        _LAYOUT,
        type=_encoding,
    ),
    option(
        "--decimal point|comma",
        "The decimal mark, if szvd cannot tell.",
        _LAYOUT,
        type=click.Choice(DECIMAL_MARKS),
    ),
)
