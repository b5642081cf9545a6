"""Makes click's options from the rows of the table in `acesconv.options`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from acesconv.cli.console import QUIET
from acesconv.errors import OptionError, RequestError
from acesconv.options.option import Option, OptionTable
from acesconv.pipeline.encodings.catalogue import DISPLAY_NAMES, Catalogue, Settings

_Function = TypeVar("_Function", bound=Callable[..., Any])
TAKES_NEGATIVE_NUMBERS = {"ignore_unknown_options": True}  # With it, -0.1,0,0 is a value and not an option.
PATH = click.Path(readable=False)  # It is for completion only: the code that opens a file says what is wrong with it.
sources = click.argument("sources", metavar="SOURCE...", nargs=-1, required=True, type=PATH)


def one_of(*choices: str) -> click.Choice[str]:
    return click.Choice(choices, case_sensitive=False)


@contextmanager
def usage_errors(context: click.Context) -> Iterator[None]:
    """Hands an OptionError to click, so that its message ends by pointing to the right --help."""
    try:
        yield
    except OptionError as error:
        raise click.UsageError(str(error), context) from None


def _encoding_names(_: click.Context, __: click.Parameter, start: str) -> list[str]:
    names = [*(encoding.name for encoding in Catalogue(Settings()).own), *DISPLAY_NAMES]
    return [name for name in names if name.startswith(start.lower())]


class RowOption(click.Option):
    """An option that its row parses. Click only collects its texts, shows its help and completes it."""

    def __init__(self, row: Option) -> None:
        self.row = row
        details: dict[str, Any] = {"default": row.default} if row.default else {}
        if row.kind == "flag":
            details["is_flag"] = True
        elif row.kind == "path":
            details["type"] = PATH
        elif row.kind == "encoding":
            details["shell_complete"] = _encoding_names
        elif row.choices:
            details["type"] = one_of(*row.choices)
        elif row.limits:
            details["type"] = click.IntRange(*row.limits)
        super().__init__(
            [*row.names.split(), row.field],
            help=row.help,
            hidden=not row.help,
            metavar=row.metavar,
            multiple=row.repeats,
            required=row.required,
            show_default=row.shows_default,
            expose_value=row.key not in ("preset", "quiet"),  # These act before the command does.
            callback=self._parse,
            **details,
        )

    def type_cast_value(self, ctx: click.Context, value: Any) -> Any:
        return tuple(value or ()) if self.multiple else value

    def _is_overruled(self, context: click.Context) -> bool:
        """Click takes the typed options first, so a command's own default finds its rivals here."""
        if context.get_parameter_source(self.row.field) is not ParameterSource.DEFAULT_MAP:
            return False
        rivals = [row for row in table_of(context.command).options if row.key in self.row.rivals]
        return any(context.get_parameter_source(row.field) is ParameterSource.COMMANDLINE for row in rivals)

    def _parse(self, context: click.Context, _: click.Parameter, value: Any) -> Any:
        if self.row.key == "quiet":
            context.meta[QUIET] = value
        if value is None or value is False or self._is_overruled(context):
            return self.row.value_of([])
        with usage_errors(context):
            return self.row.value_of(value if self.multiple else [str(value)])

    def accepts(self, text: str) -> bool:
        try:
            self.row.value_of([text])
        except RequestError:
            return False
        return True


_option_for = cache(RowOption)  # Seven commands share some fifty rows.


def takes(*rows: Option) -> Callable[[_Function], _Function]:
    """Gives a command's function these options, as so many `click.option` would."""

    def decorate(function: _Function) -> _Function:
        vars(function).setdefault("__click_params__", []).extend(map(_option_for, reversed(rows)))
        return function

    return decorate


def table_of(command: click.Command) -> OptionTable:
    return OptionTable(command.name or "", tuple(each.row for each in command.params if isinstance(each, RowOption)))


class SectionedCommand(click.Command):
    """A command whose --help shows each option under its section's title."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                title = parameter.row.section if isinstance(parameter, RowOption) else "Options"
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)

    def invoke(self, ctx: click.Context) -> Any:
        with usage_errors(ctx):
            return super().invoke(ctx)
