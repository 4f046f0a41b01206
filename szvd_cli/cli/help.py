"""The layout of the help, and the parts of it that come from the registries.

Each registry is imported late, as `predict` needs none.
"""

import inspect
from collections.abc import Callable
from typing import Any

import click

from ..wording import listed

_DATA_ARGUMENTS = ("data", "first")
OWN_SECTION = "Options"


class HelpOption(click.Option):
    """An option whose help may be a function, so that registries are read only to show it."""

    def __init__(
        self, *args: Any, text: str | Callable[[], str], section: str, common: bool, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.text = text
        self.section = section
        self.common = common  # whether -h shows it

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        self.help = self.text() if callable(self.text) else self.text
        return super().get_help_record(ctx)


class Command(click.Command):
    """A command with examples, a short help under -h, and a full one under --help."""

    def __init__(self, *args: Any, examples: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.examples = inspect.cleandoc(examples)
        short_help = click.Option(
            ["-h"],
            is_flag=True,
            is_eager=True,
            expose_value=False,
            callback=self._show_short_help,
            help="Show the options that most people need.",
        )
        self.params.append(short_help)

    def _show_short_help(self, ctx: click.Context, _: click.Parameter, is_given: bool) -> None:
        if is_given and not ctx.resilient_parsing:
            formatter = ctx.make_formatter()
            self.format_help(ctx, formatter, brief=True)
            click.echo(formatter.getvalue(), nl=False)
            ctx.exit()

    def get_help_option(self, ctx: click.Context) -> click.Option | None:
        option = super().get_help_option(ctx)
        if option:
            option.help = "Show all the options."
        return option

    def format_help(
        self, ctx: click.Context, formatter: click.HelpFormatter, brief: bool = False
    ) -> None:
        self.format_usage(ctx, formatter)
        self.format_help_text(ctx, formatter)
        if not brief and any(parameter.name in _DATA_ARGUMENTS for parameter in self.params):
            formatter.write_paragraph()
            with formatter.indentation():
                formatter.write_text(formats_help())
        with formatter.section("Examples"):
            formatter.write("".join(f"  {line}\n" for line in self.examples.splitlines()))
        if isinstance(self, click.Group):
            self.format_commands(ctx, formatter)
        for title, records in self._sections(ctx, brief).items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=24)

    def _sections(self, ctx: click.Context, brief: bool) -> dict[str, list[tuple[str, str]]]:
        sections: dict[str, list[tuple[str, str]]] = {OWN_SECTION: []}
        for option in self.get_params(ctx):
            if not isinstance(option, click.Option):
                continue
            if brief and not getattr(option, "common", True):
                continue
            title = OWN_SECTION if brief else getattr(option, "section", OWN_SECTION)
            record = option.get_help_record(ctx)
            if record:
                sections.setdefault(title, []).append(record)
        return sections


def method_help() -> str:
    """Return the help of --method."""
    from ..methods.registry import METHODS

    return (
        f"Classify by {listed(METHODS, most=None, last='or')}. The default is tuned, szvd is the "
        "paper's own method, and plsda is PLS-DA."
    )


def methods_help() -> str:
    """Return the help of --methods."""
    from ..methods.registry import usually_compared

    others = listed(
        (name for name in compared_names() if name not in usually_compared()), most=None
    )
    return (
        "Compare these methods, joined by commas. The default is "
        f"{listed(usually_compared(), most=None)}. You can also name {others}."
    )


def compared_names() -> list[str]:
    """Return the completions of --methods."""
    from ..evaluation.rivals import RIVALS

    return [*method_names(), *RIVALS]


def preprocess_help() -> str:
    """Return the help of --preprocess."""
    from ..steps.registry import filter_usage

    return (
        f"Preprocess each series by any of {filter_usage()}, joined by commas. For spectra, the "
        "default is auto, which chooses the steps by cross-validation; none turns that off."
    )


def penalty_help() -> str:
    """Return the help of --penalty."""
    from ..methods.penalties import penalty_usage

    return (
        f"One of {penalty_usage()}. l1 (default) selects single points, fused selects bands, and "
        "group selects whole windows or channels."
    )


def transform_help() -> str:
    """Return the help of --transform."""
    from ..steps.registry import transforms

    return (
        f"Use features in place of the points: {listed(transforms(), most=None)}, or none. "
        "Unless the data are spectra, the default is auto, which tries both ways."
    )


def formats_help() -> str:
    """Return the sentence of the help that lists the formats."""
    from ..reading.formats.registry import format_names

    return f"DATA files may be {listed(format_names(), most=None, last='or')}."


def method_names() -> list[str]:
    """Return the completions of --method."""
    from ..methods.registry import METHODS

    return list(METHODS)


def filter_names() -> list[str]:
    """Return the completions of --preprocess."""
    from ..steps import registry

    return [*registry.filters(), registry.NONE, registry.AUTO]


def transform_names() -> list[str]:
    """Return the completions of --transform."""
    from ..steps import registry

    return [registry.NONE, *registry.transforms(), registry.AUTO]


def penalty_names() -> list[str]:
    """Return the completions of --penalty."""
    from ..methods.penalties import PENALTIES

    return [kind.usage[0] for kind in PENALTIES]


def basis_names() -> list[str]:
    """Return the completions of --basis."""
    from ..core.bases import BASES

    return list(BASES)


def weight_names() -> list[str]:
    """Return the completions of --weights."""
    from ..training.settings_checks import WEIGHTS

    return list(WEIGHTS)
