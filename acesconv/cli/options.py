"""Options that several commands share, each defined once."""

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, get_args

import click

from acesconv.cli.console import QUIET
from acesconv.cli.progress import Style
from acesconv.pipeline.encodings.catalogue import DISPLAY_NAMES, Catalogue, Settings
from acesconv.tables.text import parse_number, parse_triple

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Command], Command]
TAKES_NEGATIVE_NUMBERS = {"ignore_unknown_options": True}  # so that -0.1,0,0 is a value and not an option
PATH = click.Path(readable=False)  # for completion only: the code that opens a file says what is wrong with it


_SECTIONS: dict[click.Parameter, str] = {}
_OTHER_SPELLINGS = {"jpg": "jpeg", "tif": "tiff"}


class _Choice(click.Choice[str]):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return super().convert(_OTHER_SPELLINGS.get(str(value).lower(), value), param, ctx)


def one_of(*choices: str) -> click.Choice[str]:
    return _Choice(choices, case_sensitive=False)


def together(*decorators: Decorator[Any]) -> Decorator[Any]:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def group(title: str, *decorators: Decorator[Any]) -> Decorator[Any]:
    """Options that --help shows under one title, in a command of the class `Sectioned`."""

    def apply(command: Any) -> Any:
        earlier = len(getattr(command, "__click_params__", []))
        command = together(*decorators)(command)
        for parameter in command.__click_params__[earlier:]:
            _SECTIONS.setdefault(parameter, title)
        return command

    return apply


class Sectioned(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(_SECTIONS.get(parameter, "Options"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def _encoding_names(_: click.Context, __: click.Parameter, start: str) -> list[str]:
    names = [*(encoding.name for encoding in Catalogue(Settings()).own), *DISPLAY_NAMES]
    return [name for name in names if name.startswith(start.lower())]


def source_encoding(text: str = "The source's encoding. Overrides the file's tags.", **more: Any) -> Decorator[Any]:
    return click.option("--from", "source_encoding", metavar="ENC", shell_complete=_encoding_names, help=text, **more)


def target(text: str = "The encoding to convert to; see `acesconv list encodings`.", **more: Any) -> Decorator[Any]:
    return click.option(
        "--to", "target", metavar="ENC", shell_complete=_encoding_names, help=text, show_default=True, **more
    )


def whole_numbers(
    pattern: str, example: str
) -> Callable[[click.Context, click.Parameter, str | None], tuple[int, ...] | None]:
    """A callback for an option such as K/N: each # of the pattern is a number."""

    def parse(_: click.Context, __: click.Parameter, text: str | None) -> tuple[int, ...] | None:
        if text is None:
            return None
        match = re.fullmatch(pattern.replace("#", " *(-?[0-9]{1,9}) *"), text, re.IGNORECASE)
        if not match:
            raise click.BadParameter(f"{text!r} is not of the form {example}")
        return tuple(map(int, match.groups()))

    return parse


def finite(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    """A callback for a limit: a number of 0 or more, and never NaN, which every comparison would pass."""
    if text is None:
        return None
    number = parse_number(text)
    if number is None or number < 0:
        raise click.BadParameter(f"{text!r} is not a number of 0 or more")
    return number


def comma_separated(repeats: Iterable[str]) -> tuple[str, ...]:
    """The items of an option that may be repeated, and may hold a list each time."""
    return tuple(item.strip() for listed in repeats for item in listed.split(","))


sources = click.argument("sources", metavar="SOURCE...", nargs=-1, required=True, type=PATH)
recursive = click.option("-r", "--recursive", is_flag=True, help="Take subfolders too.")
# A preset has become options before a command parses its words: see presets.py.
preset = click.option(
    "--preset", metavar="FILE.toml", type=PATH, expose_value=False, help="Take options from a file. Those typed win."
)
quiet = click.option(
    "-q",
    "--quiet",
    is_flag=True,
    expose_value=False,
    callback=lambda context, _, is_on: context.meta.update({QUIET: is_on}),
    help="Print only results, warnings and errors.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
frames = click.option(
    "--frames", metavar="RANGE", help="These frames: 1001-1100, 1-99x2, 1,5,9-12. One that is absent fails."
)
threads = click.option(
    "-j",
    "--threads",
    type=click.IntRange(1, 4096),
    metavar="N",
    help="Default: the farm's allocation, else the usable CPUs.",
)
stages = click.option(
    "-s",
    "--stage",
    "stages",
    multiple=True,
    metavar='"NAME ARG..."',
    help='A stage, such as "exposure 1"; repeatable. See `acesconv list stages`.',
)
source_range = click.option(
    "--range",
    "source_range",
    type=one_of("full", "legal"),
    help="Code range of an integer source such as video.  [default: full]",
)
table = click.option("--table", metavar="FILE|-", type=PATH, help="A table of readings with columns R, G, B.")
csv_output = click.option("-o", "--output", metavar="FILE.csv", type=PATH, help="Write the table as CSV, or as .json.")
plot = click.option("--plot", metavar="FILE.png", type=PATH, help="Draw the result; needs the plot extra.")
percent = click.option("--percent", is_flag=True, help="The spectra are in percent, not 0 to 1.")
ocio = click.option(
    "--ocio", metavar="CONFIG", type=PATH, help="An OpenColorIO config. Default: $OCIO, else the pinned studio config."
)


def progress(default: Style) -> Decorator[Any]:
    styles = one_of(*get_args(Style))
    return click.option(
        "--progress", type=styles, default=default, help="auto is a bar on a terminal, and a few lines in a log."
    )


settings = together(
    click.option(
        "--adapt",
        type=one_of("bradford", "cat02", "none"),
        default="bradford",
        show_default=True,
        help="White-point adaptation between RGB spaces.",
    ),
    click.option("--stock", metavar="STOCK", help="The film stock of Status M densities: 5219, or a FIT.json."),
    click.option("--dmin", metavar="R,G,B", help="The film base, in the source's own metric."),
    click.option("--scanner", metavar="FIT.json", type=PATH, help="The scanner's transform, from fit-scanner."),
    ocio,
    click.option("--view", metavar="VIEW", help="The view of a display:… encoding. Default: its first."),
    click.option(
        "--fast-preview",
        is_flag=True,
        help="Accepted with a display. Previews get the exact rendering either way.",
    ),
)


def settings_from(dmin: str | None = None, **as_typed: Any) -> Settings:
    """The options of `settings` have the names of the fields."""
    film_base = None if dmin is None else parse_triple(dmin, "--dmin")
    return Settings(dmin=film_base, **as_typed)
