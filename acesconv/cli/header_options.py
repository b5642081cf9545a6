"""The options that edit an output's header."""

import click

from acesconv.cli import options
from acesconv.formats.attributes import Attribute
from acesconv.formats.timecode import read_timecode
from acesconv.formats.typed_attributes import parse_rate
from acesconv.image.header_edits import Setting, parse_setting, refuse_protected
from acesconv.timecode import Timecode


def _settings(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> tuple[Setting, ...]:
    return tuple(map(parse_setting, texts))


def _globs(_: click.Context, __: click.Parameter, globs: tuple[str, ...]) -> tuple[str, ...]:
    for glob in globs:
        if "*" not in glob:
            refuse_protected("--unset", glob)
    return globs


def _timecode(_: click.Context, __: click.Parameter, text: str | None) -> Timecode | None:
    try:
        return None if text is None else read_timecode(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def _rate(_: click.Context, __: click.Parameter, text: str | None) -> Attribute | None:
    rate = None if text is None else parse_rate(text)
    if text is not None and rate is None:
        raise click.BadParameter(f"{text!r} is no frame rate. Write 24, 23.976 or 24000/1001")
    return rate


header_options = options.group(
    "Headers",
    click.option(
        "--set",
        multiple=True,
        metavar="NAME[:TYPE]=VALUE",
        callback=_settings,
        help="Write an attribute or a DPX field; repeatable. VALUE takes tokens such as {name} and {frame}.",
    ),
    click.option("--unset", multiple=True, metavar="GLOB", callback=_globs, help="Leave attributes out; repeatable."),
    click.option("--timecode", metavar="HH:MM:SS:FF", callback=_timecode, help="The first frame's, counted on."),
    click.option("--fps", metavar="N", callback=_rate, help="The frame rate; 23.976 is 24000/1001."),
)
