"""Help that shows examples first and sorts the options into sections."""

import inspect
from collections.abc import Callable
from typing import Any

import click

from . import choices

_DATA_ARGUMENTS = ("data", "first")


class Option(click.Option):
    """Its help may be a function, so that registries are read only when help is shown."""

    def __init__(
        self, *args: Any, text: str | Callable[[], str], section: str, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.text = text
        self.section = section

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        self.help = self.text() if callable(self.text) else self.text
        return super().get_help_record(ctx)


class Command(click.Command):
    def __init__(self, *args: Any, examples: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.examples = inspect.cleandoc(examples)

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        self.format_usage(ctx, formatter)
        with formatter.section("Examples"):
            formatter.write("".join(f"  {line}\n" for line in self.examples.splitlines()))
        self.format_help_text(ctx, formatter)
        if any(parameter.name in _DATA_ARGUMENTS for parameter in self.params):
            formatter.write_paragraph()
            with formatter.indentation():
                formatter.write_text(choices.formats())
        if isinstance(self, click.Group):
            self.format_commands(ctx, formatter)
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            record = parameter.get_help_record(ctx)
            if record and isinstance(parameter, click.Option):
                sections.setdefault(getattr(parameter, "section", "Options"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=24)
