"""Conversion of parsed arguments to the library's types, and the checks before any work."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from ..data.dataset import Dataset
from ..errors import OptionError, SzvdError
from ..load import load
from ..model.file import read_model
from ..model.model import FittedModel
from ..outputs import Output, holds_something, require_replaceable
from ..reading.files.listing import expand_globs
from ..reading.files.template import Template, is_template
from ..reading.options import ReadOptions
from ..reading.paths import Paths
from ..reading.text.containers import is_model
from ..reading.text.source import STDIN
from ..report.console import Reporter, write
from ..report.reading import what_was_read
from ..report.render import show_blocks
from ..steps.registry import crop_range


def read_options(given: dict[str, Any]) -> ReadOptions:
    """Gather the options for reading."""
    return ReadOptions(**{name: given[name] for name in ReadOptions._fields}).checked()


def open_model(path: str, given: dict[str, Any]) -> FittedModel:
    """Read a model, and name its axis as --axis-name does."""
    model = read_model(path)
    if given["axis_name"]:
        model.schema = model.schema._replace(axis_title=given["axis_name"])
    return model


def options_set(given: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Return those of the named options that the user set."""
    return {name: given[name] for name in names if given.get(name) is not None}


def check_stdin_is_alone(data: Sequence[str]) -> None:
    """Refuse standard input as one of several files."""
    if len(data) > 1 and STDIN in data:
        raise OptionError("Standard input cannot be one of several files. Give it alone.")


def check_stdin(*sources: str | None) -> None:
    """Refuse standard input if it is named twice, or if it is a terminal."""
    if sources.count(STDIN) > 1:
        raise OptionError("Standard input can be read only once. Give a file for the other '-'.")
    if STDIN in sources and (sys.stdin is None or sys.stdin.isatty()):
        raise OptionError("Give the series as a DATA file, or pipe them in, one series a line.")


def check_files(
    inputs: Iterable[str | None], outputs: Iterable[tuple[str | None, Output]], force: bool
) -> None:
    """Refuse an output that would fail at the end, or destroy an input or another kind of file."""
    sources = expand_globs(filter(None, inputs))
    kinds = [(path, kind) for path, kind in outputs if path is not None]
    paths = [path for path, _ in kinds]
    check_stdin(*sources)
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise OptionError("Two outputs have the same path. Give each its own.")
    for path, kind in kinds:
        folder = os.path.dirname(os.path.realpath(path))
        if path in ("", STDIN) or os.path.isdir(path) or path.endswith(os.sep):
            raise OptionError(f"{path!r} is not the name of a file. Give one to write to.")
        if not os.path.isdir(folder):
            raise SzvdError(
                f"{path}: the folder {os.path.dirname(path)} does not exist. Create it."
            )
        if not os.access(path if os.path.exists(path) else folder, os.W_OK):
            raise SzvdError(f"{path}: there is no permission to write it. Choose another place.")
        if any(_same_file(source, path) or _is_data_in(source, path) for source in sources):
            raise OptionError(
                f"{path}: is an input, and would be overwritten. Choose another name."
            )
        if not force:
            require_replaceable(path, kind)


def check_default_output(path: str, sha256: str | None, force: bool) -> None:
    """Refuse to replace a model or a page that nobody named, unless it is of the same data."""
    source = click.get_current_context().get_parameter_source("output")
    if force or source is not click.core.ParameterSource.DEFAULT or not holds_something(path):
        return
    if _checksum_in(path) != sha256:
        raise SzvdError(
            f"{path}: is there already, and was made from other data, so it was left as it is. "
            "Choose another name with -o, or give --force to replace it."
        )


def _checksum_in(path: str) -> str | None:
    with suppress(SzvdError):
        if is_model(path):
            return read_model(path).provenance.sha256
    found = re.search(rb'name="data-sha256" content="(\w+)"', Path(path).read_bytes())
    return found[1].decode() if found else None


def _is_data_in(folder: str, path: str) -> bool:
    """Tell whether an existing file would be read with a folder, as models and figures are not."""
    if is_template(folder) and os.path.isfile(path):
        template = Template(folder)
        return bool(template.match(os.path.relpath(path, template.root or os.curdir)))
    if not os.path.isdir(folder) or not os.path.isfile(path):
        return False
    is_inside = os.path.realpath(path).startswith(os.path.realpath(folder) + os.sep)
    return (
        is_inside
        and not is_model(path)
        and not path.lower().endswith((".png", ".svg", ".pdf", ".html"))
    )


def _same_file(source: str, path: str) -> bool:
    with suppress(OSError, ValueError):
        return os.path.samestat(
            os.stat(sys.stdin.fileno() if source == STDIN else source), os.stat(path)
        )
    return False


def load_and_report(
    source: Paths,
    options: ReadOptions,
    reporter: Reporter,
    preprocess: str | None = None,
    **how: Any,
) -> Dataset:
    """Load a data set, and say what was read."""
    how["wanted_range"] = crop_range(preprocess)
    with reporter.working("Reading"):
        dataset = load(source, options, announce=reporter, progress=reporter.progress, **how)
    reporter(what_was_read(dataset), *dataset.notices)
    return dataset


def save_figure(path: str, reporter: Reporter, plot: Callable[..., None], *what: Any) -> None:
    """Draw a figure with `plot`, and save it at `path`."""
    with reporter.working("Drawing"):
        from ..report.plots.canvas import FigureOutput

        output = FigureOutput(path)
        plot(output, *what)
    reporter(*output.notices)
    if output.caption and click.get_current_context().params.get("style") in (None, "table"):
        show_blocks([f"Caption for {path}: {output.caption}"])
        write("\n")
    elif output.caption:  # standard output is for a program
        reporter(f"Caption for {path}: {output.caption}")
