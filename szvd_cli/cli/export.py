"""The `export` command."""

from pathlib import Path

import click

from ..errors import OptionError, SzvdError
from ..evaluation.verdict import VerdictKind, verdict_of
from ..files import atomic_write
from ..model.file import read_model
from ..outputs import Output
from ..report.render import Report, show
from ..wording import counted
from . import options
from .arguments import check_files
from .help import Command


@click.command(cls=Command, examples="szvd export coffee.npz -o coffee.h")
@options.argument("path", metavar="MODEL")
@options.option(
    "-o --output FILE",
    "Write the header here. The file's name becomes the prefix of the C identifiers.",
    required=True,
)
@options.thresholds
@options.event_length
@options.style
@options.force(
    "Export even a model that is no better than chance, and replace any file in the way."
)
def export(
    path: str,
    output: str,
    thresholds: tuple[tuple[str, float], ...],
    event_length: str | None,
    style: str | None,
    force: bool,
) -> None:
    """Write a model as a C header for a microcontroller.

    The top of the header says how to call it.
    """
    from ..export.header import c_name, make_header

    if Path(output).suffix.lower() not in (".h", ".hh", ".hpp"):
        raise OptionError(f"{output}: export writes a C header. Give a name that ends in .h.")
    check_files([path], [(output, Output.HEADER)], force)
    model = read_model(path).with_thresholds(dict(thresholds))
    verdict = verdict_of(model)
    if verdict and verdict.kind is VerdictKind.CHANCE and not force:
        raise SzvdError(
            f"{path}: this model did no better than chance on held-out data, so its labels would "
            "mean nothing. Fit it to more data, or give --force to export it all the same."
        )
    try:
        header = make_header(model, c_name(Path(output).stem), event_length)
    except SzvdError as error:
        raise SzvdError(f"{path}: {error}") from error
    with atomic_write(output) as file:
        file.write(header.text.encode("ascii"))
    fields = {
        "header": output,
        "function": f"{header.name}_predict",
        "table_bytes": header.table_bytes,
        "stack_bytes": header.stack_bytes,
        "ram_bytes": header.ram_bytes,
    }
    words = (
        f"Wrote {output}. Its tables take {counted(header.table_bytes, 'byte')} of flash. It needs "
        f"at most {counted(header.ram_bytes, 'byte')} of RAM, of which "
        f"{header.stack_bytes:,} are stack."
    )
    show(Report(fields, [fields], [words]), style)
