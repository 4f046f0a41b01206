"""The `szvd` command.

Each subcommand has a module, imported only when it is run.
"""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click
from click.exceptions import Exit

from .. import __version__
from ..errors import LayoutError, OptionError, SzvdError
from ..report.console import OutputClosed, abandon, is_a_closed_pipe, print_error, set_up_streams
from .help import Command

COMMANDS = ("fit", "predict", "validate", "inspect", "compare", "report", "adapt", "export", "pca")


class CommandGroup(Command, click.Group):
    """A group that imports a subcommand only when it is run, and reports failures in one line."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(f".{cmd_name}", __name__), cmd_name)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        set_up_streams()
        return super().main(*args, **kwargs)

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        with _failures_in_one_line():  # --help and --version print from here
            return super().make_context(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with _failures_in_one_line():
            return super().invoke(ctx)


@contextmanager
def _failures_in_one_line() -> Iterator[None]:
    """Turn every failure that is not a bug into a message and an exit status."""
    try:
        yield
    except LayoutError as error:
        print_error(f"{error} To see how each column is read, run: szvd inspect DATA")
        raise Exit(1) from error
    except SzvdError as error:
        print_error(str(error))
        raise Exit(2 if isinstance(error, OptionError) else 1) from error
    except OutputClosed as error:
        raise Exit(0) from error
    except OSError as error:
        abandon(sys.stdout)
        if is_a_closed_pipe(error) and {"-h", "--help", "--version"} & set(sys.argv):
            raise Exit(0) from error  # click prints these by itself
        where = error.filename or "Reading or writing failed"
        remedy = "Free some space" if error.errno == errno.ENOSPC else "Check where it goes"
        print_error(f"{where}: {error.strerror or error}. {remedy}, and try again.")
        raise Exit(1) from error
    except MemoryError as error:
        print_error("Out of memory. Use fewer series or points, or fewer --jobs.")
        raise Exit(1) from error
    except KeyboardInterrupt as error:
        print_error("Interrupted.")
        raise Exit(130) from error


@click.group(
    "szvd",
    cls=CommandGroup,
    examples="""
        szvd fit sample_data/coffee -o coffee.npz
        szvd predict coffee.npz sample_data/coffee_new
        szvd inspect coffee.npz --plot regions.png
    """,
)
@click.version_option(__version__, prog_name="szvd")
def main() -> None:
    """Classify time series and spectra, and see which few points or patterns decide.

    The examples here and under each command run in a clone of the project.
    """
