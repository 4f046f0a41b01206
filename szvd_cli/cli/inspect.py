import click

from ..model.file import load_model
from ..report.console import Talk
from ..report.inspection import inspect_report
from ..report.render import show
from . import options
from .arguments import check_files, draw
from .help import Command


@click.command(
    cls=Command,
    examples="""
        szvd inspect model.npz
        szvd inspect model.npz --plot bands.pdf
        szvd inspect model.npz --format csv > points.csv
    """,
)
@click.argument("model_file", metavar="MODEL")
@options.plot
@options.style
@options.quiet
def inspect(model_file: str, plot: str | None, style: str | None, quiet: bool) -> None:
    """Show which bands or patterns decide, and for which class."""
    check_files([model_file], [plot])
    model = load_model(model_file)
    if plot:
        from ..report.plots.model import plot_model

        draw(plot, Talk(quiet), plot_model, model)
    show(inspect_report(model), style)
