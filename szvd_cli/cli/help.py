"""The help says what a command does, gives examples, and sorts the options into sections."""

import inspect
from collections.abc import Callable
from typing import Any

import click

from . import choices

_DATA_ARGUMENTS = ("data", "first")
OWN_SECTION = "Options"


class HelpOption(click.Option):
    """An option's help may be a function, so that registries are read only when help is shown."""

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
    """A command has examples, a short help under -h, and a full one under --help."""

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
                formatter.write_text(choices.formats_help())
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
