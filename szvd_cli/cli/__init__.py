"""The `szvd` command: one module a subcommand, imported only when it is run."""

import io
import os
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any

import click

from .. import __version__
from ..errors import OptionError, SzvdError
from ..report.console import complain
from .help import Command

COMMANDS = ("fit", "predict", "validate", "inspect", "compare", "report", "pca")


class Szvd(Command, click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(f".{cmd_name}", __name__), cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        """Turn every failure that is not a bug into one line and an exit status."""
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except SzvdError as error:
            complain(str(error))
            ctx.exit(2 if isinstance(error, OptionError) else 1)
        except BrokenPipeError:
            _abandon_output()  # the reader has all that it wanted
            ctx.exit(0)
        except OSError as error:
            where = error.filename or "Reading or writing failed"
            complain(f"{where}: {error.strerror or error}. Check the path and the free space.")
            _abandon_output()
            ctx.exit(1)
        except MemoryError:
            complain("Out of memory. Use fewer series or points, or fewer --jobs.")
            ctx.exit(1)
        except KeyboardInterrupt:
            complain("Interrupted.")
            ctx.exit(130)


def _abandon_output() -> None:
    """Keep Python from failing again when it flushes standard output on its way out."""
    with suppress(OSError, ValueError):
        target = sys.stdout.fileno()
        os.dup2(os.open(os.devnull, os.O_WRONLY), target)


@click.group(
    "szvd",
    cls=Szvd,
    context_settings={"help_option_names": ["-h", "--help"]},
    examples="""
        szvd fit Coffee_TRAIN.tsv -o model.npz
        szvd predict model.npz Coffee_TEST.tsv
        szvd inspect model.npz --plot bands.png
    """,
)
@click.version_option(__version__, prog_name="szvd")
def main() -> None:
    """Classify time series and spectra, and see which few points decide."""
