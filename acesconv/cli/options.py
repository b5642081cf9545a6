"""Options that several commands share, each defined once."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from acesconv.cli.progress import DIALECTS

if TYPE_CHECKING:
    from acesconv.pipeline.encodings.catalogue import Settings

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Command], Command]
TAKES_NEGATIVE_NUMBERS = {"ignore_unknown_options": True}  # so that -0.1,0,0 is a value and not an option
PATH = click.Path(readable=False)  # for completion only: the code that opens a file says what is wrong with it


def one_of(*choices: str) -> click.Choice[str]:
    return click.Choice(choices, case_sensitive=False)


def together(*decorators: Decorator[Any]) -> Decorator[Any]:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _encoding_names(_: click.Context, __: click.Parameter, start: str) -> list[str]:
    from acesconv.pipeline.encodings.catalogue import DISPLAY_NAMES, Catalogue, Settings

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
        if not (match := re.fullmatch(pattern.replace("#", " *(-?[0-9]{1,9}) *"), text, re.IGNORECASE)):
            raise click.BadParameter(f"{text!r} is not of the form {example}")
        return tuple(map(int, match.groups()))

    return parse


def finite(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    """A callback for a limit: a number of 0 or more, and never NaN, which every comparison would pass."""
    from acesconv.tables.text import parse_number

    if text is not None and ((number := parse_number(text)) is None or number < 0):
        raise click.BadParameter(f"{text!r} is not a number of 0 or more")
    return None if text is None else number


sources = click.argument("sources", metavar="SOURCE...", nargs=-1, required=True, type=PATH)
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


def progress(default: str) -> Decorator[Any]:
    styles = one_of("auto", "bar", *DIALECTS, "none")
    return click.option(
        "--progress", type=styles, default=default, help="auto is a bar on a terminal and plain elsewhere."
    )


settings = together(
    click.option(
        "--adapt",
        type=one_of("bradford", "cat02", "none"),
        default="bradford",
        show_default=True,
        help="White-point adaptation between RGB spaces.",
    ),
    click.option("--stock", metavar="STOCK", help="The film stock of Status M densities, such as 5219."),
    click.option("--dmin", metavar="R,G,B", help="The film base, in the source's own metric."),
    click.option("--scanner", metavar="FIT.json", type=PATH, help="The scanner's transform to APD, from fit-scanner."),
    ocio,
    click.option("--view", metavar="VIEW", help="The view of a display:… encoding. Default: its first."),
    click.option(
        "--fast-preview",
        is_flag=True,
        help="Render for a display through a baked LUT: much faster, a little less exact.",
    ),
)


def take_settings(given: dict[str, Any]) -> Settings:
    """Takes the options of `settings` out of a command's keyword arguments."""
    from acesconv.pipeline.encodings.catalogue import Settings
    from acesconv.tables.text import parse_triple

    taken = {name: given.pop(name) for name in Settings._fields if name in given}
    if taken.get("dmin") is not None:
        taken["dmin"] = parse_triple(taken["dmin"], "--dmin")
    return Settings(**taken)
