"""The `export` command."""

from pathlib import Path

import click

from ..errors import OptionError, SzvdError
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
    "-o --output FILE", "Write the header here. Its name begins those in it.", required=True
)
@options.style
@options.force()
def export(path: str, output: str, style: str | None, force: bool) -> None:
    """Write a model as one C header, for a sensor or a microcontroller.

    It needs no heap, and only the C library's maths. The top of the header says how to call it.
    """
    from ..export.header import c_name, make_header

    if Path(output).suffix.lower() not in (".h", ".hh", ".hpp"):
        raise OptionError(f"{output}: export writes a C header. Give a name that ends in .h.")
    check_files([path], [(output, Output.HEADER)], force)
    model = read_model(path)
    try:
        header = make_header(model, c_name(Path(output).stem))
    except SzvdError as error:
        raise SzvdError(f"{path}: {error}") from error
    with atomic_write(output) as file:
        file.write(header.text.encode("ascii"))
    fields = {
        "header": output,
        "function": f"{header.name}_predict",
        "table_bytes": header.table_bytes,
        "stack_bytes": header.stack_bytes,
    }
    words = (
        f"Wrote {output}. Its tables take {counted(header.table_bytes, 'byte')}, and "
        f"{header.name}_predict needs at most {counted(header.stack_bytes, 'byte')} of stack."
    )
    show(Report(fields, [fields], [words]), style)
